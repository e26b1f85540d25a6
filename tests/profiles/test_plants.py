"""Hydro, wind, biogas and CHP: their energy, their rating and their seasons, simulated and from files."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.realism import plant_covers
from engine.core.messages import InputError
from engine.editing.plants import as_kind, by_month
from engine.evaluation.pipeline import evaluate
from engine.evaluation.sources import sources_by_month
from engine.meters.estimate import Lean, estimate
from engine.profiles import build_profiles
from engine.scenario import Generation, Scenario
from engine.studies.axes import has_movable_pv
from engine.survey.draw import draw_scenario
from tests.builders import scenario_from

KINDS = [
    {"kind": "hydro"},
    {"kind": "hydro", "river": "lowland"},
    {"kind": "wind"},
    {"kind": "biogas"},
    {"kind": "chp"},
]
MILL = {"kind": "hydro", "rated_kw": 60, "annual_kwh": 260_000}


def output_kwh(plant, **site):
    profiles = build_profiles(scenario_from({"G": {"generation": plant}}, site=site))
    return pd.Series(profiles.generation_kwh[0], profiles.grid.local)


def months_kwh(series_kwh):
    return series_kwh.groupby(series_kwh.index.month).sum()


@pytest.mark.parametrize("kind", KINDS)
def test_the_kwh_are_met_and_the_rating_is_never_passed(kind):
    rng = np.random.default_rng(1)
    for hours, year in zip([0, 1, *rng.uniform(500, 8700, 3), 8760], [2026, 2028] * 3, strict=True):
        series_kwh = output_kwh(kind | {"rated_kw": 60, "annual_kwh": 60 * hours}, year=year)
        assert series_kwh.sum() == pytest.approx(60 * hours)
        assert 0 <= series_kwh.min() <= series_kwh.max() <= 15
    monthly_kwh = [0, *rng.uniform(0, 60 * 670, 11)]
    series_kwh = output_kwh(kind | {"rated_kw": 60, "monthly_kwh": monthly_kwh})
    assert months_kwh(series_kwh).tolist() == pytest.approx(monthly_kwh)
    assert series_kwh.max() <= 15
    assert months_kwh(output_kwh(kind | {"monthly_kwh": monthly_kwh})).tolist() == pytest.approx(monthly_kwh)


def test_each_kind_has_its_seasons_and_its_lulls():
    alpine, lowland, wind, biogas, chp = (output_kwh(kind | {"rated_kw": 10}) for kind in KINDS)
    assert (months_kwh(alpine).idxmax(), months_kwh(lowland).idxmax()) == (6, 3)
    assert months_kwh(chp)[1] > 4 * months_kwh(chp)[7]
    assert (months_kwh(biogas) / biogas.sum()).between(0.075, 0.09).all()
    for series_kwh, least_days in ((lowland, 14), (wind, 3)):
        days_kwh = series_kwh.resample("D").sum()
        assert days_kwh.rolling(least_days).max().min() < 0.25 * days_kwh.mean()
    assert alpine.resample("D").sum().autocorr() == pytest.approx(0.96, abs=0.03)
    assert months_kwh(output_kwh(MILL, lat=-43, lon=170)).idxmax() == 12


def test_each_plant_covers_as_much_of_measured_homes_as_a_measured_one(shared):
    covers = plant_covers(shared / "measured")
    assert covers["synthetic"].to_numpy() == pytest.approx(covers["measured"].to_numpy(), abs=4.5)


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        ({"rated_kw": 5}, "need a “kind”"),
        ({"kind": "wind", "pv_kwp": 5}, "as “rated_kw”"),
        ({"kind": "wind"}, "Give exactly one"),
        ({"kind": "wind", "rated_kw": 5, "river": "alpine"}, "has a “river”"),
        (MILL | {"rated_kw": 6}, "at most 52,560 kWh a year"),
        ({"kind": "chp", "rated_kw": 1, "monthly_kwh": [0, 700] + [0] * 10}, "at most 672 kWh in month 2"),
        ({"kind": "chp", "monthly_kwh": [1] * 11}, "twelve"),
    ],
)
def test_a_plant_that_cannot_be_is_refused(plant, words):
    with pytest.raises(InputError, match=words):
        scenario_from({"G": {"generation": plant}})


def test_a_mills_daily_sums_run_through_the_night_and_stay_below_its_rating():
    scenario = scenario_from(
        {"G": {"generation": [239, 100, 0]}, "C": {"demand": {"annual_kwh": 1000}}}, step_minutes=1440
    )
    for kind in ("hydro", "wind"):
        plant = scenario.members[0].generation.replace(kind=kind, rated_kw=10)
        described = scenario.replace(members=[scenario.members[0].replace(generation=plant), scenario.members[1]])
        days_kwh = build_profiles(described).generation_kwh[0].reshape(3, 96)
        assert days_kwh.sum(axis=1) == pytest.approx([239, 100, 0])
        assert days_kwh[0].min() > 0
        assert days_kwh.max() <= 2.5 + 1e-9


@pytest.mark.parametrize("size", [{}, {"rated_kw": 10}])
def test_a_year_from_a_months_file_takes_the_kinds_seasons_even_if_it_ran_only_by_day(size):
    by_day_kwh = np.tile(np.repeat([0, 10, 0], [6, 14, 4]), 31)
    scenario = scenario_from({"G": {"generation": by_day_kwh}}, "2026-01-01T00:00+01:00", 60, site={"full_year": True})
    plant = scenario.members[0].generation.replace(kind="chp", **size)
    scenario = scenario.replace(members=[scenario.members[0].replace(generation=plant)])
    profiles = estimate(scenario, build_profiles(scenario), Lean(generation=1)).profiles
    series_kwh = pd.Series(profiles.generation_kwh[0], profiles.grid.local)
    assert months_kwh(series_kwh)[7] < 0.5 * months_kwh(series_kwh)[1]
    assert series_kwh.max() <= 2.5 + 1e-9 or not size


def test_a_home_with_a_mill_may_still_get_pv_in_a_draw_and_keeps_its_mill_in_a_study():
    group = {"id": "All", "share_percent": 100, "join_percent": 100, "pv_percent": 100, "battery_percent": 0}
    members = {"M": {"demand": {"annual_kwh": 4000}, "generation": MILL}}
    members["L"] = {"demand": {"annual_kwh": 4000, "profile": "street-lighting"}}
    scenario = scenario_from(members, groups=[group])
    miller, lamps = draw_scenario(scenario, 0).members
    assert [plant.known_kind for plant in miller.plants] == ["hydro", "pv"]
    assert lamps == scenario.members[1]
    assert not has_movable_pv(scenario.members[0])


def test_a_change_of_kind_keeps_the_power_and_months_keep_the_year():
    mill = as_kind(Generation(pv_kwp=12, planned=True), "hydro")
    assert (mill.rated_kw, mill.pv_kwp, mill.planned) == (12, None, True)
    assert as_kind(Generation(steady_kw=2), "biogas").annual_kwh == 17_520
    assert as_kind(Generation.parse(MILL | {"river": "lowland"}), "pv").pv_kwp == 60
    assert sum(by_month(Scenario(members=()), Generation.parse(MILL)).monthly_kwh) == pytest.approx(260_000, abs=6)


def test_sources_by_hand():
    # The house uses 1 of its PV and buys 2 of the mill's. The other takes 1 from the mill and 3 from the grid.
    members = {"P": {"demand": [1, 2, 0], "generation": [5, 0, 0]}, "C": {"demand": [0, 1, 3]}}
    scenario = scenario_from(members | {"G": {"generation": [0, 9, 0]}})
    kinds = {"P": "pv", "G": "hydro"}
    named = [m.replace(generation=m.generation.replace(kind=kinds[m.id])) if m.plants else m for m in scenario.members]
    table = sources_by_month(evaluate(scenario.replace(members=named)))
    assert table.iloc[0].to_dict() == pytest.approx({"pv": 1, "hydro": 3, "grid": 3})


def test_two_kinds_behind_one_meter_are_told_apart():
    plants = {"generation": {"pv_kwp": 1}, "more_generation": [{"kind": "biogas", "annual_kwh": 876}]}
    scenario = scenario_from({"F": {"demand": {"annual_kwh": 1e6, "profile": "sewage-plant"}} | plants})
    table = sources_by_month(evaluate(scenario))
    assert table["biogas"].iloc[:2].tolist() == pytest.approx([74.4, 67.2])
    assert table.sum(axis=None) == pytest.approx(1e6)
