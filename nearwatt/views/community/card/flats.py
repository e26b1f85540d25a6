"""The step from a block behind one meter to its flats and their community."""

from __future__ import annotations

import streamlit as st

from engine.editing.flats import KWP_PER_FLAT, MOST_FLATS, usual_flats, with_flats
from engine.scenario import Member
from nearwatt.text.i18n import t
from nearwatt.ui import session


def offer(member: Member) -> None:
    if member.demand is None or member.demand.profile != "household-flats" or member.demand.file:
        return
    flats = usual_flats(member)
    flats_key, size_key = (f"flats-{field}-{member.id}-{flats}" for field in ("count", "kwp"))

    def divide() -> None:
        count = st.session_state[flats_key]
        new_kwp = 0.0 if member.plants else st.session_state[size_key] or count * KWP_PER_FLAT
        session.edit(lambda scenario: with_flats(scenario, member.id, count, new_kwp))

    with st.form(f"flats-{member.id}", border=False):
        left, right = st.columns(2, gap="xsmall")
        left.number_input(t("Flats"), 2, MOST_FLATS, flats, key=flats_key)
        if not member.plants:
            usual = t("{size:g} a flat", size=KWP_PER_FLAT)
            right.number_input(t("Roof plant, kWp"), 1.0, 1e4, None, 1.0, "%g", size_key, placeholder=usual)
        st.form_submit_button(
            t("Give each flat its meter"),
            icon=":material/apartment:",
            width="stretch",
            on_click=divide,
            help=t("The flats and the roof plant become members, and form the building's own community."),
        )
