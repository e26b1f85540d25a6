"""Scenarios on disk: a JSON file with its series beside it, or one self-contained zip."""

from __future__ import annotations

import io
import itertools
import lzma
import posixpath
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PureWindowsPath

from engine.core.disk import read_file, write_atomically
from engine.core.messages import InputError
from engine.scenario.document import scenario_from_json, scenario_to_json
from engine.scenario.edits import without_unused_series
from engine.scenario.limits import MAX_FILE_BYTES, MAX_JSON_BYTES, MAX_UNPACKED_BYTES, MAX_ZIP_ENTRIES
from engine.scenario.model import Scenario
from engine.scenario.series import SeriesTable
from engine.scenario.series_csv import table_from_csv, table_to_csv

_JSON_NAME = "scenario.json"
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, UnicodeError)


def load_scenario(path: str | Path) -> Scenario:
    """Read a JSON file or a saved zip. A JSON file's series are looked up relative to it."""
    path = Path(path)
    data = read_file(path, MAX_FILE_BYTES)
    if _is_zip(data, path.name):
        return _from_zip(data, path.name)
    return _with_series(
        scenario_from_json(data, path.name),
        lambda file: read_file(path.parent / file.replace("\\", "/"), MAX_UNPACKED_BYTES),
    )


def scenario_from_bytes(data: bytes, name: str) -> Scenario:
    """Read an uploaded scenario, which can refer to nothing outside itself."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            "“{file}” is larger than {limit} MB. Use a smaller file.",
            file=name,
            limit=MAX_FILE_BYTES // 10**6,
        )
    if _is_zip(data, name):
        return _from_zip(data, name)

    def refuse(file: str) -> bytes:
        raise InputError("“{name}” needs the file “{file}”. Put both in one zip and upload that.", name=name, file=file)

    return _with_series(scenario_from_json(data, name), refuse)


def scenario_to_zip(scenario: Scenario) -> bytes:
    """The scenario and the series it names, as one file."""
    scenario, buffer = _self_contained(scenario, _JSON_NAME), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for file, table in scenario.tables.items():
            archive.writestr(_normal(file), table_to_csv(table))
        archive.writestr(_JSON_NAME, scenario_to_json(scenario).encode())
    return buffer.getvalue()


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write a zip if the name ends in .zip, or else a JSON file with its series beside it.

    Only `path` is ever replaced. A series whose name another file has taken gets a new one.
    """
    path = Path(path)
    if path.suffix.lower() == ".zip":
        write_atomically(path, scenario_to_zip(scenario))
        return
    scenario = _self_contained(scenario, path.name)
    names = {file: _name_that_spares(path.parent, file, table) for file, table in scenario.tables.items()}
    scenario = _with_file_names(scenario, names)
    for file, table in scenario.tables.items():
        if not (target := path.parent / _normal(file)).exists():
            write_atomically(target, table_to_csv(table))
    # The JSON comes last, so that it never names a file not yet written.
    write_atomically(path, scenario_to_json(scenario).encode())


def files_of(scenario: Scenario, path: Path) -> list[Path]:
    """The files that a scenario was loaded from: `path`, and for a JSON file its series."""
    if not path.is_file():
        return []
    if zipfile.is_zipfile(path):
        return [path]
    return [path, *(path.parent / _normal(file) for file in scenario.tables)]


def _self_contained(scenario: Scenario, json_name: str) -> Scenario:
    """With only the series that it uses, under names that lie beside or below its JSON file."""
    scenario = without_unused_series(scenario)
    if all(_is_inside(file) and file != json_name for file in scenario.tables):
        return scenario
    names = {file: f"series-{number}.csv" for number, file in enumerate(scenario.tables, start=1)}
    return _with_file_names(scenario, names)


def _name_that_spares(folder: Path, file: str, table: SeriesTable) -> str:
    """A name for the table that is free in the folder, or whose file holds these very columns already."""
    stem = f"{PureWindowsPath(file).stem[:150]}-{table.digest[:10]}"
    names = itertools.chain([file, f"{stem}.csv"], (f"{stem}-{number}.csv" for number in itertools.count(2)))
    return next(name for name in names if not (path := folder / _normal(name)).exists() or _holds(path, table))


def _holds(path: Path, table: SeriesTable) -> bool:
    try:
        found = table_from_csv(read_file(path, MAX_UNPACKED_BYTES), path.name)
    except InputError:
        return False
    return set(table.columns) <= set(found.columns) and found.select(table.columns) == table


def _with_file_names(scenario: Scenario, names: dict[str, str]) -> Scenario:
    if all(old == new for old, new in names.items()):
        return scenario

    def renamed(value: object) -> object:
        if isinstance(value, dict):
            return {k: names[v] if k == "file" and isinstance(v, str) else renamed(v) for k, v in value.items()}
        return [renamed(item) for item in value] if isinstance(value, list) else value

    tables = {names[file]: table for file, table in scenario.tables.items()}
    return Scenario.parse(renamed(scenario.model_dump(mode="json"))).replace(tables=tables)


def _normal(file: str) -> str:
    return posixpath.normpath(file.replace("\\", "/"))


def _is_inside(file: str) -> bool:
    path = PureWindowsPath(file)  # understands both kinds of slash, and drive letters
    return not path.anchor and ".." not in path.parts


def _is_zip(data: bytes, name: str) -> bool:
    return data.startswith(b"PK") or (name.lower().endswith(".zip") and not data.lstrip().startswith(b"{"))


def _with_series(scenario: Scenario, read: Callable[[str], bytes]) -> Scenario:
    used = list(scenario.series_used())
    tables = {file: table_from_csv(read(file), file) for file in dict.fromkeys(file for file, _ in used)}
    scenario = scenario.replace(tables=tables)
    for file, column in used:
        scenario.table(file, column)
    return scenario


def _from_zip(data: bytes, name: str) -> Scenario:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _from_archive(archive, name)
    except _ZIP_ERRORS:
        raise InputError(
            "“{file}” is damaged, or is locked with a password. Download it again, or use an earlier copy.",
            file=name,
        ) from None


def _from_archive(archive: zipfile.ZipFile, name: str) -> Scenario:
    listing = archive.infolist()
    if len(listing) > MAX_ZIP_ENTRIES or sum(entry.file_size for entry in listing) > MAX_UNPACKED_BYTES:
        raise InputError(
            "“{file}” unpacks to more than {size} MB or {count:,} files. Use fewer members or a shorter period.",
            file=name,
            size=MAX_UNPACKED_BYTES // 10**6,
            count=MAX_ZIP_ENTRIES,
        )
    # macOS adds a hidden twin of every file that it packs.
    entries = {_normal(e.filename): e for e in listing if not posixpath.basename(e.filename).startswith("._")}
    documents = [entry for entry in entries if entry.lower().endswith(".json")]
    documents = [entry for entry in documents if posixpath.basename(entry) == _JSON_NAME] or documents
    if len(documents) != 1:
        raise InputError(
            "“{file}” must hold exactly one scenario (a .json file), but holds {count}. Pack it again.",
            file=name,
            count=len(documents),
        )

    def unpack(entry: zipfile.ZipInfo, most_bytes: int) -> bytes:
        # Reading by size stops at the declared size, even if the entry lies about it.
        with archive.open(entry) as stream:
            return stream.read(min(entry.file_size, most_bytes) + 1)

    def read(file: str) -> bytes:
        entry = entries.get(_normal(posixpath.join(posixpath.dirname(documents[0]), file)))
        if entry is None or not _is_inside(file):
            raise InputError(
                "“{name}” refers to “{file}”, which is outside the zip. Pack that file with it, "
                "and name it without a leading path.",
                name=name,
                file=file,
            )
        return unpack(entry, MAX_UNPACKED_BYTES)

    return _with_series(scenario_from_json(unpack(entries[documents[0]], MAX_JSON_BYTES), name), read)
