"""Changes to one member's kind and equipment. Each returns a new member."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from engine.meters.loads import TYPICAL_LOADS
from engine.place.neighbourhood import PROSUMER_KWH
from engine.place.roofs import LEAST_KWP
from engine.profiles.demand import HABITS
from engine.scenario import Battery, Demand, Generation, Member
from engine.scenario.members import DemandProfile
from engine.scenario.operation import FlexibleLoad, LoadKind
from engine.scenario.planned import with_plants, with_status_stated

Device = Generation | Battery | FlexibleLoad

_USUAL_FACE_KWP = 5.0  # about 25 m² of roof
_SOUTH_DEG, _WEST_DEG = 180.0, 270.0
_SIDEWAYS_DEG = 45.0  # a roof that faces this far from south has an opposite slope worth using


def with_kind(member: Member, kind: DemandProfile) -> Member:
    """A yearly demand that nobody has entered becomes the kind's typical one."""
    demand, typical_kwh = member.demand, HABITS[kind].typical_kwh
    if demand is None:
        return member.replace(demand=Demand(annual_kwh=typical_kwh, profile=kind))
    unentered = "demand" in member.guessed or demand.annual_kwh in (HABITS[demand.profile].typical_kwh, PROSUMER_KWH)
    if unentered and demand.file is None and demand.peak_kw is None:
        return member.replace(demand=demand.replace(profile=kind, annual_kwh=typical_kwh), guessed=member.guessed)
    return member.replace(demand=demand.replace(profile=kind))


def free_roof_kwp(member: Member) -> float | None:
    """The room that is left for PV; None if the roof is not known."""
    if member.roof is None:
        return None
    return max(member.roof.max_kwp - sum((plant.pv_kwp or 0.0) * plant.scale for plant in member.plants), 0.0)


def with_roof_face(member: Member) -> Member:
    """Plan PV on one more face: first the known roof, then the slope opposite the last face, or else the west."""
    last = next((plant for plant in reversed(member.plants) if plant.pv_kwp is not None), None)
    face, room_kwp = Generation(pv_kwp=_USUAL_FACE_KWP, planned=True), free_roof_kwp(member)
    if last is not None:
        is_sideways = abs(last.azimuth_deg - _SOUTH_DEG) >= _SIDEWAYS_DEG
        azimuth_deg = (last.azimuth_deg + 180) % 360 if is_sideways else _WEST_DEG
        face = face.replace(tilt_deg=last.tilt_deg, azimuth_deg=azimuth_deg)
    elif member.roof is not None:
        face = face.replace(tilt_deg=member.roof.tilt_deg, azimuth_deg=member.roof.azimuth_deg)
    if room_kwp is not None and LEAST_KWP <= room_kwp < _USUAL_FACE_KWP:
        face = face.replace(pv_kwp=round(room_kwp, 1))
    return with_plants(member, [*member.plants, face])


def with_load_kinds(member: Member, kinds: Collection[LoadKind]) -> Member:
    """Keep the loads of these kinds, and add those that are missing: typical ones that exist and run by habit."""
    kept = [load for load in member.flexible_loads if load.kind in kinds]
    missing = [kind for kind in kinds if all(load.kind != kind for load in kept)]
    added = [TYPICAL_LOADS[kind].replace(planned=False, flexible=False) for kind in missing]
    return member.replace(flexible_loads=[*kept, *added])


def without_files(member: Member) -> Member:
    """Simulated again: from its yearly kWh, or else its kind's typical ones. A plant of unknown size is dropped."""
    member = with_status_stated(member).replace(measured=False)
    no_file = {"file": None, "column": None, "unreliable": None}
    if (demand := member.demand) and demand.file:
        annual_kwh = demand.annual_kwh or HABITS[demand.profile].typical_kwh
        guessed = member.guessed if demand.annual_kwh else (*member.guessed, "demand")
        member = member.replace(demand=demand.replace(annual_kwh=annual_kwh, **no_file), guessed=guessed)
    return with_plants(member, (plant.replace(**no_file) for plant in member.plants if plant.has_size))


def parts_of(member: Member) -> dict[str, Device]:
    """The member's equipment under names such as plant-0, battery and load-1."""
    parts: dict[str, Device] = {f"plant-{number}": plant for number, plant in enumerate(member.plants)}
    if member.battery:
        parts["battery"] = member.battery
    return parts | {f"load-{number}": load for number, load in enumerate(member.flexible_loads)}


def with_part_changed(member: Member, name: str, **fields: Any) -> Member:
    """A plant on its own is the community's while it is planned, and no longer once it is said to exist."""
    part = parts_of(member).get(name)
    if part is None:
        return member
    changed = with_part(member, name, part.replace(**fields))
    if member.role == "plant" and _is_all_planned(changed) != _is_all_planned(member):
        return changed.replace(shared=_is_all_planned(changed))
    return changed


def _is_all_planned(member: Member) -> bool:
    return all(map(member.plans, member.plants))


def with_part(member: Member, name: str, new: Device) -> Member:
    return _equipped(member, [new if key == name else part for key, part in parts_of(member).items()])


def without_part(member: Member, name: str) -> Member:
    return _equipped(member, [part for key, part in parts_of(member).items() if key != name])


def _equipped(member: Member, parts: list[Device]) -> Member:
    member = member.replace(
        battery=next((part for part in parts if isinstance(part, Battery)), None),
        flexible_loads=[part for part in parts if isinstance(part, FlexibleLoad)],
    )
    return with_plants(member, (part for part in parts if isinstance(part, Generation)))
