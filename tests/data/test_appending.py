"""A running community's next report, and a house's next file. Appending must give what importing all at once gives."""

import datetime as dt
import json

import numpy as np
import pytest

from engine.core.messages import InputError
from engine.profiles import build_profiles
from engine.readers import check_import, import_readings, read_data
from engine.scenario import load_scenario
from tests.data.days import START, USE, read, table
from tests.data.eda_report import as_csv, eda_rows, point

DAYS = 2
KWH = np.random.default_rng(0).integers(1, 400, (4, 5, 96 * DAYS)) / 1000  # by period, point and quarter hour
FIRST_DAYS = ["2026-06-01", "2026-06-03", "2026-06-05", "2028-06-05"]


def rows_of(period, consumers=(1, 2), factor=1, **options):
    used = {number: KWH[period, number] * factor for number in consumers}
    return list(eda_rows(FIRST_DAYS[period], used, {9: KWH[period, 0]}, **options))


def report(period, *more, **options):
    return read_data(as_csv(rows_of(period, *more, **options)), f"q{period}.csv")


def one_by_one(*readings):
    imported = import_readings(readings[:1])
    for reading in readings[1:]:
        before, imported = imported.scenario, import_readings([reading], imported.scenario)
        assert check_import([reading], imported, before).findings == ()
    return imported


def demand_kwh(scenario):
    return dict(zip(scenario.member_ids, build_profiles(scenario).demand_kwh, strict=True))


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2)])
@pytest.mark.parametrize("consumers", [[(1, 2)] * 3, [(1, 2), (1, 3), (1, 3, 4)], [(1, 2), (1,), (1, 2)]])
def test_reports_one_by_one_give_the_same_as_all_at_once(consumers, order):
    reports = [report(period, consumers[period]) for period in order]
    scenario = one_by_one(*reports).scenario
    for number in set().union(*consumers):
        written = [KWH[period, number] * (number in consumers[period]) for period in range(3)]
        np.testing.assert_allclose(demand_kwh(scenario)[point(number)], np.concatenate(written))
    assert scenario.communities == import_readings(reports).scenario.communities


def test_who_is_missing_from_the_next_report_has_left_and_who_is_new_has_joined():
    members = one_by_one(report(0), report(1, (1, 3))).scenario.communities[0].members
    assert (members[point(2)].last_day, members[point(3)].first_day) == (dt.date(2026, 6, 2), dt.date(2026, 6, 3))


def test_a_corrected_report_replaces_only_its_own_days_and_their_qualities():
    estimated = [read_data(as_csv(rows_of(period)).replace(b"L1", b"L3"), "r.csv") for period in (0, 1)]
    scenario = one_by_one(*estimated, report(2), report(1, factor=2)).scenario
    np.testing.assert_allclose(demand_kwh(scenario)[point(1)], np.r_[KWH[0, 1], 2 * KWH[1, 1], KWH[2, 1]])
    (stretch,) = scenario.member(point(1)).demand.unreliable
    assert (stretch.start, stretch.end) == (START[0], START[96 * DAYS])


def test_a_missing_report_and_a_changed_factor_are_pointed_out():
    notes = import_readings([report(2)], one_by_one(report(0)).scenario).notes
    assert "No file covers 2026-06-03 to 2026-06-04" in str(notes)
    assert "other factors or keys" in str(one_by_one(report(0), report(1, percents={1: 50})).notes)


def test_past_the_longest_period_nothing_is_dropped():
    scenario = import_readings([report(0)]).scenario
    with pytest.raises(InputError, match=r"737 days.*732 at most.*Keep this scenario"):
        import_readings([report(3)], scenario)
    assert "is replaced" in str(import_readings([report(3)], scenario, append=False).notes)


@pytest.mark.parametrize(("last_kwh", "last_day"), [(1, None), (0, dt.date(2026, 6, 1))])
def test_an_end_at_midnight_keeps_the_day_that_the_report_holds(last_kwh, last_day):
    made = KWH[0, 0] * np.repeat([1, last_kwh], 96)
    rows = list(eda_rows(FIRST_DAYS[0], {1: KWH[0, 1]}, {9: made}, current=False))
    rows.insert(3, ["Period end", *[""] * 3, "02.06.2026 00:00:00"])
    members = import_readings([read_data(as_csv(rows), "r.csv")]).scenario.communities[0].members
    assert members[point(9)].last_day == last_day


@pytest.mark.parametrize(("flags", "periods"), [((), 2), (("--no-append",), 1)])
def test_the_command_recognises_the_community_in_its_output(flags, periods, nearwatt, tmp_path):
    for period in (0, 1):
        (tmp_path / "r.csv").write_bytes(as_csv(rows_of(period)))
        assert nearwatt("import", tmp_path / "r.csv", "--out", tmp_path / "s.json", *flags)[0] == 0
    assert len(demand_kwh(load_scenario(tmp_path / "s.json"))[point(1)]) == periods * 96 * DAYS


def test_a_houses_next_file_is_appended_on_request(nearwatt, tmp_path):
    for name, rows in (("may", START.day <= 6), ("june", START.day >= 6)):
        (tmp_path / f"{name}.csv").write_text(table("Zeit;Bezug kWh", USE, rows=rows))
    scenario = tmp_path / "s.json"
    nearwatt("import", tmp_path / "may.csv", "--out", scenario)
    words = ["import", tmp_path / "june.csv", "--json"]
    replaced = json.loads(nearwatt(*words, "--into", scenario, "--member", "may", "--out", tmp_path / "t.json")[1])
    assert "is replaced" in str(replaced["warnings"]) and "--append" in str(replaced["warnings"])
    assert json.loads(nearwatt(*words, "--append", "--out", scenario)[1])["failed_checks"] == []
    np.testing.assert_allclose(build_profiles(load_scenario(scenario)).demand_kwh, [USE])


def test_an_inverters_values_do_not_go_on_from_a_meters():
    scenario = import_readings([read(table("Zeit;Bezug kWh", USE))]).scenario
    with pytest.raises(InputError, match="another kind of values"):
        import_readings([read(table("Zeit;kWh", USE), quantity="demand")], scenario, append=True)
