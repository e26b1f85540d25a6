"""The range of a saving from simulated demand, verdicts that it could reverse, and what other plants cost."""

import json

import numpy as np
import pytest

from benchmarks.backtests import YEAR_START, community, trial
from benchmarks.realism import lemlab
from engine.advice.accounts import plan_gains
from engine.advice.measures.equipment import takes_pv
from engine.advice.projects import Project, Trial
from engine.advice.risks import risk_scenarios
from engine.advice.sizing import sizing_curve
from engine.evaluation.outlook import outlook
from engine.evaluation.pipeline import evaluate
from engine.profiles import build_profiles
from engine.scenario import save_scenario
from engine.scenario.billing import Investment
from nearwatt.text import answer
from tests.builders import scenario_from

WEEK = {"period": {"start": "2026-04-06T00:00+02:00", "step_minutes": 15, "steps": 7 * 96}}
HOME = {"demand": {"annual_kwh": 3500}}


def village(homes, plant=None, site=WEEK, **fields):
    members = homes | {"G": {"generation": plant or {"pv_kwp": 3 * len(homes)}}}
    everyone = {"id": "E", "members": {name: {} for name in members}}
    return scenario_from(members, "2026-04-06T00:00+02:00", communities=[everyone], site=site, **fields)


def width(scenario):
    found = outlook(scenario)
    low_eur, high_eur = found.saving_range_eur()
    assert low_eur <= found.sharing_saving_eur <= high_eur
    return (high_eur - low_eur) / found.sharing_saving_eur


def test_the_range_narrows_with_more_homes_with_meters_and_with_a_plant_that_covers_all():
    few, many = ({f"C{number}": HOME for number in range(count)} for count in (4, 29))
    own_kwh = build_profiles(village(few)).demand_kwh
    metered = {name: {"demand": kwh} for name, kwh in zip(few, own_kwh, strict=False)}
    assert width(village(many)) < 0.85 * width(village(few))
    assert 0 < width(village(metered | {"C0": HOME})) < 0.5 * width(village(few))
    assert width(village(metered)) == 0
    assert width(village(few, {"kind": "biogas", "rated_kw": 75})) < 0.11


def test_the_range_holds_the_saving_of_measured_homes(shared):
    rng, (homes_kwh, roofs_kwh) = np.random.default_rng(5), lemlab(shared / "measured")
    trials = [trial(community(rng.permutation(homes_kwh)[:size], roofs_kwh, YEAR_START, rng)) for size in (4, 6, 29)]
    assert all(found["inside"] for found in trials)
    assert trials[-1]["high"] - trials[-1]["low"] < 0.5


def test_the_largest_simulated_buyer_is_named_and_no_metered_one():
    homes = {"Inn": {"demand": {"annual_kwh": 30_000, "profile": "business"}}, "C": HOME, "M": {"demand": [3.0] * 672}}
    found = outlook(village(homes, {"pv_kwp": 60}))
    assert found.habits.telling == ("Inn",)
    assert "meter files from Inn." in str(answer.on_meters_to_ask_for(found))


def test_running_costs_shift_the_range_and_a_saving_that_could_turn_says_so():
    free = outlook(village({"C": HOME}))
    running_eur = 0.95 * free.sharing_saving_eur
    costly = outlook(village({"C": HOME}, billing={"fees": {"running_eur_per_year": running_eur * 365 / 7}}))
    assert costly.saving_range_eur() == pytest.approx(np.array(free.saving_range_eur()) - running_eur)
    assert "Expect" in str(answer.on_sharing(free))
    assert "could turn" in str(answer.on_sharing(costly))


def test_the_command_brackets_the_headline_also_with_a_plan(nearwatt, tmp_path):
    planned = HOME | {"generation": {"pv_kwp": 30, "planned": True}}
    save_scenario(village({"C": HOME, "P": planned}), tmp_path / "s.zip")
    found = json.loads(nearwatt("bill", tmp_path / "s.zip", "--json")[1])
    assert found["saving_range_eur"][0] < found["sharing_saving_eur"] < found["saving_range_eur"][1]
    assert set(found["meters_to_ask_for"]) == {"C", "P"}


def test_only_a_close_verdict_says_that_habits_could_reverse_it():
    curve = sizing_curve(scenario_from({"P": HOME | {"generation": {"pv_kwp": 8}}}), Project("battery", "P"), 2)

    def words(times_the_gain):
        """Every size costs about so many times what the largest earns in its ten years."""
        costs = {"fixed_eur": 10 * curve.benefit_eur[-1] * times_the_gain, "eur_per_unit": 1e-6, "lifetime_years": 10}
        costs |= {"upkeep_percent": 0, "ageing_percent": 0}
        return str(curve.verdict(Investment.parse({"discount_percent": 0, "battery": costs})).answer)

    assert ["could reverse" in words(times) for times in (0.5, 0.9, 1.1, 2)] == [False, True, True, False]


def test_a_planned_plant_has_its_kinds_costs_and_fuel_and_is_not_pv():
    plant = {"kind": "chp", "rated_kw": 10, "annual_kwh": 40_000, "planned": True}
    costs = {"fixed_eur": 1000, "eur_per_unit": 300, "upkeep_percent": 10, "fuel_ct": 2}
    scenario = village({"C": HOME}, plant, {}, billing={"investment": {"chp": costs}})
    found = outlook(scenario)
    assert (found.plan_cost_eur, found.plan["pv_kwp"].sum()) == (4000, 0)
    purchase = plan_gains(found).account(scenario.billing.investment).purchase
    assert purchase.cash_eur[:2] == pytest.approx([-4000, found.equipment_gain_eur - 400 - 800])
    assert "fuel costs €800" in str(answer.on_plan(found))
    assert not takes_pv(scenario.member("G"))


def test_a_mill_fears_a_dry_year_and_no_dull_one_and_stays_when_pv_is_sized():
    scenario = village({"C": HOME}, {"kind": "hydro", "rated_kw": 5})
    (poor,) = (variant for name, variant in risk_scenarios(evaluate(scenario)) if "year" in str(name))
    assert build_profiles(poor).generation_kwh.sum() == pytest.approx(
        0.8 * build_profiles(scenario).generation_kwh.sum()
    )
    plants = Trial(scenario, Project("pv", "G")).scenario(4).member("G").plants
    assert [(plant.known_kind, plant.power_kw) for plant in plants] == [("hydro", 5), ("pv", 4)]


@pytest.mark.parametrize("rule", ["supply-demand", "bill-sharing"])
def test_a_surplus_that_takes_no_part_moves_no_price(rule):
    def paid_eur(surplus_kwh):
        members = {"P": {"demand": [1], "generation": [1 + surplus_kwh], "shares_surplus": False}}
        members |= {"C": {"demand": [3]}, "G": {"generation": [1]}}
        return evaluate(scenario_from(members, billing={"rule": rule})).members.at["C", "in_community_eur"]

    assert paid_eur(9) == pytest.approx(paid_eur(0))
