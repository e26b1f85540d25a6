"""Lays a task out as the kernel's arrays, with the prices that planning assumes.

Planning treats a circle as if each shared kWh gained the same, whoever buys and sells it:

    cost = Σ buy · import − Σ sell · export − gain · min(demand, supply) + peaks + wear

That is exact where a circle's members have equal prices. Where they differ, `gain` is their mean, and a member's
own prices are corrected for the share of its energy that the circle covers at the start.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from engine.core.ratio import ratio
from engine.core.timegrid import Floats, Ints
from engine.dispatch.kernel.compiler import HUGE
from engine.dispatch.kernel.state import Circles, Devices, Meters, Peaks, Stakes, State
from engine.dispatch.problem import House, Schedule, Store, Task
from engine.dispatch.rules import most_charge_kwh

T = TypeVar("T")

TRACE_KWH = 1e-9  # keeps a mean defined where nothing flows
IDLE_WEIGHT = 0.1  # equipment that may come to use the meter counts in every step with this share of its size


@dataclass(frozen=True, eq=False)
class Layout:
    """`state` holds the flexible houses, in the order of `rows`, and changes as the kernel works."""

    task: Task
    rows: list[int]
    state: State
    offer_ct: Floats  # (circles, steps): what a kWh of each circle's supply earns elsewhere, on average
    fixed_ct: float  # what the other houses' meters cost at their suppliers, with their peaks
    fixed_demand_kwh: Floats  # (circles, steps): what those houses bring into the circles
    fixed_supply_kwh: Floats

    def runs(self, run_kwh: Floats, start: tuple[Schedule, ...]) -> tuple[Schedule, ...]:
        """`start`, with these runs of the devices in place of their own."""
        runs = list(start)
        for row, first in zip(self.rows, self.state.houses.first_device.tolist(), strict=False):
            house = self.task.houses[row]
            stop = first + len(house.loads)
            runs[row] = Schedule(run_kwh[stop] if house.store else None, tuple(run_kwh[first:stop]))
        return tuple(runs)


def lay_out(task: Task, start: tuple[Schedule, ...], rows: list[int], lag: int = 0) -> Layout:
    """The houses in `rows` are to be run, and all others keep their run of `start`.

    With a `lag`, prices are weighted by the energy of that many steps earlier, so that they give nothing away.
    """
    flexible, runs = [task.houses[row] for row in rows], [start[row] for row in rows]
    fixed = replace(task, houses=tuple(_without(task.houses, rows)))
    fixed_runs = tuple(_without(start, rows))
    fixed_ct = sum(house.cost_ct(run, task.grid) for house, run in zip(fixed.houses, fixed_runs, strict=True))
    fixed_demand_kwh, fixed_supply_kwh = fixed.circle_kwh(fixed_runs)
    demand_kwh, supply_kwh = replace(task, houses=tuple(flexible), missed_kwh=None).circle_kwh(tuple(runs))
    demand_kwh += fixed_demand_kwh
    supply_kwh += fixed_supply_kwh

    bid_ct, offer_ct = _mean_prices_ct(task, start, lag)
    asked_kwh, offered_kwh = (_lagged(np.maximum(kwh, 0), lag) + TRACE_KWH for kwh in (demand_kwh, supply_kwh))
    covered, sold = np.minimum(offered_kwh / asked_kwh, 1), np.minimum(asked_kwh / offered_kwh, 1)
    covered[offered_kwh == TRACE_KWH], sold[asked_kwh == TRACE_KWH] = 0, 0
    houses = _houses(flexible, runs, task.grid.steps)
    for place, house in enumerate(flexible):
        for stake in house.stakes:
            span, at = stake.span, (stake.circle, stake.span)
            if stake.import_share > 0:
                above_ct = house.buy_ct[span] - stake.charges_ct[span] - bid_ct[at]
                houses.buy_ct[place, span] -= stake.import_share * covered[at] * above_ct
            if stake.export_share > 0:
                below_ct = offer_ct[at] - house.sell_ct[span] - stake.sale_ct[span]
                houses.sell_ct[place, span] += stake.export_share * sold[at] * below_ct

    # Keys share energy even at a loss. There the side that is scarce at the start is taken to bear it.
    gain_ct = bid_ct - offer_ct
    least_ct = np.where(asked_kwh > offered_kwh, np.minimum(gain_ct, 0), 0)
    most_ct = np.where(gain_ct > 0, gain_ct, least_ct)
    middle_ct = (least_ct + most_ct) / 2
    circles = Circles(gain_ct, least_ct, most_ct, middle_ct, demand_kwh - supply_kwh, np.zeros(task.circles))
    state = State(houses, _devices(task, flexible, runs), _stakes(flexible), circles, _peaks(task, flexible))
    return Layout(task, rows, state, offer_ct, fixed_ct, fixed_demand_kwh, fixed_supply_kwh)


def _without(items: Sequence[T], rows: list[int]) -> list[T]:
    left_out = set(rows)
    return [item for row, item in enumerate(items) if row not in left_out]


def _lagged(kwh: Floats, lag: int) -> Floats:
    if not lag:
        return kwh
    earlier_kwh = np.zeros(kwh.shape)
    earlier_kwh[..., lag:] = kwh[..., :-lag]
    return earlier_kwh


def _mean_prices_ct(task: Task, runs: tuple[Schedule, ...], lag: int) -> tuple[Floats, Floats]:
    """What a shared kWh spares its buyer, and what its seller gives up, on average; each is (circles, steps)."""
    sums_ct, weights = np.zeros((2, 2, task.circles, task.grid.steps))
    for house, run in zip(task.houses, runs, strict=True):
        if not house.stakes:
            continue
        some_kwh = TRACE_KWH + IDLE_WEIGHT * house.size_kwh
        import_kwh, export_kwh = (_lagged(kwh, lag) + some_kwh for kwh in house.meter_kwh(run.use_kwh))
        for stake in house.stakes:
            span = stake.span
            if stake.import_share > 0:
                weight = stake.import_share * import_kwh[span]
                sums_ct[0, stake.circle, span] += weight * (house.buy_ct[span] - stake.charges_ct[span])
                weights[0, stake.circle, span] += weight
            if stake.export_share > 0:
                weight = stake.export_share * export_kwh[span]
                sums_ct[1, stake.circle, span] += weight * (house.sell_ct[span] + stake.sale_ct[span])
                weights[1, stake.circle, span] += weight
    bid_ct, offer_ct = ratio(sums_ct, weights)
    return bid_ct, offer_ct


def _starts(counts: list[int]) -> Ints:
    return np.cumsum([0, *counts], dtype=np.int64)


def _houses(houses: list[House], runs: list[Schedule], steps: int) -> Meters:
    shape = (len(houses), steps)
    return Meters(
        import_kwh=np.array([house.import_kwh for house in houses], dtype=float),
        export_kwh=np.array([house.export_kwh for house in houses], dtype=float),
        export_limit_kwh=np.array([min(house.export_limit_kwh, HUGE) for house in houses], dtype=float),
        buy_ct=np.array([house.buy_ct for house in houses], dtype=float),
        sell_ct=np.array([house.sell_ct for house in houses], dtype=float),
        first_device=_starts([len(house.loads) + (house.store is not None) for house in houses]),
        first_stake=_starts([len(house.stakes) for house in houses]),
        use_kwh=np.array([run.use_kwh for run in runs], dtype=float),
        import_weight=np.full(shape, 0.5),
        weight_per_kwh=np.zeros(len(houses)),
    )


def _devices(task: Task, houses: list[House], runs: list[Schedule]) -> Devices:
    shape = (sum(len(house.loads) + (house.store is not None) for house in houses), task.grid.steps)
    most_kwh, run_kwh, window = np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=np.int64)
    stores: list[Store] = []
    is_load: list[bool] = []
    for house, run in zip(houses, runs, strict=True):
        for load, load_kwh in zip(house.loads, run.load_kwh, strict=True):
            device = len(stores)
            most_kwh[device], run_kwh[device], window[device] = load.most_kwh, load_kwh, load.window
            stores.append(Store(float(load.need_kwh.max()), load.step_kwh, 1.0))
            is_load.append(True)
        if house.store:
            most_kwh[len(stores)], run_kwh[len(stores)] = most_charge_kwh(task, house), run.intake_kwh
            stores.append(house.store)
            is_load.append(False)
    limited = ~np.array(is_load, dtype=bool) & (not task.grid_charging)
    shared = np.array([store.shared for store in stores], dtype=bool)
    return Devices(
        is_load=np.array(is_load),
        capacity_kwh=np.array([store.capacity_kwh for store in stores], dtype=float),
        step_kwh=np.array([store.step_kwh for store in stores], dtype=float),
        size_kwh=np.array([store.size_kwh for store in stores], dtype=float),
        one_way=np.array([store.one_way for store in stores], dtype=float),
        wear_ct=np.array([store.wear_ct for store in stores], dtype=float),
        from_house=limited & ~shared,
        from_circles=limited & shared,
        most_kwh=most_kwh,
        window=window,
        window_ct=np.zeros(shape),
        run_kwh=run_kwh,
    )


def _stakes(houses: list[House]) -> Stakes:
    stakes = [stake for house in houses for stake in house.stakes]
    return Stakes(
        circle=np.array([stake.circle for stake in stakes], dtype=np.int64),
        import_share=np.array([stake.import_share for stake in stakes], dtype=float),
        export_share=np.array([stake.export_share for stake in stakes], dtype=float),
        first=np.array([stake.first for stake in stakes], dtype=np.int64),
        stop=np.array([stake.stop for stake in stakes], dtype=np.int64),
    )


def _peaks(task: Task, houses: list[House]) -> Peaks:
    month_edges = np.append(task.grid.month_starts, task.grid.steps).astype(np.int64)
    terms = np.zeros((len(houses), len(month_edges) - 1, 4))
    for place, house in enumerate(houses):
        if peak := house.peak:
            terms[place] = np.transpose([peak.ct_per_kwh, peak.above_kwh, peak.above_ct_per_kwh, peak.minimum_kwh])
    shape = (len(houses), task.grid.steps)
    return Peaks(np.zeros(shape), np.zeros(shape), np.zeros(len(houses)), np.minimum(terms, HUGE), month_edges)
