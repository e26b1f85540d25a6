"""One visitor's folder on disk: a JSON file per scenario, and each series once, named by its hash."""

from __future__ import annotations

import contextlib
import io
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from engine.core.disk import write_atomically
from engine.core.messages import InputError
from engine.scenario import Scenario, SeriesTable
from engine.scenario.document import scenario_to_fields

AUTOSAVE_VERSION = 1
MAX_FOLDERS = 1_000
MAX_TOTAL_BYTES = 5_000_000_000


class Autosave:
    """Every write is atomic, and series are written before the scenario that names them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._series = folder / "series"

    def stamps(self) -> dict[str, int]:
        """When each stored scenario was last written, by its key, oldest first."""
        found = {}
        with contextlib.suppress(OSError):
            for path in self.folder.glob("*.json"):
                found[path.stem] = path.stat().st_mtime_ns
        return dict(sorted(found.items(), key=lambda item: item[1]))

    def save(self, key: str, scenario: Scenario) -> None:
        new_tables = [table for table in scenario.tables.values() if not _exists(self._path(table.digest))]
        if new_tables or not _exists(self.folder / f"{key}.json"):
            self._claim_room(sum(values.nbytes for table in new_tables for values in table.columns.values()))
        for table in new_tables:
            write_atomically(self._path(table.digest), _pack(table))
        document = {
            "autosave_version": AUTOSAVE_VERSION,
            "series": {file: table.digest for file, table in scenario.tables.items()},
            "scenario": scenario_to_fields(scenario),
        }
        write_atomically(self.folder / f"{key}.json", json.dumps(document).encode())
        self._tidy()

    def load(self, key: str) -> Scenario:
        path = self.folder / f"{key}.json"
        try:
            document = json.loads(path.read_bytes())
            if document["autosave_version"] != AUTOSAVE_VERSION:
                raise ValueError("written by another release")
            tables = {file: _unpack(self._path(digest)) for file, digest in document["series"].items()}
            return Scenario.parse(document["scenario"]).replace(tables=tables)
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise InputError(
                "The saved scenario “{file}” is damaged or comes from a newer Nearwatt. It was left as it is. "
                "Update Nearwatt, or upload a copy that you downloaded.",
                file=path.name,
            ) from None

    def delete(self, key: str) -> None:
        try:
            (self.folder / f"{key}.json").unlink(missing_ok=True)
        except OSError as error:
            raise self._not_deleted(error) from None
        self._tidy()

    def delete_all(self) -> None:
        try:
            if _exists(self.folder):
                shutil.rmtree(self.folder)
        except OSError as error:
            raise self._not_deleted(error) from None

    def _not_deleted(self, error: OSError) -> InputError:
        return InputError(
            "The data in “{folder}” could not be deleted ({cause}). Ask the host to delete it by hand.",
            folder=str(self.folder),
            cause=error.strerror,
        )

    def _path(self, digest: str) -> Path:
        return self._series / f"{digest}.npz"

    def _claim_room(self, more_bytes: int) -> None:
        """Refuse to grow past the limits. Nobody's work is ever deleted to make room."""
        root, folders, used_bytes = self.folder.parent, 0, 0
        with contextlib.suppress(OSError):  # if the folder is unusable, the write that follows says so
            folders = sum(1 for path in root.glob("*") if path != self.folder)
            used_bytes = sum(path.stat().st_size for path in root.rglob("*.*"))
        if folders >= MAX_FOLDERS or used_bytes + more_bytes > MAX_TOTAL_BYTES:
            raise InputError(
                "The data folder “{folder}” has reached its limit of {count:,} visitors or {size} GB. "
                "Delete scenarios that you no longer need, or ask the host to clear old folders.",
                folder=str(root),
                count=MAX_FOLDERS,
                size=MAX_TOTAL_BYTES // 10**9,
            )
        with contextlib.suppress(OSError):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    def _tidy(self) -> None:
        """Remove interrupted drafts, and series that no scenario names. In doubt, keep them."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            for draft in self.folder.rglob(".*.tmp"):
                draft.unlink()
            if stored := set(self._series.glob("*.npz")):
                documents = (json.loads(path.read_bytes()) for path in self.folder.glob("*.json"))
                for path in stored - {self._path(digest) for d in documents for digest in d["series"].values()}:
                    path.unlink()


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _pack(table: SeriesTable) -> bytes:
    buffer = io.BytesIO()
    np.savez(
        buffer,
        start_utc=table.start_utc.isoformat(),
        step_minutes=table.step_minutes,
        names=list(table.columns),
        values=np.stack(list(table.columns.values())),
    )
    return buffer.getvalue()


def _unpack(path: Path) -> SeriesTable:
    with np.load(path, allow_pickle=False) as stored:
        columns = dict(zip(stored["names"].tolist(), stored["values"], strict=True))
        return SeriesTable(pd.Timestamp(str(stored["start_utc"])), int(stored["step_minutes"]), columns)
