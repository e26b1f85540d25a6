"""Whether a series is consumption or generation, and whether a grid meter saw it or the house."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from engine.core.messages import Message
from engine.readers import words
from engine.readers.dialects import Dialect
from engine.readers.model import Note, ReadOptions, Reply, Series, question
from engine.readers.series.darkness import is_sunny
from engine.readers.series.found import Found
from engine.readers.series.repeats import taking_turns
from engine.readers.series.shapes import looks_like_a_house, take_turns
from engine.readers.words import Quantity

_MOST_SWITCHING_TIMES = 12  # six a day, in summer and winter time
_LIKE_LOADS = 3  # a house's mean load by day and by night differ less than this factor


def with_directions(found: list[Found], titles: list[str], dialect: Dialect, options: ReadOptions) -> list[Found]:
    """For one table. The column's own words go first, then the titles'. The shape of the day is only a guess."""
    if options.quantity:
        return [one.stating(options.quantity) for one in found]
    found = [_by_its_neighbours(one, found) for one in found]
    declared = [line for line in titles if re.search("richtung|direction|kierunek|obis", line.lower())]
    if len(found) == 1 and found[0].any_consumption:
        return [found[0].described_by(declared)]
    # Titles speak of the table, so beside a column that is understood they say nothing of one that is not.
    if not any(one.stated and one.series.total_kwh for one in found):
        found = [one if one.stated else _by_titles(one, declared, titles, dialect) for one in found]
    return _by_shape(found, dialect)


def _by_its_neighbours(one: Found, found: list[Found]) -> Found:
    if one.stated:
        return one
    if words.APPLIANCE(one.name) and not is_sunny(one.series):
        return replace(one.stating("import"), any_consumption=True)
    if words.DELIVERY(one.name) and any(other.stated == "import" for other in found):
        return one.stating("export")
    # "Active energy" beside "Returned energy"
    is_plain = not (one.subject or one.unit_is_guess) and {other.stated for other in found} == {"export", None}
    return one.stating("import") if is_plain and (one.is_part or looks_like_a_house(one.series)) else one


def _by_titles(one: Found, declared: list[str], titles: list[str], dialect: Dialect) -> Found:
    if (described := one.described_by(declared)).stated:
        return described
    if dialect.name and dialect.quantity:
        return one.stating(dialect.quantity)
    described = one.described_by(titles, in_title=True)
    series = one.series
    # "House with PV" in a title does not make a series that runs all night generation.
    if described.stated == "generation" and looks_like_a_house(series):
        return one
    if dialect.quantity and not one.subject:
        described = one.stating(dialect.quantity)
    if described.stated is None:
        return one
    return described.noting(Note(_unsaid(described), "quantity"))


def _by_shape(found: list[Found], dialect: Dialect) -> list[Found]:
    unknown = [one for one in found if one.stated is None]
    # A day register is 0 every night, like PV; the night register beside it shows that it is not.
    registers = _unnamed_registers([one for one in unknown if one.series.edges_utc is None])
    if not all(is_sunny(one.series) for one in unknown if one.is_part):
        registers = registers + [one for one in unknown if one.is_part]
    beside_a_plant = {one.stated for one in found} == {"generation", None}

    def guess(one: Found) -> Quantity:
        if is_sunny(one.series) and one not in registers:
            return "generation" if dialect.quantity or beside_a_plant else "export"
        return "generation" if dialect.quantity and not looks_like_a_house(one.series) else "import"

    return [one if one.stated else one.guessing(guess(one)) for one in found]


def _unsaid(one: Found) -> Message:
    if one.series.direction == "consumption":
        return Message("Nothing in the table says what “{name}” is. It is read as consumption.", name=one.name)
    return Message("Nothing in the table says what “{name}” is. It is read as generation.", name=one.name)


def on_guessed_direction(one: Found) -> Note:
    """For a series that is used, though only its shape says what it is. PV and houses are plain to see."""
    series = one.series
    if is_sunny(series) or looks_like_a_house(series) or not series.total_kwh:
        return Note(_unsaid(one), "quantity")
    answers = [
        Reply(Message("Read it as consumption"), {"read_as": ((one.name, "import"),)}),
        Reply(Message("Read it as generation"), {"read_as": ((one.name, "export"),)}),
    ]
    answers.sort(key=lambda answer: (answer.changes["read_as"][0][1] == "import") != (one.quantity == "import"))
    return question(
        Message("Is “{name}” consumed or generated? The file does not say.", name=one.name), "quantity", *answers
    )


def _unnamed_registers(found: list[Found]) -> list[Found]:
    """Import and export take turns too, but with the sun. Registers switch by the clock, and count the same load."""
    registers = taking_turns(found)
    if not registers or len({one.series.grid for one in registers}) > 1:
        return []
    values = np.array([one.series.energy_kwh for one in registers])
    means_kwh = [own[own > 0].mean() if (own > 0).any() else 0 for own in values]
    switches = np.flatnonzero(np.diff(np.nan_to_num(values).argmax(axis=0)))
    times = np.unique(switches * registers[0].series.step_minutes % 1440)
    by_the_clock = len(times) <= min(_MOST_SWITCHING_TIMES, len(switches) / 2)
    return registers if by_the_clock and max(means_kwh) < _LIKE_LOADS * min(means_kwh) else []


def by_sign(one: Found) -> list[Found]:
    """Energy is never negative: a sign tells the direction."""
    series = one.series
    values, name = series.energy_kwh, series.name
    if not (values < 0).any():
        return [one]

    def changed(energy_kwh: np.ndarray, quantity: Quantity, message: Message, suffix: str = "") -> Found:
        new = replace(series, energy_kwh=energy_kwh + 0.0, quantity=quantity, name=name + suffix)
        return replace(one, series=new, notes=(*one.notes, Note(message, "quantity")))

    if not (values > 0).any():
        message = Message("All values of “{name}” are negative. They are read without their sign.", name=name)
        return [changed(-values, series.quantity if one.stated else "export", message)]
    if series.quantity not in ("import", "export"):
        message = Message(
            "“{name}”: negative values count as 0. They sum to {energy:,.3f} kWh.",
            name=name,
            energy=float(values[values < 0].sum()),
        )
        return [changed(np.maximum(values, 0), series.quantity, message)]
    message = Message("“{name}” has both signs. Negative values are read as the opposite direction.", name=name)
    signs = {" (+)": np.maximum(values, 0), " (−)": np.maximum(-values, 0)}
    sunny = [is_sunny(replace(series, energy_kwh=energy_kwh)) for energy_kwh in signs.values()]
    plus_is_export = sunny[0] if sunny[0] != sunny[1] else series.quantity == "export"
    quantities: list[Quantity] = ["export", "import"] if plus_is_export else ["import", "export"]
    both = [changed(signs[sign], quantity, message, sign) for sign, quantity in zip(signs, quantities, strict=True)]
    return [own.stating(own.quantity) for own in both] if one.stated else both


def with_whole_demand(found: list[Found], dialect: Dialect) -> list[Found]:
    """Beside generation, or beside what came from the grid, plain "consumption" is all that the house uses."""
    live = [one for one in found if one.stated and one.series.total_kwh]
    makes = dialect.kind or any(one.quantity == "generation" for one in live)
    buys = [one for one in live if one.quantity == "import" and not one.any_consumption]

    def is_whole(one: Found) -> bool:
        if not one.any_consumption or one.series.meter:
            return False
        if buys:  # then one with a name of its own is some part of the house
            return one.subject in ("", *(other.subject for other in buys))
        return bool(makes)

    return [one.stating("demand") if is_whole(one) else one for one in found]


def meter_or_house(series: list[Series], dialect: Dialect, options: ReadOptions, notes: list[Note]) -> list[Series]:
    """Some operators call import and export "consumption" and "production"."""
    measured = options.measured
    if measured is None and not options.quantity and not dialect.kind:
        measured = _is_a_meter(series, dialect, notes) or None
    if measured is None:
        return series
    pairs: dict[Quantity, Quantity] = {"demand": "import", "generation": "export"}
    if not measured:
        pairs = {metered: behind for behind, metered in pairs.items()}
    return [replace(one, quantity=pairs.get(one.quantity, one.quantity)) for one in series]


def _is_a_meter(series: list[Series], dialect: Dialect, notes: list[Note]) -> bool:
    uses, makes = ([one for one in series if one.quantity == quantity] for quantity in ("demand", "generation"))
    quantities = {one.quantity for one in series}
    if not makes or "export" in quantities:
        return False
    if makes[0].meter or (dialect.country_timezone and not (uses and "import" in quantities)):
        return True
    if not uses or "import" in quantities:
        return False
    if len(uses) == len(makes) == 1 and take_turns(uses[0], makes[0]):
        message = Message(
            "Consumption all but stops while there is generation, so both are read as a meter's import and export."
        )
        notes.append(Note(message, "measured"))
        return True
    message = Message("Consumption and generation are read as the whole amounts, not as a meter's import and export.")
    notes.append(Note(message, "measured"))
    return False
