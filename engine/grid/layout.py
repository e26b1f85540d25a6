"""A scenario's feeders, and the distances along them."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from engine.core import geo
from engine.core.timegrid import Floats
from engine.grid.cable_types import side_by_side
from engine.grid.estimate import estimated_feeders
from engine.grid.feeders import Feeders, LatLon, Section
from engine.grid.given import given_feeders
from engine.scenario import Scenario
from engine.scenario.edits import free_id
from engine.scenario.network import Cable, Network

_USUAL_HOUSE_CABLE_M = 20.0


def feeders_of(scenario: Scenario) -> Feeders:
    network = scenario.network or Network()
    if network.cables:
        return given_feeders(scenario, network)
    return estimated_feeders(scenario, network)


def cable_distances_m(scenario: Scenario) -> Floats:
    """The length of cable between each two members, as (members, members); NaN for one that is not connected.

    Between two transformers, the medium-voltage line is taken as straight.
    """
    distances_m = np.full((len(scenario.members), len(scenario.members)), np.nan)
    has_cables = scenario.network is not None and bool(scenario.network.cables)
    if not has_cables and all(member.lat is None for member in scenario.members):
        return distances_m
    feeders = feeders_of(scenario)
    rows = [row for row, member_id in enumerate(scenario.member_ids) if member_id in feeders.member_nodes]
    nodes = [feeders.member_nodes[scenario.members[row].id] for row in rows]
    between_m = dijkstra(feeders.graph, False, nodes)[:, nodes]
    if len(feeders.stations) > 1:
        to_station_m, station = (values[nodes] for values in feeders.reach)
        lat, lon = np.array([feeders.nodes[node].position for node in station], dtype=float).T
        around_m = to_station_m[:, None] + geo.distance_m(lat[:, None], lon[:, None], lat, lon) + to_station_m
        between_m = np.where(np.isfinite(between_m), between_m, around_m)
    distances_m[np.ix_(rows, rows)] = between_m
    return distances_m


def as_cables(feeders: Feeders) -> tuple[Cable, ...]:
    """The sections as a list that can be edited and given back. Other buildings get a house cable too."""
    names = [node.name for node in feeders.nodes]
    taken = set(names)
    for number, name in enumerate(names):
        if not name:
            names[number] = free_id(taken, "J")
            taken.add(names[number])
    cables = [_cable(names[section.start], names[section.end], section) for section in feeders.sections]
    if feeders.estimated:
        for building, node in feeders.other_buildings:
            cables.append(
                _cable(names[node], building.id, Section(node, node, _USUAL_HOUSE_CABLE_M, feeders.network.house_cable))
            )
    return tuple(cables)


def _cable(start: str, end: str, section: Section) -> Cable:
    """Cables side by side become one that is as strong as all of them. It is checked when it is given back."""
    return Cable.model_construct(
        None,
        start=start,
        end=end,
        length_m=round(section.length_m, 1),
        **side_by_side(section.conductor, section.parallel),
    )


def with_one_more_station(feeders: Feeders) -> tuple[LatLon, ...]:
    """The transformers' positions, and one more at the end of the longest feeder."""
    farthest = feeders.nodes[int(feeders.reach[0].argmax())].position
    return (*feeders.station_positions, farthest) if farthest else feeders.station_positions
