"""Which columns of a table hold values, and which rows belong to one series."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.messages import InputError, Message, Plural
from engine.core.timegrid import Bools, Floats, Ints
from engine.readers import words
from engine.readers.dialects import Dialect
from engine.readers.model import Note, ReadOptions
from engine.readers.tables.table import Table, TableColumn
from engine.scenario.limits import MAX_MEMBERS
from engine.sheets.numbers import find_decimal, is_number, is_placeholder, parse_numbers
from engine.sheets.sheet import distinct, fill_down, is_filled, matches, sample

_LEAST_COUNTED, _MOST_COUNTED = 12, 200  # rows: fewer may rise by 1 by chance, and more prove nothing new
_REPEATS_BY_CLOCK = 8  # rows whose time another has too: autumn's quarter hours, in two years
_STRAY_REPEATS = 0.02  # of the rows; a label that tells apart no more than that marks corrections, not series
_MOST_WITHOUT_UNIT = 20  # columns; a logger with more writes every reading that it has
_TIME_UNITS_S = (1e-9, 1e-6, 0.001, 1, 60, 3600, 86_400)
_NO_LABEL = r"(?i)^([-–—]+|n/?a|nan|null)$"


class Status(NamedTuple):
    """A column's values, and what the status beside it says of each row."""

    values: Floats
    zero: Bools  # empty cells that mean 0
    substitute: Bools
    unreliable: Bools


@dataclass(frozen=True, eq=False)
class RowGroup:
    """The rows of one meter, direction or register."""

    rows: Ints
    key: str  # what sets them apart from the other rows
    context: list[str]  # cells that are the same in all of them, such as a unit
    owner: str = ""  # the meter or person that a column names for them
    factor: float = 1.0  # by which a column of its own says to multiply their values


class _Label(NamedTuple):
    """A column that describes rows: its different texts, and each row's place among them."""

    column: TableColumn
    texts: list[str]
    places: Ints

    def at(self, row: int) -> str:
        return self.texts[self.places[row]].strip('="')


def is_numeric(column: TableColumn) -> bool:
    some = [cell for cell in sample(column.cells) if not is_placeholder(cell)]
    if not some:  # an inverter's column is NaN in every night
        some = [cell for cell in distinct(column.cells)[0][:200] if not is_placeholder(cell)]
    return sum(map(is_number, some)) > len(some) / 2


def _is_identifier(column: TableColumn) -> bool:
    if words.unit_in(column.label):
        return False
    some = [cell.strip('="') for cell in sample(column.cells)]
    long_codes = all(cell.isdigit() and len(cell) > 6 for cell in some) and len(set(some)) <= len(some) / 2
    return words.IDENTIFIER(column.header) or (long_codes and not words.COUNTER(column.header))


def chosen_columns(table: Table, names: tuple[str, ...]) -> list[TableColumn]:
    wanted = {name.casefold() for name in names}
    return [column for column in table.columns if wanted & {column.name.casefold(), column.letter.casefold()}]


def value_columns(table: Table, dialect: Dialect, options: ReadOptions) -> list[TableColumn]:
    """The columns that may hold energy or power. Whether they are the house's is settled later."""
    if options.columns:
        return chosen_columns(table, options.columns)
    numeric = [column for column in table.columns if is_numeric(column)]
    check_split_decimals(table, numeric)
    alone = len(numeric) == 1
    numeric = [c for c in numeric if dialect.reads(c.header) and not _is_something_else(c, table, alone)]
    stand_ins = [b for a, b in itertools.pairwise(numeric) if _stands_in(b, a)]
    numeric = [column for column in numeric if column not in stand_ins]
    with_unit = [column for column in numeric if words.unit_in(column.label)]
    if len(numeric) >= _MOST_WITHOUT_UNIT and any(map(_holds_energy, with_unit)):
        return with_unit
    telling = [column for column in numeric if column in with_unit or not _holds_codes(column)]
    return telling if any(map(_holds_energy, telling)) else numeric


def _is_something_else(column: TableColumn, table: Table, alone: bool) -> bool:
    if _is_identifier(column) or words.is_not_energy(column.label) or words.FACTOR(column.header):
        return True
    return _keeps_count(column, table, alone) or (words.STATUS(column.header) and not words.unit_in(column.header))


def _holds_energy(column: TableColumn) -> bool:
    return bool(matches(column.cells, "[1-9]").any())


def _stands_in(column: TableColumn, measured: TableColumn) -> bool:
    """True for substitute values, which fill the empty cells of the column before them."""
    return words.SUBSTITUTE(column.header) and not (is_filled(column.cells) & is_filled(measured.cells)).any()


def _holds_codes(column: TableColumn) -> bool:
    """Single digits, or one number throughout, under a header that says nothing."""
    if words.quantity_in(column.label) or words.COUNTER(column.label):
        return False
    some = sample(column.cells)
    return all(len(cell) == 1 for cell in some) or (len(some) > 2 and len(set(some)) == 1)


def _keeps_count(column: TableColumn, table: Table, alone: bool) -> bool:
    """True for a column that numbers the rows, or counts the seconds, minutes, hours or days that have passed."""
    if words.unit_in(column.label) or words.quantity_in(column.header) or len(column.cells) < _LEAST_COUNTED:
        return False
    values = parse_numbers(column.cells[:_MOST_COUNTED], ".,").values
    changes, seconds = np.diff(values), np.diff(table.stamps.wall_s[:_MOST_COUNTED])
    if alone:
        return values[0] in (0, 1) and bool((changes == 1).all())
    counts = [np.abs(changes) == 1, *(np.isclose(changes * unit_s, seconds, rtol=0.01) for unit_s in _TIME_UNITS_S)]
    return bool(changes.any()) and any(fits.mean() > 0.9 for fits in counts)  # a clock change or a gap breaks the count


def check_split_decimals(table: Table, numeric: list[TableColumn]) -> None:
    """A decimal comma in a comma-separated file tears each number in two."""
    headless = [c for c in numeric if not c.header and c.letter != "A" and not _keeps_count(c, table, alone=True)]
    if table.separator != "," or not headless or (len(headless) == len(numeric) and len(numeric) != 2):
        return
    cells = [cell for column in numeric for cell in sample(column.cells)]
    if len(numeric) > 1 and all(cell.lstrip("-").isdigit() for cell in cells):
        raise InputError(
            "Line {line} has more cells than there are headers: the comma seems to be both separator and decimal "
            "sign. Save the file with semicolons between the columns.",
            line=int(table.lines[is_filled(headless[-1].cells).argmax()]),
        )


def read_values(table: Table, columns: list[TableColumn], options: ReadOptions) -> tuple[list[Floats], list[Note]]:
    """The numbers of each column, with one decimal sign for all."""
    notes = []
    decimal: str | None = options.decimal
    if decimal is None:
        cells = [cell for column in columns[:200] for cell in sample(column.cells, max(2000 // len(columns), 30))]
        decimal, doubtful = find_decimal(cells, table.separator)
        if doubtful:
            number = float(doubtful.replace(decimal, "d").replace(",", "").replace(".", "").replace("d", "."))
            message = Message("“{text}” is read as {number:g}, and the others alike.", text=doubtful, number=number)
            notes.append(Note(message, "decimal"))
    values = []
    for column in columns:
        numbers = parse_numbers(column.cells, decimal)
        if numbers.unreadable.any():
            row = int(numbers.unreadable.argmax())
            message = Message(
                Plural(
                    "{count:,} cell of “{column}” holds no number and counts as a gap: “{text}” in line {line}.",
                    "{count:,} cells of “{column}” hold no number and count as gaps, such as “{text}” in line {line}.",
                ),
                column=column.name,
                count=int(numbers.unreadable.sum()),
                text=column.cells[row].as_py()[:40],
                line=int(table.lines[row]),
            )
            notes.append(Note(message))
        values.append(numbers.values)
    return values, notes


def row_groups(table: Table, values: list[TableColumn]) -> list[RowGroup]:
    """Split rows that alternate between meters or directions."""
    labels = _labels(table, values)
    group, keys = _split(table, labels)
    order = np.argsort(group, kind="stable")
    return [_row_group(rows, labels, keys) for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1)]


def _labels(table: Table, values: list[TableColumn]) -> list[_Label]:
    labels = []
    for column in table.columns:
        if column in values or words.STATUS(column.label):
            continue
        texts, index = distinct(fill_down(pc.replace_substring_regex(column.cells, _NO_LABEL, "")))
        is_status = "W" in texts and not words.UNIT(column.header)  # as a status, W stands for a true value
        describes = len(texts) == 1 or _is_identifier(column) or words.FACTOR(column.header) or not is_numeric(column)
        if describes and not is_status and len(texts) <= 2 * MAX_MEMBERS:
            labels.append(_Label(column, texts, index))
    return labels


def _split(table: Table, labels: list[_Label]) -> tuple[Ints, list[_Label]]:
    """Each row's group, and the labels that set the groups apart."""
    _, moment = np.unique(table.stamps.wall_s - np.nan_to_num(table.stamps.offset_s), return_inverse=True)
    group = np.zeros(len(moment), np.int64)
    keys = []
    by_clock = _REPEATS_BY_CLOCK if len(moment) > 48 else 0  # a few rows hold no clock change

    def repeats(of_row: Ints) -> int:
        return len(moment) - len(pd.unique(of_row * len(moment) + moment))

    for column, texts, index in sorted(labels, key=lambda label: -len(_meanings(label.texts))):
        if len(texts) == 1 or words.FACTOR(column.header):
            continue
        finer = pd.factorize(group * len(texts) + index)[0]
        # Day and night registers that take turns are one series.
        whole_texts = [_without_part(text) for text in texts]
        whole = pd.factorize(group * len(texts) + pd.factorize(np.array(whole_texts))[0][index])[0]
        if repeats(whole) <= repeats(finer) + _REPEATS_BY_CLOCK * (whole.max() + 1):
            texts, finer = whole_texts, whole
        separates = repeats(group) - repeats(finer) > max(_STRAY_REPEATS * len(moment), by_clock)
        if finer.max() > group.max() and (separates or len(_meanings(texts)) > 1):
            group = finer
            keys.append(_Label(column, texts, index))
    return group, keys


def _row_group(rows: Ints, labels: list[_Label], keys: list[_Label]) -> RowGroup:
    steady = [label for label in labels if np.ptp(label.places[rows[len(rows) // 50 :]]) == 0]
    key = " ".join("inverter " * words.INVERTER(label.column.header) + label.at(rows[0]) for label in keys)
    owner = " ".join(label.at(rows[-1]) for label in steady if _names_owner(label.column))
    cells = [label.at(rows[-1]) for label in steady if words.FACTOR(label.column.header)]
    factor = np.nan_to_num(parse_numbers(pa.array(cells[:1], pa.string()), ".,").values).sum() or 1.0
    return RowGroup(rows, key, [label.at(rows[-1]) for label in steady], owner.strip(), float(factor))


def _names_owner(column: TableColumn) -> bool:
    """An id may as well be that of a register, a channel or an inverter."""
    if words.PERSON(column.header):
        return True
    long_codes = all(re.search(r"\d{7}", cell) for cell in sample(column.cells))
    return not words.INVERTER(column.header) and (
        words.METER_ID(column.header) or (long_codes and _is_identifier(column))
    )


def _meanings(texts: list[str]) -> set[object]:
    return {(words.quantity_in(text), words.unit_in(text), words.is_not_energy(text)) for text in texts[:50] if text}


def _without_part(text: str) -> str:
    if text[-5:-1] in ("1.8.", "2.8."):
        return text[:-1] + "0"
    return " ".join(word for word in text.split() if not words.PART(word))


def status_of(table: Table, column: TableColumn, values: Floats) -> Status:
    """Apply the status beside a column."""
    later = table.columns[table.columns.index(column) + 1 :] + table.columns
    status = next((other for other in later if other is not column and words.STATUS(other.header)), None)
    nothing = np.zeros(len(values), bool)
    if status is None or words.unit_in(status.header):
        status = next((c for c in later[:1] if c is not column and words.SUBSTITUTE(c.header)), None)
        if status is None:
            return Status(values, nothing, nothing, nothing)
    texts, index = distinct(status.cells)
    if words.SUBSTITUTE(status.header) and ":" not in status.header and "/" not in status.header:
        spare = parse_numbers(status.cells, ".,").values
        marked = np.array([text.lower() not in ("", "0", "nein", "no", "false") for text in texts])[index]
        return Status(np.where(np.isnan(values), spare, values), nothing, marked, nothing)

    def says(test: words.Words) -> Bools:
        return np.array([test(text) for text in texts])[index] if len(texts) < 100 else nothing

    zero = ~is_filled(column.cells) & (says(words.NOTHING_USED) | says(words.VALID))
    unreliable = says(words.UNRELIABLE_STATUS)
    return Status(np.where(zero, 0.0, values), zero, says(words.SUBSTITUTE_STATUS) & ~unreliable, unreliable)
