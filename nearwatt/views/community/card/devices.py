"""The battery, and hot water, heating and car."""

from __future__ import annotations

from functools import partial

import streamlit as st

from engine.editing.equipment import with_load_kinds, without_part
from engine.meters.loads import TYPICAL_LOADS
from engine.scenario import Battery, Member, Scenario
from engine.scenario.operation import FlexibleLoad, LoadKind
from engine.scenario.planned import with_planned_kwh
from nearwatt.text.i18n import md, t
from nearwatt.text.terms import LOADS
from nearwatt.views.community.card import inputs
from nearwatt.views.community.labels import field_labels

_USUAL_BATTERY_KWH = 8.0  # about a house's evening and night


def show(scenario: Scenario, member: Member) -> None:
    if member.is_shared_battery:
        inputs.of_table(st.text_input, member, "name", max_chars=200)
    if member.battery:
        _battery(member, member.battery)
    if member.is_shared_battery:
        return
    for number, load in enumerate(member.flexible_loads):
        _load(member, f"load-{number}", load)
    add = partial(inputs.button, icon=":material/add:")
    with st.container(horizontal=True, gap="xsmall"):
        if member.battery is None:
            add(t("Battery"), member, "add-battery", partial(with_planned_kwh, added_kwh=_USUAL_BATTERY_KWH))
        for kind in TYPICAL_LOADS:
            if all(load.kind != kind for load in member.flexible_loads):
                add(t(LOADS[kind]), member, f"add-{kind}", partial(_with_load, kind=kind))


def _with_load(member: Member, kind: LoadKind) -> Member:
    return with_load_kinds(member, [*(load.kind for load in member.flexible_loads), kind])


def _head(member: Member, key: str, title: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(md("**{name}**", name=title), width="stretch")
        inputs.status(member, key)
        if not member.is_shared_battery:
            inputs.button(t("Remove"), member, f"remove-{key}", partial(without_part, name=key), type="tertiary")


def _battery(member: Member, battery: Battery) -> None:
    _head(member, "battery", t("Battery"))
    labels = field_labels()
    for column, field in zip(st.columns(2, gap="xsmall"), ("capacity_kwh", "power_kw"), strict=True):
        with column:
            inputs.of_part(st.number_input, labels[field][0], member, "battery", field, step=1.0)
    if member.plans(battery):
        inputs.of_part(
            st.number_input,
            t("Of that, there today, kWh"),
            member,
            "battery",
            "existing_kwh",
            step=1.0,
            help=t("For an extension: only the rest is planned, and paid for."),
        )


def _load(member: Member, key: str, load: FlexibleLoad) -> None:
    _head(member, key, t(LOADS[load.kind]))
    left, right = st.columns(2, gap="xsmall")
    with left:
        inputs.of_part(st.number_input, t("kWh a year"), member, key, "annual_kwh", step=100.0)
    with right:
        inputs.of_part(st.number_input, t("Power limit, kW"), member, key, "power_kw", step=0.5)
    window = t("The window may span midnight. Equal hours mean the whole day.")
    left, right = st.columns(2, gap="xsmall")
    with left:
        inputs.of_part(st.number_input, t("From, hour"), member, key, "from_hour", step=1, help=window)
    with right:
        inputs.of_part(st.number_input, t("Until, hour"), member, key, "to_hour", step=1)
    inputs.of_part(st.checkbox, t("Can wait for cheap or local power"), member, key, "flexible")
