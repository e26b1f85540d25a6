"""Distances and offsets on the globe."""

from __future__ import annotations

import math

import numpy as np

from engine.core.timegrid import Floats

EARTH_RADIUS_M = 6_371_008.8


def distance_m(lat_a: Floats | float, lon_a: Floats | float, lat_b: Floats | float, lon_b: Floats | float) -> Floats:
    """Great-circle distance by the haversine formula; the arguments broadcast."""
    north = np.sin(np.radians(lat_b - lat_a) / 2) ** 2
    east = np.cos(np.radians(lat_a)) * np.cos(np.radians(lat_b)) * np.sin(np.radians(lon_b - lon_a) / 2) ** 2
    return 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(north + east, 1.0)))


def offset(lat: float, lon: float, east_m: float, north_m: float) -> tuple[float, float]:
    """The position a short way from another, as (lat, lon) to about 10 cm."""
    new_lat = lat + math.degrees(north_m / EARTH_RADIUS_M)
    new_lon = lon + math.degrees(east_m / (EARTH_RADIUS_M * max(math.cos(math.radians(lat)), 0.01)))
    return round(max(-90.0, min(90.0, new_lat)), 6), round((new_lon + 180) % 360 - 180, 6)
