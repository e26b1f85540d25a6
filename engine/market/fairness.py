"""Where several answers cost the same, picks one that treats equal members equally."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace

import numpy as np

from engine.core.timegrid import Bools, Floats, Ints
from engine.market.clearing import Cleared
from engine.market.problem import TRACE_KWH, MarketProblem


class Groups:
    """Rows that have the same key."""

    def __init__(self, keys: Iterable[Hashable]) -> None:
        numbers: dict[Hashable, int] = {}
        self.number: Ints = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
        self.several = [np.flatnonzero(self.number == n) for n in np.flatnonzero(np.bincount(self.number) > 1)]

    def mean(self, values: Floats) -> Floats:
        if self.several:
            values = values.copy()
        for rows in self.several:
            values[rows] = values[rows].mean(axis=0)
        return values


class Equals:
    """Two kinds of equality. Evening out either keeps every balance and the cost.

    Members who face the same prices share a step's trades in proportion to their need or supply.
    Twins, who also have the same series and equipment and whom nobody's prices tell apart, get the same of all.
    """

    def __init__(self, problem: MarketProblem) -> None:
        # Own use is marked by a negative price, so that it equals no trade.
        marked = np.where(problem.own, -1 - problem.price, problem.price)
        self._same_row = Groups(row.tobytes() for row in marked)
        self._same_column = Groups(column.tobytes() for column in marked.T)
        colour = _twins(problem, marked)
        self.buyers = Groups((colour[row], i != problem.meter[i]) for i, row in enumerate(problem.buyer_rows.tolist()))
        self._sellers = Groups(colour[row] for row in problem.seller_rows.tolist())
        self.shared = Groups(self.buyers.number[problem.stores.inlet[problem.stores.shared]].tolist())
        owners = problem.load_owners
        place_in_house = np.arange(len(owners)) - owners.searchsorted(owners)
        self.loads = Groups(zip(self.buyers.number[owners], place_in_house, strict=True))
        # Pairs are of one kind if their buyers are twins, their sellers are twins, and their price is the same.
        self._pair_kind = None
        if self.buyers.several or self._sellers.several:
            _, price = np.unique(marked, return_inverse=True)
            kind = self.buyers.number[:, None] * len(marked.T) + self._sellers.number
            self._pair_kind = np.unique(kind * marked.size + price.reshape(kind.shape), return_inverse=True)[1].ravel()

    def share_out(self, cleared: Cleared, need_kwh: Floats, urgent: Bools, supply_kwh: Floats) -> Cleared:
        """Even out among buyers with the same prices, then among such sellers, and then among twins."""
        served_kwh, sold_kwh, pair_kwh = cleared.served_kwh, cleared.sold_kwh, cleared.pair_kwh
        for rows in self._same_row.several:
            tiers = (urgent[rows], ~urgent[rows])  # those who charge were served first, and share among themselves
            served_kwh[rows] = sum(_pro_rata(served_kwh[rows] * tier, need_kwh[rows] * tier) for tier in tiers)
            pair_kwh[rows] = _pro_rata(pair_kwh[rows], served_kwh[rows].sum(axis=1, keepdims=True))
        for rows in self._same_column.several:
            sold_kwh[rows] = _pro_rata(sold_kwh[rows], supply_kwh[rows])
            pair_kwh.T[rows] = _pro_rata(pair_kwh.T[rows], sold_kwh[rows].sum(axis=1, keepdims=True))
        if (kind := self._pair_kind) is not None:
            pair_kwh = (np.bincount(kind, pair_kwh.ravel()) / np.bincount(kind))[kind].reshape(pair_kwh.shape)
        return replace(
            cleared,
            served_kwh=self.buyers.mean(served_kwh),
            sold_kwh=self._sellers.mean(sold_kwh),
            own_kwh=self._sellers.mean(cleared.own_kwh),
            pair_kwh=pair_kwh,
        )


def _pro_rata(kwh: Floats, weight: Floats) -> Floats:
    """The rows' total, shared among them by `weight`."""
    return weight / np.maximum(weight.sum(axis=0), TRACE_KWH) * kwh.sum(axis=0)


def _twins(problem: MarketProblem, price: Floats) -> dict[int, int]:
    """A colour per member row, the same for twins.

    Members start with one colour if their series and equipment are equal. A colour is then split wherever its members
    see different colours at their prices, until nothing changes. This is known as colour refinement.
    """
    buyer_rows, seller_rows = problem.buyer_rows.tolist(), problem.seller_rows.tolist()
    keys, colours = _fingerprints(problem), 0
    while True:
        groups = Groups(keys.values())
        colour = dict(zip(keys, groups.number.tolist(), strict=True))
        if not groups.several or len(set(colour.values())) == colours:
            return colour
        colours = len(set(colour.values()))
        seen = {row: [n] for row, n in colour.items()}
        for rows, others, prices in ((buyer_rows, seller_rows, price), (seller_rows, buyer_rows, price.T)):
            # A view is the sorted list of (colour, price) of the other side; complex numbers sort as such pairs.
            views = np.sort(np.array([colour[row] for row in others]) + 1j * prices, axis=1)
            for row, view in zip(rows, views, strict=True):
                seen[row].append(hash(view.tobytes()))
        keys = {row: tuple(view) for row, view in seen.items()}


def _fingerprints(problem: MarketProblem) -> dict[int, Hashable]:
    """A key per member row, the same where series and equipment are. Series are hashed only if their sums are equal."""
    stores, buyer_rows, seller_rows = problem.stores, problem.buyer_rows.tolist(), problem.seller_rows.tolist()
    parts: dict[int, list[tuple[str, np.ndarray]]] = {row: [] for row in buyer_rows + seller_rows}
    for row, kwh in zip(buyer_rows, problem.demand_kwh, strict=True):
        parts[row].append(("demand", kwh))
    for row, kwh in zip(seller_rows, problem.supply_kwh, strict=True):
        parts[row].append(("supply", kwh))
    for n, inlet in enumerate(stores.inlet):
        sizes = np.array([stores.capacity_kwh[n], stores.one_way[n], stores.shared[n]])
        limits = (sizes, stores.most_charge_kwh[n], stores.most_discharge_kwh[n])
        parts[buyer_rows[inlet]] += [("store", values) for values in limits]
    for load in problem.loads:
        parts[buyer_rows[load.owner]] += [("load", values) for values in (load.window, load.most_kwh, load.habit_kwh)]
    sums = {row: tuple((name, float(values.sum())) for name, values in own) for row, own in parts.items()}
    counts = Counter(sums.values())
    keys: dict[int, Hashable] = dict(sums)
    for row, key in sums.items():
        if counts[key] > 1:
            keys[row] = key, tuple(hash(values.tobytes()) for _, values in parts[row])
    return keys
