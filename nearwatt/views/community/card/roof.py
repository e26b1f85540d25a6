"""PV on each roof face, other plants, and what the roof and the grid allow."""

from __future__ import annotations

from functools import partial

import streamlit as st

from engine.editing.equipment import with_roof_face, without_part
from engine.editing.plants import with_plant_added
from engine.scenario import Generation, Member, Scenario
from engine.scenario.members import MAX_PLANTS
from engine.scenario.place import Roof
from nearwatt.text.i18n import md, t
from nearwatt.text.terms import PLANT_KINDS
from nearwatt.ui import session
from nearwatt.views.community.card import inputs, plant
from nearwatt.views.community.labels import compass_name, field_labels, is_other_plant, plant_name
from nearwatt.views.data.weather import winter_loss
from nearwatt.views.next.assumptions import price_fields
from nearwatt.views.place.corrections import show_guess_note


def show(scenario: Scenario, member: Member) -> None:
    for number, source in enumerate(member.plants):
        _plant(member, f"plant-{number}", source)
    for kind in dict.fromkeys(source.kind for source in member.plants if member.plans(source) and source.kind != "pv"):
        if kind:
            st.caption(
                t("{kind}: what any new plant costs. These are guesses: enter an offer.", kind=t(PLANT_KINDS[kind]))
            )
            price_fields(scenario, kind)
    is_full = len(member.plants) >= MAX_PLANTS
    with st.container(horizontal=True, gap="xsmall"):
        label = t("Add a roof face") if member.may_have_pv else t("Plan PV on this roof")
        inputs.button(label, member, "add-face", with_roof_face, icon=":material/add:", disabled=is_full)
        _add_other_plant(member, is_full)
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
    if any(source.pv_kwp for source in member.plants):
        winter_loss(scenario)
    if member.roof:
        show_guess_note(member)


def _add_other_plant(member: Member, is_full: bool) -> None:
    names = {kind: t(name) for kind, name in PLANT_KINDS.items() if kind != "pv"}

    def add() -> None:
        change = partial(with_plant_added, kind=st.session_state["member-add-plant"])
        session.edit(lambda scenario: inputs.changed(scenario, member.id, change))

    options = {"format_func": names.__getitem__, "on_click": add, "disabled": is_full}
    st.menu_button(t("Other plant"), list(names), key="member-add-plant", **options)  # type: ignore[arg-type]


def _plant(member: Member, key: str, source: Generation) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(_title(source), width="stretch")
        if source.file is None:
            inputs.status(member, key)
        inputs.button(t("Remove"), member, f"remove-{key}", partial(without_part, name=key), type="tertiary")
    if is_other_plant(source):
        left, right = st.columns(2, gap="xsmall")
        with left:
            plant.kind(member, key, source)
        with right:
            plant.power(member, key, source)
        plant.output(member, key, source)
        plant.months(member, key, source)
        return
    if source.file:
        plant.kind(member, key, source)
    labels = field_labels()
    for fields in ((("pv_kwp", 1.0), ("azimuth_deg", 15.0)), (("tilt_deg", 5.0), ("losses_percent", 1.0))):
        for column, (field, step) in zip(st.columns(2, gap="xsmall"), fields, strict=True):
            with column:
                inputs.of_part(st.number_input, labels[field][0], member, key, field, step=step, help=labels[field][1])


def _title(source: Generation) -> str:
    if source.file:
        return t("**From a file**")
    return md("**{name}**", name=plant_name(source) if is_other_plant(source) else compass_name(source.azimuth_deg))


def _with_room(member: Member, most_kwp: float | None) -> Member:
    if most_kwp is None:
        return member.replace(roof=None)
    like = member.roof or member.generation or Roof(max_kwp=0)
    roof = Roof.parse({"max_kwp": most_kwp, "tilt_deg": like.tilt_deg, "azimuth_deg": like.azimuth_deg})
    return member.replace(roof=roof)
