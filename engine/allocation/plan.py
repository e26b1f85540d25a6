"""From a scenario and an algorithm to a plan: which communities are settled in which order, on which terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from engine.allocation import ordering
from engine.allocation.checks import find_problems, structure_notes
from engine.allocation.keys import Area
from engine.allocation.ordering import Unsolvable
from engine.allocation.terms import consumers, factors_percent, generators, keys_percent, memberships, overlaps
from engine.messages import InputError, Message, listed
from engine.scenario import Community, Scenario
from engine.scenario.communities import Algorithm, CommunityType
from engine.timegrid import Bools, Floats, Ints

ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)


@dataclass(frozen=True, eq=False)
class Pool:
    """A community as arrays. Rows index the scenario's members; shares run from 0 to 1."""

    id: str
    type: CommunityType
    buyer_rows: Ints
    seller_rows: Ints
    buyer_factor: Floats
    seller_factor: Floats
    key_share: Floats | None  # None if dynamic
    fossil: Bools  # per seller
    areas: tuple[Area, ...]  # empty unless it is a BEG
    capped: bool


@dataclass(frozen=True, eq=False)
class Plan:
    """The pools, in the order in which they are settled."""

    algorithm: Algorithm
    pools: tuple[Pool, ...]
    sequential_steps: int
    notes: tuple[Message, ...]


def make_plan(
    scenario: Scenario, algorithm: Algorithm | None = None, order: Sequence[str] | None = None, seed: int | None = None
) -> Plan | Unsolvable:
    """Check the structure and fix the order. What is not given comes from `scenario.allocation`."""
    algorithm = algorithm or scenario.allocation.algorithm
    if algorithm not in ALGORITHMS:
        raise InputError(
            "“{value}” is not known. Choose one of: {choices}.", value=algorithm, choices=listed(ALGORITHMS)
        )
    if problems := find_problems(scenario):
        raise InputError(problems[0].message)
    sequence = _sequence(scenario, algorithm, order, seed)
    if isinstance(sequence, Unsolvable):
        return sequence
    # Only split divides a member among its communities. Otherwise each gets all that the earlier ones left.
    factors = {
        member_id: factors_percent(joined) if algorithm == "split" or len(joined) == 1 else dict.fromkeys(joined, 100)
        for member_id, joined in memberships(scenario.communities).items()
    }
    pools = {c.id: _pool(scenario, c, factors) for c in scenario.communities}
    steps = 2 if algorithm == "split" else ordering.chain_length(scenario.communities, sequence)
    notes = dict.fromkeys([*structure_notes(scenario), *_blanks_filled(scenario, algorithm)])
    return Plan(algorithm, tuple(pools[name] for name in sequence), steps, tuple(notes))


def _sequence(
    scenario: Scenario, algorithm: Algorithm, order: Sequence[str] | None, seed: int | None
) -> list[str] | Unsolvable:
    communities, saved = scenario.communities, scenario.allocation
    if algorithm == "split":  # any fixed order, so that not even rounding depends on the listing
        return sorted(community.id for community in communities)
    if algorithm == "priority":
        return ordering.priority_order(communities)
    if algorithm == "hierarchy":
        return ordering.hierarchy_order(communities)
    if order is not None:
        return ordering.given_order(communities, order)
    if seed is None and saved.order is not None:
        return ordering.completed_order(communities, saved.order)
    return ordering.random_order(communities, saved.seed if seed is None else seed)


def _blanks_filled(scenario: Scenario, algorithm: Algorithm) -> Iterator[Message]:
    several = overlaps(scenario.communities).items()
    blank = [name for name, joined in several if any(t.participation_percent is None for t in joined.values())]
    if blank and algorithm == "split":
        yield Message(
            "Participation factors are missing for {members}. What remains of 100 % was divided evenly among "
            "the communities without one.",
            members=listed(blank),
        )
    unranked = [name for name, joined in several if not ordering.is_fully_ranked(joined)]
    if unranked and algorithm == "priority":
        yield Message(
            "Priorities are missing or tied for {members}. There the other members' priorities decide, "
            "and then the order in which the communities are listed.",
            members=listed(unranked),
        )


def _pool(scenario: Scenario, community: Community, factors: Mapping[str, Mapping[str, int]]) -> Pool:
    row_of = {member_id: row for row, member_id in enumerate(scenario.member_ids)}
    sides = consumers(scenario, community), generators(scenario, community)
    buyer_rows, seller_rows = (np.array([row_of[name] for name in side], dtype=np.int64) for side in sides)
    buyer_factor, seller_factor = (np.array([factors[name][community.id] / 100 for name in side]) for side in sides)
    key_share = None
    if community.key == "static":
        percent = np.array(list(keys_percent(scenario, community).values()))
        key_share = percent / max(100.0, percent.sum())
    plants = [scenario.members[row].generation for row in seller_rows]
    fossil = np.array([plant is not None and plant.fossil for plant in plants], dtype=bool)
    areas = _areas(scenario, buyer_rows, seller_rows) if community.type == "BEG" else ()
    return Pool(
        community.id, community.type, buyer_rows, seller_rows, buyer_factor, seller_factor,
        key_share, fossil, areas, scenario.allocation.operator_cap,
    )  # fmt: skip


def _areas(scenario: Scenario, buyer_rows: Ints, seller_rows: Ints) -> tuple[Area, ...]:
    operator = np.array([member.grid_operator or "" for member in scenario.members])
    buyers, sellers = operator[buyer_rows], operator[seller_rows]
    return tuple(
        Area(str(name), np.flatnonzero(buyers == name), np.flatnonzero(sellers == name))
        for name in np.union1d(buyers, sellers)
    )
