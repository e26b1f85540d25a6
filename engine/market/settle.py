"""From a plan to what really happens: batteries keep their limits, and every step is cleared exactly."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Bools, Floats, Ints
from engine.market.clearing import MOST_VALUE, Bids, Cleared, clear, most_gain
from engine.market.cores import run_all
from engine.market.fairness import Equals
from engine.market.problem import MarketProblem
from engine.meters import battery

_WORTH_SHARING = 150_000_000  # pairs times steps, from which a second process pays for its start
_NOISE = 1e-11  # as a share of a step's energy
# One round of settling is usual; a shared battery that supplies home batteries may need more. If they keep upsetting
# each other, they are first kept apart, and then the shared one stops selling: without it, one round always settles.
_ROUND_TO_PART = 3
_ROUND_TO_STOP_SELLING = 6
_ROUNDS = 8
_SHARE_LEFT = 0.3  # of the progress bar, after each round


@dataclass(frozen=True, eq=False)
class Wish:
    """What a plan comes down to. It need not be feasible."""

    bought_kwh: Floats  # (buyers, steps): local energy, own use included
    released_kwh: Floats  # (shared stores, steps)
    run_kwh: Floats  # (loads, steps); meets each window's need
    shadow_price: Floats | None = None  # (sellers, steps), where they are a good enough guess to start clearing from

    def until(self, stop: int) -> Wish:
        return Wish(self.bought_kwh[:, :stop], self.released_kwh[:, :stop], self.run_kwh[:, :stop])


@dataclass(frozen=True, eq=False)
class Operation:
    """A feasible way to run the period."""

    intake_kwh: Floats  # (stores, steps): charge (+) or discharge (-)
    run_kwh: Floats  # (loads, steps)
    need_kwh: Floats  # (buyers, steps): what sellers and grid supply
    bought_kwh: Floats  # (buyers, steps), own use included
    sold_kwh: Floats  # (sellers, steps), likewise
    own_kwh: Floats  # (sellers, steps)
    pair_kwh: Floats  # (months, buyers, sellers), own use included
    cost: float  # in kWh at the grid price
    bound: float  # likewise; proven only where no battery or load ties steps together, else 0


Settle = Callable[[Wish | None, Progress], Operation]


def settle(
    problem: MarketProblem, wish: Wish | None, equals: Equals, month_starts: Ints, progress: Progress
) -> Operation:
    """Run batteries on the energy wished for, and clear. What then turns out not to be there is wished no more."""
    if wish is None:
        nothing = np.zeros((0, problem.steps))
        return _dispatch(problem, nothing, nothing, None, equals, month_starts, progress)
    stores, shared = problem.stores, problem.stores.shared
    run_kwh = equals.loads.mean(wish.run_kwh)
    bought_kwh, released_kwh = equals.buyers.mean(wish.bought_kwh), equals.shared.mean(wish.released_kwh)
    for number in range(_ROUNDS):
        intake_kwh = react(problem, Wish(bought_kwh, released_kwh, run_kwh))
        share = part_of(progress, 1 - _SHARE_LEFT**number, 1 - _SHARE_LEFT ** (number + 1))
        done = _dispatch(problem, intake_kwh, run_kwh, wish.shadow_price, equals, month_starts, share)
        bought_kwh, released_kwh = done.bought_kwh, done.sold_kwh[stores.outlet[shared]]
        # It holds unless a battery charged from the grid, or a shared one released what nobody bought.
        noise_kwh = _NOISE * (done.need_kwh.sum(axis=0) + problem.supply_kwh.sum(axis=0))
        from_grid = (intake_kwh > noise_kwh) & ((done.need_kwh - bought_kwh)[stores.inlet] > noise_kwh)
        unsold = -intake_kwh[shared] - released_kwh > noise_kwh
        if not from_grid.any() and not unsold.any():
            return done
        if number >= _ROUND_TO_PART:  # no home battery charges while a shared one sells
            homes = stores.inlet[~shared, None], np.flatnonzero(released_kwh.any(axis=0))
            bought_kwh[homes] = np.minimum(bought_kwh[homes], demand_with_loads(problem, run_kwh)[homes])
            released_kwh[:, unsold.any(axis=0)] = 0
        if number >= _ROUND_TO_STOP_SELLING:  # the gap shows what that costs
            released_kwh[:] = 0
    raise RuntimeError("The batteries' plan could not be settled.")


def react(problem: MarketProblem, wish: Wish, use_up: bool = True) -> Floats:
    """Home batteries take what their house does not need and cover what it lacks, (stores, steps)."""
    stores, shared = problem.stores, problem.stores.shared
    spare_kwh = wish.bought_kwh - demand_with_loads(problem, wish.run_kwh)
    wish_kwh = spare_kwh[stores.inlet]
    # A battery behind a meter charges with what is spare on either side, or else covers what both sides lack.
    behind = ~shared & (stores.inlet != stores.outlet)
    inner_kwh, meter_kwh = wish_kwh[behind], spare_kwh[stores.outlet[behind]]
    charge_kwh = np.minimum(inner_kwh + np.maximum(meter_kwh, 0), stores.most_charge_kwh[behind])
    lacking_kwh = np.minimum(inner_kwh + meter_kwh, 0)
    wish_kwh[behind] = np.where(charge_kwh > _NOISE * np.abs(meter_kwh), charge_kwh, lacking_kwh)
    wish_kwh[shared] -= wish.released_kwh
    np.clip(wish_kwh, -stores.most_discharge_kwh, stores.most_charge_kwh, out=wish_kwh)
    return battery.follow(wish_kwh, stores.one_way, stores.capacity_kwh, stores.start_kwh, use_up)


def demand_with_loads(problem: MarketProblem, run_kwh: Floats) -> Floats:
    demand_kwh = problem.demand_kwh.copy()
    for load, kwh in zip(problem.loads, run_kwh, strict=True):
        demand_kwh[load.owner] += kwh
    return demand_kwh


def balances(problem: MarketProblem, intake_kwh: Floats, run_kwh: Floats) -> tuple[Floats, Floats]:
    """What buyers need and sellers have, once batteries and loads are fixed."""
    if not problem.couples_steps:
        return problem.demand_kwh, problem.supply_kwh
    stores, shared = problem.stores, problem.stores.shared
    need_kwh, supply_kwh = demand_with_loads(problem, run_kwh), problem.supply_kwh.copy()
    discharge_kwh, outlets = np.maximum(-intake_kwh, 0), stores.outlet[~shared]
    supply_kwh[stores.outlet[shared]] = discharge_kwh[shared]
    # A discharge meets the meter's demand first, and then that of the loads behind it.
    at_meter_kwh = np.minimum(discharge_kwh[~shared], need_kwh[outlets])
    need_kwh[outlets] -= at_meter_kwh
    need_kwh[stores.inlet[~shared]] -= discharge_kwh[~shared] - at_meter_kwh
    need_kwh[stores.inlet] += np.maximum(intake_kwh, 0)
    return np.maximum(need_kwh, 0, out=need_kwh), supply_kwh


def _dispatch(
    problem: MarketProblem,
    intake_kwh: Floats,
    run_kwh: Floats,
    guess: Floats | None,
    equals: Equals,
    month_starts: Ints,
    progress: Progress,
) -> Operation:
    """Clear every step. A house that charges is served first, since its battery counts on that energy."""
    need_kwh, supply_kwh = balances(problem, intake_kwh, run_kwh)
    bought_kwh, sold_kwh, own_kwh = np.zeros(need_kwh.shape), np.zeros(supply_kwh.shape), np.zeros(supply_kwh.shape)
    pair_kwh = np.zeros((len(month_starts), *problem.price.shape))
    own = problem.own
    months = [slice(*ends) for ends in pairwise([*month_starts, problem.steps])]

    def urgent(steps: slice) -> Bools:
        charging = np.zeros(need_kwh[:, steps].shape, dtype=bool)
        charging[problem.stores.inlet] = intake_kwh[:, steps] > 0
        return charging

    def job(steps: slice) -> tuple:
        month_guess = None if guess is None else guess[:, steps]
        prove = not problem.couples_steps
        return problem.price, need_kwh[:, steps], urgent(steps), supply_kwh[:, steps], own, month_guess, prove

    jobs = map(job, months)
    # Clearing from a guess runs on threads. LEMON holds the interpreter's lock, so it needs a second process.
    large = guess is None and problem.price.size * problem.steps > _WORTH_SHARING
    gain = 0.0
    for month, (cleared, most) in enumerate(run_all(_clear_month, jobs, len(months), large, progress)):
        steps = months[month]
        gain += most
        cleared = equals.share_out(cleared, need_kwh[:, steps], urgent(steps), supply_kwh[:, steps])
        bought_kwh[:, steps], pair_kwh[month] = cleared.served_kwh, cleared.pair_kwh
        sold_kwh[:, steps], own_kwh[:, steps] = cleared.sold_kwh, cleared.own_kwh

    # cost = all need from the grid - Σ trade · (1 - price)
    total_kwh = float(need_kwh.sum())
    cost = total_kwh - float((pair_kwh.sum(axis=0) * (1 - problem.price)).sum())
    bound = 0.0 if problem.couples_steps else total_kwh - gain
    return Operation(intake_kwh, run_kwh, need_kwh, bought_kwh, sold_kwh, own_kwh, pair_kwh, cost, bound)


def _clear_month(
    price: Floats,
    need_kwh: Floats,
    urgent: Bools,
    supply_kwh: Floats,
    own: Bools,
    guess: Floats | None,
    prove: bool,
    progress: Progress = silent,
) -> tuple[Cleared, float]:
    """The month's trades and, with `prove`, the most that any trades could gain."""
    value: Floats | float = 1.0
    if urgent.any():
        value = np.where(urgent, MOST_VALUE, 1.0)
    bids = Bids.of_demand(need_kwh, value)
    cleared = clear(price, bids, supply_kwh, own, progress, guess)
    if not prove:
        return cleared, 0.0
    return cleared, most_gain(price, bids, supply_kwh, cleared.shadow_price)
