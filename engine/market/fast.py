"""The default solver: makes ever better plans, and settles each, until the proven gap is small enough.

There are three ways to plan. A small market is solved exactly. Home batteries bid for energy (`bidding.py`). With a
shared battery or flexible loads, steps are merged into blocks and solved as a flow (`planner.py`).

Effort is decided by the problem's size, never by the clock, so the same input always gives the same answer. A size is
the number of arcs in the flow network of single steps; 27 members with batteries have about 15,000 on a summer's day.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.core.progress import Progress, part_of
from engine.core.timegrid import Floats
from engine.market import planner
from engine.market.bound import Values, lower_bound
from engine.market.clearing import Bids, clear
from engine.market.network import FlowNetwork, MarketPlan, Stock
from engine.market.planner import Pass, blocks, count_arcs, make_plan, single_steps
from engine.market.problem import MarketProblem
from engine.market.settle import Operation, Settle, Wish

# Gaps at which the search ends, as shares of the cost.
USUAL_GAP = 0.0025
LARGE_GAP = 0.005  # in a large market, a further plan would take many seconds
SHORT_FLOW_GAP = 0.004  # a short period has no winter, whose easy steps narrow a year's gap
ROUGH_FLOW_GAP = 0.01  # a flow only approximates losses and loads, so refining gains little below this
QUICK_BOUND_SHARE = 0.25  # the thorough bound is skipped if the quick one proves this share of the gap sought

LARGE_ARCS = 20_000_000  # a year of about 70 members, or a month of 270
REFINABLE_ARCS = 400_000_000  # beyond this, a flow through single steps would take over ten minutes
AHEAD_EXACT_ARCS = 1_500  # a rolling horizon solves hundreds of windows, so only tiny ones exactly

BIDDING_ROUNDS = (32, 96)  # the first is nearly always enough

# Blocks end where the ratio of supply to demand crosses one of these levels. More levels plan better, but take longer.
FEW_RATIOS = (0.25, 0.7, 1.5)
MANY_RATIOS = (0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.2, 2.6, 3.2)
# Windows of this many nodes are solved quickest: the simplex method slows down faster than a network grows.
WINDOW_NODES = 3_000
REFINING_WINDOW_NODES = 8_000
MEMBERS_PER_WINDOW_GROWTH = 100  # so many members add as many nodes again, so that a window still holds a day
# How far a window looks ahead when it learns the value of stored energy: longer than a spell of weather.
SEASON_OVERLAP_DAYS = 5
LARGE_SEASON_OVERLAP_DAYS = 8  # where blocks are two days long


@dataclass(frozen=True)
class _Limits:
    exact_arcs: int  # up to here, the optimum takes under a second
    short_arcs: int  # up to here, refining can afford every pair and true losses
    ratios: tuple[float, ...]  # for a period that is neither short nor large


# True losses need HiGHS, which is far slower than LEMON on a pure flow.
LOSSLESS = _Limits(exact_arcs=120_000, short_arcs=400_000, ratios=(0.2, 0.5, 0.9, 1.4, 2.2))
LOSSY = _Limits(exact_arcs=20_000, short_arcs=150_000, ratios=(0.15, 0.4, 0.7, 1.0, 1.4, 2.0, 3.0))

# The shares of the progress bar at which the first and the second attempt begin and end; each plans for the first part.
_ATTEMPTS = ((0.0, 0.7), (0.7, 1.0))
_PLANNED, _SETTLED = 0.6, 0.8

Attempts = Iterator[tuple[Wish, Values | None]]
"""Ever better plans, each made only when it is asked for, with its values if they are fit for a bound."""


def solve(problem: MarketProblem, steps_per_day: int, settle: Settle, progress: Progress) -> tuple[Operation, float]:
    """The best operation found, and a lower bound on the cost of any, in kWh at the grid price."""
    if not problem.couples_steps:
        operation = settle(None, progress)
        return operation, operation.bound

    stages = [part_of(progress, *span) for span in _ATTEMPTS]
    attempts, gap = _choose_method(problem, steps_per_day, [part_of(stage, 0, _PLANNED) for stage in stages])
    best, bound = None, 0.0
    for stage, (wish, values) in zip(stages, attempts, strict=False):
        operation = settle(wish, part_of(stage, _PLANNED, _SETTLED))
        if best is None or operation.cost < best.cost:
            best = operation
        if values is not None:
            bound = max(bound, _prove(problem, values, best.cost, gap, part_of(stage, _SETTLED, 1)))
        if best.cost - bound <= gap * best.cost:
            break
    assert best is not None
    return best, bound


def _choose_method(problem: MarketProblem, steps_per_day: int, stages: list[Progress]) -> tuple[Attempts, float]:
    """The plans to try, and the gap that is enough."""
    limits = LOSSY if problem.stores.lossy else LOSSLESS
    arcs = count_arcs(problem, single_steps(problem))
    if arcs <= limits.exact_arcs:
        return _exactly(problem, steps_per_day, stages[0]), 0.0
    gap = LARGE_GAP if arcs > LARGE_ARCS else USUAL_GAP
    if not problem.loads and not problem.stores.shared.any():
        return _by_bidding(problem, stages), gap
    if arcs <= limits.short_arcs:
        gap = SHORT_FLOW_GAP
    elif problem.stores.lossy or problem.loads:
        gap = ROUGH_FLOW_GAP
    return _as_flow(problem, steps_per_day, arcs, limits, stages), gap


def _prove(problem: MarketProblem, values: Values, cost: float, gap: float, progress: Progress) -> float:
    """A lower bound: the quick one if that is close enough to the cost, or else the thorough one."""
    quick = 0.0
    if not values.close:  # from close values, the thorough bound is quick too
        quick = lower_bound(problem, values, False, part_of(progress, 0, 0.2))
        if cost - quick < QUICK_BOUND_SHARE * gap * cost:
            return quick
    return max(quick, lower_bound(problem, values, True, part_of(progress, 0.2, 1)))


def _exactly(problem: MarketProblem, steps_per_day: int, progress: Progress) -> Attempts:
    how = Pass(single_steps(problem), exact=True)
    plan = make_plan(problem, how, direct_supply(problem, True, progress), steps_per_day, None, progress)
    yield plan.wish, plan.values


def _by_bidding(problem: MarketProblem, stages: list[Progress]) -> Attempts:
    from engine.market.bidding import plan_by_bidding  # brings numba, which nothing else here needs

    for rounds, progress in zip(BIDDING_ROUNDS, stages, strict=True):
        yield plan_by_bidding(problem, rounds, progress)


def _as_flow(
    problem: MarketProblem, steps_per_day: int, arcs: int, limits: _Limits, stages: list[Progress]
) -> Attempts:
    """First in blocks of a few hours, and then, guided by that plan, step by step."""
    first, second = stages
    direct_kwh = direct_supply(problem, False, part_of(first, 0, 0.15))
    if arcs <= LOSSLESS.short_arcs:
        ratios: tuple[float, ...] = MANY_RATIOS
    elif arcs <= LARGE_ARCS:
        ratios = limits.ratios
    else:
        ratios = FEW_RATIOS
    plan = _in_blocks(problem, direct_kwh, steps_per_day, ratios, arcs > LARGE_ARCS, part_of(first, 0.15, 1))
    yield plan.wish, plan.values
    if arcs > REFINABLE_ARCS:
        return

    short = arcs <= limits.short_arcs
    if short:
        direct_kwh = direct_supply(problem, True, second)
    if short or problem.loads:  # a load's window must not be cut, so these windows overlap anyway
        how = Pass(single_steps(problem, exact=short), REFINING_WINDOW_NODES, overlap_days=1, exact=short)
    else:
        how = Pass(single_steps(problem), nodes=0, firm=True)  # a day at a time
    plan = make_plan(problem, how, direct_kwh, steps_per_day, plan, second)
    if how.firm:  # its values jump between windows, which would spoil the bound
        yield plan.wish, None
    else:
        yield plan.wish, plan.values


def _in_blocks(
    problem: MarketProblem,
    direct_kwh: Floats,
    steps_per_day: int,
    ratios: tuple[float, ...],
    large: bool,
    progress: Progress,
) -> MarketPlan:
    """In one piece if that is small. Otherwise in windows, each of which must know what stored energy is worth at
    its end: a pass through whole days and nights, or pairs of days, finds that out first.
    """
    starts = blocks(problem, steps_per_day, ratios)
    if count_arcs(problem, starts) <= LOSSLESS.exact_arcs:
        return make_plan(problem, Pass(starts), direct_kwh, steps_per_day, None, progress)
    nodes = WINDOW_NODES * (1 + len(problem.price) / MEMBERS_PER_WINDOW_GROWTH)
    if large:
        coarse = Pass(np.arange(0, problem.steps, 2 * steps_per_day), nodes, LARGE_SEASON_OVERLAP_DAYS)
    else:
        coarse = Pass(blocks(problem, steps_per_day, ()), nodes, SEASON_OVERLAP_DAYS)
    seasons = make_plan(problem, coarse, direct_kwh, steps_per_day, None, part_of(progress, 0, 0.3))
    how = Pass(starts, nodes, overlap_days=1)
    return make_plan(problem, how, direct_kwh, steps_per_day, seasons, part_of(progress, 0.3, 1))


def plan_ahead(
    steps_per_day: int,
    sharp_steps: int,
    window: MarketProblem,
    closing: Stock | None,
    direct_kwh: Floats,
    progress: Progress,
) -> Wish:
    """Plan one window of a rolling horizon: step by step as far as it will be carried out, in blocks beyond."""
    starts = single_steps(window)
    exact = count_arcs(window, starts) <= AHEAD_EXACT_ARCS
    if exact:
        direct_kwh = direct_supply(window, True, progress)
    else:
        starts = single_steps(window, exact=False)
        starts = np.union1d(starts[starts <= sharp_steps], blocks(window, steps_per_day, FEW_RATIOS))
    network = FlowNetwork(window, starts, direct_kwh, exact)
    planner.solve(network, planner.shortlist(window, starts, None, exact), None, closing, progress)
    return network.plan().wish


def direct_supply(problem: MarketProblem, exact: bool, progress: Progress) -> Floats:
    """The demand that can be met without a battery; with losses, only what would be met if there were none."""
    if exact or not problem.stores.lossy:
        return problem.demand_kwh * problem.supplied
    return clear(problem.price, Bids.of_demand(problem.demand_kwh), problem.supply_kwh, progress=progress).served_kwh
