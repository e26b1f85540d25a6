"""All of a report's tables, in the current language, with numbers left as numbers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.advice.price import average_prices_ct
from engine.billing.names import ACCOUNT_LINES, LINES
from engine.core.flows import QUANTITIES
from engine.market.statistics import distance_table
from nearwatt.compare.equipment import equipment
from nearwatt.compare.settings import kind_of, purchase_settings, settings
from nearwatt.report import decision, words
from nearwatt.report.facts import Report
from nearwatt.text import answer
from nearwatt.text.accounts import ACCOUNT_METHOD, account_titles
from nearwatt.text.allocation_terms import MEMBERSHIP
from nearwatt.text.i18n import t
from nearwatt.text.rates import duty_sentences
from nearwatt.text.terms import ROLES, TERMS

MOST_TRADES = 200_000
EUR, KWH, WHOLE, SHARE, TEXT, MONTH, DAY = "#,##0.00", "#,##0.0", "#,##0", "0.0%", "@", "month", "day"


@dataclass(frozen=True)
class ReportColumn:
    """`style` is a spreadsheet's number format, or MONTH or DAY; a list gives one per row."""

    title: str
    values: Any
    style: str | list[str] = TEXT
    sentences: bool = False  # needs a wide column


@dataclass(frozen=True)
class ReportSheet:
    name: str
    about: str
    columns: list[ReportColumn]
    frozen: int = 1  # columns that stay in sight


def sheets(report: Report) -> list[ReportSheet]:
    parts = (_risks, _members, _bills, _months, _communities, _market, _accounts, _texts)
    return [_summary(report), *(sheet for part in parts for sheet in part(report))]


def _summary(report: Report) -> ReportSheet:
    totals, bills, energy, prices = (
        report.members.sum(numeric_only=True),
        report.bills,
        report.energy,
        report.scenario.prices,
    )
    totals["bought_local_kwh"] = bills.shared_kwh
    totals.update(report.evaluation.money.sum())
    (coverage, share), sees_own_use = words.coverage(report), report.evaluation.sees_own_use
    money = (*report.money, "plan_cost_eur") if "today_eur" in report.money else report.money
    rows: list[tuple[str, Any, str, str, str]] = [
        (t("Scenario"), report.scenario.name, TEXT, "", ""),
        *([(t("Place"), place, TEXT, "", "")] if (place := decision.place(report.scenario)) else []),
        (t("First day"), report.grid.local[0].date(), DAY, "", ""),
        (t("Last day"), report.grid.local[-1].date(), DAY, "", ""),
        (t("Members"), len(report.members), WHOLE, "", ""),
        (t("Supplier price"), prices.grid_ct, EUR, "ct/kWh", ""),
        (t("Feed-in price"), prices.feed_in_ct, EUR, "ct/kWh", ""),
        *_prices(report),
        *((TERMS[name].name, totals[name], EUR, "€", TERMS[name].help) for name in money),
        (TERMS[coverage].name, share, SHARE, "", TERMS[coverage].help),
        *([(t("Self-sufficiency alone"), energy.self_sufficiency_alone, SHARE, "", "")] if sees_own_use else []),
        *((TERMS[n].name, totals[n], KWH, "kWh", TERMS[n].help) for n in QUANTITIES if n != "sold_local_kwh"),
        (t("CO₂ avoided"), bills.co2_avoided_kg, WHOLE, "kg", ""),
    ]
    rows += [(TERMS[name].name, totals[name], EUR, "€", TERMS[name].help) for name in report.step_money]
    if any(bills.account_eur.values()) and not report.problem:
        account = {t(ACCOUNT_LINES[name]): eur for name, eur in bills.account_eur.items()}
        account[t("Balance")] = bills.balance_eur
        rows += [(name, eur, EUR, "€", t("The community's own account")) for name, eur in account.items()]
    names, values, styles, units, meanings = map(list, zip(*rows, strict=True))
    columns = [ReportColumn(t("Item"), names), ReportColumn(t("Value"), values, styles), ReportColumn(t("Unit"), units)]
    about = " ".join([*words.headline(report), *words.summary(report), *words.cautions(report), t(report.view)])
    return ReportSheet(t("Summary"), about, [*columns, ReportColumn(t("Meaning"), meanings, sentences=True)])


def has_decision(report: Report) -> bool:
    """For a large scenario, the price and the risks would take many times as long as all the other tables."""
    return not report.evaluation.stages.is_large


def _prices(report: Report) -> list[tuple[str, Any, str, str, str]]:
    if not has_decision(report) or (advice := report.decision().advice) is None:
        return []
    buy_ct, sell_ct = average_prices_ct(report.evaluation)
    return [
        (t("Members buy at"), buy_ct, EUR, "ct/kWh", t("On average, before charges and VAT.")),
        (t("Members sell at"), sell_ct, EUR, "ct/kWh", t("On average, before charges and VAT.")),
        (t("Recommended for buying"), advice.buy_ct, EUR, "ct/kWh", t(advice.reason)),
        (t("Recommended for selling"), advice.sell_ct, EUR, "ct/kWh", ""),
    ]


def _risks(report: Report) -> Iterator[ReportSheet]:
    if not has_decision(report) or not (found := report.decision().risks):
        return
    columns = [ReportColumn(t("Case"), [decision.risk_name(risk) for risk in found], sentences=True)]
    for name, title in decision.risk_titles(report.evaluation).items():
        values = [None if risk.problem else getattr(risk, name) for risk in found]
        columns.append(ReportColumn(title, values, WHOLE if name == "losers" else EUR))
    yield ReportSheet(t("What could change that"), decision.on_risks(report.evaluation, found), columns, 0)


def _who(report: Report, rows: Any) -> list[ReportColumn]:
    """Id and name of the members in these rows."""
    members = report.members
    return [
        ReportColumn(t("Id"), members.index.to_numpy()[rows]),
        ReportColumn(t("Member"), members["label"].to_numpy()[rows]),
    ]


def _quantities(table: Any, names: tuple[str, ...]) -> list[ReportColumn]:
    units = {name: ("€", EUR) if name.endswith("_eur") else ("kWh", KWH) for name in names}
    return [ReportColumn(f"{TERMS[n].name}, {unit}", np.ravel(table[n]), style) for n, (unit, style) in units.items()]


def _members(report: Report) -> Iterator[ReportSheet]:
    members, table = report.scenario.members, report.members
    who = [*_who(report, slice(None)), ReportColumn(t("Role"), [ROLES[member.role].name for member in members])]
    yield ReportSheet(
        t("Members"), t(report.view), [*who, *_quantities(table, (*report.money, *QUANTITIES, *report.step_money))], 2
    )
    described = ["; ".join(f"{s.label}: {s.text}" for s in equipment(report.scenario, member)) for member in members]
    pv_kwp = [sum((plant.pv_kwp or 0) * plant.scale for plant in m.plants) or None for m in members]
    columns = [
        ReportColumn(t("Latitude"), [member.lat for member in members], "0.000000"),
        ReportColumn(t("Longitude"), [member.lon for member in members], "0.000000"),
        ReportColumn(t("PV, kWp"), pv_kwp, KWH),
        ReportColumn(t("Battery, kWh"), [member.battery and member.battery.capacity_kwh for member in members], KWH),
        ReportColumn(t("Battery, kW"), [member.battery and member.battery.power_kw for member in members], KWH),
        ReportColumn(t("Assumptions"), described, sentences=True),
    ]
    yield ReportSheet(t("Equipment"), t("Where each member is, and what it has."), who + columns, 2)


def _bills(report: Report) -> Iterator[ReportSheet]:
    bills, about = report.bills, f"{t('Income is below zero. Amounts are rounded only for display.')} {t(report.view)}"
    lines = report.evaluation.lines()
    columns = [ReportColumn(t("Item"), [answer.row_name(name) for name in lines.index])]
    columns += _quantities(lines, (*report.money, *report.step_money))
    yield ReportSheet(t("All bills together"), about, columns)
    names = {"alone": t("Alone")} | ({} if report.problem else {"in_community": t("In the community")})
    if "today_eur" in report.money:
        names = {"today": t("Today")} | names
    by_month = bills.all_lines().loc[list(names)]
    for name, table in (
        (t("Bills"), by_month.groupby(["member", "situation"], sort=False).sum()),
        (t("Bills by month"), by_month),
    ):
        keys = table.index.to_frame(index=False)
        rows = report.members.index.get_indexer(keys["member"])
        order = np.argsort(rows, kind="stable")
        table, keys = table.iloc[order], keys.iloc[order]
        columns = [*_who(report, rows[order]), ReportColumn(t("Case"), keys["situation"].map(names))]
        if "month" in keys:
            columns.append(ReportColumn(t("Month"), keys["month"].dt.start_time, MONTH))
        columns.append(ReportColumn(f"{t('Total')}, €", table.sum(axis=1), EUR))
        yield ReportSheet(
            name, about, columns + [ReportColumn(f"{t(LINES[line])}, €", table[line], EUR) for line in table], 2
        )


def _months(report: Report) -> Iterator[ReportSheet]:
    bills, energy_kwh = report.bills, report.summed(report.grid.month_starts)
    situations = (bills.today, bills.alone, bills.sharing_only, bills.in_community)
    today_eur, alone_eur, shared_eur, joined_eur = (np.sum(list(lines.values()), axis=0) for lines in situations)
    by_member = energy_kwh | {
        "today_eur": today_eur,
        "plan_saving_eur": today_eur - joined_eur,
        "alone_eur": alone_eur,
        "in_community_eur": joined_eur,
        "saving_eur": alone_eur - joined_eur,
        "sharing_only_eur": shared_eur,
        "sharing_saving_eur": today_eur - shared_eur,
        "equipment_gain_eur": shared_eur - joined_eur,
    }
    months, names = bills.months.start_time, (*report.money, *QUANTITIES, *report.step_money)
    sums = {name: values.sum(axis=0) for name, values in by_member.items()}
    yield ReportSheet(t("Months"), t(report.view), [ReportColumn(t("Month"), months, MONTH), *_quantities(sums, names)])
    count = len(report.members)
    columns = [
        *_who(report, np.repeat(range(count), len(months))),
        ReportColumn(t("Month"), list(months) * count, MONTH),
    ]
    yield ReportSheet(t("Members by month"), t(report.view), columns + _quantities(by_member, names), 2)


def _communities(report: Report) -> Iterator[ReportSheet]:
    if report.allocation is None:
        return
    parts = []
    for community in report.evaluation.stages.scenario.communities:
        found = report.allocation.communities[community.id]
        terms = pd.DataFrame([terms.model_dump() for terms in community.members.values()], list(community.members))
        parts.append(
            terms.join(found.consumers).join(found.generators).assign(community=community.id, kind=kind_of(community))
        )
    table = pd.concat(parts)
    if table.empty:
        return
    columns = [
        ReportColumn(t("Community"), table["community"]),
        *_who(report, report.members.index.get_indexer(table.index)),
        ReportColumn(t("Type"), table["kind"]),
        ReportColumn(MEMBERSHIP["static_percent"].name, table["static_percent"], EUR),
        ReportColumn(MEMBERSHIP["participation_percent"].name, table["participation_percent"], WHOLE),
        ReportColumn(MEMBERSHIP["priority"].name, table["priority"], WHOLE),
        *_quantities(table, ("demand_kwh", "generation_kwh")),
        ReportColumn(t("Self-coverage, kWh"), table["self_coverage_kwh"], KWH),
        ReportColumn(f"{TERMS['sold_local_kwh'].name}, kWh", table["sold_kwh"], KWH),
    ]
    about = t("Demand and generation are what members bring into each community. Self-coverage is the part shared.")
    yield ReportSheet(t("Communities"), about, columns, 3)


def _market(report: Report) -> Iterator[ReportSheet]:
    market, outcome = report.market, report.market_outcome
    if market is None or outcome is None or report.on_market is None or not market.pair_kwh.size:
        return
    about, names = (
        t(report.on_market.bills.view),
        ("alone_eur", "in_community_eur", "saving_eur", *QUANTITIES),
    )
    yield ReportSheet(
        t("Distance market"), about, [*_who(report, slice(None)), *_quantities(outcome.members, names)], 2
    )
    tariff, pair_kwh, ids = market.tariff, market.pair_kwh, report.members.index.to_numpy()
    largest = np.argsort(-pair_kwh, axis=None, kind="stable")[: min(int((pair_kwh > 1e-6).sum()), MOST_TRADES)]
    buyers, sellers = pairs = np.unravel_index(largest, pair_kwh.shape)
    columns = [
        ReportColumn(t("Seller"), ids[tariff.seller_rows[sellers]]),
        ReportColumn(t("Buyer"), ids[tariff.buyer_rows[buyers]]),
        ReportColumn(t("Energy, kWh"), pair_kwh[pairs], KWH),
        ReportColumn(t("Distance, m"), tariff.distance_m[pairs], WHOLE),
        ReportColumn(t("Price, ct/kWh"), tariff.price_ct[pairs], EUR),
        ReportColumn(t("Payment, €"), pair_kwh[pairs] * tariff.price_ct[pairs] / 100, EUR),
    ]
    yield ReportSheet(
        t("Trades"), t("The largest trades first, up to {count:,}.", count=MOST_TRADES) + f" {about}", columns, 2
    )
    table = distance_table(tariff, report.scenario.member_ids)
    columns = [
        ReportColumn(t("Mean distance, m"), table["distance_mean_m"], WHOLE),
        ReportColumn(t("Standard deviation, m"), table["distance_sd_m"], WHOLE),
        ReportColumn(t("Mean price, ct/kWh"), table["price_mean_ct"], EUR),
        ReportColumn(t("Standard deviation, ct/kWh"), table["price_sd_ct"], EUR),
    ]
    about = t("Each seller's distances and prices to all buyers. A prosumer's own use counts as 0.")
    yield ReportSheet(t("Sellers"), about, [*_who(report, tariff.seller_rows), *columns], 2)


def _accounts(report: Report) -> Iterator[ReportSheet]:
    if not has_decision(report) or (gains := report.decision().gains) is None:
        return
    parties, assumptions = list(gains.parties.values()), report.scenario.billing.investment
    years = [gains.account(assumptions, party).years.assign(party=t("{text}", text=party.label)) for party in parties]
    table = pd.concat(years)
    columns = [ReportColumn(t("Whose account"), table["party"]), ReportColumn(t("Year"), table.index, WHOLE)]
    columns += [ReportColumn(title, table[name], EUR) for name, title in account_titles().items()]
    yield ReportSheet(t("Over the years"), t(ACCOUNT_METHOD), columns, 2)


def _texts(report: Report) -> Iterator[ReportSheet]:
    found = [*settings(report.scenario, market=report.market is not None), *purchase_settings(report.scenario)]
    columns = [
        ReportColumn(t("Item"), [one.label for one in found]),
        ReportColumn(t("Value"), [one.text for one in found], sentences=True),
    ]
    yield ReportSheet(t("Assumptions"), t("Prices and charges are net of VAT."), columns)
    notes = [*words.limits(report), *duty_sentences(report.evaluation), *map(t, dict.fromkeys(report.bills.notes))]
    yield ReportSheet(
        t("Limits"), words.dates(report), [ReportColumn(t("Limits of these figures"), notes, sentences=True)], 0
    )
