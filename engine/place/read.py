"""From a map file to a `Place`."""

from __future__ import annotations

import hashlib
import json
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from engine.core.decoding import decode
from engine.core.messages import InputError, Message, Plural
from engine.place import guesses
from engine.place.features import POINT_KEYS, Feature, Features, street_kind
from engine.place.geojson import read_geojson
from engine.place.overpass_json import read_overpass
from engine.place.plane import Area, Plane
from engine.profiles.pv import towards_equator_deg
from engine.scenario.place import Building, Place, Street
from engine.sheets.json_text import check_json

MAX_MAP_BYTES = 100_000_000
HEAD_BYTES = 1_000_000

_TOLERANCE_M = 0.3  # of an outline: finer than any map shows
_OWN_STREET_M = 80.0  # a building without an address belongs to a named street this near
_NAME_LETTERS = 200
_MAP_FIELD = re.compile(r'"(building|highway)"\s*:|"LineString"', re.IGNORECASE)
_ENERGY_FIELD = re.compile(r'(kwh|kwp|verbrauch|demand|consumption)[^":]{0,20}"\s*:', re.IGNORECASE)
_OVERPASS_JSON = re.compile(
    r'"osm3s"\s*:|"version"\s*:\s*"?0\.6\b[^[]*"elements"'
    r'|"elements"\s*:\s*\[\s*\{[^{}]*"type"\s*:\s*"(node|way|relation)"'
)
_MOST_OBJECTS = 1_000_000  # in JSON; a feature has three
_SAME_BUILDING = 0.6  # of the larger outline: two surveys of one house agree better, and neighbours not at all
_MOST_COPIES = 20
_XML_DECLARATION = re.compile(r"<\?xml[^>]*\?>")


@dataclass(frozen=True)
class MapReading:
    place: Place
    notes: tuple[Message, ...] = ()


def is_map_file(name: str, head: bytes, asked_for: bool = False) -> bool:
    """By the name, or by the file's beginning: downloads often end in .json or .xml, or in nothing.

    GeoJSON may also be a list of members. Unless a map is `asked_for`, it is one only if it is tagged like a map and
    states no energy.
    """
    if name.lower().endswith((".osm", ".pbf")) or _is_pbf(head):
        return True
    text = decode(head[:HEAD_BYTES])[0]
    if re.search(r"<osm[\s>]", text[:4096]):
        return True
    if _OVERPASS_JSON.search(text[:4096]):
        return True
    if not re.search(r'"Feature(Collection)?"', text):
        return False
    return asked_for or (_MAP_FIELD.search(text) is not None and _ENERGY_FIELD.search(text) is None)


def read_map(data: bytes, name: str, area: Area | None = None) -> MapReading:
    """Read .osm, .osm.pbf, Overpass JSON or GeoJSON, or the part of it in `area`."""
    features = _features(data, name, area)
    if not features.buildings:
        if area is None:
            raise InputError("“{file}” holds no buildings. Export an area with houses in it.", file=name)
        raise InputError("“{file}” has no buildings in that area. Choose an area with houses in it.", file=name)
    notes = []
    if features.broken_buildings:
        notes.append(
            Message(
                Plural(
                    "{count:,} building is left out, as its outline is incomplete.",
                    "{count:,} buildings are left out, as their outlines are incomplete.",
                ),
                count=features.broken_buildings,
            )
        )
    drawn = len(features.buildings)
    features.buildings = _each_once(features.buildings)
    if twice := drawn - len(features.buildings):
        template = Plural(
            "{count:,} outline overlaps another: that building is drawn twice, and counts once.",
            "{count:,} outlines overlap others: those buildings are drawn twice, and count once.",
        )
        notes.append(Message(template, count=twice))
    if not features.streets:
        notes.append(Message("There are no streets, so estimated cables run straight from house to house."))
    return MapReading(_place(features), tuple(notes))


def _is_pbf(data: bytes) -> bool:
    return b"OSMHeader" in data[:32]


def _features(data: bytes, name: str, area: Area | None) -> Features:
    from engine.place.osm import read_osm  # osmium is needed for nothing else

    if len(data) > MAX_MAP_BYTES:
        raise InputError(
            "“{file}” is larger than {limit} MB. Use a smaller file.", file=name, limit=MAX_MAP_BYTES // 10**6
        )
    if _is_pbf(data):
        return read_osm(data, "pbf", name, area)
    text = decode(data)[0].strip(" \t\r\n\ufeff\x00\x1a")
    if text.startswith("{"):
        content = _parsed(text, name)
        if isinstance(content.get("elements"), list):
            return read_overpass(content["elements"], name, area)
        return read_geojson(content, name, area)
    if text.startswith("<") and "<osm" in text[:4096]:
        # The text is decoded already, whatever its declaration says.
        return read_osm(_XML_DECLARATION.sub("", text, count=1).encode(errors="replace"), "osm", name, area)
    raise InputError("“{file}” is no map, or is damaged. Use an unpacked .osm, .osm.pbf or GeoJSON file.", file=name)


def _parsed(text: str, name: str) -> dict[str, Any]:
    check_json(text, name, _MOST_OBJECTS)
    try:
        return json.loads(text, parse_constant=lambda _: None)  # NaN is no coordinate
    except json.JSONDecodeError as error:
        raise InputError(
            "“{file}” is damaged: its JSON breaks at line {line}, column {column}. Export it again.",
            file=name,
            line=error.lineno,
            column=error.colno,
        ) from None
    except ValueError:  # a number of thousands of digits
        return {}


def _each_once(buildings: list[Feature]) -> list[Feature]:
    """Of two outlines that mostly cover each other the larger stays, and takes the other's tags where it has none."""
    shapes = np.array([building.shape for building in buildings], dtype=object)
    areas, tree = shapely.area(shapes), shapely.STRtree(shapes)
    kept = dict(enumerate(buildings))
    for row in np.argsort(-areas, kind="stable"):
        if row not in kept:
            continue
        near = [other for other in tree.query(shapes[row]) if other != row and other in kept]
        near = [other for other in near if areas[row] >= areas[other] > _SAME_BUILDING * areas[row]][:_MOST_COPIES]
        for other in near:
            if shapes[row].intersection(shapes[other]).area > _SAME_BUILDING * areas[row]:
                own = {key: value for key, value in kept[row].tags.items() if (key, value) != ("building", "yes")}
                kept[row] = replace(kept[row], tags={**kept.pop(other).tags, **own})
    return list(kept.values())


def _place(features: Features) -> Place:
    plane = Plane(*features.buildings[0].shape.centroid.coords[0])

    def in_metres(found: list[Feature]) -> np.ndarray:
        return shapely.transform(np.array([feature.shape for feature in found], dtype=object), plane.metres)

    footprints, lines = in_metres(features.buildings), in_metres(features.streets)
    streets = [
        Street(
            name=_label(street.tags.get("name", "")),
            kind=street_kind(street.tags) or "road",
            points=plane.positions(line.coords),
        )
        for street, line in zip(features.streets, lines, strict=True)
    ]
    all_tags = [dict(building.tags) for building in features.buildings]
    for point, row in shapely.STRtree(footprints).query(in_metres(features.points), "intersects").T:
        inner = features.points[point].tags
        telling = {key: inner[key] for key in inner if key in POINT_KEYS or key.startswith("addr:")}
        all_tags[row] = telling | all_tags[row]

    _, from_road_m = _nearest(footprints, lines, [street.kind == "road" for street in streets])
    named, from_named_m = _nearest(footprints, lines, [bool(street.name) for street in streets])
    buildings: dict[str, Building] = {}
    for row, (feature, footprint, tags) in enumerate(zip(features.buildings, footprints, all_tags, strict=True)):
        if named[row] >= 0 and from_named_m[row] <= _OWN_STREET_M and "addr:place" not in tags:
            tags.setdefault("addr:street", streets[named[row]].name)
        building_id = _label(feature.id)[:80]
        if not building_id or building_id in buildings:
            building_id = hashlib.sha256(feature.shape.wkb).hexdigest()[:12]
        buildings[building_id] = _building(building_id, tags, footprint, from_road_m[row], plane)
    return Place.parse({"source": features.source, "streets": streets, "buildings": list(buildings.values())})


def _nearest(footprints: np.ndarray, lines: np.ndarray, usable: list[bool]) -> tuple[np.ndarray, np.ndarray]:
    """For each footprint the nearest usable line and the distance to it; -1 and 0 if there is no such line."""
    rows = np.flatnonzero(usable)
    if not len(rows):
        return np.full(len(footprints), -1), np.zeros(len(footprints))
    nearest = rows[shapely.STRtree(lines[rows]).nearest(footprints)]
    return nearest, shapely.distance(footprints, lines[nearest])


def _building(name: str, tags: dict[str, str], footprint: shapely.Polygon, road_m: float, plane: Plane) -> Building:
    kind = guesses.guess_kind(tags, footprint.area, road_m)
    address, own_name = guesses.address(tags), tags.get("name", "")
    return Building(
        id=name,
        name=_label(address or own_name),
        street=_label(tags.get("addr:street") or tags.get("addr:place", "")),
        kind=kind,
        public_use=guesses.guess_public_use(tags, kind),
        annual_kwh=guesses.guess_annual_kwh(tags, kind, footprint.area),
        roof=guesses.guess_roof(tags, footprint, towards_equator_deg(plane.lat)),
        outline=plane.positions(footprint.simplify(_TOLERANCE_M).exterior.coords[:-1]),
    )


def _label(text: str) -> str:
    return " ".join(text.encode(errors="replace").decode().split())[:_NAME_LETTERS]
