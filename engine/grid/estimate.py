"""Feeders as an operator might have laid them: from transformers along the streets, sized for today's demand."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from engine.core.messages import Caution, InputError, Message, listed
from engine.core.timegrid import Floats, Ints
from engine.grid.feeders import (
    DESIGN_LOADING,
    VOLTAGE_V,
    Feeders,
    Node,
    Section,
    annual_demand_kwh,
    design_peak_kw,
    station_for,
)
from engine.grid.routes import Routes, find_routes
from engine.place.buildings import other_buildings, positions_of
from engine.place.placement import centre
from engine.place.plane import Plane
from engine.scenario import Scenario
from engine.scenario.network import NAYY_50, TRANSFORMER, Conductor, Network
from engine.scenario.place import Building, Street

# One transformer feeds at most so many connections, nine in ten of them within its reach as the crow flies.
_MOST_CONNECTIONS, _REACH_M, _FARTHEST_M = 100, 400.0, 800.0
_ONE_BLOCK_M = 50.0  # however many flats it has
_SHORTEST_HOUSE_CABLE_M = 5.0
_NAMING_STREET_M = 10.0


def estimated_feeders(scenario: Scenario, network: Network) -> Feeders:
    """Members get a house cable each. Other buildings draw straight from the street's cable."""
    members = [member for member in scenario.members if member.lat is not None]
    unplaced = tuple(member.id for member in scenario.members if member.lat is None)
    if not members:
        raise InputError(
            "The grid is estimated from the map, but {members} have no position. "
            "Put them on the map, or give the cables.",
            members=listed(unplaced),
        )
    plane, others = Plane(*centre(scenario)), other_buildings(scenario)
    streets = scenario.place.streets if scenario.place else ()
    houses_m, stations_m = _positions_m(scenario, network, plane, others)
    annual_kwh = [annual_demand_kwh(scenario, member) for member in members] + [other.annual_kwh for other in others]

    routes = find_routes(np.concatenate([houses_m, stations_m]), streets, plane)
    taps, roots = routes.taps[: len(houses_m)], routes.taps[len(houses_m) :]
    tree = _Tree(routes, roots, taps, annual_kwh, len(members))

    nodes = [Node("", position) for position in plane.positions(routes.corners_m[list(tree.node_of)])]
    stations = []
    for root in tree.roots:
        node = tree.node_of[root]
        nodes[node] = Node(TRANSFORMER, nodes[node].position)
        stations.append(station_for(network.transformer, roots.tolist().index(root), node, tree.beyond_kwh[root]))
    sections = _street_sections(tree, routes, network.street_cable, streets, plane)

    member_nodes = {}
    for row, member in enumerate(members):
        way_m = np.array([routes.corners_m[taps[row]], houses_m[row]])
        length_m = max(math.dist(*way_m), _SHORTEST_HOUSE_CABLE_M)
        route, parallel = plane.positions(way_m), _cables_for(annual_kwh[row], NAYY_50)
        member_nodes[member.id] = len(nodes)
        sections.append(Section(tree.node_of[taps[row]], len(nodes), length_m, network.house_cable, parallel, route))
        nodes.append(Node(member.id, route[-1]))

    notes: list[Message] = []
    if unplaced:
        notes.append(
            Caution(
                "{members} have no position, so the grid is checked without them. Put them on the map.",
                members=listed(unplaced),
            )
        )
    tapped = zip(others, taps[len(members) :], strict=True)
    return Feeders(
        network=network,
        nodes=tuple(nodes),
        sections=tuple(sections),
        stations=tuple(stations),
        member_nodes=member_nodes,
        other_buildings=tuple((other, tree.node_of[tap]) for other, tap in tapped if tap in tree.node_of),
        station_positions=plane.positions(routes.corners_m[roots]),
        unconnected=unplaced,
        notes=tuple(notes),
    )


def station_numbers(scenario: Scenario, network: Network) -> list[int]:
    """Which transformer of `estimated_feeders` feeds each member that has a position, without laying the cables."""
    count, plane = sum(member.lat is not None for member in scenario.members), Plane(*centre(scenario))
    houses_m, stations_m = _positions_m(scenario, network, plane, other_buildings(scenario))
    if len(stations_m) == 1:
        return [0] * count
    routes = find_routes(
        np.concatenate([houses_m, stations_m]), scenario.place.streets if scenario.place else (), plane
    )
    roots = routes.taps[len(houses_m) :]
    return [roots.tolist().index(root) for root in routes.towards(roots)[1][routes.taps[:count]]]


def _positions_m(
    scenario: Scenario, network: Network, plane: Plane, others: Sequence[Building]
) -> tuple[Floats, Floats]:
    """Of the members and then the other buildings, and of the transformers."""
    middles = positions_of(scenario.place) if scenario.place else {}
    members = [(member.lat, member.lon) for member in scenario.members if member.lat is not None]
    houses_m = plane.metres(np.array(members + [middles[other.id] for other in others]))
    return houses_m, plane.metres(network.stations) if network.stations else np.array(_station_sites(houses_m))


def _station_sites(houses_m: Floats) -> list[Floats]:
    """The middles of groups that one transformer can feed. A group that is too large is halved by 2-means."""
    middle_m = houses_m.mean(axis=0)
    offsets_m = houses_m - middle_m
    reach_m, farthest_m = np.quantile(np.hypot(*offsets_m.T), [0.9, 1])
    within_reach = reach_m <= _REACH_M and farthest_m <= _FARTHEST_M
    if farthest_m <= _ONE_BLOCK_M or (within_reach and len(houses_m) <= _MOST_CONNECTIONS):
        return [middle_m]
    long_axis = np.linalg.eigh(offsets_m.T @ offsets_m)[1][:, -1]
    side = offsets_m @ long_axis > 0
    for _ in range(5):
        one_m, other_m = offsets_m[side].mean(axis=0), offsets_m[~side].mean(axis=0)
        side = (offsets_m - (one_m + other_m) / 2) @ (one_m - other_m) > 0
    return sorted(_station_sites(houses_m[side]) + _station_sites(houses_m[~side]), key=tuple)


class _Tree:
    """The corners on the way from each house to its transformer, for the transformers that feed a member.

    A corner becomes a node where a transformer stands, a house is joined or the cable forks.
    """

    def __init__(self, routes: Routes, roots: Ints, taps: Ints, annual_kwh: list[float], members: int) -> None:
        previous, source = routes.towards(roots)
        self.previous: list[int] = previous.tolist()
        self.roots: list[int] = sorted(set(source[taps[:members]].tolist()), key=roots.tolist().index)
        self.beyond_kwh: dict[int, float] = defaultdict(float)  # the demand that is fed through a corner
        joints = []
        for tap, house_kwh in zip(taps.tolist(), annual_kwh, strict=True):
            if source[tap] not in self.roots:
                continue
            joints.append(tap)
            corner = tap
            while corner >= 0:
                self.beyond_kwh[corner] += house_kwh
                corner = self.previous[corner]
        branches = Counter(self.previous[corner] for corner in self.beyond_kwh)
        forks = [corner for corner, count in branches.items() if corner >= 0 and count > 1]
        self.node_of = {corner: node for node, corner in enumerate(dict.fromkeys(self.roots + joints + forks))}

    def way_to(self, corner: int) -> list[int]:
        """The corners from the node before this one up to it."""
        way = [corner, self.previous[corner]]
        while way[-1] not in self.node_of:
            way.append(self.previous[way[-1]])
        return way[::-1]


def _street_sections(
    tree: _Tree, routes: Routes, conductor: Conductor, streets: tuple[Street, ...], plane: Plane
) -> list[Section]:
    named = [street for street in streets if street.name]
    lines = shapely.STRtree([shapely.LineString(plane.metres(street.points)) for street in named])
    sections = []
    for corner, node in tree.node_of.items():
        if tree.previous[corner] < 0:
            continue
        way = tree.way_to(corner)
        line = shapely.LineString(routes.corners_m[way])
        along = lines.query_nearest(line.interpolate(0.5, normalized=True), _NAMING_STREET_M)
        sections.append(
            Section(
                start=tree.node_of[way[0]],
                end=node,
                length_m=line.length,
                conductor=conductor,
                parallel=_cables_for(tree.beyond_kwh[corner], Conductor()),
                route=plane.positions(line.coords),
                street=named[along[0]].name if len(along) else "",
            )
        )
    return sections


def _cables_for(annual_kwh: float, usual: Conductor) -> int:
    """How many cables of the usual type lie side by side. Choosing a thinner type must not add more of them."""
    rated_kw = math.sqrt(3) * VOLTAGE_V * usual.max_a / 1000
    return max(math.ceil(design_peak_kw(annual_kwh) / (DESIGN_LOADING * rated_kw)), 1)
