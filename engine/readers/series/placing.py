"""One value per row to energy on equal intervals, or to totals of days and months."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.messages import InputError, Message, Plural
from engine.core.timegrid import Floats, Ints
from engine.readers.model import Marks, Note, ReadOptions, Series
from engine.readers.series.combine import coarsened
from engine.readers.tables.table import Table
from engine.readers.times.clock import Instants, as_time, to_utc, usual_step_s
from engine.readers.times.intervals import between_readings, counter_total, place, quarter_hour_edges, regular_axis
from engine.sheets.stamps import DAY_S

# A logger was off if it is silent for longer than both of these.
_LONGEST_HOLD_S = 7200
_LONGEST_HOLD_STEPS = 10  # of its usual ones
_LEAST_OWN_DATES = 0.9  # share of the rows; with fewer, the file has intervals but lost their times
_DAYS_A_MONTH = 30.4
_NIGHT_S = (6 * 3600, 20 * 3600)  # how long an inverter sleeps
_LEAST_SLEEPING_NIGHTS = 0.6  # of the days
_ASLEEP = 0.2  # of the day's mean power: the most that dusk and dawn add to a night


def on_intervals(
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
        times_s, total = _resting_at_night(times_s, total, edges_s[1] - edges_s[0])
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


def _resting_at_night(times_s: Floats, total: Floats, step_s: float) -> tuple[Floats, Floats]:
    """A counter that has no readings at night, and hardly rises then, stands still until the step before its first."""
    known = np.isfinite(total)
    read_s, readings = times_s[known], total[known]
    pauses_s, rises = np.diff(read_s), np.diff(readings)
    nights = (pauses_s >= _NIGHT_S[0]) & (pauses_s <= _NIGHT_S[1]) & (np.diff(read_s // DAY_S) == 1)
    days = pauses_s < _NIGHT_S[0]
    if not (nights.any() and days.any()) or nights.sum() < _LEAST_SLEEPING_NIGHTS * np.count_nonzero(~days):
        return times_s, total
    if rises[nights].sum() / pauses_s[nights].sum() > _ASLEEP * rises[days].sum() / pauses_s[days].sum():
        return times_s, total
    mornings = np.flatnonzero(nights) + 1
    return np.insert(read_s, mornings, read_s[mornings] - step_s), np.insert(readings, mornings, readings[mornings - 1])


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


def as_totals(raw: Series, table: Table, rows: Ints, step_s: float) -> Series:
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
        starts_s, ends_s = _periods(days_s, step_s, raw.stamps)
        if table.ends and np.isfinite(written_s := table.ends.wall_s[rows][first]).all():
            ends_s = _written_ends(starts_s, written_s)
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


def _periods(days_s: Floats, step_s: float, marks: Marks) -> tuple[Floats, Floats]:
    """The starts and ends of the days, weeks or months that the dates stand for."""
    months = round(step_s / DAY_S / _DAYS_A_MONTH)
    if months:
        length = pd.DateOffset(months=months)
    else:
        length = pd.DateOffset(days=max(round(step_s / DAY_S), 1))
    days = pd.DatetimeIndex(days_s.astype("int64").astype("datetime64[s]"))
    if months and days.is_month_end.all():
        days = days + pd.DateOffset(days=1) - length
    elif marks == "end":
        days = days - length
    starts_s, ends_s = (times.as_unit("s").asi8.astype(float) for times in (days, days + length))
    return starts_s, ends_s


def _written_ends(starts_s: Floats, written_s: Floats) -> Floats:
    """A period from 1 January to 31 January includes the 31st."""
    ends_s = np.ceil(written_s / DAY_S) * DAY_S
    if len(starts_s) > 1:
        includes_last_day = ends_s[0] + DAY_S == starts_s[1]
    else:
        includes_last_day = as_time(ends_s[0]).is_month_end
    return np.maximum(ends_s + DAY_S * includes_last_day, starts_s + DAY_S)
