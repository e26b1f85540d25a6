"""Rough seasons of Central Europe, for carrying a measured day over to another time of the year."""

from __future__ import annotations

import numpy as np

from engine.core.timegrid import Floats, TimeGrid
from engine.scenario import Generation, Scenario

_LATITUDE = np.radians(48)


def night_share(energy_kwh: Floats, grid: TimeGrid) -> float:
    """Energy around midnight against that around noon, anywhere in Europe. NaN if the series does not show it."""
    hour = (grid.start_utc.hour + grid.start_utc.minute / 60 + np.arange(grid.steps) * grid.step_h) % 24
    known = np.isfinite(energy_kwh)
    night, noon = (energy_kwh[known & hours] for hours in ((hour >= 21) | (hour < 2), (hour >= 9) & (hour < 13)))
    return float(night.mean() / noon.mean()) if len(night) and noon.sum() > 0 else np.nan


def follows_the_sun(energy_kwh: Floats, grid: TimeGrid) -> bool:
    return night_share(energy_kwh, grid) < 0.005


def plant_follows_the_sun(scenario: Scenario, plant: Generation) -> bool:
    """Whether it is PV: by its kind, or else by its file."""
    if plant.known_kind or not plant.may_be_pv or plant.file is None or plant.column is None:
        return plant.known_kind == "pv"
    table = scenario.table(plant.file, plant.column)
    return follows_the_sun(table.columns[plant.column], table.grid)


def demand_level(day_of_year: Floats) -> Floats:
    """Households use about a fifth more than their mean in mid-January, as in the BDEW standard profile."""
    return 1 + 0.2 * np.cos(2 * np.pi * (day_of_year - 15) / 365)


def pv_level(day_of_year: Floats) -> Floats:
    """A tilted roof yields about four times as much in June as in December."""
    return 1 + 0.6 * np.cos(2 * np.pi * (day_of_year - 172) / 365)


def daylight_h(day_of_year: Floats) -> Floats:
    declination = np.radians(23.44) * np.cos(2 * np.pi * (day_of_year - 172) / 365)
    return 24 / np.pi * np.arccos(-np.tan(_LATITUDE) * np.tan(declination))
