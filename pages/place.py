"""Place: which buildings take part, and how much sun do they get?"""

import streamlit as st

from engine.place.elsewhere import elsewhere_notes
from nearwatt.text.i18n import t
from nearwatt.ui import session, widgets
from nearwatt.views.data import weather
from nearwatt.views.place import corrections, source, taking

widgets.heading(t("Place"), t("Which buildings take part, and how much sun do they get?"))
waiting = st.container(key="optional-fetching")
scenario = session.scenario()
selected = next((member for member in scenario.members if member.id == session.tab().selected), None)

st.markdown(taking.answer(scenario))
map_column, side = st.columns([2, 1])
with map_column:
    taking.show_map(scenario)
with side:
    is_real = scenario.place is not None and scenario.place.source != "synthetic"
    with st.expander(t("Get streets and buildings"), expanded=not is_real, key=f"place-source-{is_real}"):
        source.show(scenario)
    taking.show_tools(scenario)
    if selected:
        with st.container(border=True, gap="xsmall"):
            corrections.show_member(selected)
widgets.notes(elsewhere_notes(scenario))
with waiting:
    source.wait_for_map()

section, area = widgets.sections({"sunshine": t("Sunshine"), "guesses": t("Demand and roofs")}, "place-section")
with area:
    if section == "sunshine":
        weather.show(scenario)
    elif scenario.members:
        corrections.show_table(scenario)
    else:
        st.caption(t("This scenario has no members yet."))
