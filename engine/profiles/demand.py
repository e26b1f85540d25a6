"""Synthetic demand: an average curve, broken up into one member's own seeded peaks.

Members that shared one smooth curve would overstate self-consumption and make all trades look alike.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.profiles.align import resample_kwh
from engine.profiles.routines import Curve, average_curve
from engine.scenario.members import DemandProfile
from engine.timegrid import Floats, TimeGrid


@dataclass(frozen=True)
class Habits:
    """How a kind of member departs from its average curve. The values are assumptions."""

    curve: Curve
    typical_kwh: float
    peak_share: float  # of the energy, used in bursts such as cooking or washing
    peaks_per_day: float
    shift_steps: int = 0  # early birds and night owls differ by up to this many quarter hours
    home_by_day: float = 1.0  # factor on bursts during working hours
    vacation_days: int = 0


HABITS: dict[DemandProfile, Habits] = {
    "household": Habits("H25", 3500, 0.55, 11, 3, 1.0, 14),
    "household-single": Habits("H25", 1900, 0.5, 6, 4, 0.5, 18),
    "household-couple": Habits("H25", 3100, 0.55, 10, 3, 0.8, 14),
    "household-family": Habits("H25", 4700, 0.6, 16, 2, 1.2, 10),
    "business": Habits("G25", 15000, 0.25, 25, 2),
    "school": Habits("school", 22000, 0.15, 25),
    "farm": Habits("L25", 12000, 0.35, 14, 3),
}


class DemandModel:
    """Simulates whole calendar years and cuts the grid out of them, so a period's length changes no peak."""

    def __init__(self, grid: TimeGrid) -> None:
        self._grid = grid

    @cached_property
    def _years(self) -> list[TimeGrid]:
        grid = self._grid
        last = grid.end_utc - grid.step / 1000
        first_year, last_year = (time.tz_convert(grid.timezone).year for time in (grid.start_utc, last))
        return [TimeGrid.year(year, grid.timezone) for year in range(first_year, last_year + 1)]

    @cached_property
    def _working_hours(self) -> list[Floats]:
        clocks = (year.local for year in self._years)
        return [((t.day_of_week < 5) & (t.hour >= 8) & (t.hour < 16)).astype(float) for t in clocks]

    def shares_of_year(self, profile: DemandProfile, seed: str) -> Floats:
        """The share of the yearly demand that falls in each step."""
        shares = np.concatenate(
            [
                _simulate_year(HABITS[profile], seed, year, working)
                for year, working in zip(self._years, self._working_hours, strict=True)
            ]
        )
        return resample_kwh(shares, TimeGrid(self._years[0].start_utc, 15, len(shares)), self._grid)


def _simulate_year(habits: Habits, seed: str, year: TimeGrid, working_hours: Floats) -> Floats:
    rng = np.random.default_rng(int.from_bytes(hashlib.sha256(seed.encode()).digest()[:16]))
    shift = rng.integers(-habits.shift_steps, habits.shift_steps + 1)
    curve = np.roll(average_curve(habits.curve, year), shift)
    days = -(-year.steps // 96)

    busy_day = rng.gamma(10, 0.1, days)
    leaves = rng.integers(150, 250)
    busy_day[leaves : leaves + habits.vacation_days] = 0
    busy = np.repeat(busy_day, 96)[: year.steps]
    # Bursts follow the part of the curve above the night's standby.
    awake = (curve - 0.8 * curve.min()) * busy * (1 + (habits.home_by_day - 1) * working_hours)
    peaks = _bursts(rng, awake, round(habits.peaks_per_day * days))

    standby = np.where(busy > 0, np.sqrt(curve), np.sqrt(curve.min())) if habits.vacation_days else curve
    steady = standby * rng.uniform(0.75, 1.25, year.steps)
    return habits.peak_share * peaks / peaks.sum() + (1 - habits.peak_share) * steady / steady.sum()


def _bursts(rng: np.random.Generator, likelihood: Floats, count: int) -> Floats:
    """Appliance runs of 15 to 90 minutes, centred on times drawn by `likelihood`."""
    steps = len(likelihood)
    running = np.cumsum(likelihood)
    middle = np.searchsorted(running, np.sort(rng.random(count)) * running[-1])
    length = np.minimum(rng.geometric(0.45, count), 6)
    power = np.minimum(rng.lognormal(0, 0.7, count), 4)
    first = np.clip(middle - length // 2, 0, steps - 6)
    switched = np.bincount(first, power, steps + 1) - np.bincount(first + length, power, steps + 1)
    return np.maximum(np.cumsum(switched)[:steps], 0)
