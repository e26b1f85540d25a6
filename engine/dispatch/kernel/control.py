"""Runs one device without foresight: it knows the coming prices, the present meter, and the days that are past.

Once a day it works out what stored energy will be worth at each step and level, if each step turns out as it did
on one of the last days (stochastic dynamic programming). In each step it then weighs the true cost of that step
against that worth.
"""

from __future__ import annotations

import numpy as np

from engine.core.timegrid import Floats, Ints
from engine.dispatch.kernel.compiler import HUGE, ZERO, compiled, inner
from engine.dispatch.kernel.curves import Cutting, fill_curves, most_edges
from engine.dispatch.kernel.state import State, clip, imported, intake, stored
from engine.dispatch.kernel.store import Curves, new_curves
from engine.dispatch.kernel.sweep import adopt

PAST_DAYS = 7  # one of each weekday
LEVELS = 24  # worth is kept for this many slices of the capacity
PEAK_AIM = 0.8  # a month's peak is first aimed at this share of the last month's


@compiled
def control(
    state: State, house: int, device: int, plans: Ints, day_steps: int, cutting: Cutting, habit_kwh: Floats
) -> None:
    """Replace the device's run. Until a day has passed, it keeps to `habit_kwh`.

    A row of `plans` is the step at which a plan is made, the step up to which it is carried out,
    and the step up to which it looks ahead. A load has one plan for each window.
    """
    devices, longest = state.devices, ZERO
    for plan in range(len(plans)):
        longest = max(longest, plans[plan, 2] - plans[plan, 0])
    is_load, one_way, capacity_kwh = devices.is_load[device], devices.one_way[device], devices.capacity_kwh[device]
    curves = new_curves((PAST_DAYS + 1) * longest, most_edges(cutting))
    worth_ct, new_kwh, level_kwh = np.zeros((longest + 1, LEVELS)), np.empty(longest), 0.0
    for plan in range(len(plans)):
        first, stop, horizon = plans[plan, 0], plans[plan, 1], plans[plan, 2]
        _aim_peak(state, house, first, horizon)
        days = min(first // day_steps, PAST_DAYS)
        for day in range(1, days + 1):  # of yesterday, only what is over
            lag = day * day_steps
            fill_curves(state, house, device, first, min(horizon, first + lag), lag, cutting, curves, day * longest)
        fill_curves(state, house, device, first, stop, ZERO, cutting, curves, ZERO)
        room_kwh = 0.0
        if is_load:
            level_kwh, capacity_kwh = 0.0, habit_kwh[first:stop].sum()
            room_kwh = devices.most_kwh[device, first:stop].sum()
            worth_ct[horizon - first] = _dearest_ct(curves, longest, min(horizon - first, day_steps), days)
        elif horizon < len(habit_kwh) and horizon - first >= day_steps:
            # Beyond the known prices, energy is worth what the last plan found for a day earlier.
            _copy(worth_ct[horizon - first - day_steps], worth_ct[horizon - first])
        else:
            worth_ct[horizon - first] = 0.0
        slice_kwh = max(capacity_kwh / LEVELS, 1e-12)
        _look_back(curves, longest, horizon - first, days, day_steps, slice_kwh, worth_ct)
        for t in range(stop - first):
            least_kwh = most_kwh = chosen_kwh = level_kwh + curves.lowest_kwh[t]
            for piece in range(curves.pieces[t]):
                target_kwh = slice_kwh * _worth_more(worth_ct[t + 1], curves.price_ct[t, piece])
                chosen_kwh += clip(target_kwh - chosen_kwh, 0.0, curves.size_kwh[t, piece])
                most_kwh += curves.size_kwh[t, piece]
            if days == 0:
                chosen_kwh = level_kwh + stored(habit_kwh[first + t], one_way)
            if is_load:  # it must be able to finish
                room_kwh -= devices.most_kwh[device, first + t]
                chosen_kwh = max(chosen_kwh, capacity_kwh - room_kwh)
            chosen_kwh = clip(clip(chosen_kwh, least_kwh, most_kwh), 0.0, capacity_kwh)
            new_kwh[t], level_kwh = intake(chosen_kwh - level_kwh, one_way), chosen_kwh
        adopt(state, house, device, first, new_kwh[: stop - first])


@inner
def _dearest_ct(curves: Curves, longest: int, steps: int, days: int) -> float:
    """The highest price in the forecasts. A load that values its energy so leaves none undone."""
    dearest_ct = -HUGE if days else 0.0
    for day in range(1, days + 1):
        for row in range(day * longest, day * longest + steps):
            if curves.pieces[row]:
                dearest_ct = max(dearest_ct, curves.price_ct[row, curves.pieces[row] - 1])
    return max(dearest_ct, 0.0) + 1.0


@inner
def _look_back(
    curves: Curves, longest: int, steps: int, days: int, day_steps: int, slice_kwh: float, worth_ct: Floats
) -> None:
    """From the worth of each slice after the last step, work out its worth before every step."""
    lowest_kwh, count, price_ct, size_kwh = curves
    after_ct, before_ct, level_kwh = np.empty((3, LEVELS + 1))
    for t in range(steps - 1, -1, -1):
        later_ct, first_day = worth_ct[t + 1], t // day_steps + 1
        if first_day > days:
            _copy(later_ct, worth_ct[t])
            continue
        after_ct[0] = 0.0
        for level in range(LEVELS):
            after_ct[level + 1] = after_ct[level] + later_ct[level] * slice_kwh
        before_ct[:] = 0.0
        for day in range(first_day, days + 1):
            row = day * longest + t
            for level in range(LEVELS + 1):
                level_kwh[level] = level * slice_kwh + lowest_kwh[row]
            for piece in range(count[row]):
                price, size = price_ct[row, piece], size_kwh[row, piece]
                slices = _worth_more(later_ct, price)
                for level in range(LEVELS + 1):
                    bought_kwh = clip(slices * slice_kwh - level_kwh[level], 0.0, size)
                    level_kwh[level] += bought_kwh
                    before_ct[level] -= bought_kwh * price
            for level in range(LEVELS + 1):
                below = np.uint64(clip(level_kwh[level] / slice_kwh, 0.0, LEVELS - 1.0))
                before_ct[level] += after_ct[below] + later_ct[below] * (level_kwh[level] - below * slice_kwh)
        for level in range(LEVELS):
            worth_ct[t, level] = (before_ct[level + 1] - before_ct[level]) / (slice_kwh * (days + 1 - first_day))


@inner
def _aim_peak(state: State, house: int, first: int, horizon: int) -> None:
    """Set the ceiling for the coming steps. What a month has already reached is paid for."""
    houses, peaks = state.houses, state.peaks
    if peaks.ct_per_kwh[house] == 0:
        return
    import_kwh, export_kwh, use_kwh = houses.import_kwh[house], houses.export_kwh[house], houses.use_kwh[house]
    edges, before_kwh = peaks.month_edges, 0.0
    for month in range(len(edges) - 1):
        if edges[month] >= horizon or edges[min(month + 2, len(edges) - 1)] <= first:
            continue
        reached_kwh = 0.0
        for t in range(np.uint64(edges[month]), np.uint64(min(edges[month + 1], first))):
            reached_kwh = max(reached_kwh, imported(import_kwh[t], export_kwh[t], use_kwh[t]))
        price_ct, above_kwh, above_ct, minimum_kwh = peaks.terms[house, month]
        ceiling_kwh = max(reached_kwh, PEAK_AIM * before_kwh, minimum_kwh)
        if price_ct == 0:
            ceiling_kwh = max(ceiling_kwh, above_kwh if above_ct > 0 else HUGE)
        peaks.ceiling_kwh[house, max(edges[month], first) : min(edges[month + 1], horizon)] = ceiling_kwh
        before_kwh = reached_kwh


@inner
def _worth_more(worth_ct: Floats, price_ct: float) -> int:
    """How many slices are worth filling at this price."""
    slices = 0
    for level in range(LEVELS):
        slices += worth_ct[level] > price_ct
    return slices


@inner
def _copy(source: Floats, target: Floats) -> None:
    """numba takes seconds to compile `target[:] = source`."""
    for place in range(len(source)):
        target[place] = source[place]
