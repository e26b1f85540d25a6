"""Community: who is here, and what does it bring?"""

import streamlit as st

from engine.messages import InputError
from engine.placement import place_missing
from engine.profiles.weather import describe_weather
from nearwatt import answer
from nearwatt.charts.members import saving_bars
from nearwatt.i18n import md, t
from nearwatt.samples import description
from nearwatt.ui import results, session, widgets
from nearwatt.views import headline
from nearwatt.views.allocation import controls, outsiders
from nearwatt.views.community import editor_map, levers, member_form, member_table
from nearwatt.views.money import bills

scenario = session.scenario()
selected = next((member for member in scenario.members if member.id == session.tab().selected), None)
unplaced = sum(member.lat is None for member in scenario.members)

widgets.heading(t("Community"), t("Who is here, and what does it bring?"))
# Results are drawn last into these places, so that the controls never wait for them.
top = st.container(key="results-answer", gap="xsmall")
map_column, side = st.columns([2, 1])
with map_column:
    tools = editor_map.tools(scenario)
    map_place = st.container(height=editor_map.HEIGHT_PX + 10, border=False, key="map-place")
    editor_map.hint(tools)
    with st.container(horizontal=True, vertical_alignment="center", key="optional-unplaced"):
        if unplaced:
            st.info(t("Members without a place on the map: {count:,}.", count=unplaced))
            widgets.edit_button(t("Place them, to drag them later"), place_missing)
    outsiders.offer(scenario)
with side:
    with st.container(gap=None, key="levers"):
        levers.spread(scenario)
        levers.storage(scenario)
    with st.container(border=True, gap="xsmall"):
        if selected:
            member_form.show(selected)
        else:
            st.markdown(md(description(scenario)) or t("Click the map to add a member."))
            if any(plant.pv_kwp for member in scenario.members for plant in member.plants):
                st.caption(md(describe_weather(scenario)))
        own_result = st.container(key="results-own")
below = st.container(key="results-savings")
member_table.show(scenario)

evaluation = None
with top:
    if not scenario.members:
        st.markdown(t("Nobody is here yet. Click the map to add a house, or generate a neighbourhood."))
    else:
        try:
            evaluation = results.evaluation(scenario)
        except InputError as error:
            st.warning(md(error.message))
            controls.point_to_cause(scenario)
        else:
            headline.in_words(evaluation)
            headline.figures(evaluation)
with map_place:
    editor_map.show(scenario, tools, evaluation)
if evaluation is not None:
    if selected:
        sentences = (answer.on_member(evaluation, selected.id), answer.on_plan(evaluation, selected.id))
        own_result.markdown(" ".join(md(sentence) for sentence in sentences if sentence))
    with below:
        headline.remarks(evaluation)
        st.subheader(t("Each member's bill before and after"), anchor=False)
        bills.member_table(evaluation)
        widgets.chart(saving_bars(evaluation.members, widgets.member_labels(scenario)), "community-savings")
