"""Gives members the series that are assigned to them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.messages import Caution, InputError, Message, listed
from engine.core.timegrid import Floats, TimeGrid
from engine.profiles.align import choose_grid
from engine.profiles.pv import PvModel
from engine.profiles.seasons import demand_level, pv_level
from engine.readers.into_scenario.assign import Assignment
from engine.readers.model import Series
from engine.readers.series.combine import add_up, differing_overlap, in_quarter_hours, join, trimmed
from engine.readers.words import metering_point_in
from engine.scenario import Demand, Generation, Member, Scenario, SeriesTable
from engine.scenario.edits import free_id
from engine.scenario.limits import MAX_DAYS
from engine.scenario.members import Source
from engine.scenario.planned import with_plants, with_status_stated

_SIDES = {"consumption": "demand", "generation": "generation"}
_DAYS_OF_A_YEAR = 364.9
_IDLE_SHARE_WITH_PV = 0.02  # even in December, a small plant covers the house in more midday steps than this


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
        files = {side: sources.get((member_id, side)) for side in own}
        members[member_id] = _equipped(scenario, member, own, files, notes)
    if fine := sorted({member_id for (member_id, _), own in parts.items() if min(s.step_minutes for s in own) < 15}):
        notes.append(Message("Finer intervals are summed to quarter hours: {names}.", names=listed(fine)))
    equipped = scenario.replace(members=tuple(members.values()), tables=scenario.tables | tables)
    _note_equipment([members[member_id] for member_id in dict.fromkeys(name for name, _ in sources)], notes)
    return equipped


def with_year_kept(before: Scenario, after: Scenario) -> Scenario:
    """Files that cover less than a year do not shorten the year of members who are still simulated."""
    had_a_year = bool(before.members) and not before.site.period and choose_grid(before).is_full_year
    simulated = any(s and s.file is None for member in after.members for s in (member.demand, *member.plants))
    if not (had_a_year and simulated) or choose_grid(after).days >= _DAYS_OF_A_YEAR:
        return after
    return after.replace(site=after.site.replace(full_year=True))


def _equipped(
    scenario: Scenario,
    member: Member,
    own: dict[str, Series],
    files: dict[str, dict[str, Any] | None],
    notes: list[Message],
) -> Member:
    """The member keeps its kind, its yearly kWh and its kWp, and each piece of equipment stays existing or planned."""
    measured = _is_measured(member, own, notes)
    if measured != member.measured:
        member = with_status_stated(member)
    if "demand" in own:
        demand = files["demand"] or _scaled_demand(member, own["demand"], notes)
        member = member.replace(demand=_description(member.demand) | demand)
    if "generation" in own:
        member = _with_generation(scenario, member, own["generation"], files["generation"], measured, notes)
    elif measured and not member.measured and not _shows_pv(own["demand"]):
        member = _with_pv_on_top(member, notes)
    return member.replace(measured=measured)


def _description(source: Demand | Generation | None) -> dict[str, Any]:
    """What stays true of a series when its file is replaced."""
    if source is None:
        return {}
    fields = source.model_dump(exclude=set(Source.model_fields), exclude_defaults=True)
    sizes = fields.keys() & {"annual_kwh", "pv_kwp", "steady_kw", "peak_kw"}
    return fields | {name: fields[name] * source.scale for name in sizes}


def _with_generation(
    scenario: Scenario,
    member: Member,
    series: Series,
    file: dict[str, Any] | None,
    measured: bool,
    notes: list[Message],
) -> Member:
    """The series takes the place of the first existing plant. Planned ones stay on top of it."""
    existing = [plant for plant in member.plants if not member.plans(plant)]
    planned = [plant for plant in member.plants if member.plans(plant)]
    first = next(iter(existing), None)
    fields = _description(first) | file if file else _scaled_pv(scenario, member, first, series, notes)
    # A meter's export holds the other plants too, and they still describe the house. Any other series replaces them.
    others = [plant for plant in existing[1:] if measured and file and plant.file is None]
    plant = Generation.parse(fields | {"planned": False if measured and not file else None})
    return with_plants(member, [plant, *others, *planned])


def _shows_pv(meter_import: Series) -> bool:
    """A house with PV draws nothing in a good part of its midday hours. Where there are none, it may well have PV."""
    hour_utc = meter_import.grid.utc.hour
    midday_kwh = meter_import.energy_kwh[(hour_utc >= 9) & (hour_utc < 13)]
    midday_kwh = midday_kwh[np.isfinite(midday_kwh)]
    return not len(midday_kwh) or float((midday_kwh == 0).mean()) >= _IDLE_SHARE_WITH_PV


def _with_pv_on_top(member: Member, notes: list[Message]) -> Member:
    if all(map(member.plans, member.plants)):
        return member
    message = Caution(
        "{member}: the meter's import shows no sign of PV, so the PV counts as planned and covers that import first. "
        "If it already ran, assign the meter's export too.",
        member=member.label,
    )
    notes.append(message)
    return with_plants(member, (plant.replace(planned=True) for plant in member.plants))


def _note_equipment(members: Sequence[Member], notes: list[Message]) -> None:
    def owners(planned: bool) -> list[str]:
        return [
            member.label
            for member in members
            if member.measured
            and any(part and member.plans(part) == planned for part in (member.battery, *member.flexible_loads))
        ]

    if inside := owners(planned=False):
        text = Message(
            "The existing batteries and loads of {names} are inside the meter's values, and are not counted again.",
            names=listed(inside),
        )
        notes.append(text)
    if on_top := owners(planned=True):
        text = Caution(
            "The planned batteries and loads of {names} come on top of the meter's values. If they were already "
            "running, mark them as existing.",
            names=listed(on_top),
        )
        notes.append(text)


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


def _scaled_demand(member: Member, totals: Series, notes: list[Message]) -> dict[str, Any]:
    """The totals hold the existing loads too, which are simulated on top of the standard profile."""
    energy_kwh = yearly_kwh(totals)
    facts = {"member": member.label, "energy": energy_kwh}
    notes.append(Message("{member}: the totals scale a standard profile to {energy:,.0f} kWh a year.", **facts))
    loads_kwh = sum(load.annual_kwh for load in member.flexible_loads if not member.plans(load))
    return {"annual_kwh": round(max(energy_kwh - loads_kwh, 0), 3), "peak_kw": None}


def _scaled_pv(
    scenario: Scenario, member: Member, plant: Generation | None, totals: Series, notes: list[Message]
) -> dict[str, Any]:
    energy_kwh = yearly_kwh(totals)
    roof = _description(plant) | {"pv_kwp": 1, "steady_kw": None}
    kwh_per_kwp = PvModel(scenario, TimeGrid.year(2025)).kwh_per_kwp(Generation.parse(roof)).sum()
    facts = {"member": member.label, "energy": energy_kwh}
    notes.append(Message("{member}: the totals scale simulated PV to {energy:,.0f} kWh a year.", **facts))
    return roof | {"pv_kwp": round(energy_kwh / max(kwh_per_kwp, 1), 4)}


def _is_measured(member: Member, new: dict[str, Series], notes: list[Message]) -> bool:
    """Export is never netted again. Import is, but only against generation from an inverter or from totals."""

    def from_meter(side: str) -> bool | None:
        """None where that side has no series of its own."""
        if side in new:
            return new[side].quantity in ("import", "export") and new[side].edges_utc is None
        source = getattr(member, side)
        return member.measured if source and source.file else None

    imports, exports = from_meter("demand"), from_meter("generation")
    if imports and exports is False:
        message = Message(
            "{member}: the meter's import is taken as the whole demand, which its generation covers first. "
            "If that PV already ran, assign the meter's export instead.",
            member=member.label,
        )
        notes.append(message)
    has_known_pv = any(plant.has_size and not member.plans(plant) for plant in member.plants)
    if exports and not imports and (member.demand or "demand" in new) and not has_known_pv:
        message = Message(
            "{member}: the meter's export is not netted again, so all of the demand counts as import. "
            "Assign the meter's import too.",
            member=member.label,
        )
        notes.append(message)
    return bool(imports if exports is None else exports)
