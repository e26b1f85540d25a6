"""What a real controller gets: it knows tomorrow's prices and its meters' present readings, but only past demand.

Devices decide one after another. Each sees what those before it do in the same step, and takes those after it
to follow their habit. So no decision rests on a later step.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.core.progress import Progress, silent
from engine.core.timegrid import Ints, TimeGrid
from engine.dispatch.kernel.control import control
from engine.dispatch.kernel.curves import Cutting
from engine.dispatch.kernel.sweep import adopt
from engine.dispatch.layout import lay_out
from engine.dispatch.problem import Schedule, Task
from engine.dispatch.rules import by_habit, feasible
from engine.dispatch.search import set_slopes, threads

PRICES_KNOWN_HOUR = 14  # the day-ahead auction's results for tomorrow are out by then
SHEER_PER_KWH = 1e6  # a controller meets the true kinks, so its ramps are as good as vertical
PEAK_SHARPNESS = 15.0  # but a ceiling stays soft, so that a device that cannot hold it spreads the excess
BALANCES = 3  # curves are cut where each of a house's first circles is in balance
# Shares of a load's size at which its curve is also cut, so that it can run at part load under a ceiling.
PART_LOADS = (0.125, 0.25, 0.5)


def for_community(task: Task, progress: Progress = silent) -> tuple[Schedule, ...]:
    start = tuple(by_habit(house) for house in task.houses)
    return _control(task, start, [row for row, house in enumerate(task.houses) if house.is_flexible], progress)


def for_owners(task: Task, progress: Progress = silent) -> tuple[Schedule, ...]:
    """Each house is controlled for its own bill. Shared batteries rest."""
    alone = task.alone()

    def controlled(row: int) -> Schedule:
        habit = by_habit(task.houses[row])
        if not alone.houses[row].is_flexible:
            return habit
        return _control(replace(alone, houses=(alone.houses[row],)), (habit,), [0], silent)[0]

    runs = []
    with threads() as each:
        for run in each(controlled, range(len(task.houses))):
            runs.append(run)
            progress(len(runs) / len(task.houses))
    return tuple(runs)


def shared_stores_for_community(
    task: Task, start: tuple[Schedule, ...], progress: Progress = silent
) -> tuple[Schedule, ...]:
    """All other equipment keeps its runs."""
    rows = [row for row, house in enumerate(task.houses) if house.has_shared_store]
    resting = tuple(by_habit(task.houses[row]) if row in rows else run for row, run in enumerate(start))
    return _control(task, resting, rows, progress)


def _control(task: Task, start: tuple[Schedule, ...], rows: list[int], progress: Progress) -> tuple[Schedule, ...]:
    if not rows:
        return start
    steps, day_steps = task.grid.steps, max(1, round(24 / task.grid.step_h))
    rows = sorted(rows, key=lambda row: task.houses[row].has_shared_store)
    layout = lay_out(task, start, rows, lag=2 * day_steps)
    set_slopes(layout)
    houses, devices, _, circles, peaks = state = layout.state
    houses.weight_per_kwh[houses.weight_per_kwh > 0] = circles.ct_per_kwh[:] = SHEER_PER_KWH
    peaks.ct_per_kwh[:] *= PEAK_SHARPNESS
    daily = _daily_plans(task.grid)
    for place in range(len(rows)):
        progress(place / len(rows))
        own = range(houses.first_device[place], houses.first_device[place + 1])
        habits_kwh = devices.run_kwh[own.start : own.stop].copy()
        for device in own:
            adopt(state, place, device, 0, np.zeros(steps))
        for device, habit_kwh in zip(own, habits_kwh, strict=True):
            if devices.is_load[device]:
                plans, offsets_kwh = (
                    _window_plans(devices.window[device]),
                    devices.size_kwh[device] * np.array(PART_LOADS),
                )
            else:
                plans, offsets_kwh = daily, np.zeros(0)
            control(state, place, device, plans, day_steps, Cutting(offsets_kwh, BALANCES), habit_kwh)
    return feasible(task, layout.runs(devices.run_kwh, start))


def _daily_plans(grid: TimeGrid) -> Ints:
    """A plan whenever tomorrow's prices come out. It looks ahead to the end of tomorrow."""
    clock = grid.local.tz_localize(None).to_numpy()
    priced_day = (clock + np.timedelta64(24 - PRICES_KNOWN_HOUR, "h")).astype("datetime64[D]")
    firsts = np.unique(priced_day, return_index=True)[1]
    stops = np.append(firsts[1:], grid.steps)
    horizons = np.searchsorted(clock.astype("datetime64[D]"), priced_day[firsts], side="right")
    return np.column_stack([firsts, stops, np.maximum(horizons, stops)]).astype(np.int64)


def _window_plans(window: Ints) -> Ints:
    firsts = np.unique(window, return_index=True)[1]
    stops = np.append(firsts[1:], len(window))
    return np.column_stack([firsts, stops, stops]).astype(np.int64)
