"""New members as measures. They are judged by what the present parties gain; their own saving stands apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from engine.advice.appraisal import Bench
from engine.advice.lack import lack_of
from engine.advice.measures.measure import Edit, Measure, Search, free_measure
from engine.advice.recruits import RECRUITS, invented_name, recruiting, typical_recruits
from engine.allocation.joining import host_community, joining, largest_community, with_newcomer
from engine.allocation.terms import memberships
from engine.core.messages import InputError, Message, listed
from engine.core.progress import Progress
from engine.place.buildings import demand_of, other_buildings, take_buildings
from engine.readers import Reading, import_readings, suggest_assignments
from engine.scenario import Scenario
from engine.scenario.edits import free_id, remove_members
from engine.scenario.place import Building

BUILDINGS_TRIED = 3
_MOST_ID_LETTERS = 70  # leaves room for a number


def typical_search(kind: str) -> Search:
    """`kind` is a key of RECRUITS."""

    def run(bench: Bench, progress: Progress) -> Measure:
        member, host_id = typical_recruits(bench.scenario)[kind], _host_id(bench)

        def edit(scenario: Scenario) -> Scenario:
            return with_newcomer(scenario, typical_recruits(scenario)[kind], host_community(scenario, host_id))

        sizes = []
        if member.demand:
            sizes.append(Message("It uses {energy:,.0f} kWh a year.", energy=member.demand.annual_kwh))
        if member.generation:
            sizes.append(Message("It brings its own {size:,.4g} kWp.", size=member.generation.pv_kwp))
        title = Message("An example of a new member: {kind}", kind=Message(RECRUITS[kind]))
        return replace(_judged(bench, title, edit, progress, sizes), invented=invented_name(kind))

    return Search(("newcomer", kind), run)


def fitting_searches(bench: Bench) -> list[Search]:
    """The buildings on the map that would take the most of what is unsold, or else one invented example."""
    lack = lack_of(bench.present)
    buildings = {building.id: building for building in other_buildings(bench.scenario)}
    if buildings and lack.unsold_kwh.any():
        taken_kwh = lack.taken_kwh({name: demand_of(building) for name, building in buildings.items()})
        return [building_search(buildings[name]) for name in taken_kwh.nlargest(BUILDINGS_TRIED).index]
    if not lack.needs_buyers:
        return [typical_search("prosumer")]
    demands = {kind: m.demand for kind, m in typical_recruits(bench.scenario).items() if m.demand and not m.generation}
    sizes_kwh = pd.Series({kind: demand.annual_kwh for kind, demand in demands.items()})
    return [typical_search(str((lack.taken_kwh(demands) / sizes_kwh).idxmax()))]


def building_search(building: Building) -> Search:
    def edit(scenario: Scenario) -> Scenario:
        return take_buildings(scenario, [building.id])

    name = building.name or building.street or building.id
    title = Message("Ask {building} to join", building=name)
    note = Message("It is on the map. Its {energy:,.0f} kWh a year are a guess.", energy=building.annual_kwh)
    return Search(
        ("building", building.id),
        lambda bench, progress: free_measure(bench, "newcomer", title, edit, progress, [note]),
    )


def meter_search(readings: Sequence[Reading], name: str) -> Search:
    """The houses in these files join as new members. `name` must tell the files from all others."""

    def run(bench: Bench, progress: Progress) -> Measure:
        edit = partial(with_metered_newcomers, readings=readings, community_id=_host_id(bench))
        new = edit(bench.scenario).members[len(bench.scenario.members) :]
        title = Message("New member: {kind}", kind=listed((member.label for member in new), 3))
        note = Message("From {files}.", files=listed((reading.file for reading in readings), 2))
        return _judged(bench, title, edit, progress, [note])

    return Search(("meter", name), run)


def outsiders_search(scenario: Scenario) -> Search | None:
    """For those on the map who are in no community."""
    inside = memberships(scenario.communities)
    outside = [member for member in scenario.members if member.id not in inside and not member.is_community_owned]
    if not outside:
        return None
    title = Message("Let {members} join", members=listed((member.label for member in outside), 3))
    ids = [member.id for member in outside]
    is_static = scenario.communities and largest_community(scenario).key == "static"
    notes = [Message("They get static keys, which “Edit communities” then shows.")] if is_static else []
    return Search(
        ("outsiders",),
        lambda bench, progress: free_measure(bench, "newcomer", title, lambda s: joining(s, ids), progress, notes),
    )


def with_metered_newcomers(
    scenario: Scenario, readings: Sequence[Reading], community_id: str | None = None
) -> Scenario:
    """A file's name or header never makes it a present member's data, and one who is a member already is refused."""
    for reading in readings:
        if reading.kind == "eda" or not reading.series:
            raise InputError(
                "“{file}” is not one newcomer's meter file. Choose such a file, or import this one on the Data page.",
                file=reading.file,
            )
    points = {point.id: member for member in scenario.members for point in member.metering_points}
    taken, new_ids, assignments = set(scenario.member_ids), dict[str, str](), []
    for entry in suggest_assignments(readings):
        if present := points.get(entry.series.meter) or points.get(entry.member_id or ""):
            raise InputError(
                "“{file}” is the meter of “{member}”, who is a member already. Import it on the Data page.",
                file=entry.file,
                member=present.label,
            )
        if (name := entry.member_id) and name not in new_ids:
            new_ids[name] = free_id(taken, f"{name[:_MOST_ID_LETTERS]}-") if name in taken else name
            taken.add(new_ids[name])
        assignments.append(replace(entry, member_id=new_ids.get(name or "")))
    if not new_ids:
        raise InputError(
            "“{file}” is not one newcomer's meter file. Choose such a file, or import this one on the Data page.",
            file=readings[0].file,
        )
    imported = import_readings(readings, scenario, assignments).scenario
    grown = remove_members(imported, list(new_ids.values())).replace(communities=scenario.communities)
    for member_id in new_ids.values():
        grown = with_newcomer(grown, imported.member(member_id), host_community(grown, community_id))
    return grown


def _host_id(bench: Bench) -> str | None:
    host = recruiting(bench.present)
    return host.id if host else None


def _judged(bench: Bench, title: Message, edit: Edit, progress: Progress, notes: list[Message]) -> Measure:
    if len(bench.scenario.communities) > 1 and (host_id := _host_id(bench)):
        notes = [*notes, Message("It joins “{community}”.", community=host_id)]
    return free_measure(bench, "newcomer", title, edit, progress, notes)
