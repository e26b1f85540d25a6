"""Improves the devices one after another, and then the prices that they see."""

from __future__ import annotations

import numpy as np

from engine.core.timegrid import Floats, Ints
from engine.dispatch.kernel.compiler import HUGE, ZERO, compiled, inner
from engine.dispatch.kernel.curves import Cutting, fill_curves, most_edges
from engine.dispatch.kernel.state import Peaks, State, clip, exported, imported, intake, stored
from engine.dispatch.kernel.store import ANY_LEVEL, cheapest, new_curves


@compiled
def adopt(state: State, house: int, device: int, first: int, new_kwh: Floats) -> None:
    """Give a device a new run from step `first` on, and pass the change to its meter and its circles."""
    houses, stakes, steps = state.houses, state.stakes, len(new_kwh)
    span = slice(first, first + steps)
    import_kwh, export_kwh = houses.import_kwh[house, span], houses.export_kwh[house, span]
    use_kwh, run_kwh = houses.use_kwh[house, span], state.devices.run_kwh[device, span]
    more_in_kwh, more_out_kwh, limit_kwh = np.empty(steps), np.empty(steps), houses.export_limit_kwh[house]
    for t in range(steps):
        old, new = use_kwh[t], use_kwh[t] - run_kwh[t] + new_kwh[t]
        more_in_kwh[t] = imported(import_kwh[t], export_kwh[t], new) - imported(import_kwh[t], export_kwh[t], old)
        more_out_kwh[t] = exported(import_kwh[t], export_kwh[t], new, limit_kwh)
        more_out_kwh[t] -= exported(import_kwh[t], export_kwh[t], old, limit_kwh)
        use_kwh[t], run_kwh[t] = new, new_kwh[t]
    for stake in range(houses.first_stake[house], houses.first_stake[house + 1]):
        shortage_kwh = state.circles.shortage_kwh[stakes.circle[stake], span]
        in_share, out_share = stakes.import_share[stake], stakes.export_share[stake]
        for t in range(max(stakes.first[stake] - first, 0), min(stakes.stop[stake] - first, steps)):
            shortage_kwh[t] += in_share * more_in_kwh[t] - out_share * more_out_kwh[t]


@compiled
def levels_at(state: State, cuts: Ints) -> Floats:
    """What each battery holds before these steps, (cuts, devices). At the end of the period it is free."""
    devices = state.devices
    level_kwh = np.zeros((len(cuts), len(devices.is_load)))
    for device in range(len(devices.is_load)):
        one_way, total_kwh = devices.one_way[device], 0.0
        for cut in range(1, len(cuts) - 1):
            run_kwh = devices.run_kwh[device, cuts[cut - 1] : cuts[cut]]
            for t in range(len(run_kwh)):
                total_kwh += stored(run_kwh[t], one_way)
            level_kwh[cut, device] = total_kwh = clip(total_kwh, 0.0, devices.capacity_kwh[device])
        level_kwh[-1, device] = ANY_LEVEL
    return level_kwh


@compiled
def sweep(state: State, first: int, stop: int, start_kwh: Floats, end_kwh: Floats, offsets: Floats) -> None:
    """Give each device in turn its best run between two steps at which its level is held.

    Curves are cut at `offsets`, as shares of each device's size. Other threads may work on other steps meanwhile.
    """
    houses, devices, steps = state.houses, state.devices, stop - first
    curves, new_kwh = new_curves(steps, most_edges(Cutting(offsets, 0))), np.empty(steps)
    for house in range(len(houses.export_limit_kwh)):
        for device in range(houses.first_device[house], houses.first_device[house + 1]):
            cutting = Cutting(offsets * devices.size_kwh[device], 0)
            fill_curves(state, house, device, first, stop, ZERO, cutting, curves, ZERO)
            if devices.is_load[device]:
                window, begin, need_kwh = devices.window[device, first:stop], ZERO, 0.0
                for t in range(steps):
                    need_kwh += devices.run_kwh[device, first + t]
                    if t + 1 == steps or window[t + 1] != window[t]:
                        _, last_ct = cheapest(curves, begin, t + 1, 0.0, need_kwh, need_kwh, new_kwh)
                        devices.window_ct[device, first + begin : first + t + 1] = last_ct
                        begin, need_kwh = t + 1, 0.0
            else:
                cheapest(curves, ZERO, steps, start_kwh[device], end_kwh[device], devices.capacity_kwh[device], new_kwh)
                one_way = devices.one_way[device]
                for t in range(steps):
                    new_kwh[t] = intake(new_kwh[t], one_way)
            adopt(state, house, device, first, new_kwh)


@inner
def _ceiling(reach_kwh: Floats, total_kwh: float) -> float:
    """The level above which `reach_kwh` has `total_kwh` in all."""
    level, before = -HUGE, -1
    for t in range(len(reach_kwh)):
        level = max(level, reach_kwh[t] - total_kwh)
    while True:  # Newton's method, from below
        count, above_kwh = 0, 0.0
        for t in range(len(reach_kwh)):
            count += reach_kwh[t] > level
            above_kwh += max(reach_kwh[t] - level, 0.0)
        if count == 0 or 0 <= before <= count:
            return level
        level, before = level + (above_kwh - total_kwh) / count, count


@compiled
def review(state: State, house: int) -> float:
    """Move a house's own prices toward its new run, and return its part of the cost."""
    houses, devices, stakes = state.houses, state.devices, state.stakes
    import_kwh, export_kwh, use_kwh = houses.import_kwh[house], houses.export_kwh[house], houses.use_kwh[house]
    buy_ct, sell_ct, limit_kwh = houses.buy_ct[house], houses.sell_ct[house], houses.export_limit_kwh[house]
    last = houses.first_device[house + 1] - 1
    run_kwh, wear_ct = devices.run_kwh[last], devices.wear_ct[last]
    in_kwh, cost_ct = np.empty(len(use_kwh)), 0.0
    for t in range(len(use_kwh)):
        in_kwh[t] = imported(import_kwh[t], export_kwh[t], use_kwh[t])
        out_kwh = exported(import_kwh[t], export_kwh[t], use_kwh[t], limit_kwh)
        cost_ct += in_kwh[t] * buy_ct[t] - out_kwh * sell_ct[t] - min(run_kwh[t], 0.0) * wear_ct
    for stake in range(houses.first_stake[house], houses.first_stake[house + 1]):
        span, share = slice(stakes.first[stake], stakes.stop[stake]), stakes.import_share[stake]
        gain_ct, demand_kwh = state.circles.gain_ct[stakes.circle[stake], span], in_kwh[span]
        for t in range(len(gain_ct) if share > 0 else 0):
            cost_ct -= share * demand_kwh[t] * gain_ct[t]
    weight, weight_per_kwh = houses.import_weight[house], houses.weight_per_kwh[house]
    if weight_per_kwh > 0:
        for t in range(len(use_kwh)):
            weight[t] = clip(weight[t] + (import_kwh[t] - export_kwh[t] + use_kwh[t]) * weight_per_kwh, 0.0, 1.0)
    if state.peaks.ct_per_kwh[house] > 0:
        cost_ct += _review_peaks(state.peaks, house, in_kwh)
    return cost_ct


@inner
def _review_peaks(peaks: Peaks, house: int, import_kwh: Floats) -> float:
    """Set each month's ceiling so that the surcharges add up to the capacity price. Returns what the peaks cost."""
    slope, cost_ct = peaks.ct_per_kwh[house], 0.0
    for month in range(len(peaks.month_edges) - 1):
        span = slice(peaks.month_edges[month], peaks.month_edges[month + 1])
        price_ct, above_kwh, above_ct, minimum_kwh = peaks.terms[house, month]
        reach_kwh, surcharge_ct, billed_kwh = import_kwh[span], peaks.surcharge_ct[house, span], minimum_kwh
        for t in range(len(reach_kwh)):
            billed_kwh = max(billed_kwh, reach_kwh[t])
            reach_kwh[t] += surcharge_ct[t] / slope
        cost_ct += min(billed_kwh, above_kwh) * price_ct + max(billed_kwh - above_kwh, 0.0) * above_ct
        if price_ct == above_ct == 0:
            peaks.ceiling_kwh[house, span] = HUGE
            continue
        level_kwh = _ceiling(reach_kwh, price_ct / slope)
        if level_kwh > above_kwh:
            level_kwh = max(_ceiling(reach_kwh, above_ct / slope), above_kwh)
        level_kwh = max(level_kwh, minimum_kwh)
        peaks.ceiling_kwh[house, span] = level_kwh
        for t in range(len(reach_kwh)):
            surcharge_ct[t] = max(reach_kwh[t] - level_kwh, 0.0) * slope
    return cost_ct
