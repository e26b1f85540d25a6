"""The member table. With its buttons it does from the keyboard all that the map does."""

from __future__ import annotations

from typing import Any

import pandas as pd
import streamlit as st

from engine.editing.fields import member_fields, with_fields
from engine.editing.members import add_typical, delete_members
from engine.place.placement import free_spots
from engine.scenario import Scenario
from engine.scenario.members import Role
from nearwatt.text.i18n import t
from nearwatt.text.terms import DEMAND_PROFILES
from nearwatt.ui import session, widgets
from nearwatt.views.community.labels import field_labels, role_name

_NUMBERS = ("annual_kwh", "pv_kwp", "capacity_kwh", "power_kw", "tilt_deg", "azimuth_deg", "lat", "lon")


def show(scenario: Scenario) -> None:
    st.subheader(t("Members"), anchor=False)
    if scenario.members:
        _table(scenario)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        additions: dict[Role, str] = {
            "consumer": t("Add a consumer"),
            "prosumer": t("Add a prosumer"),
            "plant": t("Add a plant"),
        }
        for role, label in additions.items():
            st.button(label, icon=":material/add:", on_click=_add, args=(role,))
        labels = widgets.member_labels(scenario)
        key = f"to-delete-{session.revision()}"
        chosen = st.multiselect(
            t("Members to delete"),
            list(labels),
            format_func=labels.__getitem__,
            key=key,
            placeholder=t("Members to delete"),
            label_visibility="collapsed",
        )
        st.button(t("Delete these"), icon=":material/delete:", disabled=not chosen, on_click=_delete, args=(chosen,))


def _table(scenario: Scenario) -> None:
    routines = {profile: t(name) for profile, name in DEMAND_PROFILES.items()}
    rows = [{"id": m.id, "role": role_name(m)} | member_fields(m) for m in scenario.members]
    frame = pd.DataFrame(rows).astype(dict.fromkeys(_NUMBERS, float) | {"profile": "str"})
    labels = field_labels()
    columns: dict[str, Any] = {
        "id": st.column_config.TextColumn(t("Id"), disabled=True, pinned=True),
        "name": st.column_config.TextColumn(labels["name"][0], max_chars=200),
        "owner": st.column_config.TextColumn(labels["owner"][0], help=labels["owner"][1], max_chars=200),
        "role": st.column_config.TextColumn(t("Role"), disabled=True, help=t("Follows from demand and PV.")),
        "profile": st.column_config.SelectboxColumn(
            labels["profile"][0],
            help=labels["profile"][1],
            options=list(routines),
            format_func=lambda profile: routines[str(profile)],
        ),
    }
    for name in _NUMBERS:
        step = 1e-6 if name in ("lat", "lon") else None
        columns[name] = st.column_config.NumberColumn(labels[name][0], help=labels[name][1], step=step)
    widgets.editable_table(frame[list(columns)], "member-table", scenario.member_ids, with_fields, columns)


def _add(role: Role) -> None:
    if session.edit(lambda s: add_typical(s, role, *free_spots(s, 1)[0])):
        session.tab().selected = session.scenario().members[-1].id


def _delete(member_ids: list[str]) -> None:
    session.edit(lambda scenario: delete_members(scenario, member_ids))
