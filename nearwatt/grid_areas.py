"""Guesses the Austrian grid area of a place. Only the grid operator's bill can confirm it."""

from __future__ import annotations

from engine.geo import distance_m
from engine.scenario.billing import Billing
from engine.scenario.rates import AUSTRIA_2027
from engine.towns import nearest_town

_AUSTRIA = "AT"
# By GeoNames' code for the state.
_STATES = {
    "01": "Burgenland",
    "02": "Kärnten",
    "03": "Niederösterreich",
    "04": "Oberösterreich",
    "05": "Salzburg",
    "06": "Steiermark",
    "07": "Tirol",
    "08": "Vorarlberg",
    "09": "Wien",
}
# Areas inside a state, as (lat, lon, radius in metres): rough circles around the town or valley.
_ENCLAVES = {
    "Graz": (47.069, 15.439, 5_500),
    "Linz": (48.285, 14.305, 8_000),
    "Innsbruck": (47.267, 11.393, 4_500),
    "Klagenfurt": (46.630, 14.308, 5_500),
    "Kleinwalsertal": (47.335, 10.165, 5_000),
}


def billing_at(lat: float, lon: float) -> Billing:
    """What a new scenario at this place starts with: Austria's latest rates, or abroad the energy prices only."""
    area = guess_grid_area(lat, lon)
    return Billing() if area is None else Billing(preset=AUSTRIA_2027, area=area)


def guess_grid_area(lat: float, lon: float) -> str | None:
    """The area of the nearest town, as the presets name it, or None if that town lies outside Austria."""
    for area, (middle_lat, middle_lon, radius_m) in _ENCLAVES.items():
        if distance_m(lat, lon, middle_lat, middle_lon) <= radius_m:
            return area
    nearest = nearest_town(lat, lon)
    if nearest is None or nearest.country != _AUSTRIA:
        return None
    return _STATES.get(nearest.region)
