"""Whether a series is consumption or generation, and whether a grid meter saw it or the house."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from engine.core.messages import Message
from engine.readers import words
from engine.readers.dialects import Dialect
from engine.readers.model import Note, ReadOptions, Series
from engine.readers.series.darkness import is_sunny
from engine.readers.series.energy import Found
from engine.readers.series.repeats import taking_turns
from engine.readers.words import Quantity

_NEXT_TO_NOTHING = 0.05  # of the mean consumption: what a meter still imports while the roof exports
_MOST_SWITCHING_TIMES = 12  # six a day, in summer and winter time
_LIKE_LOADS = 3  # a house's mean load by day and by night differ less than this factor


def with_directions(found: list[Found], titles: list[str], dialect: Dialect, options: ReadOptions) -> list[Found]:
    """The column's own words go first, then the titles', then the shape of the day."""
    stated = {one.stated for one in found if one.series.total_kwh} or {one.stated for one in found}
    declared = [line for line in titles if re.search("richtung|direction|kierunek|obis", line.lower())]
    by_declaration = next(filter(None, map(words.quantity_in, declared)), None)
    by_title = next(filter(None, (words.quantity_in(title, in_title=True) for title in titles)), None)
    # A day register is 0 every night, like PV; the night register beside it shows that it is not.
    parts_sunny = all(is_sunny(one.series) for one in found if one.stated is None and words.PART(one.series.name))
    registers = _unnamed_registers([one for one in found if one.stated is None and one.series.edges_utc is None])
    settled = []
    for one in found:
        series, quantity, notes = one.series, one.stated, one.notes
        if quantity is None and words.APPLIANCE(series.name) and not is_sunny(series):
            quantity = "import"
        any_consumption = quantity == "import" and not words.names_import(series.name)
        if options.quantity:
            quantity = options.quantity
        elif any_consumption and by_declaration and len(found) == 1:
            quantity = by_declaration
        elif any_consumption and ("generation" in stated or dialect.kind) and not series.meter:
            quantity = "demand"
        elif quantity is None and words.DELIVERY(series.name) and "import" in stated:
            quantity = "export"
        elif quantity is None:
            quantity = by_declaration or (dialect.quantity if dialect.name else None)
            if quantity is None and stated == {"generation", None}:
                # Beside a plant's total stand its power and its inverters, or else someone's demand.
                is_another = any(other.stated and other.series.unit == series.unit for other in found)
                is_a_house = is_another and not dialect.kind and _shows_nights(series) and not is_sunny(series)
                quantity = "demand" if is_a_house else "generation"
        if quantity is None:
            if words.PART(series.name):
                sunny = parts_sunny
            else:
                sunny = is_sunny(series) and one not in registers
            # "House with PV" in a title does not make a series that runs all night generation.
            doubted = by_title == "generation" and not sunny and series.edges_utc is None and series.total_kwh
            if dialect.quantity:
                quantity = dialect.quantity
            elif by_title and not doubted:
                quantity = by_title
            else:
                quantity = "export" if sunny else "import"
            as_use = Message("Nothing in the table says what “{name}” is. It is read as consumption.", name=series.name)
            as_gain = Message("Nothing in the table says what “{name}” is. It is read as generation.", name=series.name)
            notes += (Note(as_use if quantity == "import" else as_gain, "quantity"),)
        settled.append(replace(one, series=replace(series, quantity=quantity), notes=notes))
    return settled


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


def _shows_nights(series: Series) -> bool:
    return series.edges_utc is None and series.grid.days >= 1 and series.total_kwh > 0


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
    opposite: Quantity = "export" if series.quantity == "import" else "import"
    return [
        changed(np.maximum(values, 0), series.quantity, message, " (+)"),
        changed(np.maximum(-values, 0), opposite, message, " (−)"),
    ]


def meter_or_house(series: list[Series], dialect: Dialect, options: ReadOptions, notes: list[Note]) -> list[Series]:
    """Some operators call import and export "consumption" and "production"."""
    measured = options.measured
    uses, makes = ([one for one in series if one.quantity == quantity] for quantity in ("demand", "generation"))
    if measured is None and not options.quantity and not dialect.kind and makes:
        if any(one.meter for one in makes) or dialect.country_timezone:
            measured = True
        elif uses and not {"import", "export"} & {one.quantity for one in series}:
            measured = len(uses) == len(makes) == 1 and _take_turns(uses[0], makes[0])
            netted = Message(
                "Consumption all but stops while there is generation, so both are read as a meter's import and export."
            )
            whole = Message(
                "Consumption and generation are read as the whole amounts, not as a meter's import and export."
            )
            notes.append(Note(netted if measured else whole, "measured"))
            measured = measured or None
    if measured is None:
        return series
    pairs: dict[Quantity, Quantity] = {"demand": "import", "generation": "export"}
    if not measured:
        pairs = {metered: behind for behind, metered in pairs.items()}
    return [replace(one, quantity=pairs.get(one.quantity, one.quantity)) for one in series]


def _take_turns(uses: Series, makes: Series) -> bool:
    if uses.grid != makes.grid or not makes.total_kwh:
        return False
    used, made = np.nan_to_num(uses.energy_kwh), np.nan_to_num(makes.energy_kwh)
    return bool(np.median(used[made >= np.median(made[made > 0])]) < _NEXT_TO_NOTHING * used.mean())
