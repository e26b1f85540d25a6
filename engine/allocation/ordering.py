"""The order in which the three sequential algorithms settle communities, or why there is none."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations

import numpy as np

from engine.allocation.terms import overlaps
from engine.core.messages import InputError, Message, Plural, listed
from engine.rules.countries import legal_forms
from engine.scenario import Community, Membership
from engine.scenario.communities import Algorithm

# First community → later community → the members who want it that way.
_Wishes = dict[str, dict[str, list[str]]]


@dataclass(frozen=True)
class Unsolvable:
    """The answer of an algorithm that cannot settle this structure. The message gives cause and way out."""

    algorithm: Algorithm
    member_ids: tuple[str, ...]
    community_ids: tuple[str, ...]
    message: Message


def random_order(communities: Sequence[Community], seed: int) -> list[str]:
    """The same seed gives the same order, however the scenario lists its communities."""
    if seed < 0:
        raise InputError("The seed {seed} is negative. Enter 0 or more.", seed=seed)
    ids = sorted(community.id for community in communities)
    return [ids[place] for place in np.random.default_rng(seed).permutation(len(ids))]


def given_order(communities: Sequence[Community], order: Sequence[str]) -> list[str]:
    """Check that an order names each community once."""
    ids = [community.id for community in communities]
    if unknown := [name for name in order if name not in ids]:
        raise InputError(
            "The order names “{name}”, which is no community. Choose from: {ids}.", name=unknown[0], ids=listed(ids)
        )
    if repeated := [name for name, count in Counter(order).items() if count > 1]:
        raise InputError("The order repeats {ids}. Name each community once.", ids=listed(repeated))
    if missing := [name for name in ids if name not in order]:
        raise InputError("The order leaves out {ids}. Name each community once.", ids=listed(missing))
    return list(order)


def completed_order(communities: Sequence[Community], order: Sequence[str]) -> list[str]:
    """A saved order, without communities that are gone and with newer ones at its end."""
    ids = [community.id for community in communities]
    return [name for name in dict.fromkeys([*order, *ids]) if name in ids]


def hierarchy_order(communities: Sequence[Community]) -> list[str] | Unsolvable:
    """The most local legal form first. A member of two communities of one rank leaves their order open."""
    type_of = {community.id: community.type for community in communities}
    clashes: dict[tuple[str, ...], list[str]] = {}
    for member_id, joined in overlaps(communities).items():
        for rank in legal_forms():
            if len(alike := tuple(name for name in joined if type_of[name] == rank)) > 1:
                clashes.setdefault(alike, []).append(member_id)
    if not clashes:
        return [community.id for community in sorted(communities, key=lambda community: community.rank)]
    causes = [
        Message(
            "{communities} have the same rank ({type}) and share {members}",
            communities=listed(alike),
            type=type_of[alike[0]],
            members=listed(members),
        )
        for alike, members in clashes.items()
    ]
    message = Message(
        "The hierarchy cannot tell which community comes first: {causes}. "
        "Choose split, which needs no order, or keep each member in only one community of each type.",
        causes=_in_a_row(causes),
    )
    members = dict.fromkeys(name for names in clashes.values() for name in names)
    return Unsolvable("hierarchy", tuple(members), tuple(dict.fromkeys(c for alike in clashes for c in alike)), message)


def priority_order(communities: Sequence[Community]) -> list[str] | Unsolvable:
    """An order that respects every member's ranking. Where nobody cares, the scenario's own order holds."""
    wishes: _Wishes = {community.id: {} for community in communities}
    for member_id, joined in overlaps(communities).items():
        for first, later in comes_first(joined):
            wishes[first].setdefault(later, []).append(member_id)
    order: list[str] = []
    while wishes:
        waiting = {later for laters in wishes.values() for later in laters}
        ready = next((name for name in wishes if name not in waiting), None)
        if ready is None:
            return _conflict(wishes)
        order.append(ready)
        del wishes[ready]
    return order


def comes_first(joined: Mapping[str, Membership]) -> list[tuple[str, str]]:
    """The pairs of communities in which one member ranks the first above the second. A blank priority is last."""
    return [(first, later) for first, later in permutations(joined, 2) if _place(joined[first]) < _place(joined[later])]


def is_fully_ranked(joined: Mapping[str, Membership]) -> bool:
    """Whether one member's priorities put all its communities in order."""
    return len({_place(terms) for terms in joined.values()}) == len(joined)


def chain_length(communities: Sequence[Community], order: Sequence[str]) -> int:
    """The steps that must follow one another: a community waits for the earlier ones that it shares a member with."""
    members_of = {community.id: community.members for community in communities}
    done_after: dict[str, int] = {}
    for name in order:
        step = 1 + max((done_after.get(member_id, 0) for member_id in members_of[name]), default=0)
        done_after.update(dict.fromkeys(members_of[name], step))
    return max(done_after.values(), default=0)


def _place(terms: Membership) -> float:
    return math.inf if terms.priority is None else terms.priority


def _conflict(wishes: _Wishes) -> Unsolvable:
    cycle = min(filter(None, (_shortest_cycle(wishes, start) for start in wishes)), key=len)
    links = [(first, later, wishes[first][later]) for first, later in pairwise(cycle)]
    causes = [
        Message("“{first}” comes before “{later}” for {members}", first=first, later=later, members=listed(members))
        for first, later, members in links
    ]
    fewest = min((members for *_, members in links), key=len)
    message = Message(
        "The members' priorities contradict each other: {causes}. Each of these communities would have to wait "
        "for another. Choose split, which needs no order, or change the priorities of {members}.",
        causes=_in_a_row(causes),
        members=listed(fewest),
    )
    involved = dict.fromkeys(name for *_, members in links for name in members)
    return Unsolvable("priority", tuple(involved), tuple(cycle[:-1]), message)


def _shortest_cycle(wishes: _Wishes, start: str) -> list[str]:
    """A path from `start` back to it, or an empty one."""
    paths, seen = deque([[start]]), set()
    while paths:
        path = paths.popleft()
        for later in wishes[path[-1]]:
            if later == start:
                return [*path, start]
            if later not in seen:
                seen.add(later)
                paths.append([*path, later])
    return []


def _in_a_row(causes: Sequence[Message], most: int = 8) -> Message:
    row = causes[0]
    for cause in causes[1:most]:
        row = Message("{first}; {second}", first=row, second=cause)
    return (
        row
        if len(causes) <= most
        else Message(
            Plural("{names} and {count} more", "{names} and {count} more"), names=row, count=len(causes) - most
        )
    )
