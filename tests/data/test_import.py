import json
from dataclasses import replace

import numpy as np
import pytest

from engine.profiles import build_profiles
from engine.readers import compare_with_operator, import_readings, read_data, suggest_assignments
from engine.scenario import Scenario, load_scenario
from engine.standalone import standalone
from tests.data.eda_report import as_csv, eda_rows, point
from tests.data.layouts import AUTUMN, LAYOUTS, POINT, SUMMER, Truth, as_bytes, workbook

HOUSE = Truth(SUMMER)
A, B = Truth(AUTUMN, seed=1), Truth(AUTUMN, seed=2)


def reading(layout, truth=HOUSE, name="house.csv"):
    return read_data(as_bytes(LAYOUTS[layout][2](truth)), name)


def village(**fields):
    return Scenario.parse({"members": [{"id": "M1", "name": "Huber", "demand": {"annual_kwh": 3000}} | fields]})


def report(a=A, b=B, **options):
    return list(eda_rows(a.first_day, {1: a.use, 2: b.use}, {9: a.feed}, **options))


@pytest.mark.parametrize("current", [True, False])
@pytest.mark.parametrize(
    "write", [as_csv, lambda rows: workbook(Übersicht=[["x"]], Energiedaten=[["", *r] for r in rows])]
)
def test_a_report_becomes_members_and_a_dynamic_community(current, write):
    found = read_data(write(report(current=current, percents={2: 60} if current else None, names={1: "Huber"})), "r")
    scenario = import_readings([found]).scenario
    (community,) = scenario.communities
    assert community.key == "dynamic"
    assert [terms.participation_percent for terms in community.members.values()] == [100, 60 if current else 100, 100]
    assert [(m.role, m.measured) for m in scenario.members] == [("consumer", True)] * 2 + [("plant", True)]
    assert scenario.member(point(1)).name == "Huber"
    np.testing.assert_allclose(build_profiles(scenario).demand_kwh[:2], [A.use, B.use])
    assert compare_with_operator([found]).largest_difference_kwh < 0.00001


@pytest.mark.parametrize("in_one_file", [True, False])
def test_months_are_joined_and_a_late_member_counts_as_zero_before(in_one_file):
    later = Truth("2024-10-29", seed=3)
    parts = [list(eda_rows(AUTUMN, {1: A.use}, {9: A.feed})), report(later, later)]
    readings = [read_data(as_csv(rows), "r") for rows in ([parts[0] + parts[1]] if in_one_file else parts[::-1])]
    imported = import_readings(readings)
    demand = dict(zip(imported.scenario.member_ids, build_profiles(imported.scenario).demand_kwh, strict=True))
    np.testing.assert_allclose(demand[point(1)], np.r_[A.use, later.use])
    np.testing.assert_allclose(demand[point(2)], np.r_[0 * A.use, later.use])
    assert "counts as 0" in str(imported.notes)
    assert compare_with_operator(readings).differing_intervals == 0


def test_an_operator_that_allocated_otherwise_shows_up():
    rows = report(current=False)
    rows[50][3] += 0.01
    comparison = compare_with_operator([read_data(as_csv(rows), "r")])
    assert (comparison.differing_intervals, comparison.largest_difference_kwh) == (1, pytest.approx(0.01, abs=1e-6))


def test_a_member_list_gives_metering_points_their_owner():
    text = f"Name;Breite;Länge;Zählpunkt Bezug;Zählpunkt Einspeisung\nHuber;48,1;15,2;{point(1)};{point(9)}\n"
    text += f"Maier;48,2;15,3;{POINT};\n"
    readings = [read_data(as_csv(report()), "r"), reading("e-control", A), read_data(text.encode(), "list.csv")]
    scenario = import_readings(readings).scenario
    assert [(m.id, m.role, m.lat) for m in scenario.members] == [
        ("Huber", "prosumer", 48.1), ("Maier", "consumer", 48.2), (point(2), "consumer", None),
    ]  # fmt: skip
    assert scenario.site.lat == 48.15


@pytest.mark.parametrize(("layout", "measured"), [("obis-rows", True), ("solaredge", False), ("enphase", True)])
def test_only_a_meter_is_not_netted_again(layout, measured):
    scenario = import_readings([reading(layout)]).scenario
    flows = standalone(scenario, build_profiles(scenario))
    assert scenario.members[0].measured == measured
    np.testing.assert_allclose(
        flows.grid_import_kwh[0], HOUSE.use if measured else np.maximum(HOUSE.use - HOUSE.feed, 0)
    )


def test_planned_pv_still_covers_a_metered_demand():
    imported = import_readings([reading("month-names", name="Huber 2024.csv")], village(generation={"pv_kwp": 5}))
    (member,) = imported.scenario.members
    assert (member.demand.file is not None, member.generation.pv_kwp, member.plans(member.generation)) == (
        True,
        5,
        True,
    )
    assert "the PV counts as planned" in str(imported.notes)


def test_periods_of_one_meter_are_joined_and_two_meters_stay_apart():
    later = Truth("2024-07-16", seed=5)
    scenario = import_readings([reading("e-control", later), reading("e-control")]).scenario
    np.testing.assert_allclose(build_profiles(scenario).demand_kwh, [np.r_[HOUSE.use, later.use]])
    both = [reading("month-names", A), reading("month-names", B)]
    assert import_readings(both).scenario.member_ids == ("house", "house-1")
    to_one = [replace(entry, member_id="M1") for entry in suggest_assignments(both)]
    np.testing.assert_allclose(
        build_profiles(import_readings(both, village(), to_one).scenario).demand_kwh, [A.use + B.use]
    )


def test_finer_intervals_are_summed_and_replaced_series_are_dropped():
    fine = Truth(SUMMER, 5)
    first = import_readings([reading("month-names", name="M1.csv")], village()).scenario
    second = import_readings([reading("month-names", fine, "M1.csv")], first).scenario
    np.testing.assert_allclose(build_profiles(second).demand_kwh, [fine.use.reshape(-1, 3).sum(axis=1)])
    assert len(second.tables) == 1
    assert set(second.tables) != set(first.tables)


def test_totals_scale_standard_profiles():
    months = "Monat;Verbrauch kWh;PV-Ertrag kWh\n" + "".join(
        f"2025-{m:02};{300 + m % 2};{500 - m % 2}\n" for m in range(1, 13)
    )
    profiles = build_profiles(import_readings([read_data(months.encode(), "m.csv")]).scenario)
    assert (profiles.demand_kwh.sum(), profiles.generation_kwh.sum()) == pytest.approx((3606, 5994), rel=1e-3)
    winter = import_readings([read_data("".join(months.splitlines(True)[:3]).encode(), "m.csv")]).scenario
    assert 0.8 < winter.members[0].demand.annual_kwh / (601 * 365 / 59) < 0.9


def test_the_commands(nearwatt, tmp_path):
    for name, truth in (("a", A), ("b", B)):
        (tmp_path / f"{name}.csv").write_text(LAYOUTS["no-header"][2](truth))
        assert nearwatt("import", tmp_path / f"{name}.csv", "--out", tmp_path / f"{name}.json")[0] == 0
    np.testing.assert_allclose(build_profiles(load_scenario(tmp_path / "a.json")).demand_kwh, [A.use])
    found = json.loads(nearwatt("inspect", tmp_path / "a.csv", "--json")[1])
    assert any("--unit" in warning for warning in found["warnings"])
    code, out, _ = nearwatt("inspect", tmp_path / "a.csv", "--unit", "kw", "--stamps", "end", "--timezone", "UTC+1")
    assert code == 0
    assert "2024-10-24T22:45:00+00:00" in out
    words = ("--into", "village", "--member", "New", "--year", "2027", "--out", tmp_path / "v.zip", "--json")
    assert "The rest is estimated" in str(json.loads(nearwatt("import", tmp_path / "a.csv", *words)[1])["warnings"])
    assert load_scenario(tmp_path / "v.zip").member("New").measured


def test_a_failed_import_writes_nothing(nearwatt, tmp_path):
    (tmp_path / "good.csv").write_bytes(as_csv(report()))
    (tmp_path / "bad.csv").write_text("nothing\nof use\n")
    (tmp_path / "s.json").write_text('{"format_version": 1}')
    code, out, err = nearwatt("import", tmp_path / "good.csv", tmp_path / "bad.csv", "--out", tmp_path / "s.json")
    assert (code, out) == (2, "")
    assert "bad.csv" in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.csv", "good.csv", "s.json"]
    assert (tmp_path / "s.json").read_text() == '{"format_version": 1}'
