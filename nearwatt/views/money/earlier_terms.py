"""Says that days with meter values keep their prices, and lets the user correct that."""

from __future__ import annotations

import streamlit as st

from engine.evaluation.record import recorded_days, without_earlier_terms
from engine.scenario import Scenario
from nearwatt.text.i18n import md, t
from nearwatt.ui import session, widgets


def show(scenario: Scenario) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="optional-earlier-terms"):
        if scenario.earlier_terms:
            words = md(
                "Amounts due up to {day} keep their earlier prices and keys. Your changes hold from then on.",
                day=scenario.earlier_terms[-1].last_day,
            )
            st.info(words, icon=":material/history:")
            widgets.edit_button(t("Use them for those days too"), without_earlier_terms, key="earlier-terms-drop")
        elif not session.tab().corrects and (days := recorded_days(scenario)):
            st.caption(md("A new price holds after {day}, the last day with meter values.", day=days[1]))
