"""Bring a running community: from its EDA report to the amounts due."""

from __future__ import annotations

import streamlit as st

from engine.core.messages import InputError
from engine.editing.starting import with_basics
from engine.readers.into_scenario.appending import has_other_days
from engine.scenario.sharing import country_of
from nearwatt.text.i18n import md, t
from nearwatt.ui import session, widgets
from nearwatt.views.data import quick, uploads
from nearwatt.views.start.basics import ask_basics, timezone_of
from nearwatt.views.start.founding import community_name
from nearwatt.views.start.ways import open_on


def show() -> None:
    left, right = st.columns(2, border=True)
    with left:
        st.markdown(t("**What has the grid operator reported?**"))
        # A report's times are Austrian, wherever the planner says that it is.
        portal, label = country_of(session.scenario()).data_portal, t("Meter files, and a member list")
        if portal:
            label = t("{portal} energy reports, and a member list if you have one", portal=portal)
        files = uploads.ask(timezone_of(None), label)
        if portal and not files:
            st.caption(t("Download the energy report from the {portal} portal, and upload it as it is.", portal=portal))
            st.button(t("Try a synthetic report"), on_click=uploads.use_example, key="start-try")
        if _goes_on(files):
            right.markdown(t("**Where, and at what prices?**"))
            right.caption(t("The community keeps its place and its prices."))
            return
        checked = quick.show(files, None)
    with right:
        st.markdown(t("**Where, and at what prices?**"))
        basics = ask_basics(community_price=True, known=quick.place_in(checked.scenario) if checked else None)
    has_report = any(upload.reading and upload.reading.kind == "eda" for upload in files)
    label = t("Show the amounts due") if has_report or not files else t("Show what it brings")
    go = quick.go_button(label, checked.verdict if checked else None, "start-go")
    quick.details(files, timezone_of(None))
    if not go or basics is None:
        return
    if checked is None or not checked.scenario.members:
        raise InputError("Upload the operator's report or a member list first.")
    scenario = with_basics(checked.scenario, basics).replace(name=community_name(basics, quick.name_of(files)))
    if has_report:
        widgets.open_section("money-section", "due")
    open_on("money" if has_report else "community", scenario)


def _goes_on(files: list[uploads.Upload]) -> bool:
    """Offer the next report to the community on screen, if it is that one's."""
    scenario, readings = session.scenario(), quick.readings_of(files)
    if not has_other_days(scenario, readings):
        return False
    ways = {True: md("Append to “{name}”", name=scenario.name), False: t("Into a new scenario")}
    if not st.radio(t("This community is known"), list(ways), format_func=ways.__getitem__, key="start-append"):
        return False
    checked = quick.show(files, scenario)
    go = checked and quick.go_button(t("Show the amounts due"), checked.verdict, "start-go")
    quick.details(files, timezone_of(None))
    if go and session.edit(lambda newest: quick.imported(readings, newest, None).scenario):
        uploads.clear()
        widgets.open_section("money-section", "due")
        st.switch_page(widgets.page_path("money"))
    return True
