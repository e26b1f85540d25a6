import numpy as np
import pytest

from engine.advice.projects import Project
from engine.advice.recruits import compare_recruits
from engine.advice.sizing import SizingCurve, sizing_curve
from engine.allocation.joining import host_community, with_newcomer
from engine.core.messages import InputError, Message
from engine.evaluation.finance import appraise
from engine.evaluation.stages import billed_flows
from engine.profiles import build_profiles
from engine.scenario import Battery, Demand, Member
from engine.scenario.billing import Costs, Investment
from engine.scenario.edits import change_member
from tests.builders import scenario_from
from tests.money.samples import BURGENLAND, PRICES, bills_of, random_members, shared

PLAIN = Costs(fixed_eur=0, eur_per_unit=1000, upkeep_percent=0, lifetime_years=10, ageing_percent=0)
# Half days: the plant works in the first, the house in the second.
DAY_AND_NIGHT = {"C": {"demand": [0, 10] * 365}, "G": {"generation": [20, 0] * 365}}
YEAR = {"start": "2026-01-01T00:00+01:00", "step_minutes": 720}


def test_an_annuity_matches_the_tables():
    found = appraise(1, 200, PLAIN, Investment(discount_percent=5))
    assert found.payback_years == pytest.approx(5)
    assert found.npv_eur == pytest.approx(200 * 7.721735 - 1000, abs=0.001)  # ten years at 5 %
    assert found.irr == pytest.approx(0.150984, abs=1e-6)


def test_subsidy_upkeep_ageing_and_price_rise():
    costs = Costs(fixed_eur=200, eur_per_unit=400, subsidy_percent=25, lifetime_years=2, ageing_percent=50)
    found = appraise(2, 610, costs, Investment(discount_percent=0, price_rise_percent=10))
    assert found.cash_eur.tolist() == pytest.approx([-750, 600, 325.5])
    assert found.payback_years == pytest.approx(1 + 150 / 325.5)
    assert 600 / (1 + found.irr) + 325.5 / (1 + found.irr) ** 2 == pytest.approx(750)


@pytest.mark.parametrize("benefit_eur", [0, -50])
def test_without_a_benefit_there_is_no_payback_and_no_return(benefit_eur):
    found = appraise(1, benefit_eur, PLAIN, Investment())
    assert (found.payback_years, found.irr) == (None, None)


@pytest.mark.parametrize(
    ("benefits", "words", "best"),
    [
        ([200, 350, 400], "It is worth it. The best size is 2 kWp, which pays back in 5.7 years", 2),
        ([105, 150, 160], "pays back in 9.5 years, but it earns less than the discount rate of 3 %", 1),
        ([90, 100, 110], "never pays back", 1),
    ],
)
def test_the_verdict_in_words(benefits, words, best):
    sizes = np.array([1.0, 2, 3])
    curve = SizingCurve(Project("pv"), sizes, np.array(benefits), 0 * sizes, 0, True, Message("view"), ())
    verdict = curve.verdict(Investment(pv=PLAIN))
    assert words in str(verdict.answer)
    assert (verdict.best.size, verdict.pays) == (best, best == 2)


@pytest.mark.parametrize(
    ("present", "words"),
    [(1, "Adding 1 kWp to the present 1 kWp pays back in 6.7 years"), (2, "Adding to the present 2 kWp does not pay")],
)
def test_an_extension_must_earn_its_own_cost(present, words):
    sizes = np.array([1.0, 2, 3])
    curve = SizingCurve(Project("pv"), sizes, np.array([200, 350, 400]), 0 * sizes, present, False, Message("view"), ())
    assert words in str(curve.verdict(Investment(pv=PLAIN)).answer)


@pytest.mark.parametrize("basis", ["allocation", "market"])
def test_a_shared_battery_earns_the_spread_on_what_it_shifts(basis):
    curve = sizing_curve(shared(DAY_AND_NIGHT, billing={"basis": basis}, **YEAR), Project("battery"), largest=20)
    delivered = np.minimum(curve.sizes * 0.9**0.5, 10)
    assert curve.benefit_eur == pytest.approx(365 * delivered * (0.15 - 0.05 / 0.9), rel=2e-3)


def test_a_shared_battery_pays_network_charges_twice():
    billing = {"preset": "custom", "rates": {"network_ct": 8, "relief": {"eeg_local": {"network_percent": 75}}}}
    curve = sizing_curve(shared(DAY_AND_NIGHT, billing=billing, **YEAR), Project("battery"), largest=20)
    assert curve.benefit_eur[-1] == pytest.approx(3650 * (0.15 + 0.08 - 0.02 - (0.05 + 0.02) / 0.9))
    assert any("twice" in str(note) for note in curve.notes)


@pytest.mark.parametrize("seed", range(4))
def test_running_a_shared_battery_conserves_energy(seed):
    battery = Battery(capacity_kwh=5, power_kw=6, shared=True)
    members = random_members(np.random.default_rng(seed), 5, 96) | {"B": {"battery": battery}}
    flows = billed_flows(shared(members)).flows
    channel = flows.channels[0]
    assert channel.bought_kwh.sum(axis=0) == pytest.approx(channel.sold_kwh.sum(axis=0))
    assert flows.demand_kwh + flows.charge_kwh == pytest.approx(
        flows.own_use_kwh + flows.bought_local_kwh + flows.grid_import_kwh
    )
    assert flows.generation_kwh + flows.discharge_kwh == pytest.approx(
        flows.own_use_kwh + flows.sold_local_kwh + flows.grid_export_kwh
    )
    assert min(flows.grid_import_kwh.min(), flows.grid_export_kwh.min()) > -1e-12
    assert flows.discharge_kwh.sum() == pytest.approx(0.9 * flows.charge_kwh.sum())
    assert flows.discharge_kwh.sum() > 1


def test_a_members_battery_is_judged_against_none_and_takes_from_the_others():
    own = {"demand": [0, 10] * 365, "generation": [10, 0] * 365}
    own["battery"] = {"capacity_kwh": 3, "power_kw": 3, "round_trip_efficiency": 1}
    scenario = shared({"P": own, "C": {"demand": [10, 0] * 365}}, **YEAR)
    curve = sizing_curve(scenario, Project("battery", "P"), largest=20)
    assert curve.present_size == 3
    assert 3 in curve.sizes
    # It avoids 15 ct and forgoes a sale at 10 ct, while the neighbour pays 15 ct in place of 10.
    expected_eur = 365 * np.minimum(curve.sizes, 10) * 0.05
    assert curve.benefit_eur == pytest.approx(expected_eur)
    assert curve.others_eur == pytest.approx(-expected_eur)


@pytest.mark.parametrize("member_id", ["C", None])
def test_pv_that_is_used_in_full_is_worth_the_grid_price(member_id):
    members = {"C": {"demand": [1000] * 730, "measured": True}, "G": {"generation": [0] * 730}}
    scenario = shared(members, billing={"fees": {"buy_margin_ct": 1, "membership_eur_per_year": 50}}, **YEAR)
    kwh_per_kwp = build_profiles(change_member(scenario, "G", generation={"pv_kwp": 1})).generation_kwh.sum()
    curve = sizing_curve(scenario, Project("pv", member_id), largest=10)
    assert curve.benefit_eur == pytest.approx(curve.sizes * kwh_per_kwp * 0.15)
    assert "largest that was tried" in str(curve.verdict(Investment()).answer)


def test_two_years_are_scaled_to_one():
    members = {name: {side: kwh * 2 for side, kwh in sides.items()} for name, sides in DAY_AND_NIGHT.items()}
    curve = sizing_curve(shared(members, **YEAR), Project("battery"), largest=20)
    assert curve.benefit_eur[-1] == pytest.approx(3650 * (0.15 - 0.05 / 0.9), rel=1e-3)
    assert "730 days was scaled to one year" in str(curve.notes[0])


@pytest.mark.parametrize(
    ("project", "largest", "words"),
    [
        (Project("battery", "G"), None, "no demand that a battery"),
        (Project("pv", "G"), None, "other than simulated PV"),
        (Project("pv", "X"), None, "no member “X”"),
        (Project("pv", community_id="X"), None, "no community “X”"),
        (Project("pv"), -1, "largest size"),
        (Project("pv"), float("nan"), "largest size"),
    ],
)
def test_impossible_projects_are_refused(project, largest, words):
    with pytest.raises(InputError, match=words):
        sizing_curve(shared(DAY_AND_NIGHT, **YEAR), project, largest)


def test_an_investment_needs_a_full_year():
    with pytest.raises(InputError, match=r"only 2\.0 days"):
        sizing_curve(shared({"C": {"demand": [1] * 192}, "G": {"generation": [1] * 192}}), Project("pv"))


def test_a_community_with_too_much_generation_needs_the_largest_buyer():
    members = {"C": {"demand": [1] * 730}, "G": {"generation": [1000] * 730}}
    table = compare_recruits(shared(members, **YEAR)).table
    # All of a newcomer's demand is covered, and it shares the spread of 10 ct evenly with the plant.
    assert table.index[0] == "school"
    assert table.loc["school", ["others_eur", "own_saving_eur", "shared_kwh"]].tolist() == pytest.approx(
        [1100, 1100, 22000]
    )
    assert table.at["plant", "others_eur"] < 0
    assert table.at["plant", "losers"] == 1


def test_a_recruits_effect_equals_adding_it_to_the_scenario():
    members = random_members(np.random.default_rng(0), 4, 96)
    scenario = shared(members, billing=BURGENLAND)
    recruits = compare_recruits(scenario)
    grown = shared(members | {"new-plant-1": {"generation": {"pv_kwp": 30}}}, billing=BURGENLAND)
    expected = (bills_of(grown).members["saving_eur"] - bills_of(scenario).members["saving_eur"]).dropna()
    assert recruits.by_member_eur["plant"].to_dict() == pytest.approx(expected.to_dict())


def test_newcomers_get_distances_and_keys_where_the_scenario_needs_them():
    members = {name: sides | {"lat": None, "lon": None} for name, sides in DAY_AND_NIGHT.items()}
    market = scenario_from(members, prices=PRICES, distances_m={"C": {"G": 70}}, **YEAR)
    assert compare_recruits(market).table.at["household", "shared_kwh"] > 0
    static = market.replace(
        communities=[{"id": "E", "key": "static", "members": {"C": {"static_percent": 40}, "G": {}}}]
    )
    grown = with_newcomer(static, Member(id="N", demand=Demand(annual_kwh=1)), host_community(static))
    assert grown.communities[0].members["N"].static_percent == 40


def test_a_verdict_names_the_size_of_its_figures_even_if_another_pays_back_sooner():
    benefit_eur = np.array([103.0, 1080.0])
    curve = SizingCurve(Project("pv"), np.array([1.0, 10.0]), benefit_eur, benefit_eur * 0, 0, True, Message(""), ())
    verdict = curve.verdict(Investment(pv=PLAIN))
    assert verdict.best.size == 1 and "at 1 kWp, which pays back in 9.7 years" in str(verdict.answer)
