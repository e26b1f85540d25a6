"""Finds the tables of a sheet: where the data begins, what heads it, and which columns tell the time."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.readers import words
from engine.readers.model import ReadOptions
from engine.readers.tables.table import Table, TableColumn, build_table
from engine.sheets.numbers import is_number
from engine.sheets.sheet import Sheet, column_letter, matches, sample
from engine.sheets.stamps import parse_stamps

_HEAD_ROWS = 300
_MOST_PREAMBLE_ROWS = 40
_MOST_SECTIONS = 400
_MAY_BE_TIME = r"\d[年년]|\d[-/.]\s?\d\d?[-/.]\s?\d|\d[:h]\d\d|[A-Za-zä]{3}.*\d\d|\d{5}|^\d{4}-\d\d$|^\d\d?[./]\d{4}$"


def find_tables(sheet: Sheet, options: ReadOptions) -> list[Table]:
    """Tables side by side and below one another; none if no column holds dates."""
    found = _first_dated_row(sheet)
    if found is None:
        return []
    first, date_column = found
    tables, top = [], 0
    for start, stop in _sections(sheet, first, date_column):
        tables += _side_by_side(sheet, top, start, stop, options)
        top = stop
    return tables


def _date_share(cells: list[str]) -> float:
    return float(parse_stamps(pa.array(cells, pa.string())).valid.mean()) if cells else 0.0


def _is_date_column(cells: pa.Array, header: str, leftmost: bool) -> bool:
    some = sample(cells, 24)
    if sum(re.search(_MAY_BE_TIME, cell) is not None for cell in some) <= len(some) / 2:
        return False
    bare_numbers = sum(re.fullmatch(r"\d+([.,]\d+)?", cell) is not None for cell in some) > len(some) / 2
    if bare_numbers and not leftmost and words.quantity_in(header):  # "Yield of the day", in Wh
        return False
    if bare_numbers and not (words.TIME(header) or words.START(header) or (leftmost and len(some[-1]) > 7)):
        return False
    return not (bare_numbers and (words.unit_in(header) or words.is_not_energy(header))) and _date_share(some) > 0.5


def _first_dated_row(sheet: Sheet) -> tuple[int, int] | None:
    """The first row of data and its date column. Dates in a preamble have no like rows below them."""
    head = [sheet.column(j, 0, _HEAD_ROWS) for j in range(min(sheet.width, 40))]
    best: tuple[int, int, int] | None = None
    for j, cells in enumerate(head):
        if (parts := _date_from_parts(head, j)) is not None:
            return parts, j
        header = " ".join(cell for cell in cells[:30].to_pylist() if len(cell) < 40 and not is_number(cell))
        if not matches(cells, _MAY_BE_TIME).any():
            continue
        dated = np.flatnonzero(parse_stamps(cells).valid).tolist()
        if len(dated) and _is_date_column(cells.take(dated), header, j == 0):
            rows = _without_titles(head, j, dated)
            if rows and (best is None or (rows[0] > best[1] and len(rows) > 2 * best[0])):
                best = (len(rows), rows[0], j)
    return best and best[1:]


def _without_titles(head: list[pa.Array], date_column: int, dated: list[int]) -> list[int]:
    """A title may be a date too, but then a header follows it."""
    rows = [row for row in dated if not _is_key_and_value(head, row, date_column, dated)]
    for header in range(rows[-1] if rows else 0):
        if header not in dated and _is_header(head, header, date_column):
            if sum(row < header for row in rows) > 2:
                break
            rows = [row for row in rows if row > header]
    return rows


def _is_key_and_value(head: list[pa.Array], row: int, date_column: int, dated: list[int]) -> bool:
    """True for a line such as "Exported on; 1 May 2026". A row of data without a value begins like the others."""
    if date_column == 0 or row >= _MOST_PREAMBLE_ROWS:
        return False
    if row != dated[-1] and all(cells[row] == cells[dated[-1]] for cells in head[:date_column]):
        return False
    others = [cell for j, cells in enumerate(head) if j != date_column and (cell := cells[row].as_py())]
    return not any(is_number(cell) or re.fullmatch(r"[-\d.,: ]{1,9}", cell) for cell in others)


def _is_header(head: list[pa.Array], row: int, date_column: int) -> bool:
    cell = head[date_column][row].as_py()
    return bool(cell) and not cell[0].isdigit() and not words.SUM_ROW(cell)


def _date_from_parts(head: list[pa.Array], j: int) -> int | None:
    """The row below a header with separate columns for year, month and day."""
    for row, cell in enumerate(head[j][:30].to_pylist()):
        if words.DATE_PARTS["year"](cell):
            headers = [cells[row].as_py() for cells in head]
            return row + 1 if any(map(words.DATE_PARTS["month"], headers)) and row + 1 < len(head[j]) else None
    return None


def _sections(sheet: Sheet, first: int, date_column: int) -> list[tuple[int, int]]:
    """A header that comes again starts another table, with the titles just above it."""
    cells = sheet.column(date_column)
    header = cells[first - 1].as_py() if first else ""
    again = np.flatnonzero(pc.equal(cells, header).to_numpy(zero_copy_only=False)) if header else np.array([], int)
    again = again[(again > first) & (again < sheet.height - 1)]
    if not 0 < len(again) <= _MOST_SECTIONS:
        return [(first, sheet.height)]
    dated = np.flatnonzero(parse_stamps(cells).valid)
    stops = [int(dated[max(np.searchsorted(dated, row) - 1, 0)]) + 1 for row in again]
    return [(a, b) for a, b in zip([first, *(again + 1).tolist()], [*stops, sheet.height], strict=True) if a < b]


def _headers(rows: list[list[str]], width: int) -> tuple[list[str], list[str], list[list[str]]]:
    """Each column's header, what else heads it, and the preamble's rows."""
    rows = list(rows)
    while rows and not any(cell.strip("-–=") for cell in rows[-1]):  # empty, or a rule
        rows.pop()
    if not rows or (width > 1 and sum(map(bool, rows[-1])) == 1 and rows[-1][0]):
        return [""] * width, [""] * width, rows
    block, only_units = _header_rows(rows)
    main = max(block, key=lambda row: len({c for c in row if c and not (only_units and _says_little(c))}))
    higher = block[block.index(main) + 1 :]
    groups = _joined([_spanning(row, main) for row in higher], width)
    # Headers that repeat are told apart by their groups.
    headers = [
        f"{group} {own}".strip() if main.count(own) > 1 else own for group, own in zip(groups, main, strict=True)
    ]
    return headers, _joined([*block[: block.index(main)], groups], width), rows


def _header_rows(rows: list[list[str]]) -> tuple[list[list[str]], bool]:
    """Takes the rows of the header from the end of `rows`, lowest first; and whether the lowest has only units."""
    block = [rows.pop()]
    first, *names = block[0]
    names = list(filter(None, names))
    only_units = all(map(words.is_unit, names)) and not words.TIME(first)
    if only_units or len(set(names)) < len(names) or not first or words.SUM_ROW(first):
        while rows and any(rows[-1][1:]) and len(block) < 8:
            block.append(rows.pop())
    elif rows and _heads_groups(rows[-1]):
        block.append(rows.pop())
    return block, only_units


def _heads_groups(row: list[str]) -> bool:
    """True for "Power" and "Gas" above their columns, with nothing above the dates."""
    cells = list(filter(None, row))
    return not row[0] and not any(map(is_number, cells)) and (len(cells) > 1 or (bool(cells) and not row[1]))


def _spanning(row: list[str], headers: list[str]) -> list[str]:
    """A merged cell is written once, and holds for the headers to its right. A unit holds only for its own."""
    if words.TIME(headers[-1]) and not words.TIME(headers[0]):  # the table runs from right to left
        return _spanning(row[::-1], headers[::-1])[::-1]
    spanned = row[:2]
    for cell, header in zip(row[2:], headers[2:], strict=True):
        goes_on = header and not words.is_unit(spanned[-1])
        spanned.append(cell or (spanned[-1] if goes_on else ""))
    return spanned


def _joined(rows: list[list[str]], width: int) -> list[str]:
    return [" ".join(row[j] for row in rows if row[j]) for j in range(width)]


def _says_little(cell: str) -> bool:
    return words.is_unit(cell) or is_number(cell)


def _side_by_side(sheet: Sheet, top: int, start: int, stop: int, options: ReadOptions) -> list[Table]:
    headers, above, preamble = _headers(sheet.rows(top, start), sheet.width)
    columns = [
        TableColumn(column_letter(j), headers[j], above[j], sheet.column(j, start, stop)) for j in range(sheet.width)
    ]
    columns = _with_joined_date(_without_row_names(columns))
    dated = [j for j, column in enumerate(columns) if _is_date_column(column.cells, column.label, j == 0)]
    # Another table begins where a date follows numbers that follow a date.
    cuts = [b for a, b in itertools.pairwise(dated) if any(_holds_numbers(c) for c in columns[a + 1 : b])]
    cuts = [cut for cut in cuts if any(_holds_numbers(c) for c in columns[cut + 1 :])]
    tables = []
    for left, right in itertools.pairwise([0, *cuts, len(columns)] if dated else []):
        dates = [columns[j] for j in dated if left <= j < right]
        # Each of several tables has its titles above its dates.
        titles = [" ; ".join(filter(None, row[left:right])) for row in preamble] + [c.above for c in dates if c.above]
        text = "\n".join(titles)
        others = [column for column in columns[left:right] if column not in dates]
        tables.append(build_table(dates, others, start + 1, text, sheet.separator, options))
    return [table for table in tables if len(table.lines)]


def _without_row_names(columns: list[TableColumn]) -> list[TableColumn]:
    """pandas and R put row numbers first. Their header is empty, or missing so that the others stand one too early."""
    first, *rest = columns
    some = first.cells[:_HEAD_ROWS].to_pylist()
    if len(rest) < 2 or len(some) < 2 or not all(re.fullmatch(r"[0-9]{1,7}", cell) for cell in some):
        return columns
    if len(set(some)) < len(some) / 2 or not any(_is_date_column(c.cells, c.label, False) for c in rest[:3]):
        return columns
    if re.fullmatch(r"(unnamed: 0|\.\.\.1)?", first.header.lower()) and any(column.header for column in rest):
        return rest
    lacks_a_header = all(column.header for column in columns[:-1]) and not rest[-1].header
    if lacks_a_header and sample(rest[-1].cells) and words.TIME(first.header):
        return [replace(column, header=left.header) for left, column in itertools.pairwise(columns)]
    return columns


def _holds_numbers(column: TableColumn) -> bool:
    counts_hours = words.HOUR(column.header) and not words.unit_in(column.header)
    return any(map(is_number, sample(column.cells, 8))) and not counts_hours


def _with_joined_date(columns: list[TableColumn]) -> list[TableColumn]:
    parts = {name: next((c for c in columns if test(c.header)), None) for name, test in words.DATE_PARTS.items()}
    year, month, day = parts["year"], parts["month"], parts["day"]
    if year is None or month is None:
        return columns
    cells = pc.binary_join_element_wise(year.cells, month.cells, day.cells if day else "01", "-")
    rest = [column for column in columns if column not in (year, month, day)]
    if any(_is_date_column(column.cells, column.label, False) for column in rest):
        return rest
    return [replace(year, cells=cells), *rest]
