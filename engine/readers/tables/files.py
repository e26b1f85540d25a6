"""Opens what people upload: tables, workbooks, JSON records, and zips of those."""

from __future__ import annotations

import io
import json
import posixpath
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from engine.core.decoding import decode
from engine.core.messages import InputError, Message, listed
from engine.readers.model import OptionNeededError, ReadOptions
from engine.readers.words import IDENTIFIER, TIME, Words
from engine.sheets.cells import LIMITS, Sheet
from engine.sheets.json_text import check_json
from engine.sheets.numbers import is_number
from engine.sheets.sheet import to_columns
from engine.sheets.workbook import ZIP_ERRORS, check_unpacked, damaged

MAX_FILES = 2_000
_DEEPEST_JSON = 5
_MOST_JSON_LISTS = 20  # side by side in one object or list
_JSON_LABEL = Words(r"^(unit|einheit|uom|type|typ|direction|(energie)?richtung|obis ?(code)?|z(a|ae)hlpunkt\w*)$")


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Put the file's name before any complaint that lacks it."""
    try:
        yield
    except InputError as error:
        if "file" in error.message.values:
            raise
        message = Message("“{file}”: {cause}", file=file, cause=error.message)
        if isinstance(error, OptionNeededError):
            raise OptionNeededError(message, error.choice) from None
        raise InputError(message) from None


def unpack(data: bytes, name: str) -> list[tuple[str, bytes]]:
    """The files in a zip, by name; any other file, a workbook too, as it is."""
    LIMITS.check_bytes(len(data), name)
    if not data.startswith(b"PK\x03\x04"):
        return [(name, data)]
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(names):
                return [(name, data)]
            if "scenario.json" in names:
                raise InputError("“{file}” is a saved scenario, not a data file. Open it as a scenario.", file=name)
            check_unpacked(archive, name, LIMITS.file_bytes)
            names = [entry for entry in names if posixpath.basename(entry)[:1] not in ("", ".")]
            if not 0 < len(names) <= MAX_FILES:
                raise InputError("“{file}” must hold 1 to {limit:,} files. Pack it again.", file=name, limit=MAX_FILES)
            return [(entry, archive.read(entry)) for entry in sorted(names)]
    except ZIP_ERRORS:
        raise damaged(name) from None


def parse_json(data: bytes, name: str) -> Any:
    """The content of a JSON file, or None for any other kind of file."""
    head = decode(data[:400])[0].lstrip()
    if not (head.startswith("{") or "".join(head.split()).startswith("[{")):
        return None
    if len(data) > LIMITS.file_bytes // 10:  # parsed, JSON takes ten times its size
        raise InputError(
            "“{file}” is larger than {limit} MB. Use a smaller file.", file=name, limit=LIMITS.file_bytes // 10**7
        )
    text = decode(data)[0]
    check_json(text, name, LIMITS.rows)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            "“{file}” is not valid JSON (line {line}). Export it again.", file=name, line=getattr(error, "lineno", 1)
        ) from None


def records_to_sheet(records: list[dict[str, Any]], name: str) -> Sheet:
    headers = list(dict.fromkeys(key for record in records for key in record))
    LIMITS.check_shape(len(records), len(headers), name)
    rows = (["" if (cell := record.get(key)) is None else str(cell) for key in headers] for record in records)
    return Sheet(name, to_columns([headers, *rows], name, LIMITS))


def _record_lists(content: Any, labels: dict[str, str], depth: int = 0) -> Iterator[tuple[list[Any], dict[str, str]]]:
    """Each list of records, with what the objects around it say about it, such as its unit."""
    if depth > _DEEPEST_JSON or not isinstance(content, dict | list):
        return
    items = list(content.values()) if isinstance(content, dict) else content
    if isinstance(content, dict):
        labels = labels | {key: text for key, text in content.items() if isinstance(text, str) and _JSON_LABEL(key)}
    if items and all(isinstance(item, dict) for item in items):
        yield content if isinstance(content, list) else [{"time": key} | item for key, item in content.items()], labels
    for item in items[:_MOST_JSON_LISTS]:
        yield from _record_lists(item, labels, depth + 1)


def json_sheet(content: Any, name: str) -> Sheet:
    """The longest list of records in a JSON file as a table, with the lists like it for other meters or directions."""
    lists = list(_record_lists(content, {}))
    longest, own_labels = max(lists, key=lambda entry: len(entry[0]), default=([], {}))
    if not any(longest):
        raise InputError(
            "“{file}” is JSON, but its values are nested in a way that cannot be read: it holds no list of records. "
            "Export it as CSV or XLSX.",
            file=name,
        )
    keys = {key for record in longest for key in record}
    alike = [
        (records, labels)
        for records, labels in lists
        if records is longest or (labels != own_labels and records[0] and set(records[0]) <= keys)
    ]
    flat = [labels | _flattened(record) for records, labels in alike for record in records]
    if not any(_is_amount(key, cell) for record in flat[:1000] for key, cell in record.items()) and _has_lists(longest):
        raise InputError(
            "“{file}” keeps its values in nested lists, which cannot be read. Export it as CSV or XLSX.", file=name
        )
    return records_to_sheet(flat, name)


def _flattened(record: dict[str, Any], path: str = "") -> dict[str, Any]:
    """Each nested value under the keys that lead to it, such as "solar power"."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{path}{key} ")
        elif not isinstance(value, list):
            flat[path + key] = value
    return flat


def _is_amount(key: str, cell: Any) -> bool:
    return is_number(str(cell)) and not (TIME(key) or IDENTIFIER(key))


def _has_lists(records: list[dict[str, Any]]) -> bool:
    return "[" in json.dumps(records[:100])


def chosen_sheets(sheets: list[Sheet], name: str, options: ReadOptions) -> list[Sheet]:
    chosen = [sheet for sheet in sheets if (options.sheet or sheet.name).casefold() == sheet.name.casefold()]
    if not chosen:
        raise InputError(
            "“{file}” has no sheet “{sheet}”. Choose among: {names}.",
            file=name,
            sheet=options.sheet,
            names=listed(sheet.name for sheet in sheets),
        )
    return chosen
