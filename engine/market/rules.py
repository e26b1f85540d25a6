"""What the model adds to the paper's equations. The reference and the fast solver both follow these rules."""

from __future__ import annotations

import numpy as np

from engine.profiles import Profiles
from engine.scenario import Battery, Member, Scenario
from engine.timegrid import Floats


def has_working_battery(member: Member) -> bool:
    """A battery serves only its own house, unless it is shared."""
    battery = member.battery
    if battery is None or battery.capacity_kwh == 0 or battery.power_kw == 0:
        return False
    return member.has_demand or battery.shared


def needs_planning(scenario: Scenario) -> bool:
    """True if a battery or a flexible load ties one step to the next."""
    return any(has_working_battery(m) or any(load.flexible for load in m.flexible_loads) for m in scenario.members)


def counted_share(battery: Battery | None) -> float:
    """How much of its owner's purchases equation 2 counts.

    What a shared battery passes on is counted once, when a member buys it; that leaves the share that it loses.
    """
    return 1 - battery.round_trip_efficiency if battery is not None and battery.shared else 1.0


def battery_limits_kwh(
    scenario: Scenario, profiles: Profiles, fixed_demand_kwh: Floats, rows: list[int]
) -> tuple[Floats, Floats]:
    """The most that the batteries of these members may charge and discharge, (rows, steps).

    A shared battery charges no more than the community's surplus, and discharges only when there is none.
    Where a meter shows import and export in one step, the larger of the two sets its battery's direction.
    """
    members, generation_kwh = scenario.members, profiles.generation_kwh
    power_kw = np.array([battery.power_kw for row in rows if (battery := members[row].battery)])
    most_kwh = np.broadcast_to(power_kw[:, None] * profiles.grid.step_h, (len(rows), profiles.grid.steps))
    if not any(members[row].is_shared_battery or members[row].measured for row in rows):
        return most_kwh, most_kwh
    by_id = np.argsort(scenario.member_ids)  # a sum's last digit depends on its order
    surplus_kwh = np.maximum(sum(generation_kwh[row] - fixed_demand_kwh[row] for row in by_id), 0)
    charge_kwh, discharge_kwh = most_kwh.copy(), most_kwh.copy()
    for n, row in enumerate(rows):
        if members[row].is_shared_battery:
            charge_kwh[n] = np.minimum(charge_kwh[n], surplus_kwh)
            discharge_kwh[n, surplus_kwh > 0] = 0
        elif members[row].measured:
            exports = generation_kwh[row] > fixed_demand_kwh[row]
            charge_kwh[n, (generation_kwh[row] > 0) & ~exports] = 0
            discharge_kwh[n, exports] = 0
    return charge_kwh, discharge_kwh
