"""Better keys and participation factors, applied with one click."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.allocation.tuning import Suggestion, suggest
from engine.evaluation.alternatives import shift
from engine.scenario import Scenario
from engine.scenario.sharing import sharing_of, with_sharing
from nearwatt.text import answer
from nearwatt.text.allocation_terms import MEMBERSHIP, QUANTITIES
from nearwatt.text.i18n import kwh, md, percent, t
from nearwatt.text.terms import short_labels
from nearwatt.ui import results, waiting, widgets
from nearwatt.views.allocation.comparison import who_shifts
from nearwatt.views.allocation.controls import in_the_way


def show(scenario: Scenario) -> None:
    st.markdown(
        t("Look for static keys and whole-percent participation factors that cover more demand under **Split**.")
    )
    protect = st.toggle(
        t("No member may share less than now"),
        key="allocation-protect",
        persist_state="session",
        help=t("Each member shares at least as many kWh as under Split today. That usually leaves a smaller gain."),
    )
    split = with_sharing(scenario, "split")
    alone = results.meters(split)
    found = waiting.on_request(
        results.key(split, "suggestion", protect),
        lambda progress: suggest(split, alone, protect=protect, progress=progress),
        t("Suggest keys and factors"),
        t("Looking for better keys and factors …"),
    )
    if found is not None:
        _figures(found, widgets.period(alone.grid))
        if len(found.changes):
            _changes(scenario, found)
            widgets.money_caption(split)


def _figures(found: Suggestion, period: str) -> None:
    decimals = int(found.ceiling_kwh < 1000)
    if found.changes.empty:
        st.success(t("Nothing better was found: keep the keys and factors as they are."))
    else:
        st.markdown(
            t("The suggestion covers **{energy}** more {period}.", energy=kwh(found.gain_kwh, 1), period=period)
        )
    now, suggested, ceiling = st.columns(3)
    now.metric(t("Self-coverage now"), kwh(found.now_kwh, decimals), help=QUANTITIES["self_coverage"].help)
    gain = "+" + percent(found.gain_kwh / found.now_kwh, 1) if found.now_kwh and found.gain_kwh else None
    suggested.metric(t("With the suggestion"), kwh(found.suggested_kwh, decimals), delta=gain)
    ceiling.metric(
        t("Ceiling"),
        kwh(found.ceiling_kwh, decimals),
        help=t("Proven: no keys and factors cover more with these memberships, even if some members lose."),
    )


def _changes(scenario: Scenario, found: Suggestion) -> None:
    labels, names = widgets.member_labels(scenario), short_labels(scenario)

    def applied(present: Scenario) -> Scenario:
        return with_sharing(found.apply(present), "split")

    before = results.evaluation(scenario, "split" if in_the_way(scenario) else None)
    after = results.evaluation(applied(scenario))
    gains, losses = who_shifts(shift(before, after), names)
    more_eur = after.saving_eur - before.saving_eur
    values = {"amount": answer.money(abs(more_eur)), "gains": gains, "losses": losses}
    if more_eur >= 0:
        st.markdown(
            md(
                "Together the members save **{amount}** more. Members who gain: {gains}. Members who lose: {losses}.",
                **values,
            )
        )
    else:
        st.warning(
            md(
                "It shares more energy, but the bills are **{amount} higher** than now: not every kWh earns the same "
                "relief. Members who gain: {gains}. Members who lose: {losses}.",
                **values,
            )
        )
    is_split = sharing_of(scenario) == "split"
    label = t("Apply the suggestion") if is_split else t("Apply the suggestion and choose Split")
    widgets.edit_button(label, applied, type="primary" if more_eur > 0 else "secondary")
    now, suggested = t("Now"), t("Suggested")
    table = pd.DataFrame(
        {
            t("Member"): found.changes["member"].map(labels),
            t("Community"): found.changes["community"],
            t("Setting"): found.changes["field"].map(lambda field: MEMBERSHIP[field].name),
            now: found.changes["now"],
            suggested: found.changes["suggested"],
        }
    )
    widgets.table(table, {now: ".4g", suggested: ".4g"})
