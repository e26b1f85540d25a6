"""A scenario's profile files: a `time` column and one column per series."""

from __future__ import annotations

import csv
import io
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from engine.core.messages import InputError, listed
from engine.core.timegrid import Floats, Ints
from engine.scenario.limits import MAX_DAYS, MAX_MEMBERS, MAX_UNPACKED_BYTES
from engine.scenario.series import SeriesTable
from engine.sheets.cells import Limits, Sheet, read_sheets
from engine.sheets.numbers import find_decimal, parse_numbers
from engine.sheets.sheet import is_filled, matches, sample
from engine.sheets.stamps import parse_stamps

_LIMITS = Limits(MAX_UNPACKED_BYTES, MAX_UNPACKED_BYTES, rows=MAX_DAYS * 1440 + 100, columns=4 * MAX_MEMBERS)
_TIME_HEADERS = ("time", "timestamp", "datetime", "zeit", "zeitstempel")
_LONE_STEP_MINUTES = 15


def table_to_csv(table: SeriesTable) -> bytes:
    """Write the table so that reading it back gives the same values to the last bit."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(["time", *table.columns])
    times = np.datetime_as_string(table.grid.utc.tz_localize(None).to_numpy(), "s", "UTC")
    arrays = [pa.array(times), *(pa.array(values, from_pandas=True) for values in table.columns.values())]
    body = io.BytesIO()
    options = arrow_csv.WriteOptions(include_header=False, quoting_style="none")
    arrow_csv.write_csv(pa.table(arrays, names=[str(j) for j in range(len(arrays))]), body, options)
    return header.getvalue().encode() + body.getvalue()


def table_from_csv(data: bytes, file: str) -> SeriesTable:
    """Read a profile file; `file` is its name, for messages. Empty cells are gaps, and rows may be in any order."""
    _LIMITS.check_bytes(len(data), file)
    utc_s, lines, columns = _read_clean(data, file) or _read_resaved(read_sheets(data, file, _LIMITS)[0], file)
    order = np.argsort(utc_s, kind="stable")
    step_minutes = _step_minutes(utc_s[order], lines[order], file)
    start = pd.Timestamp(int(utc_s[order[0]]), unit="s", tz="UTC").as_unit("us")
    return SeriesTable(start, step_minutes, {name: values[order] for name, values in columns.items()})


def _read_clean(data: bytes, file: str) -> tuple[Ints, Ints, dict[str, Floats]] | None:
    """The quick way, for a file that is just as the format says."""
    if not data.startswith(b"time,"):
        return None
    _LIMITS.check_shape(data.count(b"\n"), data.count(b",", 0, data.find(b"\n")), file)
    try:
        names = next(csv.reader([data[: data.find(b"\n")].decode()]))
        types = dict.fromkeys(names, pa.float64()) | {"time": pa.timestamp("s", "UTC")}
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(use_threads=False, block_size=16_000_000),
            arrow_csv.ParseOptions(ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=types, null_values=[""]),
        )
    except (pa.ArrowInvalid, UnicodeError, csv.Error):
        return None
    tidy = all(name and name == name.strip() for name in names) and len(set(names)) == len(names)
    if not tidy or table.column_names != names or not table.num_rows or table["time"].null_count:
        return None
    columns = {name: table[name].to_numpy() for name in names[1:]}
    if any(np.isinf(values).any() for values in columns.values()):
        return None
    return table["time"].cast(pa.int64()).to_numpy(), np.arange(table.num_rows) + 2, columns


def _read_resaved(sheet: Sheet, file: str) -> tuple[Ints, Ints, dict[str, Floats]]:
    top, time_column, headers = _header(sheet, file)
    cells = [sheet.column(j, top + 1) for j in range(sheet.width)]
    filled = np.any([is_filled(column) for column in cells], axis=0)
    rows = np.flatnonzero(filled & ~matches(cells[time_column], r"(?i)^(total|sum|summe|gesamt):?$"))
    cells, lines = [column.take(rows) for column in cells], rows + top + 2
    named = {header: cells[j] for j, header in enumerate(headers) if header and j != time_column}
    if not len(rows) or not named:
        raise InputError("“{file}” has a header, but no values. Add a row for each interval.", file=file)
    for header, column in zip(headers, cells, strict=True):
        if not header and is_filled(column).any() and column is not cells[0]:
            raise InputError(
                "“{file}”, line {line}: there are more cells than headers. Name every column, and with decimal "
                "commas put semicolons between the columns.",
                file=file,
                line=int(lines[is_filled(column).argmax()]),
            )
    utc_s = _times(cells[time_column], lines, file)
    decimal = find_decimal((cell for column in named.values() for cell in sample(column, 200)), sheet.separator)
    if decimal.doubtful_cell and decimal.sign not in decimal.doubtful_cell:
        raise InputError(
            "“{file}”: “{text}” could have a decimal sign or a sign between thousands. Save the numbers without "
            "signs between thousands.",
            file=file,
            text=decimal.doubtful_cell,
        )
    columns = {}
    for name, column in named.items():
        columns[name], unreadable = parse_numbers(column, decimal.sign)
        if unreadable.any():
            raise InputError(
                "“{file}”, line {line}: “{text}” in the column “{column}” is no number. Correct it, or leave the "
                "cell empty.",
                file=file,
                line=int(lines[unreadable.argmax()]),
                text=column[int(unreadable.argmax())].as_py()[:40],
                column=name,
            )
    return utc_s, lines, columns


def _header(sheet: Sheet, file: str) -> tuple[int, int, list[str]]:
    """The header's row, the time column, and the headers."""
    for top, row in enumerate(sheet.rows(0, 50)):
        folded = [cell.casefold() for cell in row]
        if time := next((name for name in _TIME_HEADERS if name in folded), None):
            if repeated := [name for name, count in Counter(filter(None, row)).items() if count > 1]:
                raise InputError(
                    "“{file}”, line {line}: more than one column is called {names}. Give each its own name.",
                    file=file,
                    line=top + 1,
                    names=listed(repeated),
                )
            return top, folded.index(time), row
    raise InputError(
        "“{file}” has no column “time”. Add it, with stamps such as 2026-01-31T13:45+01:00, or bring the file in "
        "with “nearwatt import” or the Data page.",
        file=file,
    )


def _times(cells: pa.Array, lines: Ints, file: str) -> Ints:
    stamps = parse_stamps(cells)

    def where(row: np.intp) -> dict[str, object]:
        return {"file": file, "line": int(lines[row]), "text": cells[int(row)].as_py()[:40]}

    if not stamps.valid.all():
        raise InputError(
            "“{file}”, line {line}: “{text}” is no time. Write it like 2026-01-31T13:45+01:00, or delete the line.",
            **where(stamps.valid.argmin()),
        )
    if np.isnan(stamps.offset_s).any():
        raise InputError(
            "“{file}”, line {line}: the time “{text}” has no offset from UTC, so its time zone is unknown. Write it "
            "like 2026-01-31T13:45+01:00, or bring the file in with “nearwatt import” or the Data page.",
            **where(np.isnan(stamps.offset_s).argmax()),
        )
    if stamps.doubtful_date:
        raise InputError(
            "“{file}”: in the date “{text}”, day and month could be swapped. Write it like 2026-01-31T13:45+01:00.",
            file=file,
            text=stamps.doubtful_date,
        )
    return (stamps.wall_s - stamps.offset_s).astype(np.int64)


def _step_minutes(utc_s: Ints, lines: Ints, file: str) -> int:
    steps_s = np.diff(utc_s)
    if not len(steps_s):
        return _LONE_STEP_MINUTES

    def between(row: np.intp) -> dict[str, object]:
        return {"file": file, "first": int(lines[row]), "second": int(lines[row + 1])}

    if not steps_s.all():
        raise InputError(
            "“{file}”: lines {first} and {second} have the same time. Delete the duplicate, or correct its offset.",
            **between(steps_s.argmin()),
        )
    sizes, counts = np.unique(steps_s, return_counts=True)
    step_s = int(sizes[counts.argmax()])
    if len(sizes) > 1:
        row = (steps_s != step_s).argmax()
        raise InputError(
            "“{file}”: lines {first} and {second} are {found:g} minutes apart, but the interval is {step:g} minutes. "
            "Correct the time, or add the missing rows; their values may stay empty.",
            found=steps_s[row] / 60,
            step=step_s / 60,
            **between(row),
        )
    if step_s % 60 or step_s > 86_400:
        raise InputError(
            "“{file}” has intervals of {step:g} minutes. Use whole minutes, and at most a day.",
            file=file,
            step=step_s / 60,
        )
    return step_s // 60
