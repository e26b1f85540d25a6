"""Plans batteries and flexible loads over a stretch of time, as one flow through blocks of merged steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.market.graph import GRID, Graph
from engine.market.problem import Problem
from engine.market.transport import COST_UNIT
from engine.progress import Progress, silent
from engine.timegrid import Bools, Floats, Ints

_WEAR = 2 / COST_UNIT  # on each kWh charged, so that a battery is not used for nothing
_LOST_VALUE = 0.8  # what a lost kWh is taken to be worth where a pure flow cannot lose it


@dataclass(frozen=True, eq=False)
class Stock:
    """Stored energy at one end of a plan. It may differ from `kwh`, at `value` plus a penalty of `firmness`."""

    kwh: Floats
    value: Floats
    firmness: Floats | float


@dataclass(frozen=True, eq=False)
class Plan:
    """Amounts, and what one more kWh would save as a share of the grid price."""

    bought_kwh: Floats  # (buyers, steps), own use included
    released_kwh: Floats  # (shared stores, steps)
    run_kwh: Floats  # (loads, steps)
    stored_kwh: Floats  # (stores, steps), at the end of the step's block
    store_value: Floats  # (stores, steps), per kWh stored
    load_value: Floats  # (loads, steps)
    buyer_value: Floats  # (buyers, steps)
    seller_value: Floats  # (sellers, steps)

    def part(self, steps: slice) -> Plan:
        return Plan(*(array[:, steps] for array in vars(self).values()))


class Network:
    """Sellers supply houses, houses charge stores, and stores carry energy from each block to the next.

    A pure flow cannot lose energy. So the demand that only a store can meet is put at the store's own node,
    enlarged by the round trip's loss. `direct_kwh` is the rest, and a store that meets it pays a charge instead.
    With `exact`, every loss is real and the network is solved as a linear programme.
    """

    def __init__(self, problem: Problem, starts: Ints, direct_kwh: Floats, exact: bool = False) -> None:
        self._problem, self._starts, self._exact = problem, starts, exact and problem.stores.lossy
        self._block = np.repeat(np.arange(len(starts)), np.diff(starts, append=problem.steps))
        stores = problem.stores
        self._home = home = ~stores.shared
        # A home store counts in kWh charged, a shared one in kWh discharged.
        self._stored_per_unit = np.where(home, stores.one_way, 1 / stores.one_way)
        self._round_trip = stores.one_way[:, None] ** 2
        cover_kwh = np.zeros(stores.most_discharge_kwh.shape)
        outlets = stores.outlet[home]
        cover_kwh[home] = np.clip((problem.demand_kwh - direct_kwh)[outlets], 0, stores.most_discharge_kwh[home])
        self._supply_kwh = self._sum(problem.supply_kwh)
        self._covered_kwh = self._sum(cover_kwh)
        self._most_charge_kwh = self._sum(stores.most_charge_kwh * problem.supplied)
        self._most_discharge_kwh = self._sum(stores.most_discharge_kwh) - self._covered_kwh
        self._demand_kwh = self._sum(problem.demand_kwh)
        self._demand_kwh[outlets] -= self._covered_kwh[home]
        self._offering: Bools = self._supply_kwh > 0
        self._offering[stores.outlet[~home]] = self._most_discharge_kwh[~home] > 0
        self._trading: Bools = (self._offering.sum(axis=0) > 0) | bool(problem.loads and len(stores))

    def solve(self, pairs: Bools, first: Stock | None, last: Stock | None, progress: Progress = silent) -> None:
        """`pairs` may trade, (blocks, buyers, sellers). Without `first`, stores start at their start level."""
        self._graph = graph = Graph()
        problem, trading = self._problem, self._trading
        self._sellers, self._houses = (
            np.zeros(kwh.shape, dtype=np.int64) for kwh in (self._offering, self._demand_kwh)
        )
        self._sellers[self._offering] = graph.nodes(self._supply_kwh[self._offering])
        self._houses[:, trading] = graph.nodes(-np.maximum(self._demand_kwh[:, trading], 0))
        self._pairs = block, buyer, seller = np.nonzero(pairs & self._offering.T[:, None] & (problem.price < 1))
        self._trades = graph.arcs(
            self._sellers[seller, block], self._houses[buyer, block], problem.price[buyer, seller]
        )
        graph.arcs(self._sellers[self._offering], GRID, 0.0)
        graph.arcs(GRID, self._houses[:, trading], 1.0)
        behind = np.flatnonzero(problem.meter != np.arange(len(problem.meter)))
        graph.arcs(self._houses[problem.meter[behind]][:, trading], self._houses[behind][:, trading], 0.0)
        self._add_stores(first, last)
        self._add_loads()
        if self._exact:
            graph.solve_with_losses(progress)
        else:
            graph.solve_without_losses()

    def _add_stores(self, first: Stock | None, last: Stock | None) -> None:
        graph, stores, home, round_trip = self._graph, self._problem.stores, self._home[:, None], self._round_trip
        per_unit = self._stored_per_unit
        capacity, supply = stores.capacity_kwh / per_unit, -self._covered_kwh / round_trip
        if first is None:
            supply[:, 0] += stores.start_kwh / per_unit
        if last is not None:
            supply[:, -1] -= capacity
        self._stores = nodes = graph.nodes(supply)
        graph.arcs(GRID, nodes, round_trip, self._covered_kwh / round_trip)
        self._carried = graph.arcs(nodes[:, :-1], nodes[:, 1:], 0.0, capacity[:, None])
        self._left = None if last is None else self._add_stock(last, nodes[:, -1], +1)
        if first is not None:
            self._add_stock(first, nodes[:, 0], -1)
        else:  # what it starts with may never be needed
            graph.arcs(nodes[:, -1], GRID, 0.0, np.where(stores.start_kwh > 0, np.inf, 0))
        kept = np.where(home, 1.0, round_trip)
        self._charge = graph.arcs(self._houses[stores.inlet], nodes, _WEAR, self._most_charge_kwh * kept, kept)
        outlets = np.zeros(nodes.shape, dtype=np.int64)
        outlets[self._home] = self._houses[stores.outlet[self._home]]
        outlets[~self._home] = self._sellers[stores.outlet[~self._home]]
        kept = np.where(home, round_trip, 1.0)
        charge = 0.0 if self._exact else _LOST_VALUE * (1 - kept)
        self._discharge = graph.arcs(nodes, outlets, charge, self._most_discharge_kwh * (outlets != GRID), kept)

    def _add_stock(self, stock: Stock, nodes: Ints, sign: int) -> Ints:
        """Arcs for energy that is bought before the first block (-1), or is missing after the last (+1)."""
        per_unit, capacity_kwh = self._stored_per_unit, self._problem.stores.capacity_kwh
        level_kwh = np.minimum(stock.kwh, capacity_kwh)
        value = stock.value + sign * np.array([[1], [-1]]) * stock.firmness
        most_kwh = np.array([level_kwh, capacity_kwh - level_kwh])
        return self._graph.arcs(GRID, nodes, np.clip(value * per_unit, 0, 2), most_kwh / per_unit)

    def _add_loads(self) -> None:
        graph, self._runs = self._graph, []
        for load in self._problem.loads:
            pieces = np.flatnonzero(np.diff(load.window + self._block, prepend=-1))  # a window's part of a block
            windows = graph.nodes(-load.need_kwh)
            graph.arcs(GRID, windows, 1 - 1 / COST_UNIT)  # what only the grid can supply runs by habit
            most_kwh = np.add.reduceat(load.most_kwh, pieces) * self._trading[self._block[pieces]]
            arcs = graph.arcs(
                self._houses[load.owner, self._block[pieces]], windows[load.window[pieces]], 0.0, most_kwh
            )
            self._runs.append((windows, pieces, arcs))

    def slack(self) -> Floats:
        """How far each pair is from being worth a trade, (blocks, buyers, sellers); below 0, it is missing."""
        seller_price = np.where(self._offering, self._graph.price(self._sellers), 2).T.astype(np.float32)
        house_price = np.where(self._trading, self._graph.price(self._houses), 0).T.astype(np.float32)
        return self._problem.price.astype(np.float32) + seller_price[:, None] - house_price[:, :, None]

    def plan(self) -> Plan:
        """Spread each block's amounts over its steps: trades follow the seller's supply, and loads the sun."""
        graph, problem, stores, block = self._graph, self._problem, self._problem.stores, self._block
        per_unit, shared = self._stored_per_unit[:, None], stores.shared
        traded_kwh = np.zeros((len(self._starts), *problem.price.shape))
        traded_kwh[self._pairs] = graph.flow_kwh(self._trades)
        supply_kwh = problem.supply_kwh.copy()
        for store in np.flatnonzero(shared):  # it releases as its customers' demand runs
            taken = traded_kwh[:, :, stores.outlet[store]].T / np.maximum(self._sum(problem.demand_kwh), 1e-9)
            wanted_kwh = (taken[:, block] * problem.demand_kwh).sum(axis=0) + 1e-100
            supply_kwh[stores.outlet[store]] = wanted_kwh * (stores.most_discharge_kwh[store] > 0)
        shape = self._spread(np.ones(self._supply_kwh.shape), supply_kwh)
        bought_kwh, edges = np.zeros(problem.demand_kwh.shape), [*self._starts.tolist(), problem.steps]
        for number in np.flatnonzero(self._trading).tolist():
            steps = slice(edges[number], edges[number + 1])
            bought_kwh[:, steps] = traded_kwh[number] @ shape[:, steps]
        charge_kwh = graph.flow_kwh(self._charge[shared]) / self._round_trip[shared]
        bought_kwh[stores.inlet[shared]] = self._spread(charge_kwh, stores.most_charge_kwh[shared])

        stored_kwh = np.zeros(self._stores.shape)
        stored_kwh[:, :-1] = graph.flow_kwh(self._carried) * per_unit
        if self._left is not None:
            stored_kwh[:, -1] = stores.capacity_kwh - graph.flow_kwh(self._left).sum(axis=0) * per_unit[:, 0]
        run_kwh, load_value = np.zeros((2, len(problem.loads), problem.steps))
        sun_kwh = problem.supply_kwh.sum(axis=0) + 1e-100
        for n, (load, (windows, pieces, arcs)) in enumerate(zip(problem.loads, self._runs, strict=True)):
            run_kwh[n] = load.completed(load.spread(graph.flow_kwh(arcs), pieces, sun_kwh))
            load_value[n] = np.clip(graph.price(windows), 0, 1)[load.window]
        return Plan(
            bought_kwh=bought_kwh,
            released_kwh=graph.flow_kwh(self._discharge[shared])[:, block] * shape[stores.outlet[shared]],
            run_kwh=run_kwh,
            stored_kwh=np.maximum(stored_kwh, 0)[:, block],
            store_value=np.clip(graph.price(self._stores) / per_unit, 0, stores.one_way[:, None])[:, block],
            load_value=load_value,
            buyer_value=graph.price(self._houses)[:, block],
            seller_value=np.clip(np.where(self._offering, graph.price(self._sellers), 2), 0, 2)[:, block],
        )

    def _sum(self, kwh: Floats) -> Floats:
        return np.add.reduceat(kwh, self._starts, axis=1)

    def _spread(self, block_kwh: Floats, weight: Floats) -> Floats:
        return weight * (np.maximum(block_kwh, 0) / np.maximum(self._sum(weight), 1e-250))[:, self._block]
