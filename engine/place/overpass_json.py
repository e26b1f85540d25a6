"""Overpass's answer as JSON, with the ways' nodes listed beside them ("out body") or within them ("out geom")."""

from __future__ import annotations

from typing import Any

import shapely

from engine.core.messages import InputError
from engine.place.features import POINT_KEYS, Features, is_building, street_kind
from engine.place.plane import Area

Element = dict[str, Any]
Position = tuple[float, float]


def read_overpass(elements: list[Element], name: str, area: Area | None) -> Features:
    features = Features(area)
    try:
        _Elements(elements).collect(features)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError("“{file}” is Overpass JSON, but damaged. Download it again.", file=name) from None
    if features.broken_buildings and not features.buildings:
        raise InputError(
            "“{file}” is Overpass JSON without the buildings' corners. End the query with “out geom;”.", file=name
        )
    return features


def _position(node: Element | None) -> Position | None:
    if not node or "lat" not in node:
        return None
    lat, lon = float(node["lat"]), float(node["lon"])
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError
    return lat, lon


class _Elements:
    def __init__(self, elements: list[Element]) -> None:
        # With "out skel", an element comes again without its tags.
        self._elements: dict[tuple[str, int], Element] = {}
        for element in elements:
            self._elements.setdefault((element["type"], element["id"]), {}).update(element)

    def collect(self, features: Features) -> None:
        for (kind, number), element in self._elements.items():
            tags = {key: str(value) for key, value in element.get("tags", {}).items()}
            if kind == "node" and tags.keys() & POINT_KEYS and (position := _position(element)):
                features.add_point(tags, *position)
            elif kind == "way" and (is_building(tags) or street_kind(tags)):
                features.add_way(f"way/{number}", tags, self._pieces(element))
            elif kind == "relation" and is_building(tags) and tags.get("type") == "multipolygon":
                ways = [
                    self._elements.get(("way", m["ref"]), {}) | m
                    for m in element.get("members", ())
                    if m["type"] == "way"
                ]
                lines = [piece for way in ways for piece in self._pieces(way) if len(piece) > 1]
                features.add_rings(f"relation/{number}", tags, shapely.MultiLineString(lines))

    def _pieces(self, way: Element) -> list[list[Position]]:
        """The way's stretches between missing nodes."""
        pieces: list[list[Position]] = [[]]
        for node in way.get("geometry") or [self._elements.get(("node", ref)) for ref in way.get("nodes", ())]:
            if position := _position(node):
                pieces[-1].append(position)
            else:
                pieces.append([])
        return pieces
