"""The columns of a member list to one record for each row: texts, numbers, dates and metering points."""

from __future__ import annotations

import datetime as dt
import re

import numpy as np
import pyarrow as pa

from engine.core.messages import InputError, Message, listed
from engine.readers.kinds.angles import bearing, in_degrees
from engine.readers.kinds.member_rows import Record
from engine.readers.kinds.member_words import direction_in, field_of
from engine.readers.model import Note, ReadOptions
from engine.readers.words import CONSUMPTION, Words, plant_in
from engine.sheets.numbers import find_decimal, is_number, parse_numbers
from engine.sheets.spelling import plain
from engine.sheets.stamps import DAY_S, parse_stamps

Cells = dict[int, str]
"""A column's filled cells, by line."""

TEXTS = {
    "profile", "grid_operator", "id", "first_name", "name", "owner", "position", "community", "direction", "plant",
    "river", "transformer_id", "substation_id",
}  # fmt: skip
_NO_DATE = Words(r"^\W*$|9999|2999|offen|unbefristet|aktiv|laufend|open|active|none|n/a")
_YES, _NO = {"ja", "yes", "true", "x"}, {"nein", "no", "false"}
_YEARLY = ("annual_kwh", "generated_kwh")


def read_records(
    headers: list[str], rows: dict[int, list[str]], separator: str, options: ReadOptions, notes: list[Note]
) -> dict[int, Record]:
    """Each line's filled cells by field, with numbers read."""
    records: dict[int, Record] = {line: {} for line in rows}
    used: dict[str, str] = {}
    unread = []
    for j, header in enumerate(headers):
        cells = {line: row[j] for line, row in rows.items() if row[j]}
        field = _field_among(header, headers)
        _check_column(header, used.get(field or ""), cells, is_torn=separator == "," and j > 0)
        if field == "meters":
            _add_points(records, cells, header)
        elif field in ("first_day", "last_day"):
            unread += _add_days(records, cells, field, header, options, notes)
        elif field and _is_readable(field, header, cells, used):
            used[field] = header
            _add_values(
                records,
                cells if field in TEXTS else _numbers(cells, field, header, separator, options, notes),
                field,
                header,
            )
        elif header and cells:
            unread.append(header)
    if unread:
        notes.append(Note(Message("Columns that are not read: {names}.", names=listed(unread))))
    return {line: _with_direction(record) for line, record in records.items() if record}


def _field_among(header: str, headers: list[str]) -> str | None:
    """A bare power belongs to the plant if the list has kinds of plant, and else to the battery."""
    if (
        plain(header) == "power kw"
        and "battery_kwh" in map(field_of, headers)
        and "plant" not in map(field_of, headers)
    ):
        return "battery_kw"
    return field_of(header)


def _check_column(header: str, earlier: str | None, cells: Cells, is_torn: bool) -> None:
    if is_torn and not header and cells and all(map(str.isdigit, cells.values())):
        raise InputError(
            "Line {line} has more cells than there are headers: the comma seems to be both separator and decimal "
            "sign. Save the file with semicolons between the columns.",
            line=next(iter(cells)),
        )
    if earlier is not None and plain(earlier) == plain(header):
        raise InputError("More than one column is called “{name}”. Delete or rename one.", name=header)


def _is_readable(field: str, header: str, cells: Cells, used: dict[str, str]) -> bool:
    if field in used and not plant_in(header):  # each kind of plant may have a column of its own
        return False
    return field in TEXTS or not _says_yes_or_no(cells)


def _add_values(records: dict[int, Record], values: Cells | dict[int, float], field: str, header: str) -> None:
    kind = plant_in(header) if field in ("rated_kw", "generated_kwh") else None
    for line, value in values.items():
        if kind and value:
            records[line].setdefault("plants", {}).setdefault(kind, {})[field] = value
        elif not kind:
            records[line][field] = value
        if field == "annual_kwh" and CONSUMPTION(header):
            records[line]["surely_demand"] = True


def _add_points(records: dict[int, Record], cells: Cells, header: str) -> None:
    for line, cell in cells.items():
        if points := [point for point in re.split("[,;/]", re.sub(r"[\s.]", "", cell).upper()) if len(point) > 1]:
            records[line].setdefault("meters", {}).update(dict.fromkeys(points, direction_in(header)))


def _add_days(
    records: dict[int, Record], cells: Cells, field: str, header: str, options: ReadOptions, notes: list[Note]
) -> list[str]:
    """Returns the header if the column holds something else."""
    days = _days(cells, field, header, options, notes)
    narrower = max if field == "first_day" else min  # of the member's and the metering point's date
    for line, day in days.items():
        records[line][field] = narrower(day, records[line].get(field, day))
    return [] if days or all(map(_NO_DATE, cells.values())) else [header]


def _with_direction(record: Record) -> Record:
    """A row's direction holds for its metering point. A feed-in point's yearly amount and profile are its plant's."""
    points = record.get("meters", {})
    direction = direction_in(record.get("direction") or record.get("profile", ""))
    if direction is None or len(points) != 1:
        return record
    has_column = "direction" in record
    record = record | {"direction": direction, "meters": {point: own or direction for point, own in points.items()}}
    if direction == "generation" and has_column:
        of_plant = {"annual_kwh": "fed_in_kwh", "profile": "plant_profile"}
        return {of_plant.get(field, field): value for field, value in record.items()}
    return record


def _days(cells: Cells, field: str, header: str, options: ReadOptions, notes: list[Note]) -> dict[int, dt.date]:
    """The dates of a column; none if most of its cells are something else."""
    in_year = "-01-01" if field == "first_day" else "-12-31"
    cells = {
        line: cell + in_year * bool(re.fullmatch(r"20\d\d", cell)) for line, cell in cells.items() if not _NO_DATE(cell)
    }
    if not cells:
        return {}
    texts = pa.array(list(cells.values()), pa.string())
    # Dates of joining lie far apart, so their span says nothing about the order of day and month.
    day_first, month_first = (parse_stamps(texts, options.date_order or order).day_s for order in ("dmy", "mdy"))
    day_s = month_first if np.isfinite(month_first).sum() > np.isfinite(day_first).sum() else day_first
    if np.isnan(day_s).mean() > 0.5:
        return {}
    if np.isnan(day_s).any():
        line = list(cells)[np.isnan(day_s).argmax()]
        raise InputError(
            "Line {line}: “{text}” in the column “{column}” is no date. Write it like 31.01.2026, or leave the "
            "cell empty.",
            line=line,
            text=cells[line][:40],
            column=header,
        )
    swappable = [
        cell for cell, a, b in zip(cells.values(), day_first, month_first, strict=True) if "/" in cell and a != b
    ]
    if swappable and np.isfinite([day_first, month_first]).all():
        message = Message("Dates such as {date} are read with the day before the month.", date=swappable[0])
        notes.append(Note(message, "date_order"))
    return {line: dt.date(1970, 1, 1) + dt.timedelta(days=s / DAY_S) for line, s in zip(cells, day_s, strict=True)}


def _says_yes_or_no(cells: Cells) -> bool:
    """A column that only ticks who has PV or a battery gives no size."""
    answers = set(map(plain, cells.values()))
    return bool(answers & _YES) and answers <= _YES | _NO | {"-"}


def _numbers(
    cells: Cells, field: str, header: str, separator: str, options: ReadOptions, notes: list[Note]
) -> dict[int, float]:
    cells = {line: _as_number(cell, field) for line, cell in cells.items() if plain(cell) not in _NO}
    factor = _factor(field, header)
    texts, sign = _with_decimal_sign(
        list(cells.values()), (field in _YEARLY and factor == 1) or factor < 1, separator, options, notes
    )
    values, unreadable = parse_numbers(pa.array(texts, pa.string()), sign)
    if unreadable.any():
        line = list(cells)[unreadable.argmax()]
        raise InputError(
            "Line {line}: “{text}” in the column “{column}” is no number. Correct it, or leave the cell empty.",
            line=line,
            text=cells[line][:40],
            column=header,
        )
    if field.endswith("_percent") and not (values > 1).any() and "%" not in "".join(texts):
        factor = 100  # a workbook keeps 80 % as 0.8
    return {line: float(value) * factor for line, value in zip(cells, values, strict=True) if np.isfinite(value)}


def _as_number(cell: str, field: str) -> str:
    if field == "azimuth_deg" and not is_number(cell):
        return bearing(cell)
    return in_degrees(cell) if field in ("lat", "lon") else cell


def _factor(field: str, header: str) -> float:
    """From the header's unit to the field's."""
    if field == "pv_kwp" and re.search(r"\bwp\b", plain(header)):
        return 0.001
    if (field.endswith("kwh") and "mwh" in header.lower()) or (
        field == "rated_kw" and re.search(r"\bmw\b", plain(header))
    ):
        return 1000
    return 1


def _with_decimal_sign(
    texts: list[str], are_thousands: bool, separator: str, options: ReadOptions, notes: list[Note]
) -> tuple[list[str], str]:
    """Nobody uses 3.5 kWh a year, and no latitude is 47,845."""
    if options.decimal:
        return texts, options.decimal
    sign, doubtful = find_decimal(texts, separator or ";")
    mark = "," if "," in doubtful else "."
    if not are_thousands:
        return texts, mark if doubtful else sign
    if doubtful:
        number = float(re.sub("[.,]", "", doubtful))
        message = Message("“{text}” is read as {number:g}, and the others alike.", text=doubtful, number=number)
        notes.append(Note(message, "decimal"))
        return texts, ",.".replace(mark, "")
    grouped = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
    return [re.sub("[.,]", "", text) if separator and grouped.fullmatch(text) else text for text in texts], sign
