"""Settles what the series of one file mean: their direction, which add up, which repeat, and whose they are."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from engine.core.messages import InputError, Message, listed
from engine.readers import words
from engine.readers.dialects import Dialect, dialect_of
from engine.readers.model import Kind, Note, Reading, ReadOptions, Series
from engine.readers.series.channels import is_numeric
from engine.readers.series.combine import differing_overlap, join
from engine.readers.series.darkness import is_sunny
from engine.readers.series.directions import by_sign, meter_or_house, with_directions, with_whole_demand
from engine.readers.series.energy import TableContent, read_table
from engine.readers.series.flaws import checked
from engine.readers.series.found import Found
from engine.readers.series.houses import by_house, with_meters
from engine.readers.series.identities import with_community_shares
from engine.readers.series.repeats import (
    with_finest_steps,
    with_parts_added,
    with_turns_added,
    without_empty,
    without_repeats,
)
from engine.readers.series.units import on_guessed_units, with_unit_of_name
from engine.readers.tables.table import Table
from engine.readers.times.clock import Guess
from engine.readers.words import Quantity


def read_series(tables: list[tuple[str, Table]], file: str, options: ReadOptions) -> Reading:
    """`tables` are those of all sheets, each with its sheet's name."""
    columns = tuple(dict.fromkeys(c.name for _, table in tables for c in table.columns if is_numeric(c)))
    dialect = dialect_in([table for _, table in tables])
    tables, notes = _of_electricity(tables)
    found = _found_in(tables, file, dialect, options, notes)
    if not found:
        raise _no_values(columns, options)
    found = _once_each(found, [_title(sheet, table) for sheet, table in tables], options)
    found = with_whole_demand([_as_told(one, file, options) for one in found], dialect)
    places = {one.name: place for place, one in enumerate(found)}
    found, several, questions = by_house(found, dialect, options)
    found = _worth_showing(found, questions)
    found.sort(key=lambda one: places.get(one.name, places.get(one.name.split(" + ")[0], len(places))))
    notes += [*questions, *on_guessed_units(found), *_on_unread(columns, found, options), *_notes_of(found)]
    series = as_told(meter_or_house([one.series for one in found], dialect, options, notes), file, options)
    titles = [*(_title(sheet, table) for sheet, table in tables[:1]), file] * (not several)
    series = [_with_plant(one, titles, dialect, options) for one in with_meters(series, several)]
    kind = _kind(series, dialect)
    notes += _on_the_file(series, kind, dialect, options, asked=bool(questions))
    series, flaws = checked(series, options)
    return Reading(file, kind, tuple(dict.fromkeys([*notes, *flaws])), tuple(series), columns=columns)


def _of_electricity(tables: list[tuple[str, Table]]) -> tuple[list[tuple[str, Table]], list[Note]]:
    """Without the sheets and sections for gas or heat, where there are others."""
    others = [(sheet, table) for sheet, table in tables if words.OTHER_MEDIUM(_title(sheet, table))]
    if len(others) in (0, len(tables)):
        return tables, []
    message = Message("The rows of “{name}” hold no electrical energy.", name=listed(_title(*own) for own in others))
    return [own for own in tables if own not in others], [Note(message, "sheet")]


def _found_in(
    tables: list[tuple[str, Table]], file: str, dialect: Dialect, options: ReadOptions, notes: list[Note]
) -> list[Found]:
    contents, on_the_clock = _on_one_clock([table for _, table in tables], dialect, with_unit_of_name(file, options))
    notes += on_the_clock
    titles = [_title(sheet, table) for sheet, table in tables]
    found: list[Found] = []
    for number, ((sheet, table), title, content) in enumerate(zip(tables, titles, contents, strict=True)):
        notes += content.notes
        telling = len(set(titles)) > 1 and (words.PART(title) or words.quantity_in(title, in_title=True))
        # Where sheets have telling names, the file's own does not speak for the others.
        of_file = [file] * (not any(words.quantity_in(other, in_title=True) for other in titles))
        for one in with_directions(content.found, [*table.preamble.splitlines(), sheet, *of_file], dialect, options):
            one = replace(one, table=number)
            found += by_sign(_named(one, f"{title} {one.name}") if telling else one)
    return found


def _once_each(found: list[Found], titles: list[str], options: ReadOptions) -> list[Found]:
    """Periods are joined and registers added up, and what only repeats another series is dropped."""
    if options.columns:
        return _joined(found, titles)
    found = _joined(with_finest_steps(without_empty(found, spare_parts=True), same_name=True), titles)
    found = without_empty(with_parts_added(found))
    if options.one_house is not False:
        found = with_turns_added(found)
    return with_community_shares(without_repeats(with_finest_steps(found)))


def _told(name: str, file: str, options: ReadOptions) -> Quantity | None:
    told = dict(options.read_as)
    return told.get(f"{file}:{name}", told.get(name))


def _as_told(one: Found, file: str, options: ReadOptions) -> Found:
    quantity = _told(one.name, file, options)
    return replace(one.stating(quantity), told=True) if quantity else one


def as_told(all_series: list[Series], file: str, options: ReadOptions) -> list[Series]:
    """With the quantities that `ReadOptions.read_as` gives to single series."""
    return [replace(one, quantity=_told(one.name, file, options) or one.quantity) for one in all_series]


def _with_plant(series: Series, titles: list[str], dialect: Dialect, options: ReadOptions) -> Series:
    """A name is no proof: what is dark every night is PV, also on a mill's roof."""
    if series.direction != "generation":
        return replace(series, plant=None)
    if options.plant or series.plant or is_sunny(series):
        return replace(series, plant=options.plant or series.plant)
    texts = [series.name, *titles]
    kind = next(filter(None, map(words.plant_in, texts)), "hydro" if any(map(words.MILL, texts)) else None)
    if kind is None and dialect.kind:
        kind = "pv"
    return replace(series, plant=None if kind == "pv" and series.edges_utc is None else kind)  # its nights will show


def _worth_showing(found: list[Found], questions: list[Note]) -> list[Found]:
    """Bare numbers that are left out are no energy, unless a question is about them."""
    asked = {name for note in questions for answer in note.answers for name, _ in answer.changes.get("read_as", ())}
    return [one for one in found if one.quantity != "other" or one.stated or not one.unit_is_guess or one.name in asked]


def _notes_of(found: list[Found]) -> list[Note]:
    used = [one for one in found if one.quantity != "other" or one.stated == "other"]
    return [note for one in used for note in one.notes if note.option != "quantity" or not one.told]


def _on_unread(columns: tuple[str, ...], found: list[Found], options: ReadOptions) -> list[Note]:
    names = " ".join(one.name for one in found)
    unread = [name for name in columns if name not in names and not words.IDENTIFIER(name)]
    if options.columns or not unread:
        return []
    return [Note(Message("Columns that are not read: {names}.", names=listed(unread)), "columns")]


def _kind(series: list[Series], dialect: Dialect) -> Kind:
    if all(one.edges_utc is not None for one in series):
        return "totals"
    return dialect.kind or ("inverter" if any(one.quantity == "generation" for one in series) else "meter")


def _on_the_file(series: list[Series], kind: Kind, dialect: Dialect, options: ReadOptions, asked: bool) -> list[Note]:
    notes = []
    if (houses := len({one.meter for one in series if one.quantity != "other"})) > 1 and not asked:
        message = Message("The series are taken to belong to {count:,} different members.", count=houses)
        notes.append(Note(message, "one_house"))
    if kind == "totals":
        notes.append(Note(Message("The file holds totals of days or longer. The course of a day is simulated.")))
    if dialect.name and dialect.timezone and not options.timezone:
        notes.append(Note(Message("{source} writes its times in UTC.", source=dialect.name), "timezone"))
    return notes


def dialect_in(tables: list[Table]) -> Dialect:
    head = [line for table in tables[:4] for line in table.preamble.splitlines()]
    head += [" ".join([table.time_label, *(column.label for column in table.columns[:12])]) for table in tables[:4]]
    return dialect_of(head)


def _on_one_clock(tables: list[Table], dialect: Dialect, options: ReadOptions) -> tuple[list[TableContent], list[Note]]:
    """A file has one time zone and one kind of stamps. If its series suggest several, the best-founded guess holds."""
    contents = [read_table(table, dialect, options, {}) for table in tables]
    settled: dict[str, Guess] = {}
    for option in ("timezone", "stamps"):
        guesses = [own[option] for content in contents for own in content.guesses if option in own]
        if len({guess.choice for guess in guesses}) > 1 and any(guess.notes for guess in guesses):
            settled[option] = max(guesses, key=lambda guess: guess.evidence)
    if settled:
        choices = {option: guess.choice for option, guess in settled.items()}
        contents = [read_table(table, dialect, options, choices) for table in tables]
    return contents, [note for guess in settled.values() for note in guess.notes]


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
    return replace(one, series=replace(one.series, name=name), subject=words.subject_of(name))


def _joined(found: list[Found], titles: list[str]) -> list[Found]:
    """Join a series that goes on in another sheet or section, and tell apart those that only share a name."""
    alike = defaultdict(list)
    for one in found:
        series = one.series
        alike[series.name, one.owner, series.quantity, series.unit, series.edges_utc is None].append(one)
    joined = []
    for group in alike.values():
        parts = [one.series for one in group]
        if len(parts) == 1 or not differing_overlap(parts):
            joined.append(replace(group[0], series=join(parts), notes=sum((one.notes for one in group), ())))
        elif len({titles[one.table] for one in group}) == len(group):
            joined += [_named(one, f"{titles[one.table]} {one.series.name}") for one in group]
        else:  # the number is no part of the subject, as the file does not name these apart
            numbered = enumerate(group, start=1)
            joined += [replace(one, series=replace(one.series, name=f"{one.series.name} {n}")) for n, one in numbered]
    return joined
