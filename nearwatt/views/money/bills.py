"""The headline, one bill line by line, and everyone's saving."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.economics import LINES, Bills
from engine.economics.statement import HALF_A_CENT_EUR, Situation
from engine.messages import listed
from engine.scenario import Scenario
from nearwatt import export
from nearwatt.charts import money as charts
from nearwatt.charts.members import saving_bars
from nearwatt.i18n import day, eur, kwh, md, number, t
from nearwatt.terms import ROLES, TERMS
from nearwatt.ui import widgets

_COMPARED = ("alone_eur", "in_community_eur", "saving_eur")
_ENERGY_LINES = ["supplier_energy_eur", "community_energy_eur", "sales_eur", "feed_in_eur"]
_EVERYONE = ""  # no member has an empty id


def headline(scenario: Scenario, bills: Bills) -> None:
    labels, totals, period = widgets.member_labels(scenario), bills.lines().sum(), widgets.period(bills.grid)
    decimals = 0 if abs(totals["alone_eur"]) >= 100 else 2
    values = {"amount": eur(abs(bills.saving_eur), decimals), "period": period, "energy": kwh(bills.shared_kwh)}
    if bills.shared_kwh == 0:
        words = t("No energy is shared: that needs one member with spare generation and another with demand.")
    elif bills.saving_eur >= 0:
        words = md("By sharing {energy}, members together save **{amount}** {period}.", **values)
    else:
        words = md("Although they share {energy}, members together pay **{amount}** more {period}.", **values)
    if bills.worse_off:
        st.markdown(words)
        names = listed(labels[member_id] for member_id in bills.worse_off)
        st.warning(md("Worse off than alone: {members}.", members=names), icon=":material/trending_down:")
    else:
        st.markdown(words + " " + t("Nobody is worse off than alone."))
    *money, co2 = st.columns(4)
    for column, name in zip(money, _COMPARED, strict=True):
        with column:
            widgets.metric(name, eur(totals[name], decimals))
    co2.metric(
        t("CO₂ avoided"),
        f"{number(bills.co2_avoided_kg)}\u00a0kg",
        help=t("Supplier energy that members' renewable energy replaces, times the factor under “Fees and CO₂”."),
    )
    dates = t("{first} to {last}.", first=day(bills.grid.local[0]), last=day(bills.grid.local[-1]))
    st.caption(f"{dates} {md(bills.view)} {_parts_of_saving(bills, decimals)}")
    widgets.notes(bills.notes)


def _parts_of_saving(bills: Bills, decimals: int) -> str:
    """Ties the saving to that of the pages which count energy only."""
    energy_eur = bills.lines().loc[_ENERGY_LINES, "saving_eur"].sum()
    if abs(bills.saving_eur - energy_eur) < HALF_A_CENT_EUR:
        return ""
    return t(
        "Of the saving, **{energy}** is on energy and **{rest}** on charges, fees and VAT, which the {page} page "
        "leaves out.",
        energy=eur(energy_eur, decimals),
        rest=eur(round(bills.saving_eur, decimals) - round(energy_eur, decimals), decimals),
        page=t("Allocation") if bills.basis == "allocation" else t("Trading"),
    )


def one_bill(scenario: Scenario, bills: Bills) -> None:
    labels = widgets.member_labels(scenario) | {_EVERYONE: t("All members together")}
    left, right = st.columns([6, 5])
    with left:
        member_id = widgets.choose_member(t("Bill of"), labels, "money-member") or None
    with left, widgets.results_area("money-bill"):
        lines = bills.lines(member_id)
        _money_table(_with_total(lines).rename_axis(t("Bill item")).reset_index(), height="content")
        st.caption(t("Income is below zero. Amounts are rounded only for display."))
    with right, widgets.results_area("money-months"):
        alone_eur, joined_eur, saving_eur = lines.sum()
        st.markdown(
            md("The bill comes to **{bill}** {period}, against {alone} alone. Saving: **{saving}**.",
               bill=eur(joined_eur, 2), period=widgets.period(bills.grid), alone=eur(alone_eur, 2),
               saving=eur(saving_eur, 2))
        )  # fmt: skip
        widgets.chart(charts.monthly_bars(bills.monthly(member_id)), "money-months")
    with st.expander(t("Month by month, line by line")), widgets.results_area("money-month-lines"):
        titles: dict[Situation, str] = {"in_community": t("In the community, €"), "alone": t("Alone, €")}
        for situation, title in titles.items():
            months = bills.monthly_lines(situation, member_id).set_axis(charts.month_labels(bills.months)).T
            table = _with_total(months).rename_axis(title).reset_index()
            widgets.table(table, dict.fromkeys(months, ",.2f"), height="content")


def _with_total(lines: pd.DataFrame) -> pd.DataFrame:
    """Name the rows of a bill, leave out the empty ones, and add their sum."""
    table = lines[(lines.abs() >= HALF_A_CENT_EUR).any(axis=1)].rename(index=lambda name: t(LINES[name]))
    table.loc[t("Total")] = lines.sum()
    return table


def savings(scenario: Scenario, bills: Bills) -> None:
    labels = widgets.member_labels(scenario)
    with widgets.results_area("money-savings"):
        widgets.chart(saving_bars(bills.members, labels), "money-savings")
        table = bills.members[list(_COMPARED)]
        table.insert(0, t("Member"), table.index.map(labels))
        table.insert(1, t("Role"), [ROLES[role].name for role in bills.roles])
        _money_table(table)
        view = t(bills.view)  # the file is written in a thread that does not know the language
        st.download_button(
            t("Download all bills (CSV)"),
            lambda: export.csv_bytes(_all_bills(bills, view)),
            "bills.csv",
            "text/csv",
            icon=":material/download:",
            on_click="ignore",  # a rerun could withdraw the file before it is written
        )


def _money_table(table: pd.DataFrame, **options: object) -> None:
    names = dict(zip(_COMPARED, (t("Alone, €"), t("In the community, €"), t("Saving, €")), strict=True))
    tooltips = {title: TERMS[name].help for name, title in names.items()}
    widgets.table(table.rename(columns=names), dict.fromkeys(names.values(), ",.2f"), tooltips, **options)


def _all_bills(bills: Bills, view: str) -> pd.DataFrame:
    """One row per member, situation and month, with the money view in the last column."""
    return bills.all_lines().round(4).add(0.0).reset_index().astype({"month": str}).assign(view=view)
