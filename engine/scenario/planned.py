"""Existing and planned equipment: what is there today, what is new, and what is left to be run."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeVar

from engine.scenario.billing import USUAL_KW_PER_KWH, Billing, MemberBilling
from engine.scenario.edits import remove_members, replace_members
from engine.scenario.members import Battery, Generation, Member
from engine.scenario.model import Scenario
from engine.scenario.operation import FlexibleLoad

Equipment = TypeVar("Equipment", Generation, Battery, FlexibleLoad)
Contract = TypeVar("Contract", Billing, MemberBilling)


def existing_kwh(member: Member) -> float:
    """The battery capacity that the member has today."""
    battery = member.battery
    if battery is None:
        return 0.0
    if member.plans(battery):
        return min(battery.existing_kwh, battery.capacity_kwh)
    return battery.capacity_kwh


def planned_kwh(member: Member) -> float:
    """The battery capacity that the plan adds."""
    if member.battery is None:
        return 0.0
    return member.battery.capacity_kwh - existing_kwh(member)


def planned_kwp(member: Member) -> float:
    """The simulated PV that the plan adds."""
    return sum((plant.pv_kwp or 0.0) * plant.scale for plant in member.plants if member.plans(plant))


def with_planned_kwh(member: Member, added_kwh: float, like: Battery | None = None) -> Member:
    """The member with so much storage on top of today's. A first battery takes its losses and power from `like`."""
    today_kwh = existing_kwh(member)
    if today_kwh + added_kwh == 0 and not member.is_shared_battery:
        return member.replace(battery=None)
    battery = member.battery or like or Battery(capacity_kwh=1, power_kw=USUAL_KW_PER_KWH)
    battery = battery.resized(today_kwh + added_kwh)
    return member.replace(battery=battery.replace(planned=added_kwh > 0, existing_kwh=today_kwh if added_kwh else 0))


def with_home_storage(scenario: Scenario, size_kwh: float) -> Scenario:
    """Plan this much storage for every house with PV, on top of what exists."""
    owners = [member for member in scenario.members if member.role == "prosumer"]
    return replace_members(scenario, [with_planned_kwh(member, size_kwh) for member in owners])


def with_capacity_kwh(member: Member, capacity_kwh: float) -> Member:
    """The member with a battery of this size. What exceeds today's is planned; less than today's changes today too."""
    today_kwh = existing_kwh(member)
    if member.battery is None or capacity_kwh >= today_kwh:
        return with_planned_kwh(member, capacity_kwh - today_kwh)
    smaller = member.battery.resized(capacity_kwh).replace(planned=False, existing_kwh=0)
    if capacity_kwh or member.is_shared_battery:
        return member.replace(battery=smaller)
    return member.replace(battery=None)


def with_plants(member: Member, plants: Iterable[Generation]) -> Member:
    listed = list(plants)
    return member.replace(generation=listed[0] if listed else None, more_generation=listed[1:])


def with_status_stated(member: Member) -> Member:
    """Write out what is planned, so that it keeps its meaning when the member's `measured` changes."""

    def stated(equipment: Equipment) -> Equipment:
        return equipment.replace(planned=member.plans(equipment))

    member = member.replace(
        battery=member.battery and stated(member.battery), flexible_loads=[stated(x) for x in member.flexible_loads]
    )
    return with_plants(member, map(stated, member.plants))


def member_today(member: Member) -> Member:
    """Without planned equipment and without a planned change of contract."""
    changes: dict[str, Any] = {}
    if any(map(member.plans, member.flexible_loads)):
        changes["flexible_loads"] = [load for load in member.flexible_loads if not member.plans(load)]
    if member.billing and (contract := _contract_today(member.billing)) is not member.billing:
        changes["billing"] = contract
    today = member.replace(**changes) if changes else member
    if member.battery and member.plans(member.battery):
        today = with_planned_kwh(today, 0)
    if any(map(member.plans, member.plants)):
        today = with_plants(today, (plant for plant in member.plants if not member.plans(plant)))
    return today


def scenario_today(scenario: Scenario) -> Scenario:
    """The scenario without its plan; the very same object if nothing is planned."""
    members, billing = tuple(map(member_today, scenario.members)), _contract_today(scenario.billing)
    if billing is scenario.billing and all(new is old for new, old in zip(members, scenario.members, strict=True)):
        return scenario
    return scenario.replace(members=members, billing=billing)


def _contract_today(contract: Contract) -> Contract:
    sides = {"grid_series": contract.grid_series, "feed_in_series": contract.feed_in_series}
    planned = [name for name, series in sides.items() if series and series.planned]
    return contract.replace(**dict.fromkeys(planned)) if planned else contract


def battery_to_run(member: Member, may_export: bool = False) -> Battery | None:
    """The storage that the member's series do not show yet. Unless shared or free to export, it needs a house."""
    battery = member.battery
    if battery is None or not (member.has_demand or battery.shared or may_export):
        return None
    if member.measured and not battery.shared and existing_kwh(member):
        battery = battery.resized(planned_kwh(member))
    if battery.capacity_kwh > 0 and battery.power_kw > 0:
        return battery
    return None


def loads_to_run(member: Member) -> list[FlexibleLoad]:
    """The loads that the member's series do not show yet."""
    return [load for load in member.flexible_loads if not member.has_in_meter(load)]


def is_steerable(member: Member) -> bool:
    """Whether the member has equipment that a goal can work with."""
    return bool(battery_to_run(member, may_export=True)) or any(load.flexible for load in loads_to_run(member))


def hides_own_use(member: Member) -> bool:
    """A meter cannot see what a house with generation uses itself."""
    return member.has_demand and any(map(member.has_in_meter, member.plants))


def is_only_planned(member: Member) -> bool:
    """Whether nothing of the member is there today, as with a plant or a shared battery that is yet to be built."""
    if member.demand is not None or existing_kwh(member):
        return False
    planned = [*map(member.plans, member.plants), *map(member.plans, member.flexible_loads)]
    if member.battery:
        planned.append(member.plans(member.battery))
    return bool(planned) and all(planned)


def without_plan(scenario: Scenario) -> Scenario:
    """The community as it is set up, with existing equipment only; the very same object if nothing is planned."""
    today = scenario_today(scenario)
    if unbuilt := [member.id for member in scenario.members if is_only_planned(member)]:
        return remove_members(today, unbuilt)
    return today
