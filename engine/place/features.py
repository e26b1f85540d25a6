"""What the readers of OpenStreetMap and GeoJSON both end in: tagged shapes, cut to an area."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import shapely

from engine.core.messages import InputError, Message
from engine.place.plane import Area
from engine.scenario.place import MAX_BUILDINGS, MAX_POINTS, MAX_STREETS, StreetKind

Tags = Mapping[str, str]

# A point with one of these keys says something about the building that it lies in.
POINT_KEYS = ("addr:housenumber", "shop", "amenity", "office", "craft", "tourism")
MAX_OUTLINE_CORNERS = 5_000
_MOST_MENDED_CORNERS = 100  # mending an outline that crosses itself takes time with the square of its corners
_MOST_CORNERS = 2 * MAX_POINTS  # as drawn; simplified outlines have fewer
_PATHS = {"track", "path", "footway", "cycleway", "bridleway", "steps"}
_NO_STREETS = {"", "no", "proposed", "construction", "abandoned", "razed", "platform", "corridor", "elevator"}


def is_building(tags: Tags) -> bool:
    return tags.get("building", "no") not in ("no", "")


def street_kind(tags: Tags) -> StreetKind | None:
    highway = tags.get("highway", "")
    if highway in _NO_STREETS:
        return None
    return "path" if highway in _PATHS else "road"


@dataclass(frozen=True)
class Feature:
    """The shape's coordinates are (lat, lon)."""

    id: str
    tags: Tags
    shape: shapely.Geometry


@dataclass
class Features:
    """Collects what lies in `area`, and refuses as soon as there is too much."""

    area: Area | None
    source: Literal["openstreetmap", "other"] = "openstreetmap"
    buildings: list[Feature] = field(default_factory=list)
    streets: list[Feature] = field(default_factory=list)
    points: list[Feature] = field(default_factory=list)
    broken_buildings: int = 0
    corners: int = 0

    def covers(self, lat: float, lon: float) -> bool:
        return self.area is None or self.area.holds(lat, lon)

    def add_way(self, name: str, tags: Tags, pieces: list[list[tuple[float, float]]]) -> None:
        """`pieces` are the way's stretches between missing nodes."""
        if not is_building(tags):
            for piece in pieces if street_kind(tags) else ():
                if len(piece) > 1:
                    self.add_street(tags, shapely.LineString(piece))
        elif len(pieces) > 1 or len(pieces[0]) < 4:
            self.broken_buildings += 1
        else:
            self.add_building(name, tags, shapely.Polygon(pieces[0]))

    def add_rings(self, name: str, tags: Tags, lines: shapely.Geometry) -> None:
        _check_corners(lines)
        self.add_building(name, tags, shapely.build_area(lines))

    def add_building(self, name: str, tags: Tags, shape: shapely.Geometry) -> None:
        """Of a building in several parts, the largest is kept."""
        if _check_corners(shape) > _MOST_MENDED_CORNERS and not shape.is_valid:
            self.broken_buildings += 1
            return
        parts = shapely.get_parts(shapely.make_valid(shape, method="structure", keep_collapsed=False))
        largest = max(parts, key=lambda part: part.area, default=None)
        if largest is None or largest.area == 0:
            self.broken_buildings += 1
            return
        middle = largest.centroid
        if self.covers(middle.x, middle.y):
            self.buildings.append(Feature(name, tags, largest))
            self._check_size(largest)

    def add_street(self, tags: Tags, line: shapely.Geometry) -> None:
        if self.area is not None:
            line = shapely.clip_by_rect(line, self.area.south, self.area.west, self.area.north, self.area.east)
        self.streets += [Feature("", tags, part) for part in shapely.get_parts(line) if part.length > 0]
        self._check_size(line)

    def add_point(self, tags: Tags, lat: float, lon: float) -> None:
        if self.covers(lat, lon):
            self.points.append(Feature("", tags, shapely.Point(lat, lon)))

    def _check_size(self, added: shapely.Geometry) -> None:
        self.corners += shapely.get_num_coordinates(added)
        if self.corners > _MOST_CORNERS:
            raise TooLargeError(
                Message(
                    "The streets and buildings have more than {limit:,} corners. Choose a smaller area.",
                    limit=_MOST_CORNERS,
                )
            )
        if len(self.buildings) > MAX_BUILDINGS or len(self.streets) > MAX_STREETS:
            raise TooLargeError(
                Message(
                    "There are more than {buildings:,} buildings or {streets:,} streets. Cut out a smaller area.",
                    buildings=MAX_BUILDINGS,
                    streets=MAX_STREETS,
                )
            )


def _check_corners(shape: shapely.Geometry) -> int:
    corners = int(shapely.get_num_coordinates(shape))
    if corners > MAX_OUTLINE_CORNERS:
        raise InputError(
            "A building's outline has {corners:,} corners, and the limit is {limit:,}. Simplify or delete it.",
            corners=corners,
            limit=MAX_OUTLINE_CORNERS,
        )
    return corners


class TooLargeError(InputError):
    """The file is fine, and a smaller area of it would do."""
