"""Plans home batteries step by step, by letting the houses bid for the sellers' energy in rounds (docs/market.md).

This module lays the problem out for `kernel/turns.py`, runs the rounds, and reads the plan off.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.core.progress import Progress
from engine.core.timegrid import Floats, Ints
from engine.market.bound import Values
from engine.market.cores import threads
from engine.market.kernel import turns
from engine.market.kernel.turns import TILE, TRIAL_PRICES, Buyers, Sellers, Singles
from engine.market.planner import single_steps
from engine.market.problem import FORBIDDEN, TRACE_KWH, MarketProblem
from engine.market.settle import Wish

# Tuned on the samples and on random villages of 27 to 270 houses. Prices are shares of the grid price.
# A premium rises by the slope when a seller's whole supply is bought. A low one lets trades move, a high one settles.
FIRST_SLOPE, LAST_SLOPE = 0.15, 0.8
PACE = 0.8  # shadow prices move by this share of the way in a round; all the way, large markets swing
FIRST_SHADOW_PRICE = 0.5  # on the high side: from a low one, the first houses to bid take everything
ROUNDS_PER_LISTING = 3  # looking through all sellers takes a large market as long as a round

MOST_PAIR_STEPS = 130_000_000  # 0.5 GB if all pairs trade; beyond it, neighbouring steps are merged
MOST_MERGED = 6  # steps; longer blocks would hide when batteries fill, so memory must grow instead
# The period is cut into parts for threads. Their number is fixed, so that the answer does not depend on the cores.
PARTS = 4
LEAST_HOUSE_STEPS_TO_CUT = 100_000  # a round of fewer takes under 4 ms, too short to hand to threads
LEAST_STEPS_TO_CUT = 1_500  # a part must hold several days, for stored energy to find its price

_PRICED_OUT = 2.0  # the shadow price of a seller who has nothing
_BEYOND = 1e-4  # how far the outermost trial prices lie below 0 and above the grid price
_LEAST_SOLD = 0.5  # purchases are at most doubled to use up a supply; a seller who sold less is far from settled
_HELD_BACK = 1e-5  # of the supply, so that rounding never lets a battery count on more than there is


def plan_by_bidding(problem: MarketProblem, rounds: int, progress: Progress) -> tuple[Wish, Values]:
    """For a market whose only equipment is home batteries.

    The kernel knows only batteries that serve their own buyer. For one behind a meter, the meter's demand is planned at
    the battery's buyer in the steps in which it may discharge. The member's own export must not reach that demand, so
    in those steps it is sold by a stand-in, from whom this buyer may not buy.
    """
    stores, sellers = problem.stores, len(problem.supply_kwh)
    behind = np.flatnonzero(stores.inlet != stores.outlet)
    if not behind.size:
        return _plan(problem, rounds, progress)

    # Move the meters' demand to their batteries' buyers.
    inner, meter = stores.inlet[behind], stores.outlet[behind]
    may_discharge = stores.most_discharge_kwh[behind] > 0
    moved_kwh = problem.demand_kwh[meter] * may_discharge
    demand_kwh = problem.demand_kwh.copy()
    demand_kwh[meter] -= moved_kwh
    demand_kwh[inner] += moved_kwh

    # Add a stand-in seller for each of their roofs.
    owner, roof = np.nonzero(problem.own[inner])
    stand_in_kwh = problem.supply_kwh[roof] * may_discharge[owner]
    stand_in_price = problem.price[:, roof]
    stand_in_price[inner[owner], np.arange(len(roof))] = FORBIDDEN
    supply_kwh = np.vstack([problem.supply_kwh, stand_in_kwh])
    supply_kwh[roof] -= stand_in_kwh
    price = np.hstack([problem.price, stand_in_price])

    wish, values = _plan(replace(problem, demand_kwh=demand_kwh, supply_kwh=supply_kwh, price=price), rounds, progress)

    # Undo both in the answer.
    for_meter_kwh = np.minimum(wish.bought_kwh[inner], moved_kwh)
    wish.bought_kwh[inner] -= for_meter_kwh
    wish.bought_kwh[meter] += for_meter_kwh
    shadow_price = values.seller[:sellers]
    shadow_price[roof] = np.minimum(shadow_price[roof], values.seller[sellers:])  # one of the two is priced out
    return replace(wish, shadow_price=shadow_price), replace(values, seller=shadow_price)


def _plan(problem: MarketProblem, rounds: int, progress: Progress) -> tuple[Wish, Values]:
    blocks = _Blocks(problem)
    buyers, sellers = _lay_out(problem, blocks)
    _run_rounds(buyers, sellers, rounds, progress)

    # The last round leaves sellers a little over- or undersold. Those whose energy is wanted sell exactly all of it.
    in_demand = (sellers.shadow_price > 0) | (sellers.sold > 1)
    sold = np.where(in_demand, np.maximum(sellers.sold, _LEAST_SOLD), 1)
    block_kwh = turns.bought_kwh(sellers, sellers.supply_kwh * (1 - _HELD_BACK) / sold)
    shadow_price = blocks.per_step(np.concatenate(sellers.shadow_price, axis=1))
    del sellers  # the largest array goes before the results come

    stores, bought_kwh = problem.stores, blocks.spread(block_kwh)
    discharge_price = np.clip(buyers.discharge_price[stores.inlet], 0, 1)
    store_value = blocks.per_step(discharge_price) * stores.one_way[:, None]
    nothing = np.zeros((0, problem.steps))
    return Wish(bought_kwh, nothing, nothing, shadow_price), Values(store_value, nothing, shadow_price, close=True)


class _Blocks:
    """The kernel's steps. A night is one block, and so is each other step unless memory is short.

    The kernel counts energy in a unit of the market's own size, which suits single precision at any scale.
    """

    def __init__(self, problem: MarketProblem) -> None:
        starts = single_steps(problem)
        merged = min(math.ceil(problem.price.size * len(starts) / MOST_PAIR_STEPS), MOST_MERGED)
        if merged > 1:
            dawn_or_dusk = np.flatnonzero(np.diff(problem.supplied)) + 1
            starts = np.union1d(starts[::merged], dawn_or_dusk)
        self.tiles = math.ceil(len(starts) / TILE)
        self._starts = starts
        self._block = np.repeat(np.arange(len(starts)), np.diff(starts, append=problem.steps))
        self._sun_kwh = problem.supply_kwh.sum(axis=0)
        self.unit_kwh = max(float(problem.demand_kwh.mean()), TRACE_KWH)

    def total(self, kwh: Floats) -> Singles:
        """Each row's sum by block, in the kernel's unit. The last tile is filled up with zeros."""
        sums = np.zeros((len(kwh), self.tiles * TILE), dtype=np.float32)
        sums[:, : len(self._starts)] = np.add.reduceat(kwh, self._starts, axis=1) / self.unit_kwh
        return sums

    def per_step(self, by_block: Singles) -> Floats:
        return by_block.take(self._block, axis=1).astype(float)

    def spread(self, by_block: Singles) -> Floats:
        """Back to kWh per step, following the sun within a block."""
        block_sun_kwh = np.add.reduceat(self._sun_kwh, self._starts)
        share = self._sun_kwh / np.maximum(block_sun_kwh, TRACE_KWH)[self._block]
        return by_block.take(self._block, axis=1) * (share * self.unit_kwh)


def _lay_out(problem: MarketProblem, blocks: _Blocks) -> tuple[Buyers, Sellers]:
    """The state before the first round: batteries are empty, and each house looks at its nearest sellers."""
    stores, (houses, seller_count) = problem.stores, problem.price.shape
    demand_kwh = problem.demand_kwh

    def by_house(by_store: np.ndarray, otherwise: float = 0.0) -> Singles:
        values = np.full((houses, *by_store.shape[1:]), otherwise, dtype=np.float32)
        values[stores.inlet] = by_store
        return values

    # Below its cheapest tariff, a house has no choice to make, so the trial prices crowd above it.
    cheapest = problem.price.min(axis=1, initial=1)
    trial_price = np.zeros((houses, TRIAL_PRICES), dtype=np.float32)
    trial_price[:, 0], trial_price[:, -1] = -_BEYOND, 1 + _BEYOND
    trial_price[:, 2:-1] = np.linspace(cheapest, 1, TRIAL_PRICES - 3, axis=1)
    shape = (houses, blocks.tiles * TILE)
    first_price = np.minimum(cheapest + FIRST_SHADOW_PRICE, 1).astype(np.float32)
    buyers = Buyers(
        tariff=np.ascontiguousarray(problem.price, dtype=np.float32),
        capacity_kwh=by_house(stores.capacity_kwh / blocks.unit_kwh),
        one_way=by_house(stores.one_way, otherwise=1),
        trial_price=trial_price,
        demand_kwh=blocks.total(demand_kwh),
        most_charge_kwh=by_house(blocks.total(stores.most_charge_kwh)),
        most_discharge_kwh=by_house(blocks.total(np.minimum(stores.most_discharge_kwh, demand_kwh[stores.inlet]))),
        level_kwh=np.zeros(shape, dtype=np.float32),
        discharge_price=np.zeros(shape, dtype=np.float32),
        top_price=np.repeat(first_price[:, None], shape[1], axis=1),
    )
    by_seller_kwh = blocks.total(problem.supply_kwh).reshape(seller_count, blocks.tiles, TILE)
    supply_kwh = np.ascontiguousarray(by_seller_kwh.transpose(1, 0, 2))
    sellers = Sellers(
        supply_kwh=supply_kwh,
        shadow_price=np.where(supply_kwh > 0, FIRST_SHADOW_PRICE, _PRICED_OUT).astype(np.float32),
        sold=(supply_kwh == 0).astype(np.float32),  # who has nothing is sold out, so that its price stays
        list_length=np.zeros((houses, blocks.tiles), dtype=np.int64),
        listed=np.zeros((houses, blocks.tiles, seller_count), dtype=np.uint32),
        taken=np.zeros((seller_count, houses, blocks.tiles, TILE), dtype=np.float32),
    )
    return buyers, sellers


def _run_rounds(buyers: Buyers, sellers: Sellers, rounds: int, progress: Progress) -> None:
    houses, steps = buyers.demand_kwh.shape
    worth_cutting = steps >= LEAST_STEPS_TO_CUT and houses * steps >= LEAST_HOUSE_STEPS_TO_CUT
    with threads() as each:
        for number, slope in enumerate(np.geomspace(FIRST_SLOPE, LAST_SLOPE, rounds, dtype=np.float32)):
            progress(number / rounds)
            cuts = [0, steps // TILE]
            # The last round is never cut: at a cut, the value of stored energy jumps, which would spoil the bound.
            if worth_cutting and number < rounds - 1:
                cuts = _cuts(steps // TILE, shifted=number % 2 == 1).tolist()
            relist = number % ROUNDS_PER_LISTING == 0
            jobs = [(buyers, sellers, *part, slope, np.float32(PACE), relist) for part in pairwise(cuts)]
            list(each(turns.take_turns, jobs))


def _cuts(tiles: int, shifted: bool) -> Ints:
    """Batteries keep their levels at a cut, so every other round has its cuts half a part further on."""
    shares = (np.arange(PARTS + 2) - shifted / 2) / PARTS
    return np.unique(np.round(np.clip(shares, 0, 1) * tiles).astype(np.int64))
