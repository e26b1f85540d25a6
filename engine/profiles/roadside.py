"""Demand that is either on or off: street lamps and a public charger. Each gives relative values for a year."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from engine.core.timegrid import Floats, TimeGrid

_LAMPS_ON_BELOW_DEG = -2.5  # the sun's height; it gives about 4,100 hours a year in Central Europe
_SUN_DEG_PER_STEP = 2.5  # at dusk, so that the quarter hour of switching is partly lit
_DIMMED_FROM_H, _DIMMED_TO_H, _DIMMED_SHARE = 23, 5, 0.5

_CHARGER_KW = 11.0
_SESSION_STEPS = (2, 11)  # half an hour to two and a half
_KWH_PER_POINT = 12_000  # a busier charger has more points
_MOST_POINTS = 16  # past this the series is only scaled, which bounds the work
_STANDBY_SHARE = 0.02
_POWER_SIGMA = 0.03


@lru_cache(maxsize=8)
def street_lighting(year: TimeGrid, lat: float, lon: float) -> Floats:
    """On while it is dark at the site, at half power in the middle of the night."""
    from pvlib import solarposition  # slow to import

    height_deg = solarposition.ephemeris(year.utc + year.step / 2, lat, lon)["elevation"].to_numpy()
    dark = np.clip(0.5 + (_LAMPS_ON_BELOW_DEG - height_deg) / _SUN_DEG_PER_STEP, 0, 1)
    hour = year.local.hour
    return dark * np.where((hour >= _DIMMED_FROM_H) | (hour < _DIMMED_TO_H), _DIMMED_SHARE, 1)


def charging(rng: np.random.Generator, arrivals: Floats, annual_kwh: float) -> Floats:
    """Cars come at times drawn by `arrivals`, and wait while their point is taken."""
    points = int(np.clip(np.ceil(annual_kwh / _KWH_PER_POINT), 1, _MOST_POINTS))
    wanted_steps = min(annual_kwh / points, _KWH_PER_POINT) * (1 - _STANDBY_SHARE) / (_CHARGER_KW / 4)
    summed = np.cumsum(arrivals)
    cars = np.zeros(len(arrivals))
    for _ in range(points):
        lengths = rng.integers(*_SESSION_STEPS, size=_KWH_PER_POINT // 4)
        starts = np.searchsorted(summed, rng.random(len(lengths)) * summed[-1])
        count = np.searchsorted(np.cumsum(lengths), wanted_steps) + 1
        free_at = 0
        for start, length in sorted(zip(starts[:count].tolist(), lengths[:count].tolist(), strict=True)):
            free_at = max(start, free_at) + length
            cars[free_at - length : free_at] += 1
    cars *= rng.lognormal(0, _POWER_SIGMA, len(cars))
    return (1 - _STANDBY_SHARE) * cars + _STANDBY_SHARE * cars.mean()
