"""What suppliers charge and pay: the scenario's prices, or a member's own, flat or as a series."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from engine.billing.charges import feed_in_share
from engine.billing.periods import by_month
from engine.core.messages import Caution, Message
from engine.core.timegrid import Floats, TimeGrid
from engine.profiles.align import fit_means
from engine.profiles.spot_year import PRICE_COLUMN, mean_price_ct, spot_shape, synthetic_prices
from engine.scenario import Member, Scenario, SeriesTable
from engine.scenario.billing import MemberBilling, PriceSeries
from engine.scenario.edits import change_members

Side = Literal["grid", "feed_in"]
SIDES: tuple[Side, ...] = ("grid", "feed_in")
Price = float | PriceSeries
_ENOUGH_PRICES_SHARE = 0.9  # of the period; below it, a season is likely to be missing


class Contracts:
    """Supplier and feed-in prices on a time grid. `notes` says what was filled in to fit a series."""

    def __init__(self, scenario: Scenario, grid: TimeGrid) -> None:
        self._scenario, self._grid = scenario, grid
        self._columns: dict[tuple[str | None, str | None], Floats] = {}
        self.notes: list[Message] = []

    def window(self, first: int, stop: int) -> Contracts:
        """The same prices in the steps from `first` up to `stop`: a series is fitted to the whole period only once."""
        for side in SIDES:
            for price in {self._common(side), *(own_price(m.billing, side) for m in self._scenario.members)}:
                if isinstance(price, PriceSeries):
                    self._per_step_ct(price)
        part = Contracts(self._scenario, self._grid.window(first, stop))
        part._columns = {source: prices_ct[first:stop] for source, prices_ct in self._columns.items()}
        return part

    def common_ct(self, side: Side) -> Floats:
        """The price in each step for members without a contract of their own."""
        return self._per_step_ct(self._common(side))

    def member_ct(self, member: Member, side: Side) -> Floats:
        """The price in each step for this member."""
        own = self._own(member, side)
        return self._per_step_ct(self._common(side) if own is None else own)

    def value_eur(self, energy_kwh: Floats, side: Side) -> Floats:
        """(members, steps) of energy at each member's price, by month."""
        common = self._common(side)
        value_ct = by_month(energy_kwh, self._grid, self._per_step_ct(common))
        for row, member in enumerate(self._scenario.members):
            if (own := self._own(member, side)) is not None:
                value_ct[row] = by_month(energy_kwh[row], self._grid, self._per_step_ct(own))
        return value_ct / 100

    def _own(self, member: Member, side: Side) -> Price | None:
        own = own_price(member.billing, side)
        if own is None and side == "feed_in" and (share := feed_in_share(self._scenario, member)) != 1:
            return share * self._scenario.prices.feed_in_ct
        return own

    def _common(self, side: Side) -> Price:
        return getattr(self._scenario.billing, f"{side}_series") or getattr(self._scenario.prices, f"{side}_ct")

    def _per_step_ct(self, price: Price) -> Floats:
        if not isinstance(price, PriceSeries):
            return np.full(self._grid.steps, price)
        source = (price.file, price.column)
        if source not in self._columns:
            self._columns[source] = self._fitted_ct(price)
        return price.factor * self._columns[source] + price.markup_ct

    def _fitted_ct(self, price: PriceSeries) -> Floats:
        if price.file is None or price.column is None:
            self.notes.append(synthetic_note())
            return fit_means(synthetic_prices(self._scenario, self._grid), PRICE_COLUMN, self._grid, "")[0]
        table = self._scenario.table(price.file, price.column)
        prices_ct, notes = fit_means(table, price.column, self._grid, price.file)
        too_short = short_series_note(table, price.column, price.file, self._grid)
        self.notes += [too_short] if too_short else notes
        return prices_ct


def synthetic_note() -> Message:
    return Message(
        "The spot prices are synthetic. They follow the scenario's weather, with the level ({mean:.1f} ct/kWh) and "
        "shape of Austria's prices in {year}. They are no forecast.",
        mean=mean_price_ct(),
        year=spot_shape()["year"],
    )


def short_series_note(table: SeriesTable, column: str, file: str, grid: TimeGrid) -> Message | None:
    """A warning if the file holds far fewer days of prices than are billed."""
    days = np.isfinite(table.columns[column]).sum() * table.grid.step_h / 24
    if days >= _ENOUGH_PRICES_SHARE * min(grid.days, 365):
        return None
    return Caution(
        "The price series “{file}” is too short: it holds {days:,.3g} of the {needed:,.3g} days that are billed. "
        "The rest is copied from those days, so the bills can be far off. Load prices for the whole period, or use "
        "the synthetic spot prices.",
        file=file,
        days=round(float(days), 2),
        needed=round(min(grid.days, 365), 2),
    )


def own_price(contract: MemberBilling | None, side: Side) -> Price | None:
    return None if contract is None else getattr(contract, f"{side}_series") or getattr(contract, f"{side}_ct")


def with_contracts(scenario: Scenario, changes: Mapping[str, Mapping[str, Any]]) -> Scenario:
    """Change fields of members' own contracts, by member id."""
    contracts = {member.id: (member.billing or MemberBilling()).model_dump() for member in scenario.members}
    return change_members(scenario, {name: {"billing": contracts[name] | dict(changes[name])} for name in changes})


def has_other_prices(scenario: Scenario) -> bool:
    """Whether bills use any price but the flat ones."""
    if scenario.billing.grid_series or scenario.billing.feed_in_series:
        return True
    if any(feed_in_share(scenario, member) != 1 for member in scenario.members):
        return True
    return any(own_price(member.billing, side) is not None for member in scenario.members for side in SIDES)
