"""Community: who is here?"""

import streamlit as st

from engine.placement import place_missing
from engine.profiles.weather import describe_weather
from nearwatt.charts.members import saving_bars
from nearwatt.i18n import eur, md, t
from nearwatt.samples import description
from nearwatt.ui import results, session, widgets
from nearwatt.views import headline
from nearwatt.views.allocation import controls, outsiders
from nearwatt.views.community import editor_map, member_form, member_table

scenario = session.scenario()
selected = next((member for member in scenario.members if member.id == session.tab().selected), None)
unplaced = sum(member.lat is None for member in scenario.members)

widgets.heading(t("Community"), t("Who is here, and what does trading bring them?"))
# Results are drawn last into these places, so that the map and the table never wait for the solver.
answer = st.container(key="results-answer")
with st.container(horizontal=True, vertical_alignment="center", key="optional-unplaced"):
    if unplaced:
        st.warning(t("Members without a place on the map: {count:,}.", count=unplaced))
        widgets.edit_button(t("Place them, to drag them later"), place_missing)
map_column, side = st.columns([2, 1])
with map_column:
    editor_map.show(scenario)
    outsiders.offer(scenario)
with side:
    figures = st.container()
    with st.container(border=True, gap="xsmall"):
        if selected:
            member_form.show(selected)
        else:
            st.markdown(md(description(scenario)) or t("Click the map to add a member."))
            if any(member.generation and member.generation.pv_kwp for member in scenario.members):
                st.caption(md(describe_weather(scenario)))
        own_result = st.container(key="results-own")
    controls.point_to_obstacles(scenario)
savings = st.container(key="results-savings")
member_table.show(scenario)

if not scenario.members:
    answer.markdown(t("Nobody is here yet. Click the map to add a house, or generate a neighbourhood."))
    st.stop()

with figures, widgets.results_area("figures"):
    try:
        result, outcome = results.trading_outcome(scenario)
    except results.UnplacedError as error:  # its remedy is above the map already
        answer.markdown(md(error.message))
        st.stop()
    grid = result.flows.grid
    headline.main_figures(outcome)
    answer.markdown(headline.in_words(scenario, result, outcome))
    if selected:
        amount = eur(outcome.members.loc[selected.id, "saving_eur"], 2)
        own_result.markdown(t("Saves **{amount}** {period}.", amount=amount, period=widgets.period(grid)))
    with savings:
        headline.scope(scenario, result)
        widgets.notes(results.profiles(scenario).notes + result.notes)
        st.subheader(t("What each member saves"), anchor=False)
        widgets.chart(saving_bars(outcome.members, widgets.member_labels(scenario)), "community-savings")
