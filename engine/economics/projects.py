"""A planned PV plant or battery, and the bills that each size of it would give."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from engine.economics.basis import billed_flows
from engine.economics.bills import bill
from engine.economics.shared_battery import with_battery_running
from engine.economics.statement import Bills
from engine.economics.variants import host_community, profiles_for, with_newcomer
from engine.messages import InputError
from engine.profiles import build_profiles
from engine.progress import Progress
from engine.scenario import Battery, Generation, Member, Scenario
from engine.scenario.edits import change_member, free_id, remove_members

Equipment = Literal["pv", "battery"]


@dataclass(frozen=True)
class Project:
    """PV or a battery for one member, in place of what it has. Without a member it is new and shared."""

    equipment: Equipment
    member_id: str | None = None
    # Count the gain of all members and of the community's account, not only the owner's. Shared equipment always does.
    for_everyone: bool = False
    community_id: str | None = None  # under allocation: where shared equipment takes part; None is the largest


def can_have(member: Member, equipment: Equipment) -> bool:
    """PV is sized only where all generation is simulated PV, and a private battery needs a house to serve."""
    if equipment == "battery":
        return member.has_demand or member.is_shared_battery
    return not member.is_shared_battery and (member.generation is None or member.generation.pv_kwp is not None)


class Trial:
    """Settles and bills the scenario with the project at any size. The series are built only once."""

    def __init__(self, scenario: Scenario, project: Project, progress: Progress) -> None:
        self._scenario, self._is_pv, self._is_new = scenario, project.equipment == "pv", project.member_id is None
        self.host = host_community(scenario, project.community_id)
        if project.member_id is not None:
            self.member = _checked(scenario.member(project.member_id), project.equipment)
        else:
            battery = None if self._is_pv else Battery(capacity_kwh=0, power_kw=0, shared=True)
            self.member = Member(id=free_id(scenario.member_ids, "new"), battery=battery)
        self.for_everyone = project.for_everyone or self._is_new or self.member.is_shared_battery
        self.profiles = build_profiles(self._sized(1.0), progress)

    @property
    def present_size(self) -> float:
        generation, battery = self.member.generation, self.member.battery
        if self._is_pv:
            return (generation.pv_kwp or 0.0) * generation.scale if generation else 0.0
        return battery.capacity_kwh if battery else 0.0

    def bills(self, size: float, progress: Progress) -> Bills:
        """Size 0 is the scenario without the equipment."""
        scenario = self._sized(size) if size > 0 else self._without()
        profiles = profiles_for(scenario, self.profiles)
        if self._is_pv:
            factors = np.where(np.array(scenario.member_ids) == self.member.id, size, 1.0)
            profiles = replace(profiles, generation_kwh=profiles.generation_kwh * factors[:, None])
        billed = billed_flows(scenario, profiles, progress)
        if size > 0 and self.host is not None and self.member.is_shared_battery:
            row = scenario.member_ids.index(self.member.id)
            billed = replace(billed, flows=with_battery_running(billed.flows, row, self._battery(size), self.host.id))
        return bill(scenario, billed)

    def _sized(self, size: float) -> Scenario:
        changes: dict[str, object]
        if self._is_pv:
            roof = self.member.generation or Generation(pv_kwp=size)
            # Without generation a meter's import is the whole demand, so new PV is netted against it.
            measured = self.member.measured and self.member.generation is not None
            changes = {"generation": roof.replace(pv_kwp=size, scale=1), "measured": measured}
        else:
            changes = {"battery": self._battery(size)}
        if self._is_new:
            return with_newcomer(self._scenario, self.member.replace(**changes), self.host)
        return change_member(self._scenario, self.member.id, **changes)

    def _without(self) -> Scenario:
        if self._is_new or self.present_size == 0:
            return self._scenario
        if self._is_pv:
            return self._sized(0.0)  # its communities may have no other generation, which they must have
        if self.member.is_shared_battery:
            return remove_members(self._scenario, [self.member.id])
        return change_member(self._scenario, self.member.id, battery=None)

    def _battery(self, size: float) -> Battery:
        """A battery that exists keeps its efficiency, and its power per kWh."""
        present = self.member.battery or Battery(capacity_kwh=0, power_kw=0)
        kw_per_kwh = self._scenario.billing.investment.battery_kw_per_kwh
        if present.capacity_kwh > 0:
            kw_per_kwh = present.power_kw / present.capacity_kwh
        return present.replace(capacity_kwh=size, power_kw=min(size * kw_per_kwh, 1e6))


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
