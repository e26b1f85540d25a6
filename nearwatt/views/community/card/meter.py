"""The member's meter file, or without one its known peak."""

from __future__ import annotations

from functools import partial

import streamlit as st

from engine.billing.peaks import with_known_peak
from engine.editing.equipment import without_files
from engine.readers.into_scenario.in_use import series_in_use
from engine.scenario import Member, Scenario
from nearwatt.text.i18n import md, t
from nearwatt.ui import session, widgets
from nearwatt.views.community.card import inputs
from nearwatt.views.data import names, quick, uploads


def show(scenario: Scenario, member: Member) -> None:
    timezone = scenario.site.timezone
    in_use = list(series_in_use(scenario.model_copy(update={"members": (member,)})))
    for series in in_use:
        st.markdown(
            md(
                "{what}: **{energy:,.0f} kWh**, {period}",
                what=t(names.QUANTITIES[series.quantity]),
                energy=series.total_kwh,
                period=names.period(series, timezone),
            )
        )
    if in_use:
        inputs.button(
            t("Use simulated data instead"),
            member,
            "no-files",
            without_files,
            type="tertiary",
            icon=":material/delete:",
        )
    files = uploads.ask(
        timezone, t("A newer meter file") if in_use else t("Its meter file, in place of simulated data")
    )
    checked = quick.show(files, scenario, member.id)
    if checked and quick.go_button(t("Import"), checked.verdict, "member-import", ":material/check:"):
        _import(files, member.id, checked.append)
    if files:
        widgets.link("data", t("Check or correct what was understood"))
    elif member.demand and member.demand.file is None:
        inputs.of_scenario(
            partial(st.number_input, value=None, format="%g"),
            t("Known peak, kW"),
            member,
            "peak_kw",
            member.demand.peak_kw,
            lambda s, peak_kw: with_known_peak(s, member.id, peak_kw),
            step=0.5,
            placeholder=t("not known"),
            help=t("The highest quarter hour of a usual month, as the grid operator's portal or bill shows it."),
        )


def _import(files: list[uploads.Upload], member_id: str, append: bool | None) -> None:
    if session.edit(lambda newest: quick.imported(quick.readings_of(files), newest, member_id, append).scenario):
        uploads.clear()
    st.rerun()
