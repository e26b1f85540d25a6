"""Members' dates, factors and keys from lists and EDA reports, and values of quality L3."""

# ruff: noqa: E501

from datetime import date

import numpy as np
import pytest

from engine.core.messages import InputError
from engine.profiles import build_profiles
from engine.readers import compare_with_operator, import_readings
from engine.scenario import Scenario, scenario_from_bytes, scenario_to_zip
from engine.scenario.points import steps_within
from tests.data.days import OTHER_USE, PV, START, USE, read, table
from tests.data.eda_report import as_csv, eda_rows, point
from tests.data.layouts import workbook

HEADER_ROWS = 4


def report(second=OTHER_USE, start="2026-06-01", **options):
    return list(eda_rows(start, {1: USE, 2: second}, {9: PV}, **options))


def imported(*contents, into=None):
    readings = [read(as_csv(one) if isinstance(one, list) else one, f"{k}.csv") for k, one in enumerate(contents)]
    return import_readings(readings, into).scenario


def dates(scenario):
    (community,) = scenario.communities
    return [(terms.first_day, terms.last_day) for terms in community.members.values()]


def test_a_point_with_values_on_some_days_only_gets_those_dates():
    scenario = imported(report(np.where((START.day >= 3) & (START.day <= 7), OTHER_USE, np.nan)))
    assert dates(scenario) == [(None, None), (date(2026, 6, 3), date(2026, 6, 7)), (None, None)]


def test_a_gap_within_or_on_the_first_day_sets_no_date():
    second = np.where(START.day == 5, np.nan, OTHER_USE)
    second[:40] = np.nan
    assert dates(imported(report(second))) == [(None, None)] * 3


def test_the_stated_period_counts_where_the_report_writes_zeros():
    rows = report(OTHER_USE * ((START.day >= 4) & (START.day <= 8)))
    for label, own, others in (
        ("Start", "04.06.2026 00:00:00", "01.01.2025"),
        ("End", "09.06.2026 00:00:00", "31.12.9999"),
    ):
        rows.insert(
            2, [f"Metering Point Active {label}", *(own if cell == point(2) else others for cell in rows[0][1:])]
        )
    assert dates(imported(rows)) == [(None, None), (date(2026, 6, 4), date(2026, 6, 8)), (None, None)]


def test_a_later_report_takes_back_a_leaving_that_was_only_late_data():
    first = imported(report(np.where(START.day <= 8, OTHER_USE, np.nan)))
    assert dates(first)[1] == (None, date(2026, 6, 8))
    assert dates(imported(report(start="2026-06-11"), into=first))[1] == (None, None)


def with_static_keys(keys, shares=True):
    rows = report(current=False)
    for k, row in enumerate(rows[HEADER_ROWS:]):
        for column, key, use in zip((2, 5), keys(START[k].day), (USE, OTHER_USE), strict=True):
            row[column : column + 2] = round(key * PV[k], 6), round(min(key * PV[k], use[k]), 6)
    return rows if shares else [[cell for j, cell in enumerate(row) if j not in (2, 5)] for row in rows]


@pytest.mark.parametrize("shares", [True, False])
def test_static_keys_need_not_total_100_or_be_whole(shares):
    rows = with_static_keys(lambda day: (0.125, 1 / 3), shares)
    (community,) = imported(rows).communities
    assert community.key == "static"
    assert [terms.static_percent for terms in community.members.values()][:2] == pytest.approx(
        [12.5, 100 / 3], abs=0.01
    )
    assert compare_with_operator([read(as_csv(rows))]).largest_difference_kwh < 0.0001


def test_a_report_that_shares_nothing_yet_has_no_static_key():
    assert imported(with_static_keys(lambda day: (0, 0))).communities[0].key == "dynamic"


def test_a_key_that_changes_is_named():
    rows = with_static_keys(lambda day: (0.5, 0.5) if day < 6 else (0.7, 0.3))
    assert "static key changes" in str(import_readings([read(as_csv(rows))]).notes)


def test_sheets_that_follow_or_complete_one_another_are_all_read():
    rows = report(current=False)
    consumers, plant = [row[:7] for row in rows], [[row[0], row[7]] for row in rows]
    reading = read(workbook(Bezug=consumers, Erzeugung=plant, Kopie=consumers, Weiter=report(start="2026-06-11")))
    assert [series.total_kwh for series in reading.series] == pytest.approx(
        [2 * kwh.sum() for kwh in (USE, OTHER_USE, PV)]
    )
    assert not [note for note in reading.notes if note.doubt]


def with_qualities():
    rows = report()
    for step, quality in ((10, "L2"), (11, "L2"), (200, "L3"), (201, "L3"), (500, "L3")):
        rows[HEADER_ROWS + step][2] = quality
    return rows


def test_l3_is_told_from_l2_and_kept_in_the_saved_scenario():
    series = read(as_csv(with_qualities())).series[0]
    assert (series.substitutes, len(series.unreliable_s)) == (2, 3)
    scenario = scenario_from_bytes(scenario_to_zip(imported(with_qualities())), "s.zip")
    grid = build_profiles(scenario).grid
    assert np.flatnonzero(steps_within(scenario.members[0].demand.unreliable, grid)).tolist() == [200, 201, 500]
    assert scenario.members[1].demand.unreliable is None


def test_a_corrected_report_clears_l3():
    assert imported(with_qualities(), report()).members[0].demand.unreliable is None
    assert imported(report(), into=imported(with_qualities())).members[0].demand.unreliable is None


def test_l3_in_a_meter_file_with_stamps_at_the_end():
    qualities = ["Ersatzwert (L3)" if step == 7 else "Wert ist gültig (L1)" for step in range(960)]
    scenario = imported(table("Zeit bis;Verbrauch kWh;Status", USE, qualities))
    (stretch,) = scenario.members[0].demand.unreliable
    assert (stretch.start, stretch.end) == (START[6], START[7])


LIST = f"""MitgliedsNr;Name 1;Name 2;PLZ;Zählpunkt;Energierichtung;Teilnahmefaktor;Mitglied seit;Austritt;Zählpunktstatus
001;Anna;Beispiel;4020;{point(1)};CONSUMPTION;80 %;01.01.2025;;ACTIVE
002;Gemeinde;;4020;{point(2)};CONSUMPTION;100 %;03.06.2026;30.09.2026;ACTIVE
001;Anna;Beispiel;4020;{point(9)};GENERATION;80 %;01.01.2025;31.12.9999;ACTIVE
"""


def test_a_list_gives_dates_and_factors():
    scenario = imported(LIST)
    assert dates(scenario) == [(date(2025, 1, 1), None), (date(2026, 6, 3), date(2026, 9, 30))]
    assert [terms.participation_percent for terms in scenario.communities[0].members.values()] == [80, 100]
    assert [len(member.metering_points) for member in scenario.members] == [2, 1]


@pytest.mark.parametrize("order", ["together", "list first"])
def test_a_list_and_a_report_make_one_community(order):
    scenario = imported(report(), LIST) if order == "together" else imported(report(), into=imported(LIST))
    assert [(member.id, member.role) for member in scenario.members] == [("001", "prosumer"), ("002", "consumer")]
    assert dates(scenario) == [(date(2025, 1, 1), None), (date(2026, 6, 3), date(2026, 9, 30))]
    assert [terms.participation_percent for terms in scenario.communities[0].members.values()] == [100, 100]


def test_a_list_after_the_report_dates_its_metering_points():
    scenario = imported(LIST, into=imported(report()))
    assert [first for first, _ in dates(scenario)] == [date(2025, 1, 1), date(2026, 6, 3), date(2025, 1, 1)]


def test_a_lists_direction_corrects_a_header():
    scenario = imported(table(f"Zeit;{point(9)} - Verbrauch [kWh]", PV), into=imported(LIST))
    assert scenario.member("001").role == "plant"


def test_a_list_names_several_communities_and_static_keys():
    text = "Name;Gemeinschaft;Teilnahmefaktor;Statischer Anteil\nHuber;Nord;0.6;25\nHuber;Süd;0.4;\nMaier;Nord;1;75\n"
    north, south = imported(text).communities
    assert (north.key, south.key) == ("static", "dynamic")
    assert [(t.participation_percent, t.static_percent) for t in north.members.values()] == [(60, 25), (100, 75)]
    assert south.members["Huber"].participation_percent == 40


def test_dates_go_to_the_community_that_the_member_is_in():
    into = Scenario.parse(
        {"members": [{"id": "A"}], "communities": [{"id": "X"}, {"id": "Y", "members": {"A": {"priority": 2}}}]}
    )
    terms = imported("id;name;joined\nA;Ann;2026-03-01\n", into=into).communities[1].members["A"]
    assert (terms.first_day, terms.priority) == (date(2026, 3, 1), 2)


def test_rows_below_merged_cells_belong_to_the_member_above():
    text = f"Name;Zählpunkt;Jahresverbrauch\nHuber;{point(1)};3000\n;{point(2)};1500\nMaier;{point(3)};2000\n"
    scenario = imported(text)
    assert [(member.id, member.demand.annual_kwh) for member in scenario.members] == [("Huber", 4500), ("Maier", 2000)]
    assert scenario.communities == ()


@pytest.mark.parametrize(
    "text",
    [
        "Member,Postcode,Joined\nAnn,1010,01/02/2025\nBob,1020,03/02/2025\nCy,1030,04/02/2025",
        "Nr;Name;Eintrittsdatum;Verbrauch kWh\n1;Ann;01.02.2025;3000\n2;Bob;01.03.2025;2000\n3;Cy;01.04.2025;900",
        "Nr;Name;Datum;Anteile\n1;Ann;01.02.2025;3\n2;Bob;01.03.2025;2\n3;Cy;01.04.2025;2",
    ],
)
def test_lists_with_dates_are_lists(text):
    assert len(read(text).members) == 3


def test_days_below_a_customers_details_are_no_list():
    days = "".join(f"{day:02}.01.2025;{day % 5 + 6}\n" for day in range(1, 29))
    assert read(f"Name;Zählpunkt;PLZ\nHuber;{point(1)};1234\n\nDatum;kWh\n{days}").kind == "totals"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("03.06.2026", "33.06.2026", "Line 3.*no date"), ("30.09.2026", "30.09.2020", "Line 3.*ends before it starts")],
)
def test_a_wrong_date_names_its_line(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(LIST.replace(old, new))
