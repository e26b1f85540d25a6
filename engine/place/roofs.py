"""PV that fits a member's roof."""

from __future__ import annotations

from engine.scenario import Generation, Member, Scenario
from engine.scenario.edits import change_members

LEAST_KWP = 1.0  # no installer comes for less


def has_room_for_pv(member: Member) -> bool:
    """A roof that is not known sets no limit. Street lamps, and a plant of another kind on its own, have none."""
    if member.roof is not None:
        return member.roof.max_kwp >= LEAST_KWP
    if member.demand is not None:
        return member.demand.profile != "street-lighting"
    return not member.plants or any(plant.kind in (None, "pv") for plant in member.plants)


def on_roof(member: Member, wanted: Generation) -> Generation:
    """The wanted PV, no larger than the roof and lying as the roof does."""
    roof = member.roof
    if roof is None or wanted.pv_kwp is None:
        return wanted
    return wanted.replace(pv_kwp=min(wanted.pv_kwp, roof.max_kwp), tilt_deg=roof.tilt_deg, azimuth_deg=roof.azimuth_deg)


def with_free_roofs(scenario: Scenario) -> list[Member]:
    """The members whose roof is known and carries nothing yet."""
    bare = (member for member in scenario.members if member.generation is None and not member.is_shared_battery)
    return [member for member in bare if member.roof is not None and has_room_for_pv(member)]


def fill_roofs(scenario: Scenario, most_kwp: float = 1e6) -> Scenario:
    """Plan PV on every free roof: as much as fits, up to `most_kwp` each."""
    wanted = Generation(pv_kwp=most_kwp, planned=True)
    return change_members(scenario, {m.id: {"generation": on_roof(m, wanted)} for m in with_free_roofs(scenario)})
