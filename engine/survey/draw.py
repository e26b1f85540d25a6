"""One possible future of a scenario: who joins, installs PV and buys a battery."""

from __future__ import annotations

import hashlib
from collections import Counter
from dataclasses import dataclass

import numpy as np

from engine.core.messages import InputError, listed
from engine.place.roofs import has_room_for_pv, on_roof
from engine.profiles.align import over_period_of
from engine.scenario import Battery, Generation, Member, Scenario
from engine.scenario.edits import remove_members, without_unused_series
from engine.scenario.groups import Adoption, Group
from engine.scenario.members import MAX_PLANTS
from engine.scenario.planned import with_plants
from engine.survey.assumptions import paper_groups

_HOMES = ("household", "farm", "dairy-farm")  # how the profiles of those who live there begin


@dataclass(frozen=True)
class Decision:
    """What one household does in a draw."""

    group: str
    joins: bool
    installs_pv: bool
    buys_battery: bool


def is_drawn(member: Member) -> bool:
    """Plants, shared batteries, businesses and public buildings are left as they are, unless they name a group."""
    if member.demand is None:
        return False
    return member.group is not None or member.demand.profile.startswith(_HOMES)


def draw_decisions(scenario: Scenario, seed: int) -> dict[str, Decision]:
    """Each household's decision, by id. One that names its `group` keeps it; the others draw one by the shares.

    A household's random numbers depend only on the seed and its id. So raising a probability only ever adds
    households, and adding a member changes no other's decision.
    """
    adoption = scenario.adoption
    if adoption.drawn_from is not None:
        raise InputError(
            "This scenario is already a draw from “{name}”, and a second draw would add on top. "
            "Draw from that one, or make this one the new starting point.",
            name=adoption.drawn_from,
        )
    groups = {group.id: group for group in _checked_groups(scenario)}
    bounds = np.cumsum([group.share_percent for group in groups.values()])
    no_pv = _without_own_roof(scenario) | _without_distances(scenario)
    decisions = {}
    for member in filter(is_drawn, scenario.members):
        which, join, pv, battery = _chances(f"{seed} {member.id}")
        drawn = list(groups)[int(np.searchsorted(bounds, which * bounds[-1], side="right"))]
        group = groups[member.group if member.group in groups else drawn]
        joins = 100 * join < group.join_percent
        installs = joins and not member.may_have_pv and member.id not in no_pv and 100 * pv < group.pv_percent
        may_store = member.battery is None and (installs or member.may_have_pv or not adoption.battery_needs_pv)
        buys = joins and may_store and 100 * battery < group.battery_percent
        decisions[member.id] = Decision(group.id, joins, installs, buys)
    return decisions


def draw_scenario(scenario: Scenario, seed: int) -> Scenario:
    """The community after one draw by `scenario.groups`, or by the paper's groups if there are none.

    Households that do not join are removed with their equipment. Those that join keep what they have.
    The period stays the same, so that draws can be compared.
    """
    decisions, adoption = draw_decisions(scenario, seed), scenario.adoption
    members = tuple(_equipped(m, decisions[m.id], adoption) if m.id in decisions else m for m in scenario.members)
    marked = adoption.replace(drawn_from=scenario.name)
    drawn = scenario.replace(members=members, groups=_checked_groups(scenario), adoption=marked)
    drawn = without_unused_series(remove_members(drawn, [name for name, does in decisions.items() if not does.joins]))
    return over_period_of(scenario, drawn)


def _checked_groups(scenario: Scenario) -> tuple[Group, ...]:
    groups = scenario.groups or paper_groups()
    if repeated := [name for name, count in Counter(group.id for group in groups).items() if count > 1]:
        raise InputError("Duplicate id: {ids}. Give each its own id.", ids=listed(repeated))
    if not any(group.share_percent for group in groups):
        raise InputError("Every group has a share of 0 %. Give at least one a larger share.")
    return groups


def _chances(text: str) -> list[float]:
    """Four numbers in [0, 1) from a hash, which unlike a library's generator is the same in every release."""
    return (np.frombuffer(hashlib.sha256(text.encode()).digest()[:16], dtype="<u4") / 2**32).tolist()


def _without_own_roof(scenario: Scenario) -> set[str]:
    """The members of a GEA live in flats, and some roofs are too small."""
    in_flats = {name for community in scenario.communities if community.form.one_building for name in community.members}
    return in_flats | {m.id for m in scenario.members if not has_room_for_pv(m) or len(m.plants) == MAX_PLANTS}


def _without_distances(scenario: Scenario) -> set[str]:
    """Members who could not sell, because neither the map nor the table says how far away each buyer is."""
    table = scenario.distances_m
    if not table:
        return set()
    buyers = [m for m in scenario.members if m.has_demand or m.is_shared_battery]
    unplaced = [m for m in buyers if m.lat is None]
    return {
        seller.id
        for seller in buyers
        if any(
            buyer is not seller
            and seller.id not in table.get(buyer.id, ())
            and buyer.id not in table.get(seller.id, ())
            for buyer in (buyers if seller.lat is None else unplaced)
        )
    }


def _equipped(member: Member, decision: Decision, adoption: Adoption) -> Member:
    changes: dict[str, object] = {"group": decision.group}
    if decision.installs_pv:
        # A roof that is not known faces the same way in every draw.
        azimuth_deg = (135, 180, 180, 225)[int(4 * _chances(f"roof {member.id}")[0])]
        wanted = Generation(pv_kwp=adoption.pv_kwp, azimuth_deg=azimuth_deg, planned=True)
        member = with_plants(member, [*member.plants, on_roof(member, wanted)])
    if decision.buys_battery:
        changes["battery"] = Battery(capacity_kwh=adoption.battery_kwh, power_kw=adoption.battery_kw, planned=True)
    return member.replace(**changes)
