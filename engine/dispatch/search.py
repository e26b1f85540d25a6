"""Finds the cheapest runs: devices take turns against smoothed prices, and the prices follow (docs/dispatch.md)."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.core.progress import Progress, silent
from engine.core.timegrid import Floats, Ints
from engine.dispatch.bound import planning_bound_ct, proven_bound_ct, resting_bound_ct
from engine.dispatch.kernel.state import Circles, State
from engine.dispatch.kernel.sweep import levels_at, review, sweep
from engine.dispatch.layout import TRACE_KWH, Layout, lay_out
from engine.dispatch.problem import Schedule, Task, dot
from engine.dispatch.rules import feasible
from engine.scenario.dispatch import MOST_SWEEPS

# The search ends once the gap is this share of the cost, and also this share of what the equipment gains.
GAP_OF_COST = 0.001
GAP_OF_GAIN = 0.01
# With a price on peaks a run is good long before its bound shows it, so the search may stop at a wider gap.
SLACK_WITH_PEAKS = 4.0
SWEEPS_PER_BOUND = 4  # a bound takes almost as long as a sweep

# A period is cut into blocks that threads work on side by side. Their number is fixed, so that every machine
# gives the same answer, and the cuts move with each sweep.
BLOCKS = 4
LEAST_BLOCK_STEPS = 500  # shorter blocks are not worth a thread

# The rest was tuned on the benchmark year. All are relative to the equipment's size, so they hold for any.
FIRST_OFFSET = 0.3  # curves are first cut this share of a device's size from its run
OFFSET_SHRINK = 0.76  # and closer by this factor with each sweep
CIRCLE_SLOPE = 1.3  # a premium moves by this many gains when the shortage changes by its devices' joint size
USUAL_SHORTAGES = 4.0  # that size counts up to this many mean shortages,
LEAST_OF_SIZE = 0.01  # but at least with this share
# When import rises by the equipment's size, a surcharge rises by this, and by this share of the capacity price.
PEAK_SLOPE_CT = 30.0
PEAK_SLOPE = 0.04
PEAK_SLOPE_GROWTH = 1.08  # a soft ceiling finds its level fast, and a hard one is kept
METER_SLOPE = 5.0  # the ramp from the export price to the import price spans the equipment's size over this


@dataclass(frozen=True, eq=False)
class Bounded:
    runs: tuple[Schedule, ...]
    bound_ct: float  # no runs and no keys give a lower cost


def for_community(
    task: Task,
    start: tuple[Schedule, ...],
    at_best: Task | None = None,
    sweeps: int = MOST_SWEEPS,
    progress: Progress = silent,
) -> Bounded:
    """Run all equipment for the lowest cost of all houses together.

    Where the task's prices are estimates, `at_best` is the same task at the most favourable ones, for the bound.
    """
    layout = lay_out(task, start, [row for row, house in enumerate(task.houses) if house.is_flexible])
    with threads() as each:
        runs = _search(layout, start, sweeps, each, progress)
        return Bounded(runs, proven_bound_ct(layout, at_best or task, each))


def for_owners(
    task: Task, start: tuple[Schedule, ...], sweeps: int = MOST_SWEEPS, progress: Progress = silent
) -> Bounded:
    """Run each house's equipment for that house's cost alone. Shared batteries keep their runs, and do not count."""
    alone = task.alone()

    def best(row: int) -> tuple[Schedule, float]:
        house = alone.houses[row]
        if not house.is_flexible:
            return start[row], resting_bound_ct(house, house.buy_ct, house.sell_ct, task.grid)
        one = replace(alone, houses=(house,))
        layout = lay_out(one, (start[row],), [0])
        return _search(layout, (start[row],), sweeps, map, silent)[0], proven_bound_ct(layout, one, map)

    runs, bound_ct = [], 0.0
    with threads() as each:
        for run, house_ct in each(best, range(len(start))):
            runs.append(run)
            bound_ct += house_ct
            progress(len(runs) / len(start))
    return Bounded(tuple(runs), bound_ct)


def shared_stores_for_community(
    task: Task, start: tuple[Schedule, ...], sweeps: int = MOST_SWEEPS, progress: Progress = silent
) -> tuple[Schedule, ...]:
    """Run the shared batteries for their owner, the community. All other equipment keeps its runs."""
    rows = [row for row, house in enumerate(task.houses) if house.has_shared_store]
    if not rows:
        return start
    with threads() as each:
        return _search(lay_out(task, start, rows), start, sweeps, each, progress)


@contextmanager
def threads() -> Iterator[Callable]:
    """A `map` on threads of the caller's own, so that calls from several threads share nothing."""
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, BLOCKS))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def _search(
    layout: Layout, start: tuple[Schedule, ...], sweeps: int, each: Callable, progress: Progress
) -> tuple[Schedule, ...]:
    """The best runs that were seen. The state is left with the prices that gave the best bound."""
    state, task = layout.state, layout.task
    set_slopes(layout)
    if not (task.circles or state.peaks.ct_per_kwh.any() or state.houses.weight_per_kwh.any()):
        _sweep(state, np.array([0, task.grid.steps]), np.zeros(0), each)  # no device depends on another
        return feasible(task, layout.runs(state.devices.run_kwh, start))

    prices: tuple[Floats, ...] = (state.circles.premium_ct, state.peaks.surcharge_ct, state.devices.window_ct)
    idle_ct, slack = _idle_ct(layout), SLACK_WITH_PEAKS if state.peaks.ct_per_kwh.any() else 1
    best_ct, best_kwh = _review(layout, each), state.devices.run_kwh.copy()
    bound_ct, best_prices = -np.inf, prices
    for number in range(sweeps):
        progress(1 - OFFSET_SHRINK ** (number / 2))
        offsets = np.array([-1.0, 0.0, 1.0]) * FIRST_OFFSET * OFFSET_SHRINK**number
        _sweep(state, _cuts(task.grid.steps, number), offsets, each)
        _move_premiums(state.circles)
        if (cost_ct := _review(layout, each)) < best_ct:
            best_ct, best_kwh[:] = cost_ct, state.devices.run_kwh
        state.peaks.ct_per_kwh[:] *= PEAK_SLOPE_GROWTH
        if number >= SWEEPS_PER_BOUND and (number + 1) % SWEEPS_PER_BOUND == 0:
            if (new_ct := planning_bound_ct(layout, each)) > bound_ct:
                bound_ct, best_prices = new_ct, tuple(price.copy() for price in prices)
            if best_ct - bound_ct <= slack * _tolerance_ct(best_ct, idle_ct - best_ct):
                break
    for price, best in zip(prices, best_prices, strict=True):
        price[:] = best
    return feasible(task, layout.runs(best_kwh, start))


def _sweep(state: State, cuts: Ints, offsets: Floats, each: Callable) -> None:
    level_kwh = levels_at(state, cuts)

    def in_block(block: int) -> None:
        sweep(state, cuts[block], cuts[block + 1], level_kwh[block], level_kwh[block + 1], offsets)

    list(each(in_block, range(len(cuts) - 1)))


def _move_premiums(circles: Circles) -> None:
    moved_ct = circles.premium_ct + circles.ct_per_kwh[:, None] * circles.shortage_kwh
    np.clip(moved_ct, circles.least_ct, circles.most_ct, out=circles.premium_ct)


def _tolerance_ct(cost_ct: float, gain_ct: float) -> float:
    return min(GAP_OF_COST * max(abs(cost_ct), gain_ct), GAP_OF_GAIN * gain_ct) + 1e-6


def set_slopes(layout: Layout) -> None:
    """Fit the ramps to the size of the equipment and of the prices."""
    houses, _, _, circles, peaks = layout.state
    squares_kwh2 = np.zeros(layout.task.circles)
    for place, row in enumerate(layout.rows):
        house = layout.task.houses[row]
        size_kwh = house.size_kwh + TRACE_KWH
        if houses.first_device[place + 1] - houses.first_device[place] > 1:
            houses.weight_per_kwh[place] = METER_SLOPE / size_kwh
        if house.peak:
            price_ct = house.peak.ct_per_kwh.max() or house.peak.above_ct_per_kwh.max()
            peaks.ct_per_kwh[place] = (PEAK_SLOPE_CT + PEAK_SLOPE * price_ct) / size_kwh if price_ct else 0
        for stake in house.stakes:
            squares_kwh2[stake.circle] += (max(stake.import_share, stake.export_share) * size_kwh) ** 2
    band_ct = (circles.most_ct - circles.least_ct).mean(axis=1)
    # An oversized battery can move no more than the circle has to balance.
    usual_kwh = USUAL_SHORTAGES * np.abs(circles.shortage_kwh).mean(axis=1)
    joint_kwh = np.sqrt(squares_kwh2)
    joint_kwh = np.clip(usual_kwh, joint_kwh * LEAST_OF_SIZE, joint_kwh)
    circles.ct_per_kwh[:] = CIRCLE_SLOPE * band_ct / (joint_kwh + TRACE_KWH)


def _cuts(steps: int, number: int) -> Ints:
    if steps < BLOCKS * LEAST_BLOCK_STEPS:
        return np.array([0, steps], dtype=np.int64)
    shares = (np.arange(BLOCKS + 2) - number % 2 / 2) / BLOCKS
    return np.unique((np.clip(shares, 0, 1) * steps).astype(np.int64))


def _review(layout: Layout, each: Callable) -> float:
    """Update the houses' own prices, and return the cost as planning sees it."""
    circles = layout.state.circles
    houses_ct = sum(each(partial(review, layout.state), range(len(layout.rows))))
    return (
        layout.fixed_ct
        + houses_ct
        - dot(layout.fixed_demand_kwh, circles.gain_ct)
        + _unmet_ct(layout, circles.shortage_kwh)
    )


def _unmet_ct(layout: Layout, shortage_kwh: Floats) -> float:
    """All demand was credited with the gain. This takes it back where supply falls short."""
    circles = layout.state.circles
    return float(np.maximum(circles.least_ct * shortage_kwh, circles.most_ct * shortage_kwh).sum())


def _idle_ct(layout: Layout) -> float:
    """The cost with these batteries at rest and these loads at their habit, by which the gain is measured."""
    task = replace(layout.task, houses=tuple(layout.task.houses[row] for row in layout.rows), missed_kwh=None)
    runs = tuple(Schedule(None, tuple(load.habit_kwh for load in house.loads)) for house in task.houses)
    demand_kwh, supply_kwh = task.circle_kwh(runs)
    demand_kwh += layout.fixed_demand_kwh
    cost_ct = layout.fixed_ct - dot(demand_kwh, layout.state.circles.gain_ct)
    for place, (house, run) in enumerate(zip(task.houses, runs, strict=True)):
        planned = replace(house, buy_ct=layout.state.houses.buy_ct[place], sell_ct=layout.state.houses.sell_ct[place])
        cost_ct += planned.cost_ct(run, task.grid)
    return cost_ct + _unmet_ct(layout, demand_kwh - supply_kwh - layout.fixed_supply_kwh)
