"""Operation without knowing the future: plan a stretch ahead, carry out its start, and plan again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.market.clearing import Bids, clear
from engine.market.network import Stock
from engine.market.problem import Problem
from engine.market.settle import Wish, balances, demand_with_loads, react
from engine.meters import battery
from engine.progress import Progress, part_of
from engine.scenario.operation import Horizon
from engine.timegrid import Floats

PlanAhead = Callable[[Problem, Stock | None, Floats, Progress], Wish]

_WORTH = 0.999  # of the grid price: a planned charge will replace the grid's energy, but direct use comes first
_LOCAL_CHANCE = 0.25  # that energy left at a window's end replaces a neighbour's instead of the grid's
_STOCK_DAYS = 2
_ROUNDS = 3


def roll(
    problem: Problem, horizon: Horizon, step_h: float, direct_kwh: Floats, plan_ahead: PlanAhead, progress: Progress
) -> Wish:
    """What is bought, released and run in each step. With a naive forecast, no step depends on a later one."""
    ahead, carried_out, day = (max(1, round(hours / step_h)) for hours in (horizon.look_ahead_h, horizon.replan_h, 24))
    stores, level_kwh = problem.stores, problem.stores.start_kwh
    whole = Wish(
        np.zeros(problem.demand_kwh.shape),
        np.zeros((np.count_nonzero(stores.shared), problem.steps)),
        np.array([load.habit_kwh for load in problem.loads]).reshape(-1, problem.steps),
    )
    for first in range(0, problem.steps, carried_out):
        stop, end = min(first + ahead, problem.steps), min(first + carried_out, problem.steps)
        real = problem.window(first, stop, whole.run_kwh).starting_at(level_kwh)
        expected, expected_direct_kwh = real, direct_kwh[:, first:stop]
        if horizon.forecast == "naive":
            expected, expected_direct_kwh = _like_yesterday(real, problem, direct_kwh, first, day)
        closing = closing_stock(expected, min(problem.steps - stop, _STOCK_DAYS * day))
        share = part_of(progress, first / problem.steps, end / problem.steps)
        wish = plan_ahead(expected, closing, expected_direct_kwh, share)
        whole.run_kwh[:, first:stop] = wish.run_kwh
        now = real.window(0, end - first, wish.run_kwh)
        wish = Wish(*(kwh[:, : end - first] for kwh in vars(wish).values()))
        if expected is not real:
            wish = _carry_out(now, expected.window(0, end - first, wish.run_kwh), wish)
        whole.bought_kwh[:, first:end], whole.released_kwh[:, first:end] = wish.bought_kwh, wish.released_kwh
        intake_kwh = react(now, wish, use_up=False)
        level_kwh = battery.levels_kwh(intake_kwh, stores.one_way, stores.capacity_kwh, level_kwh)[:, -1]
    return whole


def closing_stock(window: Problem, steps_beyond: int) -> Stock | None:
    """What is left at a window's end has worth, so it is not dumped; but only as much as will soon be needed."""
    if not steps_beyond:
        return None
    stores, shared = window.stores, window.stores.shared
    rate_kwh = window.demand_kwh.mean(axis=1)
    rate_kwh = rate_kwh + np.bincount(
        window.meter[window.load_owners], [load.habit_kwh.mean() for load in window.loads], len(rate_kwh)
    )
    cheapest = np.where(window.own, 1, window.price)[stores.inlet].min(axis=1, initial=1)
    use_kwh, worth = np.full(len(stores), rate_kwh.sum()), _WORTH - _LOCAL_CHANCE * (1 - cheapest)
    use_kwh[~shared] = rate_kwh[stores.outlet[~shared]]
    for n in np.flatnonzero(shared):  # it gains only what its customers save, and not all of them are near
        worth[n] = np.maximum(1 - window.price[:, stores.outlet[n]], 0) @ rate_kwh / max(rate_kwh.sum(), 1e-200)
    half = worth * stores.one_way / 2  # the full worth up to the level, and none above it
    return Stock(np.minimum(use_kwh * steps_beyond / stores.one_way, stores.capacity_kwh), half, half)


def _like_yesterday(
    real: Problem, problem: Problem, direct_kwh: Floats, first: int, day: int
) -> tuple[Problem, Floats]:
    """The window as the last 24 hours would have it. Before the period began, nothing is known."""
    source = first - day + np.arange(real.steps) % day

    def repeated(kwh: Floats) -> Floats:
        return kwh[:, np.maximum(source, 0)] * (source >= 0)

    stores = replace(
        real.stores,
        most_charge_kwh=repeated(problem.stores.most_charge_kwh),
        most_discharge_kwh=repeated(problem.stores.most_discharge_kwh),
    )
    demand_kwh, supply_kwh = repeated(problem.demand_kwh), repeated(problem.supply_kwh)
    return replace(real, demand_kwh=demand_kwh, supply_kwh=supply_kwh, stores=stores), repeated(direct_kwh)


def _carry_out(real: Problem, expected: Problem, plan: Wish) -> Wish:
    """Settle a plan against what happened. Loads run as planned. Batteries charge as planned as far as there is
    local energy, follow their own roof's true surplus, take any other unexpected surplus that would be exported,
    and cover what their house would import.
    """
    stores, shared, run_kwh = real.stores, real.stores.shared, plan.run_kwh
    planned_kwh = react(expected, plan, use_up=False)
    store, roof = np.nonzero(real.own[stores.inlet] & ~shared[:, None])
    real_kwh, expected_kwh = (
        np.maximum(p.supply_kwh[roof] - p.demand_kwh[stores.inlet[store]], 0) for p in (real, expected)
    )
    planned_kwh[store] = np.maximum(planned_kwh[store] + real_kwh - expected_kwh, np.minimum(planned_kwh[store], 0))
    planned_kwh = np.clip(planned_kwh, -stores.most_discharge_kwh, stores.most_charge_kwh)
    surprise_kwh = sum(
        sign * (p.supply_kwh.sum(axis=0) - p.demand_kwh.sum(axis=0)) for sign, p in ((1, real), (-1, expected))
    )
    demand_kwh, charge_value = demand_with_loads(real, run_kwh), _WORTH * stores.one_way[:, None] ** 2
    buyers, most_kwh = np.arange(len(demand_kwh)), np.array(stores.most_charge_kwh)
    for _ in range(_ROUNDS):  # a battery that turns out to be full leaves its share to the others
        charge_kwh = np.clip(planned_kwh, 0, most_kwh)
        need_kwh, supply_kwh = balances(real, np.minimum(planned_kwh, 0), run_kwh)
        first = clear(
            real.price, Bids.join((buyers, need_kwh, 1.0), (stores.inlet, charge_kwh, charge_value)), supply_kwh
        )
        left_kwh = np.maximum(real.supply_kwh - first.sold_kwh, 0)
        left_kwh *= np.clip(surprise_kwh / np.maximum(left_kwh.sum(axis=0), 1e-200), 0, 1)
        room = (
            (buyers, demand_kwh - need_kwh, charge_value.min(initial=1)),
            (stores.inlet, most_kwh - charge_kwh, charge_value),
        )
        served_kwh = first.served_kwh + clear(real.price, Bids.join(*room), left_kwh).served_kwh
        bought_kwh, offered_kwh = served_kwh[: len(buyers)], served_kwh[len(buyers) :]
        bought_kwh[stores.inlet] += offered_kwh
        wish = Wish(bought_kwh, first.sold_kwh[stores.outlet[shared]], run_kwh)
        taken_kwh = np.maximum(react(real, wish, use_up=False), 0)
        refused = taken_kwh < 0.999 * offered_kwh
        if not refused.any():
            break
        most_kwh[refused] = taken_kwh[refused]
    return wish
