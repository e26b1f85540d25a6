import numpy as np
import pandas as pd
import pytest

from engine.advice.measures import Bench, battery_search, meter_search, pv_search, ranked, searches, takes_pv
from engine.advice.measures.newcomers import typical_search
from engine.advice.measures.settings import spot_search
from engine.advice.recruits import compare_recruits, recruiting
from engine.core.messages import InputError
from engine.core.progress import silent
from engine.evaluation.finance import appraise, together
from engine.evaluation.goals import cost_eur
from engine.evaluation.outlook import outlook
from engine.evaluation.pipeline import evaluate
from engine.readers import read_data
from engine.scenario import Scenario
from engine.scenario.billing import Costs, Investment
from engine.scenario.edits import change_member
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.money.samples import BURGENLAND, PRICES, shared, with_billing

PLAIN = Costs(fixed_eur=0, eur_per_unit=1000, upkeep_percent=0, lifetime_years=10, ageing_percent=0)
YEAR = {"start": "2026-01-01T00:00+01:00", "step_minutes": 720}
GLUT = {"C": {"demand": [1] * 730}, "G": {"generation": [1000] * 730}}


def tried(search, scenario):
    return search.run(Bench(scenario), silent)


def meter_file(name="C.csv", days=365, kwh=0.1):
    times = pd.date_range("2026-01-01", periods=days * 96, freq="15min", tz="Europe/Vienna")
    rows = (f"{time.isoformat()},{kwh}" for time in times)
    return read_data("\n".join(["time,Consumption kWh", *rows]).encode(), name)


def test_a_loan_matches_the_annuity_tables():
    terms = Investment(discount_percent=5, loan_percent=100, loan_interest_percent=5, loan_years=10)
    found = appraise(1, 200, PLAIN, terms)
    flow = found.cash_flow()
    assert flow["loan_eur"].tolist() == pytest.approx([1000] + [-129.5046] * 10, abs=1e-4)
    assert flow["running_eur"].iloc[-1] == pytest.approx(2000 - 1295.046, abs=1e-3)
    # At the discount rate a loan changes no value, but its interest delays the payback.
    assert found.npv_eur == pytest.approx(200 * 7.721735 - 1000, abs=1e-3)
    assert found.left_eur == pytest.approx(200 - 129.5046, abs=1e-4)
    # After six years 422.97 are saved up, and four instalments worth 459.22 are owed.
    assert flow.at[6, "less_debt_eur"] == pytest.approx(6 * (200 - 129.5046) - 129.5046 * 3.545951, abs=1e-3)
    assert flow.at[6, "less_debt_eur"] < 0 < flow.at[7, "less_debt_eur"] and 6 < found.payback_years < 7
    assert together([found, found]).payback_years == pytest.approx(found.payback_years)


def test_a_dear_loan_reverses_the_verdict_and_ends_with_the_equipment():
    assert appraise(1, 140, PLAIN, Investment()).pays
    found = appraise(1, 140, PLAIN, Investment(loan_percent=100, loan_interest_percent=10, loan_years=30))
    assert not found.pays
    assert found.loan_eur[1:].tolist() == pytest.approx([-162.7454] * 10, abs=1e-4)


def test_a_battery_worked_out_by_hand():
    house = {"H": {"demand": [0, 7.2] * 365, "generation": [8, 0] * 365}}
    costs = PLAIN.replace(eur_per_unit=100)
    scenario = shared(house, billing={"investment": {"battery": costs, "discount_percent": 0}}, **YEAR)
    found = tried(battery_search("H"), scenario)
    # Each day 8 kWh are not fed in at 5 ct, and 7.2 kWh not bought at 15 ct.
    assert (found.gain_eur, found.cost_eur, found.net_eur) == pytest.approx((248.2, 800, 168.2))
    assert str(found.title) == "A battery of 8 kWh for H"
    assert found.apply(scenario).member("H").battery.capacity_kwh == found.appraisal.size == 8


@pytest.mark.parametrize("basis", ["allocation", "market"])
def test_applying_any_measure_brings_the_gain_and_costs_the_price_that_it_states(basis):
    members = [
        {"id": "P", "demand": {"annual_kwh": 4000}, "generation": {"pv_kwp": 4, "planned": True}},
        {"id": "C", "demand": {"annual_kwh": 30000, "profile": "business"}},
        {"id": "Out", "demand": {"annual_kwh": 2000}},
    ]
    communities = [{"id": "E", "key": "static", "members": {"P": {"static_percent": 70}, "C": {"static_percent": 30}}}]
    billing = BURGENLAND | {"basis": basis, "fees": {"running_eur_per_year": 50}}
    placed = [member | {"lat": 47.8, "lon": 16.5 + number / 1000} for number, member in enumerate(members)]
    scenario = Scenario.parse({"members": placed, "communities": communities, "billing": billing, "prices": PRICES})
    bench, before = Bench(scenario), evaluate(scenario)
    left_out = ("farm", "business", "school", "plant", "C", "Out")
    quick = [s for s in searches(bench) if s.name[0] != "battery" and s.name[-1] not in left_out]
    found = ranked(search.run(bench, silent) for search in [*quick, pv_search("P")])
    assert {measure.kind for measure in found} == {"pv", "spot", "newcomer"} | (
        {"keys"} if basis != "market" else set()
    )
    for measure in found:
        after = evaluate(measure.apply(scenario))
        newcomers_eur = after.members["alone_eur"].drop(list(scenario.member_ids))
        if measure.kind == "pv":
            newcomers_eur *= 0  # a plant that is not built earns nothing
        assert before.paid_eur + newcomers_eur.sum() - after.paid_eur == pytest.approx(measure.gain_eur), measure.title
        assert after.plan_cost_eur - before.plan_cost_eur == pytest.approx(measure.cost_eur), measure.title
    paying = [measure.net_eur for measure in found if measure.standing == "pays" and not measure.invented]
    assert paying == sorted(paying, reverse=True) and found[0].standing == "pays"


def test_pv_stops_at_the_roof_and_lies_as_it_does():
    roof = {"max_kwp": 9.5, "tilt_deg": 15, "azimuth_deg": 100}
    member = {"id": "C", "demand": {"annual_kwh": 90000}, "generation": {"pv_kwp": 3}, "roof": roof}
    scenario = Scenario.parse({"members": [member], "prices": {"grid_ct": 30}})
    full = tried(pv_search("C"), scenario).apply(scenario)
    assert [(plant.pv_kwp, plant.azimuth_deg) for plant in full.members[0].plants] == [(3, 180), (6.5, 100)]
    assert not takes_pv(full.members[0])
    with pytest.raises(InputError, match="no room"):
        tried(pv_search("C"), full)


def test_a_newcomers_whole_gain_counts_a_shortfall_once():
    fees = {"running_eur_per_year": 500, "buy_margin_ct": 1}
    scenario = shared(GLUT, billing={"fees": fees}, **YEAR)
    # All 22,000 kWh of a school are covered. Each is worth the spread of 10 ct, whoever gets it.
    assert compare_recruits(scenario).table.at["school", "whole_gain_eur"] == pytest.approx(2200)
    assert tried(typical_search("school"), scenario).gain_eur == pytest.approx(2200)


def test_a_village_that_exports_two_thirds_is_sent_to_find_buyers():
    village = load_sample("village")
    bench = Bench(village)
    assert recruiting(bench.present).id == "Seewinkel"
    assert compare_recruits(village).table.index[0] == "school"
    assert not {("newcomer", "plant"), ("pv", "")} & {search.name for search in searches(bench)}


def test_a_meter_file_becomes_a_new_member_even_if_it_bears_a_members_name():
    scenario = shared(GLUT, **YEAR)
    found = tried(meter_search([meter_file()], "file"), scenario)
    assert found.gain_eur == pytest.approx(350.4)  # 35,040 quarter hours of 0.1 kWh, at a spread of 10 ct
    grown = found.apply(scenario)
    assert grown.members[:2] == scenario.members and list(grown.communities[0].members) == ["C", "G", "C-1"]


def test_a_newcomers_short_file_gives_a_range_however_large_the_community():
    members = [{"id": "C", "demand": {"annual_kwh": 1e6}}, {"id": "G", "generation": {"steady_kw": 1000}}]
    scenario = Scenario.parse({"members": members, "communities": [{"id": "E", "members": {"C": {}, "G": {}}}]})
    found = tried(meter_search([meter_file(days=14)], "file"), scenario)
    assert not evaluate(found.apply(scenario)).is_doubtful
    assert found.gain_range_eur[0] < found.gain_eur - found.newcomer_eur < found.gain_range_eur[1]


def test_a_members_own_meter_is_no_newcomer():
    point = "AT0010000000000000001000000123456"
    scenario = change_member(shared(GLUT, **YEAR), "C", metering_points=[{"id": point}])
    with pytest.raises(InputError, match="a member already"):
        tried(meter_search([meter_file(f"{point}.csv", days=2)], "file"), scenario)


def test_a_week_of_data_gives_a_range_and_no_verdict_within_it():
    sun = np.tile(np.maximum(np.sin((np.arange(24) - 6) * np.pi / 12), 0), 7) * 4
    house = {"H": {"demand": np.full(168, 0.6), "generation": sun}}
    scenario = shared(house, step_minutes=60, prices={"grid_ct": 30, "feed_in_ct": 5})

    def at(eur_per_kwh):
        costs = PLAIN.replace(eur_per_unit=eur_per_kwh)
        priced = with_billing(scenario, investment={"battery": costs, "discount_percent": 0})
        return battery_search("H").run(Bench(priced, memo), silent)

    kept = {}

    def memo(key, work):
        return kept[key] if key in kept else kept.setdefault(key, work())

    dear = at(5000)
    low_eur, high_eur = dear.gain_range_eur
    assert dear.standing == "does not pay" and low_eur < dear.gain_eur < high_eur
    break_even = 10 * (dear.gain_eur + high_eur) / 2 / dear.appraisal.size
    assert [at(price).standing for price in (break_even, 20)] == ["open", "pays"]


def test_a_spot_tariff_gains_by_the_time_of_use_and_not_by_one_years_level():
    hours = {"start": YEAR["start"], "step_minutes": 60, "prices": {"grid_ct": 30}}
    steady = scenario_from({"H": {"demand": [1] * 8760, "billing": {"grid_ct": 25}}}, **hours)
    found = tried(spot_search(steady), steady)
    assert found.gain_eur == pytest.approx(0, abs=0.5) and found.standing == "open"
    upside = found.proviso.values
    assert upside["then"] == pytest.approx(87.6 * (25 - upside["price"]))
    assert spot_search(found.apply(steady)) is None
    at_noon = scenario_from({"H": {"demand": ([0] * 12 + [5] + [0] * 11) * 365}}, **hours)
    assert tried(spot_search(at_noon), at_noon).standing == "pays"


def test_a_goal_is_judged_and_applied_without_foresight():
    battery = {"capacity_kwh": 10, "power_kw": 5}
    house = {"id": "H", "demand": {"annual_kwh": 6000}, "generation": {"pv_kwp": 4}, "battery": battery}
    fields = {"communities": [{"id": "E", "members": {"H": {}}}], "billing": {"preset": "austria-2027"}}
    scenario = Scenario.parse({"members": [house]} | fields)
    bench = Bench(scenario)
    search = searches(bench)[-1]
    assert search.name == ("goal", "own-bill")
    found = search.run(bench, silent)
    applied = found.apply(scenario)
    assert not applied.dispatch.foresight
    assert found.gain_eur == pytest.approx(cost_eur(outlook(scenario)) - cost_eur(outlook(applied)))
