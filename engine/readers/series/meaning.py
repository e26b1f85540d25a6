"""Settles what the series of one file mean: their direction, which add up, which repeat, and whose they are."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from engine.messages import InputError, Message, listed
from engine.profiles.seasons import follows_the_sun
from engine.readers import words
from engine.readers.dialects import Dialect, dialect_of
from engine.readers.model import Kind, Note, Reading, ReadOptions, Series
from engine.readers.series.channels import is_numeric
from engine.readers.series.combine import add_up, differing_overlap, join
from engine.readers.series.energy import Found, read_table
from engine.readers.series.flaws import checked
from engine.readers.tables.table import Table
from engine.readers.words import Quantity

_INVERTER, _MODULES = words.Words("inverter yield|wechselrichterertrag"), words.Words(r"^pv.?(yield|ertrag)")


def read_series(tables: list[tuple[str, Table]], file: str, options: ReadOptions) -> Reading:
    """`tables` are those of all sheets, each with its sheet's name."""
    head = [line for _, table in tables[:4] for line in table.preamble.splitlines()]
    head += [" ".join([table.time_label, *(c.label for c in table.columns[:12])]) for _, table in tables[:4]]
    dialect = dialect_of(head)
    found: list[Found] = []
    notes: list[Note] = []
    titles = [_title(sheet, table) for sheet, table in tables]
    for (sheet, table), title in zip(tables, titles, strict=True):
        own, own_notes = read_table(table, dialect, options)
        notes += own_notes
        for one in _with_directions(own, [*table.preamble.splitlines(), sheet, file], dialect, options):
            telling = len(set(titles)) > 1 and (words.PART(title) or words.quantity_in(title, in_title=True))
            found += _by_sign(_named(one, f"{title} {one.series.name}") if telling else one)
    columns = tuple(dict.fromkeys(c.name for _, table in tables for c in table.columns if is_numeric(c)))
    if not found:
        raise _no_values(columns, options)
    found = _joined(found)
    if not options.columns:
        found = _without_repeats(_parts_added(found))
        names = " ".join(one.series.name for one in found)
        if unread := [name for name in columns if name not in names and not words.IDENTIFIER(name)]:
            notes.append(Note(Message("Columns that are not read: {names}.", names=listed(unread)), "columns"))
    notes += [note for one in found for note in one.notes]
    series = _with_meters(_meter_or_house([one.series for one in found], dialect, options, notes))
    if (houses := len({one.meter for one in series if one.quantity != "other"})) > 1:
        message = Message("The series are taken to belong to {count:,} different members.", count=houses)
        notes.append(Note(message, "columns"))
    kind: Kind = dialect.kind or ("inverter" if any(one.quantity == "generation" for one in series) else "meter")
    if all(one.edges_utc is not None for one in series):
        kind = "totals"
        notes.append(Note(Message("The file holds totals of days or longer. They can scale a standard profile.")))
    if dialect.name and dialect.timezone and not options.timezone:
        notes.append(Note(Message("{source} writes its times in UTC.", source=dialect.name), "timezone"))
    series, flaws = checked(series, options)
    return Reading(file, kind, tuple(dict.fromkeys([*notes, *flaws])), tuple(series), columns=columns)


def _no_values(columns: tuple[str, ...], options: ReadOptions) -> InputError:
    if options.columns and columns:
        return InputError(
            "No values are in {names}. Choose among: {columns}.", names=listed(options.columns), columns=listed(columns)
        )
    if columns:
        return InputError(
            "No column seems to hold electrical energy or power. If one of these does, choose it: {columns}.",
            columns=listed(columns, 12),
        )
    return InputError("There are times, but no values beside them. Export a period for which there is data.")


def _title(sheet: str, table: Table) -> str:
    lines = [line for line in table.preamble.splitlines() if line]
    return lines[-1][:40] if lines else sheet


def _named(one: Found, name: str) -> Found:
    return replace(one, series=replace(one.series, name=name))


def _with_directions(found: list[Found], titles: list[str], dialect: Dialect, options: ReadOptions) -> list[Found]:
    """The column's own words go first, then the titles', then the shape of the day."""
    stated = {one.stated for one in found}
    declared = [line for line in titles if re.search("richtung|direction|kierunek|obis", line.lower())]
    by_declaration = next(filter(None, map(words.quantity_in, declared)), None)
    by_title = next(filter(None, (words.quantity_in(title, in_title=True) for title in titles)), None)
    # A day register is 0 every night, like PV; the night register beside it shows that it is not.
    parts_sunny = all(_is_sunny(one.series) for one in found if one.stated is None and words.PART(one.series.name))
    settled = []
    for one in found:
        series, quantity, notes = one.series, one.stated, one.notes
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
            quantity = quantity or ("generation" if stated == {"generation", None} else None)
        if quantity is None:
            sunny = parts_sunny if words.PART(series.name) else _is_sunny(series)
            # "House with PV" in a title does not make a series that runs all night generation.
            doubted = by_title == "generation" and not sunny and series.edges_utc is None and series.total_kwh
            quantity = dialect.quantity or (None if doubted else by_title) or ("export" if sunny else "import")
            as_use = Message("Nothing in the table says what “{name}” is. It is read as consumption.", name=series.name)
            as_gain = Message("Nothing in the table says what “{name}” is. It is read as generation.", name=series.name)
            notes += (Note(as_use if quantity == "import" else as_gain, "quantity"),)
        settled.append(replace(one, series=replace(series, quantity=quantity), notes=notes))
    return settled


def _is_sunny(series: Series) -> bool:
    return series.edges_utc is None and follows_the_sun(np.abs(series.energy_kwh), series.grid)


def _by_sign(one: Found) -> list[Found]:
    """Energy is never negative: a sign tells the direction."""
    series = one.series
    values, name = series.energy_kwh, series.name
    if not (values < 0).any():
        return [one]

    def changed(energy_kwh: np.ndarray, quantity: Quantity, message: Message, suffix: str = "") -> Found:
        new = replace(series, energy_kwh=energy_kwh + 0.0, quantity=quantity, name=name + suffix)
        return Found(new, one.stated, (*one.notes, Note(message, "quantity")))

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


def _joined(found: list[Found]) -> list[Found]:
    """Join a series that goes on in another sheet or section, and number those that only share a name."""
    alike = defaultdict(list)
    for one in found:
        series = one.series
        alike[series.name, series.meter, series.quantity, series.unit, series.edges_utc is None].append(one)
    joined = []
    for group in alike.values():
        parts = [one.series for one in group]
        if len(parts) > 1 and differing_overlap(parts):
            joined += [_named(one, f"{one.series.name} {number}") for number, one in enumerate(group, 1)]
        else:
            joined.append(replace(group[0], series=join(parts), notes=sum((one.notes for one in group), ())))
    return joined


def _parts_added(found: list[Found]) -> list[Found]:
    """Tariff registers and phases add up, unless their total is there too."""
    alike = defaultdict(list)
    for one in found:
        series = one.series
        alike[series.meter, series.quantity, _form(series), words.subject_of(series.name)].append(one)
    result = []
    for group in alike.values():
        parts = [one for one in group if words.PART(one.series.name)]
        wholes = [one for one in group if one not in parts]
        if wholes or len(parts) == 1:
            result += wholes or parts
            continue
        name = " + ".join(one.series.name for one in parts)
        note = Note(Message("Parts of one total are added up: {names}.", names=name), "columns")
        total = replace(add_up([one.series for one in parts]), name=name)
        result.append(Found(total, parts[0].stated, (*(note for one in parts for note in one.notes), note)))
    return result


def _form(series: Series) -> int:
    """Lower is more exact: energy, counter, power, totals."""
    return 3 if series.edges_utc is not None else 1 if series.counter else 0 if series.unit.endswith("h") else 2


def _without_repeats(found: list[Found]) -> list[Found]:
    """Drop a power, a counter or daily totals beside the energy that they repeat, and a sum beside its terms."""

    def repeats(series: Series, better: Series) -> bool:
        if _form(better) >= _form(series) or better.direction != series.direction:
            return False
        same_subject = words.subject_of(series.name) in ("", words.subject_of(better.name))
        same_total = abs(series.total_kwh - better.total_kwh) <= 0.05 * better.total_kwh
        same_kind = series.quantity == better.quantity and series.meter == better.meter
        return _form(series) == 3 or (same_kind and (same_subject or same_total or series.quantity == "generation"))

    best = min(_form(one.series) for one in found)
    kept = [a for a in found if _form(a.series) == best or not any(repeats(a.series, b.series) for b in found)]
    for one in [one for one in kept if words.SUM_ROW(one.series.name)]:
        terms = [b.series.total_kwh for b in kept if b is not one and b.series.quantity == one.series.quantity]
        of_several = len(terms) > 1 and max(terms) < sum(terms)
        once_a_day = one.series.gaps > 0.9 * len(one.series.energy_kwh)
        if terms and (of_several or once_a_day) and np.isclose(sum(terms), one.series.total_kwh, rtol=1e-3):
            kept.remove(one)
    if any(one.stated == "generation" for one in kept):  # the single inverters beside a plant's production
        kept = [one for one in kept if one.stated or one.series.quantity != "generation"]
    if any(_INVERTER(one.series.name) for one in kept):  # what the modules make comes before its losses
        kept = [one for one in kept if _INVERTER(one.series.name) or not _MODULES(one.series.name)]
    return kept


def _meter_or_house(series: list[Series], dialect: Dialect, options: ReadOptions, notes: list[Note]) -> list[Series]:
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
    pairs = pairs if measured else {metered: behind for behind, metered in pairs.items()}
    return [replace(one, quantity=pairs.get(one.quantity, one.quantity)) for one in series]


def _take_turns(uses: Series, makes: Series) -> bool:
    if uses.grid != makes.grid or not makes.total_kwh:
        return False
    used, made = np.nan_to_num(uses.energy_kwh), np.nan_to_num(makes.energy_kwh)
    return bool(np.median(used[made >= np.median(made[made > 0])]) < 0.05 * used.mean())


def _with_meters(series: list[Series]) -> list[Series]:
    """If one quantity occurs more than once, the file holds several houses, told apart by their headers."""
    used = [one for one in series if one.quantity != "other"]
    labels = {label for one in used if re.fullmatch(r"[a-z]+ ?\d{1,4}", label := words.subject_of(one.name))}
    if len({one.quantity for one in used}) == len(used) and len(labels) < 2:
        # A prosumer has one metering point for each direction.
        return [replace(one, meter=series[0].meter) for one in series]
    if all(one.meter for one in used) and len({(one.meter, one.quantity) for one in used}) == len(used):
        return series
    named = []
    for one in series:
        subject = set(words.subject_of(one.name).split())
        own = [word for word in re.findall(r"[^\W_]+", one.name) if set(words.plain(word).split()) <= subject]
        named.append(replace(one, meter=" ".join(own) or one.name))
    counts = Counter((one.meter, one.quantity) for one in named)
    return [replace(one, meter=one.name) if counts[one.meter, one.quantity] > 1 else one for one in named]
