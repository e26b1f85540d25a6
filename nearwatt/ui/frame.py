"""The frame around every page. Streamlit runs this script on each interaction."""

import logging

import streamlit as st

from engine.core.messages import InputError
from nearwatt.text.i18n import md, t
from nearwatt.ui import appearance, corrections, navigation, room, session, sidebar, visitor, waiting

with waiting.in_turn():
    st.set_page_config(layout="wide", page_icon=appearance.ICON, initial_sidebar_state=sidebar.WIDTH_PX)
    room.receive()
    session.begin()
    page = navigation.show()
    st.set_page_config(page_title=f"{page.title} · Nearwatt")
    session.tab().corrects = page.url_path in navigation.PAGES_OF_FACTS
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
