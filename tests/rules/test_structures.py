"""Communities that reach too far, the structures that may replace them, and keys that are sought in euros."""

import numpy as np
import pytest

from engine.advice.keys import better_keys
from engine.advice.structures import lawful_structures
from engine.allocation import edits, find_problems
from engine.allocation.terms import factors_percent, memberships
from engine.allocation.tuning import suggest
from engine.billing.reach import overreaches
from engine.editing.starting import empty_scenario, with_founders
from engine.evaluation.pipeline import evaluate
from engine.grid.connections import transformers_of
from engine.grid.layout import feeders_of
from engine.scenario.edits import change_members
from engine.scenario.sharing import with_sharing
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from

# What one shared kWh saves in Burgenland in 2026 at night, at 16 and 6 ct, with no VAT on the community's sales.
LOCAL_CT, REGIONAL_CT = (1.2 * (16 + 8.46 - network_ct + 0.1 + 0.62) - 6 for network_ct in (3.64, 6.09))
BILLING = {"preset": "austria-2026", "vat_exempt": True}


def two_streets(transformers="T1 T1 T2 T2", substations="- - - -", form="EEG-local", **fields):
    """In each step the first street has 2 kWh to spare, which the second lacks."""
    members = {"A": {"demand": [2.0] * 4}, "G": {"generation": [4.0] * 4}}
    members |= {"B": {"demand": [4.0] * 4}, "H": {"generation": [2.0] * 4}}
    for member, *ids in zip(members.values(), transformers.split(), substations.split(), strict=True):
        member |= {name: id_ for name, id_ in zip(("transformer_id", "substation_id"), ids, strict=True) if id_ != "-"}
    communities = [{"id": "E", "type": form, "members": {name: {} for name in members}}]
    given = {"prices": {"grid_ct": 16, "feed_in_ct": 6}, "billing": BILLING, "communities": communities}
    return scenario_from(members, **given | fields)


def structures(scenario):
    (found,) = overreaches(scenario)
    offered = {each.id: each.apply(scenario) for each in lawful_structures(scenario, found)}
    for each in offered.values():
        assert (list(overreaches(each)), find_problems(each)) == ([], [])
        assert memberships(each.communities).keys() == memberships(scenario.communities).keys()
    return offered


def test_two_transformers_are_said_first_and_change_no_bill():
    found = evaluate(two_streets())
    assert "“E” (Local EEG) are billed as near, but they are behind different transformers (T1, T2)" in str(
        found.notes[0]
    )
    assert found.saving_eur == pytest.approx(24 * LOCAL_CT / 100)


@pytest.mark.parametrize(
    "scenario",
    [
        two_streets("T1 t1 - -"),
        two_streets(form="EEG-regional", substations="U1 - U1 -"),
        two_streets(form="BEG", substations="U1 U1 U2 U2"),
        two_streets(billing={}),
    ],
)
def test_what_is_allowed_gets_no_warning(scenario):
    assert list(overreaches(scenario)) == []


def test_the_structures_in_money():
    offered = structures(two_streets())
    assert evaluate(offered["wide"]).saving_eur == pytest.approx(24 * REGIONAL_CT / 100)
    # At best each street covers 2 kWh itself, and 2 kWh cross over.
    assert evaluate(offered["layered"]).saving_eur == pytest.approx((16 * LOCAL_CT + 8 * REGIONAL_CT) / 100, rel=0.005)
    layers = [(each.id, each.type) for each in offered["layered"].communities]
    assert layers == [("E T1", "EEG-local"), ("E T2", "EEG-local"), ("E", "EEG-regional")]
    for joined in memberships(offered["layered"].communities).values():
        assert min(factors_percent(joined).values()) >= 1


def test_two_substations_need_two_regional_communities():
    scenario = two_streets(substations="U1 - U2 -", form="EEG-regional")
    wide = structures(scenario)["wide"]
    assert [list(each.members) for each in wide.communities] == [["A", "G"], ["B", "H"]]
    assert evaluate(wide).saving_eur == pytest.approx(16 * REGIONAL_CT / 100)


def test_dates_a_saved_order_and_other_communities_outlast_the_change():
    scenario = edits.change_terms(two_streets(), {("E", "A"): {"first_day": "2026-03-01"}})
    scenario = edits.add_community(scenario, scenario.communities[0].replace(id="Far", type="BEG"))
    for each in structures(edits.change_allocation(scenario, order=["Far", "E"])).values():
        assert set(each.allocation.order) == {community.id for community in each.communities}
        assert edits.community(each, "Far").members.keys() == {"A", "G", "B", "H"}
        starts = {str(c.members["A"].first_day) for c in each.communities if c.id != "Far" and "A" in c.members}
        assert starts == {"2026-03-01"}


def test_the_new_communities_keep_the_agreed_price():
    agreed = BILLING | {"agreed_prices": [{"community": "E", "buy_ct": 9, "sell_ct": 9}]}
    for each in structures(two_streets(substations="U1 U1 U2 U2", billing=agreed)).values():
        bills = evaluate(each).bills
        assert bills.in_community["community_energy_eur"].sum() == pytest.approx(0.09 * bills.shared_kwh)


def test_a_building_that_is_none_and_a_market_that_claims_to_be_near():
    apart = change_members(two_streets("- - - -", form="GEA"), {"B": {"lat": 47.803}})
    assert "too far apart for one building" in str(evaluate(apart).notes[0])
    assert structures(apart)["local"].communities[0].type == "EEG-local"
    german = two_streets(form="building-supply", billing={"preset": "germany-2026"})
    assert [each.communities[0].type for each in structures(german).values()] == ["energy-sharing"]
    market = with_sharing(two_streets(billing={"preset": "austria-2027", "market_proximity": "local"}), "market")
    assert "the market's members are billed as near" in str(evaluate(market).notes[0])


def test_300_houses_contradict_a_local_community_as_the_grid_page_shows():
    scenario = with_founders(empty_scenario("Large"), 300, 75, {}, "")
    feeders, behind = feeders_of(scenario), transformers_of(scenario)
    numbers = {station.node: str(station.number + 1) for station in feeders.stations}
    assert {name: point.name for name, point in behind.items()} == {
        name: numbers[feeders.reach[1][node]] for name, node in feeders.member_nodes.items()
    }
    (found,) = overreaches(scenario)
    assert f"the estimated grid puts them behind {len(feeders.stations)} transformers" in str(found.message)
    told = change_members(scenario, {name: {"transformer_id": "T7"} for name in scenario.member_ids[1:]})
    assert list(overreaches(told)) == []  # the operator's word goes before the map, also for a newcomer next door
    assert list(overreaches(load_sample("village"))) == []


@pytest.mark.parametrize(("seed", "feed_in_ct"), [(0, 6), (1, 6), (2, 20)])
def test_keys_in_euros_reach_the_best_of_all_factors(seed, feed_in_ct):
    """One plant supplies a building and a far community. At 20 ct for feed-in, the far one loses money."""
    a, b, g = np.random.default_rng(seed).random((3, 24)) * [[3], [6], [6]]
    members = {"A": {"demand": a}, "G": {"generation": g}, "B": {"demand": b}}
    communities = [
        {"id": "House", "type": "GEA", "members": {"A": {}, "G": {"participation_percent": 10}}},
        {"id": "Far", "type": "BEG", "members": {"B": {}, "G": {}}},
    ]
    prices = {"grid_ct": 16, "feed_in_ct": feed_in_ct}
    scenario = scenario_from(members, prices=prices, billing=BILLING, communities=communities)
    near, far = np.meshgrid(*[np.arange(101) / 100] * 2)
    near_kwh, far_kwh = (np.minimum(kwh, share[..., None] * g).sum(axis=-1) for kwh, share in ((a, near), (b, far)))
    worth_ct = near_kwh * (1.2 * (16 + 8.46 + 0.72) - feed_in_ct) + far_kwh * (1.2 * 16 - feed_in_ct)
    meters = evaluate(scenario).stages.meters()
    saving_eur = evaluate(better_keys(scenario, meters).apply(scenario)).saving_eur
    assert saving_eur == pytest.approx(worth_ct[near + far <= 1.001].max() / 100)
    assert saving_eur > evaluate(suggest(scenario, meters).apply(scenario)).saving_eur


def test_with_protection_nobody_loses_a_cent():
    layered = structures(two_streets())["layered"]
    scenario = edits.change_terms(layered, {("E T1", "G"): {"participation_percent": 20}})
    before = evaluate(scenario)
    after = evaluate(better_keys(scenario, before.stages.meters(), protect=True).apply(scenario))
    assert after.saving_eur > before.saving_eur
    assert (after.members["saving_eur"] - before.members["saving_eur"]).min() > -0.005
