"""What batteries may do, and the ways to get some."""

from __future__ import annotations

from functools import partial
from typing import Any

import streamlit as st

from engine.editing.storage import switch_shared_battery
from engine.scenario import Scenario
from engine.scenario.edits import change_member
from engine.scenario.planned import with_home_storage
from engine.scenario.sharing import with_sharing
from nearwatt.text.i18n import t
from nearwatt.ui import widgets
from nearwatt.views.money import spot

USUAL_HOME_KWH = 10.0


def switches(scenario: Scenario) -> None:
    with st.container(horizontal=True, gap="medium"):
        _field(
            st.toggle,
            t("Charge from the grid"),
            scenario,
            "grid_charging",
            help=t(
                "Otherwise a battery charges only its own house's surplus, and a shared one only its community's. "
                "Own use never does more."
            ),
        )
        spot.switch(scenario, None, "grid", "dispatch")
        curtailing(scenario)
        _field(
            st.toggle,
            t("Bills assume perfect foresight"),
            scenario,
            "foresight",
            help=t("Switch it off to have every page show what a real controller gets."),
        )


def curtailing(scenario: Scenario) -> None:
    about = t("Plants feed in nothing that would cost their owners money. The inverters must follow the price.")
    _field(st.toggle, t("Curtail at prices below zero"), scenario, "curtail", help=about)


def limits(scenario: Scenario) -> None:
    wear, percent, own = st.columns(3)
    with wear:
        about = t(
            "A battery makes only the cycles that earn more. Wear is on no bill, but counts against each goal's gain."
        )
        _field(
            st.number_input, t("Wear, ct per kWh discharged"), scenario, "wear_ct", step=1.0, format="%g", help=about
        )
    with percent:
        about, label = (
            t("What a house can neither use nor store beyond it is curtailed."),
            t("Export limit for all PV, % of kWp"),
        )
        _field(_or_empty, label, scenario, "export_limit_percent", step=10.0, placeholder=t("No limit"), help=about)
    labels = widgets.member_labels(scenario)
    exporters = {member.id: labels[member.id] for member in scenario.members if member.generation or member.battery}
    if exporters:
        with own:
            member_id = widgets.choose_member(t("A limit of its own for"), exporters, "dispatch-limited")
            limit_kw = scenario.member(member_id).export_limit_kw
            widgets.bound(
                _or_empty,
                t("Export limit, kW"),
                f"dispatch-limit-{member_id}",
                limit_kw,
                lambda s, kw: change_member(s, member_id, export_limit_kw=kw),
                step=1.0,
                placeholder=t("As for all"),
            )


def offer_equipment(scenario: Scenario) -> None:
    st.info(t("There is no battery and no flexible load to run yet."))
    if any(member.generation for member in scenario.members):
        curtailing(scenario)
    with st.container(horizontal=True):
        if any(member.role == "prosumer" for member in scenario.members):
            label = t("Give each house with PV {kwh:g} kWh", kwh=USUAL_HOME_KWH)
            widgets.edit_button(label, lambda s: with_home_storage(s, USUAL_HOME_KWH), type="primary")
        widgets.edit_button(t("Add a shared battery"), partial(switch_shared_battery, present=True))
    widgets.link("community", t("Equip single houses on the map"))


def offer_keys(scenario: Scenario) -> None:
    st.info(
        t(
            "These members trade on the distance market. It keeps the paper's objective, the lowest cost of "
            "purchases, and takes no notice of the goals."
        )
    )
    if scenario.communities:
        widgets.edit_button(t("Share by keys"), lambda s: with_sharing(s, s.allocation.algorithm), type="primary")
    else:
        widgets.link("allocation", t("Set up a community that shares by keys"))


def _or_empty(label: str, **options: Any) -> float | None:
    return st.number_input(label, value=None, format="%g", **options)


def _field(widget: Any, label: str, scenario: Scenario, name: str, **options: Any) -> None:
    def change(scenario: Scenario, value: object) -> Scenario:
        return scenario.replace(dispatch=scenario.dispatch.replace(**{name: value}))

    widgets.bound(widget, label, f"dispatch-{name}", getattr(scenario.dispatch, name), change, **options)
