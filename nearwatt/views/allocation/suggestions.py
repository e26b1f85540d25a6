"""Better keys and participation factors, applied with one click."""

from __future__ import annotations

from contextlib import suppress
from typing import get_args

import pandas as pd
import streamlit as st

from engine.advice.keys import better_keys
from engine.allocation.tuning import Suggestion
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import InputError
from engine.evaluation.alternatives import shift
from engine.scenario import Scenario
from engine.scenario.communities import Algorithm
from engine.scenario.sharing import sharing_of, with_sharing
from nearwatt.text import answer
from nearwatt.text.allocation_terms import MEMBERSHIP, WAYS
from nearwatt.text.i18n import eur, md, t
from nearwatt.text.terms import short_labels
from nearwatt.ui import results, waiting, widgets
from nearwatt.views.allocation.comparison import who_shifts

_WORTH_THE_TROUBLE = 0.001  # of the saving


def show(scenario: Scenario) -> None:
    st.markdown(
        t("Look for the static keys and whole-percent participation factors that lower the bills most under **Split**.")
    )
    protect = st.toggle(
        t("No member may lose"),
        key="allocation-protect",
        persist_state="session",
        help=t("Each member saves about as much as under Split today, or more. That usually leaves a smaller gain."),
    )
    split = with_sharing(scenario, "split")
    meters = results.meters(split)
    found = waiting.on_request(
        results.key(split, "suggestion", protect),
        lambda progress: better_keys(split, meters, protect=protect, progress=progress),
        t("Suggest keys and factors"),
        t("Looking for better keys and factors …"),
    )
    if found is None:
        return

    def applied(present: Scenario) -> Scenario:
        return with_sharing(found.apply(present), "split")

    before, after = results.evaluation(scenario, "split"), results.evaluation(applied(scenario), first_answer=False)
    if after.gain_eur - before.gain_eur < max(HALF_A_CENT_EUR, _WORTH_THE_TROUBLE * abs(before.gain_eur)):
        st.success(t("Nothing better was found: keep the keys and factors as they are."))
        return
    gains, losses = who_shifts(shift(before, after), short_labels(scenario))
    st.markdown(
        md(
            "Together the members save **{amount}** more. Members who gain: {gains}. Members who lose: {losses}.",
            amount=answer.money(after.gain_eur - before.gain_eur),
            gains=gains,
            losses=losses,
        )
    )
    _figures(scenario, before.gain_eur, after.gain_eur)
    is_split = sharing_of(scenario) == "split"
    label = t("Apply the suggestion") if is_split else t("Apply the suggestion and choose Split")
    widgets.edit_button(label, applied, type="primary")
    _changes(scenario, found)
    widgets.money_caption(split)


def _figures(scenario: Scenario, now_eur: float, suggested_eur: float) -> None:
    savings_eur = {}
    for algorithm in get_args(Algorithm):
        with suppress(InputError):
            savings_eur[algorithm] = results.evaluation(scenario, algorithm).gain_eur
    best, decimals = max(savings_eur, key=savings_eur.__getitem__), answer.decimals(now_eur)
    now, suggested, yardstick = st.columns(3)
    now.metric(t("Saving under Split now"), eur(now_eur, decimals))
    suggested.metric(
        t("With the suggestion"), eur(suggested_eur, decimals), "+" + eur(suggested_eur - now_eur, decimals)
    )
    if savings_eur[best] > suggested_eur:
        yardstick.metric(
            t("In theory, under {way}", way=WAYS[best].name),
            eur(savings_eur[best], decimals),
            help=t(
                "The best algorithm passes on what one community cannot use. Fixed factors can only come near that."
            ),
        )


def _changes(scenario: Scenario, found: Suggestion) -> None:
    labels = widgets.member_labels(scenario)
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
    if ((found.changes["field"] == "participation_percent") & (found.changes["suggested"] == 0)).any():
        st.caption(t("A factor of 0 cannot be registered: that member leaves the community."))
