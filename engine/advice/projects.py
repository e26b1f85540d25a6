"""A planned PV plant or battery, and the scenario that each size of it makes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from engine.allocation.joining import host_community, with_newcomer
from engine.core.messages import InputError
from engine.place.neighbourhood import ID_PREFIXES
from engine.place.roofs import LEAST_KWP, on_roof
from engine.scenario import Battery, Generation, Member, Scenario
from engine.scenario.edits import free_id, replace_members
from engine.scenario.planned import battery_to_run, existing_kwh, with_capacity_kwh, with_plants

Equipment = Literal["pv", "battery"]
UNITS: dict[Equipment, str] = {"pv": "kWp", "battery": "kWh"}


@dataclass(frozen=True)
class Project:
    """PV or a battery for one member, in place of what it has. Without a member it is new and shared."""

    equipment: Equipment
    member_id: str | None = None
    # Count the gain of all members and of the community's account, not only the owner's. Shared equipment always does.
    for_everyone: bool = False
    community_id: str | None = None  # under allocation: where shared equipment takes part; None is the largest


def can_have(member: Member, equipment: Equipment) -> bool:
    """PV is sized on a simulated roof, or as an addition to what a meter shows. A private battery needs a house."""
    if equipment == "battery":
        return member.has_demand or member.is_shared_battery
    return not member.is_shared_battery and all(
        plant.pv_kwp is not None and plant.file is None for plant in _sized_plants(member)
    )


def _sized_plants(member: Member) -> list[Generation]:
    """Plants of another kind, and those that a meter shows, stay as they are."""
    return [plant for plant in member.plants if plant.kind in (None, "pv") and not member.has_in_meter(plant)]


class Trial:
    """The scenario with the project at any size. What a meter already shows stays, and the size comes on top."""

    def __init__(self, scenario: Scenario, project: Project) -> None:
        self._scenario, self.is_pv, self._is_new = scenario, project.equipment == "pv", project.member_id is None
        self.host = host_community(scenario, project.community_id)
        if project.member_id is not None:
            self.member = _checked(scenario.member(project.member_id), project.equipment)
        else:
            battery = None if self.is_pv else Battery(capacity_kwh=0, power_kw=0, shared=True, planned=True)
            self.member = Member(
                id=free_id(scenario.member_ids, ID_PREFIXES["plant" if self.is_pv else "storage"]),
                battery=battery,
                shared=self.is_pv,
            )
        self.for_everyone = project.for_everyone or self.member.is_community_owned
        self._roofs = _sized_plants(self.member)

    @property
    def present_size(self) -> float:
        """What the member has of the equipment that is sized."""
        if self.is_pv:
            return sum((roof.pv_kwp or 0.0) * roof.scale for roof in self._roofs)
        battery = battery_to_run(self.member)
        return battery.capacity_kwh if battery else 0.0

    @property
    def most_size(self) -> float:
        """What the roof takes besides the PV that a meter shows; infinite for a battery or an unknown roof."""
        if not self.is_pv or self.member.roof is None:
            return math.inf
        in_meter_kwp = sum(plant.pv_kwp or 0.0 for plant in self.member.plants if plant not in self._roofs)
        most_kwp = max(self.member.roof.max_kwp - in_meter_kwp, self.present_size)
        if most_kwp < LEAST_KWP and not self.present_size:
            raise InputError(
                "The roof of “{member}” has no room for PV. Correct its size on the Place page.",
                member=self.member.label,
            )
        return most_kwp

    def scenario(self, size: float) -> Scenario:
        """Size 0 is the scenario without the equipment."""
        if size == 0 and self.present_size == 0:
            return self._scenario
        member = self._with_pv(size) if self.is_pv else self._with_battery(size)
        if self._is_new:
            return with_newcomer(self._scenario, member, self.host)
        return replace_members(self._scenario, [member])

    def _with_pv(self, size_kwp: float) -> Member:
        """Several roof faces keep their proportions."""
        fixed = [plant for plant in self.member.plants if plant not in self._roofs]
        if self.present_size > 0:
            factor = size_kwp / self.present_size
            roofs = [roof.replace(pv_kwp=(roof.pv_kwp or 0) * roof.scale * factor, scale=1) for roof in self._roofs]
        else:
            first = next(iter(self._roofs), on_roof(self.member, Generation(pv_kwp=0)))
            roofs = [first.replace(pv_kwp=size_kwp, scale=1, planned=True)]
        return with_plants(self.member, [*fixed, *roofs])

    def _with_battery(self, size_kwh: float) -> Member:
        """A battery that exists keeps its efficiency, and its power per kWh."""
        member, kw_per_kwh = self.member, self._scenario.billing.investment.battery_kw_per_kwh
        if member.battery is None or member.battery.capacity_kwh == 0:
            battery = member.battery or Battery(capacity_kwh=0, power_kw=0)
            member = member.replace(battery=battery.replace(capacity_kwh=1, power_kw=kw_per_kwh, planned=True))
        in_meter_kwh = existing_kwh(member) if member.measured else 0.0
        return with_capacity_kwh(member, in_meter_kwh + size_kwh)


def _checked(member: Member, equipment: Equipment) -> Member:
    if can_have(member, equipment):
        return member
    if equipment == "battery":
        raise InputError(
            "“{member}” has no demand that a battery of its own could serve. Ask about a shared battery.",
            member=member.label,
        )
    raise InputError(
        "PV cannot be sized for “{member}”, which is a battery or has generation other than simulated PV. "
        "Choose another member, or ask about a shared plant.",
        member=member.label,
    )
