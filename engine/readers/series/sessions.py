"""Charging sessions: a row for each time that something ran, and none for the time between."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.core.messages import Message
from engine.core.timegrid import Floats
from engine.readers import words
from engine.readers.model import Note, OptionNeededError, ReadOptions, Series
from engine.readers.series.found import Found
from engine.readers.tables.table import Table, TableColumn
from engine.readers.times.clock import as_time, to_utc
from engine.readers.times.intervals import check_extent, looks_like_counter
from engine.readers.words import KILO
from engine.sheets.stamps import DAY_S

_QUARTER_S = 900
_LEAST_SESSIONS = 5
_IRREGULAR = 0.5  # share of the lengths or pauses that differ from all others; a meter's are all alike
_PAUSE_S = (3 * 3600, 7 * DAY_S)  # between the starts of sessions without an end; longer ones are a log kept by hand
_USUAL_KW = 11  # of a wallbox, for sessions without an end


def holds_sessions(table: Table, columns: list[TableColumn], numbers: list[Floats]) -> bool:
    starts_s = table.stamps.wall_s
    if len(starts_s) < _LEAST_SESSIONS or _amounts(table, columns, numbers) is None:
        return False
    pauses_s = np.diff(np.sort(starts_s))
    if table.ends is None:
        at_any_time = abs(np.exp(2j * np.pi * table.stamps.time_s / DAY_S).mean()) < 0.99
        return bool(at_any_time and _PAUSE_S[0] < np.median(pauses_s) < _PAUSE_S[1]) and _is_irregular(pauses_s)
    lengths_s = table.ends.wall_s - starts_s
    follows_on = np.isin(table.ends.wall_s // 60, starts_s // 60).mean() > 0.5
    return bool(np.nanmedian(lengths_s) < DAY_S) and _is_irregular(lengths_s) and not follows_on


def _is_irregular(seconds: Floats) -> bool:
    return len(np.unique(np.round(seconds / 60))) > min(_IRREGULAR * len(seconds), 50)


def _amounts(table: Table, columns: list[TableColumn], numbers: list[Floats]) -> tuple[TableColumn, Floats] | None:
    """The first column of energy that is no counter."""
    in_time = np.argsort(table.stamps.wall_s, kind="stable")
    for column, values in sorted(zip(columns, numbers, strict=True), key=lambda own: not words.unit_in(own[0].label)):
        unit = words.unit_in(column.label) or "kWh"
        if unit.endswith("h") and not looks_like_counter(values[in_time], words.COUNTER(column.label)):
            return column, np.nan_to_num(np.abs(values))
    return None


def read_sessions(table: Table, columns: list[TableColumn], numbers: list[Floats], options: ReadOptions) -> Found:
    """Sessions are mostly a part of some house, so they make a series only on request: with 0 between them."""
    column, values = _amounts(table, columns, numbers) or (columns[0], numbers[0])
    unit = options.unit or words.unit_in(column.label)
    energy_kwh, zone = values * KILO[unit or "kWh"], options.timezone or options.home_timezone
    first_s, last_s = table.stamps.day_s.min(), table.stamps.day_s.max() + DAY_S
    if not options.gaps_are_zero:
        message = Message(
            "These are charging sessions, not a house's meter: {energy:,.0f} kWh in {days:,.0f} days, or about "
            "{yearly:,.0f} kWh a year. Give the member an electric car with that amount. For a charger with a meter "
            "of its own, count the gaps as 0.",
            energy=energy_kwh.sum(),
            days=(last_s - first_s) / DAY_S,
            yearly=round(energy_kwh.sum() * 365 * DAY_S / (last_s - first_s), -1),
        )
        raise OptionNeededError(message, "gaps-are-zero")
    lengths_s = energy_kwh / _USUAL_KW * 3600
    if table.ends is not None:
        written_s = table.ends.wall_s - table.stamps.wall_s
        lengths_s = np.where(written_s > 0, written_s, lengths_s)
    wall_s = np.append(table.stamps.wall_s, [first_s, last_s])
    utc_s = np.fmin(to_utc(wall_s, zone), to_utc(wall_s + 3600, zone))  # the second serves in the skipped hour
    starts_s = np.where(np.isfinite(table.stamps.offset_s), table.stamps.wall_s - table.stamps.offset_s, utc_s[:-2])
    ends_s = starts_s + np.maximum(lengths_s, 60)
    span_s = np.array([min(utc_s[-2], starts_s.min()) // _QUARTER_S * _QUARTER_S, max(utc_s[-1], ends_s.max())])
    check_extent(np.ptp(span_s) / _QUARTER_S, span_s, table.lines[[starts_s.argmin(), ends_s.argmax()]])
    edges_s = np.arange(span_s[0], span_s[1] + _QUARTER_S, _QUARTER_S)
    series = Series(column.name, "import", as_time(edges_s[0]), 15, _spread(energy_kwh, starts_s, ends_s, edges_s))
    series = replace(series, unit=unit or "kWh", timezone=zone)
    note = Note(Message("Each session's energy is spread evenly over its time."))
    return Found(series, (note,), unit_is_guess=unit is None).stating("import")


def _spread(energy_kwh: Floats, starts_s: Floats, ends_s: Floats, edges_s: Floats) -> Floats:
    """Sessions may overlap, where there are several points."""
    rate = energy_kwh / (ends_s - starts_s)
    times_s = np.append(starts_s, ends_s)
    order = np.argsort(times_s, kind="stable")
    running = np.cumsum(np.append(rate, -rate)[order])
    total_kwh = np.append(0, np.cumsum(running[:-1] * np.diff(times_s[order])))
    return np.maximum(np.round(np.diff(np.interp(edges_s, times_s[order], total_kwh)), 9), 0)
