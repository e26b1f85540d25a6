"""The time axis that all series share."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True)
class TimeGrid:
    """Equal intervals, each named by its start in UTC. `timezone` is for routines, tariffs and charts."""

    start_utc: pd.Timestamp
    step_minutes: int
    steps: int
    timezone: str = "Europe/Vienna"

    @classmethod
    def year(cls, year: int, timezone: str = "Europe/Vienna") -> TimeGrid:
        """The quarter hours of one local calendar year."""
        start, end = (pd.Timestamp(y, 1, 1, tz=timezone).tz_convert("UTC") for y in (year, year + 1))
        return cls(start, 15, (end - start) // pd.Timedelta(minutes=15), timezone)

    @property
    def step(self) -> pd.Timedelta:
        return pd.Timedelta(minutes=self.step_minutes)

    @property
    def step_h(self) -> float:
        return self.step_minutes / 60

    @property
    def end_utc(self) -> pd.Timestamp:
        """The end of the last interval."""
        return self.start_utc + self.steps * self.step

    @property
    def days(self) -> float:
        return self.steps * self.step_h / 24

    @property
    def is_full_year(self) -> bool:
        return 364.9 <= self.days <= 366.1

    @property
    def years(self) -> float:
        """A full year counts as exactly one, whether or not it is a leap year."""
        if self.is_full_year:
            return 1.0
        return self.days / 365.25

    @cached_property
    def utc(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start_utc, periods=self.steps, freq=self.step)

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        return self.utc.tz_convert(self.timezone)

    @cached_property
    def month_starts(self) -> Ints:
        """The first step of each local calendar month that the grid touches, for `np.add.reduceat`."""
        return np.flatnonzero(np.diff(self.local.month.to_numpy(), prepend=0))

    def first_step_of(self, day: date) -> int:
        """The first step that begins on this local day or later; `steps` if there is none."""
        midnight = pd.Timestamp(day).tz_localize(self.timezone, ambiguous=True, nonexistent="shift_forward")
        return min(max(-((self.start_utc - midnight) // self.step), 0), self.steps)

    def window(self, first: int, stop: int) -> TimeGrid:
        """The steps from `first` up to, but without, `stop`."""
        return TimeGrid(self.start_utc + first * self.step, self.step_minutes, stop - first, self.timezone)
