from importlib.resources import files

import numpy as np
import pandas as pd
import pvlib
import pytest

from engine.place.placement import relocate
from engine.profiles.climate import is_calibrated, monthly_sunshine_w_m2
from engine.profiles.pv import PvModel
from engine.profiles.sunshine import YEAR
from engine.profiles.weather import describe_weather, load_weather
from engine.scenario import Generation, Scenario

SYDNEY = (-33.87, 151.21)
WINTER = YEAR.utc.month.isin((11, 12, 1, 2))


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


@pytest.mark.parametrize(
    ("position", "year_kwh", "winter_kwh"),
    [((48.21, 16.37), 1175, 207), ((46.62, 14.31), 1250, 262), ((53.6, 10.0), 977, 128)],
    ids=["Wien", "Klagenfurt", "Hamburg"],
)
def test_a_south_roof_yields_what_pvgis_says(position, year_kwh, winter_kwh):
    yield_kwh = kwh_per_kwp(at(*position), tilt_deg=35)
    assert yield_kwh.sum() == pytest.approx(year_kwh, rel=0.03)
    assert yield_kwh[WINTER].sum() == pytest.approx(winter_kwh, rel=0.06)
    months_kwh = np.add.reduceat(yield_kwh, YEAR.month_starts)
    assert (np.diff(months_kwh[:4]) > 0).all()
    assert (np.diff(months_kwh[6:]) < 0).all()


def test_german_cities_that_were_not_fitted_yield_what_pvgis_says(shared):
    towns = pd.read_csv(shared / "measured" / "pv-yields-by-town.csv").query("yield_1 != yield_1").iloc[::3]
    for town in towns.itertuples():
        yield_kwh = kwh_per_kwp(at(town.lat, town.lon), tilt_deg=35).sum()
        assert yield_kwh == pytest.approx(town.yield_kwh_per_kwp, rel=0.04)
    assert len(towns) == 5


@pytest.mark.parametrize(("inside", "outside"), [((48, 17.39), (48, 17.41)), ((45.01, 9), (44.99, 9))])
def test_sunshine_does_not_jump_at_the_edge_of_the_fine_table(inside, outside):
    assert (is_calibrated(*inside), is_calibrated(*outside)) == (True, False)
    assert monthly_sunshine_w_m2(*outside) == pytest.approx(monthly_sunshine_w_m2(*inside), rel=0.01)


def test_snow_and_shade_take_their_share_in_winter_only_and_a_known_yield_still_holds():
    clear_kwh, snowy_kwh = (kwh_per_kwp(at(47.38, 15.09, winter_loss_percent=loss)) for loss in (0, 40))
    assert snowy_kwh[WINTER].sum() / clear_kwh[WINTER].sum() == pytest.approx(0.6, abs=0.015)
    summer = YEAR.utc.month.isin((5, 6, 7, 8))
    assert np.array_equal(snowy_kwh[summer], clear_kwh[summer])
    known = at(47.38, 15.09, winter_loss_percent=40, yield_kwh_per_kwp=1000)
    assert kwh_per_kwp(known).sum() == pytest.approx(1000)
    assert "Snow and shade take 40" in str(describe_weather(known))
    assert kwh_per_kwp(at(*SYDNEY, winter_loss_percent=100))[YEAR.utc.month == 7].sum() == 0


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
