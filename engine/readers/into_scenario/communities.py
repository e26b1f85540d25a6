"""Communities and their members' terms, from EDA reports and member lists."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from engine.core.messages import Caution, Message, listed
from engine.core.timegrid import TimeGrid
from engine.readers.into_scenario.appending import (
    continued,
    on_replacing,
    on_the_time_between,
    reported_before,
    reported_community,
)
from engine.readers.into_scenario.assign import SIDES, Assignment, Directory
from engine.readers.into_scenario.equip import with_series
from engine.readers.kinds.eda import is_rival, join_points
from engine.readers.kinds.eda_terms import day_of, days_present, participation, static_keys
from engine.readers.model import MeteringPoint, Reading, Series
from engine.readers.series.combine import add_up, common_grid, on_grid
from engine.scenario import Community, Membership, Scenario
from engine.scenario.edits import change_members, free_id
from engine.scenario.sharing import new_community

_REPORTED = "EDA"  # the id of a report's new community

Owners = dict[str, list[MeteringPoint]]
"""The metering points of each member, by its id."""
Earlier = dict[tuple[str, str], Series]
"""What earlier reports gave to each member and side."""
Days = tuple[date, date]
"""The first and the last."""


def with_reports(
    scenario: Scenario, readings: Sequence[Reading], directory: Directory, notes: list[Message], append: bool
) -> tuple[Scenario, list[Assignment]]:
    """The reports' members with their series, in one community; and where each series went."""
    reports = [reading for reading in readings if reading.points]
    notes += _on_rivals(reports)
    points = join_points(point for reading in reports for point in reading.points)
    files = {point.series.meter: reading.file for reading in reports for point in reading.points}
    grid = common_grid([point.series for point in points])
    owners = _owners(points, directory)
    known = reported_community(scenario, reports)
    earlier = reported_before(scenario, known, set(owners)) if known and append else {}
    assignments = _assignments(owners, files, earlier, notes)
    if not append:
        notes += on_replacing(scenario, assignments)
    if earlier:
        notes += on_the_time_between(list(earlier.values()), [point.series for point in points], scenario.site.timezone)
    names = {
        member_id: {"name": own[0].name[:200]}
        for member_id, own in owners.items()
        if own[0].name and member_id not in directory.ids
    }
    scenario = change_members(with_series(scenario, assignments, notes), names)
    community = known or _community_for(scenario, owners, notes)
    updated = _with_dates(_with_factors(community, owners, notes), owners, grid, earlier, notes)
    if earlier:
        notes += _on_appending(community, updated, assignments, scenario.site.timezone)
    return _with_community(scenario, updated), assignments


def _on_rivals(reports: list[Reading]) -> Iterator[Message]:
    periods = {report: common_grid(report.series) for report in reports}
    for earlier, later in itertools.combinations(reports, 2):
        first, second = periods[earlier], periods[later]
        overlap = first.start_utc < second.end_utc and second.start_utc < first.end_utc
        if overlap and is_rival(later.points, earlier.points):
            yield Message(
                "“{earlier}” and “{later}” report on the same period. Where they differ, the second counts.",
                earlier=earlier.file,
                later=later.file,
            )


def _on_appending(
    before: Community, after: Community, assignments: list[Assignment], timezone: str
) -> Iterator[Message]:
    whole = replace(assignments[0].series.grid, timezone=timezone).local
    yield Message(
        "“{id}” is recognised by its metering points. With earlier reports, it now has data from {first} to {last}.",
        id=after.id,
        first=whole[0].date(),
        last=whole[-1].date(),
    )
    terms = [
        {
            name: (own.participation_percent, community.key == "static" and own.static_percent)
            for name, own in community.members.items()
        }
        for community in (before, after)
    ]
    if changed := [name for name, own in terms[0].items() if terms[1][name] != own and own[0] is not None]:
        yield Caution(
            "This report has other factors or keys for {names}. They now hold for the earlier days too, so bill those "
            "from the scenario as it was.",
            names=listed(changed),
        )


def _owners(points: list[MeteringPoint], directory: Directory) -> Owners:
    owners: Owners = defaultdict(list)
    for point in points:
        member_id = directory.named(point.series.meter) or point.series.meter
        if member_id in owners and participation(owners[member_id][0])[0] != participation(point)[0]:
            member_id = point.series.meter  # a member has one factor, so this point stands alone
        owners[member_id].append(point)
    return owners


def _assignments(owners: Owners, files: dict[str, str], earlier: Earlier, notes: list[Message]) -> list[Assignment]:
    """One series for each side of each member, over all reports."""
    sides = dict(earlier)
    for member_id, own in owners.items():
        for direction in dict.fromkeys(point.series.direction for point in own):
            key = member_id, SIDES[direction]
            series = add_up([point.series for point in own if point.series.direction == direction])
            sides[key] = continued(earlier[key], series) if key in earlier else series
    grid = common_grid(list(sides.values()))
    reported = np.zeros(grid.steps, bool)
    for series in sides.values():
        reported |= np.isfinite(on_grid(series, grid))
    assignments, absent = [], []
    for (member_id, _), series in sides.items():
        energy_kwh = on_grid(series, grid)
        missing = reported & np.isnan(energy_kwh)
        energy_kwh[missing] = 0
        series = replace(series, start_utc=grid.start_utc, step_minutes=grid.step_minutes, energy_kwh=energy_kwh)
        assignments.append(Assignment(files.get(series.meter, next(iter(files.values()))), series, member_id))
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


def _with_factors(community: Community, owners: Owners, notes: list[Message]) -> Community:
    keys = static_keys([point for own in owners.values() for point in own])
    members = dict(community.members)
    for member_id, own in owners.items():
        terms: dict[str, Any] = {"participation_percent": participation(own[0])[0]}
        if keys and (shares := [keys.percents[p.series.meter] for p in own if p.series.quantity == "import"]):
            terms["static_percent"] = sum(shares)
        members[member_id] = members.get(member_id, Membership()).replace(**terms)
    if changing := [name for name, own in owners.items() if any(participation(point)[1] for point in own)]:
        notes.append(Message("The participation factor changes, so its mean is used: {names}.", names=listed(changing)))
    if keys is None:
        return community.replace(members=members)
    shown = listed(f"{percent:g} %" for percent in keys.percents.values())
    notes.append(
        Message("Each consumer is offered a fixed part of the generation, so the key is static: {keys}.", keys=shown)
    )
    if keys.changing:
        notes.append(Message("The static key changes, so its mean is used: {names}.", names=listed(keys.changing)))
    return community.replace(members=members, key="static")


def _with_dates(
    community: Community, owners: Owners, grid: TimeGrid, earlier: Earlier, notes: list[Message]
) -> Community:
    report = _days_of(grid)
    held = _days_of(common_grid(list(earlier.values()))) if earlier else report
    known = {member_id for member_id, _ in earlier}
    members = dict(community.members)
    for member_id in (known | set(owners)) & set(members):
        old = members[member_id]
        # The days on which earlier reports have it, and those on which this one does.
        before = (
            (max(held[0], old.first_day or held[0]), min(held[1], old.last_day or held[1]))
            if member_id in known
            else None
        )
        now = days_present(owners[member_id], grid) if member_id in owners else None
        present = _days_together(before, now, report)
        is_active = any(point.series.total_kwh for point in owners.get(member_id, ()))
        if before and now:  # a date within the earlier reports came from them
            old = old.replace(
                **{
                    name: None
                    for name in ("first_day", "last_day")
                    if held[0] <= (getattr(old, name) or date.min) <= held[1]
                }
            )
        members[member_id] = _in_order(
            old, _dates(old, present, (min(held[0], report[0]), max(held[1], report[1])), is_active)
        )
    dated = [
        member_id
        for member_id, new in members.items()
        if (old := community.members[member_id]) and (new.first_day, new.last_day) != (old.first_day, old.last_day)
    ]
    if dated:
        message = Message(
            "The report shows when these members joined or left, and their dates are set: {names}.", names=listed(dated)
        )
        notes.append(message)
    return community.replace(members=members)


def _days_of(grid: TimeGrid) -> Days:
    return day_of(grid, 0), day_of(grid, grid.steps - 1)


def _days_together(before: Days | None, now: Days | None, report: Days) -> Days:
    """Within its own days, a report that has the member overrules the earlier ones."""
    if before is None or now is None:
        return before or now or report
    return before[0] if before[0] < report[0] else now[0], before[1] if before[1] > report[1] else now[1]


def _dates(old: Membership, present: Days, whole: Days, is_active: bool) -> dict[str, Any]:
    """A date from a list stays, unless the reports show the member at work beyond it."""
    first, last = present
    terms: dict[str, Any] = {}
    if first > whole[0]:
        terms["first_day"] = first
    elif is_active and old.first_day and old.first_day > last:
        terms["first_day"] = None
    if last < whole[1]:
        terms["last_day"] = last
    elif is_active and old.last_day and old.last_day < first:
        terms["last_day"] = None
    return terms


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
