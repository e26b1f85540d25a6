"""From a scenario and an algorithm to a plan: which communities are settled in which order, on which terms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import get_args

import numpy as np

from engine.allocation import ordering
from engine.allocation.checks import find_problems, structure_notes
from engine.allocation.keys import KeyArea
from engine.allocation.ordering import Unsolvable
from engine.allocation.terms import consumers, factors_percent, keys_percent, memberships, overlaps, sellers
from engine.core.messages import Caution, InputError, Message, listed
from engine.core.timegrid import Bools, Floats, Ints, TimeGrid
from engine.scenario import Community, Membership, Scenario
from engine.scenario.communities import Algorithm
from engine.scenario.presence import is_dated, membership_steps, runs_on

ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)


@dataclass(frozen=True, eq=False)
class Pool:
    """A community as arrays. Rows index the scenario's members; shares run from 0 to 1."""

    id: str
    type: str
    buyer_rows: Ints
    seller_rows: Ints
    buyer_factor: Floats
    seller_factor: Floats
    key_share: Floats | None  # None if dynamic
    fossil: Bools  # per seller
    areas: tuple[KeyArea, ...]  # empty unless it is a BEG
    capped: bool
    key_percent: Floats | None  # as stated, before any is scaled down


@dataclass(frozen=True, eq=False)
class Plan:
    """The pools, in the order in which they are settled."""

    algorithm: Algorithm
    pools: tuple[Pool, ...]
    sequential_steps: int
    notes: tuple[Message, ...]
    dated: Mapping[int, Mapping[str, Membership]]  # by row: all memberships of those who join or leave on a date

    def on(self, day: date) -> Plan:
        """The plan of one day. A membership that does not run then brings nothing, and holds no key."""
        factors = {row: _factors_percent(joined, self.algorithm, day) for row, joined in self.dated.items()}
        return replace(self, pools=tuple(_with_factors(pool, factors) for pool in self.pools))

    def stretches(self, grid: TimeGrid) -> Iterator[tuple[slice, Plan]]:
        """The stretches of the period in which nobody joins or leaves, each with its plan."""
        spans = [membership_steps(terms, grid) for joined in self.dated.values() for terms in joined.values()]
        edges = sorted({0, grid.steps, *(span.start for span in spans), *(span.stop for span in spans)})
        for first, stop in pairwise(edges):
            yield slice(first, stop), self.on(grid.local[first].date()) if self.dated else self


def make_plan(
    scenario: Scenario,
    algorithm: Algorithm | None = None,
    order: Sequence[str] | None = None,
    seed: int | None = None,
    needs_generation: bool = True,
) -> Plan | Unsolvable:
    """Check the structure and fix the order. What is not given comes from `scenario.allocation`.

    Without `needs_generation`, a community that has none is no error: it shares nothing.
    """
    algorithm = algorithm or scenario.allocation.algorithm
    if algorithm not in ALGORITHMS:
        raise InputError(
            "“{value}” is not known. Choose one of: {choices}.", value=algorithm, choices=listed(ALGORITHMS)
        )
    problems = find_problems(scenario)
    if stopping := [problem for problem in problems if needs_generation or problem.stops_bills]:
        raise InputError(stopping[0].message)
    sequence = _sequence(scenario, algorithm, order, seed)
    if isinstance(sequence, Unsolvable):
        return sequence
    everyone = memberships(scenario.communities)
    factors = {member_id: _factors_percent(joined, algorithm) for member_id, joined in everyone.items()}
    dated = {
        row: everyone[member_id]
        for row, member_id in enumerate(scenario.member_ids)
        if any(map(is_dated, everyone.get(member_id, {}).values()))
    }
    pools = {c.id: _pool(scenario, c, factors) for c in scenario.communities}
    steps = 2 if algorithm == "split" else ordering.chain_length(scenario.communities, sequence)
    cautions = [Caution(problem.message.template, **problem.message.values) for problem in problems]
    notes = dict.fromkeys([*cautions, *structure_notes(scenario), *_blanks_filled(scenario, algorithm)])
    return Plan(algorithm, tuple(pools[name] for name in sequence), steps, tuple(notes), dated)


def _factors_percent(
    joined: Mapping[str, Membership], algorithm: Algorithm, day: date | None = None
) -> Mapping[str, int | None]:
    """One member's factors; None for a membership that does not run on `day`.

    Only split divides a member among its communities. Otherwise each gets all that the earlier ones left.
    """
    running = {name: terms for name, terms in joined.items() if day is None or runs_on(terms, day)}
    if algorithm == "split" or len(joined) == 1:
        factors = factors_percent(running)
    else:
        factors = dict.fromkeys(running, 100)
    return {name: factors.get(name) for name in joined}


def _with_factors(pool: Pool, factors: Mapping[int, Mapping[str, int | None]]) -> Pool:
    buyer_factor, seller_factor = pool.buyer_factor.copy(), pool.seller_factor.copy()
    key_percent = None if pool.key_percent is None else pool.key_percent.copy()
    for row, percents in factors.items():
        if pool.id in percents:
            percent = percents[pool.id]
            buyer_factor[pool.buyer_rows == row] = seller_factor[pool.seller_rows == row] = (percent or 0) / 100
            if percent is None and key_percent is not None:
                key_percent[pool.buyer_rows == row] = 0
    return replace(pool, buyer_factor=buyer_factor, seller_factor=seller_factor, key_share=_key_share(key_percent))


def _key_share(key_percent: Floats | None) -> Floats | None:
    """Keys that total more than 100 % are scaled down."""
    if key_percent is None:
        return None
    return key_percent / max(100.0, key_percent.sum())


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


def _pool(scenario: Scenario, community: Community, factors: Mapping[str, Mapping[str, int | None]]) -> Pool:
    row_of = {member_id: row for row, member_id in enumerate(scenario.member_ids)}
    sides = consumers(scenario, community), sellers(scenario, community)
    buyer_rows, seller_rows = (np.array([row_of[name] for name in side], dtype=np.int64) for side in sides)
    percents = ([factors[name][community.id] for name in side] for side in sides)
    buyer_factor, seller_factor = (np.array(side, dtype=float) / 100 for side in percents)
    key_percent = None
    if community.key == "static":
        key_percent = np.array(list(keys_percent(scenario, community).values()))
    fossil = np.array([scenario.members[row].is_fossil for row in seller_rows], dtype=bool)
    areas = _areas(scenario, buyer_rows, seller_rows) if community.form.several_operators else ()
    return Pool(
        id=community.id,
        type=community.type,
        buyer_rows=buyer_rows,
        seller_rows=seller_rows,
        buyer_factor=buyer_factor,
        seller_factor=seller_factor,
        key_share=_key_share(key_percent),
        fossil=fossil,
        areas=areas,
        capped=scenario.allocation.operator_cap,
        key_percent=key_percent,
    )


def _areas(scenario: Scenario, buyer_rows: Ints, seller_rows: Ints) -> tuple[KeyArea, ...]:
    operator = np.array([member.grid_operator or "" for member in scenario.members])
    buyers, suppliers = operator[buyer_rows], operator[seller_rows]
    return tuple(
        KeyArea(str(name), np.flatnonzero(buyers == name), np.flatnonzero(suppliers == name))
        for name in np.union1d(buyers, suppliers)
    )
