"""Measures for the report's criteria (its figure 15) on one scenario."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from engine.allocation.ordering import comes_first
from engine.allocation.run import AllocationResult
from engine.allocation.terms import overlaps
from engine.scenario import Scenario
from engine.scenario.communities import Algorithm

_ALL_ORDERS_UP_TO = 6  # communities that overlap
_WORK_CELLS = 6e8


@dataclass(frozen=True, eq=False)
class OrderRanges:
    """What the order alone does to each member.

    `saving_eur` and `self_coverage_kwh` have a row per member id and a column per entry of `orders`.
    """

    orders: tuple[tuple[str, ...], ...]
    complete: bool  # else the orders are a seeded sample, and true ranges may be wider
    saving_eur: pd.DataFrame
    self_coverage_kwh: pd.DataFrame
    by_priority: tuple[int, ...]  # the orders that respect every member's ranking

    @property
    def bounds(self) -> pd.DataFrame:
        """Each member's least_eur, most_eur, least_kwh and most_kwh, with the widest range of savings first."""
        eur, kwh = self.saving_eur, self.self_coverage_kwh
        ends = {
            "least_eur": eur.min(axis=1),
            "most_eur": eur.max(axis=1),
            "least_kwh": kwh.min(axis=1),
            "most_kwh": kwh.max(axis=1),
        }
        return pd.DataFrame(ends).iloc[np.argsort(-np.ptp(eur.to_numpy(), axis=1), kind="stable")]

    def widest_eur(self, algorithm: Algorithm) -> float:
        """The most that one member's saving differs between the orders that the algorithm leaves open."""
        allowed = {"order": range(len(self.orders)), "priority": self.by_priority}.get(algorithm)
        return float(np.ptp(self.saving_eur[list(allowed or [0])].to_numpy(), axis=1).max())


def distinct_orders(scenario: Scenario, steps: int) -> tuple[tuple[tuple[str, ...], ...], bool, tuple[int, ...]]:
    """The orders that can make a difference, or as many as the size allows: the three such fields of OrderRanges."""
    several = overlaps(scenario.communities)
    pairs = {pair for joined in several.values() for pair in combinations(joined, 2)}
    linked = [c.id for c in scenario.communities if any(c.id in pair for pair in pairs)]
    apart = tuple(c.id for c in scenario.communities if c.id not in linked)
    # Two orders act alike if they agree on every pair of communities that share a member.
    distinct = {frozenset((a, b) for a, b in pairs if o.index(a) < o.index(b)): o for o in _orders(linked)}
    cells = steps * sum(len(community.members) for community in scenario.communities)
    most = int(np.clip(_WORK_CELLS // max(1, cells), 6, 120))
    found = list(distinct.values())
    orders = [found[at] + apart for at in sorted(np.random.default_rng(0).permutation(len(found))[:most])]
    wishes = {wish for joined in several.values() for wish in comes_first(joined)}
    by_priority = tuple(at for at, o in enumerate(orders) if all(o.index(a) < o.index(b) for a, b in wishes))
    return tuple(orders), len(linked) <= _ALL_ORDERS_UP_TO and len(found) <= most, by_priority


def fairness(result: AllocationResult) -> float | None:
    """Jain's index of the shares of their metered demand that the communities' consumers cover.

    It is 1 if all cover the same share, and 1/n if one of n gets everything. None if nothing is shared.
    """
    totals = result.flows.totals.iloc[sorted({row for c in result.flows.channels for row in c.buyer_rows})]
    metered_kwh = totals["bought_local_kwh"] + totals["grid_import_kwh"]
    shares = (totals["bought_local_kwh"] / metered_kwh)[metered_kwh > 0]
    return float(shares.sum() ** 2 / (len(shares) * (shares**2).sum())) if shares.any() else None


def waiting_communities(scenario: Scenario, result: AllocationResult) -> int:
    """How many communities cannot be worked out, or forecast, without another one's result."""
    if not result.order:
        return 0
    several = overlaps(scenario.communities).values()
    return len({name for joined in several for name in sorted(joined, key=result.order.index)[1:]})


def _orders(ids: Sequence[str]) -> Iterator[tuple[str, ...]]:
    if len(ids) <= _ALL_ORDERS_UP_TO:
        return permutations(ids)
    rng = np.random.default_rng(0)
    return (tuple(ids[at] for at in rng.permutation(len(ids))) for _ in range(120))
