"""What, who and when: by hand, and as laws over seeded scenarios in which the features meet."""

from datetime import date

import numpy as np
import pytest

from engine.advice.accounts import plan_gains
from engine.advice.measures import Bench, battery_search, pv_search
from engine.advice.measures.newcomers import typical_search
from engine.advice.price import recommend_price, to_recover_eur, with_prices
from engine.core.progress import silent
from engine.editing.members import add_typical
from engine.editing.storage import with_shared_storage
from engine.evaluation.dues import amounts_due
from engine.evaluation.outlook import both_years, outlook
from engine.evaluation.pipeline import evaluate
from engine.evaluation.record import keeping_the_record, without_earlier_terms
from engine.profiles.align import over_period_of
from engine.scenario import load_scenario, save_scenario
from engine.scenario.edits import change_member
from engine.scenario.parties import COMMUNITY
from engine.scenario.planned import with_home_storage
from engine.scenario.sharing import with_sharing
from engine.studies import with_spread
from tests.builders import scenario_from
from tests.money.samples import PRICES, random_members, shared, with_billing

YEAR = {"start": "2026-01-01T00:00+01:00", "step_minutes": 720}
BATTERY = {"capacity_kwh": 6, "power_kw": 3}


def tangled(seed, days, step_minutes, preset="energy-only"):
    """Meters, owners, shared equipment, dates, fees and agreed prices; by keys for odd seeds, else on the market."""
    rng = np.random.default_rng(seed)
    members = random_members(rng, 6, days * 1440 // step_minutes)
    members["M2"] |= {"measured": bool(rng.integers(2)), "battery": BATTERY | {"planned": bool(rng.integers(2))}}
    members["M0"] |= ({}, {"shared": True}, {"owner": "Town"})[rng.integers(3)]
    members["M1"]["owner"] = members["M3"]["owner"] = "Town"
    store = BATTERY | {"shared": True, "planned": bool(rng.integers(2))}
    members["B"] = {"battery": store, "owner": ("", "", "Town", "M4")[rng.integers(4)]}
    terms = {name: {} for name in members} | {"M4": {"first_day": "2026-01-03"}, "M5": {"last_day": "2026-01-04"}}
    fees = {"buy_margin_ct": rng.uniform(0, 2), "running_eur_per_year": rng.choice([0, 3000]).item()}
    agreed = [{"member": "M1", "buy_ct": 4}, {"sell_ct": 9, "first_day": "2026-01-02"}][: rng.integers(3)]
    billing = {"preset": preset, "basis": "allocation" if seed % 2 else "market", "fees": fees, "agreed_prices": agreed}
    fields = {"communities": [{"id": "E", "members": terms}], "billing": billing, "prices": PRICES}
    return scenario_from(members, YEAR["start"], step_minutes, **fields)


def outside_eur(evaluation, case):
    """What goes to suppliers, from the energy alone."""
    kwh = evaluation.totals(case).drop("B" if case == "today" else [], errors="ignore").sum()
    return 0.15 * kwh["grid_import_kwh"] - 0.05 * kwh["grid_export_kwh"]


@pytest.mark.parametrize("seed", range(16))
def test_the_parties_add_up_to_the_headline(seed):
    scenario = tangled(seed, 6, 60)
    if seed % 4 < 2:
        scenario = change_member(
            scenario, "M1", flexible_loads=[{"kind": "car", "annual_kwh": 2000, "power_kw": 4, "planned": True}]
        )
    for found in both_years(scenario):
        running_eur = scenario.billing.fees.running_eur_per_year * 6 / 365
        shared_eur = outside_eur(found.sharing_only or found, "together") + running_eur
        expected = {
            "sharing_saving_eur": outside_eur(found, "today") - shared_eur,
            "equipment_gain_eur": shared_eur - outside_eur(found, "together") - running_eur,
        }
        for name, expected_eur in expected.items():
            sums = getattr(found, name), found.steps[name].sum(), found.money[name].sum(), found.lines()[name].sum()
            assert sums == pytest.approx([expected_eur] * 4, abs=1e-6), name
        if scenario.member("B").owner != "M4":
            assert found.members.at["B", "in_community_eur"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", [0, 1, 3, 5, *(pytest.param(seed, marks=pytest.mark.long) for seed in (2, 4))])
def test_apply_gives_the_promised_gain_to_the_promised_party(seed):
    scenario = tangled(seed, 365, 720, "austria-2027")
    if seed < 2:  # simulated series bring quarter hours, with which the market's batteries take long
        scenario = change_member(
            change_member(scenario, "M2", battery=None), "B", battery=BATTERY | {"shared": True, "capacity_kwh": 0}
        )
    wanted = [battery_search("M2"), battery_search(None)]
    if seed < 2:
        wanted = [pv_search("M1"), typical_search("household")]
    bench, before = Bench(scenario), outlook(scenario)
    for search in wanted:
        measure = search.run(bench, silent)
        applied = measure.apply(scenario)
        after = outlook(applied)
        was = before if after.grid == before.grid else outlook(over_period_of(applied, scenario))
        was_eur = was.steps["in_community_eur"].combine_first(after.steps["today_eur"])
        gains_eur = was_eur - after.steps["in_community_eur"]
        promised = dict(measure.others_eur) | ({measure.payer: measure.appraisal.benefit_eur} if measure.payer else {})
        assert {party: gains_eur[party.key] for party in promised} == pytest.approx(promised, abs=1e-6)
        assert gains_eur.sum() == pytest.approx(measure.gain_eur, abs=1e-6)
        assert after.plan_cost_eur - before.plan_cost_eur == pytest.approx(measure.cost_eur)


EDITS = [
    lambda s: with_home_storage(s, 8),
    lambda s: with_shared_storage(s, 30),
    lambda s: add_typical(s, "consumer", 47.8, 16.49),
    lambda s: add_typical(s, "plant", 47.8, 16.48),
    lambda s: change_member(s, "M1", more_generation=[], generation={"pv_kwp": 5, "planned": True}),
    lambda s: change_member(
        s, "M1", flexible_loads=[{"kind": "heat-pump", "annual_kwh": 4000, "power_kw": 4, "planned": True}]
    ),
    lambda s: change_member(s, "M3", billing={"grid_series": {"synthetic": True, "planned": True}}),
    lambda s: with_prices(s, 13, 12),
    lambda s: with_spread(s, 4),
    lambda s: with_billing(s, agreed_prices=[*s.billing.agreed_prices, {"buy_ct": 2, "first_day": "2026-01-07"}]),
    lambda s: with_billing(s, fees={"membership_eur_per_year": 40}),
    lambda s: with_sharing(s, "market" if s.billing.basis == "allocation" else "split"),
    lambda s: s.replace(dispatch={"goal": "community", "export_limit_percent": 10, "curtail": True}),
    lambda s: s.replace(site=s.site.replace(full_year=True)),
]


@pytest.mark.parametrize("seed", range(12))
def test_no_edit_of_the_plan_changes_the_record(seed, tmp_path):
    scenario, days = tangled(seed, 6, 60, "austria-2027"), (date(2026, 1, 2), date(2026, 1, 5))
    before = amounts_due(scenario, *days).members["due_eur"]
    for number in np.random.default_rng(seed).permutation(len(EDITS))[:6]:
        scenario = keeping_the_record(scenario, EDITS[number](scenario))
        assert amounts_due(scenario, *days).members["due_eur"].to_dict() == before.to_dict(), number
    save_scenario(scenario, tmp_path / "saved.zip")
    assert amounts_due(load_scenario(tmp_path / "saved.zip"), *days).members["due_eur"].equals(before)
    assert before.any()


def test_a_correction_reaches_the_record():
    scenario = shared({"C": {"demand": [10, 10]}, "G": {"generation": [10, 10]}})
    planned = keeping_the_record(scenario, with_prices(scenario, 13, 12))
    assert amounts_due(planned).members["due_eur"].tolist() == [2.0, -2.0]
    assert amounts_due(without_earlier_terms(planned)).members["due_eur"].tolist() == [2.6, -2.4]


def test_agreed_prices_by_date_hour_and_member_worked_out_by_hand():
    members = {"A": {"demand": [1] * 48}, "Poor": {"demand": [1] * 48}, "G": {"generation": [2] * 48}}
    agreed = [
        {"buy_ct": 12, "sell_ct": 11, "first_day": "2026-06-02"},
        {"buy_ct": 20, "from_hour": 22, "to_hour": 2},
        {"buy_ct": 3, "member": "Poor"},
        {"buy_ct": 99, "community": "Other"},
    ]
    found = evaluate(shared(members, billing={"agreed_prices": agreed}, step_minutes=60))
    # A: each day 4 hours at 20 ct, and 20 at 10 ct and then at 12 ct. G: 48 kWh at 10 ct, and 48 at 11 ct.
    assert found.invoiced.members["in_community_eur"].tolist() == pytest.approx([6.0, 1.44, -10.08])
    assert found.bills.shortfall_eur == pytest.approx(10.08 - 7.44)
    assert any("Agreed prices for Other are left out" in str(note) for note in found.notes)


def town_and_neighbours(**plant):
    """Each day has a sunny half and a dark one. The household joins on 1 July, after 181 days."""
    members = {
        "Hall": {"demand": [4, 2] * 365, "owner": "Town"},
        "Roof": {"generation": [20, 0] * 365, **plant},
        "Plant": {"generation": [4, 0] * 365},
        "House": {"demand": [6, 2] * 365},
    }
    pv = {"fixed_eur": 1000, "subsidy_percent": 20, "ageing_percent": 0, "replacement_percent": 10}
    loan = {"loan_percent": 50, "loan_interest_percent": 5, "loan_years": 10}
    scenario = scenario_from(
        members,
        communities=[{"id": "E", "members": {name: {} for name in members} | {"House": {"first_day": "2026-07-01"}}}],
        billing={"investment": {"pv": pv, "founding_eur": 600, "discount_percent": 5, **loan}},
        prices=PRICES,
        **YEAR,
    )
    return change_member(
        scenario, "Roof", generation=scenario.member("Roof").generation.replace(pv_kwp=4, planned=True)
    )


def test_a_municipalitys_twenty_years_worked_out_by_hand():
    scenario = town_and_neighbours(owner="Town")
    gains = plan_gains(outlook(scenario))
    (town,) = gains.payers
    account = gains.account(scenario.billing.investment, town)
    # Sharing: the hall gets 1.6 of the plant's 4 kWh, and all 4 before July. Each saves it 5 ct.
    sharing, first_sharing = 365 * 0.08, 181 * 0.20 + 184 * 0.08
    # The roof earns 5 ct on 20 kWh, and 5 ct more on its 20/24 of the demand. From July the hall gets 2.4 kWh more.
    early, late = 1 + 0.05 * 4 * 20 / 24, 1 + 0.05 * 10 * 20 / 24 + 0.05 * 2.4
    expected = {
        "purchases_eur": [-5000] + [0] * 20,
        "grants_eur": [1000] + [0] * 20,
        "founding_eur": [0] * 21,
        "loan_eur": [2000] + [-259.00915] * 10 + [0] * 10,
        "upkeep_eur": [0] + [-50] * 20,
        "replacement_eur": [0] * 13 + [-500] + [0] * 7,
        "sharing_eur": [0, first_sharing] + [sharing] * 19,
        "equipment_eur": [0, 181 * early + 184 * late] + [365 * late] * 19,
    }
    for name, amounts_eur in expected.items():
        assert account.years[name].tolist() == pytest.approx(amounts_eur), name
    assert account.years["running_eur"].iloc[-1] == pytest.approx(5666.33, abs=0.01)
    net_eur = np.sum(list(expected.values()), axis=0)
    assert account.npv_eur == pytest.approx(sum(eur / 1.05**year for year, eur in enumerate(net_eur)))
    # After nine years 4,000 and 577.76 of interest stand against 443.91 + 8 × 510.88. Year 10 brings 498.55.
    assert account.purchase.payback_years == pytest.approx(9 + 46.78 / 498.55, abs=1e-3)
    accounts = [gains.account(scenario.billing.investment, party).years for party in gains.parties.values()]
    assert sum(accounts).to_numpy() == pytest.approx(gains.account(scenario.billing.investment).years.to_numpy())
    assert gains.account(scenario.billing.investment, COMMUNITY).years["running_eur"].tolist() == [-600] * 21


def test_the_communitys_own_plant_is_paid_from_its_account():
    scenario = town_and_neighbours(shared=True)
    found = outlook(scenario)
    gains = plan_gains(found)
    assert gains.payers == [COMMUNITY] and found.members.at["Roof", "in_community_eur"] == pytest.approx(0)
    assert found.steps.at[COMMUNITY.key, "equipment_gain_eur"] == pytest.approx(365 * (1 + 0.05 * 10 * 20 / 24))
    # At 5 %, one euro a year is worth 14.0939 over 25 years and 12.4622 over 20. The loan costs the same 5 %.
    assert to_recover_eur(found) == pytest.approx((4000 + 500 / 1.05**13) / 14.093945 + 50 + 600 / 12.462210)
    dear = with_billing(scenario, investment=scenario.billing.investment.replace(founding_eur=3000))
    advised = outlook(recommend_price(outlook(dear)).scenario)
    assert 0 <= advised.bills.balance_eur - to_recover_eur(advised) < 3650 * 0.001


def test_each_kind_of_equipment_is_credited_with_its_own_gain():
    scenario = town_and_neighbours(owner="Town")
    scenario = change_member(scenario, "Plant", demand=scenario.member("Hall").demand.replace(scale=0.5))
    battery = {"capacity_kwh": 1, "power_kw": 1, "round_trip_efficiency": 1, "planned": True}
    found = outlook(change_member(scenario, "Plant", battery=battery))
    effects = plan_gains(found).venture.effects
    # Each day the battery turns 1 kWh of export at 5 ct into own use at 15 ct.
    assert effects["battery"].gain_eur() == pytest.approx(36.5)
    assert effects["pv"].gain_eur() == pytest.approx(found.equipment_gain_eur - 36.5)


def test_a_shortfall_is_shared_by_the_time_of_membership():
    members = {"A": {"demand": [1] * 730}, "Late": {"demand": [1] * 730}}
    communities = [{"id": "E", "members": {"A": {}, "G": {}, "Late": {"first_day": "2026-07-01"}}}]
    members["G"] = {"generation": [0.1] * 730}
    scenario = scenario_from(members, communities=communities, billing={"fees": {"running_eur_per_year": 914}}, **YEAR)
    shares_eur = evaluate(scenario).bills.member_lines("in_community")["shortfall_eur"]
    assert shares_eur.to_dict() == pytest.approx({"A": 365, "Late": 184, "G": 365}, abs=0.5)


def test_the_plan_costs_the_scaled_size():
    plant = {"id": "G", "generation": {"pv_kwp": 10, "scale": 0.5, "planned": True}}
    assert evaluate(scenario_from({"G": plant})).plan_cost_eur == 2000 + 5 * 1000


def test_a_community_that_is_only_planned_takes_nothing_from_the_record():
    members = {
        "C": {"demand": [10, 10]},
        "G": {"generation": [20, 20]},
        "New": {"generation": {"pv_kwp": 9, "planned": True}},
    }
    communities = [{"id": "E", "members": {"C": {}, "G": {}}}, {"id": "Later", "members": {"C": {}, "New": {}}}]
    scenario = scenario_from(members, communities=communities, prices=PRICES)
    assert amounts_due(scenario).members["due_eur"].to_dict() == {"C": 2.0, "G": -2.0}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: with_billing(s, fixed_ct=12), "fixed price between members is not used"),
        (lambda s: change_member(s, "Hall", shared=True), "pay their own bills: Hall"),
        (
            lambda s: with_billing(s, agreed_prices=[{"buy_ct": 3, "last_day": "2026-09-30"}]),
            "settled year is without it",
        ),
        (
            lambda s: with_billing(s, agreed_prices=[{"buy_ct": 3, "last_day": "2040-12-31"}]),
            "as if 2040-12-31 had passed",
        ),
        (
            lambda s: with_billing(s, basis="market").replace(communities=[{"id": "E", "members": {"Hall": {}}}]),
            "takes everyone",
        ),
    ],
)
def test_no_setting_vanishes_without_a_note(change, words):
    assert any(words in str(note) for note in outlook(change(town_and_neighbours())).notes)
