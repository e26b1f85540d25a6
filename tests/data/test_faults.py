"""Synthetic files in real layouts that were once misread. The values are those that the files were written from."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.profiles import build_profiles
from engine.readers import read_price_series
from engine.scenario import load_scenario

FAULTS = Path(__file__).with_name("faults")
JUNE = pd.Timestamp("2026-05-31T22:00Z")

# File: demand and generation in kWh, the step in minutes, and the first start.
HOUSES = {
    "pv-empty-at-night.csv": (0, 90.879, 15, JUNE),
    "pv-no-rows-at-night.csv": (0, 90.879, 15, JUNE),
    "pv-empty-at-night-unnamed.json": (0, 90.879, 15, JUNE),
    "day-sums-among-quarter-hours.csv": (21.013, 65.942, 15, JUNE),
    "community-member-columns.csv": (13.946, 43.973, 15, JUNE),
    "numbered-tariff-registers.csv": (19.370, 64.571, 60, JUNE),
    "hours-beside-quarter-hours.csv": (30.540, 0, 15, JUNE),
    "unix-seconds-beside-date.csv": (15.300, 0, 15, JUNE),
    "row-numbers-without-header.csv": (15.300, 0, 15, JUNE),
    "am-pm-in-korean.csv": (7.600, 0, 60, pd.Timestamp("2020-12-31T23:00Z")),
}


@pytest.fixture
def imported(nearwatt, tmp_path):
    def run(file, *words):
        code, out, _ = nearwatt("import", FAULTS / file, "--out", tmp_path / "s.json", "--json", *words)
        assert code == 0
        return load_scenario(tmp_path / "s.json"), json.loads(out)

    return run


@pytest.fixture
def inspect(nearwatt):
    return lambda file: json.loads(nearwatt("inspect", FAULTS / file, "--json")[1])


def prices_of(file):
    prices = read_price_series((FAULTS / file).read_bytes(), file)
    return pd.Series(prices.table.columns["price_ct"], prices.table.grid.utc), str(prices.notes)


def test_every_shared_case_has_its_copy_and_its_test(shared):
    source = Path(__file__).read_text(encoding="utf-8")
    for case in json.loads((shared / "faults" / "expected.json").read_bytes()):
        assert f'"{case["file"]}"' in source
        assert (FAULTS / case["file"]).exists()


@pytest.mark.parametrize("file", HOUSES)
def test_one_file_is_one_house(file, imported):
    demand_kwh, generation_kwh, step_minutes, start = HOUSES[file]
    scenario, _ = imported(file)
    profiles = build_profiles(scenario)
    assert len(scenario.members) == 1
    assert (profiles.demand_kwh.sum(), profiles.generation_kwh.sum()) == pytest.approx((demand_kwh, generation_kwh))
    assert (profiles.grid.step_minutes, profiles.grid.start_utc) == (step_minutes, start)
    assert not profiles.notes
    if file.startswith("pv"):
        (stored,) = scenario.table(scenario.members[0].generation.file).columns.values()
        hour = profiles.grid.local.hour
        assert (stored[(hour >= 20) | (hour < 6)] == 0).all()


def test_an_operators_community_columns_are_other(inspect):
    quantities = [series["quantity"] for series in inspect("community-member-columns.csv")["series"]]
    assert quantities == ["other", "other", "other", "export", "other", "import"]


def test_daily_readings_and_amounts_count_once(imported):
    (member,) = imported("readings-beside-daily-amounts.csv")[0].members
    assert (member.demand.annual_kwh, member.generation) == (pytest.approx(3101), None)


def test_unused_grid_columns_give_way_to_the_inverter(imported):
    scenario, result = imported("inverter-days-unused-meter-columns.csv")
    assert [member.demand for member in scenario.members] == [None]
    assert [own["generation_kwh"] for own in result["members"].values()] == pytest.approx([4552.110], rel=1e-5)


def test_amounts_are_no_clock_times(inspect):
    found = inspect("amounts-that-look-like-times.csv")
    (series,) = [series for series in found["series"] if series["direction"] != "other"]
    assert (found["kind"], series["direction"], series["intervals"]) == ("totals", "generation", 31)
    assert (series["total_kwh"], series["first_start_utc"]) == (786.5, "2026-04-30T22:00:00+00:00")


def test_a_list_with_joining_dates(imported, inspect):
    assert inspect("members-with-joining-date.csv")["kind"] == "members"
    scenario, _ = imported("members-with-joining-date.csv")
    names = ["Anna Beispiel", "Bert Muster", "Carla Probe", "Dora Test"]
    assert [(m.id, m.name, m.demand) for m in scenario.members] == [
        (str(k), name, None) for k, name in enumerate(names, 1)
    ]
    assert [point.id[-2:] for member in scenario.members for point in member.metering_points] == [
        "01",
        "02",
        "03",
        "04",
    ]
    assert [terms.first_day.month for terms in scenario.communities[0].members.values()] == [1, 2, 4, 5]


def test_a_list_with_a_row_for_each_metering_point(imported):
    scenario, _ = imported("members-one-row-per-metering-point.csv")
    assert [(m.id, m.name, [point.direction for point in m.metering_points]) for m in scenario.members] == [
        ("001", "Anna Beispiel", ["consumption", "generation"]),
        ("002", "Bert Muster", ["consumption"]),
        ("003", "Carla Muster", ["consumption"]),
    ]


def test_a_file_has_one_time_zone(inspect):
    found = [
        (series["quantity"], series["total_kwh"], series["first_start_utc"], series["step_minutes"])
        for series in inspect("two-zones-in-one-file.csv")["series"]
    ]
    assert found == [
        ("import", 30.540, "2025-03-29T00:00:00+00:00", 30),
        ("export", 30.328, "2025-03-31T00:00:00+00:00", 30),
    ]


def test_of_two_sheets_for_one_period_the_first_counts(imported):
    def covered_kwh(result):
        return sum(own["nearwatt_kwh"] for own in result["operator_comparison"].values())

    _, result = imported("eda-two-sheets-same-period.xlsx")
    assert covered_kwh(result) == pytest.approx(4.8)
    assert "Gemeinschaft B" in result["warnings"][0]
    assert "--sheet" in result["warnings"][0]
    assert covered_kwh(imported("eda-two-sheets-same-period.xlsx", "--sheet", "Gemeinschaft B")[1]) == pytest.approx(
        1.2
    )


def test_a_static_key_is_taken_over(imported):
    scenario, result = imported("eda-static-key.csv")
    (community,) = scenario.communities
    assert (community.key, [terms.static_percent for terms in community.members.values()]) == ("static", [70, 30, None])
    covered_kwh = [own["nearwatt_kwh"] for own in result["operator_comparison"].values()]
    assert covered_kwh == pytest.approx([8.052, 8.419], abs=0.0005)


@pytest.mark.parametrize("file", ["prices-two-auctions.csv", "prices-unquoted-zone-with-bar.csv"])
def test_prices_of_the_transparency_platform(file, inspect):
    prices_ct, notes = prices_of(file)
    assert (len(prices_ct), prices_ct.index[0], prices_ct.index.freq) == (
        96,
        pd.Timestamp("2025-11-02T23:00Z"),
        "15min",
    )
    assert (prices_ct.iloc[0], prices_ct.mean()) == pytest.approx((8.025, 10.0208), abs=0.00005)
    assert ("Sequence 1" in notes) == ("auctions" in file)
    found = inspect(file)
    assert (found["kind"], found["prices"]["mean_ct"]) == ("prices", pytest.approx(10.0208, abs=0.00005))


@pytest.mark.parametrize("header", ["MTU (CET/CEST)", "MTU"])
def test_one_price_in_the_skipped_hour_does_not_move_the_summer(header):
    file = "prices-spring-hour-filled-in.csv"
    table = read_price_series((FAULTS / file).read_bytes().replace(b"MTU (CET/CEST)", header.encode()), file).table
    prices_ct = pd.Series(table.columns["price_ct"], table.grid.utc)
    times = pd.to_datetime(["2025-07-01T10:00Z", "2025-10-26T00:00Z", "2025-10-26T01:00Z"])
    np.testing.assert_allclose(prices_ct[times], [6.2, 5.2, 5.3])
    assert prices_ct.count() == 96  # of 97 rows


def test_a_meter_file_without_values(nearwatt):
    code, _, err = nearwatt("inspect", FAULTS / "meter-header-only.csv")
    assert code == 2
    assert "meter file" in err
    assert "a header, but no values" in err


def survey(nearwatt, file):
    return json.loads(nearwatt("survey", FAULTS / file, "--components", 2, "--clusters", 2, "--json")[1])


def test_an_item_whose_top_answer_nobody_chose(nearwatt):
    found = survey(nearwatt, "survey-item-with-unused-end.csv")
    assert (found["respondents"], len(found["loadings"])) == (54, 10)
    (scale,) = [scale for scale in found["scales"] if "A[SQ6]" in scale["items"]]
    assert (len(scale["items"]), scale["low"], scale["high"]) == (6, 1, 5)


def test_school_grades_are_five_points(nearwatt):
    found = survey(nearwatt, "survey-school-grades.csv")
    means = {min(scale["items"]): scale["mean"] for scale in found["scales"]}
    assert (found["respondents"], means) == (80, pytest.approx({"Frage 1": 2.942, "Frage 4": 3.079}, abs=0.0005))
