"""Goals in whole scenarios, settled by the real keys and bills."""

import json
import subprocess
import sys
from typing import get_args

import numpy as np
import pytest

from engine.billing.bills import Biller
from engine.core.messages import InputError
from engine.dispatch import reference
from engine.evaluation import dispatching, stages
from engine.evaluation.dispatch_task import TaskMaker, run_of
from engine.evaluation.goals import compare_goals, cost_eur, quick_variant, with_goal, without_foresight
from engine.evaluation.pipeline import evaluate
from engine.evaluation.stages import LastResults
from engine.scenario.billing import Rule
from engine.studies import with_batteries
from nearwatt.cli import main
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.texts import ROOT

YEAR = ROOT.parent / "shared" / "data" / "benchmark-year"
BATTERY = {"capacity_kwh": 4, "power_kw": 16, "round_trip_efficiency": 1}
SHARED = BATTERY | {"shared": True}
RULES = (*(rule for rule in get_args(Rule) if rule != "distance"), "distance")


def random_scenario(seed, steps=16, minutes=180):
    """Austrian bills with VAT, own contracts, negative prices, meters, dates, static keys and overlaps."""
    rng = np.random.default_rng(seed)
    sun = np.maximum(-np.cos(2 * np.pi * np.arange(steps) * minutes / 1440), 0)
    members = {}
    for name in "ABCD":
        member = {"demand": rng.exponential(1.5, steps), "billing": {"reclaims_vat": bool(rng.random() < 0.3)}}
        if name == "A" or rng.random() < 0.4:
            member |= {"generation": sun * rng.uniform(2, 12, steps), "measured": bool(rng.random() < 0.3)}
            member["billing"]["sales_vat"] = str(rng.choice(["none", "flat-rate", "reverse-charge"]))
            member["export_limit_kw"] = float(rng.choice([1, 100]))
        if name == "A" or rng.random() < 0.4:
            member["battery"] = {"capacity_kwh": rng.uniform(2, 8), "power_kw": rng.uniform(0.4, 1.5)}
        if rng.random() < 0.3:
            member["flexible_loads"] = [
                {"kind": "car", "annual_kwh": 2000, "power_kw": 2, "from_hour": 15, "to_hour": 9}
            ]
        if rng.random() < 0.3:
            member["billing"]["grid_ct"] = 19
        members[name] = member
    if seed % 3 == 0:
        members["S"] = {"battery": {"capacity_kwh": 6, "power_kw": 1, "shared": True}}
    members["spot"] = {"demand": rng.uniform(0, 45, steps)}
    communities = []
    for number, kind in enumerate(rng.permutation(["GEA", "EEG-local", "BEG"])[: rng.integers(1, 3)]):
        joined = {name: {"static_percent": rng.uniform(5, 40)} for name in members if name != "spot"}
        if rng.random() < 0.3:
            joined["B"]["first_day"] = "2027-02-01"
        if number:
            del joined["C"]
        communities.append({"id": kind, "type": kind, "key": rng.choice(["static", "dynamic"]), "members": joined})
    spot = {"file": "profiles.csv", "column": "spot_demand", "markup_ct": -20 if seed % 2 else 0}
    scenario = scenario_from(
        members,
        "2027-01-31T00:00+01:00",
        minutes,
        communities=communities,
        allocation={"algorithm": "split" if seed % 4 else "hierarchy"},
        dispatch={"goal": "community", "grid_charging": bool(rng.random() < 0.6), "wear_ct": rng.choice([0.0, 2.0])},
        billing={
            "preset": "austria-2027",
            "area": "Burgenland",
            "rule": RULES[seed % len(RULES)],
            "vat_exempt": bool(rng.random() < 0.3),
            "grid_series": spot,
            "feed_in_series": spot | {"factor": 0.8},
            "fees": {
                "buy_margin_ct": 1,
                "sell_margin_ct": 0.5,
                "membership_eur_per_year": 30,
                "running_eur_per_year": 99,
            },
        },
    )
    return scenario.replace(members=scenario.members[:-1])


def check_energy(scenario, flows):
    into = flows.generation_kwh + flows.grid_import_kwh + flows.bought_local_kwh + flows.discharge_kwh
    out = flows.demand_kwh + flows.grid_export_kwh + flows.sold_local_kwh + flows.charge_kwh
    np.testing.assert_allclose(into, out, atol=1e-8)
    np.testing.assert_allclose(flows.bought_local_kwh.sum(axis=0), flows.sold_local_kwh.sum(axis=0), atol=1e-8)
    assert not np.minimum(flows.charge_kwh, flows.discharge_kwh).any()
    for row, member in enumerate(scenario.members):
        if member.export_limit_kw is not None:
            fed_kwh = flows.grid_export_kwh[row] + flows.sold_local_kwh[row]
            assert fed_kwh.max() <= member.export_limit_kw * flows.grid.step_h + 1e-8
        if battery := member.battery:
            one_way = battery.round_trip_efficiency**0.5
            level_kwh = np.cumsum(flows.charge_kwh[row] * one_way - flows.discharge_kwh[row] / one_way)
            assert level_kwh.min() > -1e-7 and level_kwh.max() < battery.capacity_kwh + 1e-7


@pytest.mark.parametrize("seed", range(12))
def test_each_goal_beats_own_use_by_its_own_measure_and_the_bound_holds(seed):
    scenario, memo = random_scenario(seed), LastResults()
    comparison = compare_goals(scenario, lambda variant: evaluate(variant, memo=memo))
    own_use, own_bill, community = comparison.evaluations.values()
    controlled = evaluate(without_foresight(scenario))
    for evaluation in (own_use, own_bill, community, controlled):
        check_energy(scenario, evaluation.flows())
        check_energy(scenario, evaluation.flows("alone"))

    def alone_eur(evaluation):
        wear_eur = evaluation.flows("alone").discharge_kwh.sum(axis=1) * scenario.dispatch.wear_ct / 100
        return evaluation.members["alone_eur"] + wear_eur

    assert (alone_eur(own_bill) <= alone_eur(own_use) + 1e-9).all()
    assert (alone_eur(controlled) <= alone_eur(own_use) + 1e-9).all()
    idle_eur = sum(eur.sum() for eur in Biller(scenario, own_bill.billed_flows()).with_no_community.values())
    idle_eur -= own_bill.members["alone_eur"].sum()  # a shared battery has no bill alone
    assert own_bill.stages.dispatched_alone().lower_bound_eur <= alone_eur(own_bill).sum() + idle_eur + 1e-9
    assert cost_eur(community) <= min(cost_eur(own_use), cost_eur(own_bill)) + 1e-9
    assert cost_eur(controlled) <= cost_eur(own_use) + 1e-9

    found, houses, plan = community.stages.dispatched(), community.stages.equipped(), community.stages._plan
    assert found.cost_eur == pytest.approx(cost_eur(community))
    _, best = reference.optimum(TaskMaker(scenario, houses, plan).priced()[0])
    reference_eur = dispatching._paid_eur(scenario, houses, plan, run_of(houses, best))
    assert found.lower_bound_eur <= min(reference_eur, found.cost_eur, cost_eur(controlled)) + 1e-6

    serving = comparison.serving
    assert serving["compensation_eur"].sum() == pytest.approx(0, abs=1e-6)
    assert serving["left_eur"].min() > -1e-6
    assert serving["left_eur"].sum() == pytest.approx(cost_eur(own_bill) - cost_eur(community), abs=1e-6)


@pytest.mark.parametrize("minutes", [5, 15, 1440])
def test_any_step_length(minutes):
    scenario = random_scenario(6, steps=36, minutes=minutes)
    for variant in (scenario, without_foresight(scenario)):
        evaluation = evaluate(variant)
        check_energy(scenario, evaluation.flows())
        assert evaluate(scenario).stages.dispatched().lower_bound_eur <= cost_eur(evaluation)


def test_billing_in_pieces_gives_the_same_answer(monkeypatch):
    scenario = random_scenario(3)
    scenario = scenario.replace(dispatch=scenario.dispatch.replace(grid_charging=True))
    whole = evaluate(scenario)
    for module in (stages, dispatching):
        monkeypatch.setattr(module, "MOST_CELLS_AT_ONCE", 10)
    pieces = evaluate(scenario)
    assert pieces.stages.is_large
    resold_kwh = whole.stages.batteries()["resold_kwh"]
    assert resold_kwh.any() and np.allclose(pieces.stages.batteries()["resold_kwh"], resold_kwh)
    assert pieces.stages.dispatched().lower_bound_eur == pytest.approx(whole.stages.dispatched().lower_bound_eur)
    np.testing.assert_allclose(pieces.members["in_community_eur"], whole.members["in_community_eur"])


def test_one_cache_never_gives_another_scenarios_answer():
    first, memo = random_scenario(3), LastResults()
    dispatch, billing = first.dispatch, first.billing
    edits = [
        *({"dispatch": dispatch.replace(goal=goal)} for goal in ("own-use", "own-bill", "community")),
        {"dispatch": dispatch.replace(grid_charging=not dispatch.grid_charging)},
        {"dispatch": dispatch.replace(wear_ct=9)},
        {"dispatch": dispatch.replace(foresight=False)},
        {"billing": billing.replace(grid_series=None)},
        {"billing": billing.replace(rule="fixed", fixed_ct=300)},
        {"billing": billing.replace(basis="market")},
        {"communities": [first.communities[0].replace(type="EEG-regional")]},
    ]
    for edit in edits:
        evaluate(first, memo=memo)
        cached, fresh = (evaluate(first.replace(**edit), memo=kept).members for kept in (memo, None))
        for column in ("today_eur", "alone_eur", "in_community_eur"):
            np.testing.assert_allclose(cached[column], fresh[column], err_msg=str(edit))


def test_wear_follows_its_price_although_own_use_ignores_it():
    memo, members = LastResults(), {"P": {"demand": [0, 1], "generation": [1, 0], "battery": BATTERY}}
    wear_eur = [evaluate(street(members, wear_ct=ct), memo=memo).wear_eur["P"] for ct in (2, 5)]
    assert wear_eur == pytest.approx([0.02, 0.05])


def street(members, goal="own-use", key="dynamic", terms=None, **dispatch):
    """Energy only, at 30 ct from the supplier and 10 ct for feed-in; members pay each other 20 ct."""
    community = {"id": "E", "key": key, "members": {name: {} for name in members} if terms is None else terms}
    prices = {"grid_ct": 30, "feed_in_ct": 10}
    return scenario_from(members, communities=[community], prices=prices, dispatch={"goal": goal, **dispatch})


@pytest.mark.parametrize("goal", ["own-use", "own-bill", "community"])
def test_a_shared_battery_works_under_every_goal(goal):
    members = {"G": {"generation": [5, 0]}, "C": {"demand": [2, 4]}, "S": {"battery": SHARED}}
    evaluation = evaluate(street(members, goal))
    assert evaluation.flows().stored_kwh[2] == pytest.approx([3, 0])
    assert evaluation.paid_eur == pytest.approx(0.30)
    assert evaluation.stages.batteries().at["S", "cycles_a_year"] == pytest.approx(0.75 * 48 * 365)


def test_under_static_keys_a_shared_battery_stores_what_its_key_allots():
    members = {"G": {"generation": [5, 0]}, "C": {"demand": [2, 4]}, "S": {"battery": SHARED}}
    terms = {"G": {}, "C": {"static_percent": 80}, "S": {"static_percent": 20}}
    flows = evaluate(street(members, "community", "static", terms)).flows()
    assert flows.bought_local_kwh[1:] == pytest.approx(np.array([[2, 0.8], [1, 0]]))
    assert not flows.grid_import_kwh[2].any()


def test_an_owner_who_loses_by_serving_neighbours_is_compensated():
    """The battery loses half. Sold at noon, 4 kWh earn 40 ct; in the evening the 2 kWh left earn 2 × 15 ct."""
    owner = {"generation": [4, 0], "demand": [0, 0], "battery": BATTERY | {"round_trip_efficiency": 0.5}}
    scenario = street({"P": owner, "C": {"demand": [0, 2]}})
    scenario = scenario.replace(billing=scenario.billing.replace(rule="fixed", fixed_ct=15))
    comparison = compare_goals(scenario, evaluate)
    assert [comparison.gain_eur(goal) for goal in ("own-bill", "community")] == pytest.approx([0, 0.20], abs=1e-3)
    assert comparison.losers == ("P",)
    expected_eur = [[-0.10, 0.10, 0], [0.30, -0.10, 0.20]]
    np.testing.assert_allclose(comparison.serving.loc[["P", "C"]], expected_eur, atol=1e-3)


def test_energy_from_a_supplier_that_goes_on_to_neighbours_is_reported():
    owner = {"generation": [1, 0], "demand": [0, 0], "battery": BATTERY, "billing": {"grid_ct": 12}}
    evaluation = evaluate(street({"P": owner, "C": {"demand": [0, 9]}}, "community", grid_charging=True))
    battery = evaluation.stages.batteries().loc["P"]
    assert (battery["from_supplier_kwh"], battery["resold_kwh"]) == pytest.approx((3, 3))
    assert any("3 kWh" in str(note) and "legally uncertain" in str(note) for note in evaluation.notes)


@pytest.mark.parametrize(("goal", "earned_eur"), [("own-use", 0.20), ("own-bill", 0.40)])
def test_an_export_limit_curtails_a_plant_unless_its_battery_may_export(goal, earned_eur):
    evaluation = evaluate(street({"G": {"generation": [5, 0], "export_limit_kw": 8, "battery": BATTERY}}, goal))
    assert evaluation.paid_eur == pytest.approx(-earned_eur)
    assert evaluation.members.at["G", "today_eur"] == pytest.approx(-0.20)


def test_an_export_limit_in_percent_follows_the_size_of_the_pv():
    members = {"G": {"generation": {"pv_kwp": 10}}, "C": {"demand": np.zeros(96 * 10)}}
    free, limited = (evaluate(street(members, export_limit_percent=percent)).flows() for percent in (None, 40))
    assert free.grid_export_kwh.max() > 1
    np.testing.assert_allclose(limited.grid_export_kwh, np.minimum(free.grid_export_kwh, 1))


HOUSE = {"demand": [0, 1], "generation": [1, 0]}
PLANT_AND_HOUSE = {"G": {"generation": [5, 0]}, "C": {"demand": [2, 4]}}


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (street({"P": HOUSE | {"battery": BATTERY | {"power_kw": 0}}}), "power is 0 kW"),
        (street({"G": {"generation": [1, 0], "battery": BATTERY}}), "there is no demand"),
        (street({"C": {"demand": [1, 1], "battery": BATTERY}}), "house has too little surplus"),
        (street({"C": {"demand": [1, 1], "battery": BATTERY}}, "community"), "house has too little surplus"),
        (street({"P": {"demand": [0, 0], "generation": [1, 1], "battery": BATTERY}}), "no demand is left"),
        (street({"C": {"demand": [1, 1], "battery": BATTERY}}, "own-bill", grid_charging=True), "differ too little"),
        (street({"P": HOUSE | {"battery": BATTERY}}, "own-bill", wear_ct=25), "differ too little"),
        (street({"C": {"demand": [1, 1]}, "S": {"battery": SHARED}}), "community has too little surplus"),
        *(
            (street(PLANT_AND_HOUSE | {"S": {"battery": SHARED}}, "community", key, terms, grid_charging=grid), words)
            for grid in (False, True)
            for key, terms, words in (
                ("dynamic", {"G": {}, "C": {}}, "in no community"),
                ("static", {"G": {}, "C": {"static_percent": 100}, "S": {}}, "static key"),
            )
        ),
    ],
)
def test_an_idle_battery_says_why(scenario, words):
    (note,) = [str(note) for note in evaluate(scenario).notes if "stays idle" in str(note)]
    assert words in note


def test_only_a_long_search_gets_a_first_answer():
    village = with_goal(with_batteries(load_sample("village"), 10), "community")
    flat, peaks = (
        village.replace(billing={"preset": f"austria-{year}", "area": "Burgenland"}) for year in (2026, 2027)
    )
    assert quick_variant(peaks).dispatch.most_sweeps == 2
    for quick in (flat, quick_variant(peaks), with_goal(peaks, "own-use"), without_foresight(peaks)):
        assert quick_variant(quick) is None


def test_too_many_devices_are_refused(monkeypatch):
    monkeypatch.setattr(dispatching, "MAX_DEVICE_STEPS", 3)
    with pytest.raises(InputError, match="at most 1 batteries and flexible loads, but there are 2"):
        evaluate(street({name: HOUSE | {"battery": BATTERY} for name in "AB"}, "own-bill"))


def test_the_distance_market_takes_no_notice_of_the_goal():
    scenario = random_scenario(0)
    scenario = scenario.replace(billing=scenario.billing.replace(basis="market"))
    first, second = (evaluate(with_goal(scenario, goal)) for goal in ("own-use", "community"))
    assert first.members.equals(second.members)
    assert first.has_plan == second.has_plan


def test_own_use_does_not_load_the_compiler():
    code = (
        "import sys; from tests.dispatch.test_scenarios import *;"
        "evaluate(with_goal(random_scenario(0), 'own-use')); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


@pytest.mark.skipif(not YEAR.exists(), reason="needs ../shared/data/benchmark-year")
@pytest.mark.parametrize("name", ["spot-no-batteries.json", "spot-peaks.json", "spot-batteries.json"])
def test_cost_and_bound_enclose_the_known_optimum(name, capsys):
    low_eur, high_eur = json.loads((YEAR / "optima.json").read_text())[name]
    assert main(["bill", str(YEAR / name), "--goal", "community", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    cost, bound = answer["in_community_eur"], answer["dispatch"]["lower_bound_eur"]
    assert bound <= high_eur and low_eur <= cost <= bound * (1.005 if "peaks" in name else 1.001)
    assert answer["dispatch"]["solve_seconds"] >= 0
