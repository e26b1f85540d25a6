"""Average demand curves by local clock time: the BDEW standard profiles, and timetables of public buildings."""

from __future__ import annotations

from datetime import date, timedelta
from functools import lru_cache
from importlib.resources import files
from typing import Literal

import numpy as np
import pandas as pd
from dateutil.easter import easter

from engine.core.timegrid import Bools, Floats, TimeGrid
from engine.rules.countries import public_holidays

# "darkness" depends on the site, and comes from `roadside`.
Curve = Literal[
    "H25", "G25", "L25", "L1", "school", "kindergarten", "town-hall", "fire-station", "sewage-plant", "water-pump",
    "arrivals", "darkness",
]  # fmt: skip

_TUESDAY, _FRIDAY, _SATURDAY, _SUNDAY = 1, 4, 5, 6
# As month * 100 + day: Christmas, the February week, summer, autumn.
_SCHOOL_BREAKS = ((101, 106), (209, 215), (704, 906), (1026, 1102), (1224, 1231))


@lru_cache(maxsize=16)
def average_curve(curve: Curve, year: TimeGrid) -> Floats:
    """Relative demand in each quarter hour of a local calendar year, with mean 1."""
    clock = year.local
    timetables = {
        "L1": _dairy_farm,
        "school": _school,
        "kindergarten": _kindergarten,
        "town-hall": _town_hall,
        "fire-station": _fire_station,
        "sewage-plant": _sewage_plant,
        "water-pump": _water_pump,
        "arrivals": _arrivals,
    }
    values = timetables[curve](clock) if curve in timetables else _standard(curve, clock)
    return values / values.mean()


def _standard(curve: Curve, clock: pd.DatetimeIndex) -> Floats:
    from demandlib import bdew  # only simulated demand needs it

    year = clock[0].year
    quarters = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:45", freq="15min")
    profile = getattr(bdew, curve)(quarters, holidays=_holidays(clock))
    return profile.to_numpy()[(clock.tz_localize(None) - quarters[0]) // pd.Timedelta(minutes=15)]


def _dairy_farm(clock: pd.DatetimeIndex) -> Floats:
    """BDEW's L1 of 1999, which has a week for each of three seasons. demandlib's own reader fails on pandas 3.1."""
    with (files("demandlib") / "bdew" / "bdew_data" / "selp_series.csv").open("rb") as stream:
        weeks = pd.read_csv(stream).groupby("period")["l1"]
    month_day = clock.month * 100 + clock.day
    is_holiday = _is_among(clock, _holidays(clock))
    quarter = np.where(is_holiday, _SUNDAY, clock.day_of_week) * 96 + clock.hour * 4 + clock.minute // 15
    winter, summer, between = (weeks.get_group(name).to_numpy()[quarter] for name in ("winter", "summer", "transition"))
    seasons = [(month_day <= 320) | (month_day >= 1101), (month_day >= 515) & (month_day <= 914)]
    return np.select(seasons, [winter, summer], between)


def _school(clock: pd.DatetimeIndex) -> Floats:
    year = clock[0].year
    month_day = (clock.month * 100 + clock.day).to_numpy()
    easter_week = [easter(year) - timedelta(days) for days in range(8)]
    closed = (clock.day_of_week >= 5) | _is_among(clock, _holidays(clock) + easter_week)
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
    closed = (clock.day_of_week > _FRIDAY) | _is_among(clock, _holidays(clock))
    return (1 + np.where(closed, 0, offices)) * _season(clock, 0.15)


def _fire_station(clock: pd.DatetimeIndex) -> Floats:
    """Assumed, not measured. Chargers and pumps run all day; volunteers come on two evenings and on Saturday."""
    hour = _hour(clock)
    drill = np.interp(hour, [17.5, 19, 21.5, 23], [0, 3, 3, 0]) * clock.day_of_week.isin((_TUESDAY, _FRIDAY))
    upkeep = np.interp(hour, [8, 9, 15, 17], [0, 1.5, 1.5, 0]) * (clock.day_of_week == _SATURDAY)
    return (1 + drill + upkeep) * _season(clock, 0.3)


def _kindergarten(clock: pd.DatetimeIndex) -> Floats:
    """Assumed, not measured. Open from 7 to 16 with a warm lunch; closed over Christmas and for most of August."""
    month_day = (clock.month * 100 + clock.day).to_numpy()
    closed = (clock.day_of_week > _FRIDAY) | _is_among(clock, _holidays(clock))
    closed |= (month_day <= 106) | (month_day >= 1224) | ((month_day >= 801) & (month_day <= 821))
    care = np.interp(_hour(clock), [6, 7.5, 10.5, 11.5, 13, 15.5, 17], [0, 3, 3, 4.5, 3, 1.5, 0])
    return (1 + np.where(closed, 0, care)) * _season(clock, 0.2)


def _sewage_plant(clock: pd.DatetimeIndex) -> Floats:
    """Assumed, not measured. Aeration never stops, and follows the inflow a little."""
    return 1 + 0.1 * np.cos(2 * np.pi * (_hour(clock) - 14) / 24)


def _water_pump(clock: pd.DatetimeIndex) -> Floats:
    """Assumed, not measured. It fills a high tank from 22:00 and again from 13:00, for longer in summer."""
    hour, thirst = _hour(clock), _season(clock, -0.2)
    return np.where(((hour - 22) % 24 < 6.5 * thirst) | ((hour - 13) % 24 < 2.5 * thirst), 1.0, 0.03)


def _arrivals(clock: pd.DatetimeIndex) -> Floats:
    """Assumed, not measured. When cars come to a public charger."""
    return np.interp(_hour(clock), [5, 8, 17, 22], [0.05, 1, 1, 0.05]) * _season(clock, 0.1)


def _holidays(clock: pd.DatetimeIndex) -> list[date]:
    return public_holidays(clock[0].year, str(clock.tz))


def _is_among(clock: pd.DatetimeIndex, days: list[date]) -> Bools:
    return clock.tz_localize(None).normalize().isin(pd.DatetimeIndex(days))


def _hour(clock: pd.DatetimeIndex) -> Floats:
    return (clock.hour + clock.minute / 60).to_numpy()


def _season(clock: pd.DatetimeIndex, swing: float) -> Floats:
    """A factor that is `swing` above 1 in mid-January, and as far below in mid-July."""
    return 1 + swing * np.cos(2 * np.pi * (clock.day_of_year.to_numpy() - 15) / 365)
