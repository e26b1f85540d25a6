"""The list of pages in the sidebar."""

from __future__ import annotations

import streamlit as st

from nearwatt.text.i18n import t
from nearwatt.ui.widgets import page_path

_FIRST_PAGE = "community"
# Edits here say how things are and were. Elsewhere they plan, and leave the days with meter values alone.
PAGES_OF_FACTS = ("data", "money", "start")


def show() -> st.Page:
    """Returns the page that is open."""
    groups = {}
    for group, pages in _pages().items():
        groups[group] = [
            st.Page(page_path(name), title=title, icon=f":material/{icon}:", default=name == _FIRST_PAGE)
            for name, (title, icon) in pages.items()
        ]
    return st.navigation(groups, expanded=True)


def _pages() -> dict[str, dict[str, tuple[str, str]]]:
    """Title and icon, by the file's name, which is the page's address.

    The planner's questions come first, in the order in which they arise.
    """
    return {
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
