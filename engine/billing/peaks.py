"""The capacity price on each month's peak (SNE-G-V §§ 3, 6, 28)."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.billing.charges import by_tariff, route_of
from engine.billing.periods import month_shares, month_slices, rate_calendar
from engine.core.flows import Flows
from engine.core.messages import InputError
from engine.core.tiers import tiered_cost
from engine.core.timegrid import Floats, TimeGrid
from engine.rules.rates import Capacity, Rates
from engine.scenario import Member, Scenario
from engine.scenario.edits import change_member

METERED_MINUTES = 15
_NO_PRICE = Capacity(eur_per_kw_month=0)
_ROUNDING_KW = 1e-9  # so that 4.005 kW rounds up although its float lies below


@dataclass(frozen=True, eq=False)
class PeakPrices:
    """One value per month. A month that is simulated in part has that part of its prices."""

    eur_per_kw: Floats
    above_kw: Floats
    above_eur_per_kw: Floats
    minimum_kw: Floats

    def cost_eur(self, peak_kw: Floats) -> Floats:
        return tiered_cost(
            peak_kw,
            minimum=self.minimum_kw,
            price=self.eur_per_kw,
            threshold=self.above_kw,
            price_above=self.above_eur_per_kw,
        )

    def times(self, factor: Floats) -> PeakPrices:
        return replace(self, eur_per_kw=self.eur_per_kw * factor, above_eur_per_kw=self.above_eur_per_kw * factor)


def peak_prices(rates: Rates, grid: TimeGrid, with_minimum: bool, tariff: str | None = None) -> PeakPrices:
    """Net of levies and VAT. Without a second tier, both tiers have the same price."""
    rows = []
    for month in rate_calendar(rates, grid, tariff).months:
        capacity = month.capacity or _NO_PRICE
        above_eur = capacity.above_eur_per_kw_month
        if above_eur is None:
            above_eur = capacity.eur_per_kw_month
        rows.append((capacity.eur_per_kw_month, capacity.above_kw or 0, above_eur, capacity.minimum_kw * with_minimum))
    return PeakPrices(*np.array(rows, dtype=float).T).times(month_shares(grid))


def pays_minimum(member: Member) -> bool:
    """A plant has no contract for drawing power. It pays only for what a battery beside it draws."""
    return member.has_demand or member.is_shared_battery


def with_known_peak(scenario: Scenario, member_id: str, peak_kw: float | None) -> Scenario:
    member = scenario.member(member_id)
    if member.demand is None or (member.demand.annual_kwh is None and peak_kw is not None):
        raise InputError(
            "“{member}” has no simulated demand that a known peak could shape; a file has its own peaks. "
            "Leave the peak empty.",
            member=member.label,
        )
    return change_member(scenario, member_id, demand=member.demand.replace(peak_kw=peak_kw))


def capacity_eur(scenario: Scenario, flows: Flows) -> Floats:
    """(members, months), net of levies and VAT."""
    rates, grid = scenario.billing.rates, flows.grid
    cost_eur, peak_kw = np.zeros((len(scenario.members), len(grid.month_starts))), None
    has_minimum = np.array([pays_minimum(member) for member in scenario.members], dtype=bool)
    for tariff, rows in by_tariff(scenario).items():
        full, bare = (peak_prices(rates, grid, minimum, tariff) for minimum in (True, False))
        if full.eur_per_kw.any() or full.above_eur_per_kw.any():
            if peak_kw is None:
                peak_kw = billed_peak_kw(scenario, flows)
            cost_eur[rows] = np.where(has_minimum[:, None], full.cost_eur(peak_kw), bare.cost_eur(peak_kw))[rows]
    return cost_eur


def billed_peak_kw(scenario: Scenario, flows: Flows) -> Floats:
    """(members, months): the highest quarter-hour mean drawn from the public grid, rounded half up to 0.01 kW.

    Shared energy counts, unless it stays on a building's or site's own lines. Longer steps give their own mean.
    """
    grid = flows.grid
    public = [channel for channel in flows.channels if not route_of(scenario, channel.id, channel.kind).on_own_lines]
    peaks_kw = []
    for month in month_slices(grid):
        drawn_kwh = flows.grid_import_kwh[:, month].copy()
        for channel in public:
            drawn_kwh[channel.buyer_rows] += channel.bought_kwh[:, month]
        peaks_kw.append(_highest_kw(drawn_kwh, grid.window(month.start, month.stop)))
    return np.floor((np.stack(peaks_kw, axis=1) + _ROUNDING_KW) * 100 + 0.5) / 100


def _highest_kw(drawn_kwh: Floats, grid: TimeGrid) -> Floats:
    if grid.step_minutes >= METERED_MINUTES:
        return drawn_kwh.max(axis=1) / grid.step_h
    # Cut steps such as ten minutes into parts that fit the clock's quarter hours, and sum those.
    minutes = math.gcd(grid.step_minutes, METERED_MINUTES, grid.start_utc.minute)
    parts = grid.step_minutes // minutes
    parts_kwh = np.repeat(drawn_kwh / parts, parts, axis=1)
    quarter = (grid.start_utc.minute + minutes * np.arange(parts_kwh.shape[1])) // METERED_MINUTES
    quarters_kwh = np.add.reduceat(parts_kwh, np.flatnonzero(np.diff(quarter, prepend=-1)), axis=1)
    return quarters_kwh.max(axis=1) * 60 / METERED_MINUTES
