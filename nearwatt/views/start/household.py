"""Check one household: from its meter file, or its yearly demand, to what would pay on its own roof."""

from __future__ import annotations

import streamlit as st

from engine.core.messages import InputError
from engine.editing.starting import HOUSEHOLD_ID, Basics, lone_household
from engine.scenario.place import Roof
from nearwatt.text.i18n import t
from nearwatt.views.community.labels import compass_names
from nearwatt.views.data import quick, uploads
from nearwatt.views.start.answers import amount, ask
from nearwatt.views.start.basics import ask_basics, timezone_of
from nearwatt.views.start.ways import open_on

_USUAL_ROOF_KWP = 10  # about 50 m², the sunny side of a detached house
_MOST_KWH, _MOST_KWP = 1e8, 1e5


def show() -> None:
    left, right = st.columns(2, border=True)
    with right:
        st.markdown(t("**Where, and at what prices?**"))
        basics = ask_basics(running_costs=False)
        pv_kwp, roof = _ask_roof()
    with left:
        st.markdown(t("**How much electricity does it use?**"))
        files = uploads.ask(timezone_of(basics), t("The meter file from the grid operator's portal"))
        place_for_file = st.container(key="optional-start-file")
        annual_kwh = amount(
            t("Or the yearly demand, kWh") if not files else t("Yearly demand, kWh, if known"),
            "annual_kwh",
            0,
            100.0,
            _MOST_KWH,
            help=t("All that the house uses, own PV included. It fills in what a file leaves out."),
        )
        scenario = lone_household(t("Household"), basics or Basics(), annual_kwh, pv_kwp, roof)
        with place_for_file:
            checked = quick.show(files, scenario, HOUSEHOLD_ID)
    go = quick.go_button(t("Show what would pay"), checked.verdict if checked else None, "start-go")
    quick.details(files, timezone_of(basics))
    if not go or basics is None or (files and checked is None):
        return
    scenario = checked.scenario if checked else scenario
    if not scenario.members[0].has_demand:
        raise InputError("Upload a meter file with the household's demand, or enter its yearly kWh.")
    open_on("next", scenario.replace(name=f"{scenario.name} {scenario.town}"), HOUSEHOLD_ID)


def _ask_roof() -> tuple[float, Roof]:
    """The PV that is there today, and the roof."""
    st.markdown(t("**Its roof**"))
    first, second, third = st.columns(3, gap="xsmall", vertical_alignment="bottom")
    with first:
        pv_kwp = amount(t("PV today, kWp"), "pv_kwp", 0, 1.0, _MOST_KWP)
    with second:
        most_kwp = amount(
            t("Roof takes, kWp"),
            "roof_kwp",
            _USUAL_ROOF_KWP,
            1.0,
            _MOST_KWP,
            help=t("In all, with today's PV. 1 kWp needs about 5 m². Enter 0 for a flat."),
        )
    with third:
        names = compass_names()
        facing_deg = ask(st.selectbox, t("Faces"), "facing", 180, options=list(names), format_func=names.__getitem__)
    return pv_kwp, Roof(max_kwp=most_kwp, azimuth_deg=facing_deg)
