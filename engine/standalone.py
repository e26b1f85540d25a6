"""Each member on its own, with the same equipment: the reference for every saving, and what its meter sees."""

from __future__ import annotations

import numpy as np

from engine.flows import Flows
from engine.market import battery
from engine.market.loads import split_demand
from engine.market.rules import has_working_battery
from engine.memory import sparse_zeros
from engine.profiles import Profiles
from engine.scenario import Scenario


def standalone(scenario: Scenario, profiles: Profiles) -> Flows:
    """Own generation covers own demand, then flexible loads, then fills the battery; the meter sees the rest.

    With a flat grid price that order is optimal, but for rare overlaps of several loads and a battery.
    Flexible loads that find no own generation run as if fixed. Measured series are not netted again.
    """
    demand_kwh, loads, _ = split_demand(scenario, profiles)
    generation_kwh = profiles.generation_kwh
    own_use, grid_export, charge, discharge, stored, bought, sold = (sparse_zeros(demand_kwh.shape) for _ in range(7))
    grid_import = demand_kwh.copy()
    producers = [row for row, member in enumerate(scenario.members) if member.generation is not None]
    for row in producers:
        if not scenario.members[row].measured:
            own_use[row] = np.minimum(demand_kwh[row], generation_kwh[row])
        grid_import[row] -= own_use[row]
        grid_export[row] = generation_kwh[row] - own_use[row]
    for load in sorted(loads, key=lambda load: np.count_nonzero(load.is_open)):  # the least choice first
        row = load.owner
        run_kwh = load.completed(grid_export[row])
        own_kwh = np.minimum(run_kwh, grid_export[row])
        demand_kwh[row] += run_kwh
        own_use[row] += own_kwh
        grid_export[row] -= own_kwh
        grid_import[row] += run_kwh - own_kwh
    for row in producers:
        member = scenario.members[row]
        if member.battery is None or not has_working_battery(member):
            continue
        sizes = np.sqrt([member.battery.round_trip_efficiency]), np.array([member.battery.capacity_kwh]), np.zeros(1)
        most_kwh = member.battery.power_kw * profiles.grid.step_h
        intake_kwh = battery.follow(np.clip(grid_export[row] - grid_import[row], -most_kwh, most_kwh)[None], *sizes)
        stored[row] = battery.levels_kwh(intake_kwh, *sizes)[0]
        charge[row], discharge[row] = np.maximum(intake_kwh[0], 0), np.maximum(-intake_kwh[0], 0)
        own_use[row] += charge[row]
        grid_export[row] -= charge[row]
        grid_import[row] -= discharge[row]
    return Flows(
        profiles.grid, profiles.member_ids, demand_kwh, generation_kwh, own_use, bought, sold,
        grid_import, grid_export, charge, discharge, stored,
    )  # fmt: skip
