"""The form for the member that is selected on the map."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import streamlit as st

from engine.meters.plan import with_plants
from engine.scenario import Battery, Generation, Member, Scenario
from engine.scenario.edits import replace_members
from engine.scenario.operation import FlexibleLoad
from nearwatt.i18n import md, t
from nearwatt.terms import DEMAND_PROFILES, LOADS, ROLES
from nearwatt.ui import session
from nearwatt.ui.widgets import bound
from nearwatt.views.community.editor_map import delete
from nearwatt.views.community.fields import member_fields, with_fields
from nearwatt.views.community.labels import field_labels
from nearwatt.views.place.corrections import show_guess_note

Equipment = Generation | Battery | FlexibleLoad


def show(member: Member) -> None:
    values, labels = member_fields(member), field_labels()

    def field(widget: Callable[..., Any], name: str, value: Any, **options: Any) -> None:
        label, tooltip = labels[name]

        def change(scenario: Scenario, new: Any) -> Scenario:
            return with_fields(scenario, {member.id: {name: new}})

        bound(widget, label, f"member-{name}-{member.id}", value, change, help=tooltip, contested=True, **options)

    def amount(name: str, step: float, **options: Any) -> None:
        field(st.number_input, name, float(values[name] or 0), step=step, format="%g", **options)

    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall"):
        st.markdown(md("**{role} {id}**", role=ROLES[member.role].name, id=member.id), width="stretch")
        st.button(t("Delete"), icon=":material/delete:", type="tertiary", key="delete-member",
                  on_click=_delete, args=(member.id,))  # fmt: skip
    simulated_demand = not member.is_shared_battery
    simulated_pv = not member.is_shared_battery and (member.generation is None or member.generation.steady_kw is None)
    left, right = st.columns(2, gap="xsmall")
    with left:
        field(st.text_input, "name", values["name"], max_chars=200)
        if simulated_pv:
            amount("pv_kwp", 1.0)
    with right:
        if simulated_demand:
            amount("annual_kwh", 100.0)
        amount("capacity_kwh", 1.0)
    if any(source and source.file for source in (member.demand, member.generation)):
        st.caption(t("Its data come from a file. The yearly kWh and kWp fill in what the file leaves out."))
    show_guess_note(member)
    _statuses(member)
    with st.popover(t("Routine, roof and battery"), width="stretch"):
        if simulated_demand:
            names = {profile: t(name) for profile, name in DEMAND_PROFILES.items()}
            field(st.selectbox, "profile", values["profile"], options=list(names), format_func=names.__getitem__,
                  placeholder=t("No demand"), in_popover=True)  # fmt: skip
        for name, step in (("tilt_deg", 5.0), ("azimuth_deg", 15.0), ("losses_percent", 1.0), ("power_kw", 0.5)):
            amount(name, step, disabled=values[name] is None, in_popover=True)


def _statuses(member: Member) -> None:
    """Which of the member's equipment is planned; the rest exists."""
    parts: dict[str, tuple[str, Equipment]] = {}
    for number, plant in enumerate(member.plants):
        if plant.file is None:
            parts[f"plant-{number}"] = t("PV") + (f" {number + 1}" if number else ""), plant
    if member.battery:
        parts["battery"] = t("Battery"), member.battery
    for number, load in enumerate(member.flexible_loads):
        parts[f"load-{number}"] = t(LOADS[load.kind]), load

    def change(scenario: Scenario, planned: list[str]) -> Scenario:
        now = scenario.member(member.id)

        def stated(name: str, part: Equipment) -> Equipment:
            return part.replace(planned=name in planned) if name in parts else part

        now = now.replace(
            battery=now.battery and stated("battery", now.battery),
            flexible_loads=[stated(f"load-{number}", load) for number, load in enumerate(now.flexible_loads)],
        )
        plants = [stated(f"plant-{number}", plant) for number, plant in enumerate(now.plants)]
        return replace_members(scenario, [with_plants(now, cast(list[Generation], plants))])

    if parts:
        bound(
            st.pills, t("Planned, not there yet"), f"member-planned-{member.id}-{len(parts)}",
            [name for name, (_, part) in parts.items() if member.plans(part)], change, options=list(parts),
            format_func=lambda name: parts[name][0], selection_mode="multi", contested=True,
            help=t("What exists is in today's bill, and in the meter's values. What is planned comes on top."),
        )  # fmt: skip


def _delete(member_id: str) -> None:
    session.edit(lambda scenario: delete(scenario, [member_id]))
