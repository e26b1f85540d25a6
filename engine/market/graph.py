"""A flow network that is solved as a pure flow by LEMON, or with its losses as a linear programme by HiGHS."""

from __future__ import annotations

import numpy as np
import pylmcf
from numpy.typing import ArrayLike

from engine.core.progress import Progress
from engine.core.timegrid import Floats, Ints
from engine.market.highs import solve_columns
from engine.market.problem import TRACE_KWH
from engine.market.transport import COST_UNIT, UNLIMITED

GRID = 0  # the node that takes or gives whatever is left
_ENERGY_UNITS = 2.0**50  # in all supply and demand together: nearly as fine as a double, and far from overflow
_SPARE_UNITS = 2  # on every limit, so that rounding down cannot leave a demand unmet


class Graph:
    """Energy is in kWh, and costs are shares of the grid price."""

    def __init__(self) -> None:
        self._supply: list[Floats] = [np.zeros(1)]
        self._nodes = 1
        self._arcs: list[list[np.ndarray]] = []
        self._count = 0
        self._flow_kwh = self._price = np.zeros(0)

    def nodes(self, supply_kwh: Floats) -> Ints:
        """One node per entry; a demand is a negative supply."""
        self._supply.append(supply_kwh.ravel())
        self._nodes += supply_kwh.size
        return np.arange(self._nodes - supply_kwh.size, self._nodes).reshape(supply_kwh.shape)

    def arcs(
        self, tail: ArrayLike, head: ArrayLike, cost: ArrayLike, most_kwh: ArrayLike = np.inf, kept: ArrayLike = 1.0
    ) -> Ints:
        """One arc per entry, of whose flow the share `kept` arrives. `most_kwh` limits what arrives.

        Arcs that can carry nothing are left out, and numbered -1.
        """
        fields = np.broadcast_arrays(tail, head, cost, most_kwh, kept)
        wanted = fields[3] > 0
        self._arcs.append([field[wanted] for field in fields])
        numbers = np.full(wanted.shape, -1)
        numbers[wanted] = np.arange(self._count, self._count + len(self._arcs[-1][0]))
        self._count += len(self._arcs[-1][0])
        return numbers

    def flow_kwh(self, arcs: Ints) -> Floats:
        """What arrives."""
        return self._flow_kwh[arcs]

    def price(self, nodes: Ints) -> Floats:
        """What one more kWh at these nodes would save."""
        return self._price[nodes]

    def solve_without_losses(self) -> None:
        """LEMON counts in whole numbers, and wants the arcs sorted by tail and head. Shares `kept` are ignored."""
        tail, head, cost, most_kwh, _ = (np.concatenate(field) for field in zip(*self._arcs, strict=True))
        supply_kwh = np.concatenate(self._supply)
        total_kwh = np.abs(supply_kwh).sum()
        unit_kwh = 2 ** np.ceil(np.log2(max(total_kwh, TRACE_KWH))) / _ENERGY_UNITS
        supply = (supply_kwh / unit_kwh).astype(np.int64)
        supply[GRID] = -supply.sum()
        order = np.argsort(tail * self._nodes + head, kind="stable")
        limit = np.minimum(most_kwh[order], 2 * total_kwh) / unit_kwh
        graph = pylmcf.Graph(self._nodes, tail[order].astype(np.int32), head[order].astype(np.int32))
        graph.set_edge_costs(np.round(cost[order] * COST_UNIT).astype(np.int64))
        graph.set_edge_capacities(np.where(np.isinf(most_kwh[order]), UNLIMITED, limit.astype(np.int64) + _SPARE_UNITS))
        graph.set_node_supply(supply)
        graph.solve()
        self._flow_kwh = np.zeros(self._count + 1)  # the extra 0 is read for the arcs numbered -1
        self._flow_kwh[order] = graph.result() * unit_kwh
        potential = graph.potentials()
        self._price = (potential - potential[GRID]) / COST_UNIT

    def solve_with_losses(self, progress: Progress) -> None:
        """A row for each node but the grid's: what arrives - what leaves = its demand. Arcs take 1 / kept a kWh."""
        if not self._count:  # HiGHS does not solve an empty model
            self.solve_without_losses()
            return
        tail, head, cost, most_kwh, kept = (np.concatenate(field) for field in zip(*self._arcs, strict=True))
        supply_kwh = np.concatenate(self._supply)
        unit_kwh = max(np.abs(supply_kwh).mean(), TRACE_KWH)
        rows, entries = np.column_stack([tail, head]) - 1, np.column_stack([-1 / kept, np.ones(len(kept))])
        flow, price = solve_columns(cost, most_kwh / unit_kwh, rows, entries, -supply_kwh[1:] / unit_kwh, progress)
        self._flow_kwh, self._price = np.append(np.maximum(flow, 0) * unit_kwh, 0), np.append(0, price)
