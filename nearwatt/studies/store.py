"""Finished runs on disk: one file per scenario, one line of JSON per run."""

from __future__ import annotations

import contextlib
import hashlib
import json
import math
from importlib.metadata import version
from pathlib import Path

from engine.core.disk import write_atomically
from engine.core.messages import InputError, Message
from engine.scenario import Scenario
from engine.studies import FIGURES
from nearwatt.studies.runs import Run, engine_digest

MAX_SCENARIOS = 20
MAX_STORED_RUNS = 4_000  # per scenario; a study under way adds its own
_SUFFIX = ".runs.jsonl"
_LIBRARIES = ("demandlib", "highspy", "numpy", "pvlib", "pylmcf")


class RunStore:
    """A line is added as each run ends, so an interruption can damage only that line.

    A disk that fails stops no study: `problem` then says why nothing is kept.
    """

    def __init__(self, folder: Path, scenario: Scenario) -> None:
        parts = [
            scenario.digest(exclude={"name", "description", "lineage"}),
            engine_digest(),
            *map(version, _LIBRARIES),
        ]
        self._path = folder / (hashlib.sha256(" ".join(parts).encode()).hexdigest()[:32] + _SUFFIX)
        self.problem: Message | str | None = None

    def open(self) -> dict[Run, dict[str, float]]:
        """The figures of the stored runs. Damaged lines, and the oldest runs and scenarios past the limits, go."""
        stored = {}
        with contextlib.suppress(OSError):
            # The parent may be a visitor's folder, which is private too.
            for folder in (self._path.parent.parent, self._path.parent):
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for line in self._path.read_bytes().splitlines():
                with contextlib.suppress(ValueError, TypeError, KeyError):
                    run, figures = json.loads(line)
                    if all(math.isfinite(figures[name]) for name in FIGURES):
                        stored[run] = figures
        stored = dict(list(stored.items())[-MAX_STORED_RUNS:])
        try:
            write_atomically(self._path, b"".join(_line(run, figures) for run, figures in stored.items()))
        except InputError as error:
            self.problem = error.message
        with contextlib.suppress(OSError):
            others = sorted(set(self._path.parent.glob(f"*{_SUFFIX}")) - {self._path}, key=_age)
            for path in others[MAX_SCENARIOS - 1 :]:
                path.unlink()
        return stored

    def add(self, run: Run, figures: dict[str, float]) -> None:
        """Never makes the folder again: its owner may just have deleted their data."""
        try:
            with self._path.open("ab") as stream:
                stream.write(_line(run, figures))
        except OSError as error:
            self.problem = self.problem or str(error.strerror)


def _line(run: Run, figures: dict[str, float]) -> bytes:
    return json.dumps([run, figures]).encode() + b"\n"


def _age(path: Path) -> int:
    return -path.stat().st_mtime_ns
