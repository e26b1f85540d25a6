"""Allocation: how should we share?"""

import streamlit as st

from engine.allocation.gallery import suits
from engine.evaluation.outlook import in_shown_year
from engine.scenario.sharing import country_of, wanted_basis
from nearwatt.text.i18n import t
from nearwatt.ui import results, session, widgets
from nearwatt.views import headline
from nearwatt.views.allocation import (
    communities,
    comparison,
    controls,
    criteria,
    duties,
    editor,
    explain,
    gallery,
    outsiders,
    structures,
)

widgets.heading(t("Sharing"), t("How should we share?"))
scenario = session.scenario()

first, top = st.container(key="optional-structures"), st.container()
with st.container(key="optional-way"):
    if scenario.members:
        controls.choose_way(scenario)

section, area = widgets.sections(
    {
        "comparison": t("Compare algorithms"),
        "editor": t("Edit communities"),
        "communities": t("By community"),
        "explain": t("Explain a quarter hour"),
        "criteria": t("Five criteria"),
        "suggestions": t("Better keys"),
    }
    | ({"gallery": t("Gallery")} if suits(country_of(scenario)) else {}),
    "allocation-section",
)

session.tab().corrects = section == "editor"  # memberships have dates of their own
by_keys = wanted_basis(scenario) == "allocation"
has_answer = bool(scenario.members) and not (by_keys and (not scenario.communities or controls.in_the_way(scenario)))
# Not in the editor, where it would move the table under the pointer.
overreach = structures.first_overreach(scenario) if has_answer and section != "editor" else None
if overreach:
    with first, widgets.results_area("allocation-structures"):
        structures.show(scenario, overreach)
with top, widgets.results_area("allocation-headline"):
    if has_answer:
        headline.in_words(results.evaluation(scenario), with_objections=section != "editor" and not overreach)

with area:
    if section == "gallery":
        gallery.show()
    elif section == "comparison" and not widgets.scenario_with_members().communities:
        with widgets.results_area(section):
            comparison.show(scenario)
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
            elif controls.in_the_way(scenario):
                st.caption(t("This algorithm has no result to show."))
            elif section == "communities":
                communities.show(in_shown_year(scenario), results.allocation(scenario))
            else:
                explain.show(scenario)

if section == "comparison" and has_answer:
    with widgets.results_area("allocation-remarks"):
        duties.show(results.evaluation(scenario))
        headline.remarks(results.evaluation(scenario))
