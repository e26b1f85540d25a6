"""One evaluation: today, alone and together. Expected values are worked out by hand."""

import json

import numpy as np
import pytest

from engine.billing.names import RULES
from engine.core.messages import InputError
from engine.evaluation import stages
from engine.evaluation.pipeline import evaluate
from engine.scenario import Scenario, save_scenario
from engine.scenario.edits import change_member
from engine.scenario.planned import with_planned_kwh
from engine.scenario.sharing import with_sharing
from engine.studies import with_batteries
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from

VILLAGE = load_sample("village")
PRICES = {"grid_ct": 20, "feed_in_ct": 10}
BATTERY = {"capacity_kwh": 2, "power_kw": 2, "round_trip_efficiency": 1}
BOTH_WAYS = pytest.mark.parametrize("basis", ["allocation", "market"])


def pair(battery=None, basis="allocation", terms=None, **billing):
    """P has 4 kWh to spare in the first hour, and needs 2 in the second. C needs 3 in the first."""
    members = {"P": {"demand": [0, 2], "generation": [4, 0], "battery": battery}, "C": {"demand": [3, 0]}}
    communities = [{"id": "E", "members": {"P": {}, "C": terms or {}}}]
    billing = {"basis": basis, "rule": "mid-market"} | billing
    return scenario_from(members, step_minutes=60, prices=PRICES, communities=communities, billing=billing)


@BOTH_WAYS
def test_a_planned_battery_lowers_what_sharing_saves_but_the_plan_saves_more(basis):
    without, planned = evaluate(pair(basis=basis)), evaluate(pair(BATTERY | {"planned": True}, basis))
    money = ["today_eur", "alone_eur", "in_community_eur", "saving_eur", "plan_saving_eur", "plan_cost_eur"]
    assert without.members.loc["P", money].tolist() == pytest.approx([0, 0, -0.15, 0.15, 0.15, 0])
    assert planned.members.loc["P", money].tolist() == pytest.approx([0, -0.2, -0.3, 0.1, 0.3, 1900])
    assert (without.has_plan, planned.has_plan) == (False, True)
    assert (without.bills.co2_avoided_kg, planned.bills.co2_avoided_kg) == pytest.approx((3 * 0.2, 4 * 0.2))
    assert planned.pairs_kwh.at["C", "P"] == pytest.approx(2)


def test_storage_on_top_of_an_existing_battery_is_planned_and_can_be_taken_back():
    member = pair(BATTERY | {"capacity_kwh": 1, "power_kw": 1}).member("P")
    grown = with_planned_kwh(member, 1)
    evaluation = evaluate(pair(grown.battery))
    assert evaluation.members.loc["P", ["today_eur", "alone_eur"]].tolist() == pytest.approx([-0.1, -0.2])
    assert evaluation.plan_cost_eur == 1450
    assert with_planned_kwh(grown, 0).battery == member.battery.replace(planned=False)


def test_a_planned_tariff_that_cuts_the_bill_makes_no_loser():
    scenario = pair()
    prices = scenario.tables["profiles.csv"].select(["C_demand"])  # 3 ct in the first hour
    series = {"file": "spot.csv", "column": "C_demand", "factor": 1, "planned": True}
    scenario = scenario.replace(tables=scenario.tables | {"spot.csv": prices})
    evaluation = evaluate(change_member(scenario, "C", billing={"grid_series": series}))
    money = evaluation.members.loc["C", ["today_eur", "alone_eur", "in_community_eur"]]
    assert money.tolist() == pytest.approx([0.6, 0.09, 0.45])
    assert (evaluation.bills.worse_off, evaluation.losers) == (("C",), ())


def test_running_costs_that_fees_do_not_cover_count_against_the_headline(nearwatt, tmp_path):
    fees = {"running_eur_per_year": 4000, "membership_eur_per_year": 0}
    scenario = VILLAGE.replace(billing=VILLAGE.billing.replace(fees=fees))
    free, burdened = evaluate(VILLAGE), evaluate(scenario)
    assert burdened.saving_eur == pytest.approx(free.saving_eur - 4000)
    np.testing.assert_allclose(burdened.members["saving_eur"], free.members["saving_eur"] - 4000 / 24)
    assert len(burdened.losers) > 10
    save_scenario(scenario, tmp_path / "s.json")
    found = json.loads(nearwatt("bill", tmp_path / "s.json", "--json")[1])
    assert (found["net_saving_eur"], found["shortfall_eur"]) == pytest.approx((burdened.saving_eur, 4000))
    assert found["worse_off"] == list(burdened.losers)
    assert f"Saving       EUR {burdened.saving_eur:,.2f}" in nearwatt("bill", tmp_path / "s.json")[1]


@BOTH_WAYS
def test_who_joins_in_july_shares_and_pays_from_july(basis):
    members = {"G": {"generation": [10] * 365}, "A": {"demand": [4] * 365}, "B": {"demand": [4] * 365}}
    terms = {"G": {}, "A": {"last_day": "2026-01-10"}, "B": {"first_day": "2026-07-02"}}
    fees = {"membership_eur_per_year": 36.5, "running_eur_per_member_year": 3.65}
    scenario = scenario_from(
        members,
        start="2026-01-01T12:00+01:00",
        step_minutes=1440,
        prices=PRICES,
        communities=[{"id": "E", "members": terms}],
        billing={"basis": basis, "rule": "mid-market", "fees": fees},
    )
    evaluation = evaluate(scenario)
    assert evaluation.members["bought_local_kwh"].tolist() == pytest.approx([0, 4 * 10, 4 * 183])
    assert evaluation.bills.member_lines("in_community")["membership_fee_eur"].tolist() == pytest.approx(
        [36.5, 1, 18.3]
    )
    assert evaluation.members.at["B", "saving_eur"] == pytest.approx(183 * (4 * 0.05 - 0.1))
    assert evaluation.bills.account_eur["running_costs_eur"] == pytest.approx(-0.01 * (365 + 10 + 183))


def test_a_member_may_change_communities_and_a_successor_take_over_its_key():
    members = {"G": {"generation": [10, 10]}, "H": {"generation": [1, 1]}} | {n: {"demand": [20, 20]} for n in "AB"}
    until, since = {"last_day": "2026-06-01"}, {"first_day": "2026-06-02"}
    whole = {"participation_percent": 100, "static_percent": 100}
    communities = [
        {"id": "Old", "key": "static", "members": {"G": {}, "A": whole | until, "B": whole | since}},
        {"id": "New", "members": {"H": {}, "A": whole | since}},
    ]
    evaluation = evaluate(scenario_from(members, step_minutes=1440, communities=communities))
    assert evaluation.flows().bought_local_kwh[2:].tolist() == [[10, 1], [0, 10]]
    assert [str(note).partition(".")[0] for note in evaluation.notes] == ["B, A join on 2026-06-02"]


@pytest.mark.parametrize("rule", RULES)
def test_billing_month_by_month_gives_the_bills_of_the_whole(rule, monkeypatch):
    billing = VILLAGE.billing.replace(rule=rule, fees={"running_eur_per_year": 500, "buy_margin_ct": 0.5})
    scenario = with_batteries(VILLAGE, 5).replace(billing=billing)
    whole = evaluate(scenario)
    monkeypatch.setattr(stages, "MOST_CELLS_AT_ONCE", 1)
    pieces = evaluate(scenario)
    np.testing.assert_allclose(pieces.bills.all_lines(), whole.bills.all_lines(), atol=1e-8)
    np.testing.assert_allclose(pieces.pairs_kwh, whole.pairs_kwh, atol=1e-8)
    np.testing.assert_allclose(pieces.flows().grid_import_kwh, whole.flows().grid_import_kwh)
    assert pieces.notes == whole.notes


def test_an_edit_repeats_only_the_stages_that_it_touches():
    kept, worked = {}, []

    def memo(key, work):
        if key not in kept:
            worked.append(key[0])
            kept[key] = work()
        return kept[key]

    def stages_for(scenario):
        worked.clear()
        np.testing.assert_allclose(evaluate(scenario, memo=memo).saving_eur, evaluate(scenario).saving_eur)
        return set(worked)

    assert stages_for(VILLAGE) >= {"profiles", "alone", "allocation"}
    assert stages_for(VILLAGE.replace(prices=PRICES, name="Other")) == set()
    assert stages_for(with_sharing(VILLAGE, "hierarchy")) == {"allocation"}
    assert stages_for(with_sharing(VILLAGE, "market")) == {"market"}
    assert stages_for(with_sharing(VILLAGE.replace(prices=PRICES), "market")) == set()
    assert "profiles" not in stages_for(with_batteries(VILLAGE, 5))


def test_a_community_without_generation_shares_nothing_and_says_so():
    members = {"C": {"demand": [1, 1]}, "D": {"demand": [1, 1]}}
    evaluation = evaluate(scenario_from(members, communities=[{"id": "E", "members": {"C": {}, "D": {}}}]))
    assert evaluation.saving_eur == 0
    assert "has no generation" in str(evaluation.notes[0])


def test_too_many_members_times_steps_are_refused_before_any_work():
    members = [{"id": str(number), "demand": {"annual_kwh": 1}} for number in range(2000)]
    period = {"start": "2026-01-01T00:00Z", "step_minutes": 5, "steps": 200_000}
    with pytest.raises(InputError, match="members times steps may be 70,272,000 at most"):
        evaluate(Scenario.parse({"members": members, "site": {"period": period}}))
