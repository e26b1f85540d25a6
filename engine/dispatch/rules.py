"""What equipment may do, and the simple rule of own use. Nothing here needs the compiled kernel."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.core.timegrid import Floats
from engine.dispatch.problem import House, Schedule, Store, Task
from engine.meters import battery

_NOISE_KWH = 1e-9


def most_charge_kwh(task: Task, house: House) -> Floats:
    """The most that a battery may take in each step, whatever other equipment does."""
    assert house.store is not None
    if task.grid_charging:
        return np.full(task.grid.steps, house.store.step_kwh)
    surplus_kwh = _within_reach_kwh(house, task.idle_surplus_kwh) if house.store.shared else house.export_kwh
    return np.minimum(surplus_kwh, house.store.step_kwh)


def by_habit(house: House) -> Schedule:
    """Own use without any look ahead: loads keep their habit, and a battery stores whatever surplus there is."""
    load_kwh = tuple(load.habit_kwh for load in house.loads)
    if house.store is None:
        return Schedule(None, load_kwh)
    return Schedule(_follow(house.store, house.export_kwh - house.import_kwh - sum(load_kwh), use_up=False), load_kwh)


def with_shared_stores(task: Task, runs: tuple[Schedule, ...]) -> tuple[Schedule, ...]:
    """Each shared battery, in turn, stores what its circles would export and covers what they would import."""
    rows = [row for row, house in enumerate(task.houses) if house.has_shared_store]
    new = [Schedule(np.zeros(task.grid.steps)) if row in rows else run for row, run in enumerate(runs)]
    for row in rows:
        house = task.houses[row]
        assert house.store is not None
        demand_kwh, supply_kwh = task.circle_kwh(tuple(new))
        spare_kwh = _within_reach_kwh(house, np.minimum(supply_kwh - demand_kwh, task.idle_surplus_kwh))
        wanted_kwh = _wanted_kwh(house, demand_kwh - supply_kwh)
        new[row] = Schedule(_follow(house.store, np.where(spare_kwh > 0, spare_kwh, -wanted_kwh), use_up=True))
    return tuple(new)


def feasible(task: Task, runs: tuple[Schedule, ...]) -> tuple[Schedule, ...]:
    """The same runs, cut back wherever they break a rule. Shared batteries come last, as they depend on the rest."""
    new = list(runs)
    for row in sorted(range(len(runs)), key=lambda row: task.houses[row].has_shared_store):
        house, run = task.houses[row], runs[row]
        if house.store is None or run.intake_kwh is None:
            continue
        loads_kwh = sum(run.load_kwh, 0.0)
        most_kwh = most_charge_kwh(task, house)
        if not task.grid_charging and house.store.shared:
            new[row] = Schedule(np.zeros(task.grid.steps))
            demand_kwh, supply_kwh = task.circle_kwh(tuple(new))
            most_kwh = np.minimum(most_kwh, _within_reach_kwh(house, supply_kwh - demand_kwh))
        elif not task.grid_charging:
            most_kwh = np.minimum(most_kwh, np.maximum(house.export_kwh - loads_kwh, 0))
        room_kwh = house.export_limit_kwh - house.export_kwh
        outlet_kwh = np.maximum(np.where(room_kwh < 0, room_kwh, room_kwh + house.import_kwh) + loads_kwh, 0)
        wish_kwh = np.clip(run.intake_kwh, -outlet_kwh, most_kwh)
        new[row] = replace(run, intake_kwh=_follow(house.store, wish_kwh, use_up=False))
    return tuple(new)


def _follow(store: Store, wish_kwh: Floats, use_up: bool) -> Floats:
    wish_kwh = np.clip(wish_kwh, -store.step_kwh, store.step_kwh)
    level_kwh = np.cumsum(np.minimum(wish_kwh * store.one_way, wish_kwh / store.one_way))
    if not use_up and level_kwh.min() > -_NOISE_KWH and level_kwh.max() < store.capacity_kwh + _NOISE_KWH:
        return wish_kwh
    return battery.follow(
        wish_kwh[None], np.array([store.one_way]), np.array([store.capacity_kwh]), np.zeros(1), use_up
    )[0]


def _within_reach_kwh(house: House, surplus_kwh: Floats) -> Floats:
    """The most that a house can import while each of its circles has the surplus to cover its share."""
    steps = len(house.import_kwh)
    most_kwh, total_share = np.full(steps, np.inf), np.zeros(steps)
    for stake in house.stakes:
        if stake.import_share > 0:
            span = stake.span
            most_kwh[span] = np.minimum(most_kwh[span], surplus_kwh[stake.circle, span] / stake.import_share)
            total_share[span] += stake.import_share
    return np.maximum(np.where(total_share > 0, most_kwh, 0), 0) * np.minimum(total_share, 1)


def _wanted_kwh(house: House, shortage_kwh: Floats) -> Floats:
    """What a house's circles lack, as far as its export can reach them."""
    wanted_kwh = np.zeros(len(house.import_kwh))
    for stake in house.stakes:
        if stake.export_share > 0:
            span = stake.span
            wanted_kwh[span] += np.maximum(shortage_kwh[stake.circle, span], 0)
    return np.minimum(wanted_kwh, house.export_limit_kwh)
