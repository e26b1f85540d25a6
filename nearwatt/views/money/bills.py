"""One bill line by line, and everyone's bill before and after."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.billing.statement import HALF_A_CENT_EUR, Bills, Situation
from engine.evaluation.outlook import ACCOUNT_ROW, Outlook
from nearwatt.charts import money as charts
from nearwatt.charts.members import saving_bars
from nearwatt.text import answer, spreadsheet
from nearwatt.text.i18n import md, t
from nearwatt.text.terms import ROLES, TERMS
from nearwatt.ui import widgets
from nearwatt.views import files
from nearwatt.views.money import bill_table

_EVERYONE = ""  # no member has an empty id


def one_bill(evaluation: Outlook) -> None:
    bills = evaluation.bills
    labels = widgets.member_labels(evaluation.scenario) | {_EVERYONE: t("All members together")}
    left, right = st.columns([7, 4] if evaluation.has_plan else [6, 5])
    with left:
        member_id = widgets.choose_member(t("Bill of"), labels, "money-member") or None
    with left, widgets.results_area("money-bill"):
        first = answer.on_sharing(evaluation) if member_id is None else answer.on_member(evaluation, member_id)
        st.markdown(" ".join(md(words) for words in (first, answer.on_plan(evaluation, member_id)) if words))
        lines = evaluation.lines(member_id)[answer.money_columns(evaluation)]
        table, tooltips = _with_titles(with_total(lines).rename_axis(t("Bill item")).reset_index())
        bill_table.show(table, tooltips)
        st.caption(t("Income is below zero. Amounts are rounded only for display."))
        widgets.download_table(table, "bill.csv")
    with right, widgets.results_area("money-months"):
        widgets.chart(charts.monthly_bars(bills.monthly(member_id)), "money-months")
    with st.expander(t("Month by month, line by line")), widgets.results_area("money-month-lines"):
        titles: dict[Situation, str] = {"in_community": t("Together, €"), "alone": t("Alone, €")}
        if evaluation.has_plan:
            titles["today"] = t("Today, €")
        for situation, title in titles.items():
            months = bills.monthly_lines(situation, member_id).set_axis(charts.month_labels(bills.months)).T
            table = with_total(months).rename_axis(title).reset_index()
            widgets.table(table, dict.fromkeys(months, ",.2f"), height="content")


def with_total(lines: pd.DataFrame) -> pd.DataFrame:
    """Name the rows of a bill, leave out the empty ones, and add their sum."""
    table = lines[(lines.abs() >= HALF_A_CENT_EUR).any(axis=1)].rename(index=answer.row_name)
    table.loc[t("Total")] = lines.sum()
    return table


def member_table(evaluation: Outlook) -> None:
    columns = [*answer.money_columns(evaluation), *(["plan_cost_eur"] if evaluation.plan_cost_eur else [])]
    table, roles = evaluation.money[columns], evaluation.members["role"].map(lambda role: ROLES[role].name)
    labels = widgets.member_labels(evaluation.scenario) | {ACCOUNT_ROW: t(answer.ACCOUNT)}
    table.insert(0, t("Member"), table.index.map(labels))
    table.insert(1, t("Role"), roles.reindex(table.index, fill_value=""))
    table, tooltips = _with_titles(table)
    widgets.table(table, dict.fromkeys(tooltips, ",.2f"), tooltips)


def savings(evaluation: Outlook) -> None:
    bills = evaluation.bills
    with widgets.results_area("money-savings"):
        widgets.chart(saving_bars(evaluation.members, widgets.member_labels(evaluation.scenario)), "money-savings")
        member_table(evaluation)
        view = t(bills.view)  # the file is written in a thread that does not know the language
        label = t("Download all bills, by month and line (CSV)")
        files.button(
            label, lambda: spreadsheet.csv_bytes(_all_bills(bills, view)), "bills.csv", "all-bills", main=False
        )


def _with_titles(table: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """The money columns under the names that people see, and what each means."""
    names = {name: title for name, title in answer.money_titles().items() if name in table}
    return table.rename(columns=names), {title: TERMS[name].help for name, title in names.items()}


def _all_bills(bills: Bills, view: str) -> pd.DataFrame:
    """One row per member, situation and month, with the money view in the last column."""
    return bills.all_lines().round(4).add(0.0).reset_index().astype({"month": str}).assign(view=view)
