"""What differs between the chosen scenarios, and what that changes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import pandas as pd
import streamlit as st

from engine.core.messages import InputError, Plural, listed
from engine.scenario import Scenario
from nearwatt.charts.compare import MOST_MEMBERS, change_bars
from nearwatt.compare.differences import NOT_USED, Difference, differences
from nearwatt.compare.pairing import paired_labels
from nearwatt.compare.results import MONEY, Result, by_member, change, result_of
from nearwatt.text.i18n import escape_markdown, eur, kwh, md, number, percent, t
from nearwatt.text.terms import TERMS, category_colour
from nearwatt.ui import session, widgets
from nearwatt.ui.results import evaluation
from nearwatt.views.allocation.controls import point_to_cause

_LETTERS = "ABCD"
_NAMED_CHANGES = 3
_WRAPPED_ROWS = 15  # a plain table wraps its text, but does not scroll
_ENERGY = ("demand_kwh", "generation_kwh", "own_use_kwh", "bought_local_kwh", "grid_import_kwh", "grid_export_kwh")


def show(scenarios: Sequence[Scenario]) -> None:
    results = [result for scenario in scenarios if (result := _solved(scenario))]
    if len(results) < 2:
        _inputs(scenarios)
        return
    names = _names([result.scenario for result in results])
    for place, (column, result) in enumerate(zip(st.columns(len(results), border=True), results, strict=True)):
        with column:
            _card(place, results[0], result)
    views = {t(result.bills.view): result.bills.view for result in results}
    if len(views) == 1:
        st.caption(md(results[0].bills.view))
    else:
        lines = [f"- {_LETTERS[place]}: {md(result.bills.view)}" for place, result in enumerate(results)]
        st.info("\n".join([t("The bills of these scenarios hold different things:"), *lines]))
    _inputs([result.scenario for result in results])
    st.subheader(t("What that changes in total"), anchor=False)
    _totals(results, names)
    st.subheader(t("What that changes for each member"), anchor=False)
    _members(results, names)


def _solved(scenario: Scenario) -> Result | None:
    try:
        return result_of(evaluation(scenario))
    except InputError as error:
        st.warning(md("“{name}” has no results and is left out. {cause}", name=scenario.name, cause=error.message))
        if scenario.name == session.scenario().name:
            point_to_cause(scenario)
        return None


def _names(scenarios: Sequence[Scenario]) -> list[str]:
    """Short enough for a column's head. A variant's name loses the part that it shares with the first."""
    names = [scenario.name.removeprefix(f"{scenarios[0].name}: ") for scenario in scenarios]
    return [f"{_LETTERS[place]}: {name[:28]}{'…' * (len(name) > 28)}" for place, name in enumerate(names)]


def _card(place: int, first: Result, result: Result) -> None:
    name = escape_markdown(result.scenario.name.removeprefix(f"{first.scenario.name}: "))
    st.markdown(widgets.swatch(category_colour(place), f"**{_LETTERS[place]}: {name}**"))
    period, totals, decimals = widgets.period(result.bills.grid), result.totals, _decimals(first)
    if not place:
        st.markdown(
            t(
                "Together the members pay **{cost}** {period}. Sharing saves them {saving}.",
                cost=eur(totals["in_community_eur"], decimals),
                period=period,
                saving=eur(totals["sharing_saving_eur"], decimals),
            )
        )
        return
    found = change(first, result)
    amount = eur(abs(found.cost_eur), decimals)
    if amount == eur(0, decimals):
        cost = t("Together the members pay **the same** as in A.")
    elif found.cost_eur < 0:
        cost = t("Together the members pay **{amount} less** {period} than in A.", amount=amount, period=period)
    else:
        cost = t("Together the members pay **{amount} more** {period} than in A.", amount=amount, period=period)
    dearer_eur = totals["plan_cost_eur"] - first.totals["plan_cost_eur"]
    if dearer_eur > 0:
        cost += " " + t("Its equipment costs {amount} more, once.", amount=eur(dearer_eur))
    elif dearer_eur < 0:
        cost += " " + t("Its equipment costs {amount} less, once.", amount=eur(-dearer_eur))
    who = t("Of them, {less:,} pay less and {more:,} pay more.", less=found.pay_less, more=found.pay_more)
    who = who if found.in_both else ""
    st.markdown(
        f"{cost} {who}" if found.same_length else t("Its period is not as long as A's, so amounts cannot be compared.")
    )
    if not found.in_both:
        st.caption(
            t(
                "No member is known to be in A too. Members are paired in copies and variants of one scenario, and "
                "otherwise by their metering point, or by the same name at the same place."
            )
        )
    elif not found.same_members:
        st.caption(t("The members are not the same as in A."))
    st.caption(
        "  \n".join(
            _in_words(differences([first.scenario, result.scenario]), paired_labels([first.scenario, result.scenario]))
        )
    )


def _in_words(found: list[Difference], labels: Mapping[str, str]) -> list[str]:
    """A line per kind of input that differs."""
    by_label: dict[str, list[Difference]] = {}
    # An input that only one of the two has follows from another difference, so it comes last.
    for difference in sorted(found, key=lambda row: NOT_USED in row.texts):
        by_label.setdefault(difference.label, []).append(difference)
    lines = []
    for label, (one, *more) in list(by_label.items())[:_NAMED_CHANGES]:
        ids = [member_id for row in (one, *more) for member_id in row.member_ids]
        who = labels[ids[0]] if len(ids) == 1 else t(Plural("{count:,} member", "{count:,} members"), count=len(ids))
        what = f"{label} ({who})" if ids else label
        if more or NOT_USED in one.texts:
            lines.append(md("{what}: changed.", what=what))
        else:
            lines.append(md("{what}: {new} instead of {old}.", what=what, new=one.texts[1], old=one.texts[0]))
    if len(by_label) > _NAMED_CHANGES:
        lines.append(t("The table below has the other differences."))
    return lines or [t("No input that these results depend on differs from A.")]


def _inputs(scenarios: Sequence[Scenario]) -> None:
    found, labels = differences(scenarios), paired_labels(scenarios)
    if not found:
        return
    st.subheader(t("What differs in the inputs"), anchor=False)
    rows = [(row.label, t("{text}", text=listed(map(labels.get, row.member_ids), 4)), *row.texts) for row in found]
    table = pd.DataFrame(rows, columns=[t("Input"), t("For"), *_names(scenarios)])
    table = table if any(row.member_ids for row in found) else table.drop(columns=t("For"))
    if len(table) > _WRAPPED_ROWS:
        widgets.table(table, {})
    else:
        st.table(table.map(escape_markdown).rename(columns=escape_markdown), border="horizontal", hide_index=True)
        widgets.download_table(table, "inputs.csv")


def _totals(results: Sequence[Result], names: list[str]) -> None:
    cents, tenths = _decimals(results[0]), int(results[0].totals["demand_kwh"] < 1000)
    hidden = any(math.isnan(result.totals["self_sufficiency"]) for result in results)
    share = "covered_share" if hidden else "self_sufficiency"
    rows: dict[str, tuple[str, Callable[[float], str]]] = {
        **{name: (TERMS[name].name, lambda value: eur(value, cents)) for name in MONEY},
        share: (TERMS[share].name, lambda value: percent(value, 1)),
        **{name: (TERMS[name].name, lambda value: kwh(value, tenths)) for name in _ENERGY},
        "co2_avoided_kg": (t("CO₂ avoided"), lambda value: f"{number(value)}\u00a0kg"),
    }

    def cell(name: str, result: Result) -> str:
        write, value = rows[name][1], result.totals[name]
        more = value - results[0].totals[name]
        size = t("{points:.1f} points", points=100 * abs(more)) if name == share else write(abs(more))
        return write(value) if write(abs(more)) == write(0) else f"{write(value)}  ({'+' if more > 0 else '−'}{size})"

    columns = {title: [cell(name, result) for name in rows] for title, result in zip(names, results, strict=True)}
    widgets.table(pd.DataFrame({t("Result"): [label for label, _ in rows.values()]} | columns), {}, height="content")
    st.caption(t("In brackets is the change against A."))


def _members(results: Sequence[Result], names: list[str]) -> None:
    titles = {name: f"{TERMS[name].name}, {'€' if name in MONEY else 'kWh'}" for name in (*MONEY, *_ENERGY)}
    quantity = st.selectbox(
        t("Figure to show"),
        list(titles),
        format_func=titles.__getitem__,
        key="compare-figure",
        width=340,
        persist_state="session",
    )
    (values, changes), labels = by_member(results, quantity), paired_labels([result.scenario for result in results])
    if changes.abs().max(axis=None) >= 0.005:
        y_title = t("Change against A, {unit}", unit="€" if quantity in MONEY else "kWh")
        widgets.chart(change_bars(changes, names, labels, y_title), "compare-members")
        if len(changes) > MOST_MEMBERS:
            st.caption(t("The chart shows the {count} largest changes, and the table everyone.", count=MOST_MEMBERS))
    elif changes.notna().any(axis=None):
        st.markdown(t("This figure does not change for any member that is in A too."))
    changes.columns = [f"{_LETTERS[place]} − A" for place in changes]
    table = values.set_axis(names, axis=1).join(changes)
    table.insert(0, t("Member"), table.index.map(labels))
    digits = ",.2f" if quantity in MONEY else ",.1f"
    formats = dict.fromkeys(names, digits) | dict.fromkeys(changes, f"+{digits}")
    widgets.table(
        table,
        formats,
        dict.fromkeys(names, f"{titles[quantity]}. {TERMS[quantity].help}"),
        file_name=f"comparison-{quantity}.csv",
    )


def _decimals(result: Result) -> int:
    return 0 if abs(result.totals["alone_eur"]) >= 100 else 2
