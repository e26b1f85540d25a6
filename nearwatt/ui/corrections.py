"""Tells once why a scenario that an earlier release saved now gives other figures."""

from __future__ import annotations

from collections.abc import Iterator

import streamlit as st

from engine.scenario import Scenario
from nearwatt.i18n import t
from nearwatt.ui import session, widgets


def show() -> None:
    scenario = session.scenario()
    if not scenario.figures_corrected:
        return
    if reasons := list(_reasons(scenario)):
        opening = t("An earlier Nearwatt saved this scenario. Nothing in it is lost, but its figures are corrected:")
        st.info("\n".join([opening, *(f"- {reason}" for reason in reasons)]), icon=":material/update:")
        widgets.edit_button(t("Understood"), lambda s: s.replace(figures_corrected=False), key="corrections-seen")


def _reasons(scenario: Scenario) -> Iterator[str]:
    members = scenario.members
    if any(member.demand and member.demand.file is None for member in members):
        yield t("Simulated demand had peaks that were too high. They now match measured households.")
    if scenario.site.weather is None and any(plant.pv_kwp for member in members for plant in member.plants):
        yield t("PV had the same sunshine everywhere. It now has that of the scenario's place.")
    if scenario.tables:
        yield t("Dates that a file lacks are estimated better, and an hourly file no longer coarsens other members.")
    if scenario.communities:
        yield t("Every page now shows the full bills. Some used to show energy only, or the distance market.")
    if scenario.communities and any(member.is_shared_battery for member in members):
        yield t("A shared battery now works under keys too.")
    if scenario.billing.fees.running_eur_per_year or scenario.billing.fees.running_eur_per_member_year:
        yield t("Running costs that fees do not cover now count against the saving.")
