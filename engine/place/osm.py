"""OpenStreetMap's XML and PBF files, read with osmium."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import osmium
import shapely

from engine.core.messages import InputError
from engine.place.features import POINT_KEYS, Features, is_building
from engine.place.plane import Area

Line = list[tuple[float, float]]

_UNSAVED_NODE = re.compile(rb"""<node[^>]*\sid=["']-""")


def read_osm(data: bytes, file_format: str, name: str, area: Area | None) -> Features:
    """`file_format` is "osm" or "pbf". Objects may come in any order, and an extract may lack some nodes."""
    features = Features(area)
    try:
        _Extract(data, file_format).collect(features)
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(
            "“{file}” is damaged or incomplete ({cause}). Download it again.", file=name, cause=str(error)[:120]
        ) from None
    return features


class _Extract:
    def __init__(self, data: bytes, file_format: str) -> None:
        self._file = osmium.io.FileBuffer(data, file_format)
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        with osmium.io.Reader(self._file, osmium.osm.NODE) as reader:
            osmium.apply(reader, self._locations)
        # Editors give negative ids to what is not uploaded yet, and osmium's index holds none of those.
        self._unsaved: dict[int, tuple[float, float]] = {}
        if file_format == "osm" and _UNSAVED_NODE.search(data):
            self._unsaved = {node.id: (node.lat, node.lon) for node in self._objects(osmium.osm.NODE) if node.id < 0}

    def collect(self, features: Features) -> None:
        for way in self._objects(osmium.osm.WAY, osmium.filter.KeyFilter("building", "highway"), self._locations):
            self._add_way(way, features)
        self._add_relations(features)
        for node in self._objects(osmium.osm.NODE, osmium.filter.KeyFilter(*POINT_KEYS)):
            if node.location.valid() and features.covers(node.lat, node.lon):
                features.add_point(dict(node.tags), node.lat, node.lon)

    def _objects(self, kind: Any, *filters: Any) -> Iterator[Any]:
        with osmium.io.Reader(self._file, kind) as reader:
            yield from osmium.OsmFileIterator(reader, *filters)

    def _position(self, node: Any) -> tuple[float, float] | None:
        if node.location.valid():
            return node.lat, node.lon
        return self._unsaved.get(node.ref)

    def _pieces(self, way: Any) -> list[Line]:
        """The way's stretches between missing nodes."""
        pieces: list[Line] = [[]]
        for node in way.nodes:
            position = self._position(node)
            if position is None:
                pieces.append([])
            else:
                pieces[-1].append(position)
        return pieces

    def _add_way(self, way: Any, features: Features) -> None:
        first = self._position(way.nodes[0]) if len(way.nodes) else None
        if is_building(way.tags) and first is not None and _is_far_from(features.area, *first):
            return
        features.add_way(f"way/{way.id}", dict(way.tags), self._pieces(way))

    def _add_relations(self, features: Features) -> None:
        """Buildings with courtyards, whose rings are ways of their own."""
        relations = [
            (relation.id, dict(relation.tags), [member.ref for member in relation.members if member.type == "w"])
            for relation in self._objects(osmium.osm.RELATION, osmium.filter.KeyFilter("building"))
            if is_building(relation.tags) and relation.tags.get("type") == "multipolygon"
        ]
        wanted = {way_id for _, _, way_ids in relations for way_id in way_ids}
        if not wanted:
            return
        only_wanted = [osmium.filter.IdFilter(wanted)] if min(wanted) > 0 else []
        rings = {
            way.id: [piece for piece in self._pieces(way) if len(piece) > 1]
            for way in self._objects(osmium.osm.WAY, *only_wanted, self._locations)
            if way.id in wanted
        }
        for relation_id, tags, way_ids in relations:
            lines = shapely.MultiLineString([piece for way_id in way_ids for piece in rings.get(way_id, ())])
            features.add_rings(f"relation/{relation_id}", tags, lines)


def _is_far_from(area: Area | None, lat: float, lon: float) -> bool:
    """A quick test that spares building most shapes of a large file. No building is 0.01° long."""
    if area is None:
        return False
    return not (area.south - 0.01 < lat < area.north + 0.01 and area.west - 0.01 < lon < area.east + 0.01)
