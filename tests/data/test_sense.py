"""The checks on what an import makes. Each correction must lead to an import that passes them."""

# ruff: noqa: E501

import json
import shlex

import numpy as np
import pytest

from engine.profiles import build_profiles
from engine.readers import ReadOptions, check_import, import_readings, read_data
from engine.readers.into_scenario import twins
from engine.scenario import Scenario
from engine.scenario.edits import change_member
from tests.data.days import OTHER_USE, PV, START, USE, read, table

USED, MADE = USE.sum(), PV.sum()
SPARSE = np.where((USE > 0.15) & (PV > 0), PV, np.nan)

# Name: the file, the check that fails, and the energy of all members after the correction.
# fmt: off
MISREAD = {
    "Wh called kWh": (table("Zeit;Verbrauch kWh", USE * 1000), "size", USED),
    "kWh called Wh": (table("Zeit;Verbrauch Wh", USE), "size", USED),
    "a roof's W called kW": (table("Zeit;PV kW", PV * 4000), "size", MADE),
    "generation all night": (table("Zeit;Erzeugung kWh", USE), "night", USED),
    "consumption only by day": (table("Zeit;Verbrauch kWh", PV), "night", MADE),
    "UTC unsaid": (table("Zeit;PV kWh", PV, times=START.tz_convert("UTC").strftime("%d.%m.%Y %H:%M")), "night", MADE),
    "a copy": (table("Zeit;Haus 1 kWh;Haus 2 kWh", USE, USE), "twice", USED),
    "a sum": (table("Zeit;Haus 1 kWh;Haus 2 kWh;Haus 3 kWh", USE, USE + OTHER_USE, OTHER_USE), "twice", USED + OTHER_USE.sum()),
    "nothing written for 0": (table("Zeit;Einspeisung kWh", SPARSE), "energy", np.nansum(SPARSE)),
    "no column of a house": (table("Zeit;Batterie kWh", USE), "energy", USED),
    "one header twice": (table("Zeit;kWh;kWh", USE, OTHER_USE * 2), "reading", USED),
}
# fmt: on


def verdict_on(*readings, into=None):
    return check_import(readings, import_readings(readings, into), into)


@pytest.mark.parametrize("name", MISREAD)
def test_a_misreading_is_found_and_its_remedy_mends_it(name):
    text, check, energy_kwh = MISREAD[name]
    (finding,) = verdict_on(read(text)).findings
    assert finding.check == check
    assert ". " not in str(finding.message) or finding.answers
    corrected = read_data(text.encode(), "house.csv", finding.remedy.applied_to(ReadOptions()))
    assert verdict_on(corrected).findings == ()
    profiles = build_profiles(import_readings([corrected]).scenario)
    assert profiles.demand_kwh.sum() + profiles.generation_kwh.sum() == pytest.approx(energy_kwh)


@pytest.mark.parametrize("name", ["a sum", "Wh called kWh", "nothing written for 0", "one header twice"])
def test_the_command_says_it_first_with_the_words_that_mend_it(name, nearwatt, tmp_path):
    (tmp_path / "house.csv").write_text(MISREAD[name][0], encoding="utf-8")
    words = ["import", tmp_path / "house.csv", "--out", tmp_path / "s.json", "--json"]
    code, out, _ = nearwatt(*words, "--strict")
    assert (code, out, (tmp_path / "s.json").exists()) == (2, "", False)
    code, out, err = nearwatt(*words)
    (failed,) = json.loads(out)["failed_checks"]
    assert code == 0
    assert err.startswith(f"Check: {failed['message']}")
    assert nearwatt(*words, "--strict", *shlex.split(failed["correction"]))[0] == 0


def test_a_misspelt_series_is_no_correction(nearwatt, tmp_path):
    (tmp_path / "house.csv").write_text(MISREAD["a copy"][0])
    code, _, err = nearwatt("inspect", tmp_path / "house.csv", "--read-as", "Hause 2 kWh=other")
    assert code == 2
    assert "Haus 2 kWh" in err


def test_the_size_is_judged_by_the_kind_of_member():
    def checks(**member):
        into = Scenario.parse({"members": [{"id": "house", **member}]})
        text = table("Zeit;Verbrauch kWh", USE * 10) if "demand" in member else table("Zeit;PV kWh", PV * 4)
        return [finding.check for finding in verdict_on(read(text), into=into).findings]

    assert checks(demand={"annual_kwh": 3000}) == ["size"]
    assert checks(demand={"annual_kwh": 30_000, "profile": "business"}) == []
    assert checks(generation={"pv_kwp": 6}) == ["size"]
    assert checks(generation={"pv_kwp": 25}) == []


def test_a_water_mill_may_run_at_night():
    assert verdict_on(read(table("Zeit;Erzeugung Wasserkraft kWh", USE))).findings == ()


def test_a_copy_of_a_member_that_is_already_there():
    text = table("Zeit;Verbrauch kWh", USE)
    (finding,) = verdict_on(read(text, "b.csv"), into=import_readings([read(text, "a.csv")]).scenario).findings
    assert str(finding.message).startswith("b has the same series as a")


def test_the_files_own_sum_is_checked():
    text = table("Zeit;Verbrauch kWh", USE)
    assert verdict_on(read(text + f"Summe;{USED:.1f}")).findings == ()
    assert "sum row" in str(verdict_on(read(text + f"Summe;{2 * USED:.1f}")).findings[0].message)


def test_energy_that_changed_on_the_way_is_found():
    readings = [read(table("Zeit;Verbrauch kWh", USE))]
    imported = import_readings(readings)
    other = import_readings([read(table("Zeit;Verbrauch kWh", USE * 1.01))]).scenario
    spoilt = change_member(imported.scenario.replace(tables=other.tables), "house", demand=other.members[0].demand)
    (finding,) = check_import(readings, type(imported)(spoilt, (), imported.assignments)).findings
    assert "do not explain" in str(finding.message)


@pytest.mark.parametrize("seed", range(8))
def test_the_scenario_holds_the_files_energy_and_the_stated_filling(seed):
    rng = np.random.default_rng(seed)
    written = [np.where(np.repeat(rng.random(96) < 0.1, 10), np.nan, kwh) for kwh in (USE, OTHER_USE)]
    hours = written[1].reshape(-1, 4).sum(axis=1)[: rng.integers(100, 240)]
    times = START[::4][: len(hours)].strftime("%d.%m.%Y %H:%M")
    readings = [read(table("Beginn;kWh", written[0]), "a.csv"), read(table("Beginn;kWh", hours, times=times), "b.csv")]
    imported = import_readings(readings)
    verdict = check_import(readings, imported)
    simulated_kwh = build_profiles(imported.scenario).demand_kwh.sum(axis=1)
    for balance, file_kwh, total_kwh in zip(verdict.balances, (written[0], hours), simulated_kwh, strict=True):
        assert np.nansum(file_kwh) + balance.filled_kwh == pytest.approx(total_kwh)
        assert f"{balance.filled_kwh:,.1f} kWh filled in" in str(balance.note)


def test_a_sum_is_found_among_many_and_like_houses_are_left_alone():
    rng = np.random.default_rng(0)
    houses = rng.gamma(2, 0.1, (40, 500))
    assert (twins.copies(houses), list(twins.sums(houses))) == ({}, [])
    planted = np.vstack([houses, houses[[3, 8, 9, 11, 20, 21, 30, 31]].sum(axis=0).round(3), houses[5].round(3)])
    assert twins.copies(planted) == {41: 5}
    assert list(twins.sums(planted[:41])) == [(40, [3, 8, 9, 11, 20, 21, 30, 31])]
