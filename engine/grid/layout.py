"""A scenario's feeders, and the distances along them."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from engine import geo
from engine.grid.estimate import estimated_feeders
from engine.grid.feeders import Feeders
from engine.grid.given import given_feeders
from engine.scenario import Scenario
from engine.scenario.network import Network
from engine.timegrid import Floats


def feeders_of(scenario: Scenario) -> Feeders:
    network = scenario.network or Network()
    if network.cables:
        return given_feeders(scenario, network)
    return estimated_feeders(scenario, network)


def cable_distances_m(scenario: Scenario) -> Floats:
    """The length of cable between each two members, as (members, members); NaN for one that is not connected.

    Between two transformers, the medium-voltage line is taken as straight.
    """
    feeders = feeders_of(scenario)
    rows = [row for row, member_id in enumerate(scenario.member_ids) if member_id in feeders.member_nodes]
    nodes = [feeders.member_nodes[scenario.members[row].id] for row in rows]
    between_m = dijkstra(feeders.graph, False, nodes)[:, nodes]
    if len(feeders.stations) > 1:
        to_station_m, station = (values[nodes] for values in feeders.reach)
        lat, lon = np.array([feeders.nodes[node].position for node in station], dtype=float).T
        around_m = to_station_m[:, None] + geo.distance_m(lat[:, None], lon[:, None], lat, lon) + to_station_m
        between_m = np.where(np.isfinite(between_m), between_m, around_m)
    distances_m = np.full((len(scenario.members), len(scenario.members)), np.nan)
    distances_m[np.ix_(rows, rows)] = between_m
    return distances_m
