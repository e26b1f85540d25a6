"""Feeders from a scenario's own list of cables."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import spsolve

from engine.core.messages import Caution, InputError, Message, Plural, listed
from engine.grid.feeders import Feeders, LatLon, Node, Section, annual_demand_kwh, station_for
from engine.place.buildings import other_buildings, positions_of
from engine.scenario import Scenario
from engine.scenario.network import TRANSFORMER, Cable, Network
from engine.scenario.place import Building


def given_feeders(scenario: Scenario, network: Network) -> Feeders:
    """Loops and cables of length zero are solved as they are. What has no path to the transformer is left out."""
    cables, notes = _live_cables(network)
    ends = [name for cable in cables for name in (cable.start, cable.end)]
    number_of = {name: number for number, name in enumerate(dict.fromkeys([TRANSFORMER, *ends]))}
    connected = [member for member in scenario.members if member.id in number_of]
    unconnected = tuple(member.id for member in scenario.members if member.id not in number_of)
    if not connected:
        raise InputError(
            "No cable leads from the transformer to any member. Use the members' ids as ends: {members}.",
            members=listed(scenario.member_ids),
        )
    if unconnected:
        notes.append(
            Caution(
                "No cable leads from the transformer to {members}, so the grid is checked without them. "
                "Add a cable that ends in each one's id.",
                members=listed(unconnected),
            )
        )
    others = other_buildings(scenario)
    named = _named_buildings(others, set(number_of) - set(scenario.member_ids))
    if len(named) < len(others):
        notes.append(
            Message(
                Plural(
                    "No cable ends in {count:,} other building, so its demand is left out. Use its address as a "
                    "cable's end to count it.",
                    "No cable ends in {count:,} other buildings, so their demand is left out. Use a building's "
                    "address as a cable's end to count it.",
                ),
                count=len(others) - len(named),
            )
        )

    known: dict[str, LatLon] = {m.id: (m.lat, m.lon) for m in connected if m.lat is not None and m.lon is not None}
    if scenario.place is not None:
        middles = positions_of(scenario.place)
        known |= {name: middles[building.id] for name, building in named.items()}
    if network.stations:
        known[TRANSFORMER] = network.stations[0]
    positions = _positions(cables, number_of, known)

    sections = []
    for cable in cables:
        start, end = number_of[cable.start], number_of[cable.end]
        route = (positions[start], positions[end]) if positions else ()
        sections.append(Section(start, end, cable.length_m, cable, route=route))
    annual_kwh = sum(annual_demand_kwh(scenario, member) for member in connected)
    annual_kwh += sum(building.annual_kwh for building in named.values())
    return Feeders(
        network=network,
        nodes=tuple(Node(name, positions[number] if positions else None) for name, number in number_of.items()),
        sections=tuple(sections),
        stations=(station_for(network.transformer, 0, 0, annual_kwh),),
        member_nodes={member.id: number_of[member.id] for member in connected},
        other_buildings=tuple((building, number_of[name]) for name, building in named.items()),
        station_positions=tuple(positions[:1]),
        unconnected=unconnected,
        notes=tuple(notes),
    )


def _live_cables(network: Network) -> tuple[list[Cable], list[Message]]:
    """The cables with a path to the transformer, and notes on the odd ones."""
    group_of: dict[str, str] = {}

    def group(name: str) -> str:
        while group_of.setdefault(name, name) != name:
            group_of[name] = group_of[group_of[name]]
            name = group_of[name]
        return name

    closing = []
    for cable in network.cables:
        start, end = group(cable.start), group(cable.end)
        if start == end:
            closing.append(cable)
        group_of[start] = end
    if TRANSFORMER not in group_of:
        raise InputError("No cable starts at the transformer. Name one end “transformer”.")
    live = [cable for cable in network.cables if group(cable.start) == group(TRANSFORMER)]
    dead = [cable for cable in network.cables if group(cable.start) != group(TRANSFORMER)]

    notes: list[Message] = []
    if dead:
        notes.append(Message("These cables have no path to the transformer: {cables}.", cables=_names(dead)))
    if closing:
        notes.append(
            Message(
                "These cables close a loop, which is calculated as closed: {cables}. Remove one if it is run open.",
                cables=_names(closing),
            )
        )
    if lengthless := [cable for cable in live if cable.length_m == 0]:
        notes.append(Message("These cables have no length, and count as joints: {cables}.", cables=_names(lengthless)))
    return live, notes


def _names(cables: list[Cable]) -> Message | str:
    return listed(f"{cable.start} – {cable.end}" for cable in cables)


def _named_buildings(buildings: list[Building], ends: set[str]) -> dict[str, Building]:
    """The buildings whose id or address is a cable's end, by that end."""
    named: dict[str, Building] = {}
    for building in buildings:
        name = building.id if building.id in ends else building.name
        if name in ends:
            named.setdefault(name, building)
    return named


def _positions(cables: list[Cable], number_of: dict[str, int], known: dict[str, LatLon]) -> list[LatLon]:
    """For drawing only: each junction lies between its neighbours, nearer to those with shorter cables."""
    if not known:
        return []
    count = len(number_of)
    ends = ([number_of[cable.start] for cable in cables], [number_of[cable.end] for cable in cables])
    pulls = csr_array(([1 / max(cable.length_m, 1.0) for cable in cables], ends), shape=(count, count))
    springs = csr_array(laplacian(pulls + pulls.T))
    fixed = np.array([number_of[name] for name in known])
    free = np.setdiff1d(np.arange(count), fixed)
    positions = np.zeros((count, 2))
    positions[fixed] = list(known.values())
    if len(free):
        positions[free] = spsolve(springs[free][:, free].tocsc(), -springs[free][:, fixed] @ positions[fixed])
    return [(lat, lon) for lat, lon in positions.round(6).tolist()]
