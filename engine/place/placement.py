"""Puts members on the map, or moves all of them to another place."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from engine.core import geo
from engine.place.plane import SAME_PLACE_M, Plane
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
    """Move the site and all members to another place, keeping the distances between them.

    Invented streets and the transformers go along with the members. Real streets stay only if they are near.
    """
    old, new = Plane(*centre(scenario)), Plane(lat, lon)

    def moved(positions: Sequence[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
        return new.positions(old.metres(positions))

    members = []
    for member in scenario.members:
        if member.lat is not None and member.lon is not None:
            ((new_lat, new_lon),) = moved([(member.lat, member.lon)])
            member = member.replace(lat=new_lat, lon=new_lon)
        members.append(member)
    place, network = scenario.place, scenario.network
    if place is not None and place.source == "synthetic" and members:
        place = place.replace(
            streets=[street.replace(points=moved(street.points)) for street in place.streets],
            buildings=[building.replace(outline=moved(building.outline)) for building in place.buildings],
        )
    elif place is not None:
        near = geo.distance_m(old.lat, old.lon, lat, lon) < SAME_PLACE_M
        place = place if near and place.source != "synthetic" else None
    if network is not None:
        network = network.replace(stations=moved(network.stations) if members else ())
    site = scenario.site.moved_to(lat, lon).replace(timezone=timezone or scenario.site.timezone)
    return scenario.replace(members=members, site=site, place=place, network=network)


def _positions(scenario: Scenario) -> np.ndarray:
    return np.array([(m.lat, m.lon) for m in scenario.members if m.lat is not None], dtype=float).reshape(-1, 2).T
