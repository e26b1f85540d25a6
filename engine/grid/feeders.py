"""A grid ready for calculation, whether its cables were given or estimated."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.core.messages import Message
from engine.core.timegrid import Floats, Ints
from engine.scenario import Member, Scenario
from engine.scenario.network import Conductor, Network, Transformer
from engine.scenario.place import Building

VOLTAGE_V = 400.0
LatLon = tuple[float, float]

# Usual sizes of oil transformers in kVA, and their copper loss at rated power in W.
_SIZES_KVA = (160, 250, 400, 630, 800, 1000, 1250, 1600, 2000, 2500)
_COPPER_LOSSES_W = (2350, 3250, 4600, 6500, 8400, 10500, 13500, 17000, 21000, 26500)
# Velander's rule, peak = a × energy + b × √energy, set to 1.6 kW a house among a hundred.
_PEAK_KW_PER_KWH, _PEAK_KW_PER_ROOT_KWH = 0.00028, 0.05
DESIGN_LOADING = 0.7  # operators leave a reserve
_SHORTEST_M = 1e-3  # graph routines read a length of zero as no cable


@dataclass(frozen=True)
class Node:
    name: str  # empty for a joint of estimated cables
    position: LatLon | None


@dataclass(frozen=True)
class Section:
    """One or more equal cables side by side, between two nodes."""

    start: int
    end: int
    length_m: float
    conductor: Conductor
    parallel: int = 1
    route: tuple[LatLon, ...] = ()  # empty if it cannot be drawn
    street: str = ""

    @property
    def r_ohm(self) -> float:
        return self.conductor.r_ohm_per_km * self.length_m / 1000 / self.parallel

    @property
    def x_ohm(self) -> float:
        return self.conductor.x_ohm_per_km * self.length_m / 1000 / self.parallel

    @property
    def max_a(self) -> float:
        return self.conductor.max_a * self.parallel


@dataclass(frozen=True)
class Station:
    """A transformer whose lower side is `node`. `number` counts in `Feeders.station_positions`."""

    number: int
    node: int
    kva: float
    copper_loss_w: float


@dataclass(frozen=True, eq=False)
class Feeders:
    """Every node is connected to a station. Nodes are named by their place in `nodes`."""

    network: Network
    nodes: tuple[Node, ...]
    sections: tuple[Section, ...]
    stations: tuple[Station, ...]
    member_nodes: dict[str, int]
    other_buildings: tuple[tuple[Building, int], ...]  # those of no member, each with its node
    # Also of transformers that feed no member, and are therefore left out of the calculation.
    station_positions: tuple[LatLon, ...]
    unconnected: tuple[str, ...] = ()
    notes: tuple[Message, ...] = ()

    @property
    def estimated(self) -> bool:
        return not self.network.cables

    @cached_property
    def graph(self) -> csr_array:
        """The length of the shortest section between two nodes, in metres."""
        lengths_m: dict[tuple[int, int], float] = {}
        for section in sorted(self.sections, key=lambda section: -section.length_m):
            low, high = sorted((section.start, section.end))
            lengths_m[low, high] = max(section.length_m, _SHORTEST_M)
        ends = np.array(list(lengths_m), dtype=np.int32).reshape(-1, 2).T
        return csr_array((list(lengths_m.values()), tuple(ends)), shape=(len(self.nodes), len(self.nodes)), dtype=float)

    @cached_property
    def reach(self) -> tuple[Floats, Ints]:
        """For each node the metres of cable to its station, and that station's node."""
        sources = [station.node for station in self.stations]
        length_m, _, source = dijkstra(self.graph, False, sources, return_predecessors=True, min_only=True)
        return length_m, source


def design_peak_kw(annual_kwh: float) -> float:
    return _PEAK_KW_PER_KWH * annual_kwh + _PEAK_KW_PER_ROOT_KWH * annual_kwh**0.5


def station_for(transformer: Transformer, number: int, node: int, annual_kwh: float) -> Station:
    """What the scenario leaves open is sized for demand alone, so that adding PV does not enlarge it unnoticed."""
    kva = transformer.kva
    if kva is None:
        needed_kva = design_peak_kw(annual_kwh) / DESIGN_LOADING
        kva = next((size for size in _SIZES_KVA if size >= needed_kva), round(needed_kva, -2))
    copper_loss_w = transformer.copper_loss_w
    if copper_loss_w is None:
        loss_share = np.interp(kva, _SIZES_KVA, np.divide(_COPPER_LOSSES_W, _SIZES_KVA) / 1000)
        copper_loss_w = min(float(loss_share), transformer.uk_percent / 100) * kva * 1000
    return Station(number, node, kva, copper_loss_w)


def annual_demand_kwh(scenario: Scenario, member: Member) -> float:
    """A rough figure for sizing, without building the member's series."""
    demand = member.demand
    if demand is None:
        return 0.0
    if demand.file is None or demand.column is None:
        return demand.scale * (demand.annual_kwh or 0.0)
    table = scenario.table(demand.file, demand.column)
    values_kwh = table.columns[demand.column]
    known_kwh = values_kwh[np.isfinite(values_kwh)]
    if not len(known_kwh):
        return 0.0
    return demand.scale * max(float(known_kwh.mean()), 0.0) * 365 * 1440 / table.step_minutes
