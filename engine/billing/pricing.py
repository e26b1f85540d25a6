"""Internal pricing rules: what members pay each other for the same flows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.billing.agreed import agreed_less_usual_ct, mean_prices_ct
from engine.billing.contracts import Contracts
from engine.billing.periods import by_month, month_slices
from engine.core.flows import Channel, Flows
from engine.core.ratio import ratio
from engine.core.timegrid import Bools, Floats, Ints, TimeGrid
from engine.market.tariff import Tariff, build_tariff, price_ct
from engine.scenario import Scenario
from engine.scenario.billing import Rule
from engine.scenario.presence import presence


@dataclass(frozen=True, eq=False)
class PricingPool:
    """A channel, with the part of each member's import and export that counts as left over in it.

    A member of several channels divides its leftovers in proportion to its energy in each, so none counts twice.
    """

    channel: Channel
    flows: Flows
    import_share: Floats  # (buyers,)
    export_share: Floats  # (sellers,)
    present: dict[int, Bools]  # by row, for those who belong to the channel only for a time

    def import_kwh(self) -> Floats:
        return self._left_kwh(self.flows.grid_import_kwh, self.channel.buyer_rows, self.import_share)

    def export_kwh(self) -> Floats:
        return self._left_kwh(self.flows.grid_export_kwh, self.channel.seller_rows, self.export_share)

    def _left_kwh(self, all_kwh: Floats, rows: Ints, shares: Floats) -> Floats:
        kwh = shares[:, None] * all_kwh[rows]
        for row, steps in self.present.items():
            kwh[rows == row] *= steps
        return kwh


def pools(scenario: Scenario, flows: Flows, whole: Flows | None = None) -> Iterator[PricingPool]:
    """Where `flows` is a piece of the period, the shares are still those of the `whole`."""
    members, channels = len(flows.member_ids), (whole or flows).channels
    import_shares = _shares(members, [(c.buyer_rows, c.bought_kwh) for c in channels])
    export_shares = _shares(members, [(c.seller_rows, c.sold_kwh) for c in channels])
    for channel, import_share, export_share in zip(flows.channels, import_shares, export_shares, strict=True):
        present = presence(scenario, flows.grid, None if channel.kind == "market" else channel.id)
        takes_part = np.array([scenario.members[row].shares_surplus for row in channel.seller_rows], dtype=bool)
        yield PricingPool(channel, flows, import_share, export_share * takes_part, present)


class Payments(NamedTuple):
    """Each is (members, months). What is paid and earned is equal in each month's sum."""

    paid_eur: Floats
    earned_eur: Floats
    agreed_paid_eur: Floats  # on top of that and the margin; the community keeps the difference
    agreed_earned_eur: Floats


def payments_eur(
    scenario: Scenario, flows: Flows, contracts: Contracts, rule: Rule, fixed_ct: float, whole: Flows | None = None
) -> Payments:
    """What each member pays to and earns from the others."""
    grid, grid_ct, feed_in_ct = flows.grid, contracts.common_ct("grid"), contracts.common_ct("feed_in")
    paid_ct, earned_ct, more_paid_ct, more_earned_ct = np.zeros((4, len(flows.member_ids), len(grid.month_starts)))
    tariff = build_tariff(scenario) if rule == "distance" else None
    for pool in pools(scenario, flows, whole):
        channel = pool.channel
        if tariff is not None:
            paid, earned = _by_distance(channel, grid, tariff, scenario)
        elif rule == "bill-sharing":
            paid = _shared_bill(channel.bought_kwh, pool.import_kwh(), grid_ct, grid)
            earned = _shared_bill(channel.sold_kwh, pool.export_kwh(), feed_in_ct, grid)
        else:
            if rule == "supply-demand":
                step_ct = _by_supply_and_demand(pool, grid_ct, feed_in_ct)
            elif rule == "fixed":
                step_ct = np.full(grid.steps, fixed_ct)
            elif rule == "mid-market":
                step_ct = (grid_ct + feed_in_ct) / 2
            else:
                raise ValueError(f"The rule “{rule}” has no price.")
            paid, earned = by_month(channel.bought_kwh, grid, step_ct), by_month(channel.sold_kwh, grid, step_ct)
        paid_ct[channel.buyer_rows] += paid
        earned_ct[channel.seller_rows] += earned
        if not scenario.billing.agreed_prices or rule == "bill-sharing":
            continue

        if tariff is None:
            buy_ct = sell_ct = step_ct
        else:
            buy_ct = mean_prices_ct(paid, channel.bought_kwh, grid)
            sell_ct = mean_prices_ct(earned, channel.sold_kwh, grid)
        fees, buyers, sellers = scenario.billing.fees, channel.buyer_rows, channel.seller_rows
        more_ct = partial(agreed_less_usual_ct, scenario, grid, None if channel.kind == "market" else channel.id)
        more_paid_ct[buyers] += more_ct("buy", buyers, channel.bought_kwh, buy_ct + fees.buy_margin_ct)
        more_earned_ct[sellers] += more_ct("sell", sellers, channel.sold_kwh, sell_ct - fees.sell_margin_ct)
    return Payments(paid_ct / 100, earned_ct / 100, more_paid_ct / 100, more_earned_ct / 100)


def _by_distance(channel: Channel, grid: TimeGrid, tariff: Tariff, scenario: Scenario) -> tuple[Floats, Floats]:
    """Each pair at its own price."""
    spread_share = np.zeros((len(scenario.members),) * 2)
    spread_share[np.ix_(tariff.buyer_rows, tariff.seller_rows)] = tariff.spread_share
    pair_ct = price_ct(spread_share[np.ix_(channel.buyer_rows, channel.seller_rows)], scenario.prices)
    paid_ct, earned_ct = [], []
    for number, month in enumerate(month_slices(grid)):
        pair_kwh = pooled_pairs_kwh(channel, month) if channel.pair_kwh is None else channel.pair_kwh[number]
        value_ct = pair_kwh * pair_ct
        paid_ct.append(value_ct.sum(axis=1))
        earned_ct.append(value_ct.sum(axis=0))
    return np.stack(paid_ct, axis=1), np.stack(earned_ct, axis=1)


def pooled_pairs_kwh(channel: Channel, steps: slice) -> Floats:
    """(buyers, sellers). Pooled energy comes from all sellers in proportion, step by step."""
    sold_kwh = channel.sold_kwh[:, steps]
    return channel.bought_kwh[:, steps] @ ratio(sold_kwh, sold_kwh.sum(axis=0)).T


def _by_supply_and_demand(pool: PricingPool, grid_ct: Floats, feed_in_ct: Floats) -> Floats:
    """The supplier price when supply is scarce, falling to the feed-in price when it covers all demand.

    The reciprocal of the price is linear in the ratio. That needs prices above zero; else the price itself is.
    """
    shared_kwh = pool.channel.sold_kwh.sum(axis=0)
    supply_kwh, demand_kwh = (shared_kwh + kwh.sum(axis=0) for kwh in (pool.export_kwh(), pool.import_kwh()))
    covered = np.minimum(ratio(supply_kwh, demand_kwh), 1)
    curved_ct = ratio(grid_ct * feed_in_ct, covered * grid_ct + (1 - covered) * feed_in_ct)
    return np.where((grid_ct > 0) & (feed_in_ct > 0), curved_ct, grid_ct - covered * (grid_ct - feed_in_ct))


def _shared_bill(local_kwh: Floats, outside_kwh: Floats, step_ct: Floats, grid: TimeGrid) -> Floats:
    """Local energy is free, and each month's outside bill is shared by all kWh. Returns who makes up how much."""
    outside_ct = by_month(outside_kwh, grid, step_ct)
    all_kwh = by_month(local_kwh, grid) + by_month(outside_kwh, grid)
    return ratio(all_kwh, all_kwh.sum(axis=0)) * outside_ct.sum(axis=0) - outside_ct


def _shares(members: int, sides: list[tuple[Ints, Floats]]) -> list[Floats]:
    # The small amount splits evenly where a member has no energy in any channel.
    amounts = [(rows, kwh.sum(axis=1) + 1e-12) for rows, kwh in sides]
    total_kwh = np.zeros(members)
    for rows, amount_kwh in amounts:
        total_kwh[rows] += amount_kwh
    return [amount_kwh / total_kwh[rows] for rows, amount_kwh in amounts]
