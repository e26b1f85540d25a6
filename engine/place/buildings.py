"""Buildings and the members on them. A member belongs to the footprint that it stands on."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from engine.allocation.joining import joining
from engine.core.messages import InputError
from engine.place.neighbourhood import ID_PREFIXES
from engine.place.plane import Plane
from engine.place.roofs import on_roof
from engine.scenario import Demand, Member, Scenario
from engine.scenario.edits import add_members, change_members, free_id
from engine.scenario.limits import MAX_MEMBERS
from engine.scenario.members import DemandProfile
from engine.scenario.place import Building, BuildingKind, Place

_ON_BUILDING_M = 4.0  # a pin this near a wall is meant for that building
_PROFILES: dict[BuildingKind, DemandProfile] = {
    "house": "household",
    "flats": "household-flats",
    "business": "business",
    "school": "school",
    "farm": "farm",
    "unused": "household",
}
_CORRECTED_SHED_KWH = 2500.0  # for a building that was taken for unused until the planner clicked it


@dataclass(frozen=True, eq=False)
class Footprints:
    """A place's buildings as shapes in metres, in their order."""

    plane: Plane
    tree: shapely.STRtree
    middles: tuple[tuple[float, float], ...]  # positions that lie inside


@lru_cache(maxsize=8)
def footprints_of(place: Place) -> Footprints:
    plane = Plane(*place.buildings[0].outline[0]) if place.buildings else Plane(0, 0)
    shapes = np.array([shapely.Polygon(plane.metres(building.outline)) for building in place.buildings], dtype=object)
    centroids = shapely.centroid(shapes)
    middles = np.where(shapely.contains(shapes, centroids), centroids, shapely.point_on_surface(shapes))
    return Footprints(plane, shapely.STRtree(shapes), plane.positions(shapely.get_coordinates(middles)))


def homes(scenario: Scenario) -> dict[str, Building]:
    """The building of each member that stands on one, by member id."""
    place = scenario.place
    placed = [member for member in scenario.members if member.lat is not None]
    if place is None or not place.buildings or not placed:
        return {}
    footprints = footprints_of(place)
    points = shapely.points(footprints.plane.metres(np.array([(member.lat, member.lon) for member in placed])))
    pairs = footprints.tree.query_nearest(points, max_distance=_ON_BUILDING_M, all_matches=False)
    return {placed[member].id: place.buildings[building] for member, building in pairs.T}


def building_at(scenario: Scenario, lat: float, lon: float) -> Building | None:
    place = scenario.place
    if place is None or not place.buildings:
        return None
    footprints = footprints_of(place)
    found = footprints.tree.query_nearest(shapely.Point(*footprints.plane.metres((lat, lon))), _ON_BUILDING_M)
    return place.buildings[found[0]] if len(found) else None


def other_buildings(scenario: Scenario) -> list[Building]:
    """The buildings that use electricity, but whose demand no member stands for."""
    if scenario.place is None:
        return []
    consumers = {member.id for member in scenario.members if member.has_demand}
    taken = {building.id for member_id, building in homes(scenario).items() if member_id in consumers}
    return [building for building in scenario.place.buildings if building.annual_kwh and building.id not in taken]


def positions_of(place: Place) -> dict[str, tuple[float, float]]:
    return dict(zip((building.id for building in place.buildings), footprints_of(place).middles, strict=True))


def demand_of(building: Building) -> Demand:
    """Seeded by the building, so that making it a member changes no flow in the grid."""
    annual_kwh = building.annual_kwh or _CORRECTED_SHED_KWH
    profile = building.public_use or _PROFILES[building.kind]
    return Demand(annual_kwh=annual_kwh, profile=profile, seed=building.id)


def buildings_within(scenario: Scenario, corners: Sequence[tuple[float, float]]) -> list[str]:
    """The ids of the other buildings whose middle lies in an outline of (lat, lon)."""
    if scenario.place is None or len(corners) < 3:
        return []
    outline, positions = shapely.Polygon(corners), positions_of(scenario.place)
    return [other.id for other in other_buildings(scenario) if shapely.contains_xy(outline, *positions[other.id])]


def take_buildings(scenario: Scenario, building_ids: Collection[str]) -> Scenario:
    """Make a member of each of these buildings that has none with demand yet. Its demand and roof are guesses."""
    if scenario.place is None:
        return scenario
    standing = homes(scenario)
    occupied = {standing[member.id].id for member in scenario.members if member.id in standing and member.has_demand}
    wanted = set(building_ids) - occupied
    chosen = [building for building in scenario.place.buildings if building.id in wanted]
    if len(scenario.members) + len(chosen) > MAX_MEMBERS:
        raise InputError(
            "{count:,} buildings would make more than {limit:,} members. Take a smaller area.",
            count=len(chosen),
            limit=MAX_MEMBERS,
        )
    positions, ids, members = positions_of(scenario.place), set(scenario.member_ids), []
    for building in chosen:
        member_id = free_id(ids, ID_PREFIXES["consumer"])
        ids.add(member_id)
        members.append(_member_of(building, member_id, positions[building.id]))
    return joining(add_members(scenario, members), [member.id for member in members]) if members else scenario


def fitted_to_building(scenario: Scenario, member: Member) -> Member:
    """A newcomer on a building that has no member yet takes its place, name, demand and roof."""
    if scenario.place is None or member.lat is None or member.lon is None:
        return member
    building = building_at(scenario, member.lat, member.lon)
    if building is None or building in homes(scenario).values():
        return member
    fitted = _member_of(building, member.id, positions_of(scenario.place)[building.id])
    generation = member.generation and on_roof(fitted, member.generation)
    return fitted.replace(demand=member.demand and fitted.demand, generation=generation, battery=member.battery)


def _member_of(building: Building, member_id: str, position: tuple[float, float]) -> Member:
    return Member(
        id=member_id,
        name=building.name or building.street,
        lat=position[0],
        lon=position[1],
        demand=demand_of(building),
        roof=building.roof,
        guessed=("demand", "roof") if building.roof else ("demand",),
    )


def with_roofs(scenario: Scenario) -> Scenario:
    """Give members without a roof that of their building. Several in one building get equal parts of it."""
    standing = homes(scenario)
    sharers: dict[str, int] = {}
    for building in standing.values():
        sharers[building.id] = sharers.get(building.id, 0) + 1
    changes = {}
    for member in scenario.members:
        home = standing.get(member.id)
        if home is not None and home.roof is not None and member.roof is None:
            roof = home.roof.replace(max_kwp=round(home.roof.max_kwp / sharers[home.id], 1))
            changes[member.id] = {"roof": roof, "guessed": (*member.guessed, "roof")}
    return change_members(scenario, changes)
