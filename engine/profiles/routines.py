"""Average demand curves by local clock time: the BDEW standard profiles, and a school's timetable."""

from __future__ import annotations

from datetime import date, timedelta
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd
from dateutil.easter import easter

from engine.timegrid import Floats, TimeGrid

Curve = Literal["H25", "G25", "L25", "school"]

_FIXED_HOLIDAYS = ((1, 1), (1, 6), (5, 1), (8, 15), (10, 26), (11, 1), (12, 8), (12, 25), (12, 26))
_DAYS_AFTER_EASTER = (1, 39, 50, 60)
# As month * 100 + day: Christmas, the February week, summer, autumn.
_SCHOOL_BREAKS = ((101, 106), (209, 215), (704, 906), (1026, 1102), (1224, 1231))


def public_holidays(year: int) -> list[date]:
    """Austria's."""
    moving = [easter(year) + timedelta(days) for days in _DAYS_AFTER_EASTER]
    return [date(year, month, day) for month, day in _FIXED_HOLIDAYS] + moving


@lru_cache(maxsize=16)
def average_curve(curve: Curve, year: TimeGrid) -> Floats:
    """Relative demand in each quarter hour of a local calendar year, with mean 1."""
    clock = year.local.tz_localize(None)
    values = _school(clock) if curve == "school" else _standard(curve, clock)
    return values / values.mean()


def _standard(curve: Curve, clock: pd.DatetimeIndex) -> Floats:
    from demandlib import bdew  # only simulated demand needs it

    year = clock[0].year
    quarters = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:45", freq="15min")
    profile = getattr(bdew, curve)(quarters, holidays=public_holidays(year))
    return profile.to_numpy()[(clock - quarters[0]) // pd.Timedelta(minutes=15)]


def _school(clock: pd.DatetimeIndex) -> Floats:
    year = clock[0].year
    month_day = (clock.month * 100 + clock.day).to_numpy()
    easter_week = [easter(year) - timedelta(days) for days in range(8)]
    days_off = pd.DatetimeIndex(public_holidays(year) + easter_week)
    closed = (clock.day_of_week >= 5) | clock.normalize().isin(days_off)
    for first, last in _SCHOOL_BREAKS:
        closed |= (month_day >= first) & (month_day <= last)
    hour = (clock.hour + clock.minute / 60).to_numpy()
    lessons = np.interp(hour, [6, 7.5, 9, 12.5, 14, 16.5, 18, 21], [0, 3.5, 4.5, 4.5, 2.5, 1.5, 0.6, 0])
    winter = 1 + 0.2 * np.cos(2 * np.pi * (clock.day_of_year.to_numpy() - 15) / 365)
    return (1 + np.where(closed, 0, lessons)) * winter
