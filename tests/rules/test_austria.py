"""Power metering, a feed-in price above the supplier's, the algorithm on offer, and the duties."""

import json

import numpy as np
import pytest

from engine.advice.duties import duties
from engine.advice.measures import Bench, battery_search
from engine.advice.risks import risk_scenarios
from engine.billing.marginal import member_prices
from engine.core.messages import Caution, InputError
from engine.core.progress import silent
from engine.evaluation.pipeline import evaluate
from engine.rules.countries import countries
from engine.scenario import save_scenario
from engine.scenario.billing import Billing
from engine.scenario.sharing import with_sharing
from tests.builders import scenario_from

METERED = {"tariff": "power-metered"}


def community(members, preset="austria-2027", form="EEG-local", billing=None, **fields):
    return scenario_from(
        members,
        **{
            "billing": {"preset": preset, "area": "Wien" if "austria" in preset else None} | (billing or {}),
            "communities": [{"id": "E", "type": form, "members": {name: {} for name in members}}],
        }
        | fields,
    )


def said(scenario):
    return " ".join(map(str, evaluate(scenario).notes))


def test_a_business_with_power_metering_pays_for_its_peak_from_january():
    year = [40.0] * 8760
    members = {"B": {"demand": year, "billing": METERED}, "U": {"demand": year}, "G": {"generation": [1.0] * 8760}}
    scenario = community(members, start="2027-01-01T00:00+01:00", step_minutes=60)
    found = evaluate(scenario)
    metered, usual = found.bills.in_community["capacity_eur"][:2]
    december_eur = 10 * 2.46 + 30 * 3.69
    assert metered == pytest.approx([40 * 79.56 / 12] * 11 + [december_eur])
    assert usual == pytest.approx([0] * 11 + [december_eur])
    assert metered.sum() - usual.sum() == pytest.approx(2917.2)
    network_eur = found.bills.in_community["network_eur"].sum(axis=1)
    assert network_eur[1] - network_eur[0] == pytest.approx(82.80 * 334 / 365)  # no flat fee
    planned = member_prices(scenario, found.grid)[0].peak.cost_eur(np.full(12, 40.0))
    assert planned == pytest.approx(metered * 1.07 * 1.2)


def test_the_tariff_follows_the_switch_and_says_what_it_lacks():
    members = {"B": {"demand": [10.0] * 96, "billing": METERED}, "G": {"generation": [1.0] * 96}}
    scenario = community(members)
    assert "power metering is not known, so B" in said(scenario)
    rates = scenario.billing.rates
    early = rates.replace(periods=[rates.periods[0].replace(before_day="2027-03-01")])
    switched = evaluate(scenario.replace(billing=scenario.billing.replace(rates=early)))
    assert switched.bills.in_community["capacity_eur"].sum() == pytest.approx((10 * 2.46 + 30 * 3.69) / 30)
    assert "no prices for the tariff “Power metering”, so B" in said(community(members, "austria-2026"))


def test_rates_that_were_saved_without_tariffs_get_the_shipped_ones():
    billing = Billing(preset="austria-2027", area="Wien")
    saved = billing.model_dump()
    del saved["rates"]["tariffs"]
    assert Billing.parse(saved) == billing
    assert billing.replace(area="Graz").rates.tariffs["power-metered"].rates["capacity"] == {"eur_per_kw_month": 4.05}


@pytest.mark.parametrize(
    ("tariff", "rates", "words"),
    [
        ("night", {}, "“night” is not known. Choose one of: power-metered"),
        (None, {"vat_percent": 5}, "“vat_percent” is not known"),
        (None, {"network_ct": -1}, "network_ct"),
    ],
)
def test_bad_tariffs_are_named(tariff, rates, words):
    with pytest.raises(InputError, match=words):
        billing = {"rates": {"tariffs": {"power-metered": {"rates": rates}}}}
        community({"B": {"demand": [1.0], "billing": {"tariff": tariff}}}, billing=billing)


def test_the_default_feed_in_price_is_oemags_mean():
    paid_ct = [8.842, 8.457, 5.720, 6.772, 6.772, 6.772, 6.146, 8.997, 10.168, 14.874]
    austria = countries()["austria"]
    seen = austria.prices_seen["feed_in"]
    assert (austria.feed_in_ct, seen.low_ct, seen.high_ct) == (round(np.mean(paid_ct), 2), min(paid_ct), max(paid_ct))


@pytest.mark.parametrize("rule", ["mid-market", "fixed", "supply-demand", "bill-sharing"])
def test_feed_in_may_pay_more_than_the_supplier_charges(rule):
    members = {"C": {"demand": [1.0, 3.0]}, "G": {"generation": [2.0, 2.0]}}
    billing = {"area": "Burgenland", "rule": rule, "vat_exempt": True}
    october = community(members, "austria-2026", billing=billing, prices={"grid_ct": 12, "feed_in_ct": 14.874})
    spared_ct = 1.2 * (12 + 8.46 - 3.64 + 0.1 + 0.583 + 0.037)
    assert evaluate(october).saving_eur == pytest.approx(3 * (spared_ct - 14.874) / 100)
    assert "Feed-in pays 2.87 ct/kWh more than the supplier charges" in said(october)
    with pytest.raises(InputError, match="no price by distance could suit both sides"):
        evaluate(with_sharing(october, "market"))


def test_an_algorithm_that_is_not_on_offer_is_flagged_only_where_it_matters():
    members = {"C": {"demand": [1.0]}, "G": {"generation": [2.0]}}
    one = community(members)
    two = one.replace(communities=[*one.communities, one.communities[0].replace(id="B", type="BEG")])
    assert "do not offer" not in said(two) + said(with_sharing(one, "hierarchy"))
    first = evaluate(with_sharing(two, "hierarchy")).notes[0]
    assert isinstance(first, Caution)
    assert "do not offer this algorithm" in str(first)


def applying(members, **fields):
    members = {"C": {"demand": [1.0] * 4}, "G": {"generation": [1.0] * 4}} | members
    found = duties(evaluate(community(members, **fields)))
    assert all(duty.source or duty.status == "unconfirmed" for duty in found)
    return {duty.when: str(duty.message) for duty in found}


def plant(kwp, profile=None, planned=False, **fields):
    demand = {"demand": {"annual_kwh": 4000, "profile": profile}} if profile else {}
    return {"generation": {"pv_kwp": kwp, "planned": planned}} | demand | fields


def test_a_plain_plan_has_a_short_list():
    assert list(applying({})) == ["turnover-within", "relief-in-window"]
    assert list(applying({}, preset="austria-2026")) == ["turnover-within"]  # there the law's text says so


def test_suppliers_duties_begin_above_30_and_100_kw():
    below = {"H": plant(30, "household"), "F": plant(100, "farm"), "P": plant(100)}
    assert "large-seller" not in applying(below)
    above = {"H2": plant(31, "household"), "F2": plant(101, "farm")}
    assert "fall on H2, F2:" in applying(below | above)["large-seller"]
    assert "fall on S1, S2:" in applying({name: plant(60, shared=True) for name in ("S1", "S2")})["large-seller"]


def test_a_municipality_is_known_by_its_buildings():
    hall = {"demand": {"annual_kwh": 9000, "profile": "town-hall"}, "owner": "Gemeinde"}
    field = {"generation": [500.0] * 4, "owner": "gemeinde"}
    assert "For Field that is about 200 kWh" in applying({"Hall": hall, "Field": field})["municipal-plant"]
    assert "municipal-plant" not in applying({"Hall": hall, "Field": field | {"owner": "Farmer"}})


def test_the_vat_limit_goes_by_a_years_turnover():
    """16 kWh in each quarter hour at 10 ct are EUR 56,064 a year."""
    members = {"C": {"demand": [16.0] * 4}, "G": {"generation": [16.0] * 4}}
    found = applying(members, billing={"rule": "fixed", "fixed_ct": 10})
    assert ("turnover-within" in found, "€56,064" in found["turnover-beyond"]) == (False, True)


def test_the_cap_concerns_only_new_pv_above_7_kw():
    members = {"Old": plant(20), "Small": plant(7, planned=True), "New": plant(8, planned=True)}
    assert "of its kWp: New." in applying(members)["new-pv"]


def test_the_doubt_over_batteries():
    house = {"H": {"demand": [1.0] * 4, "battery": {"capacity_kwh": 5, "power_kw": 2}}}
    assert not {"grid-charging", "shared-battery"} & applying(house).keys()
    assert "before H charge" in applying(house, dispatch={"goal": "own-bill", "grid_charging": True})["grid-charging"]
    assert "shared-battery" in applying({"S": {"battery": {"capacity_kwh": 5, "power_kw": 2, "shared": True}}})


def test_german_duties_follow_the_form():
    members = {"H": plant(31, "household"), "Shop": {"demand": {"annual_kwh": 9000, "profile": "business"}}}
    over_the_grid = applying(members, preset="germany-2026", form="energy-sharing")
    assert list(over_the_grid) == ["seller", "large-seller", "business", "sharing"]
    assert list(applying(members, preset="germany-2026", form="building-supply")) == ["sharing"]


def test_the_risks_span_the_prices_that_were_seen():
    members = {"C": {"demand": [1.0]}, "G": {"generation": [2.0]}}

    def tried(scenario):
        variants = [variant.prices for _, variant in risk_scenarios(evaluate(scenario))][:4]
        return [(prices.grid_ct, prices.feed_in_ct) for prices in variants]

    usual = community(members, prices={"grid_ct": 16, "feed_in_ct": 8.35})
    assert tried(usual) == [(12, 8.35), (20, 8.35), (16, 14.874), (16, 5.72)]
    cheap = community(members, prices={"grid_ct": 13, "feed_in_ct": 6})
    assert tried(cheap) == [(10, 6), (20, 6), (13, 14.874), (13, 4)]
    assert tried(with_sharing(cheap, "market"))[2] == (13, 13)


def test_the_command_lists_the_duties(nearwatt, tmp_path):
    save_scenario(community({"C": {"demand": [1.0]}, "G": {"generation": [2.0]}}), tmp_path / "plan.zip")
    code, out, _ = nearwatt("bill", tmp_path / "plan.zip", "--json")
    assert (code, [duty["status"] for duty in json.loads(out)["duties"]]) == (0, ["secondary", "unconfirmed"])


def test_advice_never_lets_a_communitys_battery_charge_from_the_grid():
    evening, noon = ([0.2] * 18 + [3.0] * 6) * 365, ([0.0] * 10 + [3.0] * 4 + [0.0] * 10) * 365
    members = {"H": {"demand": evening, "generation": noon}, "C": {"demand": evening}}
    scenario = community(members, start="2027-01-01T00:00+01:00", step_minutes=60)
    measure = battery_search("H", for_the_bill=True).run(Bench(scenario), silent)
    advised = measure.edit(scenario)
    assert (advised.dispatch.goal, advised.dispatch.grid_charging) == ("community", False)
