"""The four algorithms and the distance market side by side, each with a button that adopts it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import cast

import pandas as pd
import streamlit as st

from engine.allocation.terms import overlaps
from engine.billing.lawful import can_be_had
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import InputError, Message
from engine.evaluation.alternatives import Shift, shift
from engine.evaluation.outlook import Outlook
from engine.scenario import Scenario
from engine.scenario.sharing import Way, country_of, sharing_of, with_sharing
from nearwatt.charts.allocation import by_member
from nearwatt.text import answer
from nearwatt.text.allocation_terms import QUANTITIES, WAYS
from nearwatt.text.i18n import eur, kwh, md, number, t
from nearwatt.text.terms import TERMS, Term, short_labels
from nearwatt.ui import results, widgets

_MARKET_AT_ONCE_UP_TO = 150  # members


def in_kwh(term: Term) -> str:
    return f"{term.name}, kWh"


def who_shifts(change: Shift, labels: Mapping[str, str]) -> tuple[str, str]:
    """How many gain and how many lose, each with the member who does so most."""

    def words(amounts_eur: pd.Series, sign: str) -> str:
        if amounts_eur.empty:
            return t("nobody")
        amount = eur(amounts_eur.iloc[0], 2 if amounts_eur.iloc[0] < 10 else 0)
        return f"{number(len(amounts_eur))} ({labels[amounts_eur.index[0]]}: {sign}{amount})"

    return words(change.gains_eur, "+"), words(change.losses_eur, "−")


def adopt_button(way: str, label: str, key: str, primary: bool = False) -> None:
    change = partial(with_sharing, way=cast(Way, way))
    widgets.edit_button(label, change, key=key, type="primary" if primary else "secondary")


def show(scenario: Scenario) -> None:
    chosen, verdict, cards = sharing_of(scenario), st.container(), st.container(key="ways")
    ways = list(WAYS)
    is_slow = chosen != "market" and len(scenario.members) > _MARKET_AT_ONCE_UP_TO
    if is_slow and not st.toggle(t("Also solve the distance market"), key="allocation-market"):
        ways.remove("market")
    solved: dict[str, Outlook] = {}
    causes: dict[str, Message] = {}
    for way in ways:
        try:
            solved[way] = results.evaluation(scenario, cast(Way, way))
        except InputError as error:
            causes[way] = error.message
    if not solved:
        raise InputError(causes[chosen])
    base = chosen if chosen in solved else next(reversed(solved))
    best = max(solved, key=lambda way: round(solved[way].gain_eur - solved[base].gain_eur, 2) + (way == base) / 1e3)
    on_offer = [way for way in solved if can_be_had(scenario, cast(Way, way))]
    advised = "split" if "split" in on_offer and base not in on_offer else None
    verdict.markdown(_in_words(scenario, solved, base, best, on_offer))
    for column, way in zip(cards.columns(len(ways), gap="xsmall", border=True), ways, strict=True):
        with column:
            _card(way, solved.get(way), solved[base], in_use=way == chosen, is_advised=way == advised)
            if way in solved:
                st.caption(_availability(scenario, way, on_offer))
    for way, cause in causes.items():
        if way != chosen:
            st.info(md(cause), icon=":material/block:")
    _members(scenario, solved, base)
    with st.expander(t("The energy, and who gains or loses most")):
        _side_by_side(scenario, solved, base)


def _availability(scenario: Scenario, way: str, on_offer: list[str]) -> str:
    applied = country_of(scenario).algorithms
    if way in on_offer and applied and way not in applied:
        return t("The same as {way}", way=WAYS[applied[0]].name)
    if way in on_offer:
        return f":green[:material/check: {t('Can be had')}]"
    if way == "market":
        return t("A research model")
    return t("Not on offer") if applied else t("Ask the operator")


def _in_words(scenario: Scenario, solved: Mapping[str, Outlook], base: str, best: str, on_offer: list[str]) -> str:
    sentences = []
    if overlaps(scenario.communities) and (applied := country_of(scenario).algorithms):
        names = ", ".join(WAYS[way].name for way in applied)
        sentences.append(md("Grid operators apply only **{ways}**.", ways=names))
    more = answer.money(solved[best].gain_eur - solved[base].gain_eur)
    if best == base:
        sentences.append(t("No other way of sharing saves more."))
    elif best in on_offer:
        sentences.append(md("**{way}** would save {amount} more.", way=WAYS[best].name, amount=more))
    else:
        sentences.append(md("In theory, {way} would save {amount} more.", way=WAYS[best].name, amount=more))
        if overlaps(scenario.communities):
            sentences.append(t("“Better keys” looks for the factors that come nearest."))
    if solved[base].has_second_step:
        sentences.append(t("Each figure is what sharing and the new equipment bring together."))
    if not scenario.communities:
        sentences.append(t("The four algorithms put everyone into one new community."))
    elif not overlaps(scenario.communities):
        sentences.append(t("Nobody is in two communities, so all four algorithms agree."))
    return " ".join(sentences)


def _card(way: str, found: Outlook | None, present: Outlook, in_use: bool, is_advised: bool) -> None:
    term = WAYS[way]
    if found is None:
        st.metric(term.name, "–", help=term.help)
        st.caption(t("not solvable"))
        return
    decimals, more_eur = answer.decimals(present.gain_eur), found.gain_eur - present.gain_eur
    change = ("+" if more_eur > 0 else "") + eur(more_eur, decimals) if abs(more_eur) >= HALF_A_CENT_EUR else None
    st.metric(term.name, eur(found.gain_eur, decimals), change, help=term.help, height=100)
    if in_use:
        st.caption(t("{energy} shared", energy=kwh(found.bills.shared_kwh)))
        st.button(t("In use"), icon=":material/check:", disabled=True, key=f"adopt-{way}")
        return
    moved = shift(present, found)
    st.caption(t("{gains:,} gain, {losses:,} lose", gains=len(moved.gains_eur), losses=len(moved.losses_eur)))
    adopt_button(way, t("Use this"), f"adopt-{way}", is_advised)


def _side_by_side(scenario: Scenario, solved: Mapping[str, Outlook], base: str) -> None:
    labels, saving = short_labels(scenario), f"{TERMS['plan_saving_eur'].name}, €"
    energy = {in_kwh(term): term.help for term in QUANTITIES.values()}
    rows = [
        (
            WAYS[way].name,
            found.bills.shared_kwh,
            *found.members[["grid_import_kwh", "grid_export_kwh"]].sum(),
            found.gain_eur,
            *(("–", "–") if way == base else who_shifts(shift(solved[base], found), labels)),
        )
        for way, found in solved.items()
    ]
    table = pd.DataFrame(rows, columns=[t("Algorithm"), *energy, saving, t("Members who gain"), t("Members who lose")])
    decimals = answer.decimals(solved[base].gain_eur)
    formats = dict.fromkeys(energy, f",.{decimals // 2}f") | {saving: f",.{decimals}f"}
    widgets.table(table, formats, energy | {saving: TERMS["plan_saving_eur"].help})
    st.caption(
        t(
            "Gains and losses are against {algorithm}. The member with the largest one is in brackets.",
            algorithm=WAYS[base].name,
        )
    )


def _members(scenario: Scenario, solved: Mapping[str, Outlook], base: str) -> None:
    views = {
        "change": (t("Gain or loss against {algorithm}, €", algorithm=WAYS[base].name), "plan_saving_eur"),
        "saving": (f"{TERMS['plan_saving_eur'].name}, €", "plan_saving_eur"),
        "self_coverage": (in_kwh(QUANTITIES["self_coverage"]), "bought_local_kwh"),
        "residual_demand": (in_kwh(QUANTITIES["residual_demand"]), "grid_import_kwh"),
        "surplus": (in_kwh(QUANTITIES["surplus"]), "grid_export_kwh"),
    }
    st.subheader(t("What each member gets"), anchor=False)
    view = st.segmented_control(
        t("Figure per member"),
        list(views),
        default="change" if overlaps(scenario.communities) else "saving",
        format_func=lambda name: views[name][0],
        required=True,
        key="allocation-view",
        label_visibility="collapsed",
    )
    title, column = views[view]
    values = pd.DataFrame({way: found.members[column] for way, found in solved.items()})
    if view == "change":
        values = values.sub(values[base], axis=0)
    values = values.loc[values.drop(columns="market", errors="ignore").mean(axis=1).sort_values(ascending=False).index]
    labels = widgets.member_labels(scenario)
    widgets.chart(
        by_member(values, labels, title, with_market=view != "change" or not overlaps(scenario.communities)),
        "allocation-members",
    )
    with st.expander(t("The same as a table")):
        table = values.rename(columns=lambda name: WAYS[name].name)
        formats = dict.fromkeys(table.columns, ",.2f")
        table.insert(0, t("Member"), table.index.map(labels))
        widgets.table(table, formats, file_name=f"allocation-{view}.csv")
