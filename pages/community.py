"""Community: who is here, and what does it bring?"""

import streamlit as st

from engine.core.messages import InputError, Plural
from engine.place.placement import place_missing
from nearwatt.charts.members import saving_bars
from nearwatt.text.i18n import md, t
from nearwatt.ui import results, session, waiting, widgets
from nearwatt.views import headline
from nearwatt.views.allocation import controls, outsiders
from nearwatt.views.community import editor_map, levers, member_table, overview, owners, sources, unplaced
from nearwatt.views.community.card import frame
from nearwatt.views.money import bills

scenario = session.scenario()
has_map = not unplaced.lacks_map(scenario)
is_lone = unplaced.is_lone_household(scenario)  # then the page is about that household, and its card is always open
selected = next((member for member in scenario.members if is_lone or member.id == session.tab().selected), None)
unplaced_count = sum(member.lat is None for member in scenario.members)

widgets.heading(t("Community"), t("Who is here, and what does it bring?"))
overview.offer_on_a_phone(scenario)
# Results are drawn last into these places, so that the sliders and the card never wait for them.
top = st.container(key="results-answer", gap="xsmall")
map_column, side = st.columns([2, 1])
with map_column:
    if has_map:
        tools = editor_map.tools(scenario)
        picture = st.container(height=editor_map.HEIGHT_PX + 10, border=False, key="map-place")
        editor_map.hint(tools)
    else:
        unplaced.tools(scenario)
        picture = st.container(key="results-picture")
    with st.container(horizontal=True, vertical_alignment="center", key="optional-unplaced"):
        if unplaced_count and has_map:
            st.info(
                t(
                    Plural("{count:,} member has no place on the map.", "{count:,} members have no place on the map."),
                    count=unplaced_count,
                )
            )
            widgets.edit_button(t("Place them, to drag them later"), place_missing)
    outsiders.offer(scenario)
    if is_lone:
        overview.show(scenario)
    remarks = st.container(key="results-remarks")
with side:
    if not is_lone:
        with st.container(gap=None, key="levers"):
            levers.spread(scenario)
            levers.storage(scenario)
    with st.container(border=True, gap="xsmall", key=editor_map.CARD):
        if selected:
            add_own_figures = frame.show(scenario, selected, closable=not is_lone)
        else:
            overview.show(scenario)
below = st.container(key="results-savings")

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
    if evaluation is not None and is_lone:
        unplaced.household_headline(evaluation)
    elif evaluation is not None:
        headline.in_words(evaluation)
        headline.figures(evaluation)
if evaluation is not None and selected:
    add_own_figures(evaluation)
with picture:
    if has_map:
        editor_map.show(scenario, tools, evaluation)
    elif evaluation is not None:
        unplaced.picture(evaluation, editor_map.HEIGHT_PX)
if evaluation is not None:
    with remarks:
        headline.remarks(evaluation)

waiting.give_way()  # the rest is below the first screen
if evaluation is not None and not is_lone:
    with below:
        sources.show(evaluation)
        owners.show(evaluation)
        st.subheader(t("Each member's bill before and after"), anchor=False)
        bills.member_table(evaluation)
        widgets.chart(saving_bars(evaluation.members, widgets.member_labels(scenario)), "community-savings")
member_table.show(scenario)
