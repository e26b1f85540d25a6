"""Follows one member's energy through its communities in one step (the report's figures 13 and 14)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.allocation.keys import share_of
from engine.allocation.ordering import Unsolvable
from engine.allocation.plan import make_plan
from engine.allocation.settle import Ledger, Settlement
from engine.core.flows import Flows
from engine.scenario import Scenario
from engine.scenario.communities import Algorithm


@dataclass(frozen=True)
class OperatorStage:
    """The first stage of a BEG, for the member's grid operator."""

    name: str
    demand_kwh: float
    key_share: float | None  # its consumers' static keys together
    allotted_kwh: float
    capped: bool


@dataclass(frozen=True)
class Stop:
    """The member's demand, or its generation, in one community."""

    community_id: str
    factor: float
    brought_kwh: float
    shared_kwh: float  # covered, or sold
    # The whole community's:
    generation_kwh: float
    demand_kwh: float
    covered_kwh: float
    renewable_share: float
    # For consumers only:
    key_share: float | None = None
    operator: OperatorStage | None = None

    @property
    def left_kwh(self) -> float:
        return self.brought_kwh - self.shared_kwh


@dataclass(frozen=True)
class Trace:
    """One side of a member's meter. `left_kwh` is the residual demand, or the surplus."""

    is_demand: bool
    algorithm: Algorithm
    metered_kwh: float
    stops: tuple[Stop, ...]
    left_kwh: float

    @property
    def shared_kwh(self) -> float:
        return sum(stop.shared_kwh for stop in self.stops)

    @property
    def unassigned_kwh(self) -> float:
        """What lies outside the participation factors."""
        entering = self.stops if self.algorithm == "split" else self.stops[:1]
        return max(0.0, self.metered_kwh - sum(stop.brought_kwh for stop in entering))


def trace_step(
    scenario: Scenario, alone: Flows, member_id: str, step: int, algorithm: Algorithm | None = None
) -> tuple[Trace, Trace] | Unsolvable:
    """The consumer's view and the producer's view of one member. `step` indexes `alone.grid`."""
    plan = make_plan(scenario, algorithm, needs_generation=False)
    if isinstance(plan, Unsolvable):
        return plan
    row = scenario.members.index(scenario.member(member_id))
    demand_kwh, generation_kwh = alone.grid_import_kwh[:, [step]], alone.grid_export_kwh[:, [step]]
    ledger = Ledger(demand_kwh, generation_kwh)
    settled = list(ledger.settle(plan.on(alone.grid.local[step].date())))
    buying = tuple(_buying(done, int(at)) for done in settled for at in np.flatnonzero(done.pool.buyer_rows == row))
    selling = tuple(_selling(done, int(at)) for done in settled for at in np.flatnonzero(done.pool.seller_rows == row))
    return (
        Trace(True, plan.algorithm, demand_kwh[row, 0], buying, ledger.residual_kwh[row, 0]),
        Trace(False, plan.algorithm, generation_kwh[row, 0], selling, ledger.surplus_kwh[row, 0]),
    )


def telling_step(alone: Flows, member_id: str) -> int:
    """A step worth explaining: the member's meter is busy, and both demand and generation are there to share."""
    row = alone.member_ids.index(member_id)
    both_kwh = np.minimum(alone.grid_import_kwh.sum(axis=0), alone.grid_export_kwh.sum(axis=0))
    metered_kwh = alone.grid_import_kwh[row] + alone.grid_export_kwh[row]
    return int(np.argmax(both_kwh * share_of(metered_kwh, metered_kwh.mean())))


def _buying(done: Settlement, at: int) -> Stop:
    pool, operator = done.pool, None
    for area, allotted_kwh in zip(pool.areas, done.allotted_kwh[:, 0], strict=True):
        if at in area.buyers:
            keys = None if pool.key_share is None else pool.key_share[area.buyers].sum()
            operator = OperatorStage(area.operator, done.demand_kwh[area.buyers].sum(), keys, allotted_kwh, pool.capped)
    key_share = None if pool.key_share is None else pool.key_share[at]
    own = pool.buyer_factor[at], done.demand_kwh[at, 0], done.covered_kwh[at, 0]
    return Stop(pool.id, *own, *_whole(done), key_share, operator)


def _selling(done: Settlement, at: int) -> Stop:
    own = done.pool.seller_factor[at], done.generation_kwh[at, 0], done.sold_kwh[at, 0]
    return Stop(done.pool.id, *own, *_whole(done))


def _whole(done: Settlement) -> tuple[float, float, float, float]:
    return done.generation_kwh.sum(), done.demand_kwh.sum(), done.covered_kwh.sum(), done.renewable_share[0]
