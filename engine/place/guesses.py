"""What a building probably is, uses and could carry, from its tags and footprint. All figures are assumptions.

Most buildings are tagged only `building=yes`, so the footprint often has to decide.
"""

from __future__ import annotations

import math
import re

import numpy as np
import shapely

from engine.place.features import Tags
from engine.scenario.place import BuildingKind, PublicUse, Roof

_TAGGED: dict[BuildingKind, str] = {
    "house": "house detached semidetached_house semi terrace bungalow villa chalet static_caravan",
    "flats": "apartments dormitory",
    "business": "commercial retail office industrial warehouse supermarket kiosk hotel hospital civic public "
    "government townhall fire_station sports_hall sports_centre train_station restaurant manufacture museum",
    "school": "school kindergarten college university",
    "farm": "farm cowshed stable sty",
    "unused": "shed garage garages carport roof hut cabin barn farm_auxiliary greenhouse ruins collapsed construction "
    "service transformer_tower silo storage_tank slurry_tank container bunker boathouse allotment_house outbuilding "
    "toilets shelter parking tower water_tower bridge grandstand hangar chapel church cathedral mosque wayside_shrine",
}
_KIND_OF_TAG = {tag: kind for kind, tags in _TAGGED.items() for tag in tags.split()}
_KIND_OF_AMENITY: dict[str, BuildingKind] = {
    **dict.fromkeys(("school", "kindergarten", "childcare"), "school"),
    **dict.fromkeys(("place_of_worship", "shelter", "toilets", "parking"), "unused"),
    **dict.fromkeys(
        ("restaurant", "cafe", "pub", "bar", "fast_food", "bank", "pharmacy", "doctors", "townhall", "fire_station",
         "post_office", "community_centre", "library", "fuel"),
        "business",
    ),
}  # fmt: skip
_PUBLIC_USE_OF_TAG: dict[str, PublicUse] = {"townhall": "town-hall", "fire_station": "fire-station"}

_SMALLEST_HOUSE_M2 = 45.0  # a double garage has about 40
_SMALLEST_WITH_ADDRESS_M2 = 25.0
_LARGEST_HOUSE_FLOOR_M2 = 550.0
_LARGEST_UNTAGGED_HOME_M2 = 700.0  # of footprint; above that it is a hall
_FIELD_BARN_M2, _FIELD_BARN_FROM_ROAD_M = 100.0, 150.0

_USUAL_LEVELS: dict[BuildingKind, int] = {"house": 2, "flats": 3, "business": 1, "school": 2, "farm": 1, "unused": 1}
_FLOOR_SHARE = 0.8  # of the footprint, without walls and stairs
_FLAT_M2, _FLAT_KWH = 95.0, 2400.0
# (kWh whatever the size, kWh per m² of floor, most kWh)
_DEMAND: dict[BuildingKind, tuple[float, float, float]] = {
    "house": (1800, 11, 7000),
    "business": (2000, 45, 300_000),
    "school": (2000, 18, 200_000),
    "farm": (5000, 20, 40_000),
}

_KWP_PER_M2 = 0.21  # of module
_PITCHED_USABLE = 0.7  # of a slope, without edges, windows and chimneys
_FLAT_USABLE = 0.5  # of a flat roof, as rows must not shade one another
_PITCH_DEG, _RACK_DEG = 30.0, 15.0
_FLAT_FROM_M2 = 500.0  # larger roofs without a tagged shape are taken as flat
_COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")


def address(tags: Tags) -> str:
    if "addr:housenumber" not in tags:
        return tags.get("addr:full", "")
    return f"{tags.get('addr:street') or tags.get('addr:place', '')} {tags['addr:housenumber']}".strip()


def guess_kind(tags: Tags, footprint_m2: float, from_road_m: float) -> BuildingKind:
    if tags["building"] in _KIND_OF_TAG:
        return _KIND_OF_TAG[tags["building"]]
    if tags.get("amenity") in _KIND_OF_AMENITY:
        return _KIND_OF_AMENITY[tags["amenity"]]
    if any(key in tags for key in ("shop", "office", "craft")) or tags.get("tourism") in ("hotel", "guest_house"):
        return "business"
    lived_in = tags["building"] == "residential" or bool(address(tags))
    if footprint_m2 < (_SMALLEST_WITH_ADDRESS_M2 if lived_in else _SMALLEST_HOUSE_M2):
        return "unused"
    if not lived_in and footprint_m2 < _FIELD_BARN_M2 and from_road_m > _FIELD_BARN_FROM_ROAD_M:
        return "unused"
    if tags["building"] != "residential" and footprint_m2 > _LARGEST_UNTAGGED_HOME_M2:
        return "business"
    return "flats" if _floor_m2(tags, "house", footprint_m2) > _LARGEST_HOUSE_FLOOR_M2 else "house"


def guess_public_use(tags: Tags, kind: BuildingKind) -> PublicUse | None:
    """`amenity` goes first: it says what a building is used for, and `building` only what it was built as."""
    if kind != "business":
        return None
    if tags.get("amenity") in _KIND_OF_AMENITY:
        return _PUBLIC_USE_OF_TAG.get(tags["amenity"])
    return _PUBLIC_USE_OF_TAG.get(tags["building"])


def guess_annual_kwh(tags: Tags, kind: BuildingKind, footprint_m2: float) -> float:
    if kind == "unused":
        return 0.0
    floor_m2 = _floor_m2(tags, kind, footprint_m2)
    if kind == "flats":
        flats = _number(tags, "building:flats", 1, 1000) or min(max(round(floor_m2 / _FLAT_M2), 2), 1000)
        return flats * _FLAT_KWH
    base_kwh, kwh_per_m2, most_kwh = _DEMAND[kind]
    return round(min(base_kwh + kwh_per_m2 * floor_m2, most_kwh), -2)


def guess_roof(tags: Tags, footprint: shapely.Polygon, equator_deg: float) -> Roof:
    """The sunnier slope of a gabled roof, or rows on a flat one. The footprint is in metres."""
    shape = tags.get("roof:shape", "flat" if footprint.area > _FLAT_FROM_M2 else "gabled")
    if shape == "flat":
        return _roof(footprint.area * _FLAT_USABLE, _RACK_DEG, equator_deg)
    tilt_deg = _number(tags, "roof:angle", 1, 70) or _PITCH_DEG
    slopes_m2 = footprint.area / math.cos(math.radians(tilt_deg)) * _PITCHED_USABLE
    facing_deg = _tagged_direction_deg(tags)
    if shape == "skillion" and facing_deg is not None:
        return _roof(slopes_m2, tilt_deg, facing_deg)
    if facing_deg is None:
        # The ridge runs along the long axis, so the slopes face across it.
        facing_deg = _long_axis_deg(footprint) + (0 if tags.get("roof:orientation") == "across" else 90)
    off_equator_deg = (facing_deg - equator_deg + 90) % 180 - 90
    return _roof(slopes_m2 / 2, tilt_deg, equator_deg + off_equator_deg)


def _roof(modules_m2: float, tilt_deg: float, azimuth_deg: float) -> Roof:
    # Whole steps of 5° are as exact as the guess, and let many roofs share one simulation.
    max_kwp = min(round(modules_m2 * _KWP_PER_M2, 1), 1e6)
    return Roof(max_kwp=max_kwp, tilt_deg=tilt_deg, azimuth_deg=5 * round(azimuth_deg / 5) % 360)


def _long_axis_deg(footprint: shapely.Polygon) -> float:
    """Clockwise from north."""
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(footprint)), axis=0)
    east_m, north_m = sides[np.hypot(*sides.T).argmax()]
    return math.degrees(math.atan2(east_m, north_m))


def _tagged_direction_deg(tags: Tags) -> float | None:
    direction = tags.get("roof:direction", "").upper()
    if direction in _COMPASS:
        return _COMPASS.index(direction) * 22.5
    return _number(tags, "roof:direction", 0, 360)


def _floor_m2(tags: Tags, kind: BuildingKind, footprint_m2: float) -> float:
    return footprint_m2 * _FLOOR_SHARE * (_number(tags, "building:levels", 1, 100) or _USUAL_LEVELS[kind])


def _number(tags: Tags, key: str, least: float, most: float) -> float | None:
    """The number that a tag starts with, if it is plausible."""
    found = re.match(r"\d{1,4}(?:[.,]\d+)?", tags.get(key, ""))
    if found is None:
        return None
    value = float(found[0].replace(",", "."))
    return value if least <= value <= most else None
