"""Puts streets and buildings under a scenario, and moves them with it."""

from __future__ import annotations

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import shapely

from engine.core.geo import distance_m
from engine.place.buildings import footprints_of, with_roofs
from engine.place.plane import SAME_PLACE_M
from engine.place.towns import nearest_town
from engine.scenario import Scenario, Site
from engine.scenario.place import Place

_REACHES_DEGREES = (0.3, 3, 20)  # the wider searches are slow, and only deserts and seas need them
_SAME_TIME_ZONE_M = 100_000.0


def middle_of(place: Place) -> tuple[float, float]:
    lat, lon = np.median(footprints_of(place).middles, axis=0).round(4).tolist()
    return lat, lon


def lies_near(place: Place, positions: list[tuple[float, float]]) -> bool:
    """Whether any of the positions is within a walk of any of the buildings."""
    if not positions or not place.buildings:
        return False
    footprints = footprints_of(place)
    points = shapely.points(footprints.plane.metres(positions))
    return footprints.tree.query_nearest(points, max_distance=SAME_PLACE_M).size > 0


def member_positions(scenario: Scenario) -> list[tuple[float, float]]:
    return [
        (member.lat, member.lon) for member in scenario.members if member.lat is not None and member.lon is not None
    ]


def with_place(scenario: Scenario, place: Place) -> Scenario:
    """Add a map to the one that it adjoins, or else replace that. Without placed members the site moves there."""
    old = scenario.place
    if old is not None and old.source == place.source and lies_near(old, list(footprints_of(place).middles)):
        buildings = {building.id: building for building in (*old.buildings, *place.buildings)}
        streets = dict.fromkeys((*old.streets, *place.streets))
        place = place.replace(buildings=list(buildings.values()), streets=list(streets))
    site = scenario.site
    if not member_positions(scenario):
        site = site_at(site, *middle_of(place))
    return with_roofs(scenario.replace(place=place, site=site))


def site_at(site: Site, lat: float, lon: float) -> Site:
    """The site at another position, with the clock of that place."""
    timezone = site.timezone
    if distance_m(site.lat, site.lon, lat, lon) > _SAME_TIME_ZONE_M:
        timezone = _timezone_at(lat, lon, timezone)
    return site.moved_to(lat, lon).replace(timezone=timezone)


def _timezone_at(lat: float, lon: float, present: str) -> str:
    """That of the nearest town, unless the present one shows the same time, or no town is in reach."""
    towns = (nearest_town(lat, lon, degrees) for degrees in _REACHES_DEGREES)
    nearest = next((town.timezone for town in towns if town and town.timezone), present)
    winter_and_summer = (datetime(2026, 1, 15), datetime(2026, 7, 15))
    if all(ZoneInfo(nearest).utcoffset(day) == ZoneInfo(present).utcoffset(day) for day in winter_and_summer):
        return present
    return nearest
