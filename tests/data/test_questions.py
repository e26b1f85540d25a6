"""Not knowing is safe: what is not understood is left out, and a guess that matters is a question."""

# ruff: noqa: E501

import json
import random
import shlex
import string

import numpy as np
import pytest

from engine.core.messages import InputError
from engine.readers import ReadOptions, check_import, import_readings, read_data
from engine.readers.series.answers import outcome_of
from engine.scenario import Scenario
from tests.data.days import BY_DAY, HOUR, OTHER_USE, PV, START, USE, read, table
from tests.data.layouts import workbook
from tests.data.test_misread import billed_kwh

BOUGHT, SOLD = np.maximum(USE - PV, 0).round(3), np.maximum(PV - USE, 0).round(3)
BILL = (BOUGHT.sum(), SOLD.sum())
DRIFT = np.round(2 + np.cumsum(np.random.default_rng(3).normal(0, 0.03, 960)), 3)
KNOWN = {"Netzbezug": BOUGHT, "Einspeisung": SOLD, "Hausverbrauch": USE, "PV-Erzeugung": PV}
# Each is enough for the bill.
SETS = [(0, 1), (2, 3), (0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3), (0, 1, 2, 3)]
STEPS = 96 * 4


def unknown_column(rng):
    noise = np.random.default_rng(rng.randrange(1000)).random(960)
    shapes = [
        OTHER_USE, PV * 0.4, PV * 1.7, USE * 0.3, USE + 1.05, noise, DRIFT, noise - 0.5, np.minimum(USE, PV),
        (HOUR < 5) * 0.5, 0 * USE + 4.5, np.cumsum(noise) + 900, noise * (noise > 0.9),
    ]  # fmt: skip
    return np.round(rng.choice(shapes) * rng.choice([1, 1, 0.2, 30]), 3)


def disguised(seed):
    """One known house among unknown columns, sheets and rows, with some or all of its headers renamed."""
    rng = random.Random(seed)

    def nonsense():
        return "Q" + "".join(rng.choices("qxzjk", k=4)) + rng.choice(["", "", *string.digits[1:4]])

    renamed, unit = rng.choice([0, 0.5, 1]), rng.choice([" kWh", " [kWh]", ""])
    own = [list(KNOWN.items())[k] for k in rng.choice(SETS)]
    columns = [((nonsense() if rng.random() < renamed else name) + unit, kwh) for name, kwh in own]
    columns += [(nonsense() + rng.choice([" kWh", " [W]", ""]), unknown_column(rng)) for _ in range(rng.randrange(4))]
    rng.shuffle(columns)
    times = list(START.strftime("%d.%m.%Y %H:%M"))[:STEPS]

    def sheet(part):
        rows = [list(row) for row in zip(times, *(kwh.tolist() for _, kwh in part), strict=False)]
        for _ in range(rng.randrange(3)):
            rows.insert(rng.randrange(len(rows)), [nonsense()])
        return [[nonsense()]] * rng.randrange(2) + [["Zeit", *(name for name, _ in part)], *rows]

    layout = rng.choice(["table", "table", "sheets", "rows"])
    if layout == "sheets":
        cut = rng.randrange(1, len(columns))
        return workbook(**{nonsense(): sheet(part) for part in (columns[:cut], columns[cut:])}, Qinfo=[[nonsense()]])
    rows = sheet(columns)
    if layout == "rows":
        rows = [["Zeit", "Art", "Wert"], *([at, name, kwh[k]] for k, at in enumerate(times) for name, kwh in columns)]
    return "\n".join(";".join(map(str, row)) for row in rows).encode()


def result_for(data):
    """The members' bill, or None if a check fails."""
    readings = [read_data(data, "house.csv")]
    imported = import_readings(readings)
    if check_import(readings, imported).findings:
        return None
    return len(imported.scenario.members), *billed_kwh(imported.scenario)


def test_a_disguised_house_gives_the_same_bill_or_a_question():
    results = {seed: result_for(disguised(seed)) for seed in [*range(36), 52, 374]}
    right = pytest.approx((1, BOUGHT[:STEPS].sum(), SOLD[:STEPS].sum()), rel=0.005)
    assert {seed: result for seed, result in results.items() if result is not None and result != right} == {}
    assert sum(result is not None for result in results.values()) >= 8  # always asking would be safe too


# fmt: off
PLAIN = {
    "the balance, under any names": table("Zeit;Qa kWh;Qb kWh;Qc kWh;Qd kWh;Qe kWh", SOLD, USE, DRIFT, PV, BOUGHT),
    "taking turns, under any names": table("Zeit;Qa kWh;Qb kWh", SOLD, BOUGHT),
    "a sign that is the other way round": table("Zeit;Netz kWh", np.round(PV - USE, 3)),
    "a counter that names its amounts": table("Zeit;Stand Bezug kWh;Qa;Stand Einspeisung kWh;Qb", 900 + BOUGHT.cumsum(), BOUGHT, 900 + SOLD.cumsum(), SOLD),
    "consumption beside the meter's two": table("Zeit;Verbrauch kWh;Netzbezug kWh;Einspeisung kWh", USE, BOUGHT, SOLD),
    "consumption beside the meter's registers": table("Zeit;Verbrauch kWh;Bezug HT kWh;Bezug NT kWh;Einspeisung kWh", USE, BOUGHT * BY_DAY, BOUGHT * ~BY_DAY, SOLD),
    "a heat pump behind the meter": table("Zeit;Netzbezug kWh;Einspeisung kWh;Wärmepumpe kWh", BOUGHT, SOLD, USE / 2),
    "a battery that hides the meter": table("Zeit;Verbrauch kWh;Erzeugung kWh;Bezug kWh;Einspeisung kWh", USE + 0.05 * ~BY_DAY, PV * 1.1, BOUGHT, SOLD),
    "flows with a battery": table("Zeit;Grid to consumers kWh;Grid to battery kWh;PV to grid kWh;Battery to grid kWh;Battery to consumers kWh", BOUGHT * 0.75, BOUGHT * 0.25, SOLD * 0.5, SOLD * 0.5, OTHER_USE),
    "flows in German": table("Zeit;Netz → Haus kWh;PV → Netz kWh;PV → Haus kWh", BOUGHT, SOLD, np.minimum(USE, PV)),
    "gas in kWh": table("Zeit;Stromverbrauch Bezug kWh;Gasverbrauch kWh;Einspeisung kWh", BOUGHT, OTHER_USE * 9, SOLD),
    "groups above like headers": table(";Bezug;;Einspeisung;;Gas\nZeit;HT kWh;NT kWh;HT kWh;NT kWh;HT kWh", BOUGHT * BY_DAY, BOUGHT * ~BY_DAY, SOLD * BY_DAY, SOLD * ~BY_DAY, OTHER_USE),
    "a total that is 0 before joining": table("Zeit;Verbrauch kWh;Restnetzbezug kWh;Einspeisung kWh", BOUGHT * (START.day > 5), BOUGHT * np.where(START.day > 5, 0.5, 1), SOLD),
    "shares in unknown words before joining": table("Zeit;Bezug kWh;Qa kWh;Qb kWh;Einspeisung kWh", np.where(START.day > 5, BOUGHT, np.nan), BOUGHT * np.where(START.day > 5, 0.75, 1), np.where(START.day > 5, BOUGHT / 4, np.nan), SOLD),
    "a meter for each direction": table("Zeit;Zähler 1 Bezug kWh;Zähler 2 Einspeisung kWh", BOUGHT, SOLD),
}
ASKED = {
    "a second consumption": (table("Zeit;Verbrauch kWh;Qa kWh", USE, OTHER_USE), "What is “Qa kWh”"),
    "an export without a name": (table("Zeit;Verbrauch kWh;Qa kWh", USE, PV), "What is “Qa kWh”"),
    "an import beside the whole demand": (table("Zeit;Verbrauch kWh;Einspeisung kWh;Qa kWh", USE, SOLD, BOUGHT), "What is “Qa kWh”"),
    "a total below its registers": (table("Zeit;Verbrauch HT kWh;Verbrauch NT kWh;Verbrauch kWh", USE * BY_DAY, USE * ~BY_DAY, OTHER_USE / 2), "What is “Verbrauch kWh”"),
    "names or things": (table("Zeit;Huber kWh;Maier kWh", USE, OTHER_USE), "a member of its own"),
    "power or energy": (table("Zeit;Wert", USE), "Which unit"),
    "one of two units": (table("Zeit;Bezug kWh;Einspeisung", BOUGHT, SOLD * 1000), "Which unit has “Einspeisung”"),
    "a series that drifts": (table("Zeit;kWh", DRIFT), "consumed or generated"),
    "the meter's or the house's": (table("Zeit;Qa kWh;Qb kWh", USE, PV), "Did the grid meter"),
    "a column beside numbered houses": (table("Zeit;Haus 1 kWh;Haus 2 kWh;Qa kWh", USE, OTHER_USE, DRIFT), "Whose is"),
}
# fmt: on


@pytest.mark.parametrize("name", PLAIN)
def test_the_numbers_or_the_words_settle_it_without_a_question(name):
    assert result_for(PLAIN[name].encode()) == pytest.approx((1, *BILL), rel=0.002)


def test_a_sheet_for_gas_is_left_out():
    sheets = {
        name: [["Zeit", "Verbrauch kWh"], *zip(START, kwh, strict=True)]
        for name, kwh in (("Strom", USE), ("Gas", DRIFT))
    }
    assert result_for(workbook(**sheets)) == pytest.approx((1, USE.sum(), 0))


@pytest.mark.parametrize("name", ASKED)
def test_each_answer_ends_its_question_and_the_first_changes_nothing(name):
    text, words = ASKED[name]
    reading = read(text)
    (question,) = reading.questions
    assert words in str(question.message)
    answered = [read_data(text.encode(), "house.csv", ReadOptions().changed(a.changes)) for a in question.answers]
    assert [own.questions for own in answered] == [[]] * len(answered)
    assert outcome_of(answered[0])[1:] == pytest.approx(outcome_of(reading)[1:])


def test_an_unknown_column_is_neither_a_member_nor_added():
    scenario = import_readings([read(ASKED["a second consumption"][0])]).scenario
    assert (scenario.member_ids, billed_kwh(scenario)) == (("house",), pytest.approx((USE.sum(), 0)))


def test_names_that_the_scenario_knows_are_no_question():
    readings = [read(ASKED["names or things"][0])]
    into = Scenario.parse({"members": [{"id": "1", "name": "Huber"}, {"id": "2", "name": "Maier"}]})
    assert check_import(readings, import_readings(readings, into), into).findings == ()


def test_the_command_names_each_answers_flags_and_yearly_kwh(nearwatt, tmp_path):
    (tmp_path / "house.csv").write_text(ASKED["power or energy"][0])
    words = ["import", tmp_path / "house.csv", "--out", tmp_path / "s.json", "--json"]
    assert nearwatt(*words, "--strict")[0] == 2
    _, out, err = nearwatt(*words)
    energy, power = json.loads(out)["failed_checks"][0]["answers"]
    assert (energy["correction"], power["correction"]) == ("--unit kWh", "--unit kW")
    assert energy["consumption_kwh"] == pytest.approx(4 * power["consumption_kwh"], rel=0.001)
    assert energy["consumption_kwh"] == pytest.approx(USE.sum() * 36.5 / 0.84, rel=0.02)  # June is 16 % below the mean
    assert "--unit kW" in err
    assert nearwatt(*words, "--strict", *shlex.split(power["correction"]))[0] == 0
    assert nearwatt(*words, "--strict", "--bought-kwh", "1600")[0] == 0
    assert "does not fit the bill" in nearwatt(*words, "--bought-kwh", "90000")[2]


@pytest.mark.parametrize(
    ("text", "figure", "bill"),
    [
        (table("Zeit;Wert", USE * 4), {"bought_kwh": USE.sum()}, (USE.sum(), 0)),
        (table("Zeit;kWh", DRIFT), {"sold_kwh": DRIFT.sum()}, (0, DRIFT.sum())),
        (table("Zeit;Qa kWh;Qb kWh", USE, PV), {"bought_kwh": BOUGHT.sum()}, BILL),
        (table("Zeit;Qa;Qb", USE * 1000, DRIFT * 1000), {"bought_kwh": USE.sum()}, (USE.sum(), 0)),
    ],
    ids=["unit", "direction", "netting", "column and unit"],
)
def test_one_figure_from_a_bill_settles_the_reading(text, figure, bill):
    reading = read(text, **figure)
    assert (reading.questions, billed_kwh(import_readings([reading]).scenario)) == ([], pytest.approx(bill))


def test_a_figure_that_fits_two_answers_settles_nothing():
    assert read(table("Zeit;Netzbezug kWh;Qa kWh", USE, PV), bought_kwh=USE.sum()).questions


def test_a_bill_cannot_be_negative():
    with pytest.raises(InputError, match="0 or more"):
        read(table("Zeit;Wert", USE), bought_kwh=-1)


def test_an_import_that_would_be_netted_again_fails_a_check():
    readings = [read(table("Zeit;Netzbezug kWh;PV-Erzeugung kWh", BOUGHT + 0.04, PV))]
    (finding,) = check_import(readings, import_readings(readings)).findings
    assert f"shows {(BOUGHT + 0.04).sum():,.0f} kWh bought" in str(finding.message)
    corrected = read_data(
        table("Zeit;Netzbezug kWh;PV-Erzeugung kWh", BOUGHT + 0.04, PV).encode(),
        "house.csv",
        finding.remedy.applied_to(ReadOptions()),
    )
    assert billed_kwh(import_readings([corrected]).scenario)[0] == pytest.approx((BOUGHT + 0.04).sum())


def test_daily_totals_give_the_meters_other_direction():
    days = [kwh.reshape(10, 96).sum(axis=1) for kwh in (USE, PV, SOLD)]
    text = table("Datum;Verbrauch kWh;Erzeugung kWh;Einspeisung kWh", *days, times=START[::96].strftime("%d.%m.%Y"))
    assert result_for(text.encode()) == pytest.approx((1, *BILL), rel=0.001)


def test_a_meters_monthly_import_is_not_netted_against_the_members_pv():
    into = Scenario.parse({"members": [{"id": "house", "demand": {"annual_kwh": 4000}, "generation": {"pv_kwp": 6}}]})
    text = "Monat;Netzbezug kWh\n" + "".join(f"2025-{month:02};{150 + 20 * abs(month - 7)}\n" for month in range(1, 13))
    assert billed_kwh(import_readings([read(text)], into).scenario)[0] == pytest.approx(2520)
