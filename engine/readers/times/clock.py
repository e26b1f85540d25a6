"""Stamps as written to instants in UTC: time zones, clock changes, and starts against ends."""

from __future__ import annotations

import datetime as dt
import re
import zoneinfo
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.core.messages import InputError, Message, Plural
from engine.core.timegrid import Floats
from engine.readers.model import Marks, Note, ReadOptions
from engine.sheets.stamps import DAY_S, Stamps

# Europe's clocks change at one instant, so the hour that is skipped or repeated betrays the zone.
_EUROPE = ("Europe/Vienna", "Europe/London", "Europe/Helsinki")
_SUMMER_AND_WINTER = {
    r"\b(cet|mez) ?[/,] ?(cest|mesz)\b|\b(cest|mesz) ?/ ?(cet|mez)\b|\bce\(s\)t|\bme\(s\)z": "Europe/Vienna",
    r"\bgmt ?/ ?bst\b|\bwet ?/ ?west\b": "Europe/London",
}

# What speaks against a way of reading the stamps. Each weight outweighs any usual number of the next.
_LOST_VALUE = 10  # energy would vanish, or be counted in another row's place
_HOLE = 1  # meters do miss intervals, but hardly just at a clock change
_LOST_ZERO = 0.1  # some files pad the hour that never was with zeros
_LOST_EMPTY_ROW = 0.01  # others with empty rows; this only breaks ties

# A day that runs to 24:00 and has no 00:00 says more about starts and ends than the first and last stamp together.
_VOTES_OF_HOUR_24 = 3
# Among shuffled rows, some 00:00 follows an evening by chance. So most must, and most rows must be in order.
_MOST_MIDNIGHTS = 0.6  # share of the stamps at 00:00
_IN_ORDER = 0.8  # share of the rows whose time is later than the one before
_UNSORTED = 0.2  # share of the rows that go back in time; a sorted file does so once a year

_ABOUT_A_MINUTE_S = 50  # longer steps are meant as whole minutes, whatever a logger's jitter
_LEAST_STEP_TO_END_EARLY_S = 300  # in shorter steps, stamps fall on an interval's last minute by chance
_HOLE_STEPS = 1.5  # stamps further apart than this have one missing between them
_HALF_AN_HOUR_S = 1800


class Guess(NamedTuple):
    """A choice that the file does not state, and how much of the file speaks for it; 0 if nothing does."""

    choice: str
    evidence: float
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Instants:
    """`utc_s` is the instant that each row's stamp names; NaN for a row in an hour that never was."""

    utc_s: Floats
    marks: Marks
    timezone: str
    notes: tuple[Note, ...]
    guesses: Mapping[str, Guess] = field(default_factory=dict)  # by the field of ReadOptions that would settle it


def zone_named(name: str) -> dt.tzinfo:
    if fixed := re.fullmatch(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name, re.IGNORECASE):
        return dt.timezone(int(fixed[1] + "1") * dt.timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0)))
    try:
        return zoneinfo.ZoneInfo("UTC" if name.upper() == "UTC" else name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError("“{name}” is no time zone. Use a name such as Europe/Vienna.", name=name) from None


def zone_in(text: str, usual_zone: str) -> str | None:
    """The time zone that a header names. "CET/CEST" is the usual zone, if that keeps the same time."""
    if named := re.search(r"\bEurope/[A-Z][a-z]+", text):
        return named[0] if named[0] in zoneinfo.available_timezones() else None
    if windows := re.search(r"\((?:UTC|GMT)(?:\+0([012]):00)?\) [A-Z][a-z]+, [A-Z]", text):  # has summer time
        return {"1": "Europe/Vienna", "2": "Europe/Helsinki"}.get(windows[1], "Europe/London")
    for pattern, zone in _SUMMER_AND_WINTER.items():
        if re.search(pattern, text.lower()):
            if winter_offset_h(usual_zone) == winter_offset_h(zone) and "/" in usual_zone:
                return usual_zone
            return zone
    if re.search(r"\bEES?T\b", text):
        return "Europe/Helsinki"
    if re.search(r"(keine|ohne) sommerzeit\b|\bcet\b.*\b(no|without) (dst|daylight)", text.lower()):
        return "UTC+1"
    found = re.search(r"(?<![a-z])(?:utc|gmt)(?![a-z/]) ?(?:([+-])0?(\d)(?::?00)?(?!\d))?", text.lower())
    if not found:
        return None
    sign, hours = found.groups()
    if hours in (None, "0"):
        return "UTC"
    return f"UTC{sign}{hours}"


def winter_offset_h(zone: str) -> float:
    return float(pd.Timestamp(2025, 1, 15, tz=zone_named(zone)).utcoffset().total_seconds()) / 3600


def winter_time(zone: str) -> str:
    """The zone's time in January as a zone of its own, such as UTC+1."""
    offset = pd.Timestamp(2025, 1, 15, tz=zone_named(zone)).strftime("%z")
    hours, minutes = int(offset[:3]), offset[3:]
    return f"UTC{hours:+d}" if minutes == "00" else f"UTC{hours:+d}:{minutes}"


def as_time(seconds: float, zone: str = "UTC") -> pd.Timestamp:
    return pd.Timestamp(int(seconds), unit="s", tz="UTC").tz_convert(zone_named(zone))


def usual_step_s(seconds: Floats) -> float:
    """The most common distance between stamps, the shorter if two are as common; 0 if there is only one stamp."""
    steps = np.diff(np.unique(seconds[np.isfinite(seconds)]))
    if not len(steps):
        return 0.0
    if np.median(steps) > _ABOUT_A_MINUTE_S:
        steps = np.round(steps / 60) * 60
    sizes, counts = np.unique(steps, return_counts=True)
    return float(sizes[counts.argmax()])


def to_utc(wall_s: Floats, zone: str) -> Floats:
    """Of two equal stamps in the repeated hour, the first is summer time. Times that never were become NaN."""
    wall = pd.DatetimeIndex(wall_s.astype("int64").astype("datetime64[s]"))
    summer, winter = (
        wall.tz_localize(zone_named(zone), ambiguous=np.full(len(wall), dst), nonexistent="NaT")
        for dst in (True, False)
    )
    # Irish winter time counts as the daylight saving one, so order by time and not by name.
    early = np.where(summer.isna(), np.nan, np.minimum(summer.asi8, winter.asi8))
    late = np.maximum(summer.asi8, winter.asi8)
    twice = np.flatnonzero(late > early)
    for day in np.unique(wall_s[twice] // DAY_S):
        rows = twice[wall_s[twice] // DAY_S == day]
        second = pd.Index(wall_s[rows]).duplicated()
        back = np.flatnonzero(np.diff(wall_s[rows]) < 0)
        if len(back) == 1 and np.ptp(rows) == len(rows) - 1:  # in sequence, perhaps with rows missing
            second = np.arange(len(rows)) > back[0]
        early[rows[second]] = late[rows[second]]
    return early


def find_instants(
    stamps: Stamps, values: Floats, marks: Marks | None, zone: str | None, usual_zone: str, options: ReadOptions
) -> Instants:
    """Rows whose `values` are empty or 0 may be padding. `marks` and `zone` are what the file says, if anything."""
    order = np.arange(len(values))
    if np.sign(np.diff(stamps.wall_s)).sum() < 0:  # the newest row comes first
        order = order[::-1]
    stamps, values = _with_late_midnight(stamps.take(order)), values[order]
    step_s = options.step_minutes * 60 if options.step_minutes else usual_step_s(stamps.wall_s)
    # Some files stamp an interval with its last minute, such as 00:59.
    if _LEAST_STEP_TO_END_EARLY_S <= step_s < DAY_S and ((stamps.time_s + 60) % step_s == 0).all():
        stamps, marks = replace(stamps, time_s=stamps.time_s + 60), "end"
    notes: list[Note] = []
    written = np.isfinite(stamps.offset_s)
    zone = options.timezone or zone
    marks = options.stamps or marks
    guesses = {}
    if marks is None:
        marks = "start"
        if 0 < step_s < DAY_S:
            guesses["stamps"] = _guess_marks(stamps, step_s, zone, usual_zone)
            marks = "end" if guesses["stamps"].choice == "end" else "start"
    if written.all():
        utc_s, zone = stamps.wall_s - stamps.offset_s, zone or usual_zone
    else:
        if zone is None:
            guesses["timezone"] = _guess_zone(stamps, values, step_s, marks, usual_zone)
            zone = guesses["timezone"].choice
        utc_s = _in_zone(stamps, values, step_s, marks, zone)[1]
        notes += _skipped_rows(utc_s)
        notes += _unordered_repeats(stamps.wall_s, utc_s)
        utc_s = np.where(written, stamps.wall_s - stamps.offset_s, utc_s)
    if stamps.doubtful_date:
        day_first = Message("Dates such as {date} are read with the day before the month.", date=stamps.doubtful_date)
        month_first = Message("Dates such as {date} are read with the month before the day.", date=stamps.doubtful_date)
        notes.append(Note(day_first if stamps.date_order == "dmy" else month_first, "date_order"))
    notes = [note for guess in guesses.values() for note in guess.notes] + notes
    return Instants(utc_s[order], marks, zone, tuple(notes), guesses)


def _unordered_repeats(wall_s: Floats, utc_s: Floats) -> list[Note]:
    """Only the order of the rows tells the two passes through autumn's repeated hour apart."""
    if (np.diff(wall_s) < 0).sum() < _UNSORTED * len(wall_s):
        return []
    known = np.isfinite(utc_s)
    if not _repeats_an_hour(wall_s[known], utc_s[known]):
        return []
    return [Note(Message("The rows are unsorted, so the values of autumn's repeated hour may be swapped in pairs."))]


def _repeats_an_hour(wall_s: Floats, utc_s: Floats) -> bool:
    """Whether some clock time stands for two instants."""
    return len(np.unique(utc_s)) > len(np.unique(wall_s))


def _with_late_midnight(stamps: Stamps) -> Stamps:
    """Some files write the end of a day as 00:00 of that same day."""
    day_s, time_s = stamps.day_s, stamps.time_s.copy()
    late = 1 + np.flatnonzero((time_s[1:] == 0) & (day_s[1:] == day_s[:-1]) & (time_s[:-1] >= DAY_S - 3600))
    if len(late) > _MOST_MIDNIGHTS * (time_s == 0).sum() and (np.diff(time_s) > 0).mean() > _IN_ORDER:
        time_s[late] = DAY_S
    return replace(stamps, time_s=time_s)


def _guess_marks(stamps: Stamps, step_s: float, zone: str | None, usual_zone: str) -> Guess:
    """Exports cover whole days, so they run from 00:00 to 23:45, or from 00:15 to 00:00."""
    edges = [float(stamps.wall_s.min()), float(stamps.wall_s.max())]
    clocks = [edges]
    if zone == "UTC" or not stamps.offset_s.any():
        clocks.append([edge + as_time(edge, usual_zone).utcoffset().total_seconds() for edge in edges])

    # Votes above 0 are for ends, and those below for starts. The clearest sign decides.
    votes = 0
    if stamps.time_s.max() >= DAY_S and stamps.time_s.min() > 0:
        votes = _VOTES_OF_HOUR_24
    for edges in clocks:
        first, last = (round(edge / 60) * 60 % DAY_S for edge in edges)
        for_ends = (first == step_s) + (last == 0)
        for_starts = (first == 0) + (last == DAY_S - step_s)
        votes = max(votes, for_ends - for_starts, key=abs)

    clock = {"first": f"{as_time(stamps.wall_s.min()):%H:%M}", "last": f"{as_time(stamps.wall_s.max()):%H:%M}"}
    if votes > 0:
        message = Message("The stamps run from {first} to {last}, so each is read as an interval's end.", **clock)
    elif votes < 0:
        message = Message("The stamps run from {first} to {last}, so each is read as an interval's start.", **clock)
    else:
        message = Message("Nothing shows whether a stamp marks an interval's start or its end. The start is assumed.")
    return Guess("end" if votes > 0 else "start", abs(votes), (Note(message, "stamps"),))


def _spellings(stamps: Stamps, step_s: float, marks: Marks, zone: str) -> list[Floats]:
    """The ways in which files write the days of a clock change."""
    readings = [to_utc(stamps.wall_s, zone)]
    if marks == "end":  # the start's clock time plus one step, so that 02:00 exists in spring
        readings.append(to_utc(stamps.wall_s - step_s, zone) + step_s)
    # Time since midnight, as with hours numbered 1 to 23 or 25.
    lead_s = step_s * (marks == "end")
    day_s = stamps.day_s - DAY_S * (stamps.time_s < lead_s)
    days, day_of_row = np.unique(day_s, return_inverse=True)
    midnight, following = (to_utc(days + shift, zone)[day_of_row] for shift in (0, DAY_S))
    elapsed = midnight + stamps.wall_s - day_s
    elapsed[elapsed - lead_s >= following] = np.nan
    # A long day that is not counted on past 24:00 goes by the clock.
    counted_on = np.bincount(day_of_row, stamps.wall_s - day_s - lead_s >= DAY_S)[day_of_row] > 0
    return [*readings, np.where((following - midnight > DAY_S) & ~counted_on, readings[0], elapsed)]


def _flaws(utc_s: Floats, values: Floats, step_s: float) -> float:
    """Values that a reading would lose weigh most, then the holes that it leaves."""
    lost, used = np.isnan(utc_s), np.abs(values) > 0
    lost[used] |= pd.Index(utc_s[used]).duplicated()
    times = np.unique(utc_s[np.isfinite(utc_s)])
    holes = np.sum(np.diff(times) > _HOLE_STEPS * step_s)
    return float(
        _LOST_VALUE * np.sum(lost & used)
        + _HOLE * holes
        + _LOST_ZERO * np.sum(lost & (values == 0))
        + _LOST_EMPTY_ROW * (len(utc_s) - len(times))
    )


def _in_zone(stamps: Stamps, values: Floats, step_s: float, marks: Marks, zone: str) -> tuple[float, Floats]:
    """The flaws and the instants of the spelling that fits best."""
    scored = [(_flaws(utc_s, values, step_s), utc_s) for utc_s in _spellings(stamps, step_s, marks, zone)]
    return min(scored, key=lambda entry: entry[0])


def _guess_zone(stamps: Stamps, values: Floats, step_s: float, marks: Marks, usual_zone: str) -> Guess:
    """The usual zone, unless the days of a clock change fit another one better, or show no change at all."""
    flaws, utc_s = _in_zone(stamps, values, step_s, marks, usual_zone)
    zone, worst = usual_zone, flaws
    if flaws >= _HOLE:  # padding alone is no reason to doubt the zone
        for other in _EUROPE:
            other_flaws, other_s = _in_zone(stamps, values, step_s, marks, other)
            worst = max(worst, other_flaws)
            if other_flaws <= flaws - _HOLE and not np.isnan(other_s).any():
                zone, flaws, utc_s = other, other_flaws, other_s
    if _ignores_clock_changes(stamps, values, step_s, utc_s):
        zone = winter_time(zone)
        message = Message(
            "The file has values in the hour that clocks skip in spring, so it is read as {zone} all year.", zone=zone
        )
        return Guess(zone, flaws, (Note(message, "timezone"),))
    message = Message("The stamps name no time zone. They are read as local time in {zone}.", zone=zone)
    # A clock change that is written as this zone has it speaks for the zone as much as it would against a fixed one.
    rival_flaws = _flaws(stamps.wall_s, values, step_s)
    if zone != usual_zone:
        rival_flaws = max(rival_flaws, worst)
    evidence = max(rival_flaws - flaws, 0.0)
    return Guess(zone, evidence, (Note(message, "timezone"),))


def _ignores_clock_changes(stamps: Stamps, values: Floats, step_s: float, utc_s: Floats) -> bool:
    """True if spring's skipped hour is there like any other, not just one odd row, and autumn's is not repeated."""
    skipped = np.isnan(utc_s)
    if not np.nan_to_num(values[skipped]).any():
        return False
    filled = np.unique(stamps.wall_s[skipped & np.isfinite(values)])
    springs = len(np.unique(stamps.day_s[skipped]))
    if len(filled) * step_s <= _HALF_AN_HOUR_S * springs:
        return False
    return not _repeats_an_hour(stamps.wall_s[~skipped], utc_s[~skipped])


def _skipped_rows(utc_s: Floats) -> list[Note]:
    if not np.isnan(utc_s).any():
        return []
    message = Message(
        Plural(
            "{count} row lies in the hour that clocks skip in spring. Any energy in it is added to the "
            "hour beside it; a price is left out.",
            "{count} rows lie in the hour that clocks skip in spring. Any energy in them is added to the "
            "hour beside it; a price is left out.",
        ),
        count=int(np.isnan(utc_s).sum()),
    )
    return [Note(message, "timezone")]
