"""What it costs to run one device, step by step, while all the others keep their runs.

The kinks at which devices meet (a circle in balance, a month's peak, a meter at zero) are rounded into ramps.
The curve is cut finely near the device's present run and coarsely far from it. The inner loops run along time,
so that the processor can take several steps at once.

Prices are those of the steps asked for (`now`). Energy may be that of earlier steps (`then`), as a forecast.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.core.timegrid import Floats
from engine.dispatch.kernel.compiler import HUGE, inner
from engine.dispatch.kernel.state import State, clip, exported, imported, stored, use_at_limit
from engine.dispatch.kernel.store import NOTHING_KWH, Curves, at, make_convex

CHUNK_STEPS = 192  # the tables of this many steps fit the processor's fastest cache
OTHER_EDGES = 8  # the two limits, rest, three for the meter, and two for the peak
FRICTION_CT = 1e-5  # lets a battery rest where moving energy gains nothing
HURRY_CT = 1e-8  # per step: of equally cheap steps the first is taken, not one that rounding favours
PEAK_FOOT_CT = 2.0  # the peak's ramp gets a piece of its own up to this surcharge, which is where most steps settle
CHARGING_KWH = 1e-9  # a battery that takes less is at rest


class Cutting(NamedTuple):
    """Where a curve is cut, besides the device's own kinks."""

    offsets_kwh: Floats  # this far from the present run, in rising order
    balances: int  # and where each of this many of its circles is in balance


@inner
def most_edges(cutting: Cutting) -> int:
    return len(cutting.offsets_kwh) + cutting.balances + OTHER_EDGES


@inner
def fill_curves(
    state: State, house: int, device: int, first: int, stop: int, lag: int, cutting: Cutting, curves: Curves, row: int
) -> None:
    """Write the device's curves for these steps from `row` on, with the energy of `lag` steps earlier."""
    edges_kwh, price_ct = np.empty((2, most_edges(cutting) + 1, CHUNK_STEPS))
    one_way, wear_ct = state.devices.one_way[device], state.devices.wear_ct[device] + FRICTION_CT
    lowest_kwh, counts, curve_ct, curve_kwh = curves
    for begin in range(first, stop, CHUNK_STEPS):
        steps = min(CHUNK_STEPS, stop - begin)
        now, then = slice(begin, begin + steps), slice(begin - lag, begin - lag + steps)
        pieces = _cut(state, house, device, now, then, cutting, edges_kwh) - 1
        _price(state, house, device, now, then, edges_kwh, price_ct[:pieces])
        for piece in range(pieces):  # from the house's side to the store's
            right, piece_ct = edges_kwh[piece + 1], price_ct[piece]
            for t in range(steps):
                piece_ct[t] = piece_ct[t] / one_way if right[t] > 0 else (piece_ct[t] - wear_ct) * one_way
                piece_ct[t] += (begin + t) * HURRY_CT
        for number in range(pieces + 1):
            edge = edges_kwh[number]
            for t in range(steps):
                edge[t] = stored(edge[t], one_way)
        for t in range(steps):
            step, count = at(row + t), at(0)
            for piece in range(pieces):
                size_kwh = edges_kwh[piece + 1, t] - edges_kwh[piece, t]
                curve_ct[step, count], curve_kwh[step, count] = price_ct[piece, t], size_kwh
                count += at(size_kwh > NOTHING_KWH)
            lowest_kwh[step], counts[step] = edges_kwh[0, t], count
        make_convex(curves, row, row + steps)
        row += steps


@inner
def _limit(state: State, house: int, device: int, then: slice, least_kwh: Floats, most_kwh: Floats) -> None:
    """Write the least and the most that the device may take. `rules.feasible` states the same rules."""
    houses, devices, stakes = state.houses, state.devices, state.stakes
    import_kwh, export_kwh = houses.import_kwh[house, then], houses.export_kwh[house, then]
    use_kwh, run_kwh = houses.use_kwh[house, then], devices.run_kwh[device, then]
    ever_kwh, steps = devices.most_kwh[device, then], len(run_kwh)
    last = houses.first_device[house + 1] - 1
    from_house, charge_kwh = devices.from_house[last], devices.run_kwh[last, then]
    if devices.is_load[device]:
        for t in range(steps):  # a load may not take the surplus from which the battery charges
            left_kwh = run_kwh[t] + max(export_kwh[t] - use_kwh[t], 0.0)
            least_kwh[t] = 0.0
            most_kwh[t] = min(ever_kwh[t], left_kwh if from_house and charge_kwh[t] > CHARGING_KWH else HUGE)
        return
    step_kwh, limit_kwh = devices.step_kwh[device], houses.export_limit_kwh[house]
    for t in range(steps):
        others_kwh = use_kwh[t] - run_kwh[t]
        least_kwh[t] = clip(use_at_limit(import_kwh[t], export_kwh[t], limit_kwh) - others_kwh, -step_kwh, 0.0)
        most_kwh[t] = clip(export_kwh[t] - others_kwh if from_house else HUGE, 0.0, ever_kwh[t])
    if devices.from_circles[device]:
        for stake in range(houses.first_stake[house], houses.first_stake[house + 1]):
            in_share, out_share = stakes.import_share[stake], stakes.export_share[stake]
            shortage_kwh = state.circles.shortage_kwh[stakes.circle[stake], then]
            if in_share > 0:
                for t in range(max(stakes.first[stake] - then.start, 0), min(stakes.stop[stake] - then.start, steps)):
                    own_kwh = in_share * max(run_kwh[t], 0.0) + out_share * min(run_kwh[t], 0.0)
                    most_kwh[t] = clip((own_kwh - shortage_kwh[t]) / in_share, 0.0, most_kwh[t])


@inner
def _insert(edges_kwh: Floats, count: int, new_kwh: Floats) -> int:
    """Sort one more edge into each step's edges, between the first and the last. `new_kwh` is used up."""
    lowest, highest, top = edges_kwh[0], edges_kwh[count - 1], edges_kwh[count]
    for t in range(len(new_kwh)):
        new_kwh[t] = clip(new_kwh[t], lowest[t], highest[t])
    for number in range(1, count):
        edge = edges_kwh[number]
        for t in range(len(new_kwh)):
            edge[t], new_kwh[t] = min(edge[t], new_kwh[t]), max(edge[t], new_kwh[t])
    for t in range(len(new_kwh)):
        top[t] = new_kwh[t]
    return count + 1


@inner
def _cut(state: State, house: int, device: int, now: slice, then: slice, cutting: Cutting, edges_kwh: Floats) -> int:
    """Write the edges of each step's pieces, as the device's intake, and return their number."""
    houses, stakes, peaks = state.houses, state.stakes, state.peaks
    import_kwh, export_kwh = houses.import_kwh[house, then], houses.export_kwh[house, then]
    use_kwh, run_kwh = houses.use_kwh[house, then], state.devices.run_kwh[device, then]
    steps, count = len(run_kwh), len(cutting.offsets_kwh) + 2
    new_kwh, least_kwh, most_kwh = edges_kwh[-1, :steps], edges_kwh[0], edges_kwh[count - 1]
    _limit(state, house, device, then, least_kwh, most_kwh)
    for number in range(1, count - 1):
        edge, offset_kwh = edges_kwh[number], cutting.offsets_kwh[number - 1]
        for t in range(steps):
            edge[t] = clip(run_kwh[t] + offset_kwh, least_kwh[t], most_kwh[t])

    new_kwh[:] = 0.0
    count = _insert(edges_kwh, count, new_kwh)

    is_only_device, overlaps = houses.weight_per_kwh[house] == 0, 0
    for t in range(steps):  # where the house starts to export
        overlap = is_only_device & (import_kwh[t] > 0) & (export_kwh[t] > 0)
        overlaps += overlap
        new_kwh[t] = -import_kwh[t] if overlap else export_kwh[t] - import_kwh[t] - use_kwh[t] + run_kwh[t]
    count = _insert(edges_kwh, count, new_kwh)
    if overlaps:  # and where it starts to import, if that is elsewhere
        for t in range(steps):
            new_kwh[t] = export_kwh[t]
        count = _insert(edges_kwh, count, new_kwh)

    limit_kwh = houses.export_limit_kwh[house]
    if limit_kwh < HUGE:
        for t in range(steps):
            new_kwh[t] = use_at_limit(import_kwh[t], export_kwh[t], limit_kwh) - use_kwh[t] + run_kwh[t]
        count = _insert(edges_kwh, count, new_kwh)

    slope, ceiling_kwh, surcharge_ct = (
        peaks.ct_per_kwh[house],
        peaks.ceiling_kwh[house, now],
        peaks.surcharge_ct[house, now],
    )
    if slope > 0:
        for foot_ct in (0.0, PEAK_FOOT_CT):
            for t in range(steps):
                more_kwh = ceiling_kwh[t] + (foot_ct - surcharge_ct[t]) / slope - import_kwh[t]
                new_kwh[t] = more_kwh + (export_kwh[t] if more_kwh > 0 else 0.0) - use_kwh[t] + run_kwh[t]
            count = _insert(edges_kwh, count, new_kwh)

    first_stake = houses.first_stake[house]
    for stake in range(first_stake, min(first_stake + cutting.balances, houses.first_stake[house + 1])):
        shortage_kwh = state.circles.shortage_kwh[stakes.circle[stake], then]
        share = max(stakes.import_share[stake], stakes.export_share[stake])
        for t in range(steps):
            new_kwh[t] = run_kwh[t] - shortage_kwh[t] / share
        count = _insert(edges_kwh, count, new_kwh)
    return count


@inner
def _price(state: State, house: int, device: int, now: slice, then: slice, edges_kwh: Floats, price_ct: Floats) -> None:
    """Write each piece's price, as it is at the piece's middle."""
    houses, stakes, circles, peaks = state.houses, state.stakes, state.circles, state.peaks
    import_kwh, export_kwh = houses.import_kwh[house, then], houses.export_kwh[house, then]
    use_kwh, run_kwh = houses.use_kwh[house, then], state.devices.run_kwh[device, then]
    buy_ct, sell_ct, old_weight = (
        houses.buy_ct[house, now],
        houses.sell_ct[house, now],
        houses.import_weight[house, now],
    )
    ceiling_kwh, surcharge_ct = peaks.ceiling_kwh[house, now], peaks.surcharge_ct[house, now]
    limit_kwh, weight_per_kwh, steps = houses.export_limit_kwh[house], houses.weight_per_kwh[house], len(run_kwh)
    # The meter now and in the piece, and how much of one more kWh would be imported and not exported.
    old_in_kwh, old_out_kwh, in_kwh, out_kwh, in_weight, out_weight = np.empty((6, CHUNK_STEPS))
    for t in range(steps):
        old_in_kwh[t] = imported(import_kwh[t], export_kwh[t], use_kwh[t])
        old_out_kwh[t] = exported(import_kwh[t], export_kwh[t], use_kwh[t], limit_kwh)
    for piece in range(len(price_ct)):
        left, right, piece_ct = edges_kwh[piece], edges_kwh[piece + 1], price_ct[piece]
        for t in range(steps):
            middle_kwh = use_kwh[t] - run_kwh[t] + (left[t] + right[t]) / 2
            in_kwh[t] = imported(import_kwh[t], export_kwh[t], middle_kwh)
            out_kwh[t] = exported(import_kwh[t], export_kwh[t], middle_kwh, limit_kwh)
            importing = (middle_kwh > export_kwh[t]) | ((middle_kwh < 0) & (middle_kwh > -import_kwh[t]))
            rounded = clip(old_weight[t] + (import_kwh[t] - export_kwh[t] + middle_kwh) * weight_per_kwh, 0.0, 1.0)
            in_weight[t] = rounded if weight_per_kwh > 0 else 1.0 * importing
            out_weight[t] = 1 - in_weight[t] if out_kwh[t] < limit_kwh else 0.0
        slope = peaks.ct_per_kwh[house]
        for t in range(steps):
            peak_ct = max(surcharge_ct[t] + slope * (in_kwh[t] - ceiling_kwh[t]), 0.0)
            piece_ct[t] = in_weight[t] * (buy_ct[t] + peak_ct) + out_weight[t] * sell_ct[t]
        for stake in range(houses.first_stake[house], houses.first_stake[house + 1]):
            joined, gone = stakes.first[stake] - now.start, stakes.stop[stake] - now.start
            if joined >= steps or gone <= 0:
                continue
            circle, in_share, out_share = stakes.circle[stake], stakes.import_share[stake], stakes.export_share[stake]
            gain_ct, premium_ct = circles.gain_ct[circle, now], circles.premium_ct[circle, now]
            least_ct, most_ct = circles.least_ct[circle, now], circles.most_ct[circle, now]
            slope, shortage_kwh = circles.ct_per_kwh[circle], circles.shortage_kwh[circle, then]
            for t in range(steps):
                more_kwh = in_share * (in_kwh[t] - old_in_kwh[t]) - out_share * (out_kwh[t] - old_out_kwh[t])
                premium = clip(premium_ct[t] + slope * (shortage_kwh[t] + more_kwh), least_ct[t], most_ct[t])
                change_ct = out_weight[t] * out_share * premium - in_weight[t] * in_share * (gain_ct[t] - premium)
                piece_ct[t] += change_ct if (t >= joined) & (t < gone) else 0.0
