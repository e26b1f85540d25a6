"""A later file goes on where the scenario's series end. Where they overlap, it replaces only its own days."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.messages import Caution, Message, listed
from engine.readers.into_scenario.assign import SIDES, Assignment, Directory
from engine.readers.into_scenario.balance import as_one, by_side
from engine.readers.into_scenario.in_use import series_of
from engine.readers.model import OptionNeededError, Reading, Series
from engine.readers.series.combine import in_quarter_hours, join
from engine.scenario import Community, Scenario
from engine.scenario.limits import MAX_DAYS

_DAY = pd.Timedelta(days=1)


def reported_community(scenario: Scenario, readings: Sequence[Reading]) -> Community | None:
    """The community that has most of these reports' metering points among its members."""
    directory = Directory([], scenario)
    points = {point.series.meter for reading in readings for point in reading.points}
    owners = [directory.named(point) for point in points]
    counts = [sum(owner in community.members for owner in owners) for community in scenario.communities]
    if not points or not any(counts):
        return None
    community = scenario.communities[int(np.argmax(counts))]
    # A community may double from one quarter to the next.
    return community if 2 * max(counts) >= min(len(points), len(community.members)) else None


def has_other_days(scenario: Scenario, readings: Sequence[Reading]) -> bool:
    """Whether the scenario has these reports' community, with days that they lack."""
    if reported_community(scenario, readings) is None:
        return False
    directory = Directory([], scenario)
    reported = [Assignment(r.file, p.series, directory.named(p.series.meter)) for r in readings for p in r.points]
    return bool(earlier_series(scenario, reported))


def earlier_series(scenario: Scenario, assignments: Sequence[Assignment]) -> dict[tuple[str, str], Series]:
    """By member and side: the series that these would replace, where those hold days that the new ones lack."""
    members = {member.id: member for member in scenario.members}
    found = {}
    for (member_id, side), parts in by_side(assignments).items():
        old = member_id in members and series_of(scenario, members[member_id]).get(side)
        new = as_one(parts)
        if (
            old
            and new.edges_utc is None
            and (old.start_utc < new.start_utc - _DAY / 2 or old.end_utc > new.end_utc + _DAY / 2)
        ):
            found[member_id, side] = old
    return found


def appended(scenario: Scenario, assignments: Sequence[Assignment], notes: list[Message]) -> list[Assignment]:
    """The assignments, each with the member's earlier series joined to it."""
    members = {member.id: member for member in scenario.members}
    result = [entry for entry in assignments if not entry.member_id or entry.series.direction == "other"]
    for (member_id, side), parts in by_side(assignments).items():
        old = member_id in members and series_of(scenario, members[member_id]).get(side)
        if not old:
            result += parts
            continue
        new = as_one(parts)
        if new.edges_utc is not None or new.quantity != old.quantity:
            message = Message(
                "“{file}” holds another kind of values than {member} has, so it cannot be appended. Replace the "
                "earlier data instead.",
                file=parts[0].file,
                member=members[member_id].label,
            )
            raise OptionNeededError(message, "no-append")
        result.append(replace(parts[0], series=continued(old, in_quarter_hours(new))))
        notes += on_the_time_between([old], [new], scenario.site.timezone)
    return result


def continued(old: Series, new: Series) -> Series:
    days = (max(old.end_utc, new.end_utc) - min(old.start_utc, new.start_utc)) / _DAY
    if days > MAX_DAYS:
        message = Message(
            "With the data that is there, that would be {days:,.0f} days, and a scenario holds {limit} at most. Keep "
            "this scenario for the earlier time. Import the new files into a copy of it, and let them replace its "
            "data.",
            days=days,
            limit=MAX_DAYS,
        )
        raise OptionNeededError(message, "no-append")
    both = join([old, new])
    return replace(
        new, **{name: getattr(both, name) for name in ("start_utc", "step_minutes", "energy_kwh", "unreliable_s")}
    )


def on_the_time_between(old: Sequence[Series], new: Sequence[Series], timezone: str) -> list[Message]:
    first = min(max(one.end_utc for one in own) for own in (old, new))
    stop = max(min(one.start_utc for one in own) for own in (old, new))
    if stop - first < _DAY:
        return []
    message = Caution(
        "No file covers {first} to {last}, so those days are estimated. Append the file for them too.",
        first=first.tz_convert(timezone).date(),
        last=(stop - pd.Timedelta(minutes=1)).tz_convert(timezone).date(),
    )
    return [message]


def on_replacing(scenario: Scenario, assignments: Sequence[Assignment]) -> list[Message]:
    lost = list(earlier_series(scenario, assignments).values())
    if not lost:
        return []
    timezone = scenario.site.timezone
    message = Caution(
        "The earlier data of {names}, from {first} to {last}, is replaced. To keep it, append the new files.",
        names=listed(dict.fromkeys(series.name for series in lost)),
        first=min(series.start_utc for series in lost).tz_convert(timezone).date(),
        last=max(series.start_of(len(series.energy_kwh) - 1) for series in lost).tz_convert(timezone).date(),
    )
    return [message]


def reported_before(scenario: Scenario, community: Community, member_ids: set[str]) -> dict[tuple[str, str], Series]:
    """By member and side, what earlier reports gave to these members, and to all who share their files."""
    inside = [
        member for member in scenario.members if member.measured and member.id in {*community.members, *member_ids}
    ]
    sources = [(member, side, getattr(member, side)) for member in inside for side in SIDES.values()]
    sources = [(member, side, source) for member, side, source in sources if source and source.file]
    files = {source.file for member, _, source in sources if member.id in member_ids}
    return {
        (member.id, side): series_of(scenario, member)[side] for member, side, source in sources if source.file in files
    }


def can_append(scenario: Scenario, assignments: Sequence[Assignment]) -> bool:
    """Whether these series would replace days that they lack, and could go on from them instead."""
    earlier, new = earlier_series(scenario, assignments), by_side(assignments)
    return bool(earlier) and all(old.quantity == new[key][0].series.quantity for key, old in earlier.items())
