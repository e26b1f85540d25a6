"""What members have agreed to: their memberships, and the factors and keys that follow from them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from engine.core.timegrid import Floats
from engine.scenario import Community, Membership, Scenario
from engine.scenario.presence import runs_on


def memberships(communities: Sequence[Community]) -> dict[str, dict[str, Membership]]:
    """Member id → community id → terms, for everyone who is in a community."""
    found: dict[str, dict[str, Membership]] = {}
    for community in communities:
        for member_id, terms in community.members.items():
            found.setdefault(member_id, {})[community.id] = terms
    return found


def overlaps(communities: Sequence[Community]) -> dict[str, dict[str, Membership]]:
    """`memberships`, for the members of several communities only."""
    return {member_id: joined for member_id, joined in memberships(communities).items() if len(joined) > 1}


def factors_percent(joined: Mapping[str, Membership]) -> dict[str, int]:
    """One member's participation factors. Those left blank share what remains of 100 % evenly."""
    given = {name: terms.participation_percent for name, terms in joined.items()}
    blank = sorted(name for name, percent in given.items() if percent is None)
    each, spare = divmod(max(0, 100 - given_percent(joined)), max(1, len(blank)))
    return {name: each + (blank.index(name) < spare) if percent is None else percent for name, percent in given.items()}


def given_percent(joined: Mapping[str, Membership]) -> int:
    """The total of the participation factors that one member has stated, on the day on which it is highest."""
    return round(most_at_once([(terms, terms.participation_percent or 0) for terms in joined.values()]))


def most_at_once(amounts: Sequence[tuple[Membership, float]]) -> float:
    """The highest total of amounts whose memberships run on the same day."""
    starts = {terms.first_day or date.min for terms, _ in amounts}
    return max((sum(amount for terms, amount in amounts if runs_on(terms, day)) for day in starts), default=0)


def consumers(scenario: Scenario, community: Community) -> list[str]:
    """The community's members with demand, and its shared batteries, in the scenario's order."""
    members = (member for member in scenario.members if member.id in community.members)
    return [member.id for member in members if member.has_demand or member.is_shared_battery]


def generators(scenario: Scenario, community: Community) -> list[str]:
    """The community's members with generation that takes part, in the scenario's order."""
    return [m.id for m in scenario.members if m.generation and m.shares_surplus and m.id in community.members]


def sellers(scenario: Scenario, community: Community) -> list[str]:
    """The generators, and those whose battery may discharge into the community."""
    members = (member for member in scenario.members if member.id in community.members and member.shares_surplus)
    all_export = scenario.dispatch.sees_prices
    return [m.id for m in members if m.generation or m.is_shared_battery or (m.battery and all_export)]


def keys_percent(scenario: Scenario, community: Community) -> dict[str, float]:
    """The consumers' static keys as stated; 0 where there is none."""
    return {name: community.members[name].static_percent or 0.0 for name in consumers(scenario, community)}


def whole_parts(parts: Floats) -> Floats:
    """Whole numbers with the same total, by largest remainders."""
    whole = np.floor(parts)
    whole[np.argsort(whole - parts, kind="stable")[: round(parts.sum() - whole.sum())]] += 1
    return whole
