"""From a scenario's houses, prices and keys to the plain arrays that `engine.dispatch` works on."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.allocation.plan import Plan, Pool
from engine.allocation.settle import Ledger, blocks
from engine.billing.agreed import agreed_range_ct
from engine.billing.charges import community_route
from engine.billing.contracts import Contracts
from engine.billing.marginal import MemberPrices, member_prices
from engine.billing.names import fixed_price_ct
from engine.core.timegrid import Floats
from engine.dispatch.problem import House, PeakPrice, Schedule, Stake, Store, Task
from engine.meters import Houses, Run
from engine.scenario import Scenario
from engine.scenario.sharing import rule_of

# A static community is planned with a circle per consumer, up to these sizes. A larger one is planned as if dynamic.
MOST_STATIC_CONSUMERS = 60
MOST_STATIC_PAIRS = 1000
METERED_MINUTES = 15
PEAK_ROUNDING_KW = 0.005  # a billed peak is rounded to 0.01 kW


class _Share(NamedTuple):
    """A stake without its prices."""

    community: str
    circle: int
    import_share: float
    export_share: float
    first: int
    stop: int


class TaskMaker:
    """One scenario's task, with or without prices. Without a plan, every house is alone."""

    def __init__(self, scenario: Scenario, houses: Houses, plan: Plan | None) -> None:
        self._scenario, self._houses, self._plan = scenario, houses, plan
        self._nothing = np.zeros(houses.grid.steps)
        pools = plan.pools if plan else ()
        edges = np.cumsum([0, *(len(pool.buyer_rows) if _by_consumer(pool) else 1 for pool in pools)]).tolist()
        self._first_circle = {pool.id: first for pool, first in zip(pools, edges, strict=False)}
        joined = Counter(row for pool in pools for row in {*pool.buyer_rows.tolist(), *pool.seller_rows.tolist()})
        is_split = plan is None or plan.algorithm == "split"
        self._passing_on = {row: count for row, count in joined.items() if count > 1 and not is_split}
        self._shares = self._all_shares()
        task = Task(
            houses.grid,
            tuple(map(self._house, range(len(scenario.members)))),
            edges[-1],
            scenario.dispatch.grid_charging,
        )
        if self._passing_on:
            task = replace(task, missed_kwh=self._missed_kwh(task))
        self.unpriced = task

    def priced(self) -> tuple[Task, Task]:
        """The task at the prices to plan with, and at the most favourable ones that the pricing rule can give.

        The internal price cancels between buyer and seller, but the VAT on it does not.
        """
        prices = member_prices(self._scenario, self._houses.grid)
        if self._scenario.dispatch.curtail:  # then no export costs money
            free = {own: replace(own, sell_ct=np.maximum(own.sell_ct, 0)) for own in set(prices)}
            prices = [free[own] for own in prices]
        contracts = Contracts(self._scenario, self._houses.grid)
        lowest_ct, highest_ct = _internal_range_ct(self._scenario, contracts)
        middle_ct = (lowest_ct + highest_ct) / 2
        if agreed_ct := agreed_range_ct(self._scenario):
            lowest_ct, highest_ct = np.minimum(lowest_ct, min(agreed_ct)), np.maximum(highest_ct, max(agreed_ct))
        task, at_best = self._priced(prices, middle_ct, middle_ct), self._priced(prices, lowest_ct, highest_ct)
        if self._plan and rule_of(self._scenario, "allocation") == "bill-sharing":
            at_best = _with_bills_shared(at_best, prices, contracts)
        return task, at_best

    def _house(self, row: int) -> House:
        houses, nothing = self._houses, self._nothing
        store = None
        if battery := houses.batteries.get(row):
            one_way, step_kwh = math.sqrt(battery.round_trip_efficiency), battery.power_kw * houses.grid.step_h
            store = Store(battery.capacity_kwh, step_kwh, one_way, self._scenario.dispatch.wear_ct, battery.shared)
        stakes = (
            Stake(s.circle, s.import_share, s.export_share, nothing, nothing, s.first, s.stop)
            for s in self._shares[row]
        )
        return House(
            *houses.meter_kwh(row),
            buy_ct=nothing,
            sell_ct=nothing,
            store=store,
            loads=tuple(load for load in houses.loads if load.owner == row),
            stakes=tuple(stakes),
            export_limit_kwh=houses.export_limit_kwh.get(row, math.inf),
            passes_on=row in self._passing_on,
        )

    def _all_shares(self) -> defaultdict[int, list[_Share]]:
        """By row. Stretches of time in which a member's terms stay the same are joined."""
        shares: defaultdict[int, list[_Share]] = defaultdict(list)
        latest: dict[tuple[int, int], int] = {}  # by row and circle: the place in that row's list
        for steps, plan in self._plan.stretches(self._houses.grid) if self._plan else ():
            for pool in plan.pools:
                for row, circle, import_share, export_share in self._in_pool(pool):
                    new = _Share(pool.id, circle, import_share, export_share, steps.start, steps.stop)
                    old = shares[row][latest[row, circle]] if (row, circle) in latest else None
                    if old and old.stop == new.first and old[:4] == new[:4]:
                        shares[row][latest[row, circle]] = old._replace(stop=new.stop)
                    elif import_share > 0 or export_share > 0:
                        latest[row, circle] = len(shares[row])
                        shares[row].append(new)
        return shares

    def _in_pool(self, pool: Pool) -> Iterator[tuple[int, int, float, float]]:
        """Row, circle, import share and export share. One who passes on is taken to divide itself evenly."""
        buying = dict(zip(pool.buyer_rows.tolist(), pool.buyer_factor.tolist(), strict=True))
        selling = dict(zip(pool.seller_rows.tolist(), pool.seller_factor.tolist(), strict=True))
        if pool.key_share is None:
            circles = [(buying, 1.0)]
        else:
            keys = dict(zip(buying, pool.key_share.tolist(), strict=True))
            if _by_consumer(pool):
                circles = [({row: buying[row]} if key else {}, key) for row, key in keys.items()]
            else:
                circles = [({row: buying[row] for row, key in keys.items() if key}, sum(keys.values()))]
        for circle, (buyers, key) in enumerate(circles, self._first_circle[pool.id]):
            for row in sorted(buyers.keys() | selling.keys()):
                parts = self._passing_on.get(row, 1)
                yield row, circle, buyers.get(row, 0.0) / parts, key * selling.get(row, 0.0) / parts

    def _missed_kwh(self, task: Task) -> Floats:
        """What the real allocation brings into each circle while no equipment runs, less what the shares do."""
        assert self._plan is not None
        missed_kwh = -np.array(task.circle_kwh())
        meters = [house.meter_kwh(0.0) for house in task.houses]
        for steps, plan in self._plan.stretches(task.grid):
            for block in blocks(len(meters), steps):
                ledger = Ledger(*(np.array([meter[side][block] for meter in meters]) for side in (0, 1)))
                for done in ledger.settle(plan):
                    first, keys, supply_kwh = (
                        self._first_circle[done.pool.id],
                        done.pool.key_share,
                        done.generation_kwh.sum(axis=0),
                    )
                    if keys is None:
                        true_kwh = done.demand_kwh.sum(axis=0), supply_kwh
                    elif _by_consumer(done.pool):
                        true_kwh = done.demand_kwh * (keys > 0)[:, None], np.outer(keys, supply_kwh)
                    else:
                        true_kwh = done.demand_kwh[keys > 0].sum(axis=0), keys.sum() * supply_kwh
                    for side, kwh in enumerate(map(np.atleast_2d, true_kwh)):
                        missed_kwh[side, first : first + len(kwh), block] += kwh
        return missed_kwh

    def _priced(self, prices: list[MemberPrices], lowest_ct: Floats, highest_ct: Floats) -> Task:
        fees, step_h = self._scenario.billing.fees, self._houses.grid.step_h
        known: dict[tuple[MemberPrices, str], tuple[Floats, Floats]] = {}

        def on_shared_ct(own: MemberPrices, community: str) -> tuple[Floats, Floats]:
            if (own, community) not in known:
                charges_ct = own.shared_ct[community] + own.bought_vat_share * (lowest_ct + fees.buy_margin_ct)
                lost_share = own.lost_vat_share - own.sold_vat_share
                lost_ct = np.minimum(*(lost_share * (ct - fees.sell_margin_ct) for ct in (lowest_ct, highest_ct)))
                known[own, community] = charges_ct, own.sold_charge_ct[community] + lost_ct
            return known[own, community]

        houses, relief_kwh = [], self._peak_relief_kwh()
        for row, (house, own) in enumerate(zip(self.unpriced.houses, prices, strict=True)):
            stakes = []
            for stake, share in zip(house.stakes, self._shares[row], strict=True):
                charges_ct, sale_ct = on_shared_ct(own, share.community)
                stakes.append(replace(stake, charges_ct=charges_ct, sale_ct=sale_ct))
            priced = replace(house, buy_ct=own.buy_ct, sell_ct=own.sell_ct, stakes=tuple(stakes))
            houses.append(replace(priced, peak=_peak_price(own, step_h), peak_relief_kwh=relief_kwh[row]))
        return replace(self.unpriced, houses=tuple(houses))

    def _peak_relief_kwh(self) -> list[Floats | float]:
        """For each row: how far the import that sets the billed peak may lie below the meter's."""
        grid, houses = self._houses.grid, self.unpriced.houses
        if grid.step_minutes < METERED_MINUTES:  # such steps are averaged, so no single one sets the peak
            return [math.inf] * len(houses)
        relief_kwh: list[Floats | float] = [PEAK_ROUNDING_KW * grid.step_h] * len(houses)
        on_own_lines = {c.id for c in self._scenario.communities if community_route(c).on_own_lines}
        for pool in self._plan.pools if self._plan else ():
            if pool.id in on_own_lines:
                sellers = [houses[row] for row in pool.seller_rows]
                most_kwh = sum(house.export_kwh + (house.store.step_kwh if house.store else 0.0) for house in sellers)
                for row in pool.buyer_rows.tolist():
                    relief_kwh[row] = relief_kwh[row] + most_kwh
        return relief_kwh


def schedules_of(houses: Houses, run: Run) -> tuple[Schedule, ...]:
    """A run, house by house."""
    load_kwh = defaultdict(list)
    for load, kwh in zip(houses.loads, run.load_kwh, strict=True):
        load_kwh[load.owner].append(kwh)
    resting_kwh = np.zeros(houses.grid.steps)
    return tuple(
        Schedule(run.intake_kwh.get(row, resting_kwh) if row in houses.batteries else None, tuple(load_kwh[row]))
        for row in range(len(houses.member_ids))
    )


def run_of(houses: Houses, schedules: tuple[Schedule, ...]) -> Run:
    """The reverse of `schedules_of`."""
    loads = [iter(schedule.load_kwh) for schedule in schedules]
    intake_kwh = {row: each.intake_kwh for row, each in enumerate(schedules) if each.intake_kwh is not None}
    return Run([next(loads[load.owner]) for load in houses.loads], intake_kwh)


def _by_consumer(pool: Pool) -> bool:
    consumers, sellers = len(pool.buyer_rows), len(pool.seller_rows)
    is_small = consumers <= MOST_STATIC_CONSUMERS and consumers * sellers <= MOST_STATIC_PAIRS
    return pool.key_share is not None and is_small


def _peak_price(prices: MemberPrices, step_h: float) -> PeakPrice | None:
    peak = prices.peak
    if not (peak.eur_per_kw.any() or peak.above_eur_per_kw.any()):
        return None
    to_ct = 100 / step_h
    return PeakPrice(
        peak.eur_per_kw * to_ct, peak.above_kw * step_h, peak.above_eur_per_kw * to_ct, peak.minimum_kw * step_h
    )


def _internal_range_ct(scenario: Scenario, contracts: Contracts) -> tuple[Floats, Floats]:
    """The lowest and the highest price that members may pay each other in each step."""
    grid_ct, feed_in_ct = contracts.common_ct("grid"), contracts.common_ct("feed_in")
    rule, ones = rule_of(scenario, "allocation"), np.ones(len(grid_ct))
    if rule == "supply-demand":
        return np.minimum(grid_ct, feed_in_ct), np.maximum(grid_ct, feed_in_ct)
    if rule == "distance":
        return ones * scenario.prices.feed_in_ct, ones * scenario.prices.grid_ct
    price_ct = {
        "fixed": ones * fixed_price_ct(scenario),
        "mid-market": (grid_ct + feed_in_ct) / 2,
        "bill-sharing": 0 * ones,
    }
    return price_ct[rule], price_ct[rule]


def _with_bills_shared(task: Task, prices: list[MemberPrices], contracts: Contracts) -> Task:
    """Bill sharing moves suppliers' bills between members. At best, all goes to those who bear the least VAT."""
    distinct = set(prices)
    bought_range = np.ptp([own.bought_vat_share for own in distinct], axis=0)
    sold_range = np.ptp([own.lost_vat_share - own.sold_vat_share for own in distinct], axis=0)
    less_ct, more_ct = (
        bought_range * np.abs(contracts.common_ct("grid")),
        sold_range * np.abs(contracts.common_ct("feed_in")),
    )
    shifted = {own: (own.buy_ct - less_ct, own.sell_ct + more_ct) for own in distinct}
    houses = zip(task.houses, map(shifted.__getitem__, prices), strict=True)
    return replace(
        task, houses=tuple(replace(house, buy_ct=buy_ct, sell_ct=sell_ct) for house, (buy_ct, sell_ct) in houses)
    )
