"""Operation without knowing the future: plan a stretch ahead, carry out its start, and plan again."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engine.core.progress import Progress, part_of
from engine.core.timegrid import Floats
from engine.market.clearing import Bids, clear
from engine.market.network import Stock
from engine.market.problem import TRACE_KWH, MarketProblem
from engine.market.settle import Wish, balances, demand_with_loads, react
from engine.meters import battery
from engine.scenario.operation import Horizon

PlanAhead = Callable[[MarketProblem, Stock | None, Floats, Progress], Wish]

_WORTH = 0.999  # of the grid price: a planned charge will replace the grid's energy, but direct use comes first
_LOCAL_CHANCE = 0.25  # that energy left at a window's end replaces a neighbour's instead of the grid's
_STOCK_DAYS = 2  # of demand are worth keeping; by then the sun has usually been back
_ROUNDS = 3  # of offering what full batteries refused to the others; later ones move next to nothing
_ALL_TAKEN = 0.999  # a battery that takes this share of an offer has refused only rounding noise


def roll(
    problem: MarketProblem,
    horizon: Horizon,
    step_h: float,
    direct_kwh: Floats,
    plan_ahead: PlanAhead,
    progress: Progress,
) -> Wish:
    """What is bought, released and run in each step. With a naive forecast, no step depends on a later one."""
    ahead = max(1, round(horizon.look_ahead_h / step_h))
    carried_out = max(1, round(horizon.replan_h / step_h))
    day = max(1, round(24 / step_h))
    stores, level_kwh = problem.stores, problem.stores.start_kwh
    whole = Wish(
        np.zeros(problem.demand_kwh.shape),
        np.zeros((np.count_nonzero(stores.shared), problem.steps)),
        np.array([load.habit_kwh for load in problem.loads]).reshape(-1, problem.steps),
    )
    for first in range(0, problem.steps, carried_out):
        # Plan the steps up to `stop`, on what is expected of them.
        stop, end = min(first + ahead, problem.steps), min(first + carried_out, problem.steps)
        real = problem.window(first, stop, whole.run_kwh).starting_at(level_kwh)
        expected, expected_direct_kwh = real, direct_kwh[:, first:stop]
        if horizon.forecast == "naive":
            expected, expected_direct_kwh = _like_yesterday(real, problem, direct_kwh, first, day)
        closing = closing_stock(expected, min(problem.steps - stop, _STOCK_DAYS * day))
        share = part_of(progress, first / problem.steps, end / problem.steps)
        wish = plan_ahead(expected, closing, expected_direct_kwh, share)
        whole.run_kwh[:, first:stop] = wish.run_kwh

        # Carry out those up to `end`, on what really happens.
        now = real.window(0, end - first, wish.run_kwh)
        wish = wish.until(end - first)
        if expected is not real:
            wish = _carry_out(now, expected.window(0, end - first, wish.run_kwh), wish)
        whole.bought_kwh[:, first:end], whole.released_kwh[:, first:end] = wish.bought_kwh, wish.released_kwh
        intake_kwh = react(now, wish, use_up=False)
        level_kwh = battery.levels_kwh(intake_kwh, stores.one_way, stores.capacity_kwh, level_kwh)[:, -1]
    return whole


def closing_stock(window: MarketProblem, steps_beyond: int) -> Stock | None:
    """What is left at a window's end has worth, so it is not dumped; but only as much as will soon be needed."""
    if not steps_beyond:
        return None
    stores, shared = window.stores, window.stores.shared
    habit_kwh = [load.habit_kwh.mean() for load in window.loads]
    loads_kwh = np.bincount(window.meter[window.load_owners], habit_kwh, len(window.price))
    rate_kwh = window.demand_kwh.mean(axis=1) + loads_kwh  # each buyer's use per step

    # A home store serves its house, and saves it the grid price or, now and then, the cheapest neighbour's.
    cheapest = np.where(window.own, 1, window.price)[stores.inlet].min(axis=1, initial=1)
    worth = _WORTH - _LOCAL_CHANCE * (1 - cheapest)
    use_kwh = np.full(len(stores), rate_kwh.sum())
    use_kwh[~shared] = rate_kwh[stores.outlet[~shared]]
    for n in np.flatnonzero(shared):  # it gains only what its customers save, and not all of them are near
        saving = np.maximum(1 - window.price[:, stores.outlet[n]], 0)
        worth[n] = saving @ rate_kwh / max(rate_kwh.sum(), TRACE_KWH)
    level_kwh = np.minimum(use_kwh * steps_beyond / stores.one_way, stores.capacity_kwh)
    half = worth * stores.one_way / 2  # value + firmness is the full worth up to the level, and value - firmness is 0
    return Stock(level_kwh, value=half, firmness=half)


def _like_yesterday(
    real: MarketProblem, problem: MarketProblem, direct_kwh: Floats, first: int, day: int
) -> tuple[MarketProblem, Floats]:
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


def _carry_out(real: MarketProblem, expected: MarketProblem, plan: Wish) -> Wish:
    """Settle a plan against what happened. Loads run as planned. Batteries charge as planned as far as there is
    local energy, follow their own roof's true surplus, take any other unexpected surplus that would be exported,
    and cover what their house would import.
    """
    planned_kwh = _following_own_roof(real, expected, plan)
    surprise_kwh = _surplus_kwh(real) - _surplus_kwh(expected)
    most_kwh = np.array(real.stores.most_charge_kwh)
    for _ in range(_ROUNDS):  # a battery that turns out to be full leaves its share to the others
        wish, offered_kwh = _share_out(real, plan.run_kwh, planned_kwh, most_kwh, surprise_kwh)
        taken_kwh = np.maximum(react(real, wish, use_up=False), 0)
        refused = taken_kwh < _ALL_TAKEN * offered_kwh
        if not refused.any():
            break
        most_kwh[refused] = taken_kwh[refused]
    return wish


def _surplus_kwh(problem: MarketProblem) -> Floats:
    return problem.supply_kwh.sum(axis=0) - problem.demand_kwh.sum(axis=0)


def _following_own_roof(real: MarketProblem, expected: MarketProblem, plan: Wish) -> Floats:
    """Each battery's planned intake, changed by what its own roof has to spare above or below the forecast.

    A dull day cancels a charge, but does not turn it into a discharge.
    """
    stores = real.stores
    intake_kwh = react(expected, plan, use_up=False)
    store, roof = np.nonzero(real.own[stores.inlet] & ~stores.shared[:, None])

    def spare_kwh(problem: MarketProblem) -> Floats:
        return np.maximum(problem.supply_kwh[roof] - problem.demand_kwh[stores.inlet[store]], 0)

    changed_kwh = intake_kwh[store] + spare_kwh(real) - spare_kwh(expected)
    intake_kwh[store] = np.maximum(changed_kwh, np.minimum(intake_kwh[store], 0))
    return np.clip(intake_kwh, -stores.most_discharge_kwh, stores.most_charge_kwh)


def _share_out(
    real: MarketProblem, run_kwh: Floats, planned_kwh: Floats, most_kwh: Floats, surprise_kwh: Floats
) -> tuple[Wish, Floats]:
    """Clear the real steps twice. Returns the purchases, and the part of them that batteries are offered."""
    stores, buyers = real.stores, np.arange(len(real.price))
    charge_value = _WORTH * stores.one_way[:, None] ** 2

    # First come the demand that is left after the planned discharges, and the planned charges.
    charge_kwh = np.clip(planned_kwh, 0, most_kwh)
    need_kwh, supply_kwh = balances(real, np.minimum(planned_kwh, 0), run_kwh)
    as_planned = Bids.join((buyers, need_kwh, 1.0), (stores.inlet, charge_kwh, charge_value))
    first = clear(real.price, as_planned, supply_kwh)

    # Of what is left, the unexpected part replaces discharges or adds to charges. The plan had no use for the rest.
    left_kwh = np.maximum(real.supply_kwh - first.sold_kwh, 0)
    left_kwh *= np.clip(surprise_kwh / np.maximum(left_kwh.sum(axis=0), TRACE_KWH), 0, 1)
    discharged_kwh = demand_with_loads(real, run_kwh) - need_kwh
    beyond_plan = Bids.join(
        (buyers, discharged_kwh, charge_value.min(initial=1)), (stores.inlet, most_kwh - charge_kwh, charge_value)
    )
    second = clear(real.price, beyond_plan, left_kwh)

    served_kwh = first.served_kwh + second.served_kwh
    bought_kwh, offered_kwh = served_kwh[: len(buyers)], served_kwh[len(buyers) :]
    bought_kwh[stores.inlet] += offered_kwh
    return Wish(bought_kwh, first.sold_kwh[stores.outlet[stores.shared]], run_kwh), offered_kwh
