"""A table of a meter, an inverter or a simulation to series of energy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from engine.core.messages import Message, Plural
from engine.core.timegrid import Bools, Floats, Ints
from engine.readers import words
from engine.readers.dialects import Dialect
from engine.readers.model import Marks, Note, ReadOptions, Series
from engine.readers.series.channels import RowGroup, Status, read_values, row_groups, status_of, value_columns
from engine.readers.series.darkness import is_sunny
from engine.readers.series.found import Found
from engine.readers.series.placing import as_totals, on_intervals
from engine.readers.series.sessions import holds_sessions, read_sessions
from engine.readers.series.sum_rows import sum_rows
from engine.readers.series.units import POWER_UNITS, find_unit
from engine.readers.tables.table import Table, TableColumn
from engine.readers.times.clock import Guess, Instants, as_time, find_instants, usual_step_s, winter_time
from engine.readers.times.intervals import looks_like_counter, only_rises
from engine.readers.times.preamble import marks_of, zone_of
from engine.readers.times.sun import zone_by_the_sun
from engine.readers.words import KILO
from engine.sheets.numbers import is_number, parse_numbers
from engine.sheets.stamps import DAY_S

_MISSING_CODES = (-1, -99, -999, -9999, -99999)
_SUM_ROW_ROUNDING = 0.01
_STATED_ZONE = 0.5  # as evidence for the file's other tables: more than none, less than a clock change of their own
_WITH_THE_WIND = 0.5  # correlation; a house's demand has next to none


class TableContent(NamedTuple):
    found: list[Found]
    notes: list[Note]
    guesses: list[Mapping[str, Guess]]  # of each group of rows


@dataclass(frozen=True, eq=False)
class _Channel:
    column: TableColumn
    values: Floats
    counter: bool
    never_falls: bool


def read_table(table: Table, dialect: Dialect, options: ReadOptions, settled: Mapping[str, str]) -> TableContent:
    """`settled` holds the "timezone" and the "stamps" of the whole file, for use where the table states none."""
    columns = value_columns(table, dialect, options)
    if not columns:
        return TableContent([], [], [])
    if dialect.whole_hours:
        table = replace(table, stamps=replace(table.stamps, time_s=table.stamps.time_s // 3600 * 3600))
    numbers, notes = read_values(table, columns, options)
    if holds_sessions(table, columns, numbers):
        return TableContent([read_sessions(table, columns, numbers, options)], notes, [])
    statuses = [status_of(table, column, values) for column, values in zip(columns, numbers, strict=True)]
    groups = _groups_with_energy(table, columns, statuses, options, notes)
    all_channels = [_channels(table, group, columns, statuses, options) for group in groups]
    if options.counter is None and any(channel.counter for channels in all_channels for channel in channels):
        all_channels = [[_standing_still(channel) for channel in channels] for channels in all_channels]
    found, guesses = [], []
    for group, channels in zip(groups, all_channels, strict=True):
        instants = _instants(table, group.rows, channels, dialect, options, settled)
        notes += instants.notes
        guesses.append(instants.guesses)
        for channel, status in zip(channels, statuses, strict=True):
            if np.isfinite(channel.values).any():
                one = _series(table, group, channel, instants, dialect, options)
                found.append(_with_status(one, status, group.rows, instants))
    return TableContent(found, [*table.notes, *notes], guesses)


def _groups_with_energy(
    table: Table, columns: list[TableColumn], statuses: list[Status], options: ReadOptions, notes: list[Note]
) -> list[RowGroup]:
    filled = np.any([np.isfinite(status.values) for status in statuses], axis=0)
    groups = []
    for group in row_groups(table, columns):
        described = [text for text in group.context if words.is_unit(text) or words.OTHER_MEDIUM(text)]
        if not options.columns and any(map(words.is_not_energy, [group.key, *described])):
            notes.append(Note(Message("The rows of “{name}” hold no electrical energy.", name=group.key or "?")))
        elif filled[group.rows].any():
            groups.append(_without_sums(table, _without_messages(table, group, filled), statuses, notes))
    return groups


def _without_messages(table: Table, group: RowGroup, filled: Bools) -> RowGroup:
    """A logger writes its messages whenever they come: rows without values, between the steps of the others."""
    wall_s, has_value = np.round(table.stamps.wall_s[group.rows] / 60) * 60, filled[group.rows]
    step_s = min(usual_step_s(wall_s[has_value]), 900)
    if has_value.all() or not step_s:
        return group
    on_a_step = (wall_s - wall_s[has_value][0]) % step_s == 0
    return group if on_a_step.all() else replace(group, rows=group.rows[has_value])


def _without_sums(table: Table, group: RowGroup, statuses: list[Status], notes: list[Note]) -> RowGroup:
    sums = sum_rows(table, group.rows, [status.values[group.rows] for status in statuses])
    if sums.any():
        message = Message(
            Plural(
                "Line {line} holds the sum of other rows, and is skipped.",
                "{count:,} rows hold the sum of other rows and are skipped, such as line {line}.",
            ),
            count=int(sums.sum()),
            line=int(table.lines[group.rows[sums.argmax()]]),
        )
        notes.append(Note(message))
    return replace(group, rows=group.rows[~sums])


def _with_status(one: Found, status: Status, rows: Ints, instants: Instants) -> Found:
    series, zeros = one.series, int(status.zero[rows].sum())
    unreliable_s = instants.utc_s[status.unreliable[rows]] - 60 * series.step_minutes * (instants.marks == "end")
    series = replace(
        series,
        derived=series.derived + zeros,
        substitutes=int(status.substitute[rows].sum()),
        unreliable_s=np.unique(unreliable_s[np.isfinite(unreliable_s)]),
    )
    return replace(one, series=series, notes=one.notes + _zero_note(series, zeros))


def _against_sum_row(table: Table, channel: _Channel, series: Series) -> tuple[Note, ...]:
    """The file's own sum is a check on the decimal sign, and on rows that were lost or counted twice."""
    cell = table.totals.get(channel.column.letter, "")
    if not is_number(cell) or series.counter or not series.unit.endswith("h"):
        return ()
    stated_kwh = [abs(parse_numbers(pa.array([cell]), sign).values[0]) * KILO[series.unit] for sign in ".,"]
    if np.isclose(stated_kwh, abs(series.total_kwh), rtol=_SUM_ROW_ROUNDING, atol=0.5).any():
        return ()
    message = Message(
        "“{name}” adds up to {energy:,.1f} kWh, but the file's own sum row says “{text}”: rows may be missing.",
        name=series.name,
        energy=series.total_kwh,
        text=cell,
    )
    return (Note(message, doubt=True),)


def _zero_note(series: Series, count: int) -> tuple[Note, ...]:
    message = Message(
        Plural(
            "“{name}”: {count:,} empty cell counts as 0, because its status says that nothing is missing.",
            "“{name}”: {count:,} empty cells count as 0, because their status says that nothing is missing.",
        ),
        name=series.name,
        count=count,
    )
    return (Note(message),) if count else ()


def _channels(
    table: Table, group: RowGroup, columns: list[TableColumn], statuses: list[Status], options: ReadOptions
) -> list[_Channel]:
    in_time = np.argsort(table.stamps.wall_s[group.rows], kind="stable")
    within_days = usual_step_s(table.stamps.wall_s[group.rows]) < DAY_S - 3600
    channels = []
    for column, status in zip(columns, statuses, strict=True):
        values = _without_missing_codes(status.values[group.rows]) * abs(group.factor)
        label = f"{column.label} {group.key}"
        if words.WATT_SECONDS(label) and not options.unit:
            values = values / 3600
        named = words.COUNTER(label) or (words.REGISTER(label) and only_rises(values[in_time]))
        named = named or (within_days and words.DAILY_COUNTER(label))
        counter = options.counter
        if counter is None:
            is_power = (options.unit or words.unit_in(label)) in POWER_UNITS
            counter = not is_power and looks_like_counter(values[in_time], named)
        changes = np.diff(values[in_time][np.isfinite(values[in_time])])
        channels.append(_Channel(column, values, bool(counter), len(changes) > 0 and bool((changes >= 0).all())))
    return channels


def _without_missing_codes(values: Floats) -> Floats:
    negative = np.unique(values[values < 0])
    if len(negative) == 1 and negative[0] in _MISSING_CODES and (values > 0).any():
        return np.where(values < 0, np.nan, values)
    return values


def _standing_still(channel: _Channel) -> _Channel:
    """Beside counters, a register that is not in use is one too."""
    label = channel.column.label
    if channel.never_falls and not words.POWER(label) and words.unit_in(label) not in POWER_UNITS:
        return replace(channel, counter=True)
    return channel


def _instants(
    table: Table,
    rows: Ints,
    channels: list[_Channel],
    dialect: Dialect,
    options: ReadOptions,
    settled: Mapping[str, str],
) -> Instants:
    stamps = table.stamps.take(rows)
    marks, notes = _marks(table, stamps.wall_s, channels, dialect)
    if marks is None and "stamps" in settled:
        marks = "end" if settled["stamps"] == "end" else "start"
    usual_zone = dialect.country_timezone or options.home_timezone
    zone = _given_zone(table, rows, channels, dialect, usual_zone)
    largest = np.fmax.reduce([np.abs(channel.values) for channel in channels])
    instants = find_instants(
        stamps, largest, marks, zone.choice if zone else settled.get("timezone"), usual_zone, options
    )
    if options.stamps:
        notes = ()
    if zone and not options.timezone:
        instants = replace(instants, guesses={**instants.guesses, "timezone": zone})
        notes += zone.notes
    return replace(instants, notes=instants.notes + notes)


def _given_zone(table: Table, rows: Ints, channels: list[_Channel], dialect: Dialect, usual_zone: str) -> Guess | None:
    """The zone that the file states, that its program always uses, or that its sunshine shows."""
    if stated := zone_of(table, usual_zone) or dialect.timezone:
        return Guess(stated, _STATED_ZONE)
    if dialect.winter_time:
        zone = winter_time(usual_zone)
        message = Message("{source} has no summer time, so the file is read as {zone}.", source=dialect.name, zone=zone)
        return Guess(zone, _STATED_ZONE, (Note(message, "timezone"),))
    amounts = [channel.values for channel in channels if not channel.counter]
    return zone_by_the_sun(table.stamps.take(rows), amounts, usual_zone)


def _marks(
    table: Table, wall_s: Floats, channels: list[_Channel], dialect: Dialect
) -> tuple[Marks | None, tuple[Note, ...]]:
    """A reading sums up what came before it, and so does the amount beside it, unless the numbers say otherwise."""
    marks = table.marks or marks_of(table) or dialect.marks
    counters = [channel.values for channel in channels if channel.counter]
    amounts = [channel.values for channel in channels if not channel.counter]
    if marks or not counters:
        return marks, ()
    if not amounts:
        return "end", ()
    rise = np.abs(np.diff(counters[0]))
    before, after = (np.nansum(np.abs(rise - part)) for part in (amounts[0][1:], amounts[0][:-1]))
    if (
        len(wall_s) > 3
        and min(before, after) < 0.5 * max(before, after)
        and (after < before) == (wall_s[-1] > wall_s[0])
    ):
        return "start", ()
    message = Message("The values stand beside meter readings, so each stamp is read as an interval's end.")
    return "end", (Note(message, "stamps"),)


def _series(
    table: Table, group: RowGroup, channel: _Channel, instants: Instants, dialect: Dialect, options: ReadOptions
) -> Found:
    column, rows = channel.column, group.rows
    name = " ".join(filter(None, (group.key, column.header))) or column.letter
    unit, unit_is_guess, notes = find_unit(table, group, column, channel.values, channel.counter, dialect, options)
    texts = [group.key, column.label, *group.context]
    meter = next(filter(None, map(words.metering_point_in, [*texts, table.preamble])), "")
    series = Series(name, "import", as_time(0), 15, channel.values * KILO[unit], meter, unit)
    series = replace(series, counter=channel.counter, stamps=instants.marks, timezone=instants.timezone)
    if options.counter is None:
        notes += _on_rising(series)
    step_s = usual_step_s(table.stamps.wall_s[rows])
    if not step_s and table.ends:
        step_s = (table.ends.wall_s - table.stamps.wall_s)[rows[0]]
    if not options.step_minutes and (step_s >= DAY_S - 60 or not (step_s or table.stamps.time_s.any())):
        series = as_totals(series, table, rows, step_s)
    else:
        series = on_intervals(series, table, rows, instants, options, notes)
    if not group.key:
        notes += _against_sum_row(table, channel, series)
    one = Found(series, tuple(notes), words.subject_of(name), group.key, meter or group.owner, unit_is_guess)
    one = one.described_by(texts)
    if one.stated is None and group.factor < 0:
        return one.stating("export")
    if one.stated in (None, "generation") and not is_sunny(series) and _follows_the_wind(table, rows, channel.values):
        return replace(one, series=replace(one.series, plant="wind")).stating("generation")
    return one


def _on_rising(raw: Series) -> list[Note]:
    if raw.counter:
        message = Message("“{name}” keeps rising, so it is read as a counter: its rise is the energy.", name=raw.name)
    elif raw.unit.endswith("h") and only_rises(raw.energy_kwh):
        message = Message("“{name}” keeps rising, but is read as energy per interval, not as a counter.", name=raw.name)
    else:
        return []
    return [Note(message, "counter")]


def _follows_the_wind(table: Table, rows: Ints, values: Floats) -> bool:
    column = next((column for column in table.columns if words.WIND_SPEED(column.label)), None)
    if column is None:
        return False
    both = np.array([values, parse_numbers(column.cells.take(rows), ".,").values])
    both = both[:, np.isfinite(both).all(axis=0)]
    return both.shape[1] > 24 and bool(both.std(axis=1).all()) and np.corrcoef(both)[0, 1] > _WITH_THE_WIND
