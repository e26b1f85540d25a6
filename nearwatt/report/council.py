"""The chapters of the report for the council."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
from reportlab.platypus import Flowable, Spacer

from engine.billing.names import ACCOUNT_LINES
from engine.core.messages import Plural
from engine.evaluation.outlook import ACCOUNT_ROW
from nearwatt.compare.settings import kind_of, purchase_settings, settings
from nearwatt.report import words
from nearwatt.report.blocks import BY_MONTH_FROM_DAYS, Timeline, bill_table, money_titles, monthly_savings
from nearwatt.report.drawing import Bars, Columns, DrawnSeries
from nearwatt.report.facts import Report
from nearwatt.report.site_map import SiteMap
from nearwatt.report.typeset import WIDTH, printable, table, text
from nearwatt.text import answer
from nearwatt.text.accounts import account_table, on_account
from nearwatt.text.i18n import eur, kwh, number, percent, t, unmarked
from nearwatt.text.rates import duty_sentences
from nearwatt.text.terms import ROLES, TERMS, member_labels, period, short_labels

_MOST_NAMED_BARS = 40
_MOST_NOTES = 30
_MOST_ACCOUNTS = 4
_MOST_TRADE_LINES = 40


def participants(report: Report) -> Iterator[Flowable]:
    scenario = report.scenario
    yield _roles_table(report)
    placed = [member for member in scenario.members if member.lat is not None]
    if not placed:
        yield text(t("There is no map, as no member has a position."), "small")
        return
    yield Spacer(0, 12)
    yield SiteMap(placed, _largest_trades(report), scenario.place)
    if len(placed) < len(scenario.members):
        yield text(
            t(
                Plural(
                    "{count:,} member has no position, and is not on the map.",
                    "{count:,} members have no position, and are not on the map.",
                ),
                count=len(scenario.members) - len(placed),
            ),
            "small",
        )
    if scenario.distances_m and report.market:
        yield text(t("Prices follow this scenario's distance table, which the positions may not match."), "small")


def results(report: Report, timeline: Timeline) -> Iterator[Flowable]:
    people = (report.members["role"] != "storage").to_numpy()
    energy_kwh = {name: values.sum(axis=0) for name, values in timeline.kwh.items()}
    # What a shared battery buys and sells would otherwise count twice.
    energy_kwh |= {name: timeline.kwh[name][people].sum(axis=0) for name in ("bought_local_kwh", "sold_local_kwh")}
    yield text(t("The members' electricity"), "heading")
    yield timeline.charts(energy_kwh, 200)
    yield text(t("All bills together"), "heading")
    yield bill_table(report, report.evaluation.lines())
    yield text(f"{t('Income is below zero. Amounts are rounded only for display.')} {t(report.view)}", "small")
    if not (report.problem or report.is_lone):
        if report.grid.days > BY_MONTH_FROM_DAYS:
            yield from (Spacer(0, 14), monthly_savings(report))
        yield from _account(report)
        yield from _years(report)
        yield text(t("Who saves"), "heading")
        yield _savings_chart(report)
    yield from _communities(report)
    yield from _market(report)


def members(report: Report) -> Iterator[Flowable]:
    is_mapped = any(member.lat is not None for member in report.scenario.members)  # the map names them by id
    labels = (member_labels if is_mapped else short_labels)(report.scenario)
    energy = () if report.evaluation.has_plan else ("demand_kwh", "generation_kwh")  # no room beside five sums
    head = [t("Member"), t("Role"), *(f"{TERMS[name].name}, kWh" for name in energy), *money_titles(report)]
    specs = dict.fromkeys(energy, f",.{words.tenths(report)}f") | dict.fromkeys(report.printed_money, ",.2f")
    shown = report.members[list(energy)].join(report.evaluation.money, how="outer").fillna(0.0)
    rows = [
        [
            labels[member_id],
            ROLES[role].name,
            *(number(shown.at[member_id, name], spec) for name, spec in specs.items()),
        ]
        for member_id, role in report.members["role"].items()
    ]
    if ACCOUNT_ROW in shown.index:
        rows.append(
            [t(answer.ACCOUNT), "", *(number(shown.at[ACCOUNT_ROW, name], spec) for name, spec in specs.items())]
        )
    rows.append([t("Total"), "", *(number(shown[name].sum(), spec) for name, spec in specs.items())])
    shares = [2.1, 1.15, *[1.0] * len(energy), *[1.1] * len(report.printed_money)]
    yield table(head, rows, shares, texts=2, total=True)


def assumptions(report: Report) -> Iterator[Flowable]:
    found = [*settings(report.scenario, market=report.market is not None), *purchase_settings(report.scenario)]
    rows = [(setting.label, setting.text) for setting in found]
    yield table((), rows, [1, 2.1], texts=2)
    yield text(t("Prices and charges are net of VAT. Each member's own assumptions are on its page."), "small")


def limits(report: Report) -> Iterator[Flowable]:
    yield from (text(point, "point") for point in words.limits(report))
    if duties := duty_sentences(report.evaluation):
        yield text(t("What the law asks of this plan"), "heading")
        yield from (text(duty, "point") for duty in duties)
    notes = [t(note) for note in dict.fromkeys(report.bills.notes)]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [
            t(
                Plural("The workbook has {count:,} more note.", "The workbook has {count:,} more notes."),
                count=len(notes) - _MOST_NOTES,
            )
        ]
    names = " ".join([report.scenario.name, *member_labels(report.scenario).values()])
    if printable(names).count("?") > names.count("?"):
        notes.append(t("Some letters in names cannot be printed, and show as “?”. The workbook has them in full."))
    if notes:
        yield text(t("Notes on this calculation"), "heading")
        yield from (text(note, "point") for note in notes)


def glossary(report: Report) -> Iterator[Flowable]:
    yield table((), words.glossary(report), [1, 3], texts=2)


def _roles_table(report: Report) -> Flowable:
    energy, money = ["demand_kwh", "generation_kwh"], report.main_money
    counts, by_role = Counter(report.members["role"]), report.members.groupby("role")[[*energy, money]].sum()
    specs = [f",.{words.tenths(report)}f"] * 2 + [f",.{words.cents(report)}f"]
    rows = [
        [term.name, term.help, number(counts[role]), *map(number, by_role.loc[role], specs)]
        for role, term in ROLES.items()
        if counts[role]
    ]
    totals, kept_eur = by_role.sum(), report.evaluation.money[money].get(ACCOUNT_ROW, 0.0)
    if kept_eur:
        rows.append([t(answer.ACCOUNT), "", "", "", "", number(kept_eur, specs[-1])])
        totals[money] += kept_eur
    rows.append([t("Total"), "", number(counts.total()), *map(number, totals, specs)])
    head = [t("Role"), "", t("Members"), *(f"{TERMS[name].name}, kWh" for name in energy), answer.money_titles()[money]]
    return table(head, rows, [1.3, 2.3, 0.85, 1.2, 1.25, 1.35], texts=2, total=True)


def _largest_trades(report: Report) -> dict[tuple[str, str], float]:
    """kWh by (buyer, seller)."""
    largest_kwh = report.evaluation.pairs_kwh.stack().nlargest(_MOST_TRADE_LINES)
    return largest_kwh[largest_kwh > 1e-6].to_dict()


def _savings_chart(report: Report) -> Flowable:
    ranked = report.members.sort_values("sharing_saving_eur", ascending=False, kind="stable")
    series = [
        DrawnSeries(term.name, term.colour, ranked["sharing_saving_eur"].where(ranked["role"] == role).to_numpy())
        for role, term in ROLES.items()
        if (ranked["role"] == role).any()
    ]
    if len(ranked) <= _MOST_NAMED_BARS:
        labels = short_labels(report.scenario)
        return Bars(
            [labels[i] for i in ranked.index], series, [eur(value, 2) for value in ranked["sharing_saving_eur"]]
        )
    filled = [DrawnSeries(one.name, one.colour, np.nan_to_num(one.values)) for one in series]
    return Columns(t("Saving, €: one column per member, the largest first"), (), filled, WIDTH, 190)


def _account(report: Report) -> Iterator[Flowable]:
    bills = report.bills
    if any(bills.account_eur.values()):
        rows = [(t(ACCOUNT_LINES[name]), eur(amount, 2)) for name, amount in bills.account_eur.items() if amount]
        yield text(t("The community's own account"), "heading")
        yield table((), [*rows, (t("Balance"), eur(bills.balance_eur, 2))], [3, 1], total=True)


def _years(report: Report) -> Iterator[Flowable]:
    """The accounts of the community and of owners such as the municipality. Private members have their own pages."""
    gains, assumptions = report.decision().gains, report.scenario.billing.investment
    if gains is None:
        return
    accounts = [gains.account(assumptions, party) for party in gains.parties.values() if party.kind != "member"]
    for account in [each for each in accounts if each.years["net_eur"].abs().max() >= 1][-_MOST_ACCOUNTS:]:
        assert account.party is not None
        shown = account_table(account)
        yield text(t("{party}, over the years", party=account.party.label), "heading")
        yield text(unmarked(on_account(account)))
        rows = [[str(year), *(number(amount, ",.0f") for amount in own)] for year, own in shown.iterrows()]
        yield table([t("Year"), *shown.columns], rows, [0.6, *[1.0] * len(shown.columns)])


def _communities(report: Report) -> Iterator[Flowable]:
    if report.allocation is None:
        return
    rows, spec = [], f",.{words.tenths(report)}f"
    for community in report.evaluation.stages.scenario.communities:
        found = report.allocation.communities[community.id]
        sums = (*found.consumers[["demand_kwh", "self_coverage_kwh"]].sum(), found.generators["generation_kwh"].sum())
        kind = kind_of(community)
        rows.append([community.id, kind, number(len(community.members)), *(number(sums[i], spec) for i in (0, 2, 1))])
    energy = [f"{TERMS[name].name}, kWh" for name in ("demand_kwh", "generation_kwh")]
    yield text(t("The communities"), "heading")
    yield table(
        [t("Community"), t("Type"), t("Members"), *energy, t("Self-coverage, kWh")],
        rows,
        [1.5, 1.7, 0.8, 1.2, 1.25, 1.5],
        2,
    )
    yield text(
        t("Demand and generation are what members bring into each community. Self-coverage is the part shared."),
        "small",
    )


def _market(report: Report) -> Iterator[Flowable]:
    market, outcome = report.market, report.market_outcome
    if market is None or outcome is None or outcome.traded_kwh < 1e-6:
        return
    billed, cents = report.bills.basis == "market", words.cents(report)
    yield text(t("The distance market") if billed else t("For comparison: a distance market"), "heading")
    sentence = t(
        "In a distance market, members buy from each other, and the nearer the seller, the lower the price. "
        "They trade {energy} and save {amount} {period}: {consumers} for consumers and {producers} for "
        "prosumers and plants. No other way of trading could lower their purchase cost by more than {gap}.",
        energy=kwh(outcome.traded_kwh, words.tenths(report)), amount=eur(outcome.saving_eur, cents),
        period=period(report.grid), consumers=eur(outcome.consumers_saving_eur, cents),
        producers=eur(outcome.producers_gain_eur, cents), gap=percent(math.ceil(market.gap * 1e4 - 0.01) / 1e4, 2),
    )  # fmt: skip
    yield text(sentence)
