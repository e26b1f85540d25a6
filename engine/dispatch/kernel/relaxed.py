"""The least that one house can pay at given prices for import and export: the part of the bound that is slow."""

from __future__ import annotations

import numpy as np

from engine.core.timegrid import Floats
from engine.dispatch.kernel.compiler import ZERO, compiled, inner
from engine.dispatch.kernel.state import clip, exported, imported, use_at_limit
from engine.dispatch.kernel.store import ANY_LEVEL, Curves, cheapest, make_convex, new_curves


@compiled
def least_cost_ct(
    import_kwh: Floats,
    export_kwh: Floats,
    limit_kwh: float,
    buy_ct: Floats,
    sell_ct: Floats,
    battery: tuple[float, float, float, float],
    charge_kwh: Floats,
    load_kwh: Floats,
    reward_ct: Floats,
) -> float:
    """A bound for a house whose loads need not run, but earn `reward_ct` a kWh if they do. It is exact if convex.

    `battery` is capacity, power per step, one-way efficiency and wear; it charges at most `charge_kwh`.
    `load_kwh` is the most that each load can take; it and `reward_ct` are (loads, steps).
    """
    capacity_kwh, step_kwh, one_way, wear_ct = battery
    loads, steps = load_kwh.shape
    curves, cost_ct = new_curves(steps, 7 + loads), 0.0
    lowest_kwh, count, price_ct, size_kwh = curves
    for t in range(steps):  # the meter's cost over the house's use
        in_kwh, out_kwh, buy, sell = import_kwh[t], export_kwh[t], buy_ct[t], sell_ct[t]
        loads_kwh = 0.0
        for load in range(loads):
            loads_kwh += load_kwh[load, t]
            cost_ct -= load_kwh[load, t] * reward_ct[load, t]
        full_kwh = use_at_limit(in_kwh, out_kwh, limit_kwh)
        left, most = clip(full_kwh - loads_kwh, -step_kwh, 0.0), charge_kwh[t] + loads_kwh
        cost_ct += buy * imported(in_kwh, out_kwh, left) - sell * exported(in_kwh, out_kwh, left, limit_kwh)
        cost_ct -= wear_ct * left
        lowest_kwh[t], pieces = left, 0
        # Curtailing, exporting, covering import, taking what would be curtailed, taking export, importing.
        edges_kwh = (min(full_kwh, -in_kwh), -in_kwh, 0.0, full_kwh, out_kwh, most)
        prices_ct = (0.0, sell, buy, 0.0, sell, buy)
        for piece in range(6):
            right = clip(edges_kwh[piece], left, most)
            price_ct[t, pieces], size_kwh[t, pieces] = prices_ct[piece], right - left
            pieces += right > left
            left = right
        count[t] = pieces
    if loads:
        make_convex(curves, ZERO, steps)
        cost_ct += _add_loads(curves, load_kwh, reward_ct)
    _to_store(curves, charge_kwh, one_way, wear_ct)
    make_convex(curves, ZERO, steps)
    return cost_ct + cheapest(curves, ZERO, steps, 0.0, ANY_LEVEL, capacity_kwh, np.empty(steps))[0]


@inner
def _add_loads(curves: Curves, load_kwh: Floats, reward_ct: Floats) -> float:
    """Turn curves over the house's use into curves over the battery's intake, and return the cost at their start.

    With every load running, room for the battery comes from the meter or from stopping a load, whichever is cheaper.
    """
    _, count, price_ct, size_kwh = curves
    cost_ct = 0.0
    for t in range(len(count)):
        needed_kwh = 0.0
        for load in range(len(load_kwh)):
            place = count[t]
            while place > 0 and price_ct[t, place - 1] > reward_ct[load, t]:
                price_ct[t, place], size_kwh[t, place] = price_ct[t, place - 1], size_kwh[t, place - 1]
                place -= 1
            price_ct[t, place], size_kwh[t, place] = reward_ct[load, t], load_kwh[load, t]
            count[t] += 1
            needed_kwh += load_kwh[load, t]
        for piece in range(count[t]):
            bought_kwh = min(needed_kwh, size_kwh[t, piece])
            cost_ct += bought_kwh * price_ct[t, piece]
            size_kwh[t, piece] -= bought_kwh
            needed_kwh -= bought_kwh
    return cost_ct


@inner
def _to_store(curves: Curves, charge_kwh: Floats, one_way: float, wear_ct: float) -> None:
    """Turn curves over the intake into curves over the stored energy, which end where charging must."""
    lowest_kwh, count, price_ct, size_kwh = curves
    new_ct, new_kwh = np.empty(price_ct.shape[1] + 1), np.empty(price_ct.shape[1] + 1)
    for t in range(len(count)):
        left, pieces = lowest_kwh[t], 0
        for piece in range(count[t]):
            price, right = price_ct[t, piece], min(left + size_kwh[t, piece], charge_kwh[t])
            new_ct[pieces], new_kwh[pieces] = (price - wear_ct) * one_way, (min(right, 0.0) - left) / one_way
            pieces += new_kwh[pieces] > 0
            new_ct[pieces], new_kwh[pieces] = price / one_way, (right - max(left, 0.0)) * one_way
            pieces += new_kwh[pieces] > 0
            left = right
        for piece in range(pieces):
            price_ct[t, piece], size_kwh[t, piece] = new_ct[piece], new_kwh[piece]
        lowest_kwh[t], count[t] = lowest_kwh[t] / one_way, pieces
