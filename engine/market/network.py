"""Plans batteries and flexible loads over a stretch of time, as one flow through blocks of merged steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.core.progress import Progress, silent
from engine.core.timegrid import Bools, Floats, Ints
from engine.market.bound import Values
from engine.market.clearing import MOST_VALUE
from engine.market.graph import GRID, Graph
from engine.market.problem import TRACE_KWH, MarketProblem
from engine.market.settle import Wish
from engine.market.transport import COST_UNIT

# Costs and values are shares of the grid price.
_WEAR = 2 / COST_UNIT  # on each kWh charged, so that a battery is not used for nothing
_LOST_VALUE = 0.8  # what a lost kWh is taken to be worth where a pure flow cannot lose it
_HABIT_PRICE = 1 - 1 / COST_UNIT  # a shade below the grid's, so that what only the grid can supply runs by habit
_EVEN_KWH = 1e-100  # added to a weight, so that an amount is spread evenly where all weights are 0
_LEAST_DEMAND_KWH = 1e-9  # in a block; less is rounding noise


@dataclass(frozen=True, eq=False)
class Stock:
    """Stored energy at one end of a plan. It may differ from `kwh`, at `value` plus a penalty of `firmness`."""

    kwh: Floats
    value: Floats
    firmness: Floats | float


@dataclass(frozen=True, eq=False)
class MarketPlan:
    """Amounts, and what one more kWh would save as a share of the grid price."""

    bought_kwh: Floats  # (buyers, steps), own use included
    released_kwh: Floats  # (shared stores, steps)
    run_kwh: Floats  # (loads, steps)
    stored_kwh: Floats  # (stores, steps), at the end of the step's block
    store_value: Floats  # (stores, steps), per kWh stored
    load_value: Floats  # (loads, steps)
    buyer_value: Floats  # (buyers, steps)
    seller_value: Floats  # (sellers, steps)

    @property
    def wish(self) -> Wish:
        return Wish(self.bought_kwh, self.released_kwh, self.run_kwh)

    @property
    def values(self) -> Values:
        return Values(self.store_value, self.load_value, self.seller_value)


class FlowNetwork:
    """Sellers supply houses, houses charge stores, and stores carry energy from each block to the next.

    Each block has a node for every seller, house and store. The grid's node supplies houses and takes the export:

        grid → house          the grid price          house → store        charging, up to its power
        seller → house        the tariff              store → house        discharging, for a home store
        seller → grid         free                    store → seller       discharging, for a shared store
        house → load window   free, up to its power   store → next store   holding, up to its capacity

    A pure flow cannot lose energy. So the demand that only a store can meet is put at the store's own node,
    enlarged by the round trip's loss. `direct_kwh` is the rest, and a store that meets it pays a charge instead.
    With `exact`, every loss is real and the network is solved as a linear programme.
    """

    def __init__(self, problem: MarketProblem, starts: Ints, direct_kwh: Floats, exact: bool = False) -> None:
        """Sum everything by block. `starts` are the blocks' first steps."""
        self._problem, self._starts = problem, starts
        self._exact = exact and problem.stores.lossy  # without losses, a pure flow is exact already
        self._block = np.repeat(np.arange(len(starts)), np.diff(starts, append=problem.steps))
        stores = problem.stores
        self._home = home = ~stores.shared
        # A home store counts in kWh charged, a shared one in kWh discharged.
        self._stored_per_unit = np.where(home, stores.one_way, 1 / stores.one_way)
        self._round_trip = stores.one_way[:, None] ** 2

        # The demand that only a store can meet moves from the house to the store, and uses up some of its power.
        cover_kwh = np.zeros(stores.most_discharge_kwh.shape)
        outlets = stores.outlet[home]
        cover_kwh[home] = np.clip((problem.demand_kwh - direct_kwh)[outlets], 0, stores.most_discharge_kwh[home])
        self._covered_kwh = self._sum(cover_kwh)
        self._demand_kwh = self._sum(problem.demand_kwh)
        self._demand_kwh[outlets] -= self._covered_kwh[home]
        self._most_discharge_kwh = self._sum(stores.most_discharge_kwh) - self._covered_kwh
        self._most_charge_kwh = self._sum(stores.most_charge_kwh * problem.supplied)
        self._supply_kwh = self._sum(problem.supply_kwh)

        # A seller gets a node only where it has something, and houses only where there is a choice to make.
        self._offering: Bools = self._supply_kwh > 0
        self._offering[stores.outlet[~home]] = self._most_discharge_kwh[~home] > 0
        loads_may_use_stores = bool(problem.loads and len(stores))
        self._trading: Bools = np.logical_or(self._offering.any(axis=0), loads_may_use_stores)

    def solve(self, pairs: Bools, first: Stock | None, last: Stock | None, progress: Progress = silent) -> None:
        """`pairs` may trade, (blocks, buyers, sellers). Without `first`, stores start at their start level."""
        self._graph = Graph()
        self._add_market(pairs)
        self._add_stores(first, last)
        self._add_charging()
        self._add_loads()
        if self._exact:
            self._graph.solve_with_losses(progress)
        else:
            self._graph.solve_without_losses()

    def _add_market(self, pairs: Bools) -> None:
        """Sellers and houses, and the arcs of trade, export and import. Who has no node in a block is the grid."""
        graph, problem, offering, trading = self._graph, self._problem, self._offering, self._trading
        self._sellers = sellers = np.full(offering.shape, GRID, dtype=np.int64)
        self._houses = houses = np.full(self._demand_kwh.shape, GRID, dtype=np.int64)
        sellers[offering] = graph.nodes(self._supply_kwh[offering])
        houses[:, trading] = graph.nodes(-np.maximum(self._demand_kwh[:, trading], 0))
        self._pairs = block, buyer, seller = np.nonzero(pairs & offering.T[:, None] & (problem.price < 1))
        self._trades = graph.arcs(sellers[seller, block], houses[buyer, block], problem.price[buyer, seller])
        graph.arcs(sellers[offering], GRID, cost=0.0)
        graph.arcs(GRID, houses[:, trading], cost=1.0)
        # Equipment behind a meter also draws on what the meter buys.
        behind = np.flatnonzero(problem.meter != np.arange(len(problem.meter)))
        graph.arcs(houses[problem.meter[behind]][:, trading], houses[behind][:, trading], cost=0.0)

    def _add_stores(self, first: Stock | None, last: Stock | None) -> None:
        """A chain of nodes for each store. In every block:

            held before + charged + from the grid = held after + discharged + covered demand / round trip

        The arc from the grid stands for covered demand that the store leaves to the grid after all. It costs the
        round trip per unit, which is the grid price per kWh of demand.
        """
        graph, stores, round_trip = self._graph, self._problem.stores, self._round_trip
        capacity = stores.capacity_kwh / self._stored_per_unit
        covered = self._covered_kwh / round_trip
        supply = -covered
        if first is None:
            supply[:, 0] += stores.start_kwh / self._stored_per_unit
        if last is not None:  # it is asked to end full, and pays for what is missing
            supply[:, -1] -= capacity
        self._stores = nodes = graph.nodes(supply)
        graph.arcs(GRID, nodes, cost=round_trip, most_kwh=covered)
        self._carried = graph.arcs(nodes[:, :-1], nodes[:, 1:], cost=0.0, most_kwh=capacity[:, None])
        self._missing = None
        if last is not None:
            self._missing = self._add_stock(last, nodes[:, -1], +1)
        if first is not None:
            self._add_stock(first, nodes[:, 0], -1)
        else:  # what it starts with may never be needed
            graph.arcs(nodes[:, -1], GRID, cost=0.0, most_kwh=np.where(stores.start_kwh > 0, np.inf, 0))

    def _add_stock(self, stock: Stock, nodes: Ints, sign: int) -> Ints:
        """Arcs for energy that is bought before the first block (-1), or is missing after the last (+1).

        Each store gets two: one for the energy up to the stock's level, and one for that above it. Their prices lie
        on either side of the stock's value, so that the plan keeps to the level unless it gains more than `firmness`.
        """
        per_unit, capacity_kwh = self._stored_per_unit, self._problem.stores.capacity_kwh
        level_kwh = np.minimum(stock.kwh, capacity_kwh)
        value = np.array([stock.value + sign * stock.firmness, stock.value - sign * stock.firmness])
        most_kwh = np.array([level_kwh, capacity_kwh - level_kwh])
        return self._graph.arcs(GRID, nodes, np.clip(value * per_unit, 0, MOST_VALUE), most_kwh / per_unit)

    def _add_charging(self) -> None:
        """Arcs into and out of stores. A shared store loses the whole round trip going in, a home store going out."""
        graph, stores, home = self._graph, self._problem.stores, self._home
        kept_in = np.where(home[:, None], 1.0, self._round_trip)
        kept_out = np.where(home[:, None], self._round_trip, 1.0)
        inlets = self._houses[stores.inlet]
        self._charge = graph.arcs(inlets, self._stores, _WEAR, self._most_charge_kwh * kept_in, kept_in)
        outlets = np.zeros(self._stores.shape, dtype=np.int64)
        outlets[home] = self._houses[stores.outlet[home]]
        outlets[~home] = self._sellers[stores.outlet[~home]]
        loss_cost = 0.0 if self._exact else _LOST_VALUE * (1 - kept_out)
        most_kwh = self._most_discharge_kwh * (outlets != GRID)
        self._discharge = graph.arcs(self._stores, outlets, loss_cost, most_kwh, kept_out)

    def _add_loads(self) -> None:
        """A node for each window of each load, which asks for the window's need.

        The house supplies it in pieces, one for each block that the window touches, and the grid supplies the rest.
        """
        graph, self._runs = self._graph, []
        for load in self._problem.loads:
            pieces = np.flatnonzero(np.diff(load.window + self._block, prepend=-1))  # their first steps
            block = self._block[pieces]
            windows = graph.nodes(-load.need_kwh)
            graph.arcs(GRID, windows, _HABIT_PRICE)
            most_kwh = np.add.reduceat(load.most_kwh, pieces) * self._trading[block]
            arcs = graph.arcs(self._houses[load.owner, block], windows[load.window[pieces]], 0.0, most_kwh)
            self._runs.append((windows, pieces, arcs))

    def slack(self) -> Floats:
        """How far each pair is from being worth a trade, (blocks, buyers, sellers); below 0, it is missing."""
        seller_price = np.where(self._offering, self._graph.price(self._sellers), MOST_VALUE).T.astype(np.float32)
        house_price = np.where(self._trading, self._graph.price(self._houses), 0).T.astype(np.float32)
        return self._problem.price.astype(np.float32) + seller_price[:, None] - house_price[:, :, None]

    def plan(self) -> MarketPlan:
        """Read the solution, and spread each block's amounts over its steps."""
        graph, stores, block = self._graph, self._problem.stores, self._block
        bought_kwh, released_kwh = self._read_trades()
        run_kwh, load_value = self._read_loads()
        store_value = graph.price(self._stores) / self._stored_per_unit[:, None]
        seller_value = np.where(self._offering, graph.price(self._sellers), MOST_VALUE)
        return MarketPlan(
            bought_kwh=bought_kwh,
            released_kwh=released_kwh,
            run_kwh=run_kwh,
            stored_kwh=self._read_levels()[:, block],
            store_value=np.clip(store_value, 0, stores.one_way[:, None])[:, block],
            load_value=load_value,
            buyer_value=graph.price(self._houses)[:, block],
            seller_value=np.clip(seller_value, 0, MOST_VALUE)[:, block],
        )

    def _read_trades(self) -> tuple[Floats, Floats]:
        """What buyers get and shared stores release. Within a block, a trade follows its seller's supply."""
        graph, problem, stores = self._graph, self._problem, self._problem.stores
        shared = stores.shared
        traded_kwh = np.zeros((len(self._starts), *problem.price.shape))
        traded_kwh[self._pairs] = graph.flow_kwh(self._trades)
        supply_kwh = problem.supply_kwh.copy()
        for store in np.flatnonzero(shared):  # it releases as its customers' demand runs
            seller = stores.outlet[store]
            share_met = traded_kwh[:, :, seller].T / np.maximum(self._sum(problem.demand_kwh), _LEAST_DEMAND_KWH)
            wanted_kwh = (share_met[:, self._block] * problem.demand_kwh).sum(axis=0) + _EVEN_KWH
            supply_kwh[seller] = wanted_kwh * (stores.most_discharge_kwh[store] > 0)
        shape = self._spread(np.ones(self._supply_kwh.shape), supply_kwh)

        bought_kwh, edges = np.zeros(problem.demand_kwh.shape), [*self._starts.tolist(), problem.steps]
        for number in np.flatnonzero(self._trading).tolist():
            steps = slice(edges[number], edges[number + 1])
            bought_kwh[:, steps] = traded_kwh[number] @ shape[:, steps]
        charge_kwh = graph.flow_kwh(self._charge[shared]) / self._round_trip[shared]
        bought_kwh[stores.inlet[shared]] = self._spread(charge_kwh, stores.most_charge_kwh[shared])
        released_kwh = graph.flow_kwh(self._discharge[shared])[:, self._block] * shape[stores.outlet[shared]]
        return bought_kwh, released_kwh

    def _read_levels(self) -> Floats:
        """The stored energy at each block's end."""
        graph, per_unit = self._graph, self._stored_per_unit
        stored_kwh = np.zeros(self._stores.shape)
        stored_kwh[:, :-1] = graph.flow_kwh(self._carried) * per_unit[:, None]
        if self._missing is not None:
            missing_kwh = graph.flow_kwh(self._missing).sum(axis=0) * per_unit
            stored_kwh[:, -1] = self._problem.stores.capacity_kwh - missing_kwh
        return np.maximum(stored_kwh, 0)

    def _read_loads(self) -> tuple[Floats, Floats]:
        """Each load's run, and the value of its need. Within a block, it follows the sun."""
        graph, problem = self._graph, self._problem
        run_kwh, value = np.zeros((2, len(problem.loads), problem.steps))
        sun_kwh = problem.supply_kwh.sum(axis=0) + _EVEN_KWH
        for n, (load, (windows, pieces, arcs)) in enumerate(zip(problem.loads, self._runs, strict=True)):
            run_kwh[n] = load.completed(load.spread(graph.flow_kwh(arcs), pieces, sun_kwh))
            value[n] = np.clip(graph.price(windows), 0, 1)[load.window]
        return run_kwh, value

    def _sum(self, kwh: Floats) -> Floats:
        return np.add.reduceat(kwh, self._starts, axis=1)

    def _spread(self, block_kwh: Floats, weight: Floats) -> Floats:
        """Share each block's amount among its steps by `weight`."""
        kwh_per_weight = np.maximum(block_kwh, 0) / np.maximum(self._sum(weight), TRACE_KWH)
        return weight * kwh_per_weight[:, self._block]
