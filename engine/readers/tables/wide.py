"""Tables with one row per day, or with time running to the right, turned into one row per interval."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from engine.core.timegrid import Floats
from engine.readers.model import Marks, ReadOptions
from engine.readers.tables.layout import find_tables
from engine.readers.tables.table import Table, TableColumn, slot_seconds
from engine.sheets.numbers import is_number
from engine.sheets.sheet import LIMITS, Sheet, is_filled, sample, to_columns
from engine.sheets.spelling import plain
from engine.sheets.stamps import DAY_S, parse_clocks, parse_stamps

_COUNTED = re.compile(
    r"(?:h|q|qh|v|p|e[ap]?|hh|hora|hour|ora|stunde|wert|value|periode?|intervall?|godz\w*)?\W*(\d{1,3})h?(?:\W+k?wh?\W*)?"
)
_LEAST_SLOTS = 23


def timed_tables(sheet: Sheet, options: ReadOptions) -> list[Table]:
    """A sheet's tables, each with one stamp per row."""
    if sheet.width > 2 and sheet.height <= LIMITS.columns and _dates_run_across(sheet):
        turned = to_columns((column.to_pylist() for column in sheet.columns), sheet.name, LIMITS)
        sheet = replace(sheet, columns=turned)
    return [_unfolded(table) for table in find_tables(sheet, options)]


def _dates_run_across(sheet: Sheet) -> bool:
    for row in sheet.rows(0, 8):
        last = [cell for cell in row[1:] if cell][-12:]
        last = last[next((j for j, cell in enumerate(last) if cell[0].isdigit()), len(last)) :]
        dated = [cell for cell in last if re.match(r"\d{1,4}[-./]\d\d?[-./]\d", cell)]
        if len(set(dated)) >= max(3, len(last) - 1) and not any(is_number(c) for c in last if c not in dated):
            return bool(parse_stamps(pa.array(dated)).valid.all())
    return False


def _unfolded(table: Table) -> Table:
    slots = None if table.stamps.time_s.any() else _slots(table.columns)
    if slots is None:
        return table
    columns, time_s, marks = slots
    days = len(table.lines)
    day, slot = np.divmod(np.arange(days * len(columns)), len(columns))
    cells = pa.concat_arrays([column.cells for column in columns]).take(slot * days + day)
    # Columns for the day with 25 hours stay empty on all others.
    spare = np.array([time in time_s[:j] or time >= time_s[0] + DAY_S for j, time in enumerate(time_s)])
    keep = np.flatnonzero(is_filled(cells) | ~spare[slot])
    day, slot = day[keep], slot[keep]
    beside = [c.take(day) for c in table.columns if c not in columns and not _is_daily_figure(c)]
    units = " ".join(re.findall(r"(?i)\b[km]?wh?\b", columns[0].label))
    values = TableColumn(f"{columns[0].letter}–{columns[-1].letter}", "", units, cells.take(keep))
    stamps = replace(table.stamps.take(day), time_s=time_s[slot])
    return replace(table, stamps=stamps, marks=marks, columns=[*beside, values], lines=table.lines[day], ends=None)


def _is_daily_figure(column: TableColumn) -> bool:
    return all(is_number(cell) and len(cell) < 11 for cell in sample(column.cells))


def _slots(columns: list[TableColumn]) -> tuple[list[TableColumn], Floats, Marks | None] | None:
    """The columns that are parts of a day, and their times."""
    if len(columns) < _LEAST_SLOTS:
        return None
    headers = [re.sub(r"(?i)\s*[\[(]?[km]?wh?[\])]?$", "", column.header) for column in columns]
    time_s, _, is_range = parse_clocks(pa.array(headers))
    marks: Marks | None = "start" if is_range else None
    if np.isfinite(time_s).sum() < _LEAST_SLOTS:
        counts = np.array([int(m[1]) if (m := _COUNTED.fullmatch(plain(h))) else np.nan for h in headers])
        if len(columns) >= 92 and np.isnan(counts).all():  # so many alike are quarter hours, whatever their word
            counts = np.array(
                [int(m[1]) if (m := re.fullmatch(r"\D{1,20}(\d{1,3})\D{0,8}", h)) else np.nan for h in headers]
            )
        if not any(headers):
            numeric = np.array([any(map(is_number, sample(column.cells, 8))) for column in columns])
            counts = np.where(numeric, np.cumsum(numeric), np.nan)
        seen = counts[np.isfinite(counts)]
        if len(seen) < _LEAST_SLOTS or abs(len(seen) * slot_seconds(len(seen)) - DAY_S) > 3600:
            return None
        time_s, marks = (counts - seen.min()) * slot_seconds(len(seen)), "start"
    timed = np.flatnonzero(np.isfinite(time_s))
    step_s = np.median(np.diff(time_s[timed]))
    if time_s[timed[-1]] == 0:
        time_s[timed[-1]] = DAY_S
    for j in range(timed[-1] + 1, len(columns)):  # the long day's last values may have no header
        if headers[j] or is_filled(columns[j].cells).mean() > 0.5 + 0.5 * (len(columns[j].cells) < 3):
            break
        time_s[j] = time_s[j - 1] + step_s
    timed = np.flatnonzero(np.isfinite(time_s))
    return [columns[j] for j in timed], time_s[timed], marks
