"""Excel and OpenDocument workbooks to sheets of text."""

from __future__ import annotations

import datetime as dt
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from engine.core.messages import InputError
from engine.sheets.sheet import Limits, Sheet, to_columns

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, UnicodeError)
_MOST_COMPRESSION = 200  # real tables shrink 5 to 30 times
_FAR_CELLS = 2_000
_FILLED_CELL = re.compile(rb'c r="([A-Z]+)\d+"[^>/]*><[^/]')
_ROW_OF_CELL = re.compile(rb'c r="[A-Z]+(\d+)"')


def read_workbook(data: bytes, file: str, limits: Limits) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        if data.startswith(b"PK") and _is_sparse(data, file, limits):
            return _read_sparse(data, file, limits)
        sheets = []
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            for entry in book.sheets_metadata:
                if entry.typ != SheetTypeEnum.WorkSheet:
                    continue
                sheet = book.get_sheet_by_name(entry.name)
                if sheet.start is None:
                    continue
                indent = [""] * sheet.start[1]
                rows = (indent + [c if type(c) is str else _text(c) for c in row] for row in sheet.iter_rows())
                sheets.append(Sheet(entry.name, to_columns(rows, file, limits)))
        return sheets
    except (CalamineError, *ZIP_ERRORS):
        raise damaged(file) from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # how the Rust library reports some broken files
            raise damaged(file) from None
        raise


def damaged(file: str) -> InputError:
    return InputError(
        "“{file}” is damaged or locked with a password. Download it again, or save it anew as XLSX or CSV.", file=file
    )


def check_unpacked(archive: zipfile.ZipFile, file: str, most_bytes: int) -> None:
    """Refuse an archive by the sizes that it declares; `zipfile` never unpacks more than those."""
    unpacked = sum(entry.file_size for entry in archive.infolist())
    packed = sum(entry.compress_size for entry in archive.infolist())
    if unpacked > min(most_bytes, max(50_000_000, _MOST_COMPRESSION * packed)):
        raise InputError(
            "“{file}” unpacks to {size:,} MB. The limit is {limit:,} MB, and {factor} times its packed size. "
            "Export a shorter period.",
            file=file,
            size=unpacked // 10**6,
            limit=most_bytes // 10**6,
            factor=_MOST_COMPRESSION,
        )


def _is_sparse(data: bytes, file: str, limits: Limits) -> bool:
    """Calamine reserves memory for the whole rectangle of used cells, so measure that first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked(archive, file, limits.unpacked_bytes)
        for name in archive.namelist():
            if not re.search(r"worksheets/[^/]+\.xml$", name):
                continue
            rows = columns = filled = 0
            with archive.open(name) as stream:
                while chunk := stream.read(4_000_000):
                    letters = _FILLED_CELL.findall(chunk)
                    filled += len(letters)
                    columns = max([columns, *map(_column_number, set(letters))])
                    last_value = max(chunk.rfind(b"v>"), chunk.rfind(b"is>"), 0)
                    if last := _ROW_OF_CELL.match(chunk, max(chunk.rfind(b'c r="', 0, last_value), 0)):
                        rows = max(rows, int(last[1]))
                    if rows * columns <= max(5_000_000, 50 * filled):
                        limits.check_shape(rows, columns, file)
            if rows * columns > max(5_000_000, 50 * filled):
                return True
    return False


def _read_sparse(data: bytes, file: str, limits: Limits) -> list[Sheet]:
    """The slow way, row by row, for sheets with blank cells as far down as row 1,048,576."""
    import openpyxl

    def rows(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()
        last_filled = 0
        for line, row in enumerate(sheet.iter_rows(values_only=True), start=1):
            cells = ["" if cell is None else _text(cell).strip() for cell in row]
            filled = [j for j, cell in enumerate(cells) if cell]
            if filled and max(line - last_filled, filled[-1] - 50 * len(filled)) > _FAR_CELLS:
                raise InputError(
                    "“{file}” has stray cells far from its table, down to row {row:,}. Delete them and save it again.",
                    file=file,
                    row=line,
                )
            last_filled = line if filled else last_filled
            if line - last_filled <= _FAR_CELLS:
                yield cells[: filled[-1] + 1] if filled else []

    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return [Sheet(sheet.title, to_columns(rows(sheet), file, limits)) for sheet in book.worksheets]
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, SyntaxError):
        raise damaged(file) from None


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _text(cell: Any) -> str:
    if type(cell) is float:
        return repr(cell).removesuffix(".0")
    if isinstance(cell, dt.datetime):
        # Excel keeps times as fractions of a day, so 00:15 may come back as 00:14:59.997.
        return (cell + dt.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, dt.date):
        return f"{cell.isoformat()} 00:00:00"
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
