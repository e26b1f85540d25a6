"""Who supplies whom in steps that do not depend on each other: one transport problem per step.

Prices and values are shares of the grid price.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.market.transport import COST_UNIT, AllPairs, Shortlist
from engine.progress import Progress, silent
from engine.timegrid import Bools, Floats, Ints

_ALL_PAIRS_UP_TO = 1_500
_ENERGY_UNITS = 2.0**52


@dataclass(frozen=True, eq=False)
class Bids:
    """What buyers would take, and what each kWh is worth to them. Arrays are (bids, steps); every buyer bids."""

    buyer: Ints
    kwh: Floats
    value: Floats

    @classmethod
    def join(cls, *parts: tuple[Ints, Floats, Floats | float]) -> Bids:
        return cls(
            np.concatenate([buyer for buyer, _, _ in parts]),
            np.concatenate([kwh for _, kwh, _ in parts]),
            np.concatenate([np.broadcast_to(value, kwh.shape) for _, kwh, value in parts]),
        )

    @classmethod
    def of_demand(cls, demand_kwh: Floats, value: Floats | float = 1.0) -> Bids:
        """One bid per buyer. Local energy is worth the grid price that it saves."""
        return cls(np.arange(len(demand_kwh)), demand_kwh, np.broadcast_to(value, demand_kwh.shape))


@dataclass(frozen=True, eq=False)
class Cleared:
    served_kwh: Floats  # (bids, steps)
    sold_kwh: Floats  # (sellers, steps), own use included
    own_kwh: Floats  # (sellers, steps)
    pair_kwh: Floats  # (buyers, sellers), own use included
    shadow_price: Floats  # (sellers, steps): what one more kWh would gain


def clear(
    price: Floats, bids: Bids, supply_kwh: Floats, own: Bools | None = None, progress: Progress = silent
) -> Cleared:
    """Serve the bids that gain most. `price` and `own` are (buyers, sellers); values lie between 0 and 2."""
    served_kwh, pair_kwh = np.zeros(bids.kwh.shape), np.zeros(price.size)
    sold_kwh, own_kwh, shadow_price = (np.zeros(supply_kwh.shape) for _ in range(3))
    total_supply_kwh, total_bids_kwh = supply_kwh.sum(axis=0), bids.kwh.sum(axis=0)
    active = np.flatnonzero((total_supply_kwh > 0) & (total_bids_kwh > 0))
    if active.size:
        method = AllPairs if price.size <= _ALL_PAIRS_UP_TO else Shortlist
        order = np.argsort(bids.buyer, kind="stable")
        # Every price and value is raised by one unit, so that no buyer is sent more than it asks for at no cost.
        transport = method((price.T * COST_UNIT + 1).astype(np.int32), bids.buyer[order])
        if method is Shortlist:  # steps that are equally short of energy use much the same pairs
            active = active[np.argsort(total_supply_kwh[active] / total_bids_kwh[active], kind="stable")]
        # A power of two, so that round amounts stay round.
        unit_kwh = 2 ** np.ceil(np.log2(np.maximum(total_supply_kwh + total_bids_kwh, 1e-200))) / _ENERGY_UNITS
        for first in range(0, len(active), method.BATCH):
            progress(first / len(active))
            steps = active[first : first + method.BATCH]
            unit, cells = unit_kwh[steps], np.ix_(order, steps)
            supply = (supply_kwh[:, steps] / unit).T.astype(np.int64, order="C")
            found = transport.solve(
                supply,
                (bids.kwh[cells] / unit).T.astype(np.int64, order="C"),
                (bids.value[cells] * COST_UNIT + 1).T.astype(np.int64, order="C"),
            )
            served_kwh[cells], shadow_price[:, steps] = found.served.T * unit, found.shadow_price.T / COST_UNIT
            kwh, cell = found.amount * unit[found.step], found.seller * len(steps) + found.step
            pair = found.buyer * len(supply_kwh) + found.seller
            sold_kwh[:, steps] = np.bincount(cell, kwh, supply.size).reshape(-1, len(steps))
            if own is not None:
                own_kwh[:, steps] = np.bincount(cell, kwh * own.ravel()[pair], supply.size).reshape(-1, len(steps))
            np.add.at(pair_kwh, pair, kwh)
    return Cleared(served_kwh, sold_kwh, own_kwh, pair_kwh.reshape(price.shape), shadow_price)


def most_gain(price: Floats, bids: Bids, supply_kwh: Floats, shadow_price: Floats) -> float:
    """No trades gain more than this on these bids, whatever the shadow prices ≥ 0 (weak duality, over all pairs)."""
    steps = np.flatnonzero(supply_kwh.any(axis=0))
    # Whole numbers in 32 bits are exact and quick. Prices are multiples of the unit already.
    shadow = np.where(
        supply_kwh[:, steps] > 0, np.rint(np.clip(shadow_price[:, steps], 0, 2) * COST_UNIT), 2 * COST_UNIT
    )
    whole_price, whole_shadow = np.floor(price.T * COST_UNIT).astype(np.int32, order="C"), shadow.T.astype(np.int32)
    cheapest, size = np.empty((len(steps), len(price))), max(1, 200_000 // max(price.size, 1))
    for first in range(0, len(steps), size):
        cheapest[first : first + size] = (whole_price + whole_shadow[first : first + size, :, None]).min(axis=1)
    margin = np.maximum(bids.value[:, steps] - cheapest.T[bids.buyer] / COST_UNIT, 0)
    return float((shadow * supply_kwh[:, steps]).sum() / COST_UNIT + (bids.kwh[:, steps] * margin).sum())
