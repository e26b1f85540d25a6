"""Data: bring meter files, EDA reports, member lists and weather."""

import streamlit as st

from nearwatt.text.i18n import t
from nearwatt.ui import session, widgets
from nearwatt.views.data import apply, in_use, preview, start, uploads, weather

widgets.heading(t("Data"), t("Bring meter files, energy reports, member lists and weather."))
scenario = session.scenario()

section, area = widgets.sections(
    {"import": t("Import files"), "in_use": t("Data in use"), "weather": t("Weather")}, "data-section"
)
with area:
    if section == "in_use":
        in_use.show(scenario)
    elif section == "weather":
        weather.show(scenario)
    else:
        above = st.container()
        if files := uploads.ask(scenario.site.timezone, t("Drop files here, as many as you like")):
            first = st.container()
            st.subheader(t("1. Check what was understood"), anchor=False)
            preview.show(files, scenario.site.timezone)
            apply.show(files, scenario, first)
        else:
            with above:
                start.next_steps(scenario)
            start.what_to_bring()
