"""The released calls give what the one pipeline gives."""

import json

import numpy as np
import pytest

from engine.allocation import allocate
from engine.economics import bill, billed_flows, evaluate
from engine.editing.members import add_typical
from engine.flows import QUANTITIES
from engine.profiles import build_profiles
from engine.scenario import load_scenario, save_scenario
from engine.scenario.edits import change_member
from engine.standalone import standalone
from engine.studies import with_batteries
from nearwatt.samples import load_sample

JUNE = {"start": "2026-06-01T00:00+02:00", "step_minutes": 15, "steps": 7 * 96}


def june(**dispatch):
    village = change_member(load_sample("village"), "C4", generation={"pv_kwp": 12})
    return village.replace(site=village.site.replace(period=JUNE), dispatch=dispatch)


CASES = {
    "an export limit": lambda: june(export_limit_percent=30),
    "a shared battery": lambda: add_typical(june(), "storage", 47.85, 16.52),
    "batteries for the community": lambda: with_batteries(june(goal="community"), 8),
}


@pytest.mark.parametrize("algorithm", ["split", "hierarchy"])
@pytest.mark.parametrize("case", CASES)
def test_allocate_on_standalone_is_the_evaluation(case, algorithm):
    scenario = CASES[case]()
    found = evaluate(scenario.replace(allocation={"algorithm": algorithm}))
    alone = standalone(scenario, build_profiles(scenario))
    flows = allocate(scenario, alone, algorithm=algorithm).flows
    np.testing.assert_allclose(alone.totals, found.totals("alone")[list(QUANTITIES)], atol=1e-6)
    np.testing.assert_allclose(flows.totals, found.totals()[list(QUANTITIES)], atol=1e-6)
    assert bill(found.scenario, billed_flows(found.scenario)).saving_eur == pytest.approx(found.invoiced.saving_eur)


def test_a_member_that_the_command_imports_joins_the_community(nearwatt, tmp_path):
    rows = (f"2026-06-{day:02}T{hour:02}:00+02:00,0.5\n" for day in range(1, 8) for hour in range(24))
    (tmp_path / "Huber.csv").write_text("time,consumption kWh\n" + "".join(rows))
    save_scenario(june(), tmp_path / "village.zip")
    words = ["--into", tmp_path / "village.zip", "--member", "Huber", "--out", tmp_path / "more.zip"]
    code, _, notes = nearwatt("import", tmp_path / "Huber.csv", *words)
    assert code == 0
    assert "Huber joins" in notes
    assert load_scenario(tmp_path / "more.zip").member("Huber").lat is not None
    assert json.loads(nearwatt("bill", tmp_path / "more.zip", "--json")[1])["members"]["Huber"]["saving_eur"] > 1
