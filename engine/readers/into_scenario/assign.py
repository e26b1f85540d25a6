"""Suggests which series goes to which member."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

from engine.readers.model import Reading, Series
from engine.readers.series.combine import differing_overlap
from engine.readers.series.pair import best_pair
from engine.readers.words import metering_point_in
from engine.scenario import Member, Scenario
from engine.scenario.edits import free_id
from engine.sheets.spelling import plain

SIDES = {"consumption": "demand", "generation": "generation"}  # the member's field for each direction


@dataclass(frozen=True, eq=False)
class Assignment:
    """An id that no member has makes a new member; None leaves the series out."""

    file: str
    series: Series
    member_id: str | None


class Directory:
    """Finds the members of a scenario and of member lists by id, name or metering point."""

    def __init__(self, readings: Sequence[Reading], scenario: Scenario | None) -> None:
        listed = [entry for reading in readings for entry in reading.members]
        members: list[Member] = [*(scenario.members if scenario else ()), *(entry.member for entry in listed)]
        self.ids = {member.id for member in members}
        self._by_words = {_words(member.name): member.id for member in members if member.name}
        self._by_words |= {_words(member.id): member.id for member in members}
        self._by_words |= {_words(point.id): member.id for member in members for point in member.metering_points}
        self.directions = {point.id: point.direction for member in members for point in member.metering_points}
        self._by_words.pop("", None)

    def named(self, text: str) -> str | None:
        return text if text in self.ids else self._by_words.get(_words(text))

    def same_as(self, listed: Member) -> list[str]:
        """The members that a row of a list means: the one with its id, or else those with its metering points."""
        if listed.id in self.ids:
            return [listed.id]
        return list(dict.fromkeys(filter(None, (self.named(point.id) for point in listed.metering_points))))

    def mentioned_in(self, file_name: str) -> str | None:
        """The one member whose id or name is part of a file's name. A bare number there is a date, not an id."""
        text = f" {_words(file_name)} "
        found = {member for words, member in self._by_words.items() if f" {words} " in text and not words.isdigit()}
        return self.named(file_name) or (found.pop() if len(found) == 1 else None)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", plain(text)))


def suggest_assignments(readings: Sequence[Reading], scenario: Scenario | None = None) -> list[Assignment]:
    """One entry for each series outside EDA reports, in order.

    A series goes to the member that its metering point, its header or the file's name points to, or to a new one.
    """
    directory = Directory(readings, scenario)
    given: dict[tuple[str, str], list[Series]] = defaultdict(list)
    taken = set(directory.ids)
    assignments = []
    for reading in (reading for reading in readings if reading.kind != "eda"):
        stem = PureWindowsPath(reading.file).stem
        houses = defaultdict(list)
        all_series = _as_listed(reading, directory, stem)
        for series in all_series:
            houses[series.meter].append(series)
        owners = {}
        for meter, own in houses.items():
            used = best_pair(own)
            member_id = directory.named(meter) or (directory.mentioned_in(stem) if len(houses) == 1 else None)
            member_id = member_id or (meter or metering_point_in(stem) or stem).strip()[:70] or "M"
            if any(differing_overlap([old, new]) for new in used for old in given[member_id, new.direction]):
                member_id = free_id(taken, f"{member_id[:70]}-")
            taken.add(member_id)
            for series in used:
                given[member_id, series.direction].append(series)
                owners[series] = member_id
        assignments += [Assignment(reading.file, series, owners.get(series)) for series in all_series]
    return assignments


def _as_listed(reading: Reading, directory: Directory, stem: str) -> list[Series]:
    """A metering point has one direction, and a member list knows it better than a header that says "Verbrauch"."""
    if len(reading.series) != 1 or reading.is_corrected:
        return list(reading.series)
    (series,) = reading.series
    direction = directory.directions.get(series.meter or metering_point_in(stem))
    if direction is None or series.direction in (direction, "other"):
        return [series]
    return [replace(series, quantity="export" if direction == "generation" else "import")]
