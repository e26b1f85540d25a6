"""The default solver: plans ever more finely until the proven gap is small enough.

Effort is decided by the problem's size, never by the clock, so the same input always gives the same answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from engine.market.bound import lower_bound
from engine.market.clearing import Bids, clear
from engine.market.network import Plan
from engine.market.planner import Pass, blocks, count_arcs, make_plan, single_steps
from engine.market.problem import Problem
from engine.market.settle import Operation, Wish
from engine.progress import Progress, part_of
from engine.timegrid import Floats

Settle = Callable[[Wish | None, Progress], Operation]

_RATIOS = (0.25, 0.7, 1.5)
_EXACT_ARCS, _EXACT_ARCS_LOSSY = 40_000, 15_000  # up to here, the whole period is solved at once
_SHORT_ARCS, _LINEAR_ARCS, _FINE_ARCS = 400_000, 150_000, 30_000_000
_TARGET_SHORT, _TARGET, _TARGET_LOSSY = 0.0015, 0.004, 0.009


def solve(problem: Problem, steps_per_day: int, settle: Settle, progress: Progress) -> tuple[Operation, float]:
    """The best operation found, and a lower bound on the cost of any."""
    if not problem.couples_steps:
        best = settle(None, progress)
        return best, best.bound
    fine, lossy = single_steps(problem), problem.stores.lossy
    arcs = count_arcs(problem, fine)
    target = _TARGET_SHORT if arcs <= _SHORT_ARCS else _TARGET_LOSSY if lossy else _TARGET
    found: Operation | None = None
    bound = 0.0
    for number, (plan, for_bound) in enumerate(_plans(problem, fine, steps_per_day, progress)):
        share = part_of(progress, *_stage(number, 0.6, 1))
        operation = settle(Wish(plan.bought_kwh, plan.released_kwh, plan.run_kwh), part_of(share, 0, 0.5))
        found = operation if found is None or operation.cost < found.cost else found
        for thorough in (False, True) if for_bound else ():
            if found.cost - bound > target * found.cost or (number == 0 and not thorough):
                bound = max(
                    bound,
                    lower_bound(problem, plan, thorough, part_of(share, 0.5 + thorough / 10, 0.6 + 0.4 * thorough)),
                )
        if found.cost - bound <= target * found.cost:
            break
    assert found is not None
    return found, bound


def direct_supply(problem: Problem, exact: bool, progress: Progress) -> Floats:
    """The demand that is likely to be met without passing through a battery: what is met if there is none."""
    if exact or not problem.stores.lossy:
        return problem.demand_kwh * problem.supplied
    return clear(problem.price, Bids.of_demand(problem.demand_kwh), problem.supply_kwh, progress=progress).served_kwh


def solves_exactly(problem: Problem, arcs: int) -> bool:
    return arcs <= (_EXACT_ARCS_LOSSY if problem.stores.lossy else _EXACT_ARCS)


def _plans(problem: Problem, fine: np.ndarray, steps_per_day: int, progress: Progress) -> Iterator[tuple[Plan, bool]]:
    """Ever finer plans, each with whether its values are smooth enough to try for a bound."""
    arcs, lossy = count_arcs(problem, fine), problem.stores.lossy

    def run(how: Pass, guide: Plan | None, stage: tuple[float, float]) -> Plan:
        supply_kwh = direct_supply(problem, True, progress) if how.exact else direct_kwh
        return make_plan(problem, how, supply_kwh, steps_per_day, guide, part_of(progress, *stage))

    if solves_exactly(problem, arcs):
        yield run(Pass(fine, exact=True), None, _stage(0, 0, 0.6)), True
        return
    direct_kwh = direct_supply(problem, False, part_of(progress, *_stage(0, 0, 0.1)))
    medium = Pass(blocks(problem, steps_per_day, _RATIOS), nodes=NODES[1], overlap_days=1)
    if count_arcs(problem, medium.starts) <= _EXACT_ARCS:
        plan = run(Pass(medium.starts), None, _stage(0, 0.1, 0.6))
    else:
        plan = run(Pass(blocks(problem, steps_per_day, ()), nodes=NODES[0], overlap_days=4), None, _stage(0, 0.1, 0.2))
        plan = run(medium, plan, _stage(0, 0.2, 0.6))
    yield plan, True
    if arcs <= (_LINEAR_ARCS if lossy else _SHORT_ARCS):
        yield run(Pass(fine, nodes=8_000, overlap_days=1, exact=True), plan, _stage(1, 0, 0.6)), True
    elif arcs <= _FINE_ARCS:
        yield run(Pass(fine, nodes=0, overlap_days=bool(problem.loads), firm=True), plan, _stage(1, 0, 0.6)), False


NODES = [4000, 3000]


def _stage(number: int, start: float, end: float) -> tuple[float, float]:
    """A stretch of the progress bar. The first round takes most of it, as it is mostly the only one."""
    offset, width = (0.0, 0.7) if number == 0 else (0.7, 0.3)
    return offset + width * start, offset + width * end
