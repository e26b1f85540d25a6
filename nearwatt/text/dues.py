"""Amounts due in the current language, the same on the page, in the PDF and in the CSV file."""

from __future__ import annotations

from datetime import date

import pandas as pd

from engine.advice.price import average_prices_ct, shares_energy
from engine.core.messages import Message, mark
from engine.evaluation.dues import DUE_LINES, Dues
from nearwatt.text.i18n import eur, month_names, speaking, t
from nearwatt.text.spreadsheet import csv_bytes
from nearwatt.text.terms import short_labels

NO_INVOICE = mark("These statements are not tax invoices.")
BILLED_BY_OTHERS = mark("The supplier and the grid operator send their own bills for the rest.")
OWN_ALLOCATION = mark("Nearwatt shares the energy out itself. Where the grid operator's report differs, that counts.")
_LISTED = ("due_vat_eur", "bought_kwh", "sold_kwh")


def on_all(dues: Dues) -> Message:
    first, last = dues.days
    return Message(
        "From {first} to {last}, members owe the community **{owed}**, and it pays out **{credited}**.",
        first=first,
        last=last,
        owed=eur(dues.owed_eur, 2),
        credited=eur(dues.credited_eur, 2),
    )


def on_prices(dues: Dues) -> Message:
    """So that a price that was never set is noticed before anyone is billed."""
    if not shares_energy(dues.excerpt):
        return Message("No energy was shared in this period.")
    buy_ct, sell_ct = average_prices_ct(dues.excerpt)
    return Message(
        "They buy at {buy:.2f} ct/kWh and sell at {sell:.2f} ct/kWh on average, before VAT.", buy=buy_ct, sell=sell_ct
    )


def on_member(dues: Dues, member_id: str) -> Message:
    due_eur = dues.members.loc[member_id, "due_eur"]
    if due_eur > 0:
        return Message("You owe the community **{amount}**.", amount=eur(due_eur, 2))
    if due_eur < 0:
        return Message("You get **{amount}** from the community.", amount=eur(-due_eur, 2))
    return Message("Nothing is due for this period.")


def flags(dues: Dues) -> pd.Series:
    """By member id, what is unsure about its values, in a few words."""
    texts = []
    for own in dues.members.itertuples():
        words = []
        if own.l3_quarter_hours:
            words.append(t("L3: {count:,} × 15 min", count=own.l3_quarter_hours))
        if own.estimated_quarter_hours:
            words.append(t("estimated: {count:,} × 15 min", count=own.estimated_quarter_hours))
        if own.simulated:
            words.append(t("simulated"))
        if own.planned:
            words.append(t("with planned equipment"))
        texts.append(", ".join(words))
    return pd.Series(texts, dues.members.index)


def overview_formats() -> dict[str, str]:
    """The list's columns of numbers."""
    amounts = dict.fromkeys((t("Owes, €"), t("Gets, €"), t("VAT in it, €")), ",.2f")
    return amounts | dict.fromkeys((t("Bought, kWh"), t("Sold, kWh")), ",.1f")


def overview(dues: Dues) -> pd.DataFrame:
    """The list: a member, the numbers and, if there are any, the flags. VAT below zero is paid out."""
    members, due_eur = dues.members, dues.members["due_eur"]
    numbers = (due_eur.where(due_eur > 0), -due_eur.where(due_eur < 0), *(members[name] for name in _LISTED))
    table = pd.DataFrame(dict(zip(overview_formats(), numbers, strict=True)))
    table.insert(0, t("Member"), members.index.map(short_labels(dues.excerpt.scenario)))
    if dues.is_provisional:
        table[t("Unsure values")] = flags(dues)
    return table


def list_csv(dues: Dues, language: str) -> bytes:
    """One row per member with every line, for a bookkeeper. Each row stands on its own."""
    members, scenario, (first, last) = dues.members, dues.excerpt.scenario, dues.days
    with speaking(language):
        columns = {
            t("Id"): members.index,
            t("Member"): [member.label for member in scenario.members],
            t("Metering points"): [" ".join(point.id for point in m.metering_points) for m in scenario.members],
            t("First day"): first.isoformat(),
            t("Last day"): last.isoformat(),
            t("Bought, kWh"): members["bought_kwh"].round(3),
            t("Sold, kWh"): members["sold_kwh"].round(3),
            **{f"{t(title)}, €": members[name] for name, title in DUE_LINES.items()},
            t("Amount due, €"): members["due_eur"],
            t("Quarter hours of quality L3"): members["l3_quarter_hours"],
            t("Unsure values"): flags(dues),
            t("Note"): f"{t('Provisional.')} {t(NO_INVOICE)}" if dues.is_provisional else t(NO_INVOICE),
            t("Due without VAT, €"): members["due_net_eur"],
            t("VAT due, €"): members["due_vat_eur"],
        }
        return csv_bytes(pd.DataFrame(columns, members.index))


def calendar_periods(first: date, last: date) -> dict[tuple[date, date], str]:
    """The quarters and months that these days touch, cut to them, and all the days together; with their names."""
    names: dict[tuple[date, date], str] = {}
    for frequency in ("Q", "M"):
        for period in pd.period_range(first, last, freq=frequency):
            whole = period.start_time.date(), period.end_time.date()
            days = max(whole[0], first), min(whole[1], last)
            if frequency == "Q":
                name = t("Quarter {quarter} of {year}", quarter=period.quarter, year=period.year)
            else:
                name = f"{month_names()[period.month - 1]} {period.year}"
            if days != whole:
                name = t("{name}, only {first} to {last}", name=name, first=days[0], last=days[1])
            names.setdefault(days, name)
    names.setdefault((first, last), t("All data, {first} to {last}", first=first, last=last))
    return names


def usual_period(first: date, last: date) -> tuple[date, date]:
    """The last quarter that these days hold in full, or else their longest part of one."""
    quarters = pd.period_range(first, last, freq="Q")[::-1]
    parts = [(max(quarter.start_time.date(), first), min(quarter.end_time.date(), last)) for quarter in quarters]
    for quarter, days in zip(quarters, parts, strict=True):
        if days == (quarter.start_time.date(), quarter.end_time.date()):
            return days
    return max(parts, key=lambda days: days[1] - days[0])
