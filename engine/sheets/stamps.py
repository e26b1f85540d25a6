"""Dates and clock times in any usual spelling.

A year has only 365 dates and 96 times, so a column is split in two and each distinct part is read once.
"""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.timegrid import Bools, Floats
from engine.sheets.day_halves import in_english
from engine.sheets.sheet import distinct, is_filled, matches, sample
from engine.sheets.spelling import plain

DateOrder = Literal["dmy", "mdy", "ymd"]
DAY_S = 86_400

_SPLIT = r"^(?P<date>.*?)(?:(?:^|[T ,_\-]+)(?P<time>\d{1,2}[AB]?[:h]\d\d.*|\d{1,2} ?[AaPp][Mm]))?$"
_FIXED_BLANKS = "[\xa0\u202f]"
_REWRITES = (
    (r"^=?[\"'\[]+|[\"\]]+$", ""),
    (r"(\d)t(\d)", r"\1T\2"),
    (r"^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일] ?", r"\1-\2-\3 "),
    (r"(\dT\d\d:\d\d)(-\d\d:?\d\d)$", r"\1:00\2"),  # an offset, which would look like a range's end
    (r"^(\d{4})(\d\d)(\d\d)[T:_ ]?(\d\d):?(\d\d)(?::?(\d\d))?\??(Z|[+-][\d:]+)?$", r"\1-\2-\3 \4:\5:\6\7"),
    (
        r"^(.*\d[-./ ]\d+[-./ ]\d.*[ T])(\d{1,2})\.(\d\d)(?:[.,](\d\d))?$",
        r"\1\2:\3:\4",
    ),  # 13.45, as in Denmark and Finland
    (r"^(\d\d?:\d\d(?::\d\d)?),? (\d{1,4}[-./]\d\d?[-./]\d{1,4})$", r"\2 \1"),
    (r"^(\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./]\d{4})[T ](\d\d?)$", r"\1 \2:00"),  # an hour alone
    (r"^([A-Za-zäéû]{3,10})[-. ]+(2\d)$", r"\1 20\2"),  # Jan-24, as Excel shows a month
    (r"^(20\d\d)([01]\d)([0-3]\d)([0-2]\d)$", r"\1-\2-\3 \4:00"),
    (r"^(\w{3} \w{3} \d\d) (\d\d:\d\d:\d\d.*) (\d{4})$", r"\1 \3 \2"),  # Mon Jan 01 13:45:00 CET 2024
)
_TIME = re.compile(
    r"(?P<hour>\d{1,2})(?P<fold>[ab])?(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?)?)?|(?= ?[ap]m))"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)? ?(?:uhr|h\b)?(?P<rest>.*)"
)
_OFFSET = re.compile(r"\(?(?:utc|gmt)? ?([+-])(\d{1,2})(?::?(\d\d))?\)?(?:\[.*|$| ?[-–/(] ?\D?\d?.*| [a-z]+$)")
_RANGE_END = re.compile(r"(?:[-–/]|bis|to|a) ?.*?(\d{1,2})[ab]?[:h](\d\d)")
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_ZONE_HOURS |= {"eet": 2, "eest": 3}
_MONTHS = (
    "jan|jae|gen|ene", "feb|fev", "mar|mrz|mrt|maa|mae", "apr|avr|abr", "ma[iyg]|mei", "jun|juin|giu", "jul|juil|lug",
    "aug|aou|ago", "se[pt]", "o[ckut]t", "nov", "de[czs]|dic",
)  # fmt: skip
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|mo|di(?!c)|mi|do|fr|sa|so)[a-z]*\.?,? ")
_EPOCH = dt.date(1970, 1, 1)
_EXCEL_DAY_OF_EPOCH = 25_569
_LAST_HOUR = 25  # of autumn's long day, where hours are counted on
_LONGEST_DATE = 40  # letters; a weekday and a month written out take fewer
_FIRST_YEAR, _LAST_YEAR = 1950, 2100  # beyond them, the number is something else


class Clock(NamedTuple):
    time_s: float
    offset_s: float = np.nan
    is_range: bool = False  # 00:00-00:15, of which time_s is the start


@dataclass(frozen=True, eq=False)
class Stamps:
    """One column's stamps as written, in seconds. The time may be 24:00 or more."""

    day_s: Floats  # since 1970; NaN where a cell is no date
    time_s: Floats
    offset_s: Floats  # from UTC; NaN where none is written
    is_range: bool = False
    date_order: DateOrder = "ymd"
    doubtful_date: str = ""  # a date whose day and month could be swapped

    @property
    def valid(self) -> Bools:
        return np.isfinite(self.wall_s)

    @property
    def wall_s(self) -> Floats:
        return self.day_s + self.time_s

    def take(self, rows: np.ndarray) -> Stamps:
        return replace(self, day_s=self.day_s[rows], time_s=self.time_s[rows], offset_s=self.offset_s[rows])


def parse_stamps(cells: pa.Array, order: DateOrder | None = None) -> Stamps:
    """Read dates, with or without times. Counts of seconds since 1970 and Excel's day numbers are dates too."""
    if counted := _from_counts(cells):
        return counted
    parts = pc.extract_regex(_rewritten(cells), _SPLIT)
    dates, date_of_row = distinct(parts.field("date"))
    time_s, offset_s, is_range = _clocks(parts.field("time"), empty_s=0.0)
    american = any(re.search(r"/.*\d ?[AP]M$", cell) for cell in sample(cells, 4))
    days, order, doubtful = _days(dates, order, american)
    day_s = days[date_of_row] * DAY_S
    # A date alone is midnight, unless that day's midnight is written out too: then it is the day's total.
    timed = is_filled(pc.fill_null(parts.field("time"), ""))
    time_s[~timed & np.isin(day_s, day_s[timed & (time_s % DAY_S == 0)])] = np.nan
    return Stamps(day_s, time_s, offset_s, is_range, order, doubtful)


def parse_clocks(cells: pa.Array) -> tuple[Floats, Floats, bool]:
    """A column of times alone: seconds since midnight, offsets, and whether they are ranges."""
    # Excel shows 24:00 as a time on its first day.
    cells = pc.replace_substring_regex(cells, r"^1900-01-01 00:00:00$", "24:00")
    cells = pc.replace_substring_regex(cells, r"^(\d{1,2})\.(\d\d)$", r"\1:\2")
    return _clocks(pc.replace_substring_regex(_rewritten(cells), r"^1899-12-3\d ", ""), empty_s=np.nan)


def read_clock(text: str) -> Clock | None:
    found = _TIME.fullmatch(text.lower())
    if not found:
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    if hour > _LAST_HOUR or minute > 59:
        return None
    time_s = hour * 3600 + minute * 60 + round(float((found["second"] or "0").replace(",", ".")))
    rest = found["rest"].strip()
    offset, end = _OFFSET.fullmatch(rest), _RANGE_END.search(rest)
    if offset:
        size_s = int(offset[2]) * 3600 + int(offset[3] or 0) * 60
        # 04:00-05:00 is an hour, but 04:00:00-05:00 is a time in New York.
        if offset[1] == "+" or (size_s % 3600 == 0 and (found["second"] or not end or rest[0] != "-")):
            return Clock(time_s, int(offset[1] + "1") * size_s, _RANGE_END.search(rest, offset.end(2)) is not None)
    zone = re.match(r"\(?([a-z]+)(?![a-z/])", rest) or re.search(r"\((utc)\)$", rest)
    if zone and zone[1] in _ZONE_HOURS:
        return Clock(time_s, _ZONE_HOURS[zone[1]] * 3600, end is not None)
    if end:
        return Clock(time_s, is_range=True)
    if re.fullmatch(r"[ab*]?|\(?[a-z/ ]+\)?", rest):  # nothing, a mark of the repeated hour, or a word
        return Clock(time_s)
    return None


def _clocks(cells: pa.Array, empty_s: float) -> tuple[Floats, Floats, bool]:
    # The date of a range's end would make every cell distinct.
    cells = pc.replace_substring_regex(cells, r"( ?[-–/] | bis | to |/)\d{1,4}[-./]\d\d?[-./]\d{1,4}[T ]", " - ")
    texts, index = distinct(pc.replace_substring_regex(cells, r"(:\d\d)\.\d{3,}", r"\1"))
    clocks = [(read_clock(text) or Clock(np.nan)) if text else Clock(empty_s) for text in texts]
    table = np.array(clocks, dtype=float).reshape(-1, 3)[index]
    return table[:, 0], table[:, 1], bool(table[:, 2].sum() > len(table) / 2)


def _rewritten(cells: pa.Array) -> pa.Array:
    if matches(pa.array(sample(cells), pa.string()), _FIXED_BLANKS).any():
        cells = pc.replace_substring_regex(cells, _FIXED_BLANKS, " ")
    cells = in_english(cells)
    some = pa.array(sample(cells), pa.string())
    for pattern, replacement in _REWRITES:
        if matches(some, pattern).any():
            some, cells = (pc.replace_substring_regex(column, pattern, replacement) for column in (some, cells))
    return pc.replace_substring(cells, "\n", " ")


def _from_counts(cells: pa.Array) -> Stamps | None:
    some = sample(cells)
    for pattern, unit_s, zero_s, offset_s in (
        (r"^1\d{9}([.,]\d+)?$", 1, 0, 0.0),
        (r"^1\d{12}$", 0.001, 0, 0.0),
        (r"^[345]\d{4}([.,]\d+)?$", DAY_S, -_EXCEL_DAY_OF_EPOCH * DAY_S, np.nan),
    ):
        if sum(re.match(pattern, cell) is not None for cell in some) > len(some) / 2:
            counts = pc.if_else(matches(cells, pattern), pc.replace_substring(cells, ",", "."), None)
            seconds = np.round(pc.cast(counts, pa.float64()).to_numpy(zero_copy_only=False) * unit_s + zero_s)
            return Stamps(seconds - seconds % DAY_S, seconds % DAY_S, np.full(len(cells), offset_s))
    return None


def _days(dates: list[str], given: DateOrder | None, american: bool) -> tuple[Floats, DateOrder, str]:
    """Days since 1970. Day and month go in the order that reads most dates, then in the one that spans least."""
    fields = [_date_fields(text) for text in dates]
    open_dates = [text for text, found in zip(dates, fields, strict=True) if found and not found[1]]
    orders: list[DateOrder]
    if given:
        orders = [given]
    elif not open_dates:
        orders = ["ymd"]
    elif american:
        orders = ["mdy", "dmy", "ymd"]
    else:
        orders = ["dmy", "mdy", "ymd"]
    readings = {
        order: np.array([_day(found[0], found[1] or order) if found else np.nan for found in fields])
        for order in orders
    }
    most = max(np.isfinite(days).sum() for days in readings.values())
    readings = {order: days for order, days in readings.items() if np.isfinite(days).sum() == most}
    if not most or len(readings) == 1 or ("dmy" in readings and "." in open_dates[0]):
        order = next(iter(readings))
        return readings[order], order, ""
    order = min(readings, key=lambda order: np.nanmax(readings[order]) - np.nanmin(readings[order]))
    differing = np.flatnonzero(sum(np.nan_to_num(np.abs(days - readings[order])) for days in readings.values()))
    doubtful_date = dates[differing[0]] if len(differing) else ""
    return readings[order], order, doubtful_date


def _date_fields(text: str) -> tuple[list[int], DateOrder | None] | None:
    """A date's three numbers, and their order if the spelling shows it."""
    if len(text) > _LONGEST_DATE:
        return None
    if found := re.fullmatch(r"(\d{4})[-/. ]+(\d\d?)(?:[-/. ]+(\d\d?))?\.?|((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return [int(part) for part in found.groups() if part] + [1] * (found.lastindex == 2), "ymd"
    text = _WEEKDAY.sub("", plain(text))
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    if re.fullmatch(r"\d\d?([-/.]) ?\d\d?\1 ?(\d\d|\d{4})\.?( klo| um| kl\.?)?|\d\d? \d\d? \d{4}", text):
        return numbers, None
    if re.fullmatch(r"\d\d?[-/.]\d{4}", text):
        return [1, *numbers], "dmy"
    named = re.fullmatch(
        r"[\d ./-]*(?:(?:st|nd|rd|th|de)\b)?[ -]?([a-z]{3,10})[\d ,./-]+(?:(?:st|nd|rd|th|de)[\d ,]+)?", text
    )
    month = named and next((n for n, start in enumerate(_MONTHS, 1) if re.match(start, named[1])), None)
    if not month or len(numbers) not in (1, 2):
        return None
    if len(numbers) == 1:
        return ([1, month, numbers[0]], "dmy") if numbers[0] > 1900 else None
    day, year = reversed(numbers) if numbers[0] > 31 else numbers
    return [day, month, year], "dmy"


def _day(numbers: list[int], order: DateOrder) -> float:
    year, month, day = (numbers[order.index(letter)] for letter in "ymd")
    try:
        date = dt.date(year + 2000 if year < 70 else year, month, day)
    except (ValueError, OverflowError):
        return np.nan
    if not _FIRST_YEAR <= date.year <= _LAST_YEAR:
        return np.nan
    return (date - _EPOCH).days
