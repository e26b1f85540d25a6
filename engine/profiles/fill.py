"""Completes a series from its own days: gaps, other years, and seasons that it does not cover."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from engine.core.timegrid import Bools, Floats, Ints, TimeGrid
from engine.profiles.seasons import daylight_h, demand_level, pv_level

# "steady" is generation other than PV, whose seasons are unknown. A level, such as a price, is never scaled.
Nature = Literal["demand", "sun", "steady", "level"]

_LONGEST_BRIDGED_MINUTES = 60
_SAME_SEASON_DAYS = 10
_MOST_DONORS = 60


@dataclass(frozen=True, eq=False)
class Filled:
    """The values, and the share of them that came about in each way."""

    values: Floats
    gaps: float = 0  # by a straight line across a short gap, or from the same weekday of a week close by
    other_year: float = 0  # from the same season of another year
    unread: Bools | None = None  # the steps on dates of which the series knows nothing, in any year


@dataclass(frozen=True, eq=False)
class _Calendar:
    day: Ints  # of each step, counted from the first
    slot: Ints  # of each step within its day
    dates: Ints  # of each day, since 1970
    day_of_year: Floats  # of each day, in a year of 365 days


@lru_cache(maxsize=32)
def _calendar(grid: TimeGrid) -> _Calendar:
    minutes = grid.local.tz_localize(None).to_numpy().astype("datetime64[m]").astype(np.int64)
    date, minute = np.divmod(minutes, 1440)
    dates = np.arange(date.min(), date.max() + 1)
    year = dates.astype("datetime64[D]").astype("datetime64[Y]")
    day = dates - year.astype("datetime64[D]").astype(np.int64)
    is_leap = (year.astype(np.int64) + 1970) % 4 == 0
    return _Calendar(date - dates[0], minute // grid.step_minutes, dates, (day - (is_leap & (day >= 59))).astype(float))


@lru_cache(maxsize=8)
def _donors(source: TimeGrid, target: TimeGrid) -> tuple[Ints, Floats]:
    """For each target day, the source's days from best to worst, and how many days of season lie between."""
    have, want = _calendar(source), _calendar(target)
    apart = np.abs(want.day_of_year[:, None] - have.day_of_year)
    apart = np.minimum(apart, 365 - apart)
    wanted, given = (want.dates[:, None] + 3) % 7, (have.dates + 3) % 7
    other_day = np.where(wanted == given, 0, np.where((wanted < 5) == (given < 5), 300, 600))
    # Far from the data, take turns among several weeks, or one week's habits would repeat for months.
    turn = (want.dates[:, None] * 0.7548776662 + have.dates * 0.5698402910) % 1
    cost = apart + other_day + turn * np.clip(3 * (apart - _SAME_SEASON_DAYS), 0, 60)
    return np.argsort(cost + 1e-4 * np.abs(want.dates[:, None] - have.dates), axis=1, kind="stable"), apart


def fill(values: Floats, source: TimeGrid, target: TimeGrid, nature: Nature) -> Filled:
    """Both grids have the same step, which divides a day, and lie in phase. `values` holds at least one number.

    Days are matched on the grids' own clock: local time for routines, UTC for the sun.
    """
    known: Bools = np.isfinite(values)
    bridged = _short_gaps(known, _LONGEST_BRIDGED_MINUTES // source.step_minutes)
    values = np.where(bridged, np.interp(np.arange(source.steps), np.flatnonzero(known), values[known]), values)
    own = np.arange(target.steps) + (target.start_utc - source.start_utc) // source.step
    inside = (own >= 0) & (own < source.steps)
    result = np.full(target.steps, np.nan)
    result[inside] = values[own[inside]]
    bridged_share = bridged[own[inside]].sum() / target.steps
    missing = np.flatnonzero(np.isnan(result))
    if not len(missing):
        return Filled(result, bridged_share)

    have, want = _calendar(source), _calendar(target)
    days = np.full((len(have.dates), 1440 // source.step_minutes), np.nan)
    days[have.day, have.slot] = values
    result[missing], donor = _borrow(days, missing, source, target, nature)
    never_shown = np.isnan(result[missing])  # a time of day that the series lacks on all days
    result[missing[never_shown]] = 0 if nature == "sun" else np.nanmean(days)
    day = want.day[missing]
    far = _donors(source, target)[1][day, donor] > _SAME_SEASON_DAYS
    moved = ~far & (np.abs(want.dates[day] - have.dates[donor]) > 180)
    if nature in ("demand", "sun"):
        level = pv_level if nature == "sun" else demand_level
        factor = level(want.day_of_year[day]) / level(have.day_of_year[donor])
        if nature == "sun":  # the longer day already brings part of it
            factor *= daylight_h(have.day_of_year[donor]) / daylight_h(want.day_of_year[day])
        result[missing[far]] *= factor[far]
    if nature != "level":
        _keep_energy(result, missing[moved], values, source, target)
    unknown = far | never_shown | ~_within_dates(known, source, target)[missing]
    unread = np.zeros(target.steps, dtype=bool)
    unread[missing[unknown]] = True
    gaps, other_year = ((part & ~unknown).sum() / target.steps for part in (~moved, moved))
    return Filled(result, bridged_share + gaps, other_year, unread if unknown.any() else None)


def _within_dates(known: Bools, source: TimeGrid, target: TimeGrid) -> Bools:
    """The target's steps that lie, in their own year, between the source's first and last value."""
    first, last = np.flatnonzero(known)[[0, -1]]
    slots = 1440 // source.step_minutes
    if last - first >= 364 * slots:
        return np.ones(target.steps, dtype=bool)
    have, want = (c.day_of_year[c.day] * slots + c.slot for c in (_calendar(source), _calendar(target)))
    return (want - have[first]) % (365 * slots) <= (have[last] - have[first]) % (365 * slots)


def _short_gaps(known: Bools, longest: int) -> Bools:
    gap = np.cumsum(known)
    return ~known & (np.bincount(gap, ~known)[gap] <= longest) & (gap > 0) & (gap < known.sum())


def _borrow(days: Floats, missing: Ints, source: TimeGrid, target: TimeGrid, nature: Nature) -> tuple[Floats, Ints]:
    """For each missing step, the value at that time on the best day that has one (or NaN), and that day."""
    have, want = _calendar(source), _calendar(target)
    ranking, apart = _donors(source, target)
    has_data = np.isfinite(days).sum(axis=1) > 0
    ranking = ranking[has_data[ranking]].reshape(len(ranking), -1)[:, :_MOST_DONORS]
    slots = np.arange(days.shape[1])
    noon = np.average(slots, weights=np.nansum(days, axis=0)) if nature == "sun" else 0
    values, donors = np.full(len(missing), np.nan), ranking[want.day[missing], 0]
    still = np.arange(len(missing))
    for choice in ranking.T:
        day, slot = want.day[missing[still]], want.slot[missing[still]]
        donor = choice[day]
        if nature == "sun":  # stretch the donor's day to the length of this one
            stretch = daylight_h(have.day_of_year)[donor] / daylight_h(want.day_of_year)[day]
            stretched = np.clip(np.round(noon + (slot - noon) * stretch), 0, slots[-1]).astype(np.int64)
            slot = np.where(apart[day, donor] > _SAME_SEASON_DAYS, stretched, slot)
        found = np.isfinite(days[donor, slot])
        values[still[found]], donors[still[found]] = days[donor, slot][found], donor[found]
        still = still[~found]
        if not len(still):
            break
    return values, donors


def _keep_energy(result: Floats, moved: Ints, values: Floats, source: TimeGrid, target: TimeGrid) -> None:
    """Matching weekdays shifts dates by a few days. Scale so that the same dates hold the same energy."""
    have, want = _calendar(source), _calendar(target)
    known = np.isfinite(values)
    if source.is_full_year and target.is_full_year and known.all() and len(moved) == target.steps:
        steps, wanted_kwh = moved, values.sum()  # also between a leap year and another
    else:
        date_of_value = have.day_of_year.astype(int)[have.day[known]]
        counts = np.bincount(date_of_value, minlength=365)
        mean_kwh = np.bincount(date_of_value, values[known], 365) / np.maximum(counts, 1)
        date = want.day_of_year.astype(int)[want.day[moved]]
        slots = 1440 // target.step_minutes
        # Part of a day says nothing about that day's energy.
        whole = (counts[date] >= 0.95 * slots) & (np.bincount(want.day[moved])[want.day[moved]] >= 0.95 * slots)
        if whole.sum() < 7 * slots:  # within a week, the weekday matters more than the date
            return
        steps, wanted_kwh = moved[whole], mean_kwh[date[whole]].sum()
    if result[steps].sum() > 0:
        result[steps] *= wanted_kwh / result[steps].sum()
