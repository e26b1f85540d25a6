"""The calendar of a bill: months, the share of a year, and which rates hold when."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from engine.core.timegrid import Bools, Floats, TimeGrid
from engine.rules.rates import Rates
from engine.rules.windows import TimeWindow


def month_slices(grid: TimeGrid) -> list[slice]:
    starts = grid.month_starts.tolist()
    return [slice(first, stop) for first, stop in zip(starts, [*starts[1:], grid.steps], strict=True)]


def month_index(grid: TimeGrid) -> pd.PeriodIndex:
    """The local calendar months that the grid touches."""
    return grid.local[grid.month_starts].tz_localize(None).to_period("M").rename("month")


def by_month(values: Floats, grid: TimeGrid, weights: Floats | None = None) -> Floats:
    """Sum the last axis over each month, with one weight per step if given."""
    if weights is None:
        return np.add.reduceat(values, grid.month_starts, axis=-1)
    return np.stack([values[..., month] @ weights[month] for month in month_slices(grid)], axis=-1)


def years_by_month(grid: TimeGrid) -> Floats:
    """Each month's simulated hours as a share of its calendar year, for yearly fees."""
    hours = np.diff(grid.month_starts, append=grid.steps) * grid.step_h
    return hours / np.where(month_index(grid).is_leap_year, 8784, 8760)


def month_shares(grid: TimeGrid) -> Floats:
    """How much of each calendar month is simulated: 1, but for the first and the last."""
    shares = np.ones(len(grid.month_starts))
    months = month_index(grid)
    for number in {0, len(months) - 1}:
        start, end = (_midnight(month.start_time, grid) for month in (months[number], months[number] + 1))
        shares[number] = (min(end, grid.end_utc) - max(start, grid.start_utc)) / (end - start)
    return shares


def _midnight(day: pd.Timestamp, grid: TimeGrid) -> pd.Timestamp:
    return day.tz_localize(grid.timezone, ambiguous=True, nonexistent="shift_forward")


class RateCalendar:
    """Which rates hold in each step. A step that straddles a date or a window's edge gets the mean."""

    def __init__(self, rates: Rates, grid: TimeGrid, tariff: str | None = None) -> None:
        self._grid = grid
        minutes = math.gcd(grid.step_minutes, 15, grid.local[0].minute)
        self._parts = grid.step_minutes // minutes
        clock = grid.local
        if self._parts > 1:
            clock = TimeGrid(grid.start_utc, minutes, grid.steps * self._parts, grid.timezone).local
        clock = clock.tz_localize(None)
        priced_year = np.maximum(clock.year.to_numpy(), rates.year or 0)
        priced_day = priced_year * 10_000 + clock.month.to_numpy() * 100 + clock.day.to_numpy()
        change_days = rates.change_days
        self._versions = [rates.on(day).under(tariff) for day in (date.min, *change_days)]
        self._version = np.searchsorted([_day_number(day) for day in change_days], priced_day, side="right")
        self._network_ct = np.array([version.network_ct for version in self._versions])[self._version]
        for number in np.unique(self._version):
            steps = np.flatnonzero(self._version == number)
            for window in self._versions[number].all_windows:
                self._network_ct[steps[_inside(window, clock[steps], priced_day[steps])]] = window.network_ct

    @property
    def months(self) -> list[Rates]:
        """The rates at the start of each month, for those that cannot change within one."""
        return [self._versions[number] for number in self._version[self._grid.month_starts * self._parts]]

    def per_step(self, value: Callable[[Rates], float]) -> Floats:
        return self._mean(self._spread(value))

    def network_ct(self, instead_ct: Callable[[Rates], float]) -> Floats:
        """The network price with its time windows, wherever `instead_ct` gives NaN and no other price."""
        other_ct = self._spread(instead_ct)
        return self._mean(np.where(np.isnan(other_ct), self._network_ct, other_ct))

    def _spread(self, value: Callable[[Rates], float]) -> Floats:
        return np.array([value(version) for version in self._versions], dtype=float)[self._version]

    def _mean(self, values: Floats) -> Floats:
        if self._parts == 1:
            return values
        return values.reshape(self._grid.steps, self._parts).mean(axis=1)


@lru_cache(maxsize=32)
def rate_calendar(rates: Rates, grid: TimeGrid, tariff: str | None = None) -> RateCalendar:
    """For members on this network tariff; None is the usual one."""
    return RateCalendar(rates, grid, tariff)


def _day_number(day: date) -> int:
    """2027-10-01 as 20271001, which also orders a 29 February in a year that has none."""
    return day.year * 10_000 + day.month * 100 + day.day


def _inside(window: TimeWindow, clock: pd.DatetimeIndex, priced_day: np.ndarray) -> Bools:
    hour = clock.hour.to_numpy() + clock.minute.to_numpy() / 60
    first_day = _day_number(window.first_day or date.min)
    begun = (hour >= window.from_hour) & _on_its_days(window, clock) & (priced_day >= first_day)
    if not window.passes_midnight:
        return begun & (hour < window.to_hour)
    begun_yesterday = _on_its_days(window, clock - pd.Timedelta(days=1)) & (priced_day > first_day)
    return begun | (begun_yesterday & (hour < window.to_hour))


def _on_its_days(window: TimeWindow, clock: pd.DatetimeIndex) -> Bools:
    return np.isin(clock.month, window.months) & np.isin(clock.day_of_week + 1, window.weekdays)
