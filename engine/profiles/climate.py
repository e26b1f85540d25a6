"""Each month's usual sunshine at any place: from a fine table in Central Europe, and from a coarse one elsewhere."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from engine.core.geo import distance_m
from engine.core.timegrid import Floats

FINE_TABLE = Path(__file__).with_name("sunshine_fine.npz")
FINE_CELL_DEG = 0.2

_COARSE_CELL_DEG = 3.0
# The coarse table is too sunny: measured years reach 0.89 to 0.99 of it in Piedmont, Alaska, North Carolina and
# Florida. The fine table's ratio to it holds at the fine table's edge, and gives way to this one: slowly in dull
# places, and quickly in sunny ones.
_RATIO_ELSEWHERE = 0.92
_FADES_WITHIN_M, _SUNNY_W_M2 = (600e3, 100e3), (165, 185)


@dataclass(frozen=True, eq=False)
class FineTable:
    """Mean global irradiance, (northwards, eastwards, months). `scripts/derive_sunshine.py` makes it."""

    south_deg: float
    west_deg: float
    ghi_w_m2: Floats

    def nearest_inside(self, lat: float, lon: float) -> tuple[float, float]:
        height_deg, width_deg = (FINE_CELL_DEG * (cells - 1) for cells in self.ghi_w_m2.shape[:2])
        inside_lat = min(max(lat, self.south_deg), self.south_deg + height_deg)
        inside_lon = min(max(lon, self.west_deg), self.west_deg + width_deg)
        return inside_lat, inside_lon

    def at(self, lat: float, lon: float) -> Floats:
        """Between the four cells around a place that lies inside."""
        rows, columns = (np.arange(cells) for cells in self.ghi_w_m2.shape[:2])
        north = np.maximum(1 - np.abs(rows - (lat - self.south_deg) / FINE_CELL_DEG), 0)
        east = np.maximum(1 - np.abs(columns - (lon - self.west_deg) / FINE_CELL_DEG), 0)
        return np.einsum("i,j,ijm->m", north, east, self.ghi_w_m2)


def monthly_sunshine_w_m2(lat: float, lon: float) -> Floats:
    """Each month's mean global irradiance."""
    edge = _fine_table().nearest_inside(lat, lon)
    here_w_m2, at_edge_w_m2 = _coarse_w_m2(lat, lon), _coarse_w_m2(*edge)
    away_m = float(distance_m(lat, lon, *edge))
    fades_within_m = float(np.interp(here_w_m2.mean(), _SUNNY_W_M2, _FADES_WITHIN_M))
    foreign = min(away_m / fades_within_m, 1.0)
    return here_w_m2 * ((1 - foreign) * _fine_table().at(*edge) / at_edge_w_m2 + foreign * _RATIO_ELSEWHERE)


def is_calibrated(lat: float, lon: float) -> bool:
    """Whether the place lies within the fine table, which is fitted to PVGIS."""
    return _fine_table().nearest_inside(lat, lon) == (lat, lon)


def _coarse_w_m2(lat: float, lon: float) -> Floats:
    """Between the cells around, or of the nearest one."""
    cell_lat, cell_lon, ghi_w_m2 = _coarse_table()
    north_deg = np.abs(cell_lat - lat)
    east_deg = np.abs((cell_lon - lon + 180) % 360 - 180)
    weights = np.maximum(1 - north_deg / _COARSE_CELL_DEG, 0) * np.maximum(1 - east_deg / _COARSE_CELL_DEG, 0)
    if weights.any():
        return weights @ ghi_w_m2 / weights.sum()
    # At sea. Latitude matters far more than longitude.
    return ghi_w_m2[np.argmin(10 * north_deg + east_deg)]


@cache
def _coarse_table() -> tuple[Floats, Floats, Floats]:
    with np.load(Path(__file__).with_name("sunshine.npz"), allow_pickle=False) as table:
        return table["lat"].astype(float), table["lon"].astype(float), table["ghi_w_m2"].astype(float)


@cache
def _fine_table() -> FineTable:
    with np.load(FINE_TABLE, allow_pickle=False) as table:
        return FineTable(float(table["south_deg"]), float(table["west_deg"]), table["ghi_w_m2"].astype(float))
