"""One house's series, one of each quantity. What is not understood is left out and named, or asked about."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from engine.core.messages import Message, listed
from engine.readers import words
from engine.readers.dialects import Dialect
from engine.readers.model import Note, Reply, question
from engine.readers.series.darkness import is_sunny
from engine.readers.series.directions import on_guessed_direction
from engine.readers.series.found import Found
from engine.readers.series.identities import by_the_balance, with_meter_pair, with_whole_meter
from engine.readers.series.repeats import added, taking_turns
from engine.readers.series.shapes import contains, is_comparable, looks_like_a_house, same_energy, take_turns
from engine.readers.words import Quantity
from engine.sheets.spelling import plain

_A_FEW_PERCENT = 0.03
_MOST_ASKED = 2  # columns that get answers of their own
_DUTCH_REGISTERS: dict[str, Quantity] = {"1": "import", "2": "import", "3": "export", "4": "export"}


def as_one_house(found: list[Found], dialect: Dialect) -> tuple[list[Found], list[Note]]:
    """The series, of which those that are left out have the quantity "other"; and what to say or ask."""
    if len(found) == 1:
        return found, [] if found[0].stated else [on_guessed_direction(found[0])]
    if registers := _numbered_registers(found):
        return registers
    found = with_parts_of_the_house(found, dialect)
    if balanced := by_the_balance(found):
        return balanced, _named(
            [old for old, new in zip(found, balanced, strict=True) if old.quantity != new.quantity == "other"]
        )
    found = with_meter_pair(found)
    used = _chosen(found)
    left_out = [one for one in found if one not in used and one.quantity != "other"]
    house = with_whole_meter([one.guessing("other") if one in left_out else one for one in found])
    return house, _on_the_choice(used, left_out)


def _on_the_choice(used: list[Found], left_out: list[Found]) -> list[Note]:
    if doubtful := [one for one in left_out if _could_matter(one, used)]:
        return [_what_is(doubtful, used), *_named([one for one in left_out if one not in doubtful])]
    guessed = [one for one in used if not one.stated and one.series.total_kwh]
    if len({one.series.direction for one in guessed}) == len(guessed) == 2:
        return [*_named(left_out), _meter_or_house(*guessed)]
    return [*_named(left_out), *map(on_guessed_direction, guessed)]


def all_added(found: list[Found]) -> list[Found]:
    """The planner says that all series of one quantity are parts of one house."""
    alike = defaultdict(list)
    for one in found:
        alike[one.quantity, one.series.edges_utc is None, one.quantity == "other" and one].append(one)
    return [_total(own) for own in alike.values()]


def with_parts_of_the_house(found: list[Found], dialect: Dialect) -> list[Found]:
    """Appliances, roofs and inverters add up, unless their total is there. So do series that the planner has named."""
    alike = defaultdict(list)
    for one in _without_appliances_behind_a_meter(found, dialect):
        belongs = one.quantity != "other" and (one.told or _is_piece(one, dialect) or (one.stated and not one.subject))
        alike[(one.quantity, one.series.edges_utc is None, one.told) if belongs else one].append(one)
    result = []
    for own in alike.values():
        if len(own) > 1 and own[0].told:
            result.append(replace(added(own), subject=""))
        elif len(own) > 1 and sum(not _is_piece(one, dialect) for one in own) <= 1:
            result.append(replace(_total(own), subject="", stated=own[0].quantity))
        else:
            result += own
    return result


def _without_appliances_behind_a_meter(found: list[Found], dialect: Dialect) -> list[Found]:
    """The roof feeds them too, so they may exceed the import and still lie behind it."""
    appliances = [one for one in found if one.series.direction == "consumption" and _is_piece(one, dialect)]
    stated = [one for one in found if one.stated and one.series.total_kwh and one not in appliances]
    has_meter = any(one.stated == "import" and not one.any_consumption for one in stated)
    if not has_meter or not any(one.series.direction == "generation" for one in stated):
        return found
    return [one.guessing("other") if one in appliances and not one.told else one for one in found]


def _is_piece(one: Found, dialect: Dialect) -> bool:
    """True if it is named after an appliance, a roof or an inverter, and nothing else."""
    if one.series.direction == "consumption":
        return words.APPLIANCE(one.subject) and not words.APPLIANCE.remove(one.subject).strip()
    if dialect.kind == "inverter" and words.INVERTER(one.name):
        return True
    return words.PLANT_PART(one.name) and not words.subject_of(words.PLANT_PART.remove(plain(one.name)))


def _total(own: list[Found]) -> Found:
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
    names_no_part = not largest.subject and not words.PLANT_PART(largest.name)
    if is_their_sum or (names_no_part and contains(largest.series, [one.series for one in others])):
        return largest
    return added(distinct)


def _is_copy(one: Found, other: Found) -> bool:
    """Two inverters of one size give nearly the same, and both count."""
    if words.PLANT_PART(one.name) and words.PLANT_PART(other.name):
        return False
    return one.subject in ("", other.subject or one.subject) and same_energy(one.series, other.series)


def _chosen(found: list[Found]) -> list[Found]:
    """Of each quantity the best understood. Guesses from the shape count only in a file that has nothing else."""
    candidates = [one for one in found if one.quantity != "other"]
    if any(one.stated and one.series.total_kwh for one in candidates):
        candidates = [one for one in candidates if one.stated]
    elif any(not one.unit_is_guess and one.series.total_kwh for one in candidates):
        candidates = [one for one in candidates if one.stated or not one.unit_is_guess]

    def rank(one: Found) -> tuple[bool, bool, bool, bool, float]:
        return one.told, one.series.total_kwh > 0, one.series.edges_utc is None, not one.subject, one.series.total_kwh

    best: dict[Quantity, Found] = {}
    for one in sorted(candidates, key=rank, reverse=True):
        best.setdefault(one.quantity, one)
    return [one for one in found if one in best.values()]


def _could_matter(one: Found, used: list[Found]) -> bool:
    """Whether a column that is left out could change a total by more than a few percent."""
    live = [other for other in used if other.series.total_kwh]
    if not one.series.total_kwh or any(same_energy(other.series, one.series) for other in live):
        return False
    if not any(other.stated for other in live):
        return True
    if _is_negligible(one, live):
        return False
    return _takes_turns_with(one, live) or _is_no_pair(live) or not _is_accounted_for(one, live)


def _is_negligible(one: Found, used: list[Found]) -> bool:
    rivals_kwh = [other.series.total_kwh for other in used if other.series.direction == one.series.direction]
    if one.unit_is_guess and not one.stated and not all(other.unit_is_guess for other in used):
        # Beside energy with its unit, bare numbers are something else, unless they look like the side that it lacks.
        return bool(rivals_kwh) or not (is_sunny(one.series) or looks_like_a_house(one.series))
    return one.series.total_kwh < _A_FEW_PERCENT * min(rivals_kwh, default=0)


def _is_accounted_for(one: Found, used: list[Found]) -> bool:
    """A total holds its parts, and a meter's two directions hold all. A series with a name of its own is no total."""
    totals = [other for other in used if not other.subject]
    if any(contains(total.series, [one.series]) for total in totals):
        return True
    return not one.stated and {"import", "export"} <= {total.quantity for total in totals}


def _is_no_pair(used: list[Found]) -> bool:
    """Plain "consumption" that goes on while the meter exports is no import, so a column that belongs is missing."""
    uses = [one.series for one in used if one.quantity == "import" and one.any_consumption]
    exports = [one.series for one in used if one.quantity == "export"]
    return bool(uses and exports) and not take_turns(uses[0], exports[0])


def _takes_turns_with(one: Found, used: list[Found]) -> bool:
    """Like one more register of the meter."""
    rivals = [other for other in used if other.quantity == "import" and is_comparable([one.series, other.series])]
    return any(taking_turns([one, other]) for other in rivals)


def _named(left_out: list[Found]) -> list[Note]:
    message = Message(
        "These columns are left out, so that nothing counts twice: {names}.", names=listed(one.name for one in left_out)
    )
    return [Note(message, "read_as")] if left_out else []


def _what_is(doubtful: list[Found], used: list[Found]) -> Note:
    as_read = {one.name: one.quantity for one in used if not one.stated} | {one.name: "other" for one in doubtful}

    def answer(label: Message, changes: dict[str, Quantity]) -> Reply:
        return Reply(label, {"read_as": tuple((as_read | changes).items())})

    answers = [answer(Message("Leave it out"), {})]
    for one in doubtful[:_MOST_ASKED]:
        for label, direction in (
            (Message("“{name}” is the house's consumption", name=one.name), "consumption"),
            (Message("“{name}” is the house's generation", name=one.name), "generation"),
        ):
            rivals = [other for other in used if other.series.direction == direction]
            if direction == one.series.direction or not rivals:
                quantity = _quantity_beside(one, direction, used)
                changes: dict[str, Quantity] = {other.name: "other" for other in rivals if other.quantity == quantity}
                answers.append(answer(label, changes | {one.name: quantity}))
    if {one.quantity for one in doubtful} & {one.quantity for one in used}:
        answers.append(Reply(Message("Add them up to one house"), {"one_house": True}))
        answers.append(Reply(Message("Make a member of each"), {"one_house": False}))
    message = Message(
        "What is “{names}”? It is left out for now, and the house gets “{used}”.",
        names=listed((one.name for one in doubtful), 4),
        used=listed(one.name for one in used),
    )
    return question(message, "read_as", *answers)


def _quantity_beside(one: Found, direction: str, used: list[Found]) -> Quantity:
    """A meter's direction goes with a meter's, and a whole amount with a whole one."""
    if rivals := [other for other in used if other.series.direction == direction]:
        return rivals[0].quantity
    other = used[0]
    if direction == "consumption":
        return "import" if other.quantity == "export" else "demand"
    is_meter = other.quantity == "import" and (not other.any_consumption or take_turns(other.series, one.series))
    return "export" if is_meter else "generation"


def _meter_or_house(first: Found, second: Found) -> Note:
    uses, makes = sorted([first, second], key=lambda one: one.series.direction)
    message = Message("Did the grid meter count “{uses}” and “{makes}”?", uses=uses.name, makes=makes.name)
    answers = [
        Reply(Message("Yes, they are bought and fed in"), {"read_as": ((uses.name, "import"), (makes.name, "export"))}),
        Reply(
            Message("No, they are all that is used and made"),
            {"read_as": ((uses.name, "demand"), (makes.name, "generation"))},
        ),
    ]
    return question(message, "read_as", *answers)


def _numbered_registers(found: list[Found]) -> tuple[list[Found], list[Note]] | None:
    """Dutch meters number their registers: two tariffs for import, then two for export. Others may not."""
    registers = [one for one in found if one.quantity != "other"]
    numbers = [one.subject.removeprefix(words.subject_of(one.key)).strip() for one in registers]
    if any(one.told for one in registers) or not ({"1", "2", "3"} <= set(numbers) <= set(_DUTCH_REGISTERS)):
        return None
    if len(set(numbers)) < len(numbers) or len({one.quantity for one in registers}) > 1:
        return None
    by_custom = {one: _DUTCH_REGISTERS[number] for one, number in zip(registers, numbers, strict=True)}
    ways = [
        (Message("1 and 2 are bought, 3 and 4 are fed in"), list(by_custom.values())),
        (Message("1 and 3 are bought, 2 and 4 are fed in"), ["import" if n in "13" else "export" for n in numbers]),
        (Message("All are bought"), ["import"] * len(numbers)),
    ]
    names = [one.name for one in registers]
    answers = (Reply(label, {"read_as": tuple(zip(names, way, strict=True))}) for label, way in ways)
    message = Message("Which of these registers count what is fed in: {names}?", names=listed(names))
    sides = [[one.stating(side) for one in registers if by_custom[one] == side] for side in ("import", "export")]
    return [*map(added, sides), *(one for one in found if one not in registers)], [
        question(message, "read_as", *answers)
    ]
