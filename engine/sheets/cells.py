"""Any table file to grids of text cells, whatever its name says it is."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from engine.core.decoding import decode
from engine.core.messages import InputError
from engine.sheets.sheet import LIMITS, Limits, Sheet, to_columns
from engine.sheets.workbook import read_workbook

__all__ = ["LIMITS", "Limits", "Sheet", "read_sheets"]

_SEPARATORS = "\t;|,"  # the comma comes last, because it may be a decimal sign
_WITHIN_CELLS = ("|", ";")  # programs that separate by commas write these in cells without quotes
_NEARLY_BEST = 0.8  # title lines lower a separator's score, so a sign earlier in the list may fall this far behind
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {b"%PDF": "PDF", b"\x89PNG": "PNG", b"\xff\xd8\xff": "JPEG", b"GIF8": "GIF", b"7z\xbc\xaf": "7z"}


def read_sheets(data: bytes, name: str, limits: Limits = LIMITS) -> list[Sheet]:
    """Read CSV, TSV, XLSX, XLS or ODS. Returns the sheets that hold anything, at least one; `name` is for messages."""
    limits.check_bytes(len(data), name)
    if data.startswith(_WORKBOOKS):
        sheets = read_workbook(data, name, limits)
    else:
        text, encoding = _as_text(data, name)
        sheets = [replace(_split(text, name, limits), encoding=encoding)]
    sheets = [_unwrapped(sheet, name, limits) for sheet in sheets if sheet.width]
    if not sheets:
        raise InputError("“{file}” is empty. Export it again, and check that the period holds data.", file=name)
    return sheets


def _as_text(data: bytes, name: str) -> tuple[str, str]:
    other = next((kind for start, kind in _OTHER_FORMATS.items() if data.startswith(start)), None)
    text, encoding = decode(data) if other is None else ("", "")
    head = text[:4000].lstrip().rstrip("\0")
    if re.match(r"<(\?xml|!doctype|html|table)", head, re.IGNORECASE):
        other = "HTML/XML"
    if other:
        raise InputError(
            "“{file}” is a {kind} file, not a table. Export it as CSV or XLSX, or open it in a spreadsheet "
            "program and save it as one of those.",
            file=name,
            kind=other,
        )
    if len(re.findall(r"[\x00-\x08\x0e-\x19\ufffd]", head)) > len(head) / 30:
        raise InputError("“{file}” is neither text nor a workbook. Export it as CSV or XLSX.", file=name)
    return text, encoding


def _split(text: str, name: str, limits: Limits) -> Sheet:
    limits.check_shape(max(text.count("\n"), text.count("\r") // 2) - 1, 0, name)
    if "\r\r\n" in text[:100_000]:  # Windows line ends, translated twice
        text = text.replace("\r\r\n", "\n")
    declared = re.match(r'"?sep=(.)"?[;,\t]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    separator = _separator(text, declared[1] if declared else "")
    # A StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    last_row: list[str] = []
    try:
        columns = to_columns((last_row := row for row in reader), name, limits)
    except csv.Error:
        raise _open_quote(name, reader.line_num) from None
    if last_row and (swallowed := last_row[-1].count("\n")) > 1 and not text.rstrip().endswith('"'):
        raise _open_quote(name, reader.line_num - swallowed + 1)
    return Sheet(name, columns, separator=separator)


def _open_quote(name: str, line: int) -> InputError:
    return InputError(
        "“{file}” has a quotation mark that is never closed, or an overlong cell, in or before line {line}. "
        "Correct that line.",
        file=name,
        line=line,
    )


def _separator(text: str, declared: str) -> str:
    """The sign that splits most lines, and splits them alike."""
    lines = [line for line in re.sub(r'"[^"]*"', "x", text[:400_000]).splitlines()[:400] if line.strip()]
    splits = {sign: _splits(lines, sign) for sign in dict.fromkeys(declared + _SEPARATORS)}
    if declared not in _WITHIN_CELLS:
        for sign in _WITHIN_CELLS:
            if any(_stands_within_cells(splits[sign], splits[other]) for other in (";", ",")):
                splits[sign] = _Splits(0, 0, 0)
    best = max(split.lines + split.alike for split in splits.values())
    return next(sign for sign, split in splits.items() if split.lines + split.alike >= _NEARLY_BEST * best)


class _Splits(NamedTuple):
    lines: int  # that hold the sign
    alike: int  # lines that hold it the usual number of times
    usual: int


def _splits(lines: list[str], sign: str) -> _Splits:
    counts = Counter(count for line in lines if (count := line.count(sign)))
    usual, alike = counts.most_common(1)[0] if counts else (0, 0)
    return _Splits(counts.total(), alike, usual)


def _stands_within_cells(sign: _Splits, other: _Splits) -> bool:
    """True for the bar in "BZN|AT": another sign splits those lines more often, and the header as well."""
    if other.alike == sign.alike:  # decimal commas outnumber the separators by one at most
        return other.usual > sign.usual + 1
    return other.alike > sign.alike and other.usual > sign.usual


def _unwrapped(sheet: Sheet, name: str, limits: Limits) -> Sheet:
    """Split a CSV file again that a spreadsheet of another language had put into a single column."""
    if sheet.width != 1:
        return sheet
    head = [cell for (cell,) in sheet.rows(0, 50) if cell]
    if len(head) > 2 and len(widths := {len(cell.split()) for cell in head}) == 1 and widths != {1}:
        lines = sheet.columns[0].to_pylist()
        if re.match(r"\d\S+\s+[\d:.,\s-]+$", head[-1]):  # dates and numbers with only blanks between them
            return replace(sheet, columns=to_columns((line.split() for line in lines), name, limits), separator=" ")
    if len(head) < 2 or not any(sum(sign in cell for cell in head) > 0.8 * len(head) for sign in _SEPARATORS):
        return sheet
    inner = _split("\n".join(sheet.columns[0].to_pylist()), name, limits)
    return replace(inner, name=sheet.name, encoding=sheet.encoding)
