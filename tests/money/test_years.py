"""Prices, owners and costs over the years. All amounts are worked by hand."""

import pytest

from engine.advice.accounts import plan_gains
from engine.advice.price import to_recover_eur
from engine.advice.risks import risks
from engine.core.messages import listed
from engine.evaluation.finance import appraise
from engine.evaluation.outlook import outlook
from engine.evaluation.pipeline import evaluate
from engine.scenario.billing import Costs, Investment
from engine.scenario.edits import change_members
from nearwatt.text.answer import on_plan
from nearwatt.text.i18n import speaking, t
from tests.money.samples import shared

DAILY = {"start": "2026-01-01T00:00+01:00", "step_minutes": 1440}


def pair(days, **billing):
    """Each day 10 kWh are shared, between 15 and 5 ct."""
    return shared({"C": {"demand": [10] * days}, "G": {"generation": [10] * days}}, billing=billing, **DAILY)


def test_the_settled_year_has_the_latest_agreed_price():
    agreed = [{"buy_ct": 14, "first_day": "2026-10-01"}, {"buy_ct": 12, "first_day": "2026-04-01"}]
    found = outlook(pair(365, agreed_prices=agreed))
    assert found.members.at["C", "in_community_eur"] == pytest.approx(511)  # 3,650 kWh at 14 ct


def test_an_owner_with_a_members_name_is_that_member():
    members = {"C": {"demand": [10], "name": "Huber"}, "G": {"generation": [10], "owner": "Huber"}}
    savings_eur = outlook(shared(members)).steps["sharing_saving_eur"]
    # Huber saves 5 ct on 10 kWh as the buyer, and as much as the seller.
    assert savings_eur.to_dict() == pytest.approx({"owner:huber": 1, "community:community": 0})


@pytest.mark.parametrize(("year", "npv_eur"), [(2, 300), (3, 500)])
def test_nothing_is_replaced_at_the_end_of_its_life(year, npv_eur):
    costs = Costs(fixed_eur=0, eur_per_unit=1000, upkeep_percent=0, lifetime_years=3, ageing_percent=0)
    costs = costs.replace(replacement_percent=20, replacement_year=year)
    # Three years of 500 less the 1,000, and less 200 only if a year of life follows.
    assert appraise(1, 500, costs, Investment(discount_percent=0)).npv_eur == pytest.approx(npv_eur)


def test_the_saving_by_sharing_rises_with_prices():
    account = plan_gains(outlook(pair(365))).account(Investment(price_rise_percent=10, account_years=3))
    assert account.years["sharing_eur"].tolist() == pytest.approx([0, 365, 401.5, 441.65])


def test_a_short_period_recovers_only_its_part_of_the_founding():
    scenario = pair(73, investment={"founding_eur": 1000, "account_years": 10, "discount_percent": 0})
    assert to_recover_eur(evaluate(scenario)) == pytest.approx(20, abs=0.02)  # a fifth of 100 a year


def test_a_spot_tariff_moves_with_the_risk_of_other_prices():
    scenario = pair(2, grid_series={"synthetic": True, "factor": 0, "markup_ct": 15})
    savings_eur = {str(risk.name): risk.sharing_saving_eur for risk in risks(outlook(scenario))}
    assert savings_eur["Suppliers charge 3 ct/kWh less"] == pytest.approx(1.4)  # 20 kWh at 12 - 5 ct
    assert savings_eur["Suppliers charge 3 ct/kWh more"] == pytest.approx(2.6)  # and at 18 - 5 ct


def test_the_price_recovers_the_fuel_of_the_communitys_plant():
    plant = {"shared": True, "generation": {"kind": "chp", "rated_kw": 10, "annual_kwh": 40_000, "planned": True}}
    costs = {"fixed_eur": 0, "eur_per_unit": 1000, "upkeep_percent": 0, "lifetime_years": 10, "fuel_ct": 5}
    billing = {"investment": {"chp": costs, "discount_percent": 0}}
    found = outlook(shared({"C": {"demand": [10] * 365}, "G": plant}, billing=billing, **DAILY))
    assert to_recover_eur(found) == pytest.approx(10_000 / 10 + 40_000 * 0.05)
    assert "fuel costs €2,000 a year" in str(on_plan(found))


def test_a_neighbours_plant_does_not_pay_back_my_own():
    members = {"Hall": {"demand": [30] * 365}, "Roof": {"generation": [10] * 365}, "Mill": {"generation": [10] * 365}}
    scenario = change_members(shared(members, **DAILY), {"Roof": {"owner": "Hall"}, "Mill": {"shared": True}})
    planned = {m.id: {"generation": m.generation.replace(pv_kwp=3, planned=True)} for m in scenario.members[1:]}
    gains = plan_gains(outlook(change_members(scenario, planned)))
    account = gains.account(Investment(), gains.payers[0])
    # The roof's 3,650 kWh each save 15 ct. The mill's are bought at 10 ct, and so save 5 ct.
    assert (account.purchase.benefit_eur, account.years.at[1, "equipment_eur"]) == pytest.approx((547.5, 730))
    with speaking("de"):
        assert t(listed(party.label for party in gains.payers)) == "Hall, Die Gemeinschaft"
