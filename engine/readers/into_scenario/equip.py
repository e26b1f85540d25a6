"""Gives members the series that are assigned to them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.messages import InputError, Message, listed
from engine.profiles.pv import PvModel
from engine.profiles.seasons import demand_level, pv_level
from engine.readers.into_scenario.assign import Assignment
from engine.readers.model import Series
from engine.readers.series.combine import add_up, differing_overlap, in_quarter_hours, join, trimmed
from engine.readers.words import metering_point_in
from engine.scenario import Demand, Generation, Member, Scenario, SeriesTable
from engine.scenario.edits import free_id
from engine.scenario.limits import MAX_DAYS
from engine.timegrid import Floats, TimeGrid

_SIDES = {"consumption": "demand", "generation": "generation"}


def with_series(scenario: Scenario, assignments: Sequence[Assignment], notes: list[Message]) -> Scenario:
    """Series that go to one side of one member are joined if they follow one another, and else added up."""
    parts: dict[tuple[str, str], list[Series]] = defaultdict(list)
    for entry in assignments:
        if entry.member_id is not None and entry.series.direction != "other":
            parts[entry.member_id.strip(), _SIDES[entry.series.direction]].append(entry.series)
    chosen = {key: _one_series(own, key[0], notes) for key, own in parts.items()}
    tables, sources = _tables({key: series for key, series in chosen.items() if series.edges_utc is None})
    members = {member.id: member for member in scenario.members}
    for member_id in dict.fromkeys(member_id for member_id, _ in chosen):
        short_name = f"…{member_id[-7:]}" if metering_point_in(member_id) == member_id else ""
        member = members.get(member_id) or Member.parse({"id": member_id, "name": short_name})
        own = {side: chosen[member_id, side] for side in _SIDES.values() if (member_id, side) in chosen}
        fields: dict[str, Any] = {}
        for side, series in own.items():
            fields[side] = sources.get((member_id, side)) or _scaled_profile(scenario, member, series, notes)
        if member.generation and member.generation.fossil and "generation" in fields:
            fields["generation"] = fields["generation"] | {"fossil": True}
        members[member_id] = member.replace(**fields, measured=_is_measured(member, own, notes))
    if fine := sorted({member_id for (member_id, _), own in parts.items() if min(s.step_minutes for s in own) < 15}):
        notes.append(Message("Finer intervals are summed to quarter hours: {names}.", names=listed(fine)))
    return scenario.replace(members=tuple(members.values()), tables=scenario.tables | tables)


def _one_series(parts: list[Series], member_id: str, notes: list[Message]) -> Series:
    parts = [in_quarter_hours(part) for part in parts if part.edges_utc is None] or parts
    if len(parts) > 1 and differing_overlap(parts):
        names = listed(part.name for part in parts)
        notes.append(
            Message("{member}: series of the same period are added up: {names}.", member=member_id, names=names)
        )
        series = add_up(parts)
    else:
        series = join(parts)
    if series.gaps == len(series.energy_kwh):
        raise InputError(
            "{owner}: the column “{column}” holds no values. Fill it, or choose another.",
            owner=member_id,
            column=series.name,
        )
    if series.edges_utc is not None:
        return series
    series = trimmed(series)
    if series.grid.days > MAX_DAYS:
        first = (series.end_utc - pd.DateOffset(years=1) - series.start_utc) // series.grid.step
        notes.append(Message("{member}: of more than two years, the last is used.", member=member_id))
        start_utc = series.start_utc + first * series.grid.step
        series = replace(series, start_utc=start_utc, energy_kwh=series.energy_kwh[first:])
    return series


def _tables(
    chosen: dict[tuple[str, str], Series],
) -> tuple[dict[str, SeriesTable], dict[tuple[str, str], dict[str, Any]]]:
    """One file for each period. It is named after its content, so that no import overwrites another's."""
    by_grid: dict[TimeGrid, dict[str, tuple[str, str]]] = defaultdict(dict)
    for (member_id, side), series in chosen.items():
        keys = by_grid[series.grid]
        column = re.sub(r"\W", "_", f"{member_id}_{side}")
        keys[free_id(keys, column) if column in keys else column] = (member_id, side)
    tables = {}
    sources: dict[tuple[str, str], dict[str, Any]] = {}
    for grid, keys in by_grid.items():
        columns: dict[str, Floats] = {column: np.round(chosen[key].energy_kwh, 12) for column, key in keys.items()}
        table = SeriesTable(grid.start_utc.as_unit("us"), grid.step_minutes, columns)
        file = f"series-{table.digest[:10]}.csv"
        tables[file] = table
        sources |= {key: {"file": file, "column": column} for column, key in keys.items()}
    return tables, sources


def yearly_kwh(totals: Series) -> float:
    """What totals of days or months come to in a year, allowing for the seasons that they leave out."""
    assert totals.edges_utc is not None
    day = np.round(np.asarray((totals.edges_utc - totals.edges_utc[0]) / pd.Timedelta(days=1))).astype(int)
    level = demand_level if totals.direction == "consumption" else pv_level
    first = (totals.edges_utc[0] + pd.Timedelta(hours=12)).day_of_year - 1
    known = np.repeat(np.isfinite(totals.energy_kwh), np.diff(day))
    if known.all() and len(known) in (365, 366):
        return totals.total_kwh
    return totals.total_kwh * 365 / float(level(first + np.flatnonzero(known).astype(float)).sum())


def _scaled_profile(scenario: Scenario, member: Member, totals: Series, notes: list[Message]) -> dict[str, Any]:
    energy_kwh = yearly_kwh(totals)
    facts = {"member": member.label, "energy": energy_kwh}
    if totals.direction == "consumption":
        notes.append(Message("{member}: the totals scale a standard profile to {energy:,.0f} kWh a year.", **facts))
        profile = (member.demand or Demand(annual_kwh=0)).profile
        return {"annual_kwh": round(energy_kwh, 3), "profile": profile}
    roof = member.generation if member.generation and member.generation.pv_kwp else Generation(pv_kwp=1)
    kwh_per_kwp = PvModel(scenario, TimeGrid.year(2025)).kwh_per_kwp(roof).sum()
    notes.append(Message("{member}: the totals scale simulated PV to {energy:,.0f} kWh a year.", **facts))
    return roof.model_dump() | {"pv_kwp": round(energy_kwh / max(kwh_per_kwp, 1), 4), "scale": 1}


def _is_measured(member: Member, new: dict[str, Series], notes: list[Message]) -> bool:
    """Export is never netted again. Import is, but only against generation that is simulated or from an inverter."""

    def from_meter(side: str) -> bool | None:
        if side in new:
            return new[side].quantity in ("import", "export") and new[side].edges_utc is None
        source = getattr(member, side)
        return source and member.measured and source.file is not None

    imports, exports = from_meter("demand"), from_meter("generation")
    if imports and exports is False:
        message = Message(
            "{member}: the meter's import is taken as the whole demand, which its generation covers first. "
            "If that PV already ran, assign the meter's export instead.",
            member=member.label,
        )
        notes.append(message)
    if exports and imports is False:
        message = Message(
            "{member}: the meter's export is not netted again, so all of the demand counts as import. "
            "Assign the meter's import too.",
            member=member.label,
        )
        notes.append(message)
    return bool(imports if exports is None else exports)
