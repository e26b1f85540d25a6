"""A scenario as the plain arrays that the fast solver works on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.core.timegrid import Bools, Floats, Ints
from engine.market.rules import battery_limits_kwh, counted_share
from engine.market.tariff import Tariff
from engine.market.transport import COST_UNIT
from engine.meters import Houses
from engine.meters.loads import Load
from engine.scenario import Scenario

# Shares of the spread that differ by less than this are one price, so that rounding noise decides nothing.
_TIE_SHARE = 2.0**-25
_LEAST_SPREAD = 2.0**-20  # of the grid price: even without a spread, near comes before far
TRACE_KWH = 1e-200  # stands in for a divisor of 0, and is far below any real amount
_NEARNESS_M = 1_000  # a shared battery tells sellers apart by distance, to about a metre within this range
FORBIDDEN = 4.0  # dearer than anything is worth, so never chosen


@dataclass(frozen=True, eq=False)
class Stores:
    """The batteries. Each charges at one buyer, and discharges to one buyer or, if shared, to one seller."""

    inlet: Ints
    outlet: Ints
    shared: Bools
    capacity_kwh: Floats
    one_way: Floats  # the square root of the round-trip efficiency
    most_charge_kwh: Floats  # (stores, steps)
    most_discharge_kwh: Floats  # (stores, steps)
    start_kwh: Floats

    def __len__(self) -> int:
        return len(self.inlet)

    @property
    def lossy(self) -> bool:
        return bool((self.one_way < 1).any())


@dataclass(frozen=True, eq=False)
class MarketProblem:
    """Buyers and sellers in the order of their ids, so that no result depends on the scenario's row order.

    A house that imports and exports within one step, and has a battery or a flexible load, is two buyers: its meter,
    which its own export cannot reach, and the equipment behind the meter, which it can.
    """

    buyer_rows: Ints  # into the scenario's members
    seller_rows: Ints
    meter: Ints  # (buyers,): the buyer itself, or the meter that it sits behind
    demand_kwh: Floats  # (buyers, steps): fixed demand, less what own use has already covered
    supply_kwh: Floats  # (sellers, steps): likewise
    price: Floats  # (buyers, sellers): as a share of the grid price, with ties broken
    stores: Stores
    loads: tuple[Load, ...]  # `Load.owner` indexes the buyers

    @property
    def steps(self) -> int:
        return self.demand_kwh.shape[1]

    @property
    def own(self) -> Bools:
        """(buyers, sellers): both are the same member."""
        return self.buyer_rows[:, None] == self.seller_rows

    @cached_property
    def supplied(self) -> Bools:
        """(steps,): a seller or a shared battery may have energy to sell."""
        return self.supply_kwh.sum(axis=0) + self.stores.most_discharge_kwh[self.stores.shared].sum(axis=0) > 0

    @property
    def load_owners(self) -> Ints:
        return np.array([load.owner for load in self.loads], dtype=np.int64)

    @property
    def couples_steps(self) -> bool:
        return bool(len(self.stores) or self.loads)

    def starting_at(self, level_kwh: Floats) -> MarketProblem:
        return replace(self, stores=replace(self.stores, start_kwh=level_kwh))

    def window(self, first: int, stop: int, run_kwh: Floats | None = None) -> MarketProblem:
        """The steps from `first` up to, but without, `stop`. Loads need there what `run_kwh` or habit uses."""
        runs_kwh = [load.habit_kwh for load in self.loads] if run_kwh is None else run_kwh
        loads = tuple(load.part(first, stop, kwh) for load, kwh in zip(self.loads, runs_kwh, strict=True))
        stores = replace(
            self.stores,
            most_charge_kwh=self.stores.most_charge_kwh[:, first:stop],
            most_discharge_kwh=self.stores.most_discharge_kwh[:, first:stop],
        )
        demand_kwh, supply_kwh = self.demand_kwh[:, first:stop], self.supply_kwh[:, first:stop]
        return replace(self, demand_kwh=demand_kwh, supply_kwh=supply_kwh, stores=stores, loads=loads)


def build_problem(scenario: Scenario, houses: Houses, tariff: Tariff, by_share_only: bool) -> MarketProblem:
    """With `by_share_only`, prices are those of a feed-in price of 0, which give the same flows at any spread."""
    members, ids = scenario.members, scenario.member_ids

    # Buyers are all meters, followed by the equipment that sits behind some of them.
    equipped = {load.owner for load in houses.loads} | set(houses.batteries)
    meters = sorted(tariff.buyer_rows.tolist(), key=ids.__getitem__)
    behind = [row for row in meters if row in equipped and row in houses.passing_kwh]
    buyer_rows = np.array(meters + behind, dtype=np.int64)
    seller_rows = np.array(sorted(tariff.seller_rows.tolist(), key=ids.__getitem__), dtype=np.int64)

    # From a member's row to its number as a buyer or seller.
    meter_of = {row: i for i, row in enumerate(meters)}
    inlet_of = {row: i for i, row in enumerate(buyer_rows.tolist())}  # behind the meter, where there is such a buyer
    seller_of = {row: j for j, row in enumerate(seller_rows.tolist())}

    demand_kwh = houses.demand_kwh[buyer_rows]
    demand_kwh[len(meters) :] = 0  # fixed demand is the meter's
    supply_kwh = houses.generation_kwh[seller_rows]
    in_tariff = np.ix_(tariff.buyer_rows.searchsorted(buyer_rows), tariff.seller_rows.searchsorted(seller_rows))
    price = _prices(scenario, tariff, by_share_only)[in_tariff]

    # Of members who both buy and sell, some may not supply themselves, and some must do so before any trade.
    for row in meter_of.keys() & seller_of.keys():
        i, j = meter_of[row], seller_of[row]
        if row in houses.passing_kwh or members[row].is_shared_battery:
            price[i, j] = FORBIDDEN
        if row in houses.passing_kwh or scenario.market.own_use_first:
            own_kwh = houses.own_use_kwh(row)
            demand_kwh[i] -= own_kwh
            supply_kwh[j] -= own_kwh

    for row, j in seller_of.items():
        if not members[row].shares_surplus:
            price[buyer_rows != row, j] = FORBIDDEN

    stores = _stores(houses, meter_of, inlet_of, seller_of)
    loads = [replace(load, owner=inlet_of[load.owner]) for load in houses.loads]
    loads.sort(key=lambda load: load.owner)
    meter = np.array([meter_of[row] for row in buyer_rows.tolist()], dtype=np.int64)
    return MarketProblem(buyer_rows, seller_rows, meter, demand_kwh, supply_kwh, price, stores, tuple(loads))


def _stores(houses: Houses, meter_of: dict[int, int], inlet_of: dict[int, int], seller_of: dict[int, int]) -> Stores:
    """The batteries in the order of their meters, all empty."""
    batteries = {row: houses.batteries[row] for row in meter_of if row in houses.batteries}
    outlets = [seller_of[row] if battery.shared else meter_of[row] for row, battery in batteries.items()]
    most_charge_kwh, most_discharge_kwh = battery_limits_kwh(houses, list(batteries))
    return Stores(
        inlet=np.array([inlet_of[row] for row in batteries], dtype=np.int64),
        outlet=np.array(outlets, dtype=np.int64),
        shared=np.array([battery.shared for battery in batteries.values()], dtype=bool),
        capacity_kwh=np.array([battery.capacity_kwh for battery in batteries.values()]),
        one_way=np.sqrt([battery.round_trip_efficiency for battery in batteries.values()]),
        most_charge_kwh=most_charge_kwh,
        most_discharge_kwh=most_discharge_kwh,
        start_kwh=np.zeros(len(batteries)),
    )


def _prices(scenario: Scenario, tariff: Tariff, by_share_only: bool) -> Floats:
    """Prices as shares of the grid price, never above the true ones, so that a bound for them is a true bound:

        price = 1 - spread · (1 - the pair's share of the spread),  with spread = (grid - feed-in) / grid

    Local energy is always a shade cheaper than the grid's.
    """
    prices = scenario.prices
    spread = 1.0
    if not by_share_only and prices.grid_ct != 0:
        spread = prices.spread_ct / prices.grid_ct
    # The share of the spread that a buyer saves against the grid, rounded up.
    discount = 1 + _TIE_SHARE - np.round(tariff.spread_share / _TIE_SHARE) * _TIE_SHARE
    price = 1 - max(spread, _LEAST_SPREAD) * discount
    for i, row in enumerate(tariff.buyer_rows):
        battery = scenario.members[row].battery
        if battery is not None and battery.shared:  # all sellers cost it the same; it takes from the nearest
            nearness = 1 - np.round(np.tanh(tariff.distance_m[i] / _NEARNESS_M), 3)
            price[i] = (1 - spread) * counted_share(battery) - _LEAST_SPREAD * nearness
    price[tariff.buyer_rows[:, None] == tariff.seller_rows] = 0.0
    return np.clip(np.floor(price * COST_UNIT), 0, COST_UNIT - 1) / COST_UNIT
