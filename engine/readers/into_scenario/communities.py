"""Communities and their members' terms, from EDA reports and member lists."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engine.core.messages import Message, listed
from engine.core.timegrid import TimeGrid
from engine.readers.into_scenario.assign import Assignment, Directory
from engine.readers.into_scenario.equip import with_series
from engine.readers.kinds.eda import is_rival, join_points
from engine.readers.kinds.eda_terms import day_of, days_present, participation, static_keys
from engine.readers.model import MeteringPoint, Reading
from engine.readers.series.combine import add_up, common_grid, on_grid
from engine.scenario import Community, Membership, Scenario
from engine.scenario.edits import change_members, free_id
from engine.scenario.sharing import new_community

_REPORTED = "EDA"  # the id of a report's new community

Owners = dict[str, list[MeteringPoint]]
"""The metering points of each member, by its id."""


def with_reports(
    scenario: Scenario, readings: Sequence[Reading], directory: Directory, notes: list[Message]
) -> tuple[Scenario, list[Assignment]]:
    """The reports' members with their series, in one community; and where each series went."""
    reports = [reading for reading in readings if reading.points]
    periods = {report: common_grid(report.series) for report in reports}
    for earlier, later in itertools.combinations(reports, 2):
        first, second = periods[earlier], periods[later]
        overlap = first.start_utc < second.end_utc and second.start_utc < first.end_utc
        if overlap and is_rival(later.points, earlier.points):
            message = Message(
                "“{earlier}” and “{later}” report on the same period. Where they differ, the second counts.",
                earlier=earlier.file,
                later=later.file,
            )
            notes.append(message)
    points = join_points(point for reading in reports for point in reading.points)
    files = {point.series.meter: reading.file for reading in reports for point in reading.points}
    grid = common_grid([point.series for point in points])
    owners = _owners(points, directory)
    assignments = _assignments(owners, grid, files, notes)
    names = {
        member_id: {"name": own[0].name[:200]}
        for member_id, own in owners.items()
        if own[0].name and member_id not in directory.ids
    }
    scenario = change_members(with_series(scenario, assignments, notes), names)
    community = _with_terms(_community_for(scenario, owners, notes), owners, grid, notes)
    return _with_community(scenario, community), assignments


def _owners(points: list[MeteringPoint], directory: Directory) -> Owners:
    owners: Owners = defaultdict(list)
    for point in points:
        member_id = directory.named(point.series.meter) or point.series.meter
        if member_id in owners and participation(owners[member_id][0])[0] != participation(point)[0]:
            member_id = point.series.meter  # a member has one factor, so this point stands alone
        owners[member_id].append(point)
    return owners


def _assignments(owners: Owners, grid: TimeGrid, files: dict[str, str], notes: list[Message]) -> list[Assignment]:
    """One series for each side of each member, over the whole report."""
    reported = np.any([np.isfinite(on_grid(point.series, grid)) for own in owners.values() for point in own], axis=0)
    assignments, absent = [], []
    for member_id, own in owners.items():
        for quantity in dict.fromkeys(point.series.quantity for point in own):
            series = add_up([point.series for point in own if point.series.quantity == quantity])
            energy_kwh = on_grid(series, grid)
            missing = reported & np.isnan(energy_kwh)
            series = replace(
                series,
                start_utc=grid.start_utc,
                step_minutes=grid.step_minutes,
                energy_kwh=np.where(missing, 0, energy_kwh),
            )
            assignments.append(Assignment(files[series.meter], series, member_id))
            absent += [member_id] * bool(missing.any())
    if absent:
        message = Message(
            "Where the report has no values for a member, it counts as 0, as it did for the grid operator: {names}.",
            names=listed(dict.fromkeys(absent)),
        )
        notes.append(message)
    return assignments


def _community_for(scenario: Scenario, owners: Owners, notes: list[Message]) -> Community:
    """A report updates the community of an earlier report, or that of a list which names its metering points."""
    listed_ids = {member.id for member in scenario.members if member.metering_points} & set(owners)
    for community in scenario.communities:
        if community.id.startswith(_REPORTED) and set(community.members) & set(owners):
            return community
    if listing := [community for community in scenario.communities if set(community.members) & listed_ids]:
        return max(listing, key=lambda community: len(set(community.members) & listed_ids))
    community = Community(id=_free(scenario, _REPORTED))
    notes.append(
        Message("A report does not name the type of community. “{id}” is set up as a local EEG.", id=community.id)
    )
    return community


def _with_terms(community: Community, owners: Owners, grid: TimeGrid, notes: list[Message]) -> Community:
    keys = static_keys([point for own in owners.values() for point in own])
    report_first, report_last = day_of(grid, 0), day_of(grid, grid.steps - 1)
    members = dict(community.members)
    changing, dated = [], []
    for member_id, own in owners.items():
        old = members.get(member_id, Membership())
        terms: dict[str, Any] = {"participation_percent": participation(own[0])[0]}
        changing += [member_id] * any(participation(point)[1] for point in own)
        if keys and (shares := [keys.percents[p.series.meter] for p in own if p.series.quantity == "import"]):
            terms["static_percent"] = sum(shares)
        first, last = days_present(own, grid)
        # An earlier date stays, unless this report shows the member at work beyond it.
        is_active = any(point.series.total_kwh for point in own)
        if first > report_first:
            terms["first_day"] = first
        elif is_active and old.first_day and old.first_day > last:
            terms["first_day"] = None
        if last < report_last:
            terms["last_day"] = last
        elif is_active and old.last_day and old.last_day < first:
            terms["last_day"] = None
        members[member_id] = _in_order(old, terms)
        if (members[member_id].first_day, members[member_id].last_day) != (old.first_day, old.last_day):
            dated.append(member_id)
    if changing:
        notes.append(Message("The participation factor changes, so its mean is used: {names}.", names=listed(changing)))
    if dated:
        message = Message(
            "The report shows when these members joined or left, and their dates are set: {names}.", names=listed(dated)
        )
        notes.append(message)
    if keys is None:
        return community.replace(members=members)
    shown = listed(f"{percent:g} %" for percent in keys.percents.values())
    notes.append(
        Message("Each consumer is offered a fixed part of the generation, so the key is static: {keys}.", keys=shown)
    )
    if keys.changing:
        notes.append(Message("The static key changes, so its mean is used: {names}.", names=listed(keys.changing)))
    return community.replace(members=members, key="static")


def _in_order(old: Membership, terms: dict[str, Any]) -> Membership:
    """The new terms over the old. An old date that contradicts a new one is dropped."""
    first, last = terms.get("first_day", old.first_day), terms.get("last_day", old.last_day)
    if first and last and last < first:
        terms = {"first_day": None, "last_day": None} | terms
    return old.replace(**terms)


def with_listed_terms(scenario: Scenario, readings: Sequence[Reading], notes: list[Message]) -> Scenario:
    """The dates, factors and keys of member lists. Where a report is imported with them, its factors and keys hold."""
    directory = Directory([], scenario)
    reported = {directory.named(point.series.meter) for reading in readings for point in reading.points}
    by_name: dict[str, dict[str, Membership]] = defaultdict(dict)
    for member, memberships in (entry for reading in readings for entry in reading.members):
        for name, terms in memberships.items():
            by_name[name] |= dict.fromkeys(directory.same_as(member), terms)
    for name, listed_terms in by_name.items():
        community = _listed_community(scenario, name, set(listed_terms), alone=len(by_name) == 1, notes=notes)
        members = dict(community.members)
        key = community.key
        for member_id, terms in listed_terms.items():
            given = terms.model_dump(exclude_none=True)
            if member_id in reported and member_id in members:
                given = {field: day for field, day in given.items() if field.endswith("_day")}
                old = members[member_id]
                if old.first_day and terms.first_day:  # joining the association comes before the first shared kWh
                    given["first_day"] = max(old.first_day, terms.first_day)
            members[member_id] = _in_order(members.get(member_id, Membership()), given)
            key = "static" if given.get("static_percent") else key
        scenario = _with_community(scenario, community.replace(members=members, key=key))
    return scenario


def _listed_community(
    scenario: Scenario, name: str, member_ids: set[str], alone: bool, notes: list[Message]
) -> Community:
    """The community of that name; for a list of one community, also the one that most of its members are in."""
    if named := [community for community in scenario.communities if community.id == name[:80]]:
        return named[0]
    sharing = [community for community in scenario.communities if set(community.members) & member_ids]
    sharing = [community for community in sharing if not name or community.id.startswith(_REPORTED)]
    if alone and sharing:
        return max(sharing, key=lambda community: len(set(community.members) & member_ids))
    if not name and len(scenario.communities) == 1:
        return scenario.communities[0]
    usual = new_community(scenario)
    community = usual.replace(id=name[:80] or _free(scenario, usual.id))
    message = Message(
        "The list's dates and factors need a community. “{id}” is set up for them ({form}).",
        id=community.id,
        form=Message(community.form.text),
    )
    notes.append(message)
    return community


def _free(scenario: Scenario, wanted: str) -> str:
    taken = {community.id for community in scenario.communities}
    return free_id(taken, wanted) if wanted in taken else wanted


def _with_community(scenario: Scenario, community: Community) -> Scenario:
    communities = {old.id: old for old in scenario.communities} | {community.id: community}
    return scenario.replace(communities=tuple(communities.values()))
