"""Found a community: a place, two prices, and roughly who takes part."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from engine.core.messages import InputError
from engine.editing.starting import Basics, empty_scenario, with_founders
from engine.rules.countries import HOME, countries
from engine.scenario.limits import MAX_MEMBERS
from engine.scenario.members import DemandProfile
from nearwatt.text.allocation_terms import COMMUNITY_TYPES
from nearwatt.text.i18n import t
from nearwatt.text.terms import DEMAND_PROFILES
from nearwatt.views.start.answers import ask
from nearwatt.views.start.basics import ask_basics
from nearwatt.views.start.ways import open_on

_BUILDINGS: tuple[DemandProfile, ...] = ("town-hall", "school", "fire-station", "household-flats", "business", "farm")
_USUAL_HOUSES, _HOUSES_PER_PV_ROOF = 10, 4


def show() -> None:
    left, right = st.columns(2, border=True)
    with left:
        st.markdown(t("**Where, and at what prices?**"))
        basics = ask_basics()
    with right:
        st.markdown(t("**Who takes part?**"))
        form = _ask_form(basics)
        first, second = st.columns(2, gap="xsmall")
        limits = {"min_value": 0, "max_value": MAX_MEMBERS - len(_BUILDINGS)}
        with first:
            houses = ask(st.number_input, t("Houses"), "houses", _USUAL_HOUSES, **limits)
        with second:
            with_pv = ask(
                st.number_input, t("Of these, with PV"), "with_pv", -(-houses // _HOUSES_PER_PV_ROOF), **limits
            )
        names = {kind: t(DEMAND_PROFILES[kind]) for kind in _BUILDINGS}
        kinds = ask(
            st.pills,
            t("Other buildings"),
            "buildings",
            [],
            options=list(names),
            format_func=names.__getitem__,
            selection_mode="multi",
            wrap=True,
        )
        st.caption(t("They start with typical, synthetic figures. Correct, move and add them on the map."))
    with st.container(horizontal=True):
        go = st.button(t("Show what it brings"), type="primary", key="start-go", icon=":material/arrow_forward:")
        real = st.button(t("Pick real buildings from a map instead"), type="tertiary", key="start-real")
    if basics is None or not (go or real):
        return
    basics = replace(basics, form=form)
    scenario = empty_scenario(community_name(basics, t("New community")), basics)
    if real:
        open_on("place", scenario)
    if basics.town is None:
        raise InputError("Enter the place first: a town, or coordinates.")
    buildings = {kind: name for kind, name in names.items() if kind in kinds}
    open_on("community", with_founders(scenario, houses, with_pv, buildings, t("Municipality")))


def _ask_form(basics: Basics | None) -> str:
    name = basics.territory.country if basics and basics.territory else HOME
    country = countries()[name]
    form = ask(
        st.selectbox,
        t("Kind of community"),
        f"form-{name}",
        country.usual_form,
        options=list(country.legal_forms),
        format_func={form: COMMUNITY_TYPES[form].name for form in country.legal_forms}.__getitem__,
        help=t("It decides who may take part, and which charges fall away. The grid operator confirms it."),
    )
    st.caption(COMMUNITY_TYPES[form].help)
    return form


def community_name(basics: Basics, otherwise: str) -> str:
    if basics.town is None or not basics.town.proper_name:
        return otherwise
    return f"{empty_scenario(otherwise, basics).communities[0].form.short} {basics.town.proper_name}"
