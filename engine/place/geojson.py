"""GeoJSON, with OpenStreetMap's tags as properties or without any."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from engine.core.messages import InputError
from engine.place.features import Features, is_building, street_kind
from engine.place.plane import Area

# What GIS layers call the fields that OpenStreetMap has tags for.
_TAG_OF_FIELD = {
    "street": "addr:street",
    "strasse": "addr:street",
    "straße": "addr:street",
    "addr_street": "addr:street",
    "housenumber": "addr:housenumber",
    "hausnummer": "addr:housenumber",
    "addr_housenumber": "addr:housenumber",
    "address": "addr:full",
    "adresse": "addr:full",
    "levels": "building:levels",
    "building_levels": "building:levels",
}
_OTHER_THINGS = ("landuse", "natural", "waterway", "boundary", "leisure", "railway", "barrier", "power")
_OSM_KEYS = ("building", "highway", "@id", "osm_id")


def read_geojson(content: dict[str, Any], name: str, area: Area | None) -> Features:
    """Where no polygon is tagged as a building, all are buildings. The same holds for lines and streets."""
    entries = [(_tags(entry), entry) for entry in _entries(content, name)]
    keys = {key for tags, _ in entries for key in tags}
    features = Features(area, "openstreetmap" if keys.intersection(_OSM_KEYS) else "other")
    assumed = {key: value for key, value in (("building", "yes"), ("highway", "road")) if key not in keys}
    for number, (tags, entry) in enumerate(entries, start=1):
        if entry.get("geometry") is None:
            continue
        geometry = _geometry(entry["geometry"], number, name)
        if geometry.is_empty:
            continue
        if not any(key in tags for key in (*_OTHER_THINGS, "building", "highway")):
            tags = assumed | tags
        match geometry.geom_type.removeprefix("Multi"):
            case "Polygon" if is_building(tags):
                features.add_building(str(entry.get("id") or tags.get("@id") or ""), tags, geometry)
            case "LineString" if street_kind(tags):
                features.add_street(tags, geometry)
            case "LineString" if is_building(tags):
                features.add_rings(str(entry.get("id") or ""), tags, geometry)
            case "Point":
                features.add_point(tags, geometry.centroid.x, geometry.centroid.y)
    return features


def _entries(content: dict[str, Any], name: str) -> list[dict[str, Any]]:
    entries = [content] if content.get("type") == "Feature" else content.get("features")
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("“{file}” holds no GeoJSON features. Export the map as GeoJSON or as .osm.", file=name)
    return entries


def _tags(entry: dict[str, Any]) -> dict[str, str]:
    fields = entry.get("properties")
    if not isinstance(fields, dict):
        return {}
    if isinstance(fields.get("tags"), dict):
        fields = fields | fields["tags"]
    texts = {key.strip().lower(): str(value).strip() for key, value in fields.items() if value is not None}
    tags = {_TAG_OF_FIELD.get(key, key): text for key, text in texts.items() if text}
    return tags | {key: tags[key].lower() for key in ("building", "highway") if key in tags}


def _geometry(given: Any, number: int, name: str) -> shapely.Geometry:
    try:
        geometry = shapely.force_2d(shape(given))
    except (ShapelyError, ValueError, TypeError, KeyError, AttributeError, IndexError, OverflowError):
        raise InputError(
            "Feature {number} of “{file}” has a damaged shape. Correct or delete it.", number=number, file=name
        ) from None
    if not (np.abs(shapely.get_coordinates(geometry)) <= (180, 90)).all():
        raise InputError(
            "The coordinates in “{file}” are not longitude and latitude. Export it in WGS 84 (EPSG:4326).", file=name
        )
    return shapely.transform(geometry, lambda lon_lat: lon_lat[:, ::-1])
