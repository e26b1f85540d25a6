"""Changes to communities that keep factors and the saved order in step. Each returns a new scenario."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from engine.allocation.terms import (
    factors_percent,
    given_percent,
    keys_percent,
    memberships,
    overlaps,
    whole_parts,
)
from engine.core.messages import InputError
from engine.rules.countries import Proximity
from engine.scenario import Community, Member, Membership, Scenario
from engine.scenario.communities import MAX_MEMBERSHIPS

# (community id, member id) → the fields of Membership to change
TermChanges = dict[tuple[str, str], dict[str, Any]]


def community(scenario: Scenario, community_id: str) -> Community:
    for found in scenario.communities:
        if found.id == community_id:
            return found
    raise InputError("There is no community “{id}”. Choose another.", id=community_id)


def change_allocation(scenario: Scenario, **fields: Any) -> Scenario:
    return scenario.replace(allocation=scenario.allocation.replace(**fields))


def add_community(scenario: Scenario, new: Community) -> Scenario:
    """Its members join as in `join`."""
    return join(scenario.replace(communities=(*scenario.communities, new.replace(members={}))), new.id, new.members)


def change_community(scenario: Scenario, community_id: str, **fields: Any) -> Scenario:
    changed = community(scenario, community_id).replace(**fields)
    order, billing = scenario.allocation.order, scenario.billing
    if billing.agreed_prices:
        renamed = [p.replace(community=changed.id) if p.community == community_id else p for p in billing.agreed_prices]
        scenario = scenario.replace(billing=billing.replace(agreed_prices=renamed))
    if order:
        scenario = change_allocation(scenario, order=[changed.id if name == community_id else name for name in order])
    return scenario.replace(communities=[changed if c.id == community_id else c for c in scenario.communities])


def remove_community(scenario: Scenario, community_id: str) -> Scenario:
    scenario = leave(scenario, community_id, community(scenario, community_id).members)
    order = [name for name in scenario.allocation.order or () if name != community_id]
    scenario = change_allocation(scenario, order=order or None)
    return scenario.replace(communities=[c for c in scenario.communities if c.id != community_id])


def change_terms(scenario: Scenario, changes: TermChanges) -> Scenario:
    """Change keys, factors and priorities. Someone who is not in the community yet is added."""
    members = {c.id: dict(c.members) for c in scenario.communities}
    for (community_id, member_id), fields in changes.items():
        community(scenario, community_id)
        terms = members[community_id].get(member_id, Membership())
        try:
            members[community_id][member_id] = terms.replace(**fields)
        except InputError as error:
            raise InputError(
                "{place}: {problem}", place=f"{community_id}, {member_id}", problem=error.message
            ) from None
    return scenario.replace(communities=[c.replace(members=members[c.id]) for c in scenario.communities])


def join(scenario: Scenario, community_id: str, member_ids: Iterable[str]) -> Scenario:
    """A member of other communities brings what it has not assigned, or else an equal share from each of them."""
    everyone = memberships(scenario.communities)
    changes: TermChanges = {}
    for member_id in member_ids:
        joined = everyone.get(member_id, {})
        if community_id in joined:
            continue
        factors = factors_percent(joined)
        spare = 100 - sum(factors.values())
        if not joined:
            changes[community_id, member_id] = {}
        elif spare > 0:
            changes[community_id, member_id] = {"participation_percent": spare}
        else:
            changes |= _factors(member_id, factors | {community_id: sum(factors.values()) / len(factors)}, 100)
    return change_terms(scenario, changes)


def leave(scenario: Scenario, community_id: str, member_ids: Collection[str]) -> Scenario:
    """What a member had assigned here goes to its other communities."""
    members = community(scenario, community_id).members
    changes: TermChanges = {}
    for member_id, joined in overlaps(scenario.communities).items():
        if member_id in member_ids and community_id in joined and given_percent(joined):
            factors = factors_percent(joined)
            total = min(100, sum(factors.values()))
            del factors[community_id]
            changes |= _factors(member_id, factors, total)
    staying = {name: terms for name, terms in members.items() if name not in member_ids}
    return change_terms(change_community(scenario, community_id, members=staying), changes)


def add_generator(scenario: Scenario, community_id: str) -> Scenario:
    """Let the nearest generator that may join do so. Without positions it is the first one."""
    found, everyone = community(scenario, community_id), memberships(scenario.communities)
    allowed = [
        member
        for member in scenario.members
        if member.generation
        and member.shares_surplus
        and not (member.is_fossil and found.form.renewable_only)
        and len(everyone.get(member.id, ())) < MAX_MEMBERSHIPS
    ]
    if not allowed:
        raise InputError("No member with generation can join “{community}”. Add one first.", community=community_id)
    places = [(m.lat, m.lon) for m in scenario.members if m.id in found.members and m.lat is not None]

    def remoteness(member: Member) -> float:
        if member.lat is None or member.lon is None:
            return math.inf
        east = math.cos(math.radians(member.lat))
        return sum(math.hypot(lat - member.lat, ((lon or 0) - member.lon) * east) for lat, lon in places)

    return join(scenario, community_id, [min(allowed, key=remoteness).id])


def scale_factors(scenario: Scenario, member_ids: Collection[str]) -> Scenario:
    """Bring these members' factors to a total of 100 %, pro rata."""
    changes: TermChanges = {}
    for member_id, joined in memberships(scenario.communities).items():
        if member_id in member_ids:
            changes |= _factors(member_id, factors_percent(joined), 100)
    return change_terms(scenario, changes)


def fill_keys(scenario: Scenario, community_id: str) -> Scenario:
    """Consumers without a static key share what is unassigned. If nothing is, the others make room for equal keys."""
    found = community(scenario, community_id)
    keys = keys_percent(scenario, found)
    blank = [name for name in keys if found.members[name].static_percent is None]
    if not blank:
        return scenario
    given = sum(keys.values())
    each = (100 - given) / len(blank) if given < 99.5 else given / (len(keys) - len(blank))
    weights = np.array(list((keys | dict.fromkeys(blank, each)).values()))
    percent = whole_parts(weights * 10_000 / weights.sum()) / 100
    changes = {(community_id, name): {"static_percent": key} for name, key in zip(keys, percent, strict=True)}
    return change_terms(scenario, changes)


def rank_alike(scenario: Scenario, order: Sequence[str]) -> Scenario:
    """Give every member of several communities the priorities of this order, which leaves no conflict."""
    changes = {
        (name, member_id): {"priority": place}
        for member_id, joined in overlaps(scenario.communities).items()
        for place, name in enumerate(sorted(joined, key=order.index), 1)
    }
    return change_terms(scenario, changes)


def _factors(member_id: str, weights: Mapping[str, float], total: int) -> TermChanges:
    parts = np.array(list(weights.values()), dtype=float) + 1e-9  # all zero means all alike
    percent = whole_parts(parts * total / parts.sum())
    return {(name, member_id): {"participation_percent": int(p)} for name, p in zip(weights, percent, strict=True)}


def with_proximity(scenario: Scenario, community_id: str, proximity: Proximity) -> Scenario:
    """The form's usual proximity is not stored, so that it follows a later change of form."""
    is_usual = proximity == community(scenario, community_id).form.proximity
    return change_community(scenario, community_id, proximity=None if is_usual else proximity)


def ranked_by_form(scenario: Scenario) -> Scenario:
    """Every member ranks its communities as the algorithm "hierarchy" does."""
    return rank_alike(scenario, [each.id for each in sorted(scenario.communities, key=lambda each: each.rank)])
