"""What the model adds to the paper's equations. The reference and the fast solver both follow these rules."""

from __future__ import annotations

import numpy as np

from engine.core.timegrid import Floats
from engine.meters import Houses
from engine.scenario import Battery, Scenario
from engine.scenario.planned import battery_to_run, loads_to_run


def needs_planning(scenario: Scenario) -> bool:
    """True if a battery or a flexible load ties one step to the next."""
    return any(battery_to_run(m) or any(load.flexible for load in loads_to_run(m)) for m in scenario.members)


def counted_share(battery: Battery | None) -> float:
    """How much of its owner's purchases equation 2 counts.

    What a shared battery passes on is counted once, when a member buys it; that leaves the share that it loses.
    """
    if battery is not None and battery.shared:
        return 1 - battery.round_trip_efficiency
    return 1.0


def battery_limits_kwh(houses: Houses, rows: list[int]) -> tuple[Floats, Floats]:
    """The most that the batteries of these members may charge and discharge, (rows, steps).

    A shared battery charges no more than the community's surplus, and discharges only when there is none.
    Where a meter shows import and export in one step, the larger of the two sets its battery's direction.
    """
    generation_kwh, demand_kwh = houses.generation_kwh, houses.demand_kwh
    power_kw = np.array([houses.batteries[row].power_kw for row in rows])
    most_kwh = np.broadcast_to(power_kw[:, None] * houses.grid.step_h, (len(rows), houses.grid.steps))
    if not any(houses.batteries[row].shared or row in houses.passing_kwh or row in houses.present for row in rows):
        return most_kwh, most_kwh
    by_id = np.argsort(houses.member_ids)  # a sum's last digit depends on its order
    surplus_kwh = np.maximum(sum(generation_kwh[row] - demand_kwh[row] for row in by_id), 0)
    charge_kwh, discharge_kwh = most_kwh.copy(), most_kwh.copy()
    for n, row in enumerate(rows):
        if houses.batteries[row].shared:
            charge_kwh[n] = np.minimum(charge_kwh[n], surplus_kwh)
            discharge_kwh[n, surplus_kwh > 0] = 0
        elif row in houses.passing_kwh:
            exports = generation_kwh[row] > demand_kwh[row]
            charge_kwh[n, (houses.passing_kwh[row] > 0) & ~exports] = 0
            discharge_kwh[n, exports] = 0
        if row in houses.present:
            charge_kwh[n, ~houses.present[row]] = discharge_kwh[n, ~houses.present[row]] = 0
    return charge_kwh, discharge_kwh
