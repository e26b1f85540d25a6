"""Better keys and participation factors, applied with one click."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.allocation import AllocationResult
from engine.allocation.comparison import shift
from engine.allocation.edits import change_allocation
from engine.allocation.tuning import Suggestion, suggest
from engine.outcome import Outcome, compare_with_alone
from engine.scenario import Scenario
from nearwatt.charts.allocation_terms import MEMBERSHIP, QUANTITIES
from nearwatt.i18n import eur, kwh, md, percent, t
from nearwatt.terms import short_labels
from nearwatt.ui import results as shared
from nearwatt.ui import waiting, widgets
from nearwatt.views.allocation import results
from nearwatt.views.allocation.comparison import who_shifts
from nearwatt.views.headline import money_decimals


def show(scenario: Scenario) -> None:
    st.markdown(
        t("Look for static keys and whole-percent participation factors that cover more demand under **Split**.")
    )
    protect = st.toggle(
        t("No member may be worse off than now"),
        key="allocation-protect",
        persist_state="session",
        help=t(
            "Each member keeps at least the saving that it has under Split today. That usually leaves a smaller gain."
        ),
    )
    alone, split = shared.alone(scenario), change_allocation(scenario, algorithm="split")
    found = waiting.on_request(
        ("allocation-suggestion", results.allocation_key(split), protect),
        lambda progress: suggest(split, alone, protect=protect, progress=progress),
        t("Suggest keys and factors"),
        t("Looking for better keys and factors …"),
    )
    if found is not None:
        _figures(found, widgets.period(alone.grid))
        if len(found.changes):
            _changes(scenario, found)
            widgets.energy_only_caption(alone.grid)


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
    before, after = _under_split(scenario), _under_split(found.apply(scenario))
    gains, losses = who_shifts(shift(before, after), names)
    more_eur = after.saving_eur - before.saving_eur
    st.markdown(
        md("Together the members save **{amount}** more. Members who gain: {gains}. Members who lose: {losses}.",
           amount=eur(more_eur, money_decimals(more_eur)), gains=gains, losses=losses)
    )  # fmt: skip
    is_split = scenario.allocation.algorithm == "split"
    label = t("Apply the suggestion") if is_split else t("Apply the suggestion and choose Split")
    widgets.edit_button(label, found.apply, type="primary")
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
    st.caption(
        t("The search counts kWh only. A GEA or a local EEG also saves network charges, so check the bills on the "
          "Money page before moving energy out of one.")
    )  # fmt: skip


def _under_split(scenario: Scenario) -> Outcome:
    result = results.allocation(scenario, "split", per_step=False)
    assert isinstance(result, AllocationResult)
    return compare_with_alone(scenario, result.flows, shared.alone(scenario))
