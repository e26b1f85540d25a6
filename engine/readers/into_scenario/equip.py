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
from engine.readers.into_scenario.assign import Assignment
from engine.readers.into_scenario.balance import by_side
from engine.readers.into_scenario.totals import as_meter_series, scaled_demand, scaled_plant
from engine.readers.model import Series
from engine.readers.series.combine import add_up, differing_overlap, in_quarter_hours, join, trimmed
from engine.readers.series.darkness import is_sunny
from engine.readers.words import metering_point_in
from engine.scenario import Demand, Generation, Member, Scenario, SeriesTable
from engine.scenario.edits import free_id
from engine.scenario.limits import MAX_DAYS
from engine.scenario.members import Source
from engine.scenario.planned import with_plants, with_status_stated

_DAYS_OF_A_YEAR = 364.9
_IDLE_SHARE_WITH_PV = 0.02  # even in December, a small plant covers the house in more midday steps than this


def with_series(scenario: Scenario, assignments: Sequence[Assignment], notes: list[Message]) -> Scenario:
    """Series that go to one side of one member are joined if they follow one another, and else added up."""
    members = {member.id: member for member in scenario.members}
    by_member: dict[str, dict[str, Series]] = defaultdict(dict)
    fine = []
    for (member_id, side), parts in by_side(assignments).items():
        by_member[member_id][side] = _one_series([entry.series for entry in parts], member_id, notes)
        fine += [member_id] * any(entry.series.step_minutes < 15 for entry in parts)
    for member_id, own in by_member.items():
        short_name = f"…{member_id[-7:]}" if metering_point_in(member_id) == member_id else ""
        members[member_id] = members.get(member_id) or Member.parse({"id": member_id, "name": short_name})
        own = as_meter_series(scenario, members[member_id], own, notes)
        by_member[member_id] = {side: _within_limit(series, member_id, notes) for side, series in own.items()}
    tables, sources = _tables(by_member)
    for member_id, own in by_member.items():
        files = {side: sources.get((member_id, side)) for side in own}
        members[member_id] = _equipped(scenario, members[member_id], own, files, notes)
    if fine:
        notes.append(Message("Finer intervals are summed to quarter hours: {names}.", names=listed(sorted(set(fine)))))
    _note_equipment([members[member_id] for member_id in dict.fromkeys(name for name, _ in sources)], notes)
    return scenario.replace(members=tuple(members.values()), tables=scenario.tables | tables)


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
        demand = files["demand"] or scaled_demand(member, own["demand"], notes)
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
    sizes = fields.keys() & {"annual_kwh", "pv_kwp", "steady_kw", "rated_kw", "peak_kw"}
    if "monthly_kwh" in fields:
        fields["monthly_kwh"] = [kwh * source.scale for kwh in fields["monthly_kwh"]]
    return fields | {name: fields[name] * source.scale for name in sizes}


def _with_generation(
    scenario: Scenario,
    member: Member,
    series: Series,
    file: dict[str, Any] | None,
    measured: bool,
    notes: list[Message],
) -> Member:
    """The series takes the place of the existing plant of its kind. Planned ones stay on top of it."""
    existing = [plant for plant in member.plants if not member.plans(plant)]
    planned = [plant for plant in member.plants if member.plans(plant)]
    replaced = _plant_for(series, existing)
    fields = _description(replaced)
    if series.plant and not (replaced and replaced.known_kind) and "steady_kw" not in fields:
        fields["kind"] = series.plant
    fields = fields | file if file else scaled_plant(scenario, member, fields, series, notes)
    plant = Generation.parse(fields | {"planned": False if measured and not file else None})
    # A meter's export holds the other plants too, and they still describe the house.
    # Any other series holds those of its own kind.
    others = [
        other
        for other in existing
        if other is not replaced and (other.file is None if measured and file else other.may_be_pv != plant.may_be_pv)
    ]
    return with_plants(member, [plant, *others, *planned])


def _plant_for(series: Series, existing: list[Generation]) -> Generation | None:
    """The member knows its plants better than a file's name does. Only a mill's intervals are surely no roof's."""
    if series.plant not in (None, "pv"):
        existing = sorted(existing, key=lambda plant: (plant.known_kind != series.plant, plant.may_be_pv))
        if series.edges_utc is None:
            existing = [plant for plant in existing if plant.known_kind != "pv"]
    elif series.plant == "pv" or is_sunny(series):
        existing = sorted(existing, key=lambda plant: not plant.may_be_pv)
    return next(iter(existing), None)


def _shows_pv(meter_import: Series) -> bool:
    """A house with PV draws nothing in a good part of its midday hours. Where there are none, it may well have PV."""
    hour_utc = meter_import.grid.utc.hour
    midday_kwh = meter_import.energy_kwh[(hour_utc >= 9) & (hour_utc < 13)]
    midday_kwh = midday_kwh[np.isfinite(midday_kwh)]
    return not len(midday_kwh) or float((midday_kwh == 0).mean()) >= _IDLE_SHARE_WITH_PV


def _with_pv_on_top(member: Member, notes: list[Message]) -> Member:
    if all(map(member.plans, member.plants)) or not all(plant.may_be_pv for plant in member.plants):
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
    parts = [in_quarter_hours(part) for part in parts]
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
    return series


def _within_limit(series: Series, member_id: str, notes: list[Message]) -> Series:
    if series.edges_utc is not None:
        return series
    series = trimmed(series)
    if series.grid.days <= MAX_DAYS:
        return series
    first = (series.end_utc - pd.DateOffset(years=1) - series.start_utc) // series.grid.step
    message = Caution(
        "{member}: a scenario holds {limit} days at most, so only the last year is used. Import earlier years into "
        "a scenario of their own.",
        member=member_id,
        limit=MAX_DAYS,
    )
    notes.append(message)
    return replace(series, start_utc=series.start_of(first), energy_kwh=series.energy_kwh[first:])


def _tables(
    by_member: dict[str, dict[str, Series]],
) -> tuple[dict[str, SeriesTable], dict[tuple[str, str], dict[str, Any]]]:
    """One file for each period. It is named after its content, so that no import overwrites another's."""
    chosen = {
        (name, side): one for name, own in by_member.items() for side, one in own.items() if one.edges_utc is None
    }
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
