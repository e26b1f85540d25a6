"""Plans a long period window by window, at a chosen fineness."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.market.network import Network, Plan, Stock
from engine.market.problem import Problem
from engine.progress import Progress, part_of
from engine.timegrid import Bools, Floats, Ints

_ALL_PAIRS_UP_TO = 400
_NEAREST = 3  # sellers per buyer in a first shortlist
_PRICING_ROUNDS = 3
_WORTH_ADDING = 0.004  # of the grid price


@dataclass(frozen=True, eq=False)
class Pass:
    """One run through the period. Windows hold about `nodes` nodes, and look `overlap_days` beyond their end.

    A `firm` window starts from exactly what the one before left, which gives the best flows. A loose one may
    buy or sell stored energy at that one's values, which keeps values smooth and so gives the best bound.
    `starts` are the blocks' first steps; `exact` uses every pair and true losses.
    """

    starts: Ints
    nodes: float = np.inf
    overlap_days: int = 0
    firm: bool = False
    exact: bool = False


def blocks(problem: Problem, steps_per_day: int, ratios: tuple[float, ...]) -> Ints:
    """First steps of blocks that end where supply, rising or falling through a day, crosses a ratio to demand.

    Merging loses only the order of steps, which matters while batteries turn from emptying to filling, and back.
    """
    supply_kwh, step = problem.supply_kwh.sum(axis=0), np.arange(problem.steps)
    demand_kwh = problem.demand_kwh.sum(axis=0) + sum(load.habit_kwh.mean() for load in problem.loads)
    grade = (supply_kwh > 0) + (supply_kwh > np.outer(ratios, demand_kwh)).sum(axis=0)
    darkest = int(np.bincount(step % steps_per_day, supply_kwh).argmin())
    day = (step - darkest) // steps_per_day
    lift = day * (len(ratios) + 2)  # keeps each day's running maximum apart from the others'
    rising = np.maximum.accumulate(grade + lift) - lift
    falling = np.maximum.accumulate((grade - lift)[::-1])[::-1] + lift
    grade = np.minimum(rising, falling)
    new_day = (np.diff(day, prepend=day[0]) > 0) & ((grade > 0) | problem.stores.shared.any())
    return np.flatnonzero((np.diff(grade, prepend=-1) != 0) | new_day)


def single_steps(problem: Problem, exact: bool = True) -> Ints:
    """Every step is a block, but for runs in which nothing is for sale.

    Those merge exactly, unless a load may run on a battery, whose power it then shares with other demand.
    """
    apart = problem.supplied
    if exact and len(problem.stores):
        apart = apart | np.any([load.is_open for load in problem.loads], axis=0)
    return np.flatnonzero(apart | np.append(True, apart[:-1]))


def count_arcs(problem: Problem, starts: Ints) -> int:
    trading = np.count_nonzero(np.logical_or.reduceat(problem.supplied, starts))
    per_trading = problem.price.size + len(problem.price) + 2 * len(problem.stores)
    return int(trading * per_trading + len(starts) * (2 * len(problem.stores) + 3 * len(problem.loads)))


def make_plan(
    problem: Problem, how: Pass, direct_kwh: Floats, steps_per_day: int, guide: Plan | None, progress: Progress
) -> Plan:
    """A window's last level and values follow `guide`; without one, energy left beyond the overlap is worthless."""
    edges = np.append(how.starts, problem.steps)
    nodes_per_step = len(how.starts) * (len(problem.price) + len(problem.stores) + len(problem.loads)) / problem.steps
    length = int(max(1, min(how.nodes / nodes_per_step, 2 * problem.steps) // steps_per_day)) * steps_per_day
    sunrise = np.flatnonzero(np.diff(problem.supply_kwh.any(axis=0).astype(int)) > 0) + 1
    run_kwh = np.array([load.habit_kwh for load in problem.loads]).reshape(-1, problem.steps)

    def cut(step: int) -> int:
        """The nearest sunrise, when stores are at their lowest and choices fewest; or else the next block's edge."""
        if step >= problem.steps - steps_per_day // 2 or how.nodes == np.inf:
            return problem.steps
        near = sunrise[np.abs(sunrise - step) < steps_per_day // 2]
        return int(edges[edges.searchsorted(near[0] if near.size else step)])

    whole: Plan | None = None
    first = 0
    while first < problem.steps:
        kept = cut(first + length)
        stop = cut(kept + how.overlap_days * steps_per_day) if how.overlap_days else kept
        window, starts = problem.window(first, stop, run_kwh), edges[(edges >= first) & (edges < stop)]
        start = end = None
        if whole is not None and how.firm:
            window = window.starting_at(whole.stored_kwh[:, first - 1])
        elif whole is not None:
            start = Stock(whole.stored_kwh[:, first - 1], whole.store_value[:, first - 1], 1e-5)
        if guide is not None and stop < problem.steps:
            end = Stock(guide.stored_kwh[:, stop - 1], guide.store_value[:, stop], 0.02 if how.firm else 1e-5)
        network = Network(window, starts - first, direct_kwh[:, first:stop], how.exact)
        pairs = shortlist(problem, starts, guide, how.exact)
        solve(network, pairs, start, end, part_of(progress, first / problem.steps, kept / problem.steps))
        plan = network.plan()
        run_kwh[:, first:stop] = plan.run_kwh
        whole = whole or Plan(*(np.empty((len(array), problem.steps)) for array in vars(plan).values()))
        for target, array in zip(vars(whole).values(), vars(plan).values(), strict=True):
            target[:, first:stop] = array
        first = kept
    assert whole is not None
    return whole


def shortlist(problem: Problem, starts: Ints, guide: Plan | None, exact: bool) -> Bools:
    """The pairs to try first, (blocks, buyers, sellers): all of a small or exact problem, else the most promising."""
    price = problem.price.astype(np.float32)
    shape, (buyers, sellers) = (len(starts), *price.shape), price.shape
    if exact or price.size <= _ALL_PAIRS_UP_TO:
        return np.ones(shape, dtype=bool)
    slack = price[None]
    if guide is not None:
        seller_value, buyer_value = (v[:, starts].T.astype(np.float32) for v in (guide.seller_value, guide.buyer_value))
        slack = price + seller_value[:, None] - buyer_value[:, :, None]
    pairs = problem.own
    for axis, count in ((2, _NEAREST), (1, _NEAREST * max(1, buyers // sellers))):
        rank = min(count, slack.shape[axis]) - 1
        pairs = pairs | (slack <= np.partition(slack, rank, axis=axis).take([rank], axis=axis))
    return np.broadcast_to(pairs, shape)


def solve(network: Network, pairs: Bools, start: Stock | None, end: Stock | None, progress: Progress) -> None:
    """Solve, adding pairs that turn out to be worth a trade. Any still missing show in the gap, not in the bound."""
    for rounds_left in range(_PRICING_ROUNDS, -1, -1):
        progress(0)
        network.solve(pairs, start, end, progress)
        if not rounds_left or pairs.all():
            return
        slack = network.slack()
        missing = slack < -_WORTH_ADDING
        if np.count_nonzero(missing.any(axis=2)) <= 0.02 * missing[:, :, 0].size:
            return
        best = (slack == slack.min(axis=2, keepdims=True)) | (slack == slack.min(axis=1, keepdims=True))
        few = np.count_nonzero(slack < 0) < 2 * np.count_nonzero(pairs)
        pairs = pairs | ((slack < 0) & (best | few))
