"""What the batteries did under allocation by keys, and why one did nothing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from engine.core.flows import Flows
from engine.core.messages import Caution, Message, listed, mark
from engine.core.ratio import ratio
from engine.core.timegrid import Floats
from engine.meters import Houses
from engine.scenario import Community, Member, Scenario
from engine.scenario.planned import planned_kwh

IDLE_CYCLES_A_YEAR = 1.0
DAYS_A_YEAR = 365.0
NOTICEABLE_KWH = 0.5

IDLE_REASONS = {
    "no_power": mark("The battery of {members} stays idle, because its power is 0 kW. Enter its power."),
    "no_demand": mark(
        "The battery of {members} stays idle, because under the goal “Own use” it serves only its own house, "
        "and there is no demand. Choose another goal."
    ),
    "no_surplus": mark(
        "The battery of {members} stays idle, because the house has too little surplus. Add PV, or choose a goal "
        "that sees prices and allow charging from the grid."
    ),
    "never_needed": mark("The battery of {members} stays idle, because no demand is left for it to cover."),
    "no_community": mark("The shared battery {members} stays idle, because it is in no community. Add it to one."),
    "no_key": mark(
        "The shared battery {members} stays idle, because no energy is allotted to it. Give it a static key and "
        "a participation above 0."
    ),
    "no_shared_surplus": mark(
        "The shared battery {members} stays idle, because its community has too little surplus. Add generation, "
        "or choose a goal that sees prices and allow charging from the grid."
    ),
    "no_gain": mark(
        "The battery of {members} stays idle, because prices differ too little to pay for its losses, its wear and "
        "the charges on what it draws. A spot tariff or a price on peaks would give it work."
    ),
}


def battery_table(
    scenario: Scenario, houses: Houses, meters: Flows, pieces: Iterable[tuple[slice, Flows]]
) -> pd.DataFrame:
    """By id, for each battery that its member's series do not show already. `pieces` is the allocation of `meters`.

    capacity_kwh, discharged_kwh, cycles_a_year, wear_eur
    from_supplier_kwh   the charge that came from a supplier
    resold_kwh          the energy of that origin that went on to other members
    idle                a key of IDLE_REASONS, or ""
    """
    rows = [row for row, member in enumerate(scenario.members) if row in houses.batteries or _is_left_out(member)]
    capacity_kwh = np.array([_capacity_kwh(scenario, houses, row) for row in rows])
    one_way = np.sqrt([getattr(scenario.members[row].battery, "round_trip_efficiency", 1.0) for row in rows])
    discharged_kwh = np.array([meters.discharge_kwh[row].sum() for row in rows])
    from_supplier_kwh, resold_kwh = np.zeros((2, len(rows)))
    may_import = scenario.dispatch.grid_charging or any(battery.shared for battery in houses.batteries.values())
    if rows and scenario.dispatch.sees_prices and may_import:
        from_supplier_kwh, resold_kwh = _from_suppliers_kwh(meters, pieces, rows)
    cycles_a_year = discharged_kwh / one_way / capacity_kwh * DAYS_A_YEAR / meters.grid.days
    is_idle = cycles_a_year < IDLE_CYCLES_A_YEAR
    columns = {
        "capacity_kwh": capacity_kwh,
        "discharged_kwh": discharged_kwh,
        "cycles_a_year": cycles_a_year,
        "wear_eur": discharged_kwh * scenario.dispatch.wear_ct / 100,
        "from_supplier_kwh": from_supplier_kwh,
        "resold_kwh": resold_kwh,
        "idle": [
            _why_idle(scenario, houses, meters, row) if idle else "" for row, idle in zip(rows, is_idle, strict=True)
        ],
    }
    return pd.DataFrame(columns, index=pd.Index([scenario.member_ids[row] for row in rows], name="member"))


def battery_notes(scenario: Scenario, table: pd.DataFrame) -> Iterator[Message]:
    labels, idle = {member.id: member.label for member in scenario.members}, defaultdict(list)
    for member_id, reason in table["idle"].items():
        idle[reason].append(labels[member_id])
    for reason, template in IDLE_REASONS.items():
        if reason in idle:
            yield Caution(template, members=listed(idle[reason], 3))
    if (resold_kwh := table["resold_kwh"].sum()) > NOTICEABLE_KWH:
        yield Caution(
            "Batteries pass {kwh:,.0f} kWh that came from a supplier on to other members. Whether a community may "
            "share such energy is legally uncertain. Ask the grid operator, or switch charging from the grid off.",
            kwh=resold_kwh,
        )


def curtailed_kwh(houses: Houses, meters: Flows) -> float:
    """For an export limit, or at prices below zero."""
    return float(sum((houses.generation_kwh[row] - meters.generation_kwh[row]).sum() for row in houses.producer_rows))


def _is_left_out(member: Member) -> bool:
    """For a battery that is not run: whether its member would expect it to be."""
    if member.battery is None or member.battery.capacity_kwh == 0:
        return False
    return not member.measured or planned_kwh(member) > 0


def _capacity_kwh(scenario: Scenario, houses: Houses, row: int) -> float:
    battery = houses.batteries.get(row, scenario.members[row].battery)
    return battery.capacity_kwh if battery else 0.0


def _from_suppliers_kwh(meters: Flows, pieces: Iterable[tuple[slice, Flows]], rows: list[int]) -> tuple[Floats, Floats]:
    """The keys cover all that a meter draws alike, and sell all that it feeds in alike."""
    from engine.dispatch.kernel.origin import marked_share

    all_supplied_kwh, resold_kwh, last_share, last_kwh = np.zeros((4, len(rows)))
    for steps, flows in pieces:
        for place, row in enumerate(rows):
            drawn_kwh, fed_kwh = meters.grid_import_kwh[row, steps], meters.grid_export_kwh[row, steps]
            charge_kwh, discharge_kwh = flows.charge_kwh[row], flows.discharge_kwh[row]
            supplied_kwh = np.minimum(charge_kwh, drawn_kwh) * ratio(flows.grid_import_kwh[row], drawn_kwh)
            sold_kwh = np.minimum(discharge_kwh, fed_kwh) * ratio(flows.sold_local_kwh[row], fed_kwh)
            # A step in front brings in what the last piece left.
            stored_kwh = np.append(last_kwh[place], flows.stored_kwh[row])
            share = marked_share(stored_kwh, np.append(last_share[place], ratio(supplied_kwh, charge_kwh)))
            all_supplied_kwh[place] += supplied_kwh.sum()
            resold_kwh[place] += (sold_kwh * share[1:]).sum()
            last_share[place], last_kwh[place] = share[-1], stored_kwh[-1]
    return all_supplied_kwh, resold_kwh


def _why_idle(scenario: Scenario, houses: Houses, meters: Flows, row: int) -> str:
    member, settings = scenario.members[row], scenario.dispatch
    if member.battery is not None and member.battery.power_kw == 0:
        return "no_power"
    if row not in houses.batteries:
        return "no_demand"
    may_import = settings.sees_prices and settings.grid_charging
    if member.is_shared_battery:
        joined = [community for community in scenario.communities if member.id in community.members]
        if not joined:
            return "no_community"
        if not any(_has_share(community, member.id) for community in joined):
            return "no_key"
        surplus_kwh, reason = sum(_surplus_kwh(community, meters) for community in joined), "no_shared_surplus"
    else:
        surplus_kwh, reason = houses.meter_kwh(row)[1].sum(), "no_surplus"
    # Less than this could not fill it often enough to count as working.
    little_kwh = houses.batteries[row].capacity_kwh * IDLE_CYCLES_A_YEAR * meters.grid.days / DAYS_A_YEAR
    if surplus_kwh < little_kwh and not may_import:
        return reason
    return "no_gain" if settings.sees_prices else "never_needed"


def _has_share(community: Community, member_id: str) -> bool:
    terms = community.members[member_id]
    return terms.participation_percent != 0 and (community.key == "dynamic" or bool(terms.static_percent))


def _surplus_kwh(community: Community, meters: Flows) -> float:
    rows = [row for row, member_id in enumerate(meters.member_ids) if member_id in community.members]
    return float(np.maximum(sum(meters.grid_export_kwh[row] - meters.grid_import_kwh[row] for row in rows), 0).sum())
