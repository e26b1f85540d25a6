"""The frame around every page. Streamlit runs this script on each interaction."""

import logging
from pathlib import Path

import streamlit as st

from engine.messages import InputError
from nearwatt.i18n import md, t
from nearwatt.ui import session, sidebar, visitor
from nearwatt.ui.widgets import page_path

_HERE = Path(__file__).parent

st.set_page_config(layout="wide", page_icon=str(_HERE / "ui" / "icon.svg"), initial_sidebar_state=264)
session.begin()

# The file's name is the page's address.
_PAGES = {
    "community": (t("Community"), "home_work"),
    "trading": (t("Trading"), "swap_horiz"),
    "allocation": (t("Allocation"), "account_tree"),
    "money": (t("Money"), "euro"),
    "survey": (t("Survey"), "groups"),
    "data": (t("Data"), "upload_file"),
    "compare": (t("Compare and report"), "compare"),
    "tour": (t("Guided tour"), "explore"),
}
page = st.navigation(
    [
        st.Page(page_path(name), title=title, icon=f":material/{icon}:", default=name == "community")
        for name, (title, icon) in _PAGES.items()
        if Path(page_path(name)).exists()
    ]
)
st.set_page_config(page_title=f"{page.title} · Nearwatt")
st.logo(str(_HERE / "ui" / "logo.svg"), size="large", icon_image=str(_HERE / "ui" / "icon.svg"))
_LARGE = "html { font-size: 21px !important; }" if st.session_state[visitor.LARGE_TYPE] else ""
st.html(f"<style>{(_HERE / 'ui' / 'style.css').read_text(encoding='utf-8')}{_LARGE}</style>")
sidebar.show()
visitor.remember()
with st.container(key="notices"):
    session.show_notices()
try:
    page.run()
except InputError as error:
    st.error(md(error.message), icon=":material/error:")
except Exception:
    logging.getLogger("nearwatt").exception("The page %s failed", page.title)
    st.error(t("Something went wrong on this page. Your scenario is kept. Undo the last change, or reload."))
