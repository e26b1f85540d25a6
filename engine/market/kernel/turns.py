"""One round of turns: each house picks its best purchases and battery run, and then the sellers adjust their prices.

A house pays a pair's tariff plus the seller's *premium*, which keeps buyers from taking more than there is:

    premium = max(0, shadow price + slope · (share of the supply that is sold - 1))

After a round, the premium becomes the new shadow price. This is the method of multipliers. Prices are shares of the
grid price. Steps are stored in tiles, and the innermost loops run through a tile, so that they become vector code.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.timegrid import Ints
from engine.dispatch.kernel.compiler import compiled, inner

Singles = NDArray[np.float32]  # twice as quick as doubles, and precise enough for a plan

TILE = 64  # steps; about a day of sunshine
TRIAL_PRICES = 64  # at which a battery's choices are worked out; between them, they are interpolated
_NEAR = np.float32(0.02)  # a seller is on a house's list if it is at most this much too dear
_LEVEL_NOISE = np.float32(1e-6)  # of a battery's capacity

# A bare 0 or 1 would turn the arithmetic into doubles.
_ZERO: Any = np.float32(0)
_GRID_PRICE: Any = np.float32(1)
_WHOLE: Any = np.float32(1)
_TINY: Any = np.float32(1e-12)
# Unsigned indices spare the loops a test for negative ones.
_at: Any = np.uint64
_NEXT = _at(1)


class Buyers(NamedTuple):
    """A house without a battery has a capacity of 0."""

    tariff: Singles  # (houses, sellers)
    capacity_kwh: Singles  # (houses,)
    one_way: Singles  # (houses,)
    trial_price: Singles  # (houses, TRIAL_PRICES): rising; the first is below 0, and the last above the grid's
    demand_kwh: Singles  # (houses, steps), like the next five
    most_charge_kwh: Singles
    most_discharge_kwh: Singles  # no more than the demand
    level_kwh: Singles  # at the step's end
    discharge_price: Singles  # what a kWh out of the battery is worth
    top_price: Singles  # what the house pays for its last kWh


class Sellers(NamedTuple):
    supply_kwh: Singles  # (tiles, sellers, TILE), like the next two
    shadow_price: Singles
    sold: Singles  # as a share of the supply
    # In each tile, a house has a list of the sellers that it buys from, or nearly would.
    list_length: Ints  # (houses, tiles)
    listed: NDArray[np.uint32]  # (houses, tiles, places): the seller at each place of the list
    taken: Singles  # (places, houses, tiles, TILE): the house's part of `sold`; most lists never reach the far places


@compiled
def take_turns(buyers: Buyers, sellers: Sellers, first: int, stop: int, slope: Any, pace: Any, relist: bool) -> None:
    """One round through the tiles from `first` up to `stop`. Batteries keep their levels at both ends.

    Shadow prices move by the share `pace` of the way. Other threads may work on other tiles meanwhile.
    """
    steps = (stop - first) * TILE
    base_kwh, kwh_per_price = np.empty(steps, np.float32), np.empty(steps, np.float32)
    reach_kwh = np.empty((steps + 1, TRIAL_PRICES), np.float32)
    for house in range(len(buyers.tariff)):
        if relist:
            _list_sellers(buyers, sellers, house, first, stop)
        _draw_offers(buyers, sellers, house, first, stop, slope, base_kwh, kwh_per_price)
        wanted_kwh = buyers.demand_kwh[house, first * TILE : stop * TILE].copy()
        if buyers.capacity_kwh[house] > 0:
            _look_forward(buyers, house, first * TILE, base_kwh, kwh_per_price, reach_kwh)
            _walk_back(buyers, house, first * TILE, reach_kwh, wanted_kwh)
        _buy(buyers, sellers, house, first, stop, slope, base_kwh, kwh_per_price, wanted_kwh)
    shadow_price, sold = sellers.shadow_price[first:stop].ravel(), sellers.sold[first:stop].ravel()
    for n in range(len(sold)):
        shadow_price[n] = max(shadow_price[n] + pace * slope * (sold[n] - _WHOLE), _ZERO)


@inner
def _opening_price(tariff: Any, shadow_price: Any, sold: Any, taken: Any, slope: Any) -> Any:
    """What a house would pay a seller for its first kWh, if it gave back what it has taken there."""
    premium = max(shadow_price + slope * (sold - _WHOLE), _ZERO)
    return tariff + premium - slope * taken


@inner
def _list_sellers(buyers: Buyers, sellers: Sellers, house: int, first: int, stop: int) -> None:
    """A house deals with a few sellers only. Skipping the others keeps a large market quick."""
    tariff, shadow_price, taken = buyers.tariff[house], sellers.shadow_price, sellers.taken
    list_length, listed = sellers.list_length[house], sellers.listed[house]
    top_price, on_list = buyers.top_price[house].reshape(-1, TILE), np.empty(len(tariff), np.bool_)
    for tile in range(_at(first), _at(stop)):
        # Those from whom it buys stay, and move up.
        length, on_list[:] = 0, False
        for place in range(list_length[tile]):
            buys = False
            for t in range(TILE):
                buys |= taken[place, house, tile, t] > 0
            if buys:
                on_list[listed[tile, place]], listed[tile, length] = True, listed[tile, place]
                for t in range(TILE if length < place else 0):
                    taken[length, house, tile, t], taken[place, house, tile, t] = taken[place, house, tile, t], _ZERO
                length += 1
        # Those who are nearly cheap enough join them.
        for j in range(len(tariff)):
            near = False
            for t in range(TILE):
                near |= tariff[j] + shadow_price[tile, j, t] < top_price[tile, t] + _NEAR
            if near and not on_list[j]:
                listed[tile, length] = j
                length += 1
        list_length[tile] = length


@inner
def _draw_offers(
    buyers: Buyers, sellers: Sellers, house: int, first: int, stop: int, slope: Any, base_kwh: Any, kwh_per_price: Any
) -> None:
    """What the house can get in each step, as a straight line: base_kwh + kwh_per_price · price.

    It is the tangent to the sum of the sellers' offers at the price that the house paid last.
    """
    supply_kwh, shadow_price, sold = sellers.supply_kwh, sellers.shadow_price, sellers.sold
    tariff, taken = buyers.tariff[house], sellers.taken
    list_length, listed = sellers.list_length[house], sellers.listed[house]
    top_price = buyers.top_price[house].reshape(-1, TILE)
    offer_kwh, open_kwh = np.empty(TILE, np.float32), np.empty(TILE, np.float32)
    lowest_price, lowest_kwh = np.empty(TILE, np.float32), np.empty(TILE, np.float32)
    for tile in range(_at(first), _at(stop)):
        for t in range(TILE):
            offer_kwh[t] = open_kwh[t] = lowest_kwh[t] = _ZERO
            lowest_price[t] = _GRID_PRICE
        for place in range(list_length[tile]):
            j = listed[tile, place]
            for t in range(TILE):
                price = _opening_price(
                    tariff[j], shadow_price[tile, j, t], sold[tile, j, t], taken[place, house, tile, t], slope
                )
                margin, kwh = top_price[tile, t] - price, supply_kwh[tile, j, t] / slope
                offer_kwh[t] += kwh * max(margin, _ZERO)
                open_kwh[t] += kwh if margin > 0 else _ZERO
                lowest_kwh[t] = kwh if price < lowest_price[t] else lowest_kwh[t]
                lowest_price[t] = min(lowest_price[t], price)
        begin = (tile - _at(first)) * _at(TILE)
        for t in range(TILE):  # where nobody sells at that price, the line is the cheapest seller's
            rise_kwh = max(open_kwh[t], lowest_kwh[t])
            kwh_per_price[begin + _at(t)] = rise_kwh
            base_kwh[begin + _at(t)] = offer_kwh[t] - rise_kwh * max(top_price[tile, t], lowest_price[t])


@inner
def _look_forward(
    buyers: Buyers, house: int, begin: int, base_kwh: Singles, kwh_per_price: Singles, reach_kwh: Singles
) -> None:
    """The level that the battery would reach after each step, for each trial price of a kWh out of it.

    At such a price, it discharges instead of buying anything dearer, and charges with all that is cheaper after the
    round trip's loss. A level is cut to the battery's limits only as the next step begins.
    """
    capacity_kwh, one_way = buyers.capacity_kwh[house], buyers.one_way[house]
    trial_price, demand_kwh = buyers.trial_price[house].copy(), buyers.demand_kwh[house, begin:]
    most_in_kwh, most_out_kwh = buyers.most_charge_kwh[house, begin:], buyers.most_discharge_kwh[house, begin:]
    start_kwh = buyers.level_kwh[house, begin - 1] if begin else _ZERO
    before_kwh = np.full(TRIAL_PRICES, start_kwh, np.float32)
    for n in range(TRIAL_PRICES):
        reach_kwh[0, n] = start_kwh
    for t in range(len(base_kwh)):
        spare_kwh, rise_kwh = base_kwh[t] - demand_kwh[t], kwh_per_price[t]
        in_kwh, out_kwh = most_in_kwh[t], most_out_kwh[t]
        for n in range(TRIAL_PRICES):
            price = trial_price[n]
            charge_kwh = min(max(spare_kwh + rise_kwh * one_way * one_way * price, _ZERO), in_kwh)
            discharge_kwh = min(max(-spare_kwh - rise_kwh * price, _ZERO), out_kwh)
            discharge_kwh = _ZERO if price > _GRID_PRICE else discharge_kwh  # the grid is cheaper
            discharge_kwh = out_kwh if price < _ZERO else discharge_kwh
            level_kwh = before_kwh[n] + charge_kwh * one_way - discharge_kwh / one_way
            reach_kwh[_at(t) + _NEXT, n] = level_kwh
            before_kwh[n] = min(max(level_kwh, _ZERO), capacity_kwh)


@inner
def _walk_back(buyers: Buyers, house: int, begin: int, reach_kwh: Singles, wanted_kwh: Singles) -> None:
    """From the last step to the first, find the price that leads to the level which the next step starts from.

    That price changes only where the battery is empty or full. Adds the battery's intake to `wanted_kwh`.
    """
    capacity_kwh, one_way, trial_price = buyers.capacity_kwh[house], buyers.one_way[house], buyers.trial_price[house]
    levels_kwh, discharge_price = buyers.level_kwh[house, begin:], buyers.discharge_price[house, begin:]
    level_kwh, noise_kwh = levels_kwh[len(wanted_kwh) - 1], capacity_kwh * _LEVEL_NOISE
    n, between = _at(0), _ZERO  # the price lies the share `between` of the way from trial n to the next
    for step in range(len(wanted_kwh) - 1, -1, -1):
        t, after = _at(step), _at(step + 1)
        while n < _at(TRIAL_PRICES - 2) and reach_kwh[after, n + _NEXT] < level_kwh - noise_kwh:
            n, between = n + _NEXT, _ZERO
        while n > _at(0) and reach_kwh[after, n] > level_kwh + noise_kwh:
            n, between = n - _NEXT, _WHOLE
        low_kwh, high_kwh = reach_kwh[after, n], reach_kwh[after, n + _NEXT]
        if abs(_mix(low_kwh, high_kwh, between) - level_kwh) > noise_kwh:
            between = min(max((level_kwh - low_kwh) / max(high_kwh - low_kwh, _TINY), _ZERO), _WHOLE)
        low_before_kwh = min(max(reach_kwh[t, n], _ZERO), capacity_kwh)
        high_before_kwh = min(max(reach_kwh[t, n + _NEXT], _ZERO), capacity_kwh)
        change_kwh = _mix(low_kwh - low_before_kwh, high_kwh - high_before_kwh, between)
        wanted_kwh[t] += max(change_kwh / one_way, change_kwh * one_way)
        levels_kwh[t], discharge_price[t] = level_kwh, _mix(trial_price[n], trial_price[n + _NEXT], between)
        level_kwh = _mix(low_before_kwh, high_before_kwh, between)


@inner
def _mix(low: Any, high: Any, between: Any) -> Any:
    return low + between * (high - low)


@inner
def _buy(
    buyers: Buyers,
    sellers: Sellers,
    house: int,
    first: int,
    stop: int,
    slope: Any,
    base_kwh: Singles,
    kwh_per_price: Singles,
    wanted_kwh: Singles,
) -> None:
    """Find the price at which the sellers together offer `wanted_kwh`, and take what each offers at it.

    The straight line gives a first price, and one step of Newton's method corrects it. Above its own price, the grid
    supplies the rest.
    """
    supply_kwh, shadow_price, sold = sellers.supply_kwh, sellers.shadow_price, sellers.sold
    tariff, taken = buyers.tariff[house], sellers.taken
    list_length, listed = sellers.list_length[house], sellers.listed[house]
    top_price, opening = buyers.top_price[house].reshape(-1, TILE), np.empty((len(tariff), TILE), np.float32)
    price, excess_kwh, open_kwh = np.empty(TILE, np.float32), np.empty(TILE, np.float32), np.empty(TILE, np.float32)
    for tile in range(_at(first), _at(stop)):
        begin = (tile - _at(first)) * _at(TILE)
        for t in range(TILE):
            step = begin + _at(t)
            on_line = (wanted_kwh[step] - base_kwh[step]) / max(kwh_per_price[step], _TINY)
            price[t] = min(on_line, _GRID_PRICE) if kwh_per_price[step] > 0 else _GRID_PRICE
            excess_kwh[t], open_kwh[t] = -max(wanted_kwh[step], _ZERO), _TINY
        for place in range(list_length[tile]):
            j = listed[tile, place]
            for t in range(TILE):
                opening[place, t] = _opening_price(
                    tariff[j], shadow_price[tile, j, t], sold[tile, j, t], taken[place, house, tile, t], slope
                )
                margin, kwh = price[t] - opening[place, t], supply_kwh[tile, j, t] / slope
                excess_kwh[t] += kwh * max(margin, _ZERO)
                open_kwh[t] += kwh if margin > 0 else _ZERO
        for t in range(TILE):
            price[t] -= max(excess_kwh[t], _ZERO) / open_kwh[t]
            top_price[tile, t] = price[t]
        for place in range(list_length[tile]):
            j = listed[tile, place]
            for t in range(TILE):
                share = max(price[t] - opening[place, t], _ZERO) / slope
                sold[tile, j, t] += share - taken[place, house, tile, t]
                taken[place, house, tile, t] = share


@compiled
def bought_kwh(sellers: Sellers, kwh_per_share: Singles) -> Singles:
    """What each house has taken in all, (houses, steps). `kwh_per_share` is shaped like the supply."""
    houses, tiles = sellers.list_length.shape
    total_kwh = np.zeros((houses, tiles, TILE), np.float32)
    for house in range(houses):
        for tile in range(tiles):
            for place in range(sellers.list_length[house, tile]):
                j = sellers.listed[house, tile, place]
                for t in range(TILE):
                    total_kwh[house, tile, t] += sellers.taken[place, house, tile, t] * kwh_per_share[tile, j, t]
    return total_kwh.reshape(houses, -1)
