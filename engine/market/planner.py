"""Plans a long period window by window, at a chosen fineness."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.core.progress import Progress, part_of
from engine.core.timegrid import Bools, Floats, Ints
from engine.market.network import FlowNetwork, MarketPlan, Stock
from engine.market.problem import MarketProblem

# A larger market starts from a shortlist of pairs, and adds those that its shadow prices show to be missing.
_ALL_PAIRS_UP_TO = 400  # pairs; so few are solved quicker than they are sorted out
_NEAREST = 3  # sellers per buyer in a first shortlist
_PRICING_ROUNDS = 3  # each is a solve from scratch, and later ones find little
_WORTH_ADDING = 0.004  # of the grid price; a pair that gains less changes the cost by far less than the gap sought
_FEW_WRONGED = 0.02  # the share of houses and blocks that may go without such a pair
_MOST_GROWTH = 2  # times the listed pairs; adding more at once would lose what the shortlist saves

# What a window pays per kWh, as a share of the grid price, to end at another level than its guide.
_LOOSE = 1e-5  # just enough to break ties
_FIRM = 0.02  # more than a coarser plan's values are usually wrong by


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


def blocks(problem: MarketProblem, steps_per_day: int, ratios: tuple[float, ...]) -> Ints:
    """First steps of blocks that end where supply, rising or falling through a day, crosses a ratio to demand.

    Merging loses only the order of steps, which matters while batteries turn from emptying to filling, and back.
    """
    supply_kwh, step = problem.supply_kwh.sum(axis=0), np.arange(problem.steps)
    demand_kwh = problem.demand_kwh.sum(axis=0) + sum(load.habit_kwh.mean() for load in problem.loads)
    # A step's grade is 0 in the dark, and otherwise 1 plus the number of ratios that it exceeds.
    grade = (supply_kwh > 0) + (supply_kwh > np.outer(ratios, demand_kwh)).sum(axis=0)
    darkest = int(np.bincount(step % steps_per_day, supply_kwh).argmin())
    day = (step - darkest) // steps_per_day
    grade = _one_hill_a_day(grade, day)
    new_day = np.diff(day, prepend=day[0]) > 0
    if not problem.stores.shared.any():  # a night stays one block, unless something is for sale in it
        new_day &= grade > 0
    return np.flatnonzero((np.diff(grade, prepend=-1) != 0) | new_day)


def _one_hill_a_day(grade: Ints, day: Ints) -> Ints:
    """Fill the dips within each day, so that a passing cloud starts no block."""
    lift = day * (grade.max() + 1)  # keeps each day's running maximum apart from the others'
    highest_so_far = np.maximum.accumulate(grade + lift) - lift
    highest_to_come = np.maximum.accumulate((grade - lift)[::-1])[::-1] + lift
    return np.minimum(highest_so_far, highest_to_come)


def single_steps(problem: MarketProblem, exact: bool = True) -> Ints:
    """Every step is a block, but for runs in which nothing is for sale.

    Those merge exactly, unless a load may run on a battery, whose power it then shares with other demand.
    """
    apart = problem.supplied
    if exact and len(problem.stores):
        apart = apart | np.any([load.is_open for load in problem.loads], axis=0)
    return np.flatnonzero(apart | np.append(True, apart[:-1]))


def count_arcs(problem: MarketProblem, starts: Ints) -> int:
    """About how many arcs the flow network of these blocks has, with all pairs: the measure of a problem's size."""
    trading_blocks = np.count_nonzero(np.logical_or.reduceat(problem.supplied, starts))
    # Trades, imports, and each store's charge and discharge; then what stores and loads need in any block.
    per_trading_block = problem.price.size + len(problem.price) + 2 * len(problem.stores)
    per_block = 2 * len(problem.stores) + 3 * len(problem.loads)
    return int(trading_blocks * per_trading_block + len(starts) * per_block)


def make_plan(
    problem: MarketProblem,
    how: Pass,
    direct_kwh: Floats,
    steps_per_day: int,
    guide: MarketPlan | None,
    progress: Progress,
) -> MarketPlan:
    """Solve one window after another. Each keeps its first days, and the next one plans its overlap anew.

    A window's last level and values follow `guide`; without one, energy left beyond the overlap is worthless.
    """
    edges = np.append(how.starts, problem.steps)
    nodes_per_step = len(how.starts) * (len(problem.price) + len(problem.stores) + len(problem.loads)) / problem.steps
    steps_that_fit = min(how.nodes / nodes_per_step, 2 * problem.steps)  # finite, and ample for the whole period
    length = max(1, int(steps_that_fit // steps_per_day)) * steps_per_day
    sunrise = np.flatnonzero(np.diff(problem.supply_kwh.any(axis=0).astype(int)) > 0) + 1
    run_kwh = np.array([load.habit_kwh for load in problem.loads]).reshape(-1, problem.steps)

    def cut(step: int) -> int:
        """The nearest sunrise, when stores are at their lowest and choices fewest; or else the next block's edge."""
        if step >= problem.steps - steps_per_day // 2 or how.nodes == np.inf:
            return problem.steps
        near = sunrise[np.abs(sunrise - step) < steps_per_day // 2]
        return int(edges[edges.searchsorted(near[0] if near.size else step)])

    whole: MarketPlan | None = None
    first = 0
    while first < problem.steps:
        # The window is planned up to `stop`, and its plan stands up to `kept`.
        kept = stop = cut(first + length)
        if how.overlap_days:
            stop = cut(kept + how.overlap_days * steps_per_day)
        window = problem.window(first, stop, run_kwh)
        starts = edges[(edges >= first) & (edges < stop)]

        # Its stores start where the window before left them, and aim for the guide's levels.
        start = end = None
        if whole is not None and how.firm:
            window = window.starting_at(whole.stored_kwh[:, first - 1])
        elif whole is not None:
            start = Stock(whole.stored_kwh[:, first - 1], whole.store_value[:, first - 1], _LOOSE)
        if guide is not None and stop < problem.steps:
            firmness = _FIRM if how.firm else _LOOSE
            end = Stock(guide.stored_kwh[:, stop - 1], guide.store_value[:, stop], firmness)

        network = FlowNetwork(window, starts - first, direct_kwh[:, first:stop], how.exact)
        pairs = shortlist(problem, starts, guide, how.exact)
        solve(network, pairs, start, end, part_of(progress, first / problem.steps, kept / problem.steps))

        # Enter its plan into that of the whole period.
        plan = network.plan()
        run_kwh[:, first:stop] = plan.run_kwh
        if whole is None:
            whole = MarketPlan(*(np.empty((len(array), problem.steps)) for array in vars(plan).values()))
        for name, array in vars(plan).items():
            getattr(whole, name)[:, first:stop] = array
        first = kept
    assert whole is not None
    return whole


def shortlist(problem: MarketProblem, starts: Ints, guide: MarketPlan | None, exact: bool) -> Bools:
    """The pairs to try first, (blocks, buyers, sellers): all of a small or exact problem, else the most promising."""
    price = problem.price.astype(np.float32)
    shape, (buyers, sellers) = (len(starts), *price.shape), price.shape
    if exact or price.size <= _ALL_PAIRS_UP_TO:
        return np.ones(shape, dtype=bool)
    slack = price[None]  # how far a pair is from being worth a trade; without a guide, by its tariff alone
    if guide is not None:
        seller_value = guide.seller_value[:, starts].T.astype(np.float32)
        buyer_value = guide.buyer_value[:, starts].T.astype(np.float32)
        slack = price + seller_value[:, None] - buyer_value[:, :, None]
    best_sellers = _among_least(slack, _NEAREST, axis=2)
    best_buyers = _among_least(slack, _NEAREST * max(1, buyers // sellers), axis=1)
    return np.broadcast_to(problem.own | best_sellers | best_buyers, shape)


def _among_least(values: np.ndarray, count: int, axis: int) -> Bools:
    rank = min(count, values.shape[axis]) - 1
    return values <= np.partition(values, rank, axis=axis).take([rank], axis=axis)


def solve(network: FlowNetwork, pairs: Bools, start: Stock | None, end: Stock | None, progress: Progress) -> None:
    """Solve, adding pairs that turn out to be worth a trade. Any still missing show in the gap, not in the bound."""
    for rounds_left in range(_PRICING_ROUNDS, -1, -1):
        progress(0)
        network.solve(pairs, start, end, progress)
        if not rounds_left or pairs.all():
            return
        slack = network.slack()
        wronged = (slack < -_WORTH_ADDING).any(axis=2)
        if wronged.mean() <= _FEW_WRONGED:
            return
        missing = slack < 0
        if np.count_nonzero(missing) >= _MOST_GROWTH * np.count_nonzero(pairs):
            best_of_buyer = slack == slack.min(axis=2, keepdims=True)
            best_of_seller = slack == slack.min(axis=1, keepdims=True)
            missing &= best_of_buyer | best_of_seller
        pairs = pairs | missing
