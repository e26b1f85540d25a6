"""Time series that a scenario carries with it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from engine.core.timegrid import Floats, TimeGrid


@dataclass(frozen=True, eq=False)
class SeriesTable:
    """Named columns of equal length on equal intervals. NaN marks a gap.

    Energy columns hold kWh per interval. The table keeps read-only copies of what it is given.
    """

    start_utc: pd.Timestamp
    step_minutes: int
    columns: Mapping[str, Floats]

    def __post_init__(self) -> None:
        frozen = {name: np.array(values, dtype=np.float64) for name, values in self.columns.items()}
        if len({values.shape for values in frozen.values()}) != 1:
            raise ValueError("A SeriesTable needs at least one column, and all of one length.")
        for values in frozen.values():
            values.flags.writeable = False
        object.__setattr__(self, "columns", MappingProxyType(frozen))
        object.__setattr__(self, "start_utc", pd.Timestamp(self.start_utc).tz_convert("UTC"))

    @property
    def grid(self) -> TimeGrid:
        return TimeGrid(self.start_utc, self.step_minutes, len(next(iter(self.columns.values()))), "UTC")

    @cached_property
    def digest(self) -> str:
        """A hash of the content."""
        digest = hashlib.sha256(f"{self.start_utc.isoformat()} {self.step_minutes}".encode())
        for name in sorted(self.columns):
            digest.update(name.encode() + b"\0")
            digest.update(self.columns[name].data)
        return digest.hexdigest()

    def select(self, names: Iterable[str]) -> SeriesTable:
        return SeriesTable(self.start_utc, self.step_minutes, {name: self.columns[name] for name in names})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SeriesTable) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        # Worker processes receive scenarios, and a mapping proxy cannot travel.
        return SeriesTable, (self.start_utc, self.step_minutes, dict(self.columns))
