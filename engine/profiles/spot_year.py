"""A synthetic year of spot prices: a real year's shape, moved from day to day by the scenario's own weather.

A real year's prices beside another year's weather would be cheap on cloudy days, and so flatter PV.
"""

from __future__ import annotations

import json
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.core.timegrid import Floats, Ints, TimeGrid
from engine.profiles.weather import Weather, load_weather
from engine.rules.countries import public_holidays
from engine.scenario import Scenario, SeriesTable

SHAPE_FILE = Path(__file__).with_name("spot_shape.json")
PRICE_COLUMN = "price_ct"

# What moves a price off its usual value, as weights on causes with a standard deviation of 1. They are assumptions:
# sun and wind lower the price, cold raises it, and the rest is the weather and trade of the other countries.
_SUN, _WIND, _WARMTH, _DAYS_LUCK, _HOURS_LUCK = -0.45, -0.45, -0.3, 0.5, 0.1
_WEATHER_HOURS = 24  # wind and warmth act through a whole region, which evens out one station's hours
_LUCK_HOURS = 5
_ROUNDS = 6  # of fitting means and quantiles in turn; more change no monthly mean by 0.05 ct


@cache
def spot_shape() -> dict[str, Any]:
    """The real year's figures. Treat them as read-only."""
    return json.loads(SHAPE_FILE.read_text(encoding="utf-8"))


def mean_price_ct() -> float:
    return float(np.mean(spot_shape()["month_hour_ct"]))


def synthetic_prices(scenario: Scenario, grid: TimeGrid) -> SeriesTable:
    """Hourly prices in ct/kWh for the whole calendar years that the grid touches."""
    last_moment = (grid.end_utc - pd.Timedelta(seconds=1)).tz_convert(grid.timezone)
    years = [TimeGrid.year(year, grid.timezone) for year in range(grid.local[0].year, last_moment.year + 1)]
    prices_ct = [_year_ct(load_weather(scenario), scenario.site.lon, year) for year in years]
    return SeriesTable(years[0].start_utc, 60, {PRICE_COLUMN: np.concatenate(prices_ct)})


def day_kinds(clock: pd.DatetimeIndex) -> Ints:
    """0 on working days, 1 on Saturdays, 2 on Sundays and public holidays."""
    holiday = clock.tz_localize(None).normalize().isin(pd.DatetimeIndex(public_holidays(clock[0].year)))
    return np.where(holiday, 2, np.maximum(clock.day_of_week.to_numpy() - 4, 0))


@lru_cache(maxsize=8)
def _year_ct(weather: Weather, lon: float, year: TimeGrid) -> Floats:
    shape = spot_shape()
    hours = TimeGrid(year.start_utc, 60, year.steps // 4, year.timezone)
    month, hour = hours.local.month.to_numpy() - 1, hours.local.hour.to_numpy()
    cell = month * 24 + hour
    usual_ct = np.ravel(shape["month_hour_ct"])[cell]
    prices_ct = usual_ct + np.array(shape["day_hour_ct"])[day_kinds(hours.local), hour]
    prices_ct += np.ravel(shape["scatter_ct"])[cell] * _pressure(weather, lon, hours, cell)

    # The nth cheapest hour gets the real year's nth cheapest price, which brings its spread and negative hours.
    sorted_ct = np.interp(np.linspace(0, 1, hours.steps), shape["shares"], shape["quantiles_ct"])
    for _ in range(_ROUNDS):
        prices_ct += usual_ct - _cell_means(prices_ct, cell)
        prices_ct[np.argsort(prices_ct, kind="stable")] = sorted_ct
    return prices_ct


def _pressure(weather: Weather, lon: float, hours: TimeGrid, cell: Ints) -> Floats:
    """How far each hour lies above the usual price of its month and hour, in standard deviations."""
    rng = np.random.default_rng(hours.local[0].year)
    causes = (
        (_SUN, weather.on_grid(weather.ghi_w_m2, hours, lon)),
        (_WIND, _smoothed(weather.on_grid(weather.wind_m_s, hours, lon), _WEATHER_HOURS)),
        (_WARMTH, _smoothed(weather.on_grid(weather.temp_air_c, hours, lon), _WEATHER_HOURS)),
        (_DAYS_LUCK, _smoothed(rng.normal(size=hours.steps), 2 * _WEATHER_HOURS)),
        (_HOURS_LUCK, _smoothed(rng.normal(size=hours.steps), _LUCK_HOURS)),
    )
    pressure = np.zeros(hours.steps)
    for weight, values in causes:
        unusual = values - _cell_means(values, cell)
        if unusual.std() > 1e-9:  # a weather file may hold no wind
            pressure += weight * unusual / unusual.std()
    return pressure / np.sqrt(_cell_means(pressure**2, cell))


def _cell_means(values: Floats, cell: Ints) -> Floats:
    return (np.bincount(cell, values) / np.bincount(cell))[cell]


def _smoothed(values: Floats, hours: int) -> Floats:
    return pd.Series(values).rolling(hours, center=True, min_periods=1).mean().to_numpy()
