"""The bills of some days, cut out of a whole evaluation.

Batteries, estimates and keys stay as they were, and adjoining periods add up to the whole. What is settled by the
month is settled on the whole month, of which the period takes its part.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.billing.bills import Biller, co2_avoided_kg
from engine.billing.contracts import Contracts
from engine.billing.periods import month_slices, rate_calendar
from engine.billing.pricing import pooled_pairs_kwh
from engine.billing.statement import BilledFlows, Bills, Lines, joined_bills
from engine.billing.vat import lost_vat_eur, vat_lines
from engine.core.flows import QUANTITIES, Channel, Flows
from engine.core.messages import InputError
from engine.core.progress import Progress, silent
from engine.core.ratio import ratio
from engine.core.timegrid import Floats, TimeGrid
from engine.evaluation.pipeline import Case, Evaluation
from engine.evaluation.stages import Stages
from engine.market.clearing import Bids, clear
from engine.market.tariff import build_tariff
from engine.scenario import Scenario

# Prices for finding the market's pairs again, as shares of what a kWh is worth to its buyer. All that was sold must
# find a buyer, even over a detour of three pairs, and nobody may supply itself.
_FARTHEST_PRICE, _OWN_PRICE = 0.25, 1.5


@dataclass(frozen=True, eq=False)
class ExcerptBills(Bills):
    """Margins follow the seasons, so a period bears its part of the whole's shortfall, whatever its own balance."""

    shortfall_lines_eur: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # (members, months)

    @property
    def shortfall_eur(self) -> float:
        return float(self.shortfall_lines_eur.sum())

    def with_shortfall(self) -> Bills:
        return self.with_shortfall_of(self.shortfall_lines_eur)


@dataclass(frozen=True, eq=False)
class Excerpt(Evaluation):
    """An evaluation of some days. `stages` and `doubt` are still those of the whole."""

    steps: slice  # of the whole's grid

    def flows(self, case: Case = "together", progress: Progress = silent) -> Flows:
        return _cut(super().flows(case, progress), self.steps)


def steps_between(grid: TimeGrid, first_day: date | None, last_day: date | None) -> slice:
    """The steps that begin on these local days, both included. None stands for the grid's own first or last day."""
    known_first, known_last = days_of(grid)
    first_day, last_day = first_day or known_first, last_day or known_last
    if not (known_first <= first_day <= known_last and known_first <= last_day <= known_last):
        raise InputError(
            "The data cover only {first} to {last}, so there are no bills for {day}. Choose days in that time, or "
            "add data.",
            first=known_first,
            last=known_last,
            day=last_day if known_first <= first_day <= known_last else first_day,
        )
    if last_day < first_day:
        raise InputError(
            "The period ends on {last}, before it starts on {first}. Swap the two days.", first=first_day, last=last_day
        )
    steps = slice(grid.first_step_of(first_day), grid.first_step_of(last_day + timedelta(days=1)))
    if steps.start == steps.stop:
        raise InputError(
            "The data come in steps of {hours:g} hours, and none begins in this period. Choose a longer one.",
            hours=grid.step_h,
        )
    return steps


def days_of(grid: TimeGrid) -> tuple[date, date]:
    """The first and the last local day that the grid touches."""
    last_moment = (grid.end_utc - pd.Timedelta(seconds=1)).tz_convert(grid.timezone)
    return grid.local[0].date(), last_moment.date()


class Span(NamedTuple):
    """Steps of an evaluation, with the shortfall that each member bears in each of its months."""

    whole: Evaluation
    steps: slice
    shortfall_eur: Floats


def excerpt(whole: Evaluation, steps: slice, progress: Progress = silent) -> Excerpt:
    """The evaluation of these steps of `whole.grid`. Its notes are those on prices only."""
    return joined_excerpt([Span(whole, steps, whole.bills.in_community["shortfall_eur"])], progress)


def joined_excerpt(spans: Sequence[Span], progress: Progress = silent) -> Excerpt:
    """Of adjoining spans with the same members and grid, each under terms of its own."""
    whole, steps = spans[-1].whole, slice(spans[0].steps.start, spans[-1].steps.stop)
    grid, by_month = whole.grid.window(steps.start, steps.stop), dict[int, _Settled]()
    for span in spans:
        cutter = _Cutter(span.whole, span.shortfall_eur)
        for month in _months(span.whole, span.steps):
            progress((month.steps.start - steps.start) / grid.steps)
            part = cutter.settle(month)
            by_month[month.number] = by_month[month.number] + part if month.number in by_month else part
    months = list(by_month.values())

    joined = joined_bills([month.bills for month in months], grid)
    monthly_kwh = {
        case: {name: np.column_stack([month.totals[case][name] for month in months]) for name in QUANTITIES}
        for case in whole.monthly_kwh
    }
    before, after = (sum(month.totals[case] for month in months) for case in ("today", "together"))
    fields = {name: getattr(joined, name) for name in Bills.__dataclass_fields__}
    fields["notes"] = tuple(cutter.contracts.notes)
    fields["co2_avoided_kg"] = co2_avoided_kg(cutter.scenario, before, after)
    if whole.has_plan:
        fields["without_plan"] = {name: np.hstack([month.today[name] for month in months]) for name in joined.alone}
    bills = ExcerptBills(**fields, shortfall_lines_eur=np.hstack([month.shortfall_eur for month in months]))
    pairs_kwh = sum(month.pairs_kwh for month in months)
    return Excerpt(whole.scenario, bills, monthly_kwh, pairs_kwh, whole.doubt, whole.stages, steps)


@dataclass(frozen=True, eq=False)
class _Month:
    """What a period holds of one calendar month."""

    number: int  # among the whole's months
    steps: slice  # of the whole's grid
    flows: Flows  # of all the month
    within: slice  # of `flows`

    @property
    def share(self) -> float:
        return (self.within.stop - self.within.start) / self.flows.grid.steps


@dataclass(frozen=True, eq=False)
class _Settled:
    bills: Bills
    today: Lines
    shortfall_eur: Floats  # (members, 1)
    totals: Mapping[Case, pd.DataFrame]
    pairs_kwh: pd.DataFrame

    def __add__(self, later: _Settled) -> _Settled:
        """Two parts of one month."""

        def added(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[Any, Any]:
            return {name: value + second[name] for name, value in first.items()}

        one, other = self.bills, later.bills
        assert one.membership_years is not None and other.membership_years is not None
        bills = replace(
            other,
            alone=added(one.alone, other.alone),
            in_community=added(one.in_community, other.in_community),
            shared_kwh=one.shared_kwh + other.shared_kwh,
            membership_years=one.membership_years + other.membership_years,
        ).with_account(added(one.monthly_account_eur, other.monthly_account_eur))
        totals = {case: table + later.totals[case] for case, table in self.totals.items()}
        shortfall_eur, pairs_kwh = self.shortfall_eur + later.shortfall_eur, self.pairs_kwh + later.pairs_kwh
        return _Settled(bills, added(self.today, later.today), shortfall_eur, totals, pairs_kwh)


def _months(whole: Evaluation, steps: slice) -> Iterator[_Month]:
    months = month_slices(whole.grid)
    for piece, flows in whole.stages.pieces():
        for number, month in enumerate(months):
            first, stop = max(month.start, steps.start), min(month.stop, steps.stop)
            if piece.start <= first < stop <= piece.stop:
                own = _cut(flows, slice(month.start - piece.start, month.stop - piece.start))
                if whole.invoiced.basis == "market":
                    pair_kwh = flows.channels[0].pair_kwh
                    assert pair_kwh is not None
                    own = replace(own, channels=(replace(own.channels[0], pair_kwh=pair_kwh[[number]]),))
                yield _Month(number, slice(first, stop), own, slice(first - month.start, stop - month.start))
        if piece.stop >= steps.stop:
            return


def _cut(flows: Flows, steps: slice) -> Flows:
    """With the channels, but without the market's pairs, which are known only by month."""
    channels = tuple(
        replace(channel, bought_kwh=channel.bought_kwh[:, steps], sold_kwh=channel.sold_kwh[:, steps], pair_kwh=None)
        for channel in flows.channels
    )
    return replace(flows.window(steps.start, steps.stop), channels=channels)


class _Cutter:
    """Bills one month after the other, or a part of it."""

    def __init__(self, whole: Evaluation, shortfall_eur: Floats) -> None:
        pricing, stages = Stages(whole.scenario), whole.stages
        self._monthly_shortfall_eur = shortfall_eur
        self.scenario, self.contracts = pricing.priced, Contracts(pricing.priced, whole.grid)
        self._whole, self._alone, self._today = whole, stages.alone(), stages.today()
        self._scenario_today = pricing.scenario_today
        self._contracts_today = Contracts(pricing.scenario_today, whole.grid)
        self._all_flows = stages.allocation().flows if whole.invoiced.basis == "allocation" else None

    def settle(self, month: _Month) -> _Settled:
        whole, first, stop = self._whole.invoiced, month.steps.start, month.steps.stop
        flows, alone, today = self._flows(month), self._alone.window(first, stop), self._today.window(first, stop)
        biller = Biller(self.scenario, BilledFlows(flows, alone), self.contracts.window(first, stop), self._all_flows)
        bills = biller.bills(whole.rule)
        today_lines = bills.alone
        if self._whole.has_plan:
            contracts = self._contracts_today.window(first, stop)
            today_lines = Biller(self._scenario_today, BilledFlows(today, today), contracts).alone
        if month.share < 1:
            today_lines = self._with_months_peak(today_lines, whole.today, month)
            bills = self._as_part(bills, month, flows)
        totals: dict[Case, pd.DataFrame] = {"today": today.totals, "alone": alone.totals, "together": flows.totals}
        return _Settled(bills, today_lines, self._shortfall_eur(bills, month), totals, self._pairs_kwh(flows))

    def _flows(self, month: _Month) -> Flows:
        if month.share == 1:
            return month.flows
        flows = _cut(month.flows, month.within)
        if self._whole.invoiced.basis == "market":
            pair_kwh = _market_pairs_kwh(self.scenario, month.flows.channels[0], month.within)
            flows = replace(flows, channels=(replace(flows.channels[0], pair_kwh=pair_kwh[None]),))
        return flows

    def _as_part(self, bills: Bills, month: _Month, flows: Flows) -> Bills:
        """Replace what the days would pay if they were a month of their own."""
        whole, joined = self._whole.invoiced, dict(bills.in_community)
        if whole.rule == "bill-sharing":
            joined |= self._part_of_shared_bill(month, flows)
        lost_eur = lost_vat_eur(self.scenario, flows.grid, joined["sales_eur"])
        return replace(
            bills,
            alone=self._with_months_peak(bills.alone, whole.alone, month),
            in_community=self._with_months_peak(joined, whole.in_community, month),
        ).with_account({**bills.monthly_account_eur, "lost_vat_eur": lost_eur})

    def _with_months_peak(self, lines: Lines, whole: Lines, month: _Month) -> Lines:
        """The grid operator bills one peak a month. The days pay their part of it, with the levy and VAT on that."""
        grid = self._whole.grid.window(month.steps.start, month.steps.stop)
        (rates,) = rate_calendar(self.scenario.billing.rates, grid).months
        capacity_eur = month.share * whole["capacity_eur"][:, [month.number]]
        more_levy_eur = rates.levy_on_network_percent / 100 * (capacity_eur - lines["capacity_eur"])
        changed = {**lines, "capacity_eur": capacity_eur, "levies_eur": lines["levies_eur"] + more_levy_eur}
        return changed | vat_lines(self.scenario, grid, changed)

    def _part_of_shared_bill(self, month: _Month, flows: Flows) -> dict[str, Floats]:
        """The month's payments, by the part of its shared energy that falls on these days. So they still cancel."""
        fees, lines = self.scenario.billing.fees, self._whole.invoiced.in_community
        shared_kwh = month.flows.totals["sold_local_kwh"].sum()
        share = ratio(flows.totals["sold_local_kwh"].sum(), shared_kwh, otherwise=month.share)
        parts = {}
        for line, quantity, margin_ct in (
            ("community_energy_eur", "bought_local_kwh", fees.buy_margin_ct),
            ("sales_eur", "sold_local_kwh", fees.sell_margin_ct),
        ):
            month_kwh, own_kwh = (each.totals[[quantity]].to_numpy() for each in (month.flows, flows))
            payments_eur = lines[line][:, [month.number]] - month_kwh * margin_ct / 100
            parts[line] = share * payments_eur + own_kwh * margin_ct / 100
        return parts

    def _shortfall_eur(self, bills: Bills, month: _Month) -> Floats:
        """By the part of the month's membership that falls on these days."""
        years, month_years = bills.membership_years, self._whole.invoiced.membership_years
        assert years is not None and month_years is not None
        month_years = month_years[:, [month.number]]
        share = ratio(years, month_years, otherwise=month.share)
        return share * self._monthly_shortfall_eur[:, [month.number]]

    def _pairs_kwh(self, flows: Flows) -> pd.DataFrame:
        like, ids = self._whole.pairs_kwh, np.array(flows.member_ids, dtype=object)
        pairs_kwh = np.zeros(like.shape)
        for channel in flows.channels:
            rows = like.index.get_indexer(ids[channel.buyer_rows])
            columns = like.columns.get_indexer(ids[channel.seller_rows])
            kwh = pooled_pairs_kwh(channel, slice(None)) if channel.pair_kwh is None else channel.pair_kwh[0]
            pairs_kwh[np.ix_(rows, columns)] += kwh
        return pd.DataFrame(pairs_kwh, like.index, like.columns)


def _market_pairs_kwh(scenario: Scenario, month: Channel, within: slice) -> Floats:
    """Who supplies whom in some steps of a month, (buyers, sellers).

    The market keeps pairs only by month, so what each bought and sold is matched again at the lowest prices. Where
    several matchings are equally cheap this may be another one, and the difference is spread over the month.
    """
    assert month.pair_kwh is not None
    is_own = month.buyer_rows[:, None] == month.seller_rows
    price = np.where(is_own, _OWN_PRICE, _FARTHEST_PRICE * build_tariff(scenario).spread_share)
    before_kwh, within_kwh, after_kwh = (
        clear(price, Bids.of_demand(month.bought_kwh[:, steps]), month.sold_kwh[:, steps]).pair_kwh
        for steps in (slice(within.start), within, slice(within.stop, None))
    )
    matched_kwh = before_kwh + within_kwh + after_kwh
    share = ratio(within_kwh.sum(), matched_kwh.sum())
    return within_kwh + share * (month.pair_kwh[0] - matched_kwh)
