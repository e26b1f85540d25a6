"""Synthetic demand: an average curve, broken up into one member's own seeded peaks.

Members that shared one smooth curve would overstate self-consumption and make all trades look alike.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtri

from engine.core.timegrid import Floats, TimeGrid
from engine.profiles.align import calendar_years, cut_from_years
from engine.profiles.roadside import charging, street_lighting
from engine.profiles.routines import Curve, average_curve
from engine.profiles.traits import Traits
from engine.scenario import Site
from engine.scenario.members import Demand, DemandProfile

_STEPS_PER_DAY = 96
_STEP_H = 0.25
_LONGEST_RUN_STEPS = 10  # a washing machine's or dishwasher's programme
_RUN_ENDS_SHARE = 0.35  # of the runs still going, this share ends after each quarter hour
_POWER_SIGMA = 0.9  # of the logarithm of a run's power
_MOST_POWER = 5.0  # times the median run's: no appliance is stronger than a cooker
# A larger member runs more appliances, not stronger ones. Past these multiples of its kind's typical demand the
# series is only scaled, which bounds the work.
_SIZES = (0.25, 16.0)
_PEAK_QUANTILE = 0.99  # a known peak reshapes the quarter hours above this quantile, about one a day


@dataclass(frozen=True)
class Habits:
    """How a kind of member departs from its average curve.

    "household" and "school" are fitted to measured years (docs/profiles.md). The others are assumptions.
    """

    curve: Curve
    typical_kwh: float
    peak_share: float = 0.0  # of the energy, used in bursts such as cooking or washing
    peaks_per_day: float = 0.0  # at the typical demand
    shift_steps: int = 0  # early birds and night owls differ by up to this many quarter hours
    home_by_day: float = 1.0  # factor on bursts during working hours
    vacation_days: int = 0
    variety: float = 0.0  # see `Traits.drawn`


HABITS: dict[DemandProfile, Habits] = {
    "household": Habits("H25", 3500, 0.34, 7.5, 3, 1.0, 14, 1),
    "household-single": Habits("H25", 1900, 0.34, 4.1, 4, 0.5, 18, 1),
    "household-couple": Habits("H25", 3100, 0.34, 6.6, 3, 0.8, 14, 1),
    "household-family": Habits("H25", 4700, 0.37, 10.5, 2, 1.2, 10, 1),
    "household-flats": Habits("H25", 20000, 0.34, 55, 1, variety=0.35),  # about eight flats behind one meter
    "business": Habits("G25", 15000, 0.2, 25, 2),
    "school": Habits("school", 22000, 0.12, 22),
    "town-hall": Habits("town-hall", 14000, 0.12, 20),
    "fire-station": Habits("fire-station", 7000, 0.2, 5),
    "farm": Habits("L25", 12000, 0.3, 14, 3),
    "dairy-farm": Habits("L1", 20000, 0.15, 14, 3),  # 40 cows
    "kindergarten": Habits("kindergarten", 9000, 0.15, 12),
    "street-lighting": Habits("darkness", 20000),
    "sewage-plant": Habits("sewage-plant", 60000, 0.05, 48),  # for about 1,500 people
    "water-pump": Habits("water-pump", 15000, 0.02, 4),
    "public-charger": Habits("arrivals", 8000),
}
# No measurement or standard profile stands behind the daily curve of these.
ASSUMED_PROFILES = ("town-hall", "fire-station", "kindergarten", "sewage-plant", "water-pump", "public-charger")


class DemandModel:
    """Simulates whole calendar years and cuts the grid out of them, so a period's length changes no peak."""

    def __init__(self, grid: TimeGrid, site: Site | None = None) -> None:
        self._grid, self._site = grid, site or Site()

    @cached_property
    def _years(self) -> list[TimeGrid]:
        return calendar_years(self._grid)

    def demand_kwh(self, demand: Demand, member_id: str) -> Floats:
        """The simulated demand in each step, with `demand.scale` applied."""
        annual_kwh = demand.annual_kwh or 0.0
        habits = replace(HABITS[demand.profile], variety=0) if demand.average else HABITS[demand.profile]
        years_kwh = []
        for year in self._years:
            year_kwh = annual_kwh * self._shares(habits, annual_kwh, demand.seed or member_id, year)
            if demand.peak_kw is not None and annual_kwh > 0:
                year_kwh = _with_peak(year_kwh, year, demand.peak_kw * _STEP_H)
            years_kwh.append(demand.scale * year_kwh)
        return cut_from_years(years_kwh, self._years, self._grid)

    def _shares(self, habits: Habits, annual_kwh: float, seed: str, year: TimeGrid) -> Floats:
        """The share of the year's demand in each quarter hour."""
        if habits.curve == "darkness":
            course = street_lighting(year, self._site.lat, self._site.lon)
        elif habits.curve == "arrivals":
            course = charging(_generator(seed), average_curve("arrivals", year), annual_kwh)
        else:
            return _simulate_year(habits, annual_kwh, seed, year)
        return course / course.sum()


def _generator(seed: str) -> np.random.Generator:
    return np.random.default_rng(int.from_bytes(hashlib.sha256(seed.encode()).digest()[:16]))


@lru_cache(maxsize=8)
def _working_hours(year: TimeGrid) -> Floats:
    clock = year.local
    return ((clock.day_of_week < 5) & (clock.hour >= 8) & (clock.hour < 16)).astype(float)


@lru_cache(maxsize=256)  # 72 MB at most. An edit changes one member, and all the others are reused.
def _simulate_year(habits: Habits, annual_kwh: float, seed: str, year: TimeGrid) -> Floats:
    """The share of the year's demand in each quarter hour."""
    rng, traits = _generator(seed), Traits.drawn(seed, habits.variety)
    tilt = traits.tilt(year)
    shift = rng.integers(-habits.shift_steps, habits.shift_steps + 1)
    curve = np.roll(average_curve(habits.curve, year), shift)
    days = -(-year.steps // _STEPS_PER_DAY)

    busy_day = rng.gamma(10, 0.1, days) ** traits.unrest
    leaves = rng.integers(150, 250)
    busy_day[leaves : leaves + habits.vacation_days] = 0
    busy = np.repeat(busy_day, _STEPS_PER_DAY)[: year.steps]

    standby = curve
    if habits.vacation_days:
        standby = np.sqrt(np.where(busy > 0, curve, curve.min()))
    steady = standby * tilt * rng.uniform(0.75, 1.25, year.steps)

    # Bursts follow the part of the curve above the night's standby.
    awake = (curve - 0.8 * curve.min()) * tilt * busy * (1 + (habits.home_by_day - 1) * _working_hours(year))
    size = np.clip(annual_kwh / habits.typical_kwh, *_SIZES)
    # A burst's power is its share of the energy over their number, so it grows with `traits.appliances`.
    peaks = _bursts(rng, awake, round(habits.peaks_per_day * size * days * traits.appliances**-0.5))
    peak_share = habits.peak_share * traits.appliances**0.5
    return peak_share * peaks / peaks.sum() + (1 - peak_share) * steady / steady.sum()


def _bursts(rng: np.random.Generator, likelihood: Floats, count: int) -> Floats:
    """Appliance runs, centred on times drawn by `likelihood`.

    A higher count keeps the runs of a lower one, so a small change of the yearly demand moves no peak.
    """
    draws = rng.random((count, 3))
    when, how_long, how_strong = draws[np.argsort(draws[:, 0])].T
    steps = len(likelihood)
    summed = np.cumsum(likelihood)
    middle = np.searchsorted(summed, when * summed[-1])
    further_steps = np.log1p(-how_long) / np.log1p(-_RUN_ENDS_SHARE)
    length = np.minimum(1 + further_steps.astype(np.int64), _LONGEST_RUN_STEPS)
    power = np.minimum(np.exp(_POWER_SIGMA * ndtri(how_strong)), _MOST_POWER)
    first = (middle - length // 2) % steps
    spanned = steps + _LONGEST_RUN_STEPS
    running = np.cumsum(np.bincount(first, power, spanned) - np.bincount(first + length, power, spanned))
    running[:_LONGEST_RUN_STEPS] += running[steps:]  # runs that pass the year's end go on at its start
    return np.maximum(running[:steps], 0)


def _with_peak(year_kwh: Floats, year: TimeGrid, peak_kwh: float) -> Floats:
    """The same energy, with monthly peaks whose mean is `peak_kwh`.

    The part of each step above a threshold is stretched, and the whole is scaled back to its energy:

        (mean peak + stretch × mean peak of the excess) / (1 + stretch × the excess's share of the energy) = peak

    The threshold is lowered until a stretch of −1 or more solves this, so the order of the steps stays.
    """
    mean_peak_kwh = np.maximum.reduceat(year_kwh, year.month_starts).mean()
    is_on = year_kwh > 0  # lamps stay off by day
    threshold_kwh, least_kwh = np.quantile(year_kwh, _PEAK_QUANTILE), year_kwh[is_on].min()
    while threshold_kwh > least_kwh / 2:
        excess_kwh = np.maximum(year_kwh - max(threshold_kwh, least_kwh), 0)
        excess_share = excess_kwh.sum() / year_kwh.sum()
        room_kwh = np.maximum.reduceat(excess_kwh, year.month_starts).mean() - peak_kwh * excess_share
        if room_kwh > 0 and (stretch := (peak_kwh - mean_peak_kwh) / room_kwh) >= -1:
            return (year_kwh + stretch * excess_kwh) / (1 + stretch * excess_share)
        threshold_kwh /= 2
    return is_on * year_kwh[is_on].mean()  # a peak at the mean power, but for rounding
