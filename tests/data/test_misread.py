"""Files that were once read wrongly without a word. Each now gives the figures that it was written from, or asks."""

import json
from pathlib import Path

import numpy as np
import pytest

from engine.meters import build_houses, meter_flows, run_for_own_use
from engine.profiles import build_profiles
from engine.readers import ReadOptions, check_import, import_readings, read_data
from engine.readers.series.darkness import middle_of_light_h

FILES = Path(__file__).parent / "misread"
THE_HOUSE = (22.662, 121.259)  # several files show it: it uses 43.587 kWh and makes 142.183

# What the bill of the one member sees as bought and fed in, and whether a question is asked.
BILLS = {
    "meter-day-totals-netted-again.csv": (2741.17, 4205.99, False),
    "month-totals-pv-import-export.csv": (2740, 4206, False),
    "unknown-column-splits-house.csv": (*THE_HOUSE, False),
    "one-house-on-four-sheets.xlsx": (*THE_HOUSE, False),
    "flows-from-source-to-sink.csv": (*THE_HOUSE, False),
    "inverter-nested-json.json": (*THE_HOUSE, True),
    "numbered-usage-columns.csv": (1077.6, 1061.8, True),
    "total-only-after-joining.csv": (131.186, 0, False),
    "pv-counter-without-night-rows.csv": (0, 236.9, False),
    "large-load-in-kWh.csv": (61_672.4, 0, False),
    "simulator-in-winter-time.csv": (0, 2366.8, False),
    "wind-turbine-as-demand.csv": (0, 150.967, False),
    "dates-with-blanks.csv": (0, 150.967, False),
    "register-codes-one-standing-still.csv": (32.809, 0, False),
    "counter-dips-and-returns.csv": (76.290, 0, False),
    "inverter-log-with-messages.csv": (0, 119.602, False),
    "mscons-one-line.txt": (11.177, 0, False),
}
REAL_BILLS = {
    "readings-beside-amounts.xlsx": (3080, 2635, False),
    "numbered-usage-and-gas.csv": (2793.5, 176.875, True),
    "register-codes-with-factor.csv": (226.4, 0, False),
}


def read(name, folder=FILES, called=None, **options):
    return read_data((folder / name).read_bytes(), called or name, ReadOptions(**options))


def billed_kwh(scenario):
    houses = build_houses(scenario, build_profiles(scenario))
    flows = meter_flows(houses, run_for_own_use(houses))
    return flows.grid_import_kwh.sum(), flows.grid_export_kwh.sum()


def assert_bill(reading, bought_kwh, sold_kwh, asks):
    imported = import_readings([reading])
    assert len(imported.scenario.members) == 1
    assert billed_kwh(imported.scenario) == pytest.approx((bought_kwh, sold_kwh), rel=3e-4)
    failed = [finding for finding in check_import([reading], imported).findings if finding.check != "size"]
    assert [bool(finding.answers) for finding in failed] == [True] * asks


@pytest.mark.parametrize("name", BILLS)
def test_the_bill_sees_what_the_file_holds(name):
    assert_bill(read(name), *BILLS[name])


@pytest.mark.parametrize("name", REAL_BILLS)
def test_real_layouts_that_failed_twice(name, shared):
    assert_bill(read(name, shared / "real" / "layouts"), *REAL_BILLS[name])


def test_the_real_template_with_hints(shared):
    ((member, _),) = read("members-template-with-hints.xlsx", shared / "real" / "layouts").members
    assert [point.direction for point in member.metering_points] == ["consumption"]


def test_a_house_whose_columns_balance_keeps_its_whole_amounts():
    profiles = build_profiles(import_readings([read("unknown-column-splits-house.csv")]).scenario)
    assert (profiles.demand_kwh.sum(), profiles.generation_kwh.sum()) == pytest.approx((43.587, 142.183), abs=0.001)


def test_each_month_of_a_meter_keeps_its_own_totals():
    reading = read("month-totals-pv-import-export.csv")
    profiles = build_profiles(import_readings([reading]).scenario)
    by_month = np.add.reduceat([profiles.demand_kwh[0], profiles.generation_kwh[0]], profiles.grid.month_starts, axis=1)
    np.testing.assert_allclose(by_month[:, [0, 5, 11]], [[317, 136, 323], [79, 643, 49]])
    assert np.minimum(profiles.demand_kwh, profiles.generation_kwh).sum() < 1  # it does not buy while it feeds in


@pytest.mark.parametrize(
    ("name", "quantity", "total_kwh"),
    [("gas-under-a-group-header.csv", "import", 1434), ("year-and-month-columns.csv", "generation", 6006)],
)
def test_totals(name, quantity, total_kwh):
    reading = read(name)
    assert [(reading.kind, one.quantity, one.total_kwh) for one in reading.series] == [("totals", quantity, total_kwh)]


@pytest.mark.parametrize("name", ["members-behind-a-cover-sheet.xlsx", "members-hints-above-the-header.xlsx"])
def test_member_lists_as_the_communities_software_writes_them(name):
    assert [(m.id, len(m.metering_points)) for m, _ in read(name).members] == [("1", 2), ("2", 1), ("3", 1)]


def test_a_counter_without_night_rows_is_dark_at_night_whatever_the_file_is_called():
    (series,) = read("pv-counter-without-night-rows.csv", called="log.csv").series
    hour = series.grid.utc.hour
    assert (series.direction, series.energy_kwh[(hour > 18) | (hour < 5)].sum()) == ("generation", 0)


def test_a_large_load_without_a_unit_is_a_question_that_a_bill_settles():
    (question,) = read("large-load-in-kWh.csv", called="load.csv").questions
    assert [answer.changes for answer in question.answers] == [{"unit": "Wh"}, {"unit": "kWh"}]
    settled = read("large-load-in-kWh.csv", called="load.csv", bought_kwh=1_700_000)
    assert (settled.questions, settled.series[0].total_kwh) == ([], pytest.approx(61_672.4))


@pytest.mark.parametrize("title", [b"PVSYST 8.0", b"Some program"])
def test_a_simulators_noon_does_not_move(title):
    data = (FILES / "simulator-in-winter-time.csv").read_bytes().replace(b"PVSYST 8.0", title)
    (series,) = read_data(data, "s.csv").series
    assert (series.timezone, middle_of_light_h(series)) == ("UTC+1", pytest.approx(11, abs=0.3))


def test_a_turbine_beside_its_wind_speed_is_no_pv():
    assert import_readings([read("wind-turbine-as-demand.csv")]).scenario.members[0].generation.kind == "wind"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("weather-with-short-codes.csv", "looks like weather"), ("wallbox-sessions.csv", "charging sessions")],
)
def test_what_is_no_house_is_refused_by_name(name, cause, nearwatt, tmp_path):
    code, _, err = nearwatt("import", FILES / name, "--out", tmp_path / "s.json")
    assert (code, cause in err) == (2, True)


def test_sessions_on_request_have_nothing_between_them(nearwatt):
    assert "--gaps-are-zero" in nearwatt("inspect", FILES / "wallbox-sessions.csv")[2]
    (series,) = read("wallbox-sessions.csv", gaps_are_zero=True).series
    assert (series.total_kwh, series.gaps) == (pytest.approx(509.87), 0)
    assert series.energy_kwh.max() < 7.5 / 4  # they all charge at about 7 kW


@pytest.mark.parametrize("name", ["building-drawn-twice.osm", "overpass-answer.json"])
def test_maps_with_one_house(name, nearwatt, tmp_path):
    assert len(json.loads(nearwatt("import", FILES / name, "--out", tmp_path / "s.json", "--json")[1])["members"]) == 1
    described = json.loads(nearwatt("inspect", FILES / name, "--json")[1])
    assert (described["kind"], described["map"]["buildings"]) == ("map", 1)
    assert ("drawn twice" in str(described["warnings"])) == ("twice" in name)


def test_qualities_on_their_own_sheet_make_the_amounts_provisional(nearwatt, tmp_path):
    name = "eda-quality-on-its-own-sheet.xlsx"
    assert [len(series.unreliable_s) for series in read(name).series] == [672, 0]
    nearwatt("import", FILES / name, "--out", tmp_path / "s.json")
    out = nearwatt("bill", tmp_path / "s.json", "--from", "2026-06-01", "--to", "2026-06-30")
    assert "672 quarter hours of quality L3" in out[1] + out[2]


def test_groups_above_columns_that_run_from_right_to_left():
    lines = (FILES / "gas-under-a-group-header.csv").read_text().splitlines()
    mirrored = "\n".join(";".join(line.split(";")[::-1]) for line in lines)
    assert [series.total_kwh for series in read_data(mirrored.encode(), "m.csv").series] == [1434]
