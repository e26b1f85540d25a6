"""Operation: how should batteries run?"""

import streamlit as st

from engine.scenario.planned import is_steerable
from engine.scenario.sharing import wanted_basis
from nearwatt.text.i18n import t
from nearwatt.ui import widgets
from nearwatt.views.dispatch import details, goals, settings

widgets.heading(t("Batteries"), t("How should batteries run?"))
scenario = widgets.scenario_with_members()
if wanted_basis(scenario) == "market":
    settings.offer_keys(scenario)
    st.stop()
if not any(map(is_steerable, scenario.members)):
    settings.offer_equipment(scenario)
    with st.expander(t("Wear and export limits")):
        settings.limits(scenario)
    st.stop()

# Results are drawn last into these places, so that the controls never wait for them.
answer, cards = st.container(key="results-dispatch-answer"), st.container()
settings.switches(scenario)
picture = st.container(key="results-dispatch-picture")
st.caption(t("The goals hold where energy is shared by keys. The distance market keeps the paper's objective."))
remarks = st.container(key="results-dispatch-remarks")
section, area = widgets.sections(
    {
        "who": t("Who pays"),
        "day": t("A day"),
        "cycles": t("Cycles"),
        "limits": t("Wear and export limits"),
        "method": t("Method"),
    },
    "dispatch-section",
)
if section == "limits":
    with area:
        settings.limits(scenario)

with cards, widgets.results_area("dispatch-cards"):
    as_billed = goals.comparison(scenario, scenario.dispatch.foresight)
    goals.cards(scenario, as_billed)
    with remarks:
        widgets.notes(as_billed.evaluations[scenario.dispatch.goal].notes)
        widgets.money_caption(scenario)
    with area, widgets.results_area("dispatch-details"):
        if section == "who":
            details.who_pays(scenario, as_billed)
        elif section == "day":
            details.one_day(scenario, as_billed)
        elif section == "cycles":
            details.batteries(scenario, as_billed)
    with answer:
        optimum, controlled = goals.comparison(scenario, True), goals.comparison(scenario, False)
        goals.in_words(optimum, controlled)
    with picture:
        goals.picture(optimum, controlled)
    if section == "method":
        with area:
            goals.method(optimum)
