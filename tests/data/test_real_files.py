import json

import pytest

from engine.readers import compare_with_operator, read_data
from tests.conftest import SHARED

_LISTING = SHARED / "real" / "expected.json"
EXPECTED = (
    {entry["file"]: entry["expected"] for entry in json.loads(_LISTING.read_bytes())} if _LISTING.exists() else {}
)
DIRECTIONS = {"consumption": "consumption", "Afname": "consumption"}
DIRECTIONS |= dict.fromkeys(["feed_in", "generation", "Injectie"], "generation")


@pytest.fixture
def inspect(shared, nearwatt):
    return lambda file: json.loads(nearwatt("inspect", shared / "real" / file, "--json")[1])


@pytest.mark.parametrize("file", [file for file, expected in EXPECTED.items() if set(expected) & set(DIRECTIONS)])
def test_meter_files(file, inspect):
    wanted = {name: facts for name, facts in EXPECTED[file].items() if isinstance(facts, dict) and "intervals" in facts}
    for series, (name, facts) in zip(inspect(file)["series"], wanted.items(), strict=True):
        assert series["direction"] == DIRECTIONS.get(name, "other")
        for key in ("intervals", "with_value", "step_minutes", "first_start_utc", "last_start_utc"):
            assert series[key] == facts[key], key
        assert (series["total_kwh"], series["max_kwh"]) == pytest.approx((facts["total_kwh"], facts["max_kwh"]))


@pytest.mark.parametrize("file", ["pvgis-tmy-45n8e.csv", "pvgis-tmy-45n8e.epw"])
def test_weather(file, inspect):
    weather = inspect(file)["weather"]
    for key in ("intervals", "step_minutes", "ghi_kwh_per_m2", "mean_temp_c"):
        assert weather[key] == EXPECTED[file][key]
    assert weather["first_start_utc"][5:16] == EXPECTED[file]["first_start_utc"]
    peak_h = EXPECTED[file]["irradiance_weighted_row_of_day"] + 0.5 + weather["shifted_minutes"] / 60
    assert peak_h == pytest.approx(12 - 8 / 15, abs=0.1)  # solar noon at 8° east


def test_the_sample_report_is_allocated_as_the_operator_did(shared, inspect):
    file = "eda-muster-2021.csv"
    own = [facts for facts in EXPECTED[file]["series"] if facts["point"] != "TOTAL"]
    found = inspect(file)
    totals = [facts["total_kwh"] for facts in own if facts["kind"] in ("demand", "generation")]
    assert [series["total_kwh"] for series in found["series"]] == pytest.approx(totals)
    for kind, key in (("share", "share_kwh"), ("self_cover", "self_coverage_kwh")):
        wanted = [facts["total_kwh"] for facts in own if facts["kind"] == kind]
        assert [point[key] for point in found["metering_points"][:3]] == pytest.approx(wanted)
    comparison = compare_with_operator([read_data((shared / "real" / file).read_bytes(), file)])
    assert (comparison.intervals, comparison.differing_intervals) == (14492, 0)
    assert comparison.largest_difference_kwh < 0.00001
    assert comparison.nearwatt_kwh == pytest.approx(2400.287, abs=0.0001)


def test_the_current_report_layout_from_import_to_allocation(shared, nearwatt, tmp_path):
    file = "eda-2026-layout-made-up.xlsx"
    imported = json.loads(nearwatt("import", shared / "real" / file, "--out", tmp_path / "s.json", "--json")[1])
    members = list(imported["members"].values())
    assert [member["demand_kwh"] for member in members[:3]] == pytest.approx(EXPECTED[file]["demand_kwh"])
    assert [member["generation_kwh"] for member in members[3:]] == pytest.approx(EXPECTED[file]["generation_kwh"])
    allocated = json.loads(nearwatt("allocate", tmp_path / "s.json", "--algorithm", "order", "--json")[1])
    covered = list(allocated["self_coverage_kwh"]["EDA"].values())[:3]
    assert covered == pytest.approx(EXPECTED[file]["self_coverage_kwh"], abs=0.0001)
