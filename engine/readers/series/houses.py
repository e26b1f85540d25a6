"""Whose a series is. One file is one house, unless it names several meters or members."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from engine.core.messages import Message
from engine.readers import words
from engine.readers.dialects import Dialect
from engine.readers.model import Note, ReadOptions, Series
from engine.readers.series.combine import side_by_side
from engine.readers.series.darkness import is_sunny
from engine.readers.series.energy import Found
from engine.readers.series.repeats import added, same_energy
from engine.sheets.spelling import plain

_ROUNDING = 0.02  # of the energy, by which parts may exceed their whole


def one_for_each_house(found: list[Found], dialect: Dialect, options: ReadOptions) -> list[Found]:
    """Where one house has several series of one quantity, keep their total, or else add them up."""
    if options.one_house is False or (options.columns and not options.one_house):
        return found
    kinds = defaultdict(list)
    for one in _with_community_shares(found):
        kinds[one.series.quantity, one.series.edges_utc is None].append(one)
    result = []
    for (quantity, _), alike in kinds.items():
        if quantity == "other" or len(alike) == 1:
            result += alike
        elif options.one_house:
            result.append(_total(alike, doubt=False))
        else:
            result += _by_owner(alike, dialect, one_plant=not any(map(_names_a_consumer, found)))
    places = {one.series.name: place for place, one in enumerate(found)}
    return sorted(result, key=lambda one: places.get(one.series.name, places.get(one.series.name.split(" + ")[0], 0)))


def _with_community_shares(found: list[Found]) -> list[Found]:
    """A community member's import is what came from the grid and from the community, if the file has no total."""
    if any(one.series.direction == "consumption" and one.series.total_kwh for one in found):
        return found
    shares = [[one for one in found if test(one.series.name)] for test in (words.FROM_GRID, words.FROM_COMMUNITY)]
    if len(shares[0]) != 1 or len(shares[1]) > 1:
        return found
    parts = shares[0] + shares[1]
    total = added(parts)
    others = [one for one in found if one not in parts and one.series.direction != "consumption"]
    return [replace(total, series=replace(total.series, quantity="import")), *others]


def _names_a_consumer(one: Found) -> bool:
    return one.series.direction == "consumption" and bool(
        words.HOUSE_LABEL(one.subject) or words.PLANT_PART(one.subject)
    )


def _by_owner(alike: list[Found], dialect: Dialect, one_plant: bool) -> list[Found]:
    several_tables = len({(one.table, one.subject) for one in alike}) > len({one.subject for one in alike})
    owners = defaultdict(list)
    for one in alike:
        owners[one.series.meter, one.table * several_tables, _owner(one, dialect, one_plant)].append(one)
    totals = {key: _total(own, doubt=len({one.subject for one in own}) == 1) for key, own in owners.items()}
    bare = [one for (_, _, owner), one in totals.items() if not owner]
    named = [one for (_, _, owner), one in totals.items() if owner]
    if len(bare) != 1 or not named or len({one.series.meter for one in alike}) > 1:
        return list(totals.values())
    (whole,) = bare
    if any(words.HOUSE_LABEL(one.subject) or one.key for one in named):
        return named if same_energy(whole.series, added(named).series) else list(totals.values())
    if all(_contains(whole, [one]) for one in named) and (whole.stated or len(named) == 1):
        return [whole, *map(_set_aside, named)]
    return list(totals.values())


def _owner(one: Found, dialect: Dialect, one_plant: bool) -> str:
    """What is left of a series' subject without the appliance, or the part of the PV plant, that it names."""
    series = one.series
    if series.direction == "consumption":
        return " ".join(words.APPLIANCE.remove(one.subject).split())
    if not one_plant:  # beside the demand of "Haus Ost" and "Haus West", those are no two roofs of one house
        return one.subject
    if dialect.kind == "inverter" and not one.key and (is_sunny(series) or one.stated):
        return ""
    return (
        words.subject_of(words.PLANT_PART.remove(plain(series.name))) if words.PLANT_PART(series.name) else one.subject
    )


def _set_aside(one: Found) -> Found:
    message = Message(
        "“{name}” is never more than the house's total, so it is read as a part of it.", name=one.series.name
    )
    return replace(one, series=replace(one.series, quantity="other"), notes=(Note(message, "one_house"),))


def _contains(whole: Found, parts: list[Found]) -> bool:
    total, *each = side_by_side([whole.series, *(part.series for part in parts)])
    excess_kwh = np.maximum(np.nansum(each, axis=0) - total, 0)
    known = np.isfinite(total)
    return bool(known.mean() > 0.5 and excess_kwh[known].sum() <= _ROUNDING * np.nansum(each))


def _total(own: list[Found], doubt: bool) -> Found:
    """The series that holds the others, if there is one, or else their sum. A copy counts once."""
    distinct: list[Found] = []
    for one in own:
        if not any(_is_copy(one, other) for other in distinct):
            distinct.append(one)
    largest = max(distinct, key=lambda one: one.series.total_kwh)
    others = [one for one in distinct if one is not largest]
    if not others:
        return largest
    is_their_sum = len(others) > 1 and same_energy(largest.series, added(others).series)
    names_no_part = not largest.subject and not words.PLANT_PART(largest.series.name)
    if is_their_sum or (names_no_part and _contains(largest, others)):
        return largest
    return added(distinct, doubt)


def _is_copy(one: Found, other: Found) -> bool:
    """Two inverters of one size give nearly the same, and both count."""
    if words.PLANT_PART(one.series.name) and words.PLANT_PART(other.series.name):
        return False
    return (one.subject == other.subject or not one.subject or not other.subject) and same_energy(
        one.series, other.series
    )


def with_meters(series: list[Series], one_house: bool | None) -> list[Series]:
    """If one quantity still occurs more than once, the file holds several houses, told apart by their headers."""
    used = [one for one in series if one.quantity != "other"]
    labels = {label for one in used if words.HOUSE_LABEL(label := words.subject_of(one.name))}
    if one_house or (len({one.quantity for one in used}) == len(used) and len(labels) < 2):
        # A prosumer has one metering point for each direction.
        return [replace(one, meter=series[0].meter) for one in series]
    if all(one.meter for one in used) and len({(one.meter, one.quantity) for one in used}) == len(used):
        return series
    named = []
    for one in series:
        subject = set(words.subject_of(one.name).split())
        own = [word for word in re.findall(r"[^\W_]+", one.name) if set(plain(word).split()) <= subject]
        named.append(replace(one, meter=" ".join(dict.fromkeys(own)) or one.name))
    counts = Counter((one.meter, one.quantity) for one in named)
    return [replace(one, meter=one.name) if counts[one.meter, one.quantity] > 1 else one for one in named]
