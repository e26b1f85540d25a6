"""Each member on its own, with the same equipment: the reference for every saving, and what its meter sees."""

from __future__ import annotations

import math

import numpy as np

from engine.flows import Flows
from engine.profiles import Profiles
from engine.scenario import Scenario
from engine.timegrid import Floats


def standalone(scenario: Scenario, profiles: Profiles) -> Flows:
    """Own generation covers own demand, then fills the battery; the rest goes through the meter.

    With a flat grid price that order is optimal. Measured series are not netted again.
    """
    demand_kwh, generation_kwh = profiles.demand_kwh, profiles.generation_kwh
    own_use, grid_export, charge, discharge, stored, bought, sold = (np.zeros(demand_kwh.shape) for _ in range(7))
    grid_import = demand_kwh.copy()
    for row, member in enumerate(scenario.members):
        if member.generation is None:
            continue
        if not member.measured:
            own_use[row] = np.minimum(demand_kwh[row], generation_kwh[row])
        grid_import[row] -= own_use[row]
        grid_export[row] = generation_kwh[row] - own_use[row]
        if member.battery is None:
            continue
        one_way = math.sqrt(member.battery.round_trip_efficiency)
        most_kwh = member.battery.power_kw * profiles.grid.step_h
        spare_kwh = np.clip(grid_export[row] - grid_import[row], -most_kwh, most_kwh)
        wanted_kwh = np.where(spare_kwh > 0, spare_kwh * one_way, spare_kwh / one_way)
        stored[row] = _without_leftover(_bounded_sum(wanted_kwh, member.battery.capacity_kwh))
        change_kwh = np.diff(stored[row], prepend=0.0)
        charge[row] = np.clip(change_kwh / one_way, 0, np.maximum(spare_kwh, 0))
        discharge[row] = np.clip(-change_kwh * one_way, 0, np.maximum(-spare_kwh, 0))
        own_use[row] += charge[row]
        grid_export[row] -= charge[row]
        grid_import[row] -= discharge[row]
    return Flows(
        profiles.grid, profiles.member_ids, demand_kwh, generation_kwh, own_use, bought, sold,
        grid_import, grid_export, charge, discharge, stored,
    )  # fmt: skip


def _bounded_sum(changes_kwh: Floats, capacity_kwh: float) -> Floats:
    """A running sum from 0 that is held between 0 and the capacity.

    Steps of the form clip(x + shift, low, high) compose to the same form, so a prefix scan replaces the loop.
    """
    shift, low, high = changes_kwh.copy(), np.zeros(len(changes_kwh)), np.full(len(changes_kwh), capacity_kwh)
    span = 1
    while span < len(shift):
        later = slice(span, None)
        low[later], high[later] = (
            np.minimum(np.maximum(edge[:-span] + shift[later], low[later]), high[later]) for edge in (low, high)
        )
        shift[later] = shift[later] + shift[:-span]
        span *= 2
    return np.clip(shift, low, high)


def _without_leftover(stored_kwh: Floats) -> Floats:
    """Store only what is still taken out later; the rest is better exported."""
    taken_kwh = np.maximum(-np.diff(stored_kwh, prepend=0.0), 0)
    taken_later_kwh = np.append(np.cumsum(taken_kwh[:0:-1])[::-1], 0.0)
    return np.minimum(stored_kwh, taken_later_kwh)
