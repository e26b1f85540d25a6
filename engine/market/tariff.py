"""The distance tariff (Schindler et al., equations 14-17)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.core import geo
from engine.core.messages import InputError
from engine.core.timegrid import Floats, Ints
from engine.scenario import Prices, Scenario

_SAME_DISTANCE_M = 1e-6  # distances that differ by less differ only by rounding


@dataclass(frozen=True, eq=False)
class Tariff:
    """Prices between buyers (members with demand) and sellers (members with generation).

    A shared battery is both: it buys at the feed-in price and sells by distance. Rows index the scenario's members.
    """

    buyer_rows: Ints
    seller_rows: Ints
    distance_m: Floats  # (buyers, sellers)
    spread_share: Floats  # (buyers, sellers): where the price lies between feed-in (0) and grid (1)
    price_ct: Floats  # (buyers, sellers); 0 for own use
    median_m: Floats  # (sellers,): the distance that pays half the spread
    width_m: Floats  # (sellers,): this much nearer than the median pays a quarter


def spread_share(distance_m: Floats, median_m: Floats | float, width_m: Floats | float) -> Floats:
    """The sigmoid of equation 14, with the misprint in equation 17 corrected.

    1 / (1 + exp(-ln 3 · z)) is written with tanh, which cannot overflow.
    """
    return 0.5 + 0.5 * np.tanh(np.log(3) / 2 * (distance_m - median_m) / width_m)


def check_spread(prices: Prices) -> None:
    if prices.spread_ct < 0:
        raise InputError(
            "The feed-in price (feed_in_ct, {feed_in:g} ct) is above the supplier price (grid_ct, {grid:g} ct), so no "
            "price by distance could suit both sides. Share by keys at another price, or lower the feed-in price.",
            feed_in=prices.feed_in_ct,
            grid=prices.grid_ct,
        )


def price_ct(share: Floats, prices: Prices) -> Floats:
    """The price at a share of the spread."""
    check_spread(prices)
    return np.minimum(prices.feed_in_ct + prices.spread_ct * share, prices.grid_ct)


def build_tariff(scenario: Scenario) -> Tariff:
    """Price every pair by its seller's own curve, or by one pooled curve."""
    members = scenario.members
    buyers = np.flatnonzero([m.has_demand or m.is_shared_battery for m in members])
    sellers = np.flatnonzero([m.generation is not None or m.is_shared_battery for m in members])
    distance_m = _distances_m(scenario, buyers, sellers)
    own = buyers[:, None] == sellers
    counted = ~own & np.array([members[row].has_demand for row in buyers], dtype=bool)[:, None]
    if scenario.market.curve == "pooled":
        # The paper's table 2 pools the distances of those who only consume.
        consumers = counted & ~np.isin(buyers, sellers)[:, None]
        curves = [_curve(distance_m[consumers if consumers.any() else counted])] * len(sellers)
    else:
        curves = [_curve(distance_m[counted[:, j], j]) for j in range(len(sellers))]
    median_m, width_m = np.array(curves).reshape(-1, 2).T
    share = spread_share(distance_m, median_m, width_m)
    share[np.array([members[row].is_shared_battery for row in buyers], dtype=bool)] = 0.0
    prices_ct = np.where(own, 0.0, price_ct(share, scenario.prices))
    return Tariff(buyers, sellers, distance_m, share, prices_ct, median_m, width_m)


def _curve(distances_m: Floats) -> tuple[float, float]:
    """The median, and how far the first quartile lies below it."""
    if not distances_m.size:
        return 0.0, 1.0
    quartile_m, median_m = np.quantile(distances_m, [0.25, 0.5])
    if median_m - quartile_m > _SAME_DISTANCE_M:
        return median_m, median_m - quartile_m
    # One buyer, or a block of flats: the mean deviation keeps the curve finite and rising.
    return median_m, max(float(np.abs(distances_m - median_m).mean()), 1.0)


def _distances_m(scenario: Scenario, buyers: Ints, sellers: Ints) -> Floats:
    """A pair's entry in `distances_m`, or else the distance by cable or on the map, or else the way back's entry."""
    ids = scenario.member_ids
    lat, lon = np.array([(m.lat, m.lon) for m in scenario.members], dtype=float).reshape(-1, 2).T
    distance_m = geo.distance_m(lat[buyers, None], lon[buyers, None], lat[sellers], lon[sellers])
    if scenario.market.distance == "cables":
        from engine.grid.layout import cable_distances_m  # most tariffs need no geometry

        along_m = cable_distances_m(scenario)[np.ix_(buyers, sellers)]
        distance_m = np.where(np.isnan(along_m), distance_m, along_m)
    given = scenario.distances_m
    column_of = {ids[row]: j for j, row in enumerate(sellers)}
    for i, row in enumerate(buyers):
        for seller, metres in given.get(ids[row], {}).items():
            if seller in column_of:
                distance_m[i, column_of[seller]] = metres
    distance_m[buyers[:, None] == sellers] = 0.0
    for i, j in np.argwhere(np.isnan(distance_m)):
        buyer, seller = ids[buyers[i]], ids[sellers[j]]
        if buyer not in given.get(seller, {}):
            raise InputError(
                "The distance from “{buyer}” to “{seller}” is not known. "
                "Put both on the map (lat and lon), or add the pair to the distance table (distances_m).",
                buyer=buyer,
                seller=seller,
            )
        distance_m[i, j] = given[seller][buyer]
    return distance_m
