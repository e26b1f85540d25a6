"""The three ways in, as the first page offers them and the Start page names them."""

from __future__ import annotations

from typing import NamedTuple, NoReturn

import streamlit as st

from engine.core.messages import mark
from engine.scenario import Scenario
from nearwatt.text.i18n import t
from nearwatt.ui import session, widgets
from nearwatt.views.data import uploads

SECTION = "start-section"


class WayIn(NamedTuple):
    name: str
    needs: str
    icon: str


WAYS = {
    "found": WayIn(mark("Found a community"), mark("All you need is a place and two prices."), "add_home_work"),
    "running": WayIn(mark("Bring a running community"), mark("From its meter data to the amounts due."), "upload_file"),
    "household": WayIn(mark("Check one household"), mark("Would PV, a battery or a spot tariff pay?"), "house"),
}


def offer() -> None:
    for key, way in WAYS.items():
        label = f"**{t(way.name)}**  \n:small[{t(way.needs)}]"
        if st.button(label, icon=f":material/{way.icon}:", key=f"way-{key}", width="stretch"):
            widgets.open_section(SECTION, key)
            st.switch_page(widgets.page_path("start"))


def open_on(page: str, scenario: Scenario, selected: str | None = None) -> NoReturn:
    """Add the scenario beside the others, and go to the page that answers the question it was made for."""
    tab = session.tab()
    tab.switch_to(tab.workspace.add(scenario))
    tab.selected = selected
    uploads.clear()
    st.switch_page(widgets.page_path(page))
