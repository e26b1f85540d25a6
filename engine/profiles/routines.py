"""Average demand curves by local clock time: the BDEW standard profiles, and timetables of public buildings."""

from __future__ import annotations

from datetime import date, timedelta
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd
from dateutil.easter import easter

from engine.core.timegrid import Floats, TimeGrid

Curve = Literal["H25", "G25", "L25", "school", "town-hall", "fire-station"]

_FIXED_HOLIDAYS = ((1, 1), (1, 6), (5, 1), (8, 15), (10, 26), (11, 1), (12, 8), (12, 25), (12, 26))
_DAYS_AFTER_EASTER = (1, 39, 50, 60)
_TUESDAY, _FRIDAY, _SATURDAY = 1, 4, 5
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
    timetable = {"school": _school, "town-hall": _town_hall, "fire-station": _fire_station}.get(curve)
    values = timetable(clock) if timetable else _standard(curve, clock)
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
    lessons = np.interp(_hour(clock), [6, 7.5, 9, 12.5, 14, 16.5, 18, 21], [0, 3.5, 4.5, 4.5, 2.5, 1.5, 0.6, 0])
    return (1 + np.where(closed, 0, lessons)) * _season(clock, 0.2)


def _town_hall(clock: pd.DatetimeIndex) -> Floats:
    """Assumed, not measured. Offices open from 7:30 to 16:00, on Fridays until noon, above a base load of 1."""
    hour = _hour(clock)
    whole_day = np.interp(hour, [6.5, 8, 12, 13, 15.5, 17.5], [0, 2.5, 2.5, 2, 2, 0])
    morning = np.interp(hour, [6.5, 8, 12, 13.5], [0, 2.5, 2.5, 0])
    offices = np.where(clock.day_of_week == _FRIDAY, morning, whole_day)
    closed = (clock.day_of_week > _FRIDAY) | clock.normalize().isin(pd.DatetimeIndex(public_holidays(clock[0].year)))
    return (1 + np.where(closed, 0, offices)) * _season(clock, 0.15)


def _fire_station(clock: pd.DatetimeIndex) -> Floats:
    """Assumed, not measured. Chargers and pumps run all day; volunteers come on two evenings and on Saturday."""
    hour = _hour(clock)
    drill = np.interp(hour, [17.5, 19, 21.5, 23], [0, 3, 3, 0]) * clock.day_of_week.isin((_TUESDAY, _FRIDAY))
    upkeep = np.interp(hour, [8, 9, 15, 17], [0, 1.5, 1.5, 0]) * (clock.day_of_week == _SATURDAY)
    return (1 + drill + upkeep) * _season(clock, 0.3)


def _hour(clock: pd.DatetimeIndex) -> Floats:
    return (clock.hour + clock.minute / 60).to_numpy()


def _season(clock: pd.DatetimeIndex, swing: float) -> Floats:
    """A factor that is `swing` above 1 in mid-January, and as far below in mid-July."""
    return 1 + swing * np.cos(2 * np.pi * (clock.day_of_year.to_numpy() - 15) / 365)
