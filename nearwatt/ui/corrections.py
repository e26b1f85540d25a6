"""Tells once why a scenario that another release saved now gives other figures."""

from __future__ import annotations

import streamlit as st

from engine.scenario.releases import release_notice, without_notice
from nearwatt.text.i18n import md, t
from nearwatt.ui import session, widgets


def show() -> None:
    if notice := release_notice(session.scenario()):
        opening, *reasons = map(md, notice)
        st.info("\n".join([opening, *(f"- {reason}" for reason in reasons)]), icon=":material/update:")
        widgets.edit_button(t("Understood"), without_notice, key="corrections-seen")
