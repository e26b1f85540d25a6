"""What a reader of the bills should know about the rates on them."""

from __future__ import annotations

from collections.abc import Iterator

from engine.billing.agreed import agreed_notes
from engine.billing.charges import relief_on, route_of
from engine.billing.contracts import own_price
from engine.billing.peaks import METERED_MINUTES
from engine.billing.periods import month_shares, years_by_month
from engine.billing.statement import Bills
from engine.core.messages import Caution, Message, listed
from engine.profiles.spot_year import mean_price_ct, spot_shape
from engine.rules.countries import country_of_form
from engine.rules.presets import dated_presets
from engine.rules.rates import Relief
from engine.scenario import Member, Scenario
from engine.scenario.billing import MemberBilling, PriceSeries
from engine.scenario.sharing import new_community

_WIDE_GAP_SHARE = 0.2  # about how much spot prices rose from 2024 to 2025
_NEARLY_WHOLE = 0.999  # of a month


def billing_notes(scenario: Scenario, bills: Bills) -> list[Message]:
    return [
        *_on_rates(scenario, bills),
        *_on_peaks(scenario, bills),
        *_on_spot(scenario),
        *_on_vat(scenario, bills),
        *agreed_notes(scenario, bills.basis, bills.rule, bills.grid.step_minutes),
    ]


def _on_rates(scenario: Scenario, bills: Bills) -> Iterator[Message]:
    billing, rates = scenario.billing, scenario.billing.rates
    dated = dated_presets().get(billing.preset)
    if dated and rates.draft:
        yield Message(
            "The whole period is priced with the draft rates of {year}. The final ones may differ.", year=dated.year
        )
    elif rates.draft:
        yield Message("The network prices are a draft. The final ones may differ, and the bills with them.")
    elif dated and set(bills.grid.local[[0, -1]].year) != {dated.year}:
        yield Message("The whole period is priced with the rates of {year}.", year=dated.year)
    if bills.basis == "market":
        relief = relief_on(rates, route_of(scenario, "market", "market"), billing.grid_levels)
        if relief == Relief() and rates.proximity.local.network_percent > 0:
            yield Message(
                "Trades in the distance market earn no relief on charges here. If the members are connected near "
                "each other, set their proximity among the rates."
            )
        elif relief == Relief() != rates.relief.of(new_community(scenario).form, billing.grid_levels):
            yield Message("Trades in the distance market earn no relief on charges, unlike those in a community.")
    elif dated and (foreign := [c.id for c in scenario.communities if country_of_form(c.type) != dated.country]):
        yield Caution(
            "These rates do not know the legal form of {communities}, which is another country's. Choose one of "
            "this country, or its relief is missing.",
            communities=listed(foreign, 3),
        )


def _on_peaks(scenario: Scenario, bills: Bills) -> Iterator[Message]:
    due = bills.alone["capacity_eur"].any(axis=0)
    rates = scenario.billing.rates
    if rates.capacity and rates.periods and not due.all() and any(member.has_demand for member in scenario.members):
        if due.any():
            yield Message(
                "The capacity price is due in only {count} of the {months} months. Once this grid area has switched, "
                "it is due in all.",
                count=int(due.sum()),
                months=len(bills.months),
            )
        else:
            yield Message(
                "No capacity price is due in this period. Once this grid area has switched, it is due every month."
            )
    if not due.any():
        return
    coarse = [member.label for member in scenario.members if _step_minutes(scenario, member, bills) > METERED_MINUTES]
    if coarse:
        yield Caution(
            "The capacity price is due on quarter hours, but the demand of {members} comes in longer steps. "
            "Their peaks are too low, and so is that price. Use quarter-hour values.",
            members=listed(coarse, 3),
        )
    if (month_shares(bills.grid)[due] < _NEARLY_WHOLE).any():
        yield Message("Part of a month pays its part of the capacity price, on the highest peak of those days.")


def _step_minutes(scenario: Scenario, member: Member, bills: Bills) -> int:
    """How finely the member's demand is known; 0 if it has none."""
    if member.demand is None:
        return 0
    if member.demand.file is None:
        return bills.grid.step_minutes
    return max(bills.grid.step_minutes, scenario.table(member.demand.file).step_minutes)


def _on_spot(scenario: Scenario) -> Iterator[Message]:
    """A planned spot tariff that is cheap mainly because the year behind it was."""
    for member in scenario.members:
        own = member.billing or MemberBilling()
        series = own_price(own, "grid")
        if series is None:
            series = scenario.billing.grid_series
        if not (isinstance(series, PriceSeries) and series.synthetic and series.planned):
            continue
        flat_ct = scenario.prices.grid_ct if own.grid_ct is None else own.grid_ct
        spot_ct = series.factor * mean_price_ct() + series.markup_ct
        if spot_ct < (1 - _WIDE_GAP_SHARE) * flat_ct:
            yield Caution(
                "The synthetic spot tariff averages {spot:.1f} ct/kWh, against {flat:.1f} ct today. What it saves "
                "rests on prices staying as low as in {year}; a cheaper fixed price may save as much.",
                spot=spot_ct,
                flat=flat_ct,
                year=spot_shape()["year"],
            )
            return


def _on_vat(scenario: Scenario, bills: Bills) -> Iterator[Message]:
    billing, limit_eur = scenario.billing, scenario.billing.rates.vat_exempt_below_eur
    turnover_eur = bills.in_community["community_energy_eur"].sum() + bills.in_community["membership_fee_eur"].sum()
    if billing.vat_exempt and limit_eur is not None and turnover_eur > limit_eur * years_by_month(bills.grid).sum():
        yield Caution(
            "At this rate the community takes in more than EUR {limit:,.0f} a year, the limit for the VAT "
            "exemption. Check whether it is still exempt.",
            limit=limit_eur,
        )
    if lost_eur := -bills.account_eur["lost_vat_eur"]:
        yield Message(
            "The community pays EUR {amount:,.2f} of VAT on its members' sales. Being exempt, it cannot deduct that.",
            amount=lost_eur,
        )
