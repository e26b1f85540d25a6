"""Synthetic years of hydro, wind, biogas and CHP.

Each kind has one year of its resource: the river's flow, the wind's speed, the call for heat. A plant turns a multiple
of it into power, up to its rating, and the multiple is the one that gives the plant's kWh. All plants of a kind share
the year, as neighbours share their dry spells and calms.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtr

from engine.core.timegrid import Floats, TimeGrid
from engine.profiles.align import calendar_years, cut_from_years
from engine.profiles.sunshine import STEPS_PER_DAY, YEAR, seasons_apart_days, smooth_seasons
from engine.profiles.weather import heating_degrees, load_weather, slots_of
from engine.scenario import Generation, Scenario
from engine.scenario.plants import River

# Each month's mean flow, at any scale. Fitted to the output of Swiss run-of-river plants (Swiss Federal Office of
# Energy, 2015 to 2024), and of SimBench's three small rain-fed ones (ODbL).
_FLOW_BY_MONTH: dict[River, tuple[float, ...]] = {
    "alpine": (5.0, 5.0, 5.7, 7.9, 12.0, 14.8, 13.8, 11.8, 8.7, 6.9, 5.7, 5.2),
    "lowland": (15.0, 14.0, 19.0, 12.0, 4.0, 4.4, 4.8, 3.8, 4.8, 3.2, 8.0, 14.0),
}
# The standard deviation of the flow's logarithm around its season.
_FLOW_SPREAD: dict[River, float] = {"alpine": 0.25, "lowland": 0.6}
# Water that must stay in the riverbed, in the units above. A trickle keeps every month able to meet its kWh.
_RESIDUAL_FLOW: dict[River, float] = {"alpine": 0.0, "lowland": 1.5}
_TRICKLE = 0.1
_RAINY_SHARE_OF_DAYS = 0.2
_RECESSION_DAYS = 12.0

_WIND_BY_MONTH = (1.1, 1.12, 1.08, 1.0, 0.98, 0.92, 0.88, 0.88, 0.93, 1.02, 1.03, 1.1)  # speed, against the year's
_WEIBULL_SHAPE = 2.5
_FRONT_H, _GUST_H, _GUST_SHARE = 30.0, 2.0, 0.1  # how long the wind remembers, and the quick part of its variance
_CUT_IN = 0.27  # of the speed at which a turbine reaches its rating: 3 of 11 m/s

_HOT_WATER_K = 2.5  # the heat that is wanted all year, as degrees of cold
# Of the first eight seeds, those whose year has the usual seasons.
_SEEDS = {"alpine": 3, "lowland": 2, "wind": 7}


class PlantModel:
    """The output of any plant but PV at one site, on one time grid."""

    def __init__(self, scenario: Scenario, grid: TimeGrid) -> None:
        self._scenario, self._grid = scenario, grid

    def output_kwh(self, plant: Generation) -> Floats:
        """In each step, without `plant.scale`. Each calendar year, or month, has the plant's kWh."""
        years = calendar_years(self._grid)
        return cut_from_years([self._year_kwh(plant, year) for year in years], years, self._grid)

    def _year_kwh(self, plant: Generation, year: TimeGrid) -> Floats:
        full_kwh = plant.power_kw * year.step_h
        if full_kwh == 0:
            return np.zeros(year.steps)
        resource = self._resource(plant)[slots_of(year)]
        curve = _turbine if plant.kind == "wind" else _up_to_rating
        if plant.monthly_kwh is None:
            return full_kwh * _with_sum(resource, curve, plant.energy_kwh / full_kwh)
        months = zip(np.split(resource, year.month_starts[1:]), plant.monthly_kwh, strict=True)
        return full_kwh * np.concatenate([_with_sum(part, curve, kwh / full_kwh) for part, kwh in months])

    def _resource(self, plant: Generation) -> Floats:
        """Above zero in each quarter hour of `YEAR`."""
        if plant.kind == "chp":
            return _HOT_WATER_K + heating_degrees(load_weather(self._scenario))
        if plant.kind == "biogas":
            return np.ones(YEAR.steps)
        northern = _wind_speed() if plant.kind == "wind" else _river_flow(plant.river or "alpine")
        return np.roll(northern, seasons_apart_days(1, self._scenario.site.lat) * STEPS_PER_DAY)


def _up_to_rating(resource: Floats) -> Floats:
    return np.minimum(resource, 1)


def _turbine(speed: Floats) -> Floats:
    return np.clip((speed * speed * speed - _CUT_IN**3) / (1 - _CUT_IN**3), 0, 1)


def _with_sum(resource: Floats, curve: Callable[[Floats], Floats], full_steps: float) -> Floats:
    """Output as a share of the rating, with this sum: the curve of the right multiple of the resource."""
    from scipy.optimize import brentq

    if not 0 < full_steps < len(resource):
        return np.full(len(resource), float(full_steps > 0))
    always_full = 2 / resource.min()
    multiple = brentq(
        lambda factor: curve(factor * resource).sum() - full_steps, 0, always_full, xtol=1e-30, disp=False
    )
    return curve(multiple * resource)


@cache
def _river_flow(river: River) -> Floats:
    """Rain lifts the river within a day, and it then falls for weeks."""
    rng = np.random.default_rng(_SEEDS[river])
    rain = rng.exponential(size=365) * (rng.random(365) < _RAINY_SHARE_OF_DAYS)
    wetness = _remembered(rain, _RECESSION_DAYS)
    daily = np.exp(_FLOW_SPREAD[river] * wetness)
    weather = np.interp(np.arange(YEAR.steps) / STEPS_PER_DAY, np.arange(365), daily, period=365)
    return np.maximum(weather * smooth_seasons(np.array(_FLOW_BY_MONTH[river])) - _RESIDUAL_FLOW[river], _TRICKLE)


@cache
def _wind_speed() -> Floats:
    """Weibull-distributed speeds that change with the fronts, and a little from hour to hour."""
    rng = np.random.default_rng(_SEEDS["wind"])
    fronts, gusts = (_remembered(rng.normal(size=YEAR.steps), hours / YEAR.step_h) for hours in (_FRONT_H, _GUST_H))
    normal = np.sqrt(1 - _GUST_SHARE) * fronts + np.sqrt(_GUST_SHARE) * gusts
    return (-np.log(ndtr(-normal))) ** (1 / _WEIBULL_SHAPE) * smooth_seasons(np.array(_WIND_BY_MONTH))


def _remembered(shocks: Floats, memory_steps: float) -> Floats:
    """The sum of fading shocks round the year, with mean 0 and deviation 1."""
    fading = np.exp(-np.arange(len(shocks)) / memory_steps)
    summed = np.fft.irfft(np.fft.rfft(shocks) * np.fft.rfft(fading), len(shocks))
    return (summed - summed.mean()) / summed.std()
