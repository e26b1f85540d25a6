"""Agreed prices: for which steps they hold, and what they change against the pricing rule."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Literal

import numpy as np

from engine.billing.periods import by_month
from engine.core.messages import Caution, Message, listed
from engine.core.ratio import ratio
from engine.core.timegrid import Bools, Floats, Ints, TimeGrid
from engine.scenario import Scenario
from engine.scenario.billing import AgreedPrice, Rule

Trade = Literal["buy", "sell"]


def agreed_less_usual_ct(
    scenario: Scenario,
    grid: TimeGrid,
    channel_id: str | None,
    trade: Trade,
    rows: Ints,
    energy_kwh: Floats,
    usual_ct: Floats,
) -> Floats:
    """(rows, months): by how much the agreed prices raise the amounts for this energy, which is (rows, steps).

    `usual_ct` is the rule's price with its margin: by step, or where it has none (rows, months).
    """
    more_ct = np.zeros((len(rows), len(grid.month_starts)))
    prices = [price for price in scenario.billing.agreed_prices if price.community in (None, channel_id)]
    named, ids = {price.member for price in prices}, scenario.member_ids
    common_ct = _per_step_ct(prices, None, trade, grid)
    for place, row in enumerate(rows.tolist()):
        agreed_ct = _per_step_ct(prices, ids[row], trade, grid) if ids[row] in named else common_ct
        agreed_kwh = np.where(np.isnan(agreed_ct), 0.0, energy_kwh[place])
        if usual_ct.ndim == 1:
            more_ct[place] = by_month(agreed_kwh, grid, np.nan_to_num(agreed_ct - usual_ct))
        else:
            more_ct[place] = by_month(agreed_kwh, grid, np.nan_to_num(agreed_ct))
            more_ct[place] -= by_month(agreed_kwh, grid) * usual_ct[place]
    return more_ct


def mean_prices_ct(amounts_ct: Floats, energy_kwh: Floats, grid: TimeGrid) -> Floats:
    """(rows, months), for a rule whose prices differ by pair."""
    return ratio(amounts_ct, by_month(energy_kwh, grid))


def agreed_range_ct(scenario: Scenario) -> list[float]:
    """Each agreed price, as the internal price that would give it together with the margin."""
    prices, fees = scenario.billing.agreed_prices, scenario.billing.fees
    buying = [price.buy_ct - fees.buy_margin_ct for price in prices if price.buy_ct is not None]
    return buying + [price.sell_ct + fees.sell_margin_ct for price in prices if price.sell_ct is not None]


def agreed_notes(scenario: Scenario, basis: str, rule: Rule, step_minutes: int) -> Iterator[Message]:
    prices = scenario.billing.agreed_prices
    if prices and rule == "bill-sharing":
        yield Caution("Bill sharing has no price per kWh, so the agreed prices are left out. Choose another rule.")
        return
    if step_minutes > 60 and any((price.from_hour, price.to_hour) != (0, 24) for price in prices):
        yield Caution("The data's steps are longer than an hour, so prices by time of day are far off. Use finer data.")
    communities = {None, *(community.id for community in scenario.communities if basis == "allocation")}
    members = {None, *scenario.member_ids}
    unknown = [price.community for price in prices if price.community not in communities]
    unknown += [price.member for price in prices if price.member not in members]
    if unknown:
        yield Caution(
            "Agreed prices for {names} are left out, as these bills have no such community or member. Correct or "
            "delete them.",
            names=listed(dict.fromkeys(unknown), 3),
        )


def _per_step_ct(prices: list[AgreedPrice], member_id: str | None, trade: Trade, grid: TimeGrid) -> Floats:
    """NaN where none holds."""
    agreed_ct = np.full(grid.steps, np.nan)
    for price in sorted(prices, key=lambda price: (price.weight, price.first_day or date.min)):
        price_ct = price.buy_ct if trade == "buy" else price.sell_ct
        if price_ct is not None and price.member in (None, member_id):
            agreed_ct[_steps_of(price, grid)] = price_ct
    return agreed_ct


def _steps_of(price: AgreedPrice, grid: TimeGrid) -> Bools:
    """A step counts by its start."""
    first = 0 if price.first_day is None else grid.first_step_of(price.first_day)
    stop = grid.steps if price.last_day is None else grid.first_step_of(price.last_day + timedelta(days=1))
    holds = np.zeros(grid.steps, dtype=bool)
    holds[first:stop] = True
    if (price.from_hour, price.to_hour) == (0, 24):
        return holds
    hour = grid.local.hour.to_numpy() + grid.local.minute.to_numpy() / 60
    if price.from_hour < price.to_hour:
        return holds & (hour >= price.from_hour) & (hour < price.to_hour)
    return holds & ((hour >= price.from_hour) | (hour < price.to_hour))
