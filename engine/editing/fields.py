"""A member as flat fields, which the form and the table both show and edit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from engine.core.messages import InputError
from engine.profiles.demand import HABITS
from engine.scenario import Generation, Member, Scenario
from engine.scenario.billing import USUAL_KW_PER_KWH
from engine.scenario.edits import change_members, without_unused_series

# Field: (the part of the member that holds it, the field whose value makes that part exist).
_PARTS = {
    "annual_kwh": ("demand", "annual_kwh"),
    "profile": ("demand", "annual_kwh"),
    "pv_kwp": ("generation", "pv_kwp"),
    "tilt_deg": ("generation", "pv_kwp"),
    "azimuth_deg": ("generation", "pv_kwp"),
    "losses_percent": ("generation", "pv_kwp"),
    "capacity_kwh": ("battery", "capacity_kwh"),
    "power_kw": ("battery", "capacity_kwh"),
}
_OWN = ("name", "owner", "lat", "lon")


def member_fields(member: Member) -> dict[str, Any]:
    """None where a member has no such thing, or its size is not known."""
    fields = {name: getattr(member, name) for name in _OWN}
    for name, (part_name, _) in _PARTS.items():
        part = getattr(member, part_name)
        if isinstance(part, Generation) and _is_no_pv(part.kind, part.steady_kw):
            part = None
        fields[name] = getattr(part, name, None)
    return fields


def _is_no_pv(kind: str | None, steady_kw: float | None) -> bool:
    return kind not in (None, "pv") or steady_kw is not None


def with_fields(scenario: Scenario, edits: Mapping[str, Mapping[str, Any]]) -> Scenario:
    """Apply field values by member id. A size of 0 or None removes that equipment, and new equipment is planned."""
    changes = {}
    for member_id, fields in edits.items():
        member = scenario.member(member_id)
        data = member.model_dump()
        # Sizes first, as the other fields need their part to exist.
        for name in sorted(fields, key=lambda name: name not in {size for _, size in _PARTS.values()}):
            if name in ("name", "owner"):
                data[name] = fields[name] or ""
            elif name in _OWN:
                data[name] = fields[name]
            else:
                _set_in_part(data, name, fields[name], member.label)
        if data["lat"] is None or data["lon"] is None:
            _complete_position(data, fields, scenario)
        del data["guessed"]  # it follows from what has changed
        changes[member_id] = data
    return without_unused_series(change_members(scenario, changes))


def _complete_position(data: dict[str, Any], fields: Mapping[str, Any], scenario: Scenario) -> None:
    """A table takes one cell at a time: clearing one clears both, and the site stands in for one not yet typed."""
    cleared = any(fields[axis] is None for axis in ("lat", "lon") if axis in fields)
    if cleared:
        data["lat"] = data["lon"] = None
    elif data["lat"] is not None or data["lon"] is not None:
        for axis in ("lat", "lon"):
            data[axis] = getattr(scenario.site, axis) if data[axis] is None else data[axis]


def _set_in_part(data: dict[str, Any], name: str, value: Any, label: str) -> None:
    part_name, size = _PARTS[name]
    part = data[part_name]
    if part and _is_no_pv(part.get("kind"), part.get("steady_kw")):
        if not value:
            return
        raise InputError("“{member}” has a plant that is not PV. Change it, or add PV, on its card.", member=label)
    if name == size and not value and part and part.get("file"):
        part[size] = None  # the file stays, and is no longer described
    elif name == size and not value:
        data[part_name] = None
        if part_name == "generation" and data["more_generation"]:
            data["generation"], *data["more_generation"] = data["more_generation"]
    elif value is None:
        return
    elif part:
        part[name] = value
    elif name == "capacity_kwh":
        data[part_name] = {name: value, "power_kw": max(round(value * USUAL_KW_PER_KWH, 1), 0.1), "planned": True}
    elif name == "profile":
        data[part_name] = {name: value, size: HABITS[value].typical_kwh}
    elif name == "pv_kwp":
        lie = {field: data["roof"][field] for field in ("tilt_deg", "azimuth_deg")} if data["roof"] else {}
        data[part_name] = {name: value, "planned": True} | lie
    elif name == size:
        data[part_name] = {name: value}
    else:
        raise InputError("“{member}” has no such equipment yet. Enter its size first.", member=label)
