"""The card's head and sections. Its figures are filled in last, so that no field waits for them."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from engine.editing.members import delete_members
from engine.evaluation.outlook import Outlook
from engine.scenario import Member, Scenario
from nearwatt.text import answer
from nearwatt.text.i18n import md, t
from nearwatt.ui import session, widgets
from nearwatt.views.community.card import bill, contracts, devices, house, meter, roof
from nearwatt.views.community.labels import is_other_plant, role_name
from nearwatt.views.data.names import short

_FORMS = {
    "house": house.show,
    "roof": roof.show,
    "devices": devices.show,
    "contracts": contracts.show,
    "meter": meter.show,
}


def show(scenario: Scenario, member: Member, closable: bool) -> Callable[[Outlook], None]:
    """Draw the fields. The function that is returned adds the figures."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(md("**{role} {id}**", role=role_name(member), id=short(member.id)), width="stretch")
        widgets.edit_button(
            t("Delete"),
            lambda s: delete_members(s, [member.id]),
            type="tertiary",
            key="delete-member",
            icon=":material/delete:",
        )
        if closable:
            st.button(t("Close"), icon=":material/close:", type="tertiary", key="close-card", on_click=_close)
    summary = st.container(key="results-own")
    names = {
        "house": t("Basics"),
        "roof": t("Roof"),
        "devices": t("Devices"),
        "contracts": t("Contracts"),
        "meter": t("Meter"),
        "bill": t("Bill"),
    }
    key = "card-section"
    if member.is_shared_battery:
        key, names = "card-battery", {name: names[name] for name in ("devices", "contracts", "bill")}
    elif member.role == "plant" and all(map(is_other_plant, member.plants)):
        key, names = "card-plant", names | {"roof": t("Plant")}
    section, area = widgets.sections(names, key)
    with area, st.container(gap="xsmall"):
        if section in _FORMS:
            _FORMS[section](scenario, member)
            if section == "devices" and member.is_shared_battery:
                house.battery_owner(scenario, member)
        else:
            bill_place = st.container(key="results-own-bill", gap="xsmall")
    plan_place = st.container(key="results-own-plan")

    def add_figures(evaluation: Outlook) -> None:
        if section == "bill":
            with bill_place:
                bill.show(evaluation, member)
        if not closable:  # the only member's figures are the page's
            return
        summary.markdown(md(answer.on_member(evaluation, member.id)))
        if plan := answer.on_plan(evaluation, member.id):
            plan_place.caption(md(plan))

    return add_figures


def _close() -> None:
    session.tab().selected = None
