from typing import get_args

import numpy as np
import pandas as pd
import pvlib
import pytest

from engine.core.timegrid import TimeGrid
from engine.profiles import build_profiles
from engine.profiles.routines import average_curve
from engine.scenario.edits import add_members, change_member
from engine.scenario.members import DemandProfile
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from

YEAR = TimeGrid.year(2026)


def simulate(members, **site):
    return build_profiles(scenario_from(members, site=site))


def roof(**fields):
    return simulate({"G": {"generation": {"pv_kwp": 1} | fields}}).generation_kwh[0]


@pytest.mark.parametrize(("year", "steps"), [(2026, 35_040), (2020, 35_136)])
def test_every_kind_of_demand_adds_up_to_its_year(year, steps):
    members = {kind: {"demand": {"annual_kwh": 4321, "profile": kind}} for kind in get_args(DemandProfile)}
    profiles = simulate(members, year=year)
    assert profiles.grid.steps == steps
    assert profiles.demand_kwh.sum(axis=1) == pytest.approx(4321)
    assert np.delete(profiles.demand_kwh, list(members).index("street-lighting"), axis=0).min() > 0


def test_households_have_own_peaks_but_average_to_the_standard_curve():
    demand_kwh = simulate({f"C{n}": {"demand": {"annual_kwh": 3500}} for n in range(40)}).demand_kwh
    assert np.corrcoef(demand_kwh[0], demand_kwh[1])[0, 1] < 0.3
    assert (demand_kwh.max(axis=1) * 4 > 2).all()
    assert (demand_kwh.max(axis=1) * 4 < 15).all()
    by_hour = pd.DataFrame({"ours": demand_kwh.mean(axis=0), "bdew": average_curve("H25", YEAR)})
    by_hour = by_hour.groupby(YEAR.local.hour).mean()
    assert (by_hour["ours"] / by_hour["ours"].mean()).to_numpy() == pytest.approx(by_hour["bdew"], rel=0.2)


def test_a_school_rests_at_weekends_and_in_summer_and_follows_the_clock():
    demand = pd.Series(simulate({"S": {"demand": {"annual_kwh": 2e4, "profile": "school"}}}).demand_kwh[0], YEAR.local)
    mornings = demand.between_time("09:00", "12:00")
    lessons = mornings["2026-03-02":"2026-03-06"].mean()
    assert lessons > 3 * mornings["2026-03-07":"2026-03-08"].mean()
    assert lessons > 3 * mornings["2026-08"].mean()
    for month in ("2026-01", "2026-06"):
        assert demand[month].between_time("07:15", "07:45").mean() > 2 * demand[month].at_time("05:45").mean()


def test_adding_moving_or_reordering_leaves_the_others_series():
    village = load_sample("village")
    changed = add_members(change_member(village, "P1", lat=10.0, lon=10.0), [village.members[0].replace(id="New")])
    before, after = build_profiles(village), build_profiles(changed.replace(members=changed.members[::-1]))
    assert np.array_equal(before.demand_kwh, after.demand_kwh[:0:-1])
    assert np.array_equal(before.generation_kwh, after.generation_kwh[:0:-1])


@pytest.mark.parametrize("step_minutes", [5, 15, 60])
def test_a_short_period_is_a_cut_from_the_same_year(step_minutes):
    prosumer = {"demand": {"annual_kwh": 3500}, "generation": {"pv_kwp": 5}}
    year = simulate({"P": prosumer})
    members = {"P": prosumer, "F": {"demand": np.ones(24 * 60 // step_minutes)}}
    day = build_profiles(scenario_from(members, "2026-06-10T00:00+02:00", step_minutes))
    that_day = YEAR.local.strftime("%m-%d") == "06-10"
    assert day.demand_kwh[0].sum() == pytest.approx(year.demand_kwh[0, that_day].sum())
    assert day.generation_kwh[0].sum() == pytest.approx(year.generation_kwh[0, that_day].sum())


def test_south_roofs_in_the_samples_yield_what_austrian_ones_do():
    for scenario in map(load_sample, ("village", "paper")):
        for member, series_kwh in zip(scenario.members, build_profiles(scenario).generation_kwh, strict=True):
            if member.generation and member.generation.azimuth_deg == 180:
                assert 950 < series_kwh.sum() / member.generation.pv_kwp < 1200


def test_pv_is_centred_on_solar_noon_dark_at_night_and_has_cloudy_days():
    series_kwh = roof()
    sun = pvlib.solarposition.get_solarposition(YEAR.utc + YEAR.step / 2, 47.85, 16.52)
    assert np.average(sun["azimuth"], weights=series_kwh) == pytest.approx(180, abs=2)
    assert series_kwh[sun["elevation"] < -2].sum() == 0
    june_kwh = pd.Series(series_kwh, YEAR.local)["2026-06"].resample("D").sum()
    assert june_kwh.min() < 0.4 * june_kwh.max()


def test_orientation_tilt_and_losses_matter():
    east, south, west, north = (roof(azimuth_deg=azimuth) for azimuth in (90, 180, 270, 0))
    morning = YEAR.utc.hour < 10
    assert east[morning].sum() > 1.5 * west[morning].sum()
    assert north.sum() < 0.75 * south.sum() < east.sum() < 0.9 * south.sum()
    assert roof(tilt_deg=90).sum() < roof(tilt_deg=0).sum() < south.sum()
    assert roof(losses_percent=20).sum() / roof(losses_percent=0).sum() == pytest.approx(0.8, abs=0.01)
