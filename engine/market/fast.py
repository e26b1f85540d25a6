"""The default solver: plans ever more finely until the proven gap is small enough.

Effort is decided by the problem's size, never by the clock, so the same input always gives the same answer.
"""

from __future__ import annotations

import numpy as np

from engine.market import planner
from engine.market.bound import lower_bound
from engine.market.clearing import Bids, clear
from engine.market.network import Network, Plan, Stock
from engine.market.outline import outline
from engine.market.planner import Pass, blocks, count_arcs, make_plan, single_steps
from engine.market.problem import Problem
from engine.market.settle import Operation, Settle, Wish
from engine.progress import Progress, part_of
from engine.timegrid import Floats

# Ratios of supply to demand at which a day is cut into blocks.
_FEW_RATIOS = (0.25, 0.7, 1.5)
_RATIOS = (0.2, 0.5, 0.9, 1.4, 2.2), (0.15, 0.4, 0.7, 1.0, 1.4, 2.0, 3.0)  # lossless, lossy
_MANY_RATIOS = (0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.2, 2.6, 3.2)
# Sizes, in arcs of the network of single steps; each pair is (lossless, lossy).
_AT_ONCE = (120_000, 20_000)  # solved exactly, in one piece
_SHORT = (400_000, 150_000)  # worth refining in overlapping windows, which also tightens the bound
_LARGE, _REFINABLE = 20_000_000, 400_000_000
_AHEAD_AT_ONCE = 1_500
# Gaps that need no refining; loads count as losses do.
_ENOUGH_SHORT, _ENOUGH, _ENOUGH_LARGE = (0.004, 0.004), (0.0025, 0.01), (0.005, 0.01)
_FINE_NODES = 8_000


def solve(problem: Problem, steps_per_day: int, settle: Settle, progress: Progress) -> tuple[Operation, float]:
    """The best operation found, and a lower bound on the cost of any, in kWh at the grid price."""
    if not problem.couples_steps:
        best = settle(None, progress)
        return best, best.bound
    fine, lossy = single_steps(problem), problem.stores.lossy
    arcs = count_arcs(problem, fine)
    short, large = arcs <= _SHORT[lossy], arcs > _LARGE
    enough = (_ENOUGH_SHORT if short else _ENOUGH_LARGE if large else _ENOUGH)[lossy or bool(problem.loads)]

    def planned(how: Pass, guide: Plan | None, start: float, end: float) -> Plan:
        kwh = direct_supply(problem, True, progress) if how.exact else direct_kwh
        return make_plan(problem, how, kwh, steps_per_day, guide, part_of(progress, start, end))

    def bounded(plan: Plan, cost: float, start: float, end: float) -> float:
        share = part_of(progress, start, end)
        quick = 0.0 if lossy and not short else lower_bound(problem, plan, False, part_of(share, 0, 0.2))
        if arcs > _AT_ONCE[lossy] and cost - quick <= (enough if large or short else enough / 2) * cost:
            return quick
        return max(quick, lower_bound(problem, plan, True, part_of(share, 0.2, 1)))

    if arcs <= _AT_ONCE[lossy]:
        plan = planned(Pass(fine, exact=True), None, 0, 0.8)
        best = settle(_wish(plan), part_of(progress, 0.8, 0.9))
        return best, bounded(plan, best.cost, 0.9, 1)

    direct_kwh = direct_supply(problem, False, part_of(progress, 0, 0.08))
    ratios = _MANY_RATIOS if arcs <= _SHORT[False] else _FEW_RATIOS if large else _RATIOS[lossy]
    medium = blocks(problem, steps_per_day, ratios)
    if count_arcs(problem, medium) <= _AT_ONCE[False]:
        plan = planned(Pass(medium), None, 0.08, 0.45)
    else:
        plan = outline(problem, direct_kwh, steps_per_day, ratios, large, part_of(progress, 0.08, 0.45))
    best = settle(_wish(plan), part_of(progress, 0.45, 0.58))
    bound = bounded(plan, best.cost, 0.58, 0.7)
    if best.cost - bound <= enough * best.cost or arcs > _REFINABLE:
        return best, bound

    if short or problem.loads:  # a load's window must not be cut, so these windows overlap anyway
        how = Pass(single_steps(problem, exact=short), _FINE_NODES, overlap_days=1, exact=short)
        plan = planned(how, plan, 0.7, 0.93)
        bound = max(bound, bounded(plan, best.cost, 0.93, 0.96))
    else:
        plan = planned(Pass(fine, 0, firm=True), plan, 0.7, 0.96)
    return min(best, settle(_wish(plan), part_of(progress, 0.96, 1)), key=lambda found: found.cost), bound


def plan_ahead(
    steps_per_day: int, sharp_steps: int, window: Problem, closing: Stock | None, direct_kwh: Floats, progress: Progress
) -> Wish:
    """Plan one window of a rolling horizon: step by step as far as it will be carried out, in blocks beyond."""
    starts = single_steps(window)
    exact = count_arcs(window, starts) <= _AHEAD_AT_ONCE
    if exact:
        direct_kwh = direct_supply(window, True, progress)
    else:
        starts = single_steps(window, exact=False)
        starts = np.union1d(starts[starts <= sharp_steps], blocks(window, steps_per_day, _FEW_RATIOS))
    network = Network(window, starts, direct_kwh, exact)
    planner.solve(network, planner.shortlist(window, starts, None, exact), None, closing, progress)
    return _wish(network.plan())


def direct_supply(problem: Problem, exact: bool, progress: Progress) -> Floats:
    """The demand that can be met without a battery; with losses, only what would be met if there were none."""
    if exact or not problem.stores.lossy:
        return problem.demand_kwh * problem.supplied
    return clear(problem.price, Bids.of_demand(problem.demand_kwh), problem.supply_kwh, progress=progress).served_kwh


def _wish(plan: Plan) -> Wish:
    return Wish(plan.bought_kwh, plan.released_kwh, plan.run_kwh)
