"""Allocation over a whole period."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pandas as pd

from engine.allocation.keys import share_of
from engine.allocation.ordering import Unsolvable
from engine.allocation.plan import Plan, Pool, make_plan
from engine.allocation.settle import Ledger, Settlement, blocks
from engine.core.flows import Channel, Flows
from engine.core.messages import Message
from engine.core.progress import Progress, silent
from engine.core.timegrid import Floats, Ints, TimeGrid
from engine.scenario import Scenario
from engine.scenario.communities import Algorithm

_OPERATOR_COLUMNS = ["generation_kwh", "demand_kwh", "allotted_kwh", "self_coverage_kwh", "surplus_kwh"]


@dataclass(frozen=True, eq=False)
class CommunityTotals:
    """One community over the period.

    `consumers` has demand_kwh (as brought in), self_coverage_kwh, renewable_kwh and renewable_share by member id.
    `generators` has generation_kwh (as brought in) and sold_kwh by member id.
    `operators` has a BEG's generation_kwh, demand_kwh, allotted_kwh (the first stage), self_coverage_kwh and
    surplus_kwh by grid operator, with "" for members who name none. For other types it is empty.
    """

    consumers: pd.DataFrame
    generators: pd.DataFrame
    operators: pd.DataFrame


@dataclass(frozen=True, eq=False)
class AllocationResult:
    """In `flows`, self-coverage is bought locally, residual demand is grid import and surplus is grid export."""

    algorithm: Algorithm
    flows: Flows  # one channel per community, in the scenario's order
    communities: dict[str, CommunityTotals]
    order: tuple[str, ...]  # empty for split, which has none
    sequential_steps: int
    solve_seconds: float
    notes: tuple[Message, ...]

    @property
    def overview(self) -> pd.DataFrame:
        """A row per community: generation_kwh, demand_kwh, self_coverage_kwh, surplus_kwh and renewable_share."""
        sums = [pd.concat([c.generators.sum(), c.consumers.sum()]) for c in self.communities.values()]
        names = ["generation_kwh", "demand_kwh", "self_coverage_kwh", "renewable_kwh"]
        table = pd.DataFrame(sums, index=list(self.communities), columns=names, dtype=float)
        table["surplus_kwh"] = (table["generation_kwh"] - table["self_coverage_kwh"]).clip(lower=0)
        table["renewable_share"] = share_of(
            table.pop("renewable_kwh").to_numpy(), table["self_coverage_kwh"].to_numpy()
        )
        return table


@dataclass(frozen=True, eq=False)
class AloneFlows(Flows):
    """Meters without a community, which can tell how they change in one: batteries may work for it."""

    # No argument, so that `replace` drops it: changed flows are shared out as they are.
    in_communities: Callable[[Scenario], Flows] | None = field(default=None, init=False, repr=False)

    @classmethod
    def of(cls, flows: Flows, in_communities: Callable[[Scenario], Flows]) -> AloneFlows:
        alone = cls(**{each.name: getattr(flows, each.name) for each in fields(Flows)})
        object.__setattr__(alone, "in_communities", in_communities)
        return alone


def meters_under(plan: Plan, scenario: Scenario, alone: Flows) -> Flows:
    """The meters whose values this plan shares out."""
    if not (isinstance(alone, AloneFlows) and alone.in_communities and scenario.communities):
        return alone
    has_shared_battery = any(member.is_shared_battery for member in scenario.members)
    if not (has_shared_battery or scenario.dispatch.sees_prices):
        return alone
    settled = scenario.allocation.replace(algorithm=plan.algorithm, order=[pool.id for pool in plan.pools])
    return alone.in_communities(scenario.replace(allocation=settled))


def allocate(
    scenario: Scenario,
    alone: Flows,
    *,
    algorithm: Algorithm | None = None,
    order: Sequence[str] | None = None,
    seed: int | None = None,
    per_step: bool = True,
    progress: Progress = silent,
) -> AllocationResult | Unsolvable:
    """Share out what the meters see in `alone` (from `engine.standalone`) by the communities' keys.

    The flows are those of `evaluate`: shared batteries and a goal's equipment run for these communities.
    `algorithm`, `order` and `seed` default to `scenario.allocation`. With `per_step=False` every step is still
    settled, but the flows keep only the sums, as one step that spans the period. That needs almost no memory.
    An incomplete structure raises InputError.
    """
    plan = make_plan(scenario, algorithm, order, seed)
    if isinstance(plan, Unsolvable):
        return plan
    return allocate_by(plan, scenario, meters_under(plan, scenario, alone), per_step, progress)


def allocate_by(plan: Plan, scenario: Scenario, alone: Flows, per_step: bool, progress: Progress) -> AllocationResult:
    """`allocate`, for a plan that is made already."""
    started = time.perf_counter()
    flows, books = _carry_out(plan, alone, per_step, progress)
    ids = [community.id for community in scenario.communities]
    communities = {name: books[name].totals(alone.member_ids) for name in ids}
    idle = [
        Message("Community “{community}” received no generation in this period.", community=name)
        for name, totals in communities.items()
        if len(totals.generators) and not totals.generators["generation_kwh"].any()
    ]
    return AllocationResult(
        algorithm=plan.algorithm,
        flows=replace(flows, channels=tuple(books[name].channel for name in ids)),
        communities=communities,
        order=() if plan.algorithm == "split" else tuple(books),
        sequential_steps=plan.sequential_steps,
        solve_seconds=time.perf_counter() - started,
        notes=(*plan.notes, *idle),
    )


def _carry_out(plan: Plan, alone: Flows, per_step: bool, progress: Progress) -> tuple[Flows, dict[str, _Book]]:
    members, steps = alone.grid_import_kwh.shape
    base = alone if per_step else _summed(alone)
    books = {pool.id: _Book(pool, base.grid.steps) for pool in plan.pools}
    bought, sold, residual, surplus = (np.zeros((members, base.grid.steps)) for _ in range(4))
    for stretch, plan_then in plan.stretches(alone.grid):
        for block in blocks(members, stretch):
            progress(block.start / steps)
            ledger = Ledger(alone.grid_import_kwh[:, block], alone.grid_export_kwh[:, block])
            kept = block if per_step else None
            for done in ledger.settle(plan_then):
                books[done.pool.id].enter(done, kept)
            _keep(residual, ledger.residual_kwh, kept)
            _keep(surplus, ledger.surplus_kwh, kept)
    for channel in (book.channel for book in books.values()):
        _add_rows(bought, channel.buyer_rows, channel.bought_kwh, base.grid_import_kwh)
        _add_rows(sold, channel.seller_rows, channel.sold_kwh, base.grid_export_kwh)
    flows = replace(
        base, bought_local_kwh=bought, sold_local_kwh=sold, grid_import_kwh=residual, grid_export_kwh=surplus
    )
    return flows, books


def _keep(kept_kwh: Floats, kwh: Floats, block: slice | None) -> None:
    """Keep the steps at `block`, or only add up their sums."""
    if block is None:
        kept_kwh[:, 0] += kwh.sum(axis=1)
    else:
        kept_kwh[:, block] = kwh


def _add_rows(total_kwh: Floats, rows: Ints, kwh: Floats, metered_kwh: Floats) -> None:
    """Row by row, which needs no copies. Rounding must not lift a sum above the meter's value."""
    for row, series_kwh in zip(rows, kwh, strict=True):
        np.minimum(total_kwh[row] + series_kwh, metered_kwh[row], out=total_kwh[row])


def _summed(flows: Flows) -> Flows:
    """The same flows as one step that spans the period."""
    grid = flows.grid
    sums = {name: column.to_numpy()[:, None] for name, column in flows.totals.items()}
    sums |= {name: getattr(flows, name).sum(axis=1, keepdims=True) for name in ("charge_kwh", "discharge_kwh")}
    whole = TimeGrid(grid.start_utc, grid.step_minutes * grid.steps, 1, grid.timezone)
    return replace(flows, grid=whole, stored_kwh=flows.stored_kwh[:, -1:].copy(), **sums)


class _Book:
    """Collects one community's settlements, block by block."""

    def __init__(self, pool: Pool, steps: int) -> None:
        buyers, sellers = len(pool.buyer_rows), len(pool.seller_rows)
        self.pool = pool
        self.channel = Channel(
            pool.id, pool.type, pool.buyer_rows, pool.seller_rows, np.zeros((buyers, steps)), np.zeros((sellers, steps))
        )
        self.demand_kwh, self.fossil_kwh = np.zeros(buyers), np.zeros(buyers)
        self.generation_kwh, self.allotted_kwh = np.zeros(sellers), np.zeros(len(pool.areas))

    def enter(self, done: Settlement, block: slice | None) -> None:
        _keep(self.channel.bought_kwh, done.covered_kwh, block)
        _keep(self.channel.sold_kwh, done.sold_kwh, block)
        self.demand_kwh += done.demand_kwh.sum(axis=1)
        self.generation_kwh += done.generation_kwh.sum(axis=1)
        self.allotted_kwh += done.allotted_kwh.sum(axis=1)
        if self.pool.fossil.any():
            self.fossil_kwh += done.covered_kwh @ (1 - done.renewable_share)

    def totals(self, member_ids: Sequence[str]) -> CommunityTotals:
        covered_kwh, sold_kwh = self.channel.bought_kwh.sum(axis=1), self.channel.sold_kwh.sum(axis=1)
        renewable_kwh = np.maximum(covered_kwh - self.fossil_kwh, 0)
        consumers = pd.DataFrame(
            {"demand_kwh": self.demand_kwh, "self_coverage_kwh": covered_kwh, "renewable_kwh": renewable_kwh},
            index=[member_ids[row] for row in self.pool.buyer_rows],
        )
        consumers["renewable_share"] = share_of(renewable_kwh, covered_kwh)
        generators = pd.DataFrame(
            {"generation_kwh": self.generation_kwh, "sold_kwh": sold_kwh},
            index=[member_ids[row] for row in self.pool.seller_rows],
        )
        return CommunityTotals(consumers, generators, self._operators(covered_kwh, sold_kwh))

    def _operators(self, covered_kwh: Floats, sold_kwh: Floats) -> pd.DataFrame:
        surplus_kwh = np.maximum(self.generation_kwh - sold_kwh, 0)
        rows = {
            area.operator: [
                self.generation_kwh[area.sellers].sum(),
                self.demand_kwh[area.buyers].sum(),
                allotted_kwh,
                covered_kwh[area.buyers].sum(),
                surplus_kwh[area.sellers].sum(),
            ]
            for area, allotted_kwh in zip(self.pool.areas, self.allotted_kwh, strict=True)
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=_OPERATOR_COLUMNS)
