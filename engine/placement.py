"""Puts members on the map, or moves all of them to another place."""

from __future__ import annotations

import math

import numpy as np

from engine import geo
from engine.scenario import Scenario
from engine.scenario.edits import change_members

_FREE_M = 25.0


def centre(scenario: Scenario) -> tuple[float, float]:
    """The middle of the members that have a position, or else the site, as (lat, lon)."""
    lat, lon = _positions(scenario)
    return (float(np.median(lat)), float(np.median(lon))) if len(lat) else (scenario.site.lat, scenario.site.lon)


def free_spots(scenario: Scenario, count: int) -> list[tuple[float, float]]:
    """Unoccupied positions on a spiral around the centre."""
    middle, taken = centre(scenario), _positions(scenario)
    spots: list[tuple[float, float]] = []
    turn = 0
    while len(spots) < count:
        radius_m, angle = _FREE_M * math.sqrt(turn), turn * math.pi * (3 - math.sqrt(5))
        spot = geo.offset(*middle, radius_m * math.cos(angle), radius_m * math.sin(angle))
        if (geo.distance_m(*spot, *taken) >= _FREE_M).all():
            spots.append(spot)
        turn += 1
    return spots


def place_missing(scenario: Scenario) -> Scenario:
    """Give every member without a position a provisional one."""
    missing = [member.id for member in scenario.members if member.lat is None]
    spots = free_spots(scenario, len(missing))
    return change_members(scenario, {i: {"lat": lat, "lon": lon} for i, (lat, lon) in zip(missing, spots, strict=True)})


def relocate(scenario: Scenario, lat: float, lon: float, timezone: str | None = None) -> Scenario:
    """Move the site and all members to another place, keeping the distances between them."""
    old_lat, old_lon = centre(scenario)
    members = []
    for member in scenario.members:
        if member.lat is not None and member.lon is not None:
            north_m = math.radians(member.lat - old_lat) * geo.EARTH_RADIUS_M
            east_m = math.radians(member.lon - old_lon) * geo.EARTH_RADIUS_M * math.cos(math.radians(old_lat))
            new_lat, new_lon = geo.offset(lat, lon, east_m, north_m)
            member = member.replace(lat=new_lat, lon=new_lon)
        members.append(member)
    site = scenario.site.replace(lat=lat, lon=lon, timezone=timezone or scenario.site.timezone)
    return scenario.replace(members=members, site=site)


def _positions(scenario: Scenario) -> np.ndarray:
    return np.array([(m.lat, m.lon) for m in scenario.members if m.lat is not None], dtype=float).reshape(-1, 2).T
