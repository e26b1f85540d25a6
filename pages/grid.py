"""Grid: will the grid carry it?"""

import streamlit as st

from engine.billing.reach import reach_notes
from engine.place.elsewhere import weather_notes
from engine.place.placement import place_missing
from nearwatt.text import grid as words
from nearwatt.text.i18n import md, t
from nearwatt.ui import widgets
from nearwatt.views.grid import checks, details, picture, settings

widgets.heading(t("Grid"), t("Will the grid carry it?"))
scenario = widgets.scenario_with_members()
has_cables = scenario.network is not None and bool(scenario.network.cables)

found = None
with widgets.results_area("grid-answer"):
    if has_cables or any(member.lat is not None for member in scenario.members):
        found = checks.of(scenario)
        st.markdown(md(words.verdict(scenario, found["plan"])))
    else:
        st.info(
            t("The grid is estimated from the map, but no member is on it. Place them, or upload the cables below.")
        )
        widgets.edit_button(t("Place them, to drag them later"), place_missing)

if found is None:
    settings.show(scenario, None)
    st.stop()

map_column, side = st.columns([2, 1])
with map_column:
    shown, step = picture.choose_view(found)
    picture.show(scenario, shown, step)
with side, widgets.results_area("grid-figures"):
    picture.show_figures(found)
    st.caption(md(words.basis(found["plan"].feeders)))
widgets.notes([*reach_notes(scenario), *words.notes(found), *weather_notes(scenario)])

section, area = widgets.sections(
    {
        "changes": t("What changes the flows"),
        "room": t("Room for more PV"),
        "course": t("Over time"),
        "along": t("Along the cables"),
        "settings": t("Cables and transformer"),
    },
    "grid-section",
)
with area:
    if section == "settings":
        settings.show(scenario, found["plan"].feeders)
    else:
        with widgets.results_area(f"grid-{section}"):
            if section == "along":
                details.along_cables(scenario, shown, step)
            else:
                {"changes": details.changes, "room": details.room, "course": details.course}[section](scenario, found)
