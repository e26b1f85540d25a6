"""Where the bills rest on something that the operator or the law would not allow, or on a rate that stands in."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from engine.allocation.terms import overlaps
from engine.billing.charges import by_tariff, plants_kw
from engine.billing.reach import reach_notes
from engine.core.geo import distance_m
from engine.core.messages import Caution, Message, Objection, listed
from engine.rules.countries import member_tariffs
from engine.rules.law import Switch
from engine.rules.presets import dated_presets
from engine.rules.rates import Rates, merged
from engine.scenario import Community, Member, Scenario
from engine.scenario.sharing import Way, country_of, sharing_of, wanted_basis


def rule_notes(scenario: Scenario) -> list[Message]:
    """A community that reaches too far comes first."""
    return [
        *reach_notes(scenario),
        *_on_the_algorithm(scenario),
        *_on_stand_ins(scenario),
        *_on_tariffs(scenario),
        *_on_switches(scenario),
        *_on_feed_in(scenario),
    ]


def can_be_had(scenario: Scenario, way: Way) -> bool:
    """Whether the grid operator is known to settle this way. Where nobody overlaps, all algorithms are one."""
    if way == "market":
        return False
    return way in country_of(scenario).algorithms or not overlaps(scenario.communities)


def is_switched_on(rates: Rates, switch: Switch) -> bool:
    return _with(rates, switch.on) == rates


def with_switch(scenario: Scenario, is_on: bool, switch: Switch) -> Scenario:
    rates = _with(scenario.billing.rates, switch.on if is_on else switch.off)
    return scenario.replace(billing=scenario.billing.replace(rates=rates))


def _with(rates: Rates, changes: dict[str, object]) -> Rates:
    return Rates.parse(merged(rates.model_dump(), changes))


def _on_the_algorithm(scenario: Scenario) -> Iterator[Message]:
    way, is_dated = sharing_of(scenario), scenario.billing.preset in dated_presets()
    if is_dated and way != "market" and country_of(scenario).algorithms and not can_be_had(scenario, way):
        yield Objection(
            "Grid operators do not offer this algorithm, so these bills cannot be had. They settle members of several "
            "communities by participation factors: choose Split."
        )


def _on_stand_ins(scenario: Scenario) -> Iterator[Message]:
    preset, rates = dated_presets().get(scenario.billing.preset), scenario.billing.rates
    if preset and preset.from_bill and all(getattr(rates, name) == preset.rates[name] for name in preset.from_bill):
        yield Caution(
            "The network prices only stand in for those of your grid operator. Enter them from an electricity bill, "
            "under Bills, “Rates and sources”."
        )


def _on_tariffs(scenario: Scenario) -> Iterator[Message]:
    for name, is_on_it in by_tariff(scenario).items():
        if name is None:
            continue
        members = [member for member, on_it in zip(scenario.members, is_on_it, strict=True) if on_it]
        words, tariff = member_tariffs()[name], scenario.billing.rates.tariffs.get(name)
        values = {"tariff": Message(words.text), "members": listed((member.label for member in members), 3)}
        if tariff is None:
            yield Caution(
                "These rates have no prices for the tariff “{tariff}”, so {members} pay the usual ones. Enter its "
                "prices among the rates.",
                **values,
            )
            continue
        if words.from_bill and not tariff.rates.get(words.from_bill):
            yield Caution(words.remarks, **values)
        has_rebate = tariff.rates.get("rebate_eur_per_year") or tariff.rates.get("rebate_kwh")
        if has_rebate and (without := [member.label for member in members if not member.has_demand]):
            yield Message(
                "Without demand, {members} pay no yearly fees, and get no yearly reduction.", members=listed(without, 3)
            )


def _on_switches(scenario: Scenario) -> Iterator[Message]:
    for switch in country_of(scenario).switches:
        if wanted_basis(scenario) == "market" or not is_switched_on(scenario.billing.rates, switch):
            continue
        communities = [community for community in scenario.communities if community.type in switch.forms]
        beyond = dict.fromkeys(m.label for community in communities for m in _beyond(scenario, community, switch))
        if beyond:
            yield Caution(
                "“{switch}” is on for all shared energy, but {members} are farther than {reach:g} km from a plant, or "
                "have more than {power:,.0f} kW. The saving is then too high.",
                switch=Message(switch.text),
                members=listed(beyond, 3),
                reach=switch.within_m / 1000,
                power=switch.most_kw,
            )


def _beyond(scenario: Scenario, community: Community, switch: Switch) -> Iterator[Member]:
    members = [member for member in scenario.members if member.id in community.members]
    plants = np.array([(m.lat, m.lon) for m in members if m.plants and m.lat is not None], dtype=float).reshape(-1, 2)
    for member in members:
        away_m = 0.0
        if member.has_demand and member.lat is not None and member.lon is not None:
            away_m = float(np.max(distance_m(member.lat, member.lon, plants[:, 0], plants[:, 1]), initial=0))
        if away_m > switch.within_m or plants_kw(scenario, member.plants) > switch.most_kw:
            yield member


def _on_feed_in(scenario: Scenario) -> Iterator[Message]:
    billing, prices = scenario.billing, scenario.prices
    if prices.spread_ct < 0 and not (billing.feed_in_series or billing.grid_series):
        yield Caution(
            "Feed-in pays {gap:.3g} ct/kWh more than the supplier charges. So a seller gives up more than the buyer "
            "saves on the energy, and sharing pays only as far as the relief on charges is larger than that. Sellers "
            "lose at any price between members below {feed_in:.4g} ct.",
            gap=-prices.spread_ct,
            feed_in=prices.feed_in_ct,
        )
    if billing.feed_in_by_size and not billing.rates.feed_in_tiers:
        yield Message("These rates have no feed-in tariff by size, so all plants get the same price.")
    is_flat = billing.rates.feed_in_tiers and not (billing.feed_in_by_size or billing.feed_in_series)
    if is_flat and any(billing.rates.feed_in_share(plants_kw(scenario, m.plants)) < 1 for m in scenario.members):
        yield Message(
            "All plants get the same feed-in price here, although the statutory tariff falls with a plant's size. "
            "Switch that on under Bills, “Supplier prices”."
        )
