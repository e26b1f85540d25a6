"""A meter file joins a member that is already described."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from engine.advice.projects import Project
from engine.advice.sizing import sizing_curve
from engine.billing.charges import is_household
from engine.core.messages import Caution
from engine.evaluation.pipeline import evaluate
from engine.meters.loads import TYPICAL_LOADS
from engine.readers import import_readings, read_data, suggest_assignments
from engine.scenario import Scenario, SeriesTable
from engine.scenario.edits import change_member, change_members
from nearwatt.store.samples import load_sample

VILLAGE = load_sample("village")
DECEMBER = slice(-31 * 96, None)


def with_meter(scenario, member_id, steps=slice(None), sides=("import", "export")):
    """Write the member's meter as a file, and import that."""
    flows, row = evaluate(scenario).flows("today"), scenario.member_ids.index(member_id)
    titles = {"import": "Netzbezug (kWh)", "export": "Einspeisung (kWh)"}
    columns = {titles[side]: getattr(flows, f"grid_{side}_kwh")[row, steps] for side in sides}
    table = pd.DataFrame({"time": flows.grid.utc[steps].strftime("%Y-%m-%dT%H:%M:%SZ")} | columns)
    readings = [read_data(table.to_csv(index=False).encode(), "meter.csv")]
    assignments = [replace(entry, member_id=member_id) for entry in suggest_assignments(readings, scenario)]
    return import_readings(readings, scenario, assignments).scenario


def assert_same_bills(first, second):
    money = ["today_eur", "alone_eur", "in_community_eur"]
    np.testing.assert_allclose(evaluate(second).members[money], evaluate(first).members[money], atol=0.01)


@pytest.mark.parametrize(
    ("equipment", "steps"),
    [
        ({"battery": {"capacity_kwh": 5, "power_kw": 3}}, slice(None)),
        ({"flexible_loads": [TYPICAL_LOADS["heat-pump"]]}, slice(None)),
        ({"battery": {"capacity_kwh": 5, "power_kw": 3}, "flexible_loads": [TYPICAL_LOADS["car"]]}, DECEMBER),
        ({"battery": {"capacity_kwh": 5, "power_kw": 3, "planned": True}}, slice(9600, 9696)),
        ({"more_generation": [{"pv_kwp": 3, "azimuth_deg": 90}, {"pv_kwp": 2, "planned": True}]}, DECEMBER),
    ],
)
def test_equipment_counts_once_and_the_year_is_kept(equipment, steps):
    scenario = change_member(VILLAGE, "P1", **equipment)
    metered = with_meter(scenario, "P1", steps)
    assert metered.member("P1").measured
    assert_same_bills(scenario, metered)


@pytest.mark.parametrize("side", ["import", "export"])
def test_one_side_of_a_meter_is_enough_where_the_pv_is_known(side):
    assert_same_bills(VILLAGE, with_meter(VILLAGE, "P1", sides=[side]))


def test_the_bakery_stays_a_business():
    bakery = with_meter(VILLAGE, "C4", DECEMBER, ["import"]).member("C4")
    assert (bakery.demand.profile, is_household(bakery), bakery.name) == ("business", False, "Bäckerei")


@pytest.mark.parametrize("basis", ["allocation", "market"])
def test_a_strangers_day_leaves_the_year_and_says_how_little_is_measured(basis):
    rows = "".join(f"2024-03-05T{q // 4:02}:{q % 4 * 15:02}:00+01:00,0.1\n" for q in range(96))
    readings = [read_data(f"time,Netzbezug (kWh)\n{rows}".encode(), "Huber.csv")]
    village = VILLAGE.replace(billing=VILLAGE.billing.replace(basis=basis))
    evaluation = evaluate(import_readings(readings, village).scenario)
    assert evaluation.grid.days == 365
    assert evaluation.saving_eur == pytest.approx(evaluate(village).saving_eur, rel=0.1)
    cautions = " ".join(str(note) for note in evaluation.notes if isinstance(note, Caution))
    assert "Huber: the data cover 0.3% of the period" in cautions
    assert evaluation.members.at["Huber", "bought_local_kwh"] > 0


@pytest.mark.parametrize("step_minutes", [60, 1440])
def test_a_coarse_file_leaves_the_simulated_members_alone(step_minutes):
    before = evaluate(VILLAGE)
    coarse_kwh = before.flows().demand_kwh[1].reshape(-1, step_minutes // 15).sum(axis=1)
    tables = {"c.csv": SeriesTable(before.grid.start_utc, step_minutes, {"C1": coarse_kwh})}
    after = evaluate(change_member(VILLAGE.replace(tables=tables), "C1", demand={"file": "c.csv", "column": "C1"}))
    assert after.members.at["P1", "alone_eur"] == pytest.approx(before.members.at["P1", "alone_eur"])
    assert after.members.at["C1", "demand_kwh"] == pytest.approx(3000)
    assert after.members.at["C1", "saving_eur"] == pytest.approx(before.members.at["C1", "saving_eur"], rel=0.15)
    assert "shared out over shorter steps" in str(after.notes)


def from_december(described):
    """The village as its meters of December. A description has other peaks than the truth."""
    flows, columns, changes = evaluate(VILLAGE).flows("alone"), {}, {}
    for row, member in enumerate(VILLAGE.members):
        changes[member.id] = {"measured": True}
        for side, kwh in (("demand", flows.grid_import_kwh), ("generation", flows.grid_export_kwh)):
            if source := getattr(member, side):
                columns[f"{member.id}_{side}"] = kwh[row, DECEMBER]
                known = source.model_dump() if described else source.model_dump(include={"profile"})
                other_peaks = {"seed": f"not {member.id}"} if side == "demand" else {}
                changes[member.id][side] = known | other_peaks | {"file": "m.csv", "column": f"{member.id}_{side}"}
    tables = {"m.csv": SeriesTable(flows.grid.utc[DECEMBER][0], 15, columns)}
    return change_members(VILLAGE.replace(tables=tables, site=VILLAGE.site.replace(full_year=True)), changes)


@pytest.mark.long
@pytest.mark.parametrize(("described", "tolerance"), [(True, 0.03), (False, 0.2)])
def test_a_year_from_december_is_near_the_truth_and_its_range_holds_it(described, tolerance):
    truth, found = evaluate(VILLAGE), evaluate(from_december(described))
    for quantity in ("grid_export_kwh", "grid_import_kwh"):
        assert found.totals("alone")[quantity].sum() == pytest.approx(truth.totals("alone")[quantity].sum(), tolerance)
    low_eur, high_eur = found.saving_range_eur()
    assert found.is_doubtful
    assert low_eur < truth.saving_eur < high_eur
    assert not found.sees_own_use
    assert len(found.notes) <= 3
    assert isinstance(found.notes[0], Caution)
    assert "another year" not in str(found.notes)


@pytest.mark.long
def test_no_verdict_is_given_that_the_range_could_reverse():
    scenario = from_december(described=False)
    few = [member for member in scenario.members if member.id in ("P1", "C1", "C4")]
    scenario = scenario.replace(members=few, communities=[{"id": "E", "members": {m.id: {} for m in few}}])
    curve = sizing_curve(scenario, Project("pv"), largest=10)
    assert isinstance(curve.notes[0], Caution)

    def verdict(eur_per_kwp):
        investment = scenario.billing.investment
        return curve.verdict(investment.replace(pv=investment.pv.replace(fixed_eur=0, eur_per_unit=eur_per_kwp)))

    verdicts = [verdict(price) for price in range(100, 6000, 100)]
    assert verdicts[0].pays
    assert not verdicts[-1].pays
    assert not verdicts[-1].is_open
    last_sure = max(number for number, one in enumerate(verdicts) if one.pays)
    assert verdicts[last_sure + 1].is_open
    assert "could be anything from" in str(verdicts[last_sure + 1].answer)


def test_readings_that_contradict_the_yearly_amount_win():
    half_year = SeriesTable(pd.Timestamp("2026-01-01T00:00+01:00"), 60, {"A": np.full(180 * 24, 1.0)})
    member = {"id": "A", "measured": True, "demand": {"file": "m.csv", "column": "A", "annual_kwh": 2000}}
    scenario = Scenario.parse({"members": [member], "site": {"full_year": True}, "tables": {"m.csv": half_year}})
    evaluation = evaluate(scenario)
    assert evaluation.members.at["A", "demand_kwh"] == pytest.approx(8760, rel=0.12)
    assert "do not fit the yearly kWh" in str(evaluation.notes)
