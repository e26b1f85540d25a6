"""From what was read to a scenario. Nothing is changed unless all of it works."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.geo import distance_m
from engine.messages import InputError, Message, listed
from engine.profiles.align import choose_grid
from engine.readers.into_scenario.assign import Assignment, Directory, suggest_assignments
from engine.readers.into_scenario.equip import with_series, with_year_kept
from engine.readers.kinds.eda import join_points, participation
from engine.readers.model import MeteringPoint, Reading, WeatherYear
from engine.readers.series.combine import common_grid, on_grid
from engine.scenario import Community, Membership, Scenario
from engine.scenario.edits import change_members, free_id, without_unused_series

_FAR_WEATHER_M = 100_000


@dataclass(frozen=True, eq=False)
class Imported:
    scenario: Scenario
    notes: tuple[Message, ...]  # on the import; each reading has its own


def import_readings(
    readings: Sequence[Reading], into: Scenario | None = None, assignments: Sequence[Assignment] | None = None
) -> Imported:
    """Add the files' content to a scenario, or make a new one of it.

    Without `assignments`, series go where `suggest_assignments` puts them.
    """
    notes: list[Message] = []
    directory = Directory(readings, into)
    scenario = _with_listed_members(into or Scenario(members=()), readings)
    if scenario.site.period and any(reading.series for reading in readings):  # new files set the period anew
        scenario = scenario.replace(site=scenario.site.replace(period=None))
    if into is None:
        scenario = _with_site(scenario, readings)
    for reading in readings:
        if reading.weather:
            scenario = with_weather(scenario, reading.weather, notes)
    if points := join_points(point for reading in readings for point in reading.points):
        scenario = _with_report(scenario, points, directory, notes)
    scenario = with_series(scenario, suggest_assignments(readings, into) if assignments is None else assignments, notes)
    for reading in readings:
        if reading.distances_m:
            scenario = _with_distances(scenario, reading)
    if idle := [m.id for m in scenario.members if not (m.has_demand or m.generation or m.battery)]:
        notes.append(Message("These members have neither demand nor generation yet: {names}.", names=listed(idle)))
    scenario = without_unused_series(scenario)
    if into is not None:
        scenario = with_year_kept(into, scenario)
    choose_grid(scenario)
    return Imported(scenario, tuple(notes))


def _with_listed_members(scenario: Scenario, readings: Sequence[Reading]) -> Scenario:
    """A member that is there already keeps its series from files, and whatever the list leaves empty."""
    for reading in (reading for reading in readings if reading.members):
        known, find = {member.id: member for member in scenario.members}, Directory([], scenario)
        changes, new = {}, []
        for member, meters in reading.members:
            same = [member.id] if member.id in known else list(filter(None, map(find.named, meters)))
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


def _with_report(
    scenario: Scenario, points: list[MeteringPoint], directory: Directory, notes: list[Message]
) -> Scenario:
    """The report's members with their series, in one dynamic community."""
    grid = common_grid([point.series for point in points])
    reported = np.any([np.isfinite(on_grid(point.series, grid)) for point in points], axis=0)
    assignments, absent, changing = [], [], []
    percents: dict[str, int] = {}
    names: dict[str, dict[str, str]] = {}
    for point in points:
        member_id = directory.named(point.series.meter) or point.series.meter
        percent, changes = participation(point)
        if percents.setdefault(member_id, percent) != percent:
            member_id = point.series.meter  # a member has one factor, so this point stands alone
            percents[member_id] = percent
        energy_kwh = on_grid(point.series, grid)
        missing = reported & np.isnan(energy_kwh)
        series = replace(
            point.series,
            start_utc=grid.start_utc,
            step_minutes=grid.step_minutes,
            energy_kwh=np.where(missing, 0, energy_kwh),
        )
        assignments.append(Assignment("", series, member_id))
        absent += [member_id] * bool(missing.any())
        changing += [member_id] * changes
        if point.name and member_id not in directory.ids:
            names[member_id] = {"name": point.name[:200]}
    if absent:
        message = Message(
            "Where the report has no values for a member, it counts as 0, as it did for the grid operator: {names}.",
            names=listed(absent),
        )
        notes.append(message)
    if changing:
        notes.append(Message("The participation factor changes, so its mean is used: {names}.", names=listed(changing)))
    scenario = change_members(with_series(scenario, assignments, notes), names)
    return _with_community(scenario, percents, notes)


def _with_community(scenario: Scenario, percents: dict[str, int], notes: list[Message]) -> Scenario:
    """A later report of the same community updates it."""
    communities = {community.id: community for community in scenario.communities}
    community = next(
        (c for c in communities.values() if c.id.startswith("EDA") and set(c.members) & set(percents)), None
    )
    if community is None:
        community = Community(id=free_id(communities, "EDA") if "EDA" in communities else "EDA")
        message = Message(
            "A report does not name the type of community. “{id}” is set up as a local EEG with a dynamic key.",
            id=community.id,
        )
        notes.append(message)
    terms = {
        member_id: community.members.get(member_id, Membership()).replace(participation_percent=percent)
        for member_id, percent in percents.items()
    }
    communities[community.id] = community.replace(members=community.members | terms)
    return scenario.replace(communities=tuple(communities.values()))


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
