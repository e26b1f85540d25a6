"""A typical year of weather in quarter hours, from the scenario's file or from a built-in year scaled to the site."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files

import numpy as np
import pandas as pd

from engine.core.messages import InputError, Message
from engine.core.ratio import ratio
from engine.core.timegrid import Floats, Ints, TimeGrid
from engine.profiles.align import resample_kwh
from engine.profiles.climate import is_calibrated, monthly_sunshine_w_m2
from engine.profiles.sunshine import STEPS_PER_DAY, YEAR, Sun, carry_over, seasons_apart_days
from engine.scenario import Scenario, SeriesTable

# Means over each interval: global and diffuse irradiance on the horizontal, air temperature, wind at 10 m.
COLUMNS = ("ghi_w_m2", "dhi_w_m2", "temp_air_c", "wind_m_s")

HEATING_LIMIT_C = 15.0

_STAND_IN_LAT, _STAND_IN_LON = 48.283, 12.5
# Of the yearly yield; docs/profiles.md has the measurements.
CALIBRATED_ERROR_PERCENT = 4
STAND_IN_ERROR_PERCENT = 15


@dataclass(frozen=True, eq=False)
class Weather:
    """365 days of UTC quarter hours at the weather's own place."""

    sun: Sun
    ghi_w_m2: Floats
    dhi_w_m2: Floats
    temp_air_c: Floats
    wind_m_s: Floats

    def on_grid(self, values: Floats, grid: TimeGrid, lon: float) -> Floats:
        """Means of one of this year's series over the grid's steps, with noon moved to longitude `lon`."""
        start = grid.start_utc.floor("15min")
        quarters = TimeGrid(start, 15, -((start - grid.end_utc) // YEAR.step))
        earlier = _quarters_earlier(lon, self.sun.lon)
        picked = values[(slots_of(quarters) + earlier) % YEAR.steps]
        lowest = picked.min()  # resampling takes no negative values
        return lowest + resample_kwh(picked - lowest, quarters, grid) * 15 / grid.step_minutes


def load_weather(scenario: Scenario) -> Weather:
    chosen = scenario.site.weather
    if chosen is None:
        return _stand_in_at(scenario.site.lat, scenario.site.lon)
    for column in COLUMNS:
        table = scenario.table(chosen.file, column)
    return _from_table(table, chosen.lat, chosen.lon, chosen.file)


def describe_weather(scenario: Scenario) -> Message:
    """Where the weather comes from, for pages and reports."""
    site = scenario.site
    if site.weather is not None:
        weather = Message("Weather from {source}.", source=site.weather.source or site.weather.file)
    elif site.yield_kwh_per_kwp is not None:
        weather = Message("Stand-in weather: a Bavarian year with this place's sun and seasons.")
    elif is_calibrated(site.lat, site.lon):
        weather = Message(
            "Stand-in weather: a Bavarian year, fitted to this place's sunshine. PV yields are mostly within "
            "{error}\u00a0% of PVGIS.",
            error=CALIBRATED_ERROR_PERCENT,
        )
    else:
        weather = Message(
            "Stand-in weather: a Bavarian year, scaled to this place's sunshine. "
            "PV yields may be off by {error}\u00a0%.",
            error=STAND_IN_ERROR_PERCENT,
        )
    if site.winter_loss_percent:
        weather = Message(
            "{weather} Snow and shade take {loss:g}\u00a0% in winter.", weather=weather, loss=site.winter_loss_percent
        )
    if site.yield_kwh_per_kwp is None:
        return weather
    return Message(
        "{weather} PV is scaled to the known yield of {energy:,.0f} kWh per kWp.",
        weather=weather,
        energy=site.yield_kwh_per_kwp,
    )


def temperature_c(scenario: Scenario, grid: TimeGrid) -> Floats:
    """The outside air in each step."""
    weather = load_weather(scenario)
    return weather.on_grid(weather.temp_air_c, grid, scenario.site.lon)


def heating_degrees(weather: Weather) -> Floats:
    """How far the last day's mean air is below the heating limit, in each quarter hour of the weather's year."""
    summed_c = np.cumsum(np.concatenate([weather.temp_air_c[-STEPS_PER_DAY:], weather.temp_air_c]))
    return np.maximum(HEATING_LIMIT_C - (summed_c[STEPS_PER_DAY:] - summed_c[:-STEPS_PER_DAY]) / STEPS_PER_DAY, 0)


@lru_cache(maxsize=8)
def _stand_in_at(lat: float, lon: float) -> Weather:
    return stand_in_with(Sun.at(lat, lon), monthly_sunshine_w_m2(lat, lon))


def stand_in_with(sun: Sun, monthly_w_m2: Floats) -> Weather:
    """Only the light is scaled. The air stays Bavarian, with its seasons turned round south of the equator."""
    known = _stand_in()
    ghi_w_m2, dhi_w_m2 = carry_over(known.ghi_w_m2, known.dhi_w_m2, known.sun, sun, monthly_w_m2)
    earlier = seasons_apart_days(known.sun.lat, sun.lat) * STEPS_PER_DAY + _quarters_earlier(sun.lon, known.sun.lon)
    return Weather(sun, ghi_w_m2, dhi_w_m2, np.roll(known.temp_air_c, -earlier), np.roll(known.wind_m_s, -earlier))


def _quarters_earlier(lon: float, other_lon: float) -> int:
    return round((lon - other_lon) * 4 / 15)  # the sun needs 4 minutes per degree


@lru_cache(maxsize=1)
def _stand_in() -> Weather:
    """The German Weather Service's test reference year for Mühldorf."""
    with (files("demandlib") / "vdi" / "resources_weather" / "TRY2010_13_Jahr.dat").open("rb") as stream:
        hours = pd.read_csv(stream, sep=r"\s+", skiprows=38, header=None, encoding="latin-1")
    direct_w_m2, diffuse_w_m2 = hours[13], hours[14]
    columns = dict(zip(COLUMNS, (direct_w_m2 + diffuse_w_m2, diffuse_w_m2, hours[8], hours[7]), strict=True))
    # Read as hours ending at their CET stamp, every month peaks 27 to 31 minutes before solar noon.
    # Read as hours centred on it, noon falls where it should.
    table = SeriesTable(pd.Timestamp("2025-01-01 00:30+01:00"), 60, columns)
    return _from_table(table, _STAND_IN_LAT, _STAND_IN_LON, "TRY2010_13")


@lru_cache(maxsize=8)
def slots_of(quarters: TimeGrid) -> Ints:
    """Where each of these quarter hours lies in `YEAR`."""
    return _slots(quarters.utc)


def _slots(times: pd.DatetimeIndex) -> Ints:
    """Each time's quarter hour in a year of 365 days; 29 February repeats the 28th."""
    day = times.day_of_year.to_numpy() - 1
    day = day - (times.is_leap_year & (day >= 59))
    return (day * 96 + times.hour.to_numpy() * 4 + times.minute.to_numpy() // 15).astype(np.int64)


@lru_cache(maxsize=4)
def _from_table(table: SeriesTable, lat: float, lon: float, file: str) -> Weather:
    sun = Sun.at(lat, lon)
    height = sun.height
    interval = _interval_of_slots(table, file)
    per_interval = np.bincount(interval)
    mean_height = (np.bincount(interval, height) / np.maximum(per_interval, 1))[interval]
    # Within an interval light follows the sun's height, which keeps its energy and has none at night.
    light = ratio(height, mean_height)
    ghi, dhi, temp, wind = (table.columns[name][interval] for name in COLUMNS)
    ghi = np.maximum(ghi, 0)
    return Weather(
        sun=sun,
        ghi_w_m2=ghi * light,
        dhi_w_m2=np.clip(dhi, 0, ghi) * light,
        temp_air_c=temp,
        wind_m_s=np.maximum(wind, 0),
    )


def _interval_of_slots(table: SeriesTable, file: str) -> Ints:
    """For each quarter hour of the year, the table's row that holds its middle."""
    source = table.grid
    middles = pd.date_range(source.start_utc.floor("15min"), source.end_utc, freq="15min") + YEAR.step / 2
    middles = middles[(middles >= source.start_utc) & (middles < source.end_utc)]
    rows = ((middles - source.start_utc) // source.step).to_numpy()
    complete = np.all([np.isfinite(table.columns[name][rows]) for name in COLUMNS], axis=0)
    usable = complete & ~((middles.month == 2) & (middles.day == 29))
    interval = np.full(YEAR.steps, -1, dtype=np.int64)
    interval[_slots(middles[usable])] = rows[usable]
    if (interval < 0).any():
        raise InputError(
            "The weather in “{file}” lacks {hours:,.0f} hours of the year. Use a file with a whole year.",
            file=file,
            hours=(interval < 0).sum() / 4,
        )
    return interval
