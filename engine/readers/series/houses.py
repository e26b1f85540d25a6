"""Whose a series is. One file is one house, unless it names several metering points or people."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import replace

from engine.core.messages import Message, listed
from engine.readers import words
from engine.readers.dialects import Dialect
from engine.readers.model import Note, ReadOptions, Reply, Series, question
from engine.readers.series.darkness import is_sunny
from engine.readers.series.found import Found
from engine.readers.series.identities import by_the_balance, with_meter_pair
from engine.readers.series.one_house import all_added, as_one_house, with_parts_of_the_house
from engine.readers.series.repeats import added
from engine.readers.series.shapes import is_comparable, same_energy
from engine.sheets.spelling import plain

_MOST_ANSWERS = 3  # that each name one column


def by_house(found: list[Found], dialect: Dialect, options: ReadOptions) -> tuple[list[Found], bool, list[Note]]:
    """The series with at most one of each quantity for each house; whether there are several houses; and questions."""
    if options.one_house:
        return all_added(found), False, []
    if options.one_house is False or options.columns:
        return found, _has_repeats(found), []
    owners = _named_owners(found)
    if len(owners) > 1:
        return _by_owner(found, owners, dialect)
    if by_the_balance(found) is None and (people := _may_be_people(found, dialect)):
        return _without_their_sum(found), True, [_whose(people)]
    house, notes = as_one_house(found, dialect)
    return house, False, notes


def _has_repeats(found: list[Found]) -> bool:
    quantities = [one.quantity for one in found if one.quantity != "other"]
    return len(set(quantities)) < len(quantities) or len(_named_owners(found)) > 1


def _named_owners(found: list[Found]) -> dict[str, list[Found]]:
    """By metering point, person or numbered house. A prosumer has one point for each direction, and is one owner."""
    used = [one for one in found if one.quantity != "other"]
    directions = defaultdict(set)
    for one in used:
        directions[one.subject].add(one.stated and one.series.direction)
    # Only a house has both consumption and generation under its name.
    prosumers = {subject for subject, own in directions.items() if subject and {"consumption", "generation"} <= own}
    for name_of in (
        lambda one: one.owner,
        lambda one: words.house_label_in(one.name),
        lambda one: one.subject * (one.subject in prosumers or (len(prosumers) > 1 and bool(one.stated))),
    ):
        owners = defaultdict(list)
        for one in filter(name_of, used):
            owners[name_of(one)].append(one)
        sides = Counter(side for own in owners.values() for side in {one.series.direction for one in own})
        is_one_meter = all(
            one.owner or re.search("z(a|ae)hler|meter", plain(one.name)) for one in filter(name_of, used)
        )
        if len(owners) > 1 and not (is_one_meter and max(sides.values()) == 1):
            return owners
    return {}


def _by_owner(
    found: list[Found], owners: dict[str, list[Found]], dialect: Dialect
) -> tuple[list[Found], bool, list[Note]]:
    houses: list[Found] = []
    notes: list[Note] = []
    for own in owners.values():
        house, questions = as_one_house(own, dialect)
        houses, notes = houses + house, notes + questions
    owned = {one for own in owners.values() for one in own}
    rest = [one for one in found if one not in owned]
    rest = [one for one in rest if not _is_their_sum(one, houses)]
    if unclear := [
        one for one in rest if one.quantity != "other" and not (one.stated and one.subject) and not one.told
    ]:
        message = Message("Whose is “{names}”? The file does not say.", names=listed((one.name for one in unclear), 3))
        left_out = Reply(Message("Leave it out"), {"read_as": tuple((one.name, "other") for one in unclear)})
        notes.append(
            question(message, "one_house", left_out, Reply(Message("Make a member of each"), {"one_house": False}))
        )
    return houses + [one.guessing("other") if one in unclear else one for one in rest], True, notes


def _is_their_sum(one: Found, found: list[Found]) -> bool:
    terms = [other for other in found if other is not one and other.quantity == one.quantity]
    if len(terms) < 2 or not is_comparable([other.series for other in (one, *terms)]):
        return False
    return same_energy(one.series, added(terms).series)


def _without_their_sum(found: list[Found]) -> list[Found]:
    """A column that is understood, beside some that are not, is the house and no sum of houses."""
    return [
        one
        for one in found
        if one.subject or not _is_their_sum(one, [other for other in found if other.stated == one.stated])
    ]


def _may_be_people(found: list[Found], dialect: Dialect) -> list[Found]:
    """Series with names of their own, in a file that has no column for the house as such. A name may be anything."""
    if dialect.kind == "inverter" or any(one.owner for one in found):
        return []
    found = with_meter_pair(with_parts_of_the_house(_without_their_sum(found), dialect))
    used = [one for one in found if one.quantity != "other" and one.series.total_kwh]
    if not all(one.subject for one in used):
        return []
    consumers = [one for one in used if one.series.direction == "consumption"]
    alike = consumers or [one for one in used if one.stated or is_sunny(one.series)]
    if len({(one.stated, one.unit_is_guess) for one in alike}) != 1 or len({one.subject for one in alike}) < 2:
        return []
    return used


def _whose(people: list[Found]) -> Note:
    message = Message("Is each of these a member of its own: {names}?", names=listed((one.name for one in people), 4))
    answers = [
        Reply(Message("Make a member of each"), {"one_house": False}),
        Reply(Message("Add them up to one house"), {"one_house": True}),
    ]
    alike = [one for one in people if one.quantity == people[0].quantity]
    for chosen in alike if 1 < len(alike) <= _MOST_ANSWERS else ():
        read_as = tuple((one.name, one.quantity if one is chosen else "other") for one in alike)
        answers.append(Reply(Message("Only “{name}” counts", name=chosen.name), {"read_as": read_as}))
    return question(message, "one_house", *answers)


def with_meters(series: list[Series], several: bool) -> list[Series]:
    """Several houses are told apart by their metering points, or else by their headers."""
    used = [one for one in series if one.quantity != "other"]
    if not several:
        meter = next((one.meter for one in used if one.meter), series[0].meter)
        return [replace(one, meter=meter) for one in series]
    if all(one.meter for one in used) and len({(one.meter, one.quantity) for one in used}) == len(used):
        return series
    named = [replace(one, meter=_own_words(one.name)) for one in series]
    counts = Counter((one.meter, one.quantity) for one in named)
    return [replace(one, meter=one.name) if counts[one.meter, one.quantity] > 1 else one for one in named]


def _own_words(name: str) -> str:
    """The subject, spelt as in the header."""
    subject = set(words.subject_of(name).split())
    own = [word for word in re.findall(r"[^\W_]+", name) if set(plain(word).split()) <= subject]
    return " ".join(dict.fromkeys(own)) or name
