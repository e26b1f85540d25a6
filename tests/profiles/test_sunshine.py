from importlib.resources import files

import numpy as np
import pvlib
import pytest

from engine.place.placement import relocate
from engine.profiles.pv import PvModel
from engine.profiles.sunshine import YEAR
from engine.profiles.weather import describe_weather, load_weather
from engine.scenario import Generation, Scenario

SYDNEY = (-33.87, 151.21)


def at(lat, lon, **site):
    return Scenario.parse({"members": [], "site": {"lat": lat, "lon": lon} | site})


def kwh_per_kwp(scenario, **roof):
    return PvModel(scenario, YEAR).kwh_per_kwp(Generation(pv_kwp=1, **roof))


@pytest.mark.parametrize("file", ["703165TY.csv", "723170TYA.CSV"])
def test_the_scaled_year_is_near_measured_ones_in_america(file):
    hours, station = pvlib.iotools.read_tmy3(files("pvlib") / "data" / file)
    scaled_w_m2 = load_weather(at(station["latitude"], station["longitude"])).ghi_w_m2
    assert scaled_w_m2.mean() == pytest.approx(hours["ghi"].mean(), rel=0.1)
    months = np.add.reduceat(scaled_w_m2, YEAR.month_starts)
    assert np.corrcoef(months, hours["ghi"].groupby(hours.index.month).sum())[0, 1] > 0.9


def test_hamburg_gets_what_its_own_reference_year_has():
    assert load_weather(at(53.63, 10.0)).ghi_w_m2.sum() / 4000 == pytest.approx(940, rel=0.05)


def test_palermo_yields_far_more_than_hamburg():
    assert kwh_per_kwp(at(38.12, 13.36)).sum() > 1.5 * kwh_per_kwp(at(53.55, 10.0)).sum()


def test_sydney_has_its_summer_in_january_and_its_sun_in_the_north():
    weather = load_weather(at(*SYDNEY))
    january, july = (YEAR.utc.month == month for month in (1, 7))
    assert weather.ghi_w_m2[january].mean() > 1.7 * weather.ghi_w_m2[july].mean()
    assert weather.temp_air_c[january].mean() > weather.temp_air_c[july].mean() + 10
    assert kwh_per_kwp(at(*SYDNEY), azimuth_deg=0).sum() > 1.3 * kwh_per_kwp(at(*SYDNEY)).sum()


@pytest.mark.parametrize("position", [SYDNEY, (69.65, 18.96), (0, -180), (-90, 0), (30, -40)])
def test_light_comes_only_with_the_sites_own_sun(position):
    weather = load_weather(at(*position))
    sun = pvlib.solarposition.get_solarposition(YEAR.utc + YEAR.step / 2, *position)
    assert weather.ghi_w_m2[sun["elevation"] < -1.5].sum() == 0
    assert (weather.ghi_w_m2[sun["elevation"] > 1] > 0).all()
    assert (weather.dhi_w_m2 <= weather.ghi_w_m2).all()
    assert weather.ghi_w_m2.max() < 1300


def test_a_known_yield_is_met_without_passing_the_inverter_and_stays_behind_on_a_far_move():
    known = at(53.55, 10.0, yield_kwh_per_kwp=1300)
    assert kwh_per_kwp(known).sum() == pytest.approx(1300)
    assert kwh_per_kwp(known).max() * 4 <= 1
    assert kwh_per_kwp(known, azimuth_deg=90).sum() < 1200
    assert "1,300 kWh" in str(describe_weather(known))
    assert relocate(known, 53.6, 10.1).site.yield_kwh_per_kwp == 1300
    assert relocate(known, *SYDNEY).site.yield_kwh_per_kwp is None
