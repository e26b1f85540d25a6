"""A survey file to columns of answers, before anything is known about what they mean."""

from __future__ import annotations

import hashlib
import json
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.core.messages import InputError, Message, Plural
from engine.sheets.cells import Limits, Sheet, read_sheets
from engine.sheets.sheet import column_letter
from engine.survey.labels import SIGNS, label_position, means_no_answer, number_in

LIMITS = Limits(file_bytes=200_000_000, unpacked_bytes=1_500_000_000, rows=250_000, columns=2_000, cells=30_000_000)
_TOP_ROWS = 300
_SPSS_TIMEOUT_S = 120
_SUMMARY_ROW = re.compile(r"(total|sum|summe|gesamt|mean|average|mittelwert|durchschnitt|median|sd):?", re.IGNORECASE)
_TEST_RESPONSES = {"Survey Preview", "Survey Test", "Spam", "Umfragevorschau"}  # Qualtrics' “Status”


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Respondent i answered `values[codes[i]]`; "" is an empty cell."""

    name: str
    question: str  # the wording, where the file gives one besides the name
    values: tuple[str, ...]  # may hold answers that an SPSS file offers and nobody chose
    codes: NDArray[np.int32]

    @cached_property
    def counts(self) -> dict[str, int]:
        """How often each answer was given, without empty cells and the likes of "don't know"."""
        counts = np.bincount(self.codes, minlength=len(self.values)).tolist()
        signs = SIGNS if {"+", "++"} & set(self.values) else ()  # else a dash is an empty cell
        pairs = zip(self.values, counts, strict=True)
        return {value: count for value, count in pairs if value in signs or not means_no_answer(value)}


@dataclass(frozen=True, eq=False)
class Answers:
    """One row per respondent. `digest` tells files apart."""

    file: str
    digest: str
    columns: tuple[Column, ...]
    notes: tuple[Message, ...] = ()

    @property
    def rows(self) -> int:
        return len(self.columns[0].codes)

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


def read_answers(data: bytes, name: str) -> Answers:
    """Read CSV, XLSX, XLS, ODS or SPSS .sav, with one row per respondent below one or more header rows."""
    LIMITS.check_bytes(len(data), name)
    columns, notes = (_from_spss(data, name), []) if data.startswith(b"$FL") else _from_table(data, name)
    if not columns or not len(columns[0].codes):
        raise InputError("“{file}” holds no answers. It needs a header row and one row per respondent.", file=name)
    return Answers(name, hashlib.sha256(data).hexdigest(), tuple(columns), tuple(notes))


def _from_table(data: bytes, name: str) -> tuple[list[Column], list[Message]]:
    sheets = read_sheets(data, name, LIMITS)
    sheet = max(sheets, key=_answer_cells)
    notes = [Message("The answers were read from the sheet “{sheet}”.", sheet=sheet.name)] if len(sheets) > 1 else []
    names, questions, first = _header(sheet)
    if first >= sheet.height:
        return [], notes
    encoded = [sheet.column(j, first).dictionary_encode() for j in range(sheet.width)]
    values = [tuple(column.dictionary.to_pylist()) for column in encoded]
    codes = [column.indices.to_numpy() for column in encoded]

    def rows_with(j: int, wanted: Iterable[str]) -> NDArray[np.bool_]:
        chosen = set(wanted)
        return np.array([value in chosen for value in values[j]])[codes[j]]

    filled = sum(~rows_with(j, [""]) for j in range(sheet.width))
    header_again = sum(rows_with(j, filter(None, [names[j]])) for j in range(sheet.width)) > sheet.width * 0.8
    summary = rows_with(0, filter(_SUMMARY_ROW.fullmatch, values[0]))
    summary[:-6] = False
    keep = (filled > 1) & ~header_again & ~summary
    if "Status" in names and (tests := rows_with(names.index("Status"), _TEST_RESPONSES) & keep).any():
        notes.append(
            Message(
                Plural(
                    "{count:,} test or preview response is left out.",
                    "{count:,} test and preview responses are left out.",
                ),
                count=int(tests.sum()),
            )
        )
        keep &= ~tests

    columns = []
    for j, unique_name in enumerate(_unique(names)):
        used, kept = np.unique(codes[j][keep], return_inverse=True)
        column = Column(unique_name, questions[j], tuple(values[j][code] for code in used), kept.astype(np.int32))
        if names[j] or any(column.values):
            columns.append(column)
    return columns, notes


def _answer_cells(sheet: Sheet) -> int:
    """A workbook may also hold a code book or a summary, whose cells repeat less."""
    top = list(zip(*sheet.rows(0, _TOP_ROWS), strict=True))
    return sheet.height * (1 + sum(2 < len(set(column)) < min(16, len(column) / 2) for column in top))


def _header(sheet: Sheet) -> tuple[list[str], list[str], int]:
    """Names, question wordings and the first row of answers."""
    top = [[" ".join(cell.split()) for cell in row] for row in sheet.rows(0, _TOP_ROWS)]
    filled = [sum(map(bool, row)) for row in top]
    # A title, or a line such as “Exported on; 1 May”, fills only a few cells.
    start = next(i for i, count in enumerate(filled) if count >= min(max(filled), max(3, 0.3 * max(filled))))
    names, blank = top[start], [""] * sheet.width
    if sum(bool(re.fullmatch(r"-?\d", cell)) for cell in names) > filled[start] / 2 > len(set(names)) / 2 + 1:
        return blank, blank, start  # digits that repeat are answers: the file has no header
    seen = [Counter(column[start + 1 :]) for column in zip(*top, strict=True)]
    extra = []
    first = start + 1
    while first < min(len(top), start + 5) and (not filled[first] or _is_header(top[first], seen)):
        if filled[first] and not any(cell.startswith('{"ImportId"') for cell in top[first]):
            extra.append(top[first])
        first += 1
    questions = extra[0] if extra else blank
    if sum(map(bool, questions)) > filled[start] * 1.2:  # the upper row only spans blocks of columns
        pairs = list(zip(names, questions, strict=True))
        names = [upper if lower in ("", "Response", "Open-Ended Response") else lower for upper, lower in pairs]
        questions = blank
    elif all(names[:-1]) and not names[-1] and len(seen[0]) == seen[0].total() and not seen[-1][""]:
        names = ["", *names[:-1]]  # R's write.table gives the row names no header
    return names, questions, first


def _is_header(row: Sequence[str], seen: Sequence[Counter[str]]) -> bool:
    """Whether the row has words of its own in the columns where everyone else picks from a few answers."""
    closed = [(cell, counts) for cell, counts in zip(row, seen, strict=True) if cell and len(counts) <= 16]
    own = sum(counts[cell] == 1 and len(counts) > 2 and not _could_be_answer(cell) for cell, counts in closed)
    return own > len(closed) / 2


def _could_be_answer(cell: str) -> bool:
    return means_no_answer(cell) or label_position(cell) is not None or (len(cell) < 5 and number_in(cell) is not None)


def _unique(names: Sequence[str]) -> list[str]:
    taken: dict[str, None] = {}
    for position, given in enumerate(names):
        name = given or f"({column_letter(position)})"
        while name in taken:
            name = f"{name} ({column_letter(position)})"
        taken[name] = None
    return list(taken)


def _from_spss(data: bytes, name: str) -> list[Column]:
    script = Path(__file__).with_name("spss.py")
    words = [sys.executable, "-P", str(script), str(LIMITS.rows), str(LIMITS.cells)]
    try:
        output = subprocess.run(words, input=data, capture_output=True, check=True, timeout=_SPSS_TIMEOUT_S).stdout
    except subprocess.SubprocessError:
        raise InputError(
            "“{file}” is a damaged SPSS file. Save it again as .sav, or export it as CSV.", file=name
        ) from None
    head, _, body = output.partition(b"\n")
    table = json.loads(head)
    shape = len(table["columns"]), table["rows"]
    LIMITS.check_shape(shape[1], shape[0], name)
    return [
        Column(variable, question, tuple(values), codes)
        for (variable, question, values), codes in zip(
            table["columns"], np.frombuffer(body, np.int32).reshape(shape), strict=True
        )
    ]
