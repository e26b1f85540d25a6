"""The frame around every page. Streamlit runs this script on each interaction."""

import logging

import streamlit as st

from engine.messages import InputError
from nearwatt.i18n import md, t
from nearwatt.ui import appearance, corrections, room, session, sidebar, visitor
from nearwatt.ui.widgets import page_path

st.set_page_config(layout="wide", page_icon=appearance.ICON, initial_sidebar_state=264)
room.receive()
session.begin()

# The file's name is the page's address. The planner's questions come first, in the order in which they arise.
_PAGES = {
    "": {
        "community": (t("Who is here?"), "home_work"),
        "allocation": (t("How should we share?"), "account_tree"),
        "price": (t("At what price?"), "sell"),
        "next": (t("What next?"), "lightbulb"),
        "grid": (t("Will the grid carry it?"), "electrical_services"),
        "survey": (t("What will people do?"), "groups"),
        "compare": (t("What do we decide?"), "gavel"),
    },
    t("Your own"): {
        "start": (t("Start your own"), "rocket_launch"),
        "data": (t("Data"), "upload_file"),
        "place": (t("Place"), "map"),
    },
    t("In detail"): {
        "money": (t("Bills"), "euro"),
        "operation": (t("Batteries"), "battery_charging_full"),
        "trading": (t("Distance market"), "swap_horiz"),
        "tour": (t("Guided tour"), "explore"),
    },
}
page = st.navigation(
    {
        group: [
            st.Page(page_path(name), title=title, icon=f":material/{icon}:", default=name == "community")
            for name, (title, icon) in pages.items()
        ]
        for group, pages in _PAGES.items()
    },
    expanded=True,
)
st.set_page_config(page_title=f"{page.title} · Nearwatt")
appearance.apply(page.url_path)
sidebar.show()
visitor.remember()
with st.container(key="notices"):
    session.show_notices()
with st.container(key="optional-corrections"):
    corrections.show()
try:
    page.run()
except InputError as error:
    st.error(md(error.message), icon=":material/error:")
except Exception:
    logging.getLogger("nearwatt").exception("The page %s failed", page.title)
    st.error(t("Something went wrong on this page. Your scenario is kept. Undo the last change, or reload."))
