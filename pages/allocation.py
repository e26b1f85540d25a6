"""Allocation: which communities does each member join, and which algorithm is fair?"""

import streamlit as st

from engine.allocation import AllocationResult
from nearwatt.i18n import t
from nearwatt.ui import session, widgets
from nearwatt.views.allocation import (
    communities,
    comparison,
    controls,
    criteria,
    editor,
    explain,
    gallery,
    outsiders,
    results,
)

widgets.heading(t("Allocation"), t("Which communities does each member join, and which algorithm is fair?"))
scenario = session.scenario()

with st.container():
    if scenario.communities:
        controls.choose_algorithm(scenario)

section, area = widgets.sections(
    {
        "comparison": t("Compare algorithms"),
        "editor": t("Edit communities"),
        "communities": t("By community"),
        "explain": t("Explain a quarter hour"),
        "criteria": t("Five criteria"),
        "suggestions": t("Better keys"),
        "gallery": t("Gallery"),
    },
    "allocation-section",
)

with area:
    if section == "gallery":
        gallery.show()
    elif not widgets.scenario_with_members().communities:
        editor.start()
    elif section == "editor":
        editor.show(scenario)
    elif not any(community.members for community in scenario.communities):
        st.info(t("No community has members yet. Choose them under “Edit communities”."))
    elif not controls.obstacles(scenario):
        st.caption(t("Results appear once this is put right, here or under “Edit communities”."))
    else:
        with widgets.results_area(section):
            with st.container(key="optional-outsiders"):
                outsiders.offer(scenario)
            if section == "comparison":
                comparison.show(scenario)
            elif section == "criteria":
                criteria.show(scenario)
            elif section == "suggestions":
                from nearwatt.views.allocation import suggestions  # its solvers are slow to import

                suggestions.show(scenario)
            elif not isinstance(result := results.allocation(scenario, per_step=False), AllocationResult):
                st.caption(t("This algorithm has no result to show."))
            elif section == "communities":
                communities.show(scenario, result)
            else:
                explain.show(scenario)
