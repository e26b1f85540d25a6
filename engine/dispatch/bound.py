"""A cost that no way of running the equipment can undercut.

Give a shared kWh any price p in each circle and step. As purchases equal sales, payments at p add up to nothing, so
the total is unchanged if each house pays them. Now let each house choose for itself whether to trade at p. Likewise
replace each month's peak by surcharges on import, and each load's duty to run by a reward. Every change can only
lower the least cost, whatever the prices, and the houses no longer depend on each other. Good prices make it tight.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from engine.core.timegrid import Floats, TimeGrid
from engine.dispatch.kernel.relaxed import least_cost_ct
from engine.dispatch.layout import Layout
from engine.dispatch.problem import House, PeakPrice, Task, dot


def planning_bound_ct(layout: Layout, each: Callable) -> float:
    """A bound on the cost as planning sees it, at the state's prices. `each` is a `map`."""
    houses, circles = layout.state.houses, layout.state.circles
    rebate_ct = circles.gain_ct - circles.premium_ct

    def least_ct(place: int) -> float:
        buy_ct, sell_ct = houses.buy_ct[place].copy(), houses.sell_ct[place].copy()
        for stake in layout.task.houses[layout.rows[place]].stakes:
            span = stake.span
            buy_ct[span] -= stake.import_share * rebate_ct[stake.circle, span]
            sell_ct[span] += stake.export_share * circles.premium_ct[stake.circle, span]
        return _flexible_ct(layout, place, buy_ct, sell_ct, 0.0)

    fixed_ct = layout.fixed_ct - dot(layout.fixed_demand_kwh, rebate_ct)
    fixed_ct -= dot(layout.fixed_supply_kwh, circles.premium_ct)
    return fixed_ct + sum(each(least_ct, range(len(layout.rows))))


def proven_bound_ct(layout: Layout, task: Task, each: Callable) -> float:
    """A bound on the true cost under any keys, at each house's own prices. All flexible houses must be laid out.

    `task` is the layout's, or differs from it only in its prices.
    """
    places = {row: place for place, row in enumerate(layout.rows)}
    circle_ct = layout.offer_ct + layout.state.circles.premium_ct

    def least_ct(row: int) -> float:
        house = task.houses[row]
        buy_ct, sell_ct = _best_prices_ct(house, circle_ct)
        if row in places:
            return _flexible_ct(layout, places[row], buy_ct, sell_ct, house.peak_relief_kwh)
        return resting_bound_ct(house, buy_ct, sell_ct, task.grid)

    return sum(each(least_ct, range(len(task.houses))))


def resting_bound_ct(house: House, buy_ct: Floats, sell_ct: Floats, grid: TimeGrid) -> float:
    """The least that a house without equipment can pay at these prices, with its peaks."""
    import_kwh, export_kwh = house.meter_kwh(0.0)
    cost_ct = dot(import_kwh, buy_ct) - dot(export_kwh, sell_ct)
    if house.peak:
        peaks_kwh = np.maximum.reduceat(import_kwh - house.peak_relief_kwh, grid.month_starts)
        cost_ct += float(house.peak.cost_ct(peaks_kwh).sum())
    return cost_ct


def _best_prices_ct(house: House, circle_ct: Floats) -> tuple[Floats, Floats]:
    """The prices of import and export for a house that uses its circles only where they are the better deal."""

    def add(total_ct: Floats, share: float, gain_ct: Floats) -> None:
        if house.passes_on:  # any of its circles may take all
            np.maximum(total_ct, gain_ct, out=total_ct)
        else:
            total_ct += share * np.maximum(gain_ct, 0)

    saved_ct, earned_ct = np.zeros((2, len(house.buy_ct)))
    for stake in house.stakes:
        span = stake.span
        price_ct = circle_ct[stake.circle, span]
        if stake.import_share > 0:
            add(saved_ct[span], stake.import_share, house.buy_ct[span] - stake.charges_ct[span] - price_ct)
        if stake.export_share > 0:
            add(earned_ct[span], stake.export_share, price_ct - stake.sale_ct[span] - house.sell_ct[span])
    return house.buy_ct - saved_ct, house.sell_ct + earned_ct


def _flexible_ct(layout: Layout, place: int, buy_ct: Floats, sell_ct: Floats, relief_kwh: Floats | float) -> float:
    """The least that a house can pay at these prices, with its peaks."""
    house, (houses, devices, _, _, peaks) = layout.task.houses[layout.rows[place]], layout.state
    first, steps, cost_ct = houses.first_device[place], layout.task.grid.steps, 0.0
    load_kwh, reward_ct = np.zeros((2, len(house.loads), steps))
    for number, load in enumerate(house.loads):
        window_ct = load.per_window(devices.window_ct[first + number]) / load.per_window(np.ones(steps))
        load_kwh[number], reward_ct[number] = load.most_kwh, window_ct[load.window]
        cost_ct += dot(load.need_kwh, window_ct)
    battery, charge_kwh = (0.0, 0.0, 1.0, 0.0), np.zeros(steps)
    if store := house.store:
        battery = float(store.capacity_kwh), float(store.step_kwh), float(store.one_way), float(store.wear_ct)
        charge_kwh = devices.most_kwh[first + len(house.loads)]
    import_kwh, export_kwh = houses.import_kwh[place], houses.export_kwh[place]
    if house.peak:
        starts, most_kwh = layout.task.grid.month_starts, import_kwh + charge_kwh + load_kwh.sum(axis=0)
        surcharge_ct = np.where(relief_kwh < most_kwh, peaks.surcharge_ct[place], 0)
        cost_ct -= dot(np.minimum(relief_kwh, most_kwh), surcharge_ct)
        highest_kwh = np.maximum.reduceat(most_kwh, starts)
        cost_ct += _peaks_ct(house.peak, np.add.reduceat(surcharge_ct, starts), highest_kwh)
        buy_ct = buy_ct + surcharge_ct
    if house.store and house.loads:
        # A load may take export while the battery covers import, so what both directions have in common may vanish.
        both_kwh = np.minimum(import_kwh, export_kwh)
        import_kwh, export_kwh = import_kwh - both_kwh, export_kwh - both_kwh
        cost_ct += dot(both_kwh, np.minimum(buy_ct - np.maximum(sell_ct, 0), 0))
    limit_kwh = houses.export_limit_kwh[place]
    return cost_ct + least_cost_ct(
        import_kwh, export_kwh, limit_kwh, buy_ct, sell_ct, battery, charge_kwh, load_kwh, reward_ct
    )


def _peaks_ct(price: PeakPrice, surcharges_ct: Floats, highest_kwh: Floats) -> float:
    """The least that the peaks can cost beyond the surcharges. Being piecewise linear, that is found at a corner."""
    corners_kwh = (np.zeros(len(highest_kwh)), price.minimum_kwh, price.above_kwh, highest_kwh)
    peaks_kwh = np.minimum(corners_kwh, highest_kwh)
    return float((price.cost_ct(peaks_kwh) - surcharges_ct * peaks_kwh).min(axis=0).sum())
