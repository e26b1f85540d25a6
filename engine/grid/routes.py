"""Where cables could run: along streets, and by the shortest tree wherever there are none. Everything is in metres."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from engine.core.timegrid import Floats, Ints
from engine.place.plane import Plane
from engine.scenario.place import Street

_JOINTS_EVERY_M = 25.0  # houses opposite one another share a joint, which keeps the model small
_MOST_JOINTS = 100_000
_LONGEST_HOUSE_CABLE_M = 80.0  # a house farther from any street gets a street cable across the fields
_USEFUL_STREET_M = 600.0  # from the nearest building
# How much longer a way by road may be before a cable takes the path, or crosses a field, instead.
_DETOUR = {"road": 1.0, "path": 1.6}
_FIELD_DETOUR = 2.5
_SHORTCUT_DETOUR = 6.0  # between two streets: through gardens, to spare a hairpin bend
_GAP_M = 3.0
_RESOLUTION_M = 0.5


@dataclass(frozen=True, eq=False)
class Routes:
    """A connected graph of corners, and the corner at which each of the given points joins it."""

    corners_m: Floats  # (corners, 2)
    costs: csr_array
    taps: Ints

    def towards(self, sources: Ints) -> tuple[Ints, Ints]:
        """For each corner the next one on the way to the nearest source (negative at a source), and that source."""
        _, previous, source = dijkstra(self.costs, False, sources, return_predecessors=True, min_only=True)
        return previous, source


def find_routes(points_m: Floats, streets: tuple[Street, ...], plane: Plane) -> Routes:
    """`points_m` are the houses and transformers to be joined."""
    segments_m, detours = _segments(points_m, streets, plane)
    wanted_m = points_m.copy()
    # A road is preferred, also where a path is a little nearer.
    for usable in (detours > 0, detours == _DETOUR["road"]):
        if usable.any():
            joints_m = segments_m[usable].reshape(-1, 2)
            away_m, nearest = KDTree(joints_m).query(points_m)
            near = away_m <= _LONGEST_HOUSE_CABLE_M
            wanted_m[near] = joints_m[nearest[near]]

    everything_m = np.concatenate([wanted_m, segments_m.reshape(-1, 2)])
    _, first, corner_of = np.unique(np.round(everything_m / _RESOLUTION_M), True, True, axis=0)
    corners_m = everything_m[first]
    taps, along = corner_of[: len(points_m)], corner_of[len(points_m) :].reshape(-1, 2)

    costs: dict[tuple[int, int], float] = {}
    neighbours = _neighbours(corners_m)
    shortcuts = neighbours[np.isin(neighbours, along).all(axis=1)]
    bridges = _bridges(corners_m, along, neighbours)
    for pairs, factors in ((shortcuts, _SHORTCUT_DETOUR), (bridges, _FIELD_DETOUR), (along, detours)):
        for (start, end), cost in zip(np.sort(pairs).tolist(), _lengths_m(corners_m, pairs) * factors, strict=True):
            if start != end:
                costs[start, end] = min(cost, costs.get((start, end), np.inf))
    return Routes(corners_m, _graph(np.array(list(costs)), np.array(list(costs.values())), len(corners_m)), taps)


def _segments(points_m: Floats, streets: tuple[Street, ...], plane: Plane) -> tuple[Floats, Floats]:
    """Short straight pieces of street that meet at their ends, as (pieces, 2, 2), and each one's detour factor."""
    lines = np.array([shapely.LineString(plane.metres(street.points)) for street in streets], dtype=object)
    near, _ = shapely.STRtree(shapely.points(points_m)).query_nearest(lines, _USEFUL_STREET_M, all_matches=False)
    near = near[shapely.length(lines[near]) > _RESOLUTION_M]
    if not len(near):
        return np.zeros((0, 2, 2)), np.zeros(0)
    # The union cuts streets where they cross, also if they share no point there.
    pieces = shapely.get_parts(shapely.union_all([*lines[near], *_closed_gaps(lines[near])]))
    middles = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
    detours = np.array([_DETOUR[streets[row].kind] for row in near])[shapely.STRtree(lines[near]).nearest(middles)]
    spacing_m = max(_JOINTS_EVERY_M, shapely.length(pieces).sum() / _MOST_JOINTS)
    corners_m, piece = shapely.get_coordinates(shapely.segmentize(pieces, spacing_m), return_index=True)
    starts = np.flatnonzero(piece[:-1] == piece[1:])
    return np.stack([corners_m[starts], corners_m[starts + 1]], axis=1), detours[piece[starts]]


def _closed_gaps(lines: np.ndarray) -> list[shapely.LineString]:
    """Short links from the end of a street to another that it only just misses, as drawn maps often do."""
    ends = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    links = []
    for end, line in shapely.STRtree(lines).query(ends, "dwithin", _GAP_M).T:
        start_m, target_m = shapely.get_coordinates(shapely.shortest_line(ends[end], lines[line]))
        gap_m = np.hypot(*(target_m - start_m))
        if gap_m > 0:
            # A little beyond the other street, so that rounding cannot keep them from crossing.
            links.append(shapely.LineString([start_m, target_m + 0.01 * (target_m - start_m) / gap_m]))
    return links


def _neighbours(corners_m: Floats) -> Ints:
    """The edges of Delaunay's triangles, among which are those of every shortest tree."""
    if len(corners_m) < 5:
        return np.array(list(itertools.combinations(range(len(corners_m)), 2)), dtype=np.int64).reshape(-1, 2)
    # QJ shakes the points a little, as houses in one straight row make no triangle.
    triangles = Delaunay(corners_m, qhull_options="QJ Qbb").simplices
    return np.concatenate([triangles[:, [0, 1]], triangles[:, [1, 2]], triangles[:, [0, 2]]])


def _bridges(corners_m: Floats, along: Ints, candidates: Ints) -> Ints:
    """The shortest links that join all streets and lone corners."""
    pairs, first = np.unique(np.sort(np.concatenate([along, candidates])), True, axis=0)
    # Streets are there already, so they cost next to nothing.
    weights = np.where(first < len(along), 1e-9, _lengths_m(corners_m, pairs))
    tree = minimum_spanning_tree(_graph(pairs, weights, len(corners_m))).tocoo()
    return np.column_stack([tree.row, tree.col])


def _lengths_m(corners_m: Floats, pairs: Ints) -> Floats:
    return np.hypot(*(corners_m[pairs[:, 0]] - corners_m[pairs[:, 1]]).T)


def _graph(pairs: Ints, weights: Floats, count: int) -> csr_array:
    return csr_array((weights, tuple(pairs.reshape(-1, 2).astype(np.int32).T)), shape=(count, count), dtype=float)
