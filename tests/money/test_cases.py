"""Advice on small scenarios where it is easily wrong: for whom, for what, or for which year."""

import json
from pathlib import Path

import pytest

from engine.advice.measures import Bench, battery_search, pv_search, ranked, searches
from engine.advice.measures.newcomers import typical_search
from engine.advice.measures.settings import goal_search
from engine.advice.price import recommend_price, with_prices
from engine.advice.projects import Project
from engine.advice.sizing import sizing_curve
from engine.core.progress import silent
from engine.evaluation.alternatives import gain_eur
from engine.evaluation.outlook import outlook
from engine.evaluation.pipeline import evaluate
from engine.scenario import load_scenario
from engine.scenario.parties import COMMUNITY
from engine.scenario.planned import with_home_storage
from engine.scenario.sharing import with_sharing
from nearwatt.cli import main
from nearwatt.store.samples import load_sample
from nearwatt.text import answer
from tests.builders import scenario_from
from tests.money.samples import with_billing

CASES = Path(__file__).parent / "cases"


def case(name):
    return load_scenario(CASES / f"{name}.json")


def undated(name):
    (community,) = case(name).communities
    return case(name).replace(communities=[community.replace(members={name: {} for name in community.members})])


def as_json(capsys, command, name, *flags):
    assert main([command, str(CASES / f"{name}.json"), *flags, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_shared_batterys_bill_reaches_the_people_and_the_price(capsys):
    found = as_json(capsys, "bill", "shared-battery")
    people = {name: own for name, own in found["members"].items() if own["role"] != "storage"}
    assert found["members"]["B"]["net_saving_eur"] == pytest.approx(0, abs=1e-9)
    assert sum(own["net_saving_eur"] for own in people.values()) == pytest.approx(found["net_saving_eur"])
    assert found["shortfall_eur"] == pytest.approx(300 + found["members"]["B"]["in_community_eur"])
    advice = recommend_price(outlook(case("shared-battery")))
    assert advice.buy_ct > advice.sell_ct and outlook(advice.scenario).bills.shortfall_eur == 0


@pytest.mark.long
def test_late_joiners_spoil_only_the_first_year():
    both = case("late-joiners"), undated("late-joiners")
    late, early = (sizing_curve(each, Project("pv")).verdict(each.billing.investment) for each in both)
    assert late.pays and late.best.size == early.best.size
    assert late.best.cash_eur[2:] == pytest.approx(early.best.cash_eur[2:])
    assert late.best.cash_eur[1] < 0.7 * early.best.cash_eur[1]


def test_a_start_next_year_is_judged_by_the_settled_year(capsys):
    found = as_json(capsys, "bill", "start-next-year")
    assert found["net_saving_eur"] == 0
    assert found["settled"]["net_saving_eur"] == pytest.approx(evaluate(undated("start-next-year")).saving_eur)
    assert any("2027" in note and "join" in note for note in found["notes"])
    assert "members save" in str(answer.on_sharing(outlook(case("start-next-year"))))


@pytest.mark.parametrize(("eur_per_kwp", "standing"), [(1000, "pays"), (1300, "pays others")])
def test_a_payback_is_the_payers_and_a_price_decides_it(eur_per_kwp, standing):
    scenario = with_billing(case("investor-and-neighbour"), investment={"pv": {"eur_per_unit": eur_per_kwp}})
    found = pv_search("A").run(Bench(scenario), silent)
    assert (found.size, found.payer.id, found.standing) == (30, "A", standing)
    gains_eur = gain_eur(evaluate(scenario), evaluate(found.apply(scenario)))
    assert (found.appraisal.benefit_eur, found.gain_eur) == pytest.approx((gains_eur["A"], gains_eur.sum()))
    assert found.appraisal.payback_years > found.cost_eur / gains_eur["A"] > 2 * found.cost_eur / gains_eur.sum()
    (neighbours_eur,) = (eur for party, eur in found.others_eur.items() if party != COMMUNITY)
    assert neighbours_eur == pytest.approx(found.gain_eur - found.appraisal.benefit_eur)

    def pays_at(price_ct):
        bench = Bench(with_prices(scenario, price_ct, price_ct))
        return bench.venture({"pv": found.edit(bench.scenario)}).appraisal(bench.assumptions, found.payer).pays

    assert pays_at(found.paying_price_ct) and not pays_at(found.paying_price_ct - 0.1)


def test_the_list_and_the_verdict_agree_on_a_battery_that_wears():
    scenario = case("wear-counted-twice")
    row = battery_search("H").run(Bench(scenario), silent)
    verdict = sizing_curve(scenario, Project("battery", "H"), largest=row.size).verdict(scenario.billing.investment)
    assert row.standing == "pays" and verdict.pays
    assert verdict.table().set_index("size").at[row.size, "npv_eur"] == pytest.approx(row.appraisal.npv_eur)


def test_a_goal_brings_what_its_row_promises():
    scenario = case("goal-applied")
    found = goal_search("community").run(Bench(scenario), silent)
    assert found.gain_eur > 50
    assert outlook(scenario).paid_eur - outlook(found.apply(scenario)).paid_eur == pytest.approx(found.gain_eur)


def test_later_years_are_priced_as_they_will_be():
    scenario = case("transition-year")
    found = goal_search("own-bill").run(Bench(scenario), silent)
    assert found.gain_eur == pytest.approx(281, rel=0.15)
    assert evaluate(scenario).paid_eur - evaluate(found.apply(scenario)).paid_eur < 60
    assert answer.money(found.gain_eur) in str(answer.on_goal(outlook(found.apply(scenario))))


def test_an_export_limit_holds_under_every_way_of_sharing():
    by_keys, market = (evaluate(with_sharing(case("export-limit"), way)) for way in ("split", "market"))
    flows = market.flows()
    assert (flows.grid_export_kwh + flows.sold_local_kwh).max() * 4 == pytest.approx(10)
    assert market.members["today_eur"].tolist() == pytest.approx(by_keys.members["today_eur"].tolist())


def test_a_limit_in_percent_says_where_it_cannot_hold():
    house = {"H": {"demand": [0, 1], "generation": [5, 0], "measured": True}}
    found = evaluate(scenario_from(house, dispatch={"export_limit_percent": 50}))
    assert any("does not hold for H" in str(note) for note in found.notes)


def test_export_at_a_loss_is_named_or_else_curtailed():
    scenario = case("negative-feed-in")
    before = evaluate(scenario)
    (note,) = (note for note in before.notes if "below zero" in str(note))
    assert (note.values["energy"], note.values["loss"]) == pytest.approx((4944, 92), rel=0.1)
    after = evaluate(scenario.replace(dispatch=scenario.dispatch.replace(curtail=True)))
    assert not any("below zero" in str(note) for note in after.notes)
    assert before.paid_eur - after.paid_eur == pytest.approx(note.values["loss"], rel=0.1)


def test_storage_is_a_second_step_that_leaves_the_first_alone():
    village = load_sample("village")
    bare, stored = outlook(village), outlook(with_home_storage(village, 10))
    assert stored.sharing_saving_eur == pytest.approx(bare.sharing_saving_eur)
    assert stored.equipment_gain_eur == pytest.approx(bare.paid_eur - stored.paid_eur)
    assert f"adds **{answer.money(stored.equipment_gain_eur)}** a year, and costs" in str(answer.on_plan(stored))


def test_real_buildings_go_before_an_invented_member_which_stays_marked():
    village = load_sample("village")
    assert {search.name[0] for search in searches(Bench(village))} & {"building", "newcomer"} == {"building"}
    scenario = case("start-next-year")
    example = typical_search("school").run(Bench(scenario), silent)
    real = pv_search("C0").run(Bench(scenario), silent)
    newcomer = example.apply(scenario).members[-1]
    assert (newcomer.name, newcomer.invented) == ("School (invented)", True)
    assert example.net_eur == pytest.approx(example.gain_eur - example.newcomer_eur) and example.newcomer_eur > 0
    assert real.standing == "pays" and ranked([example, real]) == [real, example]


def test_a_lone_household_is_offered_pv_with_a_battery(capsys, tmp_path):
    fields = {"format_version": 1, "members": [{"id": "H", "demand": {"annual_kwh": 6000}}], "prices": {"grid_ct": 30}}
    (tmp_path / "house.json").write_text(json.dumps(fields))
    assert main(["advise", str(tmp_path / "house.json"), "--json"]) == 0
    by_kind = {measure["kind"]: measure for measure in json.loads(capsys.readouterr().out)["measures"]}
    both, pv = by_kind["pv-battery"], by_kind["pv"]
    assert both["payer"] == both["member"] == "H" and both["payer_gain_eur"] == pytest.approx(both["all_gain_eur"])
    assert both["cost_eur"] > pv["cost_eur"] == 2000 + 1000 * pv["size"] and both["all_gain_eur"] > pv["all_gain_eur"]
    assert by_kind["spot"]["payer"] is None


def test_bill_sharing_says_that_it_leaves_agreed_prices_out():
    scenario = case("start-next-year")
    priced = with_billing(scenario, rule="bill-sharing", agreed_prices=[{"buy_ct": 1}])
    assert any("agreed prices are left out" in str(note) for note in outlook(priced).notes)
