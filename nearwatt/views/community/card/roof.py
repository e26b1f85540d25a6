"""PV on each roof face, other plants, and what the roof and the grid allow."""

from __future__ import annotations

from functools import partial

import streamlit as st

from engine.editing.equipment import with_roof_face, without_part
from engine.scenario import Generation, Member, Scenario
from engine.scenario.members import MAX_PLANTS
from engine.scenario.place import Roof
from nearwatt.text.i18n import md, t
from nearwatt.views.community.card import inputs
from nearwatt.views.community.labels import compass_name, field_labels
from nearwatt.views.place.corrections import show_guess_note


def show(scenario: Scenario, member: Member) -> None:
    for number, plant in enumerate(member.plants):
        _plant(member, f"plant-{number}", plant)
    label = t("Add a roof face") if member.plants else t("Plan PV on this roof")
    inputs.button(
        label,
        member,
        "add-face",
        with_roof_face,
        icon=":material/add:",
        width="stretch",
        disabled=len(member.plants) >= MAX_PLANTS,
    )
    emptiable = partial(st.number_input, value=None, format="%g", step=1.0)
    left, right = st.columns(2, gap="xsmall")
    with left:
        inputs.of_member(
            emptiable,
            t("Roof takes, kWp"),
            member,
            "roof_kwp",
            member.roof and float(member.roof.max_kwp),
            _with_room,
            placeholder="–",
            help=t("No suggestion for this member goes beyond it."),
        )
    with right:
        inputs.of_member(
            emptiable,
            t("Feed-in limit, kW"),
            member,
            "export_limit_kw",
            member.export_limit_kw,
            lambda newest, limit_kw: newest.replace(export_limit_kw=limit_kw),
            placeholder=t("no limit"),
            help=t("The most that the grid operator lets this member feed in. The rest is lost, or stored."),
        )
    if member.roof:
        show_guess_note(member)


def _plant(member: Member, key: str, plant: Generation) -> None:
    labels = field_labels()

    def amount(field: str, step: float) -> None:
        inputs.of_part(st.number_input, labels[field][0], member, key, field, step=step, help=labels[field][1])

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(_title(plant), width="stretch")
        if plant.file is None:
            inputs.status(member, key)
        inputs.button(t("Remove"), member, f"remove-{key}", partial(without_part, name=key), type="tertiary")
    if plant.steady_kw is not None:
        inputs.of_part(st.number_input, t("Steady power, kW"), member, key, "steady_kw", step=1.0)
        return
    for fields in ((("pv_kwp", 1.0), ("azimuth_deg", 15.0)), (("tilt_deg", 5.0), ("losses_percent", 1.0))):
        for column, (field, step) in zip(st.columns(2, gap="xsmall"), fields, strict=True):
            with column:
                amount(field, step)


def _title(plant: Generation) -> str:
    if plant.file:
        return t("**From a file**")
    if plant.steady_kw is not None:
        return t("**Steady plant**")
    return md("**{name}**", name=compass_name(plant.azimuth_deg))


def _with_room(member: Member, most_kwp: float | None) -> Member:
    if most_kwp is None:
        return member.replace(roof=None)
    like = member.roof or member.generation or Roof(max_kwp=0)
    roof = Roof.parse({"max_kwp": most_kwp, "tilt_deg": like.tilt_deg, "azimuth_deg": like.azimuth_deg})
    return member.replace(roof=roof)
