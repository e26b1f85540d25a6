"""A table of a meter, an inverter or a simulation to series of energy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.core.messages import InputError, Message, Plural
from engine.core.timegrid import Floats, Ints
from engine.readers import words
from engine.readers.dialects import Dialect
from engine.readers.model import Marks, Note, ReadOptions, Series
from engine.readers.series.channels import RowGroup, Status, read_values, row_groups, status_of, value_columns
from engine.readers.series.combine import coarsened
from engine.readers.series.sum_rows import sum_rows
from engine.readers.tables.table import Table, TableColumn
from engine.readers.times.clock import Guess, Instants, as_time, find_instants, to_utc, usual_step_s
from engine.readers.times.intervals import (
    between_readings,
    counter_total,
    looks_like_counter,
    only_rises,
    place,
    quarter_hour_edges,
    regular_axis,
)
from engine.readers.times.preamble import marks_of, unit_of, zone_of
from engine.readers.words import KILO, Quantity, Unit
from engine.sheets.numbers import is_number, parse_numbers
from engine.sheets.sheet import sample
from engine.sheets.stamps import DAY_S

_MISSING_CODES = (-1, -99, -999, -9999, -99999)
_LEAST_WH_PER_HOUR = 30  # hardly a house takes 30 kWh in each hour, and hardly one less than 30 Wh
_SUM_ROW_ROUNDING = 0.01
# A logger was off if it is silent for longer than both of these.
_LONGEST_HOLD_S = 7200
_LONGEST_HOLD_STEPS = 10  # of its usual ones
_POWER_UNITS = ("W", "kW", "MW")
_LEAST_OWN_DATES = 0.9  # share of the rows; with fewer, the file has intervals but lost their times
_DAYS_A_MONTH = 30.4
_STATED_ZONE = 0.5  # as evidence for the file's other tables: more than none, less than a clock change of their own


@dataclass(frozen=True, eq=False)
class Found:
    """A series that may still be signed, repeat another, or lack a direction."""

    series: Series
    stated: Quantity | None  # what its own header or rows say
    notes: tuple[Note, ...]  # they matter only if the series is kept
    subject: str = ""  # whose or what it is, as far as its name says
    key: str = ""  # what sets its rows apart from the others of its table
    table: int = 0  # which of the file's tables holds it


class TableContent(NamedTuple):
    found: list[Found]
    notes: list[Note]
    guesses: list[Mapping[str, Guess]]  # of each group of rows


@dataclass(frozen=True, eq=False)
class _Channel:
    column: TableColumn
    values: Floats
    counter: bool


def read_table(table: Table, dialect: Dialect, options: ReadOptions, settled: Mapping[str, str]) -> TableContent:
    """`settled` holds the "timezone" and the "stamps" of the whole file, for use where the table states none."""
    columns = value_columns(table, dialect, options)
    if not columns:
        return TableContent([], [], [])
    if dialect.whole_hours:
        table = replace(table, stamps=replace(table.stamps, time_s=table.stamps.time_s // 3600 * 3600))
    numbers, notes = read_values(table, columns, options)
    statuses = [status_of(table, column, values) for column, values in zip(columns, numbers, strict=True)]
    found, guesses = [], []
    groups = row_groups(table, columns)
    for group in groups:
        if not options.columns and any(map(words.is_not_energy, [group.key, *filter(words.is_unit, group.context)])):
            notes.append(Note(Message("The rows of “{name}” hold no electrical energy.", name=group.key or "?")))
            continue
        group = _without_sums(table, group, statuses, notes)
        rows = group.rows
        channels = _channels(table, group, columns, [status.values[rows] for status in statuses], options)
        instants = _instants(table, rows, channels, dialect, options, settled)
        notes += instants.notes
        guesses.append(instants.guesses)
        for channel, status in zip(channels, statuses, strict=True):
            if np.isfinite(channel.values).any():
                one = _with_status(_series(table, group, channel, instants, dialect, options), status, rows, instants)
                if len(groups) == 1:
                    one = replace(one, notes=one.notes + _against_sum_row(table, channel, one.series))
                found.append(one)
    return TableContent(found, [*table.notes, *notes], guesses)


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
    table: Table, group: RowGroup, columns: list[TableColumn], numbers: list[Floats], options: ReadOptions
) -> list[_Channel]:
    in_time = np.argsort(table.stamps.wall_s[group.rows], kind="stable")
    within_days = usual_step_s(table.stamps.wall_s[group.rows]) < DAY_S - 3600
    channels = []
    for column, values in zip(columns, numbers, strict=True):
        negative = np.unique(values[values < 0])
        if len(negative) == 1 and negative[0] in _MISSING_CODES and (values > 0).any():
            values = np.where(values < 0, np.nan, values)
        label = f"{column.label} {group.key}"
        is_power = (options.unit or words.unit_in(label)) in _POWER_UNITS
        named = words.COUNTER(label) or (words.REGISTER(label) and only_rises(values[in_time]))
        named = named or (within_days and words.DAILY_COUNTER(label))
        counter = not is_power and looks_like_counter(values[in_time], named)
        if options.counter is not None:
            counter = options.counter
        channels.append(_Channel(column, values, counter))
    if options.counter is None and any(channel.counter for channel in channels):
        # A register that is not in use stands still.
        for k, channel in enumerate(channels):
            values = channel.values[in_time][np.isfinite(channel.values[in_time])]
            if len(values) > 1 and (np.diff(values) >= 0).all() and not words.POWER(channel.column.label):
                channels[k] = replace(channel, counter=words.unit_in(channel.column.label) not in _POWER_UNITS)
    return channels


def _instants(
    table: Table,
    rows: Ints,
    channels: list[_Channel],
    dialect: Dialect,
    options: ReadOptions,
    settled: Mapping[str, str],
) -> Instants:
    marks: Marks | None = table.marks or marks_of(table) or dialect.marks
    counters = [channel.values for channel in channels if channel.counter]
    amounts = [channel.values for channel in channels if not channel.counter]
    guessed = bool(counters and amounts) and not (marks or options.stamps)
    if counters and marks is None:
        marks = "end"  # a reading sums up what came before it, and so does the amount beside it
        if amounts and len(rows) > 3:
            rise = np.abs(np.diff(counters[0]))
            before, after = (np.nansum(np.abs(rise - part)) for part in (amounts[0][1:], amounts[0][:-1]))
            ascending = table.stamps.wall_s[rows[-1]] > table.stamps.wall_s[rows[0]]
            if min(before, after) < 0.5 * max(before, after) and (after < before) == ascending:
                marks = "start"
    largest = np.fmax.reduce([np.abs(channel.values) for channel in channels])
    if marks is None and "stamps" in settled:
        marks = "end" if settled["stamps"] == "end" else "start"
    usual_zone = dialect.country_timezone or options.home_timezone
    stated_zone = zone_of(table, usual_zone) or dialect.timezone
    zone = stated_zone or settled.get("timezone")
    instants = find_instants(table.stamps.take(rows), largest, marks, zone, usual_zone, options)
    if stated_zone and not options.timezone:
        instants = replace(instants, guesses={**instants.guesses, "timezone": Guess(stated_zone, _STATED_ZONE)})
    if guessed and marks == "end":
        message = Message("The values stand beside meter readings, so each stamp is read as an interval's end.")
        return replace(instants, notes=(*instants.notes, Note(message, "stamps")))
    return instants


def _unit(table: Table, group: RowGroup, channel: _Channel, dialect: Dialect, name: str) -> tuple[Unit, list[Note]]:
    column = channel.column
    unit_cells = [text for text in group.context if words.is_unit(text)]
    following = table.columns[table.columns.index(column) + 1 :][:1]
    beside = [cell for other in following for cell in sample(other.cells.take(group.rows), 8) if words.is_unit(cell)]
    own = [column.header, column.above, *beside, *unit_cells, group.key, *group.context, *sample(column.cells, 1)]
    if unit := next(filter(None, map(words.unit_in, own)), dialect.unit):
        return unit, []
    if said := unit_of(table):
        return said
    amounts = np.abs(np.diff(channel.values) if channel.counter else channel.values)
    hours = max(usual_step_s(table.stamps.wall_s[group.rows]) / 3600, 1)
    small_unit = (amounts > 0).any() and np.median(amounts[amounts > 0]) >= _LEAST_WH_PER_HOUR * hours
    if words.POWER(f"{column.label} {group.key}") and not channel.counter:
        unit = "W" if small_unit else "kW"
    else:
        unit = "Wh" if small_unit else "kWh"
    message = Message("“{name}” names no unit. By the size of its values, {unit} is assumed.", name=name, unit=unit)
    return unit, [Note(message, "unit")]


def _series(
    table: Table, group: RowGroup, channel: _Channel, instants: Instants, dialect: Dialect, options: ReadOptions
) -> Found:
    column = channel.column
    name = " ".join(filter(None, (group.key, column.header))) or column.letter
    unit, notes = (options.unit, []) if options.unit else _unit(table, group, channel, dialect, name)
    texts = [group.key, column.label, *group.context]
    stated = next(filter(None, map(words.quantity_in, texts)), None)
    meter = next(filter(None, map(words.metering_point_in, [*texts, table.preamble])), "")
    series = Series(name, stated or "import", as_time(0), 15, channel.values * KILO[unit], meter, unit)
    series = replace(series, counter=bool(channel.counter), stamps=instants.marks, timezone=instants.timezone)
    if channel.counter and options.counter is None:
        message = Message("“{name}” keeps rising, so it is read as a counter: its rise is the energy.", name=name)
        notes.append(Note(message, "counter"))
    elif options.counter is None and unit.endswith("h") and only_rises(channel.values):
        message = Message("“{name}” keeps rising, but is read as energy per interval, not as a counter.", name=name)
        notes.append(Note(message, "counter"))
    step_s = usual_step_s(table.stamps.wall_s[group.rows])
    if not step_s and table.ends:
        step_s = (table.ends.wall_s - table.stamps.wall_s)[group.rows[0]]
    if not options.step_minutes and (step_s >= DAY_S - 60 or not (step_s or table.stamps.time_s.any())):
        series = _totals(series, table, group.rows, step_s)
    else:
        series = _on_intervals(series, table, group.rows, instants, options, notes)
    return Found(series, stated, tuple(notes), words.subject_of(name), group.key)


def _on_intervals(
    raw: Series, table: Table, rows: Ints, instants: Instants, options: ReadOptions, notes: list[Note]
) -> Series:
    """`raw` holds one value per row, in kWh or kW."""
    values, lines = raw.energy_kwh, table.lines[rows]
    is_power = not raw.unit.endswith("h") and not raw.counter
    lengths_s = np.zeros(1)
    if table.ends:
        lengths_s = np.round((table.ends.wall_s - table.stamps.wall_s)[rows] / 60) * 60
    lone_step_s = lengths_s[0]
    step_s = options.step_minutes and options.step_minutes * 60
    if not step_s and (lengths_s == lone_step_s).all() and 0 < lone_step_s <= usual_step_s(instants.utc_s) / 2:
        step_s = lone_step_s  # most rows are missing
    instants_of_axis = instants
    if raw.counter:  # a reading belongs to its own instant, not to an interval before it
        instants_of_axis = replace(instants, marks="start")
    axis = regular_axis(instants_of_axis, lines, step_s, lone_step_s)
    if axis and not raw.counter:
        if is_power:
            values = values * (axis.span * axis.step_s / 3600)
        energy_kwh, found = place(values, axis, lines, adds_up=True)
        notes += [*axis.notes, *found]
        series = replace(
            raw, start_utc=as_time(axis.start_s), step_minutes=int(axis.step_s // 60), energy_kwh=energy_kwh
        )
        return series if options.step_minutes else coarsened(series, is_power)

    # Counters and irregular stamps are shared out between edges.
    utc_s = instants.utc_s
    if axis:
        utc_s = np.where(axis.displaced, np.nan, axis.start_s + axis.slot * axis.step_s)
    order = np.argsort(utc_s, kind="stable")[: np.isfinite(utc_s).sum()]
    times_s, values = utc_s[order], values[order]
    if len(np.unique(times_s)) < 2:
        raise InputError("There is only one time, so the interval is unknown. Export a longer period.")
    if axis:
        edges_s = np.arange(times_s[0], times_s[-1] + 1, axis.step_s)
    else:
        edges_s = quarter_hour_edges(times_s, lines[order])
        notes.append(Note(Message("The stamps are irregular, so the values are shared out over quarter hours.")))
    if raw.counter:
        total, restarts = counter_total(values)
        energy_kwh = between_readings(times_s, total, edges_s)
        read = np.isin(edges_s, times_s[np.isfinite(total)]) | (axis is None)
        derived = int((np.isfinite(energy_kwh) & ~(read[1:] & read[:-1])).sum())
        notes += _counter_notes(raw.name, derived, restarts)
    else:
        derived, energy_kwh = 0, _irregular(times_s, values, edges_s, is_power, instants.marks)
    step_minutes = int((edges_s[1] - edges_s[0]) // 60)
    return replace(
        raw, start_utc=as_time(edges_s[0]), step_minutes=step_minutes, energy_kwh=energy_kwh, derived=derived
    )


def _irregular(times_s: Floats, values: Floats, edges_s: Floats, is_power: bool, marks: Marks) -> Floats:
    """A power holds until the next stamp; an amount of energy goes to the quarter hour that holds its stamp."""
    if is_power:
        held_s, power_kw = np.diff(times_s), np.nan_to_num(values[:-1])
        off = (held_s > max(_LONGEST_HOLD_S, _LONGEST_HOLD_STEPS * np.median(held_s))) & (power_kw != 0)
        energy_kwh = between_readings(times_s, np.append(0, np.cumsum(power_kw * held_s * ~off / 3600)), edges_s)
        off_s = between_readings(times_s, np.append(0, np.cumsum(held_s * off)), edges_s)
        return np.where(off_s >= np.diff(edges_s), np.nan, energy_kwh)
    known = np.isfinite(values)
    slot = np.searchsorted(edges_s, times_s[known], side="left" if marks == "end" else "right") - 1
    slot, steps = np.clip(slot, 0, len(edges_s) - 2), len(edges_s) - 1
    sparse = np.median(np.diff(times_s)) > edges_s[1] - edges_s[0]
    return np.where((np.bincount(slot, minlength=steps) > 0) | sparse, np.bincount(slot, values[known], steps), np.nan)


def _counter_notes(name: str, derived: int, restarts: int) -> list[Note]:
    spread = Message(
        Plural(
            "“{name}”: where readings are missing, the counter's rise is spread evenly over {count:,} interval.",
            "“{name}”: where readings are missing, the counter's rise is spread evenly over {count:,} intervals.",
        ),
        name=name,
        count=derived,
    )
    restarted = Message(
        Plural("“{name}”: the counter starts again once.", "“{name}”: the counter starts again {count:,} times."),
        name=name,
        count=restarts,
    )
    return [Note(message) for message, count in ((spread, derived), (restarted, restarts)) if count]


def _totals(raw: Series, table: Table, rows: Ints, step_s: float) -> Series:
    """One value a day, a month or a year."""
    days_s, first = np.unique(table.stamps.day_s[rows], return_index=True)
    if len(days_s) < _LEAST_OWN_DATES * len(rows):
        raise InputError(
            "Many rows share a date, but no column gives the time of day. Export the file again with its times."
        )
    values = raw.energy_kwh[first]
    if raw.counter:
        starts_s, ends_s = days_s[:-1], days_s[1:]
        values = between_readings(days_s, counter_total(values)[0], days_s)
    else:
        months = round(step_s / DAY_S / _DAYS_A_MONTH)
        if months:
            length = pd.DateOffset(months=months)
        else:
            length = pd.DateOffset(days=max(round(step_s / DAY_S), 1))
        days = pd.DatetimeIndex(days_s.astype("int64").astype("datetime64[s]"))
        if months and days.is_month_end.all():
            days = days + pd.DateOffset(days=1) - length
        elif raw.stamps == "end":
            days = days - length
        starts_s, ends_s = (times.as_unit("s").asi8.astype(float) for times in (days, days + length))
        if table.ends and np.isfinite(written_s := table.ends.wall_s[rows][first]).all():
            ends_s = np.ceil(written_s / DAY_S) * DAY_S
            # "From 1 January to 31 January" includes the 31st.
            if len(starts_s) > 1:
                includes_last_day = ends_s[0] + DAY_S == starts_s[1]
            else:
                includes_last_day = as_time(ends_s[0]).is_month_end
            if includes_last_day:
                ends_s += DAY_S
        ends_s[:-1] = np.minimum(ends_s[:-1], starts_s[1:])
        if not raw.unit.endswith("h"):
            values = values * (ends_s - starts_s) / 3600
    if not len(starts_s):
        raise InputError("There is only one time, so the interval is unknown. Export a longer period.")
    edges_s = np.union1d(starts_s, ends_s)
    energy_kwh = np.full(len(edges_s) - 1, np.nan)
    energy_kwh[np.searchsorted(edges_s, starts_s)] = values
    edges = pd.to_datetime(np.fmin(to_utc(edges_s, raw.timezone), edges_s + DAY_S / 2), unit="s", utc=True)
    step_minutes = int(usual_step_s(edges_s) // 60)
    return replace(raw, start_utc=edges[0], step_minutes=step_minutes, energy_kwh=energy_kwh, edges_utc=edges)
