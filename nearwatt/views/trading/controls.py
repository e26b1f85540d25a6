"""Prices and batteries."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import streamlit as st

from engine.core.messages import InputError, Plural
from engine.scenario import Battery, Member, Scenario
from engine.scenario.billing import USUAL_KW_PER_KWH
from engine.scenario.edits import change_members
from nearwatt.text.i18n import t
from nearwatt.ui import session, widgets
from nearwatt.ui.widgets import bound
from nearwatt.views.community import levers

NEW_BATTERY = Battery(capacity_kwh=10, power_kw=10 * USUAL_KW_PER_KWH, planned=True)
_LAST_BATTERY = "trading-last-battery"


def prices(scenario: Scenario) -> None:
    now = scenario.prices
    left, right = st.columns(2, gap="xsmall")
    with left:
        bound(
            st.number_input,
            t("Supplier price, ct/kWh"),
            "grid-price",
            float(now.grid_ct),
            lambda s, price_ct: s.replace(prices={"grid_ct": price_ct, "feed_in_ct": s.prices.feed_in_ct}),
            step=0.5,
            format="%g",
            help=t("What the supplier charges for energy, without network charges or tax."),
        )
    with right:
        bound(
            st.number_input,
            t("Feed-in price, ct/kWh"),
            "feed-in-price",
            float(now.feed_in_ct),
            lambda s, price_ct: s.replace(prices={"grid_ct": s.prices.grid_ct, "feed_in_ct": price_ct}),
            step=0.5,
            format="%g",
            contested=True,
            help=t("What the supplier pays for exported energy."),
        )
    levers.spread(scenario)


def batteries(scenario: Scenario) -> None:
    labels = widgets.member_labels(scenario)
    houses = {member.id: member for member in scenario.members if member.has_demand}
    scopes = {"all": t("Everyone"), "prosumers": t("Prosumers"), "chosen": t("Chosen members")}
    switch, scope_box = st.columns([1, 1], gap="xsmall", vertical_alignment="bottom")
    scope = scope_box.selectbox(
        t("Batteries for"), list(scopes), format_func=scopes.__getitem__, key="battery-scope", persist_state="session"
    )
    ids = [i for i, member in houses.items() if scope != "prosumers" or member.generation]
    with st.container(key="optional-chosen"):
        if scope == "chosen":
            ids = st.multiselect(
                scopes["chosen"],
                ids,
                format_func=labels.__getitem__,
                key="battery-members",
                placeholder=t("Choose members"),
                label_visibility="collapsed",
                persist_state="session",
            )
    owned = [battery for i in ids if (battery := houses[i].battery)]
    if owned:
        st.session_state[_LAST_BATTERY] = session.key(), max(owned, key=owned.count)
    remembered_for, usual = st.session_state.get(_LAST_BATTERY, (None, NEW_BATTERY))
    usual = usual if remembered_for == session.key() else NEW_BATTERY
    with switch:
        bound(
            st.toggle,
            t("Batteries"),
            "batteries-on",
            bool(ids) and len(owned) == len(ids),
            lambda s, on: change_members(s, {i: {"battery": _switched(s.member(i), on, usual)} for i in ids}),
            disabled=not ids,
            help=t("A battery serves its own house. It may charge from neighbours' PV."),
        )
    sizes: dict[str, tuple[str, dict[str, Any]]] = {
        "capacity_kwh": (t("Size, kWh"), {"step": 1.0}),
        "power_kw": (t("Power, kW"), {"step": 0.5}),
        "round_trip_efficiency": (
            t("Round trip, %"),
            {"step": 1.0, "help": t("The share of the charged energy that comes back out.")},
        ),
    }
    columns = st.columns(3, gap="xsmall", vertical_alignment="bottom")
    for column, (name, (label, options)) in zip(columns, sizes.items(), strict=True):
        factor = 100 if name == "round_trip_efficiency" else 1
        with column:
            bound(
                st.number_input,
                label,
                f"battery-{name}",
                round(float(getattr(usual, name)) * factor, 6),
                lambda s, value, name=name: _resized(s, ids, name, value),  # type: ignore[misc]
                format="%g",
                disabled=not owned,
                **options,
            )
    if owned and (len(set(owned)) > 1 or len(owned) < len(ids)):
        st.caption(
            t(
                Plural(
                    "{count} of these {total} has a battery; a change here applies to it.",
                    "{count} of these {total} have a battery; a change here applies to each of those.",
                ),
                count=len(owned),
                total=len(ids),
            )
        )


def _switched(member: Member, on: bool, usual: Battery) -> Battery | None:
    return (member.battery or usual) if on else None


def _resized(scenario: Scenario, ids: Collection[str], name: str, value: float) -> Scenario:
    if name == "round_trip_efficiency":
        if not 10 <= value <= 100:
            raise InputError("A round trip of {value:g} % is not possible. Enter 10 to 100.", value=value)
        value /= 100
    owners = (member for member in scenario.members if member.id in ids)
    return change_members(
        scenario, {m.id: {"battery": m.battery.model_dump() | {name: value}} for m in owners if m.battery}
    )
