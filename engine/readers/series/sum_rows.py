"""Rows among the intervals that hold the sum of an hour, a day or a month, and say so only by their times or size."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.core.timegrid import Bools, Floats, Ints
from engine.readers.tables.table import Table
from engine.readers.times.clock import usual_step_s
from engine.sheets.stamps import DAY_S

_ROUNDING = 0.005  # a sum is often rounded more coarsely than its terms
_MOST_SUSPECTS = 0.3  # of the rows; with more, two series share the table
_LONG = 1.9  # times the usual length: room for two rows, though an end may be written as :59
_MOST_COLUMNS = 8  # a sum row shows in each column alike, so a few are enough


def sum_rows(table: Table, rows: Ints, columns: list[Floats]) -> Bools:
    """Which of one series' rows are sums of its other rows. `columns` hold the values of those rows."""
    wall_s = table.stamps.wall_s[rows]
    found = np.zeros(len(rows), bool)
    if table.ends is not None:
        found = _spanning(wall_s, table.ends.wall_s[rows])
    if not found.any() and (step_s := usual_step_s(wall_s)):
        instant_s = wall_s - np.nan_to_num(table.stamps.offset_s[rows])
        time_s = table.stamps.time_s[rows]
        after_the_day = (time_s == DAY_S) & (time_s == 0).any()
        for values in map(np.nan_to_num, columns[:_MOST_COLUMNS]):
            found |= _adding_up(wall_s, _suspects(instant_s, values, step_s) | after_the_day, values)
    return found


def _spanning(start_s: Floats, end_s: Floats) -> Bools:
    """Rows within whose time at least two much shorter rows start."""
    length_s = end_s - start_s
    if not (length_s > 0).any():
        return np.zeros(len(start_s), bool)
    long = length_s > _LONG * np.median(length_s[length_s > 0])
    short_s = np.sort(start_s[~long])
    return long & (np.searchsorted(short_s, end_s) - np.searchsorted(short_s, start_s) >= 2)


def _suspects(instant_s: Floats, values: Floats, step_s: float) -> Bools:
    """The larger of two rows with one stamp, and rows between the steps, such as one at 23:59."""
    order = np.lexsort((np.abs(values), instant_s))
    suspects = np.zeros(len(values), bool)
    suspects[order[1:]] = np.diff(instant_s[order]) == 0
    if step_s < DAY_S:
        phases, counts = np.unique(instant_s % step_s, return_counts=True)
        suspects |= instant_s % step_s != phases[counts.argmax()]
    return suspects


def _adding_up(wall_s: Floats, suspects: Bools, values: Floats) -> Bools:
    """The suspects that equal the sum of the other rows in an hour, day or month that begins or ends at them."""
    found = np.zeros(len(values), bool)
    asked = np.flatnonzero(suspects & (values != 0))
    if not len(asked) or suspects.mean() > _MOST_SUSPECTS:
        return found
    order = np.argsort(wall_s[~suspects], kind="stable")
    times_s, running = wall_s[~suspects][order], np.append(0, np.cumsum(values[~suspects][order]))
    terms = np.append(0, np.cumsum(values[~suspects][order] != 0))
    proven = np.zeros(len(asked), bool)
    for first_s, last_s in _windows(wall_s[asked]):
        for side in ("left", "right"):  # for stamps that mark starts, and ends
            first, stop = np.searchsorted(times_s, first_s, side), np.searchsorted(times_s, last_s, side)
            equal = (stop - first > 1) & np.isclose(running[stop] - running[first], values[asked], _ROUNDING)
            found[asked] |= equal
            proven |= equal & (terms[stop] - terms[first] > 1)
    # One match among many suspects is chance, as in autumn's repeated hour; so is a match with one term.
    return found if proven.mean() > 0.5 else np.zeros(len(values), bool)


def _windows(at_s: Floats) -> list[tuple[Floats, Floats]]:
    windows = [(np.full(len(at_s), -np.inf), np.full(len(at_s), np.inf))]
    for inside_s in (at_s, at_s - 1):
        windows += [
            (inside_s - inside_s % length_s, inside_s - inside_s % length_s + length_s) for length_s in (3600, DAY_S)
        ]
        month = pd.to_datetime(inside_s, unit="s").to_numpy().astype("datetime64[M]")
        next_month = month + np.timedelta64(1, "M")
        first_s, last_s = (edge.astype("datetime64[s]").astype(float) for edge in (month, next_month))
        windows.append((first_s, last_s))
    return windows
