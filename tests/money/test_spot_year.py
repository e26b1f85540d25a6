"""The synthetic spot prices, and price series that are too short."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.spot_shape import read_prices_ct, shape_of
from engine.billing.contracts import Contracts
from engine.core.messages import InputError
from engine.core.timegrid import TimeGrid
from engine.editing.spot import (
    has_spot_tariff,
    switch_spot_tariff,
    with_spot_prices,
    with_spot_tariff,
    without_spot_prices,
)
from engine.evaluation.pipeline import evaluate
from engine.profiles import build_profiles
from engine.profiles.spot_year import spot_shape
from engine.scenario import SeriesTable, scenario_from_bytes, scenario_to_zip
from tests.builders import scenario_from

YEAR = TimeGrid.year(2026)
HOUSE = scenario_from({"P": {"demand": {"annual_kwh": 3500}, "generation": {"pv_kwp": 5}}})
ON_SPOT = HOUSE.replace(billing={"grid_series": {"synthetic": True}})


def prices_ct(grid=YEAR):
    return pd.Series(Contracts(ON_SPOT, grid).common_ct("grid"), grid.local)


def daily_spread_ct(series_ct):
    days = series_ct.groupby(series_ct.index.date)
    return (days.max() - days.min()).mean()


@pytest.mark.parametrize("year", [2026, 2027, 2028])
def test_the_year_has_the_level_spread_and_negative_hours_of_2024(year):
    series_ct = prices_ct(TimeGrid.year(year))
    assert series_ct.mean() == pytest.approx(8.15, abs=0.05)
    assert series_ct.std() == pytest.approx(4.95, rel=0.05)
    assert (series_ct < 0).sum() / 4 == pytest.approx(296, abs=5)
    assert daily_spread_ct(series_ct) == pytest.approx(9.68, rel=0.1)


def test_months_hours_and_weekends_are_those_of_the_real_year(shared):
    real_ct, ours_ct = read_prices_ct(shared / "measured" / "at-day-ahead-2024-hourly-smard.csv"), prices_ct()
    assert shape_of(real_ct) == spot_shape()
    for part, within_ct in (("month", 0.1), ("hour", 0.1), ("day_of_week", 1)):
        real, ours = (each.groupby(getattr(each.index, part)).mean().to_numpy() for each in (real_ct, ours_ct))
        assert ours == pytest.approx(real, abs=within_ct), part


def test_sunny_summer_middays_are_cheap():
    series_ct, pv_kwh = prices_ct(), pd.Series(build_profiles(HOUSE).generation_kwh[0], YEAR.local)
    noon_ct, noon_kwh = (
        each["2026-04":"2026-08"].between_time("11:00", "15:00").resample("D").mean() for each in (series_ct, pv_kwh)
    )
    assert noon_ct.corr(noon_kwh) < -0.4
    assert noon_ct[noon_kwh > noon_kwh.median()].mean() < noon_ct[noon_kwh < noon_kwh.median()].mean() - 2


def test_a_short_period_over_new_year_is_a_cut_from_the_same_years():
    cut = prices_ct(TimeGrid(pd.Timestamp("2026-12-31T12:00Z"), 15, 96))
    assert cut.to_numpy() == pytest.approx(pd.concat([prices_ct(), prices_ct(TimeGrid.year(2027))])[cut.index])


def test_the_switch_needs_no_file_and_is_labelled():
    scenario = scenario_from_bytes(scenario_to_zip(with_spot_tariff(HOUSE, ["P"])), "saved.zip")
    contracts = Contracts(scenario, YEAR)
    assert contracts.member_ct(scenario.member("P"), "grid") == pytest.approx(prices_ct().to_numpy() + 1.5)
    assert not scenario.tables
    assert "synthetic" in str(contracts.notes[0])
    assert Contracts(without_spot_prices(scenario, "grid", ["P"]), YEAR).common_ct("grid") == pytest.approx(10.3)


def test_one_member_can_leave_and_rejoin_a_spot_tariff_that_all_have():
    def own_ct(scenario):
        return Contracts(scenario, YEAR).member_ct(scenario.member("P"), "grid")

    left = switch_spot_tariff(ON_SPOT, False, "P")
    assert own_ct(left) == pytest.approx(10.3)
    assert [has_spot_tariff(left, who) for who in ("P", None)] == [False, True]
    assert own_ct(switch_spot_tariff(left, True, "P")) == pytest.approx(prices_ct().to_numpy())
    assert switch_spot_tariff(switch_spot_tariff(HOUSE, True, None), False, None) == HOUSE


@pytest.mark.parametrize("series", [{}, {"file": "a.csv"}, {"synthetic": True, "file": "a.csv", "column": "b"}])
def test_a_series_has_one_source(series):
    with pytest.raises(InputError, match="either “file” and “column”, or “synthetic”"):
        HOUSE.replace(billing={"grid_series": series})


def test_a_series_that_is_too_short_says_so():
    week = SeriesTable(pd.Timestamp("2026-06-01T00:00+02:00"), 60, {"price_ct": np.arange(168.0)})
    contracts = Contracts(with_spot_prices(HOUSE, week, "week.csv", "grid", [], 1, 0), YEAR)
    contracts.common_ct("grid")
    (note,) = map(str, contracts.notes)
    assert "is too short: it holds 7 of the 365 days" in note
    assert "Load prices for the whole period" in note


@pytest.mark.parametrize(("flat_ct", "warned"), [(16, True), (10.3, False)])
def test_a_saving_that_rests_on_a_cheap_year_is_flagged(flat_ct, warned):
    scenario = with_spot_tariff(scenario_from({"C": {"demand": [1, 2]}}, prices={"grid_ct": flat_ct}), ["C"])
    assert any("averages 9.6 ct/kWh, against" in str(note) for note in evaluate(scenario).notes) == warned
