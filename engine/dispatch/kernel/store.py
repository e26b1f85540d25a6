"""One store against given prices, solved exactly in one pass.

Each step's cost is a convex curve over the change of stored energy: pieces with a size and a rising price.
Assume that every step discharges all that it can, and keep its pieces on offer in a list sorted by price.
Whenever the store would run below empty, buy the cheapest pieces on offer. Whenever more is on offer than
would fit, drop the dearest. A flexible load is a store that must be full when its window ends.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from engine.core.timegrid import Floats, Ints
from engine.dispatch.kernel.compiler import inner

ANY_LEVEL = -1.0  # as the level at the end: whatever is cheapest
NOTHING_KWH = 1e-12  # below this, a piece is rounding noise
SAME_CT = 1e-9  # pieces whose prices are this close are one piece

# Unsigned indices spare the innermost loops a test for negative ones.
at: Any = np.uint64
ONE = at(1)


class Curves(NamedTuple):
    """A cost curve per step."""

    lowest_kwh: Floats  # (steps,): the change at which the curve starts
    pieces: Ints  # (steps,): how many it has
    price_ct: Floats  # (steps, pieces)
    size_kwh: Floats  # (steps, pieces)


@inner
def new_curves(steps: int, pieces: int) -> Curves:
    shape = (steps, pieces)
    return Curves(np.zeros(steps), np.zeros(steps, np.int64), np.empty(shape), np.empty(shape))


@inner
def make_convex(curves: Curves, first: int, stop: int) -> None:
    """Drop empty pieces and join equal ones.

    Where the price would fall, as it does for a lossy battery at a negative price, the pieces are averaged.
    That gives the convex hull, which never lies above the true cost.
    """
    _, count, price_ct, size_kwh = curves
    for step in range(at(first), at(stop)):
        kept = at(0)
        for piece in range(at(count[step])):
            price, size = price_ct[step, piece], size_kwh[step, piece]
            if size > NOTHING_KWH:
                while kept > 0 and price < price_ct[step, kept - ONE] + SAME_CT:
                    kept -= ONE
                    size += size_kwh[step, kept]
                    price += (price_ct[step, kept] - price) * size_kwh[step, kept] / size
                price_ct[step, kept], size_kwh[step, kept] = price, size
                kept += ONE
        count[step] = kept


@inner
def cheapest(
    curves: Curves, first: int, stop: int, start_kwh: float, end_kwh: float, capacity_kwh: float, change_kwh: Floats
) -> tuple[float, float]:
    """Write the best changes for these steps. Returns the cost of the pieces bought, and the price of the last."""
    lowest_kwh, count, price_ct, size_kwh = curves
    room = count[first:stop].sum() + 1
    offer_ct, offer_kwh, offer_step = np.empty(room), np.empty(room), np.empty(room, np.uint64)
    head = tail = at(0)
    least_kwh = most_kwh = start_kwh  # the level if nothing more is bought, and if all on offer is
    cost_ct = last_ct = 0.0
    for step in range(at(first), at(stop)):
        change_kwh[step] = lowest_kwh[step]
        least_kwh += lowest_kwh[step]
        most_kwh += lowest_kwh[step]
        for piece in range(at(count[step])):
            price, size = price_ct[step, piece], size_kwh[step, piece]
            if most_kwh >= capacity_kwh and (head == tail or price >= offer_ct[tail - ONE]):
                break
            most_kwh += size
            if least_kwh < 0 and (head == tail or price < offer_ct[head]):
                bought = min(size, -least_kwh)
                change_kwh[step] += bought
                cost_ct += bought * price
                least_kwh += bought
                size -= bought
                if size <= 0:
                    continue
            place = tail
            while place > head and offer_ct[place - ONE] > price:
                offer_ct[place] = offer_ct[place - ONE]
                offer_kwh[place] = offer_kwh[place - ONE]
                offer_step[place] = offer_step[place - ONE]
                place -= ONE
            offer_ct[place], offer_kwh[place], offer_step[place] = price, size, step
            tail += ONE
        while least_kwh < 0 and head < tail:
            bought = min(offer_kwh[head], -least_kwh)
            change_kwh[offer_step[head]] += bought
            cost_ct += bought * offer_ct[head]
            least_kwh += bought
            offer_kwh[head] -= bought
            head += at(offer_kwh[head] <= 0)
        while most_kwh > capacity_kwh and head < tail:
            excess = most_kwh - capacity_kwh
            if offer_kwh[tail - ONE] > excess:
                offer_kwh[tail - ONE] -= excess
                most_kwh = capacity_kwh
            else:
                tail -= ONE
                most_kwh -= offer_kwh[tail]
    for place in range(head, tail):
        if end_kwh == ANY_LEVEL:
            bought = offer_kwh[place] if offer_ct[place] < 0 else 0.0
        else:
            bought = min(offer_kwh[place], end_kwh - least_kwh)
        if bought <= 0:
            break
        change_kwh[offer_step[place]] += bought
        cost_ct += bought * offer_ct[place]
        least_kwh += bought
        last_ct = offer_ct[place]
    return cost_ct, last_ct
