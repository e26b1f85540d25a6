"""A member's kind, demand and roof, with the guesses marked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from engine.editing.fields import member_fields, with_fields
from engine.editing.members import delete_members
from engine.scenario import Member, Scenario
from engine.scenario.edits import change_member
from engine.scenario.place import Roof
from nearwatt.text.i18n import md, t
from nearwatt.text.terms import DEMAND_PROFILES
from nearwatt.ui import widgets

_ROUNDING_KWP = 0.05
_ROOF_FIELDS = {"roof_kwp": "max_kwp", "roof_tilt_deg": "tilt_deg", "roof_azimuth_deg": "azimuth_deg"}


def guess_marks(member: Member) -> str:
    names = {"demand": t("kind and demand"), "roof": t("roof")}
    return ", ".join(names[name] for name in member.guessed)


def show_guess_note(member: Member) -> None:
    if member.guessed:
        st.caption(md(":orange-badge[Guessed] {what}. Correct what you know.", what=guess_marks(member)))
    size_kwp = sum(plant.pv_kwp or 0.0 for plant in member.plants)
    if member.roof is not None and size_kwp > member.roof.max_kwp + _ROUNDING_KWP:
        st.caption(t("That is more PV than the roof takes: {size:,.1f} kWp.", size=member.roof.max_kwp))


def show_member(member: Member) -> None:
    values, labels = _values(member), _labels()

    def field(widget: Any, name: str, **options: Any) -> None:
        def change(scenario: Scenario, value: Any) -> Scenario:
            return _corrected(scenario, {member.id: {name: value}})

        widgets.bound(widget, labels[name], f"place-{name}-{member.id}", values[name], change, **options)

    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall"):
        st.markdown(
            md("**{name}**", name=f"{member.name} ({member.id})" if member.name else member.id), width="stretch"
        )
        widgets.edit_button(
            t("Delete"), lambda scenario: delete_members(scenario, [member.id]), type="tertiary", key="place-delete"
        )
    show_guess_note(member)
    left, right = st.columns(2, gap="xsmall")
    if member.demand is not None and member.demand.file is None:
        with left:
            field(
                st.selectbox,
                "profile",
                options=list(DEMAND_PROFILES),
                format_func=lambda name: t(DEMAND_PROFILES[name]),
            )
        with right:
            field(st.number_input, "annual_kwh", step=100.0, format="%g")
    with left:
        field(st.number_input, "roof_kwp", step=1.0, format="%g", placeholder=t("not known"))
    with right:
        field(
            st.number_input,
            "roof_azimuth_deg",
            step=15.0,
            format="%g",
            disabled=member.roof is None,
            help=t("90 is east, 180 south and 270 west."),
        )
    if member.guessed:
        widgets.edit_button(t("These are right"), lambda scenario: change_member(scenario, member.id, guessed=()))


def show_table(scenario: Scenario) -> None:
    labels = _labels()
    kinds: dict[Any, str] = {profile: t(name) for profile, name in DEMAND_PROFILES.items()}
    rows = [{"id": member.id, **_values(member), "guessed": guess_marks(member)} for member in scenario.members]
    frame = pd.DataFrame(rows).astype(dict.fromkeys(("annual_kwh", *_ROOF_FIELDS), float))
    columns: dict[str, Any] = {
        name: st.column_config.NumberColumn(label, format="localized") for name, label in labels.items()
    }
    columns |= {
        "id": st.column_config.TextColumn(t("Member"), disabled=True),
        "name": st.column_config.TextColumn(labels["name"]),
        "profile": st.column_config.SelectboxColumn(
            labels["profile"], options=list(kinds), format_func=kinds.__getitem__
        ),
        "guessed": st.column_config.TextColumn(t("Still a guess"), disabled=True),
    }
    widgets.editable_table(frame, "place-table", scenario.member_ids, _corrected, columns)


def _labels() -> dict[str, str]:
    return {
        "name": t("Name"),
        "profile": t("Kind"),
        "annual_kwh": t("Demand, kWh/year"),
        "roof_kwp": t("Roof takes, kWp"),
        "roof_tilt_deg": t("Roof's tilt, °"),
        "roof_azimuth_deg": t("Roof faces, °"),
    }


def _values(member: Member) -> dict[str, Any]:
    fields = member_fields(member)
    values = {name: fields[name] for name in ("name", "profile", "annual_kwh")}
    return values | {name: member.roof and getattr(member.roof, field) for name, field in _ROOF_FIELDS.items()}


def _corrected(scenario: Scenario, edits: Mapping[str, Mapping[str, Any]]) -> Scenario:
    """Clearing a roof's size makes the roof unknown."""
    for member_id, fields in edits.items():
        of_roof = {_ROOF_FIELDS[name]: value for name, value in fields.items() if name in _ROOF_FIELDS}
        if of_roof:
            roof = scenario.member(member_id).roof
            given = (roof.model_dump() if roof else {}) | of_roof
            filled = {name: value for name, value in given.items() if value is not None}
            scenario = change_member(scenario, member_id, roof=Roof.parse(filled) if "max_kwp" in filled else None)
    others = {name: {k: v for k, v in fields.items() if k not in _ROOF_FIELDS} for name, fields in edits.items()}
    return with_fields(scenario, others)
