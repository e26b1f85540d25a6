"""Start: found a community, bring a running one, or check one household."""

import streamlit as st

from engine.core.messages import InputError
from nearwatt.text.i18n import md, t
from nearwatt.ui import widgets
from nearwatt.views.start import founding, household, reported, ways

widgets.heading(t("Start your own"), t("It opens as a new scenario. Everything can be changed later."))
section, area = widgets.sections({key: t(way.name) for key, way in ways.WAYS.items()}, ways.SECTION)
with area:
    try:
        {"found": founding, "running": reported, "household": household}[section].show()
    except InputError as error:
        st.error(md(error.message), icon=":material/error:")
