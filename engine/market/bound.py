"""A proven lower bound on the cost, by Lagrangian relaxation.

Give stored energy a value in each step, each load's need a value in each window, and each seller's supply a
shadow price. Then nothing ties buyers or steps together, and the least cost can be written down. By weak duality
it is a bound for *any* such values; good ones only make it tight. It is worked out on the true steps, for every
pair, with true losses, and so owes nothing to the shortcuts by which a plan was found.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.core.progress import Progress, part_of
from engine.core.timegrid import Floats, Ints
from engine.market.clearing import Bids, clear, most_gain
from engine.market.problem import FORBIDDEN, MarketProblem

_STEPS_AT_ONCE = 2_000  # keeps the arrays of bids small, also in a large market


@dataclass(frozen=True, eq=False)
class Values:
    """What a plan takes one more kWh to be worth, as a share of the grid price."""

    store: Floats  # (stores, steps), per kWh stored
    load: Floats  # (loads, steps)
    seller: Floats  # (sellers, steps): the shadow prices
    close: bool = False  # the shadow prices are a good enough guess to start clearing from


def lower_bound(problem: MarketProblem, values: Values, thorough: bool, progress: Progress) -> float:
    """In kWh at the grid price. `thorough` finds the best shadow prices for each step, instead of the plan's.

    The bound is what all demand costs from the grid, plus the loads' needs at their values, less the most that can be
    gained: by what stores start with, by holding a full store whenever its value rises, and by each step's trades.
    """
    stores = problem.stores
    bound = float(problem.demand_kwh.sum())
    bound -= float(stores.start_kwh @ values.store[:, 0])
    bound -= float(stores.capacity_kwh @ np.maximum(np.diff(values.store), 0).sum(axis=1))
    load_value = np.zeros(values.load.shape)
    for n, load in enumerate(problem.loads):  # a need has one value for its whole window
        window_value = load.per_window(values.load[n]) / load.per_window(np.ones(problem.steps))
        bound += float(load.need_kwh @ window_value)
        load_value[n] = window_value[load.window]
    for first in range(0, problem.steps, _STEPS_AT_ONCE):
        stop = min(first + _STEPS_AT_ONCE, problem.steps)
        progress(first / problem.steps)
        part, store_value = problem.window(first, stop), values.store[:, first:stop]
        bids, sure_gain = _bids(part, store_value, load_value[:, first:stop])
        price, supply_kwh = _with_shared_stores(part)
        shadow_price = values.seller[:, first:stop].copy()
        shadow_price[stores.outlet[stores.shared]] = store_value[stores.shared] / stores.one_way[stores.shared, None]
        if thorough:
            share = part_of(progress, first / problem.steps, stop / problem.steps)
            guess = shadow_price if values.close else None
            shadow_price = clear(price, bids, supply_kwh, progress=share, guess=guess).shadow_price
        bound -= sure_gain + most_gain(price, bids, supply_kwh, shadow_price)
    return bound


def _with_shared_stores(problem: MarketProblem) -> tuple[Floats, Floats]:
    """A shared store offers its full power, and bids for it itself as one more buyer: to keep the energy."""
    stores, supply_kwh = problem.stores, problem.supply_kwh.copy()
    sellers = stores.outlet[stores.shared]
    supply_kwh[sellers] = stores.most_discharge_kwh[stores.shared]
    keepers = np.where(sellers[:, None] == np.arange(len(supply_kwh)), 0.0, FORBIDDEN)
    return np.vstack([problem.price, keepers]), supply_kwh


def _bids(problem: MarketProblem, store_value: Floats, load_value: Floats) -> tuple[Bids, float]:
    """What everyone would pay for local energy, and what discharging gains even if no seller supplies any."""
    stores, shared, one_way = problem.stores, problem.stores.shared, problem.stores.one_way[:, None]
    discharge_value = np.minimum(store_value / one_way, 1)
    outlets, on_offer_kwh = stores.outlet[~shared], stores.most_discharge_kwh[shared]
    cover_kwh = np.minimum(problem.demand_kwh[outlets], stores.most_discharge_kwh[~shared])
    open_kwh = problem.demand_kwh.copy()
    open_kwh[outlets] -= cover_kwh
    keepers = len(open_kwh) + np.arange(len(on_offer_kwh))
    parts: list[tuple[Ints, Floats, Floats | float]] = [
        (np.arange(len(open_kwh)), open_kwh, 1.0),  # demand that only the grid would meet otherwise
        (outlets, cover_kwh, discharge_value[~shared]),  # demand that the house's store could meet
        (stores.inlet, stores.most_charge_kwh, store_value * one_way),  # charging
        (keepers, on_offer_kwh, discharge_value[shared]),  # a shared store keeps its energy
    ]
    gain = (cover_kwh * (1 - discharge_value[~shared])).sum()
    gain -= (on_offer_kwh * discharge_value[shared]).sum()  # a keeper's bid wins this back
    # A load may run on its house's store, and then pays a seller no more than that would cost.
    # Several loads may each use the store's spare power in full, which only lowers the bound.
    store_of = {inlet: store for store, inlet in enumerate(stores.inlet.tolist())}
    for load, value in zip(problem.loads, load_value, strict=True):
        owner, most_kwh = np.array([load.owner]), load.most_kwh
        if (store := store_of.get(load.owner)) is not None:
            backed_kwh = np.clip(stores.most_discharge_kwh[store] - problem.demand_kwh[load.owner], 0, most_kwh)
            gain += backed_kwh @ np.maximum(value - discharge_value[store], 0)
            parts.append((owner, backed_kwh[None], np.minimum(value, discharge_value[store])))
            most_kwh = most_kwh - backed_kwh
        parts.append((owner, most_kwh[None], value))
    return Bids.join(*parts), float(gain)
