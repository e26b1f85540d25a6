"""The form for the member that is selected on the map."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.scenario import Member, Scenario
from nearwatt.i18n import md, t
from nearwatt.terms import DEMAND_PROFILES, ROLES
from nearwatt.ui import session
from nearwatt.ui.widgets import bound
from nearwatt.views.community.editor_map import delete
from nearwatt.views.community.fields import member_fields, with_fields
from nearwatt.views.community.labels import field_labels


def show(member: Member) -> None:
    values, labels = member_fields(member), field_labels()

    def field(widget: Callable[..., Any], name: str, value: Any, **options: Any) -> None:
        label, tooltip = labels[name]

        def change(scenario: Scenario, new: Any) -> Scenario:
            return with_fields(scenario, {member.id: {name: new}})

        bound(widget, label, f"member-{name}-{member.id}", value, change, help=tooltip, **options)

    def amount(name: str, step: float, **options: Any) -> None:
        field(st.number_input, name, float(values[name] or 0), step=step, format="%g", **options)

    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall"):
        st.markdown(md("**{role} {id}**", role=ROLES[member.role].name, id=member.id), width="stretch")
        st.button(t("Delete"), icon=":material/delete:", type="tertiary", key="delete-member",
                  on_click=_delete, args=(member.id,))  # fmt: skip
    simulated_demand = not member.is_shared_battery and not (member.demand and member.demand.file)
    simulated_pv = not member.is_shared_battery and (member.generation is None or values["pv_kwp"] is not None)
    left, right = st.columns(2, gap="xsmall")
    with left:
        field(st.text_input, "name", values["name"], max_chars=200)
        if simulated_pv:
            amount("pv_kwp", 1.0)
    with right:
        if simulated_demand:
            amount("annual_kwh", 100.0)
        amount("capacity_kwh", 1.0)
    if any(source and source.file for source in (member.demand, member.generation)):
        st.caption(t("This member has series from a file. The Data page changes those."))
    with st.popover(t("Routine, roof and battery"), width="stretch"):
        if simulated_demand:
            names = {profile: t(name) for profile, name in DEMAND_PROFILES.items()}
            field(st.selectbox, "profile", values["profile"], options=list(names), format_func=names.__getitem__,
                  placeholder=t("No demand"), in_popover=True)  # fmt: skip
        for name, step in (("tilt_deg", 5.0), ("azimuth_deg", 15.0), ("losses_percent", 1.0), ("power_kw", 0.5)):
            amount(name, step, disabled=values[name] is None, in_popover=True)


def _delete(member_id: str) -> None:
    session.edit(lambda scenario: delete(scenario, [member_id]))
