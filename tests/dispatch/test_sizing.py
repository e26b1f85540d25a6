"""“Is it worth it?” under a goal, and PV sized together with a battery."""

import json

import numpy as np
import pytest

from engine.advice.joint_sizing import JointSizing, size_together
from engine.advice.projects import Project, Trial
from engine.advice.sizing import sizing_curve
from engine.core.messages import Message
from engine.evaluation.goals import without_foresight
from engine.evaluation.pipeline import evaluate
from engine.scenario import save_scenario
from engine.scenario.billing import Costs, Investment
from nearwatt.cli import main
from tests.builders import scenario_from
from tests.dispatch.test_scenarios import random_scenario

STEPS = 365 * 8


def year(goal="own-bill"):
    """Three-hour steps, uneven demand, and a price that is low at night."""
    rng = np.random.default_rng(0)
    members = {"C": {"demand": rng.exponential(1.5, STEPS)}, "spot": {"demand": np.tile([5] * 2 + [40] * 6, 365)}}
    scenario = scenario_from(
        members,
        "2026-01-01T00:00+01:00",
        180,
        communities=[{"id": "E", "members": {"C": {}}}],
        billing={"grid_series": {"file": "profiles.csv", "column": "spot_demand"}},
        dispatch={"goal": goal, "grid_charging": True},
    )
    return scenario.replace(members=scenario.members[:1])


def test_a_battery_is_judged_by_the_controller_not_by_foresight():
    project = Project("battery", "C")
    curve = sizing_curve(year(), project, largest=10)
    built, before_eur = Trial(year(), project).scenario(10), evaluate(year()).paid_eur
    controlled_eur, foreseen_eur = (before_eur - evaluate(s).paid_eur for s in (without_foresight(built), built))
    assert curve.benefit_eur[-1] == pytest.approx(controlled_eur)
    assert 500 < controlled_eur < foreseen_eur
    assert not sizing_curve(year("own-use"), project, largest=10).benefit_eur.any()


def plain(eur_per_unit, years):
    return Costs(fixed_eur=0, eur_per_unit=eur_per_unit, upkeep_percent=0, lifetime_years=years, ageing_percent=0)


@pytest.mark.parametrize(
    ("pv_eur", "battery_eur", "best", "npv_eur", "words"),
    [
        (1000, 100, (10, 5), 20 * 520 - 10_000 + 10 * 300 - 500, "Both are worth it"),
        (1000, 700, (5, 0), 20 * 300 - 5000, "PV is worth it, a battery is not"),
        (3000, 10, (0, 5), 10 * 20 - 50, "A battery is worth it, PV is not"),
        (3000, 700, (0, 5), 10 * 20 - 3500, "Neither"),
    ],
)
def test_a_cheap_battery_makes_more_pv_worth_it(pv_eur, battery_eur, best, npv_eur, words):
    benefit_eur = np.array([[[0, 20], [300, 400], [520, 820.0]]])
    sizing = JointSizing(np.array([0, 5, 10.0]), np.array([0, 5.0]), benefit_eur, False, False, Message("view"), ())
    verdict = sizing.verdict(Investment(discount_percent=0, pv=plain(pv_eur, 20), battery=plain(battery_eur, 10)))
    assert (verdict.pv_kwp, verdict.battery_kwh) == best
    assert verdict.best.npv_eur == pytest.approx(npv_eur)
    assert words in str(verdict.answer)


def test_estimates_that_could_reverse_the_verdict_leave_it_open():
    benefit_eur = np.array([[[0, 0], [300, 300.0]], [[0, 0], [200, 200]]])
    sizing = JointSizing(np.array([0, 5.0]), np.array([0, 5.0]), benefit_eur, False, False, Message("view"), ())
    verdict = sizing.verdict(Investment(discount_percent=0, pv=plain(1000, 20)))
    assert verdict.is_open and not verdict.pays


@pytest.mark.parametrize("member_id", ["C", None])
def test_a_pair_of_sizes_brings_what_that_scenario_does(member_id):
    scenario = year("own-use")
    sizing = size_together(scenario, Project("pv", member_id))
    battery = {"capacity_kwh": sizing.battery_kwh[2], "power_kw": sizing.battery_kwh[2] / 2}
    plant, (house,) = {"pv_kwp": sizing.pv_kwp[3]}, scenario.members
    members = [house.replace(generation=plant, battery=battery)]
    if member_id is None:
        members = [house, {"id": "G", "generation": plant}, {"id": "S", "battery": battery | {"shared": True}}]
    community = {"id": "E", "members": {name: {} for name in ("C", "G", "S")[: len(members)]}}
    built = evaluate(scenario.replace(members=members, communities=[community]))
    assert sizing.benefit_eur[0, 3, 2] == pytest.approx(evaluate(scenario).paid_eur - built.paid_eur)
    assert sizing.benefit_eur[0, 3, 2] > sizing.benefit_eur[0, 3, 0] + sizing.benefit_eur[0, 0, 2] + 10


def test_the_command_compares_goals_and_allocates_what_it_bills(tmp_path, capsys):
    save_scenario(random_scenario(3), path := tmp_path / "s.zip")

    def answer(*words):
        assert main([words[0], str(path), "--json", *words[1:]]) == 0
        return json.loads(capsys.readouterr().out)

    bills = answer("bill", "--goals")
    assert bills["dispatch"]["lower_bound_eur"] <= bills["dispatch"]["cost_eur"]
    assert bills["goals"]["community"]["cost_eur"] == pytest.approx(bills["dispatch"]["cost_eur"])
    assert bills["goals"]["community"]["gain_eur"] >= bills["goals"]["community"]["controller_gain_eur"] >= 0
    assert bills["dispatch"]["batteries"]["A"]["cycles_a_year"] > 1
    assert "lower_bound_eur" not in answer("bill", "--goal", "own-use")["dispatch"]
    residual_kwh = evaluate(random_scenario(3)).members["grid_import_kwh"]
    assert answer("allocate")["residual_demand_kwh"]["A"] == pytest.approx(residual_kwh["A"])
    assert main(["bill", str(path), "--goals"]) == 0
    assert "proven within" in capsys.readouterr().out
