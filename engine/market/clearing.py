"""Who supplies whom in steps that do not depend on each other: one transport problem per step.

Prices and values are shares of the grid price.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.core.progress import Progress, silent
from engine.core.timegrid import Bools, Floats, Ints
from engine.market.cores import threads
from engine.market.problem import TRACE_KWH
from engine.market.transport import COST_UNIT, AllPairs, FromGuess, Shortlist, Solved

MOST_VALUE = 2.0  # no bid is worth more than twice the grid price, so this shadow price keeps all buyers off

_ALL_PAIRS_UP_TO = 1_500  # pairs; with more, keeping a shortlist is quicker than looking at all
_ENERGY_UNITS = 2.0**52  # in a step's supply and bids together: as fine as a double, and far from overflow
_SUMS_AT_ONCE = 200_000  # of a price and a shadow price; so many stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Bids:
    """What buyers would take, and what each kWh is worth to them. Arrays are (bids, steps); every buyer bids."""

    buyer: Ints
    kwh: Floats
    value: Floats

    @classmethod
    def join(cls, *parts: tuple[Ints, Floats, Floats | float]) -> Bids:
        """Each part is (buyer, kwh, value)."""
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
    price: Floats,
    bids: Bids,
    supply_kwh: Floats,
    own: Bools | None = None,
    progress: Progress = silent,
    guess: Floats | None = None,
) -> Cleared:
    """Serve the bids that gain most. `price` and `own` are (buyers, sellers); values lie between 0 and `MOST_VALUE`.

    A `guess` of the shadow prices, (sellers, steps), makes it quicker but loads numba. The gain is the same.
    """
    sold_kwh, own_kwh, shadow_price = (np.zeros(supply_kwh.shape) for _ in range(3))
    cleared = Cleared(np.zeros(bids.kwh.shape), sold_kwh, own_kwh, np.zeros(price.shape), shadow_price)
    total_supply_kwh, total_bids_kwh = supply_kwh.sum(axis=0), bids.kwh.sum(axis=0)
    active = np.flatnonzero((total_supply_kwh > 0) & (total_bids_kwh > 0))
    if not active.size:
        return cleared

    # The solvers count in whole numbers. The unit of energy is a power of two, so that round amounts stay round.
    # Every price and value is raised by one unit, so that no buyer is sent more than it asks for at no cost.
    total_kwh = np.maximum(total_supply_kwh + total_bids_kwh, TRACE_KWH)
    unit_kwh = 2 ** np.ceil(np.log2(total_kwh)) / _ENERGY_UNITS
    whole_price = (price.T * COST_UNIT + 1).astype(np.int32)
    by_buyer = np.argsort(bids.buyer, kind="stable")

    def in_whole_numbers(steps: Ints) -> tuple[Ints, Ints, Ints]:
        """Supply, bids and values, each with a row per step."""
        cells = np.ix_(by_buyer, steps)
        supply, wanted = supply_kwh[:, steps] / unit_kwh[steps], bids.kwh[cells] / unit_kwh[steps]
        return _by_step(supply), _by_step(wanted), _by_step(bids.value[cells] * COST_UNIT + 1)

    def enter(steps: Ints, found: Solved) -> None:
        cleared.served_kwh[np.ix_(by_buyer, steps)] = found.served.T * unit_kwh[steps]
        _enter_trades(cleared, found, steps, unit_kwh[steps], own)

    if guess is not None:
        repair = FromGuess(whole_price, bids.buyer[by_buyer])

        def repaired(steps: Ints) -> Solved:
            return repair.solve(*in_whole_numbers(steps), _by_step(guess[:, steps] * COST_UNIT))

        batches = _batches(active, max(1, FromGuess.BIDS_PER_BATCH // len(by_buyer)))
        with threads() as each:
            for number, found in enumerate(each(repaired, [(steps,) for steps in batches])):
                progress(number / len(batches))
                enter(batches[number], found)
        return cleared

    method: type[AllPairs | Shortlist] = AllPairs
    if price.size > _ALL_PAIRS_UP_TO:
        method = Shortlist  # steps that are equally short of energy use much the same pairs, so they go together
        active = active[np.argsort(total_supply_kwh[active] / total_bids_kwh[active], kind="stable")]
    transport = method(whole_price, bids.buyer[by_buyer])
    for number, steps in enumerate(_batches(active, method.BATCH)):
        progress(number * method.BATCH / len(active))
        enter(steps, transport.solve(*in_whole_numbers(steps)))
    return cleared


def _batches(steps: Ints, size: int) -> list[Ints]:
    return [steps[first : first + size] for first in range(0, len(steps), size)]


def _by_step(values: Floats) -> Ints:
    return values.T.astype(np.int64, order="C")


def _enter_trades(cleared: Cleared, found: Solved, steps: Ints, unit_kwh: Floats, own: Bools | None) -> None:
    """Sum a batch's list of trades by seller and step, and by pair."""
    sellers = len(cleared.sold_kwh)
    kwh = found.amount * unit_kwh[found.step]
    cell = found.seller * len(steps) + found.step  # into (sellers, steps), flattened
    pair = found.buyer * sellers + found.seller  # into (buyers, sellers), flattened

    def by_seller_and_step(trade_kwh: Floats) -> Floats:
        return np.bincount(cell, trade_kwh, sellers * len(steps)).reshape(sellers, -1).astype(float)

    cleared.shadow_price[:, steps] = found.shadow_price.T / COST_UNIT
    cleared.sold_kwh[:, steps] = by_seller_and_step(kwh)
    if own is not None:
        cleared.own_kwh[:, steps] = by_seller_and_step(kwh * own.ravel()[pair])
    np.add.at(cleared.pair_kwh.reshape(-1), pair, kwh)


def most_gain(price: Floats, bids: Bids, supply_kwh: Floats, shadow_price: Floats) -> float:
    """No trades gain more than this on these bids, whatever the shadow prices ≥ 0 (weak duality, over all pairs):

    Σ supply · shadow price  +  Σ bid · max(0, value - the least that any seller costs with its shadow price)
    """
    steps = np.flatnonzero(supply_kwh.any(axis=0))
    offered_kwh = supply_kwh[:, steps]
    # Whole numbers in 32 bits are exact and quick. Prices are multiples of the unit already.
    shadow = np.where(offered_kwh > 0, np.clip(shadow_price[:, steps], 0, MOST_VALUE), MOST_VALUE)
    whole_shadow = np.rint(shadow.T * COST_UNIT).astype(np.int32)
    whole_price = np.floor(price.T * COST_UNIT).astype(np.int32, order="C")
    cheapest = np.empty((len(steps), len(price)))
    batch = max(1, _SUMS_AT_ONCE // max(price.size, 1))
    for first in range(0, len(steps), batch):
        cheapest[first : first + batch] = (whole_price + whole_shadow[first : first + batch, :, None]).min(axis=1)
    margin = np.maximum(bids.value[:, steps] - cheapest.T[bids.buyer] / COST_UNIT, 0)
    return float((whole_shadow.T * offered_kwh).sum() / COST_UNIT + (bids.kwh[:, steps] * margin).sum())
