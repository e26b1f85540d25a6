"""Carries out a plan on some steps. Steps do not depend on each other, so any selection of them will do."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.allocation.keys import coverage, share_of, two_stage_coverage
from engine.allocation.plan import Plan, Pool
from engine.core.timegrid import Floats

_BLOCK_CELLS = 2**19


@dataclass(frozen=True, eq=False)
class Settlement:
    """What went into one community and what came of it, in kWh per step."""

    pool: Pool
    demand_kwh: Floats  # (buyers, steps)
    generation_kwh: Floats  # (sellers, steps)
    covered_kwh: Floats  # (buyers, steps)
    sold_kwh: Floats  # (sellers, steps)
    allotted_kwh: Floats  # (grid operators, steps)

    @property
    def renewable_share(self) -> Floats:
        """Per step. Renewable and fossil generation are pooled, so it is everyone's (equations 37 and 47)."""
        return share_of(self.generation_kwh[~self.pool.fossil].sum(axis=0), self.generation_kwh.sum(axis=0))


def settle_pool(pool: Pool, demand_kwh: Floats, generation_kwh: Floats) -> Settlement:
    """Share out one community. Its surplus returns to the generators pro rata (equations 7 and 17)."""
    total_kwh = generation_kwh.sum(axis=0)
    if pool.areas:
        covered_kwh, allotted_kwh = two_stage_coverage(demand_kwh, total_kwh, pool.key_share, pool.areas, pool.capped)
    else:
        covered_kwh, allotted_kwh = coverage(demand_kwh, total_kwh, pool.key_share), np.empty((0, len(total_kwh)))
    sold_kwh = generation_kwh * share_of(covered_kwh.sum(axis=0), total_kwh)
    return Settlement(pool, demand_kwh, generation_kwh, covered_kwh, sold_kwh, allotted_kwh)


class Ledger:
    """Every member's demand and generation at the meter, and what is left of them as communities are settled."""

    def __init__(self, demand_kwh: Floats, generation_kwh: Floats) -> None:
        self._metered = demand_kwh, generation_kwh
        self.residual_kwh, self.surplus_kwh = demand_kwh.copy(), generation_kwh.copy()

    def settle(self, plan: Plan) -> Iterator[Settlement]:
        """Settle the plan's communities one by one. Split divides the meter values (equations 54 to 56)."""
        demand_kwh, generation_kwh = (
            self._metered if plan.algorithm == "split" else (self.residual_kwh, self.surplus_kwh)
        )
        for pool in plan.pools:
            asked_kwh, offered_kwh = demand_kwh[pool.buyer_rows], generation_kwh[pool.seller_rows]
            asked_kwh *= pool.buyer_factor[:, None]
            offered_kwh *= pool.seller_factor[:, None]
            done = settle_pool(pool, asked_kwh, offered_kwh)
            for left_kwh, rows, taken_kwh in (
                (self.residual_kwh, pool.buyer_rows, done.covered_kwh),
                (self.surplus_kwh, pool.seller_rows, done.sold_kwh),
            ):
                rest_kwh = left_kwh[rows]
                rest_kwh -= taken_kwh
                left_kwh[rows] = np.maximum(rest_kwh, 0, out=rest_kwh)  # shares can total a hair over 100 %
            yield done


def blocks(rows: int, steps: slice) -> Iterator[slice]:
    """Stretches of time that are short enough for their arrays to stay in the processor's cache."""
    width = max(256, _BLOCK_CELLS // max(1, rows))
    return (slice(first, min(first + width, steps.stop)) for first in range(steps.start, steps.stop, width))
