"""From what was read to a scenario. Nothing is changed unless all of it works."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.core.geo import distance_m
from engine.core.messages import InputError, Message, listed
from engine.core.timegrid import Bools, TimeGrid
from engine.editing.members import settled_in
from engine.profiles.align import choose_grid
from engine.readers.into_scenario.appending import appended, on_replacing
from engine.readers.into_scenario.assign import Assignment, Directory, suggest_assignments
from engine.readers.into_scenario.balance import as_one, by_side
from engine.readers.into_scenario.communities import with_listed_terms, with_reports
from engine.readers.into_scenario.equip import with_series, with_year_kept
from engine.readers.model import Reading, WeatherYear
from engine.readers.series.darkness import with_dark_nights
from engine.scenario import Scenario
from engine.scenario.edits import change_members, without_unused_series
from engine.scenario.members import Source
from engine.scenario.points import Stretch, steps_within

_FAR_WEATHER_M = 100_000


@dataclass(frozen=True, eq=False)
class Imported:
    scenario: Scenario
    notes: tuple[Message, ...]  # on the import; each reading has its own
    assignments: tuple[Assignment, ...] = ()  # where each series went, those of EDA reports too


def import_readings(
    readings: Sequence[Reading],
    into: Scenario | None = None,
    assignments: Sequence[Assignment] | None = None,
    append: bool | None = None,
) -> Imported:
    """Add the files' content to a scenario, or make a new one of it.

    Without `assignments`, series go where `suggest_assignments` puts them. Newcomers to a scenario take part at once.
    With `append`, members keep their earlier series outside the new ones' days. By default only EDA reports append.
    """
    if prices := next((reading for reading in readings if reading.prices), None):
        raise InputError(
            "“{file}” holds prices, not energy. Add it as spot prices on the Bills page, which asks whose they are.",
            file=prices.file,
        )
    notes: list[Message] = []
    scenario = _with_place_and_people(readings, into, notes)
    chosen = suggest_assignments(readings, into) if assignments is None else assignments
    chosen = _with_dark_nights(chosen, scenario.site.timezone)
    reported: list[Assignment] = []
    if any(reading.points for reading in readings):
        scenario, reported = with_reports(scenario, readings, Directory(readings, into), notes, append is not False)
    if append:
        chosen = appended(scenario, chosen, notes)
    else:
        notes += on_replacing(scenario, chosen)
    scenario = _with_unreliable(with_series(scenario, chosen, notes), [*reported, *chosen])
    scenario = with_listed_terms(scenario, readings, notes)
    for reading in (reading for reading in readings if reading.distances_m):
        scenario = _with_distances(scenario, reading)
    scenario = _settled(without_unused_series(scenario), into, readings, notes)
    choose_grid(scenario)
    return Imported(scenario, tuple(dict.fromkeys(notes)), (*reported, *chosen))


def _with_place_and_people(readings: Sequence[Reading], into: Scenario | None, notes: list[Message]) -> Scenario:
    scenario = _with_listed_members(into or Scenario(members=()), readings)
    if scenario.site.period and any(reading.series for reading in readings):  # new files set the period anew
        scenario = scenario.replace(site=scenario.site.replace(period=None))
    if into is None:
        scenario = _with_site(scenario, readings)
    for reading in readings:
        if reading.weather:
            scenario = with_weather(scenario, reading.weather, notes)
    return scenario


def _settled(scenario: Scenario, into: Scenario | None, readings: Sequence[Reading], notes: list[Message]) -> Scenario:
    if idle := [m.id for m in scenario.members if not (m.has_demand or m.generation or m.battery)]:
        notes.append(Message("These members have neither demand nor generation yet: {names}.", names=listed(idle)))
    if into is None:
        return scenario
    is_listed = any(reading.points or reading.members for reading in readings)
    return settled_in(into, with_year_kept(into, scenario), notes, needs_spots=not is_listed)


def _with_listed_members(scenario: Scenario, readings: Sequence[Reading]) -> Scenario:
    """A member that is there already keeps its series from files, and whatever the list leaves empty."""
    for reading in (reading for reading in readings if reading.members):
        known, find = {member.id: member for member in scenario.members}, Directory([], scenario)
        changes, new = {}, []
        for member, _ in reading.members:
            same = find.same_as(member)
            if not same:
                new.append(member)
            for old in (known[member_id] for member_id in same):
                given = {
                    name: value
                    for name in member.model_fields_set - {"id"}
                    if (value := getattr(member, name)) not in (None, "")
                }
                kept = {
                    side
                    for side in ("demand", "generation")
                    if len(same) > 1 or getattr(getattr(old, side), "file", None)
                }
                kept |= {"more_generation"} if "generation" in kept else set()
                kept |= {"metering_points"} if len(same) > 1 else set()
                changes[old.id] = {name: value for name, value in given.items() if name not in kept}
        scenario = change_members(scenario, changes)
        scenario = scenario.replace(members=(*scenario.members, *new))
    return scenario


def _with_site(scenario: Scenario, readings: Sequence[Reading]) -> Scenario:
    """A new scenario lies where its members are, or else its weather, and keeps its meters' time."""
    site = scenario.site
    places = [(m.lat, m.lon) for m in scenario.members if m.lat is not None and m.lon is not None]
    places = places or [(reading.weather.lat, reading.weather.lon) for reading in readings if reading.weather]
    if places:
        lat, lon = np.median(places, axis=0).round(4).tolist()
        site = site.replace(lat=lat, lon=lon)
    zone = next((series.timezone for reading in readings for series in reading.series if "/" in series.timezone), None)
    return scenario.replace(site=site.replace(timezone=zone or site.timezone))


def with_weather(scenario: Scenario, weather: WeatherYear, notes: list[Message]) -> Scenario:
    site, file = scenario.site, f"weather-{weather.table.digest[:10]}.csv"
    if (away_m := float(distance_m(site.lat, site.lon, weather.lat, weather.lon))) > _FAR_WEATHER_M:
        notes.append(Message("The weather is from a place {distance:,.0f} km from the site.", distance=away_m / 1000))
    chosen = {"file": file, "lat": weather.lat, "lon": weather.lon, "source": weather.source}
    return scenario.replace(site=site.replace(weather=chosen), tables=scenario.tables | {file: weather.table})


def _with_dark_nights(assignments: Sequence[Assignment], timezone: str) -> list[Assignment]:
    consumption = defaultdict(list)
    for entry in assignments:
        if entry.member_id and entry.series.direction == "consumption" and entry.series.edges_utc is None:
            consumption[entry.file].append(entry.series)
    return [replace(e, series=with_dark_nights(e.series, timezone, consumption[e.file])) for e in assignments]


def _with_unreliable(scenario: Scenario, assignments: Sequence[Assignment]) -> Scenario:
    """Mark values of quality L3. A series that is appended to brings its earlier marks along."""
    changes: dict[str, dict[str, Source]] = defaultdict(dict)
    for (member_id, side), parts in by_side(assignments).items():
        if parts[0].series.edges_utc is not None or not any(len(entry.series.unreliable_s) for entry in parts):
            continue
        source = getattr(scenario.member(member_id), side)
        grid, new = scenario.table(source.file).grid, as_one(parts)
        unreliable = np.isin(new.grid.utc.as_unit("s").asi8, new.unreliable_s)
        marked = steps_within(_stretches(unreliable, new.grid), grid)
        changes[member_id][side] = source.replace(unreliable=_stretches(marked, grid) or None)
    return change_members(scenario, changes)


def _stretches(marked: Bools, grid: TimeGrid) -> list[Stretch]:
    edges = [
        (grid.start_utc + int(step) * grid.step).to_pydatetime()
        for step in np.flatnonzero(np.diff(np.r_[0, marked, 0]))
    ]
    return [Stretch(start=start, end=end) for start, end in zip(edges[::2], edges[1::2], strict=True)]


def _with_distances(scenario: Scenario, reading: Reading) -> Scenario:
    directory = Directory([], scenario)
    ids = {name: directory.named(name) for name in set(reading.distances_m).union(*reading.distances_m.values())}
    if unknown := sorted(name for name, member_id in ids.items() if member_id is None):
        raise InputError(
            "“{file}” names {names}, but no member has that id or name. Import the member list with it, "
            "or correct the names.",
            file=reading.file,
            names=listed(unknown),
        )
    distances_m = {buyer: dict(row) for buyer, row in scenario.distances_m.items()}
    for buyer, row in reading.distances_m.items():
        distances_m.setdefault(str(ids[buyer]), {}).update({str(ids[seller]): metres for seller, metres in row.items()})
    return scenario.replace(distances_m=distances_m)
