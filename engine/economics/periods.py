"""The calendar of a bill: months, the share of a year, and the summer midday window."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from engine.scenario.rates import SummerWindow
from engine.timegrid import Floats, TimeGrid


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


def summer_share(grid: TimeGrid, window: SummerWindow) -> Floats:
    """How much of each step lies inside the window: 0 or 1, unless a step straddles its edge."""
    minutes = math.gcd(grid.step_minutes, 60, grid.local[0].minute)
    parts = grid.step_minutes // minutes
    local = grid.local if parts == 1 else TimeGrid(grid.start_utc, minutes, grid.steps * parts, grid.timezone).local
    month, hour = local.month.to_numpy(), local.hour.to_numpy()
    in_season = (month - window.first_month) % 12 <= (window.last_month - window.first_month) % 12
    inside = in_season & (hour >= window.from_hour) & (hour < window.to_hour)
    return inside.reshape(grid.steps, parts).mean(axis=1)
