"""A command replaces only its own kind of output. A slip after --out must not cost a year of meter data."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from engine.core.decoding import decode
from engine.core.messages import InputError

OutputKind = Literal["scenario", "pdf", "workbook", "table", "steps"]
_BY_SUFFIX: dict[str, OutputKind] = {".pdf": "pdf", ".xlsx": "workbook", ".json": "scenario", ".zip": "scenario"}
_HEAD_BYTES = 1_000_000


def check_replaceable(path: Path, kind: OutputKind | None) -> None:
    if not path.is_file() or not path.stat().st_size:
        return
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    if not _TESTS[kind or _BY_SUFFIX.get(path.suffix.lower(), "table")](path, head):
        raise InputError(
            "“{file}” holds something other than this command's output, and would be lost. Choose another name for "
            "--out, or delete the file first.",
            file=str(path),
        )


def _entries(path: Path, wanted: str) -> list[bytes]:
    """The beginnings of a zip's entries whose names end so."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(wanted)]
            return [archive.open(name).read(_HEAD_BYTES) for name in names[:10]]
    except (zipfile.BadZipFile, OSError, RuntimeError, EOFError, NotImplementedError):
        return []


def _is_scenario(path: Path, head: bytes) -> bool:
    texts = [decode(own)[0] for own in (_entries(path, ".json") if head.startswith(b"PK") else [head])]
    return any(text.lstrip().startswith("{") and '"format_version"' in text for text in texts)


def _is_report(path: Path, head: bytes) -> bool:
    """Meter files and member lists are workbooks too, so a report says in its properties what wrote it."""
    return any(b"<dc:description>Nearwatt" in own for own in _entries(path, "docprops/core.xml"))


def _header(head: bytes) -> str:
    return decode(head)[0].partition("\n")[0]


def _is_result_table(path: Path, head: bytes) -> bool:
    """The list of amounts due and a study's runs have many columns of euros, and the files that people bring do not."""
    return len(re.findall(r"_eur\b|, €", _header(head))) >= 2


def _is_step_file(path: Path, head: bytes) -> bool:
    return re.match(r"time[,;\r]|time$", _header(head)) is not None


_TESTS: dict[OutputKind, Callable[[Path, bytes], bool]] = {
    "scenario": _is_scenario,
    "pdf": lambda _, head: head.startswith(b"%PDF"),
    "workbook": _is_report,
    "table": _is_result_table,
    "steps": _is_step_file,
}
