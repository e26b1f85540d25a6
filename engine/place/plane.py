"""Flat coordinates in metres, for geometry within a few kilometres."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from engine.core.geo import EARTH_RADIUS_M
from engine.core.messages import InputError
from engine.core.timegrid import Floats

SAME_PLACE_M = 2_000.0  # a walk

_M_PER_DEG = math.radians(EARTH_RADIUS_M)
_DECIMALS = 6  # of a degree: about 10 cm


@dataclass(frozen=True)
class Plane:
    """Metres east and north of an origin. Positions are (lat, lon)."""

    lat: float
    lon: float

    @property
    def _m_per_deg_east(self) -> float:
        return _M_PER_DEG * max(math.cos(math.radians(self.lat)), 0.01)

    def metres(self, positions: ArrayLike) -> Floats:
        lat, lon = np.asarray(positions, dtype=float).reshape(-1, 2).T
        east_deg = (lon - self.lon + 180) % 360 - 180
        return np.column_stack([east_deg * self._m_per_deg_east, (lat - self.lat) * _M_PER_DEG])

    def positions(self, metres: ArrayLike) -> tuple[tuple[float, float], ...]:
        east_m, north_m = np.asarray(metres, dtype=float).reshape(-1, 2).T
        lat = np.clip(self.lat + north_m / _M_PER_DEG, -90, 90)
        lon = (self.lon + east_m / self._m_per_deg_east + 180) % 360 - 180
        return tuple(zip(lat.round(_DECIMALS).tolist(), lon.round(_DECIMALS).tolist(), strict=True))


@dataclass(frozen=True)
class Area:
    """A box on the map, in degrees."""

    south: float
    west: float
    north: float
    east: float

    def __post_init__(self) -> None:
        if not (-90 <= self.south < self.north <= 90 and -180 <= self.west < self.east <= 180):
            raise InputError("That is no area. Give south, west, north and east, such as 47.18,9.54,47.19,9.55.")

    @classmethod
    def around(cls, lat: float, lon: float, half_m: float) -> Self:
        (south, west), (north, east) = Plane(lat, lon).positions([(-half_m, -half_m), (half_m, half_m)])
        return cls(south, west, north, east)

    def holds(self, lat: float, lon: float) -> bool:
        return self.south <= lat <= self.north and self.west <= lon <= self.east

    @property
    def km2(self) -> float:
        width_deg = (self.east - self.west) * math.cos(math.radians((self.south + self.north) / 2))
        return width_deg * (self.north - self.south) * _M_PER_DEG**2 / 1e6
