"""A table whose rows each have a stamp, put together from one or several columns."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.messages import InputError, Message, Plural
from engine.core.timegrid import Bools, Floats, Ints
from engine.readers import words
from engine.readers.model import Marks, Note, ReadOptions
from engine.sheets.numbers import parse_numbers
from engine.sheets.sheet import fill_down, is_filled, matches, sample
from engine.sheets.stamps import DAY_S, Stamps, parse_clocks, parse_stamps

_UNIX_TIME = r"1\d{9}([.,]\d+|\d{3})?|1(\D\d{3}){3,4}"  # in seconds or milliseconds
_LEAST_VARIETY = 0.4  # of the most varied column of times; one with fewer different cells is no stamp
_MOST_BROKEN = 0.2  # of the rows; more unreadable dates are a second spelling, not slips
_MOST_LABEL_COLUMNS = 12  # further right stand only values
_MOST_SUM_ROWS = 0.21  # an hour's sum is a fifth of the rows; a "Total" beside two registers is a third, and a series


@dataclass(frozen=True, eq=False)
class TableColumn:
    letter: str
    header: str
    above: str  # further header rows, such as one of units
    cells: pa.Array

    @property
    def name(self) -> str:
        return self.header or self.letter

    @property
    def label(self) -> str:
        return f"{self.header} {self.above}".strip()

    def take(self, rows: Ints) -> TableColumn:
        return replace(self, cells=self.cells.take(rows))


@dataclass(frozen=True, eq=False)
class Table:
    """Rows that have a stamp, and the columns beside it."""

    stamps: Stamps
    marks: Marks | None  # if the headers show it
    time_label: str
    columns: list[TableColumn]
    lines: Ints  # of each row, for messages
    preamble: str
    separator: str
    ends: Stamps | None = None
    notes: tuple[Note, ...] = ()
    totals: Mapping[str, str] = field(default_factory=dict)  # the cells of the table's one sum row, by column letter


def _is_clock_column(column: TableColumn) -> bool:
    some = sample(column.cells, 24)
    if sum(re.search(r"\d[:h]\d\d|\d ?[AP]M", cell) is not None for cell in some) > len(some) / 2:
        return bool(np.isfinite(parse_clocks(pa.array(some))[0]).mean() > 0.5)
    # 11.45 may as well be an amount, so the header must name a time, and no cell may have 60 minutes or more.
    dotted = [cell for cell in some if re.fullmatch(r"\d\d?\.\d\d", cell)]
    if len(dotted) <= len(some) / 2 or not _names_time(column):
        return False
    return bool(np.isfinite(parse_clocks(pa.array(dotted))[0]).all())


def _names_time(column: TableColumn) -> bool:
    """True for "Uhrzeit" and "Verbrauchszeit", but not for "Yield per hour" or "Day total"."""
    if words.unit_in(column.label):
        return False
    return words.CLOCK_TIME(column.header) or (words.HOUR(column.header) and not words.quantity_in(column.header))


def _in_utc(column: TableColumn) -> bool:
    return "utc" in column.label.lower()


def _starts_first(columns: list[TableColumn]) -> list[TableColumn]:
    return sorted(columns, key=lambda c: (words.END(c.label) and not words.START(c.label), not _in_utc(c)))


def _changing(columns: list[TableColumn]) -> list[TableColumn]:
    """Without times that stay the same for many rows: a duration, or when the values were sent or exported."""
    if len(columns) < 2:
        return columns
    counts = [pc.count_distinct(column.cells.filter(is_filled(column.cells))).as_py() for column in columns]
    return [column for column, count in zip(columns, counts, strict=True) if count > _LEAST_VARIETY * max(counts)]


class _Timing(NamedTuple):
    """What a table's columns of dates and times say, and the columns that are left."""

    stamps: Stamps
    label: str
    others: list[TableColumn]
    marks: Marks | None = None
    ends: Stamps | None = None


def build_table(
    dates: list[TableColumn], others: list[TableColumn], line: int, preamble: str, separator: str, options: ReadOptions
) -> Table:
    dates = _starts_first(_changing(dates))
    if len(dates) > 1:
        dates.sort(key=lambda column: not np.nansum(parse_stamps(pa.array(sample(column.cells))).time_s))
    clocks, others = _clock_columns(others, dates[0])
    timing = _timing(dates, clocks, others, options)
    ends = _ends_by_date(timing.stamps, dates, options) if len(dates) > 1 and not clocks else None
    marks = _marks(timing, has_ends=bool(ends) or len(clocks) > 1)
    stamps, others = _with_unix_seconds(_with_offsets(timing.stamps, timing.others), timing.others)
    rows = _rows_of_data(stamps, others)
    notes = _undated_rows(stamps, (clocks or dates)[0], dates[0], others, line)
    totals = _stated_totals(stamps, dates[0], others)
    ends = ends or timing.ends
    if len(rows) < len(stamps.day_s):
        stamps, ends, others = stamps.take(rows), ends and ends.take(rows), [column.take(rows) for column in others]
    return Table(stamps, marks, timing.label, others, rows + line, preamble, separator, ends, notes, totals)


def _clock_columns(columns: list[TableColumn], date: TableColumn) -> tuple[list[TableColumn], list[TableColumn]]:
    """The columns of times that go with the dates, starts first; and those that are no times."""
    clocks = [column for column in columns if _is_clock_column(column)]
    others = [column for column in columns if column not in clocks]
    clocks = _changing(clocks)
    return _starts_first([column for column in clocks if _in_utc(column) == _in_utc(date)] or clocks), others


def _timing(
    dates: list[TableColumn], clocks: list[TableColumn], others: list[TableColumn], options: ReadOptions
) -> _Timing:
    """The time of day stands with the date, in a column of its own, or is a number that counts the day's parts."""
    timing = _Timing(parse_stamps(dates[0].cells, options.date_order), dates[0].label, others)
    if np.nansum(timing.stamps.time_s[timing.stamps.valid]):
        return timing
    if not clocks:
        return _numbered(timing) or timing
    stamps = parse_stamps(fill_down(dates[0].cells), options.date_order)
    time_s, offset_s, is_range = parse_clocks(clocks[0].cells)
    stamps, ends = replace(stamps, time_s=time_s, offset_s=offset_s, is_range=is_range), None
    if len(clocks) > 1 and words.END(clocks[1].label):
        ends = _ends_on_the_clock(stamps, clocks[1], dates[1:2], options)
    return _Timing(stamps, f"{timing.label} {clocks[0].label}", others, ends=ends)


def _ends_by_date(starts: Stamps, dates: list[TableColumn], options: ReadOptions) -> Stamps | None:
    """The second column of dates, unless it gives the same moments in another zone."""
    is_called_end = words.END(dates[1].label)
    if not is_called_end and (_in_utc(dates[0]) != _in_utc(dates[1]) or "local" in dates[1].label):
        return None
    ends = parse_stamps(dates[1].cells, options.date_order or starts.date_order)
    later = (ends.wall_s > starts.wall_s)[starts.valid]
    return ends if later.any() and (is_called_end or later.mean() > 0.9) else None


def _marks(timing: _Timing, has_ends: bool) -> Marks | None:
    if timing.stamps.is_range or has_ends or words.START(timing.label):
        return timing.marks or "start"
    return "end" if words.END(timing.label) else timing.marks


def _rows_of_data(stamps: Stamps, others: list[TableColumn]) -> Ints:
    rows = np.flatnonzero(stamps.valid & ~_labelled_as_sums(others, len(stamps.valid)))
    if len(rows) > 2 and rows[-1] - rows[-2] > 1 and not any(c.cells[rows[-1]].as_py() for c in others):
        rows = rows[:-1]  # the date of the export, below the table
    while len(rows) > 20 and any(_names_summary(column, rows[-1]) for column in others[:3]):
        rows = rows[:-1]
    return rows


def _ends_on_the_clock(starts: Stamps, clock: TableColumn, dates: list[TableColumn], options: ReadOptions) -> Stamps:
    """The ends from a column of times. Without a date of its own, 00:00 is the midnight that follows."""
    time_s = parse_clocks(clock.cells)[0]
    if dates:
        return replace(parse_stamps(fill_down(dates[0].cells), options.date_order or starts.date_order), time_s=time_s)
    return replace(starts, time_s=np.where(time_s == 0, DAY_S, time_s))


def _labelled_as_sums(others: list[TableColumn], height: int) -> Bools:
    """Rows that have a stamp, but say in a column of words that they are a sum."""
    labelled = np.zeros(height, bool)
    for column in others[:_MOST_LABEL_COLUMNS]:
        own = matches(column.cells, words.SUM_LABEL)
        if own.mean() <= _MOST_SUM_ROWS:
            labelled |= own
    return labelled


def _stated_totals(stamps: Stamps, date: TableColumn, others: list[TableColumn]) -> dict[str, str]:
    undated = np.flatnonzero(~stamps.valid)
    rows = undated[matches(date.cells.take(undated), words.SUM_LABEL)]
    return {column.letter: column.cells[rows[0]].as_py() for column in others} if len(rows) == 1 else {}


def _with_unix_seconds(stamps: Stamps, others: list[TableColumn]) -> tuple[Stamps, list[TableColumn]]:
    """A column that repeats the stamps as seconds since 1970 is no series, whatever its header. It shows the zone."""
    for column in others[:_MOST_LABEL_COLUMNS]:
        some = sample(column.cells, 8)
        if not some or not all(re.fullmatch(_UNIX_TIME, cell) for cell in some):
            continue
        cells = column.cells
        if not some[0][1].isdigit():  # a spreadsheet has put signs between the thousands
            cells = pc.replace_substring_regex(cells, r"\D", "")
        offset_s = stamps.wall_s - parse_stamps(cells).wall_s
        if not np.mean(np.abs(offset_s[stamps.valid]) <= DAY_S) > 0.9:
            continue
        others = [other for other in others if other is not column]
        zoned = np.isfinite(stamps.offset_s).any() or words.END(column.header)
        if not zoned and stamps.time_s.any() and (offset_s[stamps.valid] % 3600 == 0).all():
            stamps = replace(stamps, offset_s=offset_s)
    return stamps, others


def _names_summary(column: TableColumn, row: int) -> bool:
    """True for a footer such as "Maximum", with the time at which it occurred."""
    cell = column.cells[row].as_py()
    return words.SUM_ROW(cell) and pc.sum(pc.equal(column.cells, cell)).as_py() == 1


def _numbered(timing: _Timing) -> _Timing | None:
    """Times from a column that counts the hours or quarter hours of each day."""
    stamps, others = timing.stamps, timing.others
    if len(np.unique(stamps.day_s)) > 0.6 * len(stamps.day_s):
        return None
    quarters = next((c for c in others if words.HOUR(c.header) and set(sample(c.cells)) == set("1234")), None)
    counting = [column for column in others if not words.unit_in(column.label)]
    for column in sorted(counting, key=lambda column: (not words.HOUR(column.header), column is quarters))[:8]:
        count = parse_numbers(pc.replace_substring_regex(column.cells, r"^[HhQq]|[AaBb]$|\s?-.*", ""), ".,").values
        seen = np.unique(count[stamps.valid & np.isfinite(count)])
        if words.HOUR(column.header) and len(seen) > 1 and (time_s := _as_clock(count, seen)) is not None:
            return _timed_by(timing, time_s, None, column)
        if _counts_slots(column, count, seen):
            return _from_slots(timing, column, count, seen, quarters)
    return None


def _counts_slots(column: TableColumn, count: Floats, seen: Floats) -> bool:
    if not len(seen) or (seen % 1).any() or seen[0] < 0 or seen[-1] > 300:
        return False
    return words.HOUR(column.header) or (len(seen) >= 23 and bool(np.mean(np.abs(np.diff(count)) <= 1) >= 0.8))


def _from_slots(
    timing: _Timing, column: TableColumn, count: Floats, seen: Floats, quarters: TableColumn | None
) -> _Timing:
    minutes = next((other for other in timing.others if words.DATE_PARTS["minute"](other.header)), None)
    from_one = bool(seen[0] >= 1) and minutes is None
    time_s = (count - from_one) * slot_seconds(int(seen[-1]))
    if minutes is not None:  # a clock time, which may as well be an end
        return _timed_by(timing, time_s + 60 * parse_numbers(minutes.cells, ".").values, None, column, minutes)
    if quarters is not None and seen[-1] <= 25:
        time_s += 900 * (parse_numbers(quarters.cells, ".").values - 1)
    return _timed_by(timing, time_s, "start", column, quarters)


def _timed_by(timing: _Timing, time_s: Floats, marks: Marks | None, *used: TableColumn | None) -> _Timing:
    others = [column for column in timing.others if column not in used]
    return _Timing(replace(timing.stamps, time_s=time_s), timing.label, others, marks)


def _as_clock(numbers: Floats, seen: Floats) -> Floats | None:
    """Seconds from times written as 1345, or as Excel's fractions of a day."""
    if seen[0] >= 0 and seen[-1] <= 1 and (seen % 1).any():
        return np.round(numbers * 1440) * 60
    if seen[0] >= 0 and 300 < seen[-1] <= 2400 and (seen % 100 < 60).all():
        return numbers // 100 * 3600 + numbers % 100 * 60
    return None


def _with_offsets(stamps: Stamps, others: list[TableColumn]) -> Stamps:
    """Offsets from a column of their own. A name such as CET may mean summer time too, and is left aside."""
    column = next((column for column in others if words.ZONE(column.header)), None)
    if column is None:
        return stamps
    cells = pc.replace_substring_regex(column.cells, r"^(\d)$", r"+\1") if _in_utc(column) else column.cells
    if not matches(cells, r"^(UTC|Z|(UTC)?[+-]\d\d?(:?\d\d)?)$")[stamps.valid].all():
        return stamps
    return replace(stamps, offset_s=parse_clocks(pc.binary_join_element_wise("00:00:00", cells, " "))[1])


def slot_seconds(slots_in_a_day: int) -> int:
    """The length of a day's numbered parts, allowing for the day with 25 hours."""
    return next((step for step in (3600, 1800, 900, 600, 300) if slots_in_a_day * step <= DAY_S + 3600), 60)


def _undated_rows(
    stamps: Stamps, time: TableColumn, date: TableColumn, others: list[TableColumn], line: int
) -> tuple[Note, ...]:
    """Rows with numbers but without a readable time. Totals are skipped quietly; a broken date stops the reading."""
    suspects = np.flatnonzero(~stamps.valid)
    with_number = np.zeros(len(suspects), bool)
    for column in others:
        with_number |= matches(column.cells.take(suspects), r"^-?[\d.,]+$")
    suspects = suspects[with_number]
    worded = np.zeros(len(suspects), bool)
    for column in (date, time, *others[:3]):
        worded |= matches(column.cells.take(suspects), "(?i)" + words.SUM_ROW.pattern.pattern)
    suspects = suspects[~worded]
    if not len(suspects):
        return ()
    broken = suspects[is_filled(date.cells.take(suspects))]
    row = int((broken if len(broken) else suspects)[0])
    text = (time if np.isfinite(stamps.day_s[row]) else date).cells[row].as_py()[:40]
    if len(broken) > _MOST_BROKEN * stamps.valid.sum() + 3:
        raise InputError(
            "Line {line}: “{text}” is not a date and time like the others. Spell all of them the same way.",
            line=row + line,
            text=text,
        )
    message = Message(
        Plural(
            "Line {line} has a number but no readable time (“{text}”), and is left out.",
            "{count:,} rows have a number but no readable time and are left out, such as line {line} (“{text}”).",
        ),
        count=len(suspects),
        line=row + line,
        text=text,
    )
    return (Note(message),)
