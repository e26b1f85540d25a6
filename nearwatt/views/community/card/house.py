"""The card at first sight: what the building is, and what it has."""

from __future__ import annotations

from functools import partial

import streamlit as st

from engine.editing.equipment import parts_of, with_kind, with_load_kinds, with_part_changed
from engine.profiles.demand import ASSUMED_PROFILES
from engine.scenario import Battery, Generation, Member, Scenario
from engine.scenario.parties import members_by_owner
from engine.scenario.planned import loads_to_run
from nearwatt.text.i18n import t
from nearwatt.text.terms import DEMAND_PROFILES, LOADS
from nearwatt.views.community.card import flats, inputs, plant
from nearwatt.views.community.labels import field_labels, is_other_plant, plant_name
from nearwatt.views.place.corrections import show_guess_note


def show(scenario: Scenario, member: Member) -> None:
    left, right = st.columns(2, gap="xsmall")
    with left:
        inputs.of_table(st.text_input, member, "name", max_chars=200)
    # A plant on its own is described here. Where there are more, or a house, that is under Roof.
    only_plant = member.generation if member.role == "plant" and len(member.plants) == 1 else None
    with right:
        if only_plant:
            plant.kind(member, "plant-0", only_plant)
        else:
            _kind(member)
    left, right = st.columns(2, gap="xsmall")
    with left:
        inputs.of_table(st.number_input, member, "annual_kwh", step=100.0)
    if only_plant and is_other_plant(only_plant):
        with right:
            plant.power(member, "plant-0", only_plant)
        plant.output(member, "plant-0", only_plant)
    else:
        with right:
            _pv(member)
    flats.offer(member)
    left, right = st.columns(2, gap="xsmall")
    with left:
        inputs.of_table(st.number_input, member, "capacity_kwh", step=1.0)
    with right:
        _owner(scenario, member)
    if member.has_demand:
        _loads(member)
    _statuses(member)
    if member.role == "plant" and not member.owner:
        inputs.of_member(
            st.checkbox,
            t("Belongs to the community"),
            member,
            "shared",
            member.shared,
            lambda newest, shared: newest.replace(shared=shared),
            help=t("Then the community pays for it, and its income goes to the community's account."),
        )
    if loads_kwh := sum(load.annual_kwh for load in loads_to_run(member)):
        st.caption(t("These devices use {energy:,.0f} kWh a year on top of the demand above.", energy=loads_kwh))
    if any(source and source.file for source in (member.demand, member.generation)):
        st.caption(t("Its data come from a file. The yearly kWh and kWp fill in what the file leaves out."))
    if member.demand and member.demand.file is None and member.demand.profile in ASSUMED_PROFILES:
        st.caption(t(":orange-badge[Assumed] This kind's daily curve rests on no measurement."))
    show_guess_note(member)


def _kind(member: Member) -> None:
    kinds, (label, tooltip) = {kind: t(name) for kind, name in DEMAND_PROFILES.items()}, field_labels()["profile"]
    inputs.of_member(
        st.selectbox,
        label,
        member,
        "profile",
        member.demand and member.demand.profile,
        lambda newest, kind: with_kind(newest, kind) if kind else newest,
        options=list(kinds),
        format_func=kinds.__getitem__,
        placeholder=t("No demand"),
        help=tooltip,
    )


def _loads(member: Member) -> None:
    loads = {kind: t(name) for kind, name in LOADS.items()}
    inputs.of_member(
        st.pills,
        t("Also has"),
        member,
        "loads",
        list(dict.fromkeys(load.kind for load in member.flexible_loads)),
        with_load_kinds,
        options=list(loads),
        format_func=loads.__getitem__,
        selection_mode="multi",
        label_visibility="collapsed",
    )


def battery_owner(scenario: Scenario, member: Member) -> None:
    _owner(scenario, member)
    st.caption(t("Without an owner it is the community's, which pays for it and has its result."))


def _pv(member: Member) -> None:
    """One plant is edited here. Several are summed up, and edited under Roof."""
    if len(member.plants) <= 1 and not any(map(is_other_plant, member.plants)):
        inputs.of_table(st.number_input, member, "pv_kwp", step=1.0)
        return
    size_kwp = float(sum(face.pv_kwp or 0 for face in member.plants))
    inputs.of_member(
        st.number_input,
        field_labels()["pv_kwp"][0],
        member,
        "all_kwp",
        size_kwp,
        lambda newest, _: newest,
        disabled=True,
        help=t("All roof faces together. Change each one under “Roof”."),
    )


def _owner(scenario: Scenario, member: Member) -> None:
    owners = dict.fromkeys(filter(None, (*members_by_owner(scenario), member.owner, t("Municipality"))))
    label, tooltip = field_labels()["owner"]
    inputs.of_member(
        partial(st.selectbox, index=None),
        label,
        member,
        "owner",
        member.owner or None,
        lambda newest, owner: newest.replace(owner=owner or ""),
        options=list(owners),
        accept_new_options=True,
        placeholder="–",
        help=tooltip,
    )


def _statuses(member: Member) -> None:
    """Which of the member's equipment is planned; the rest exists."""
    parts, names = parts_of(member), {}
    for number, (key, part) in enumerate(parts.items(), 1):
        if isinstance(part, Generation):
            if part.file is None:
                names[key] = plant_name(part) + f" {number}" * (len(member.plants) > 1)
        else:
            names[key] = t("Battery") if isinstance(part, Battery) else t(LOADS[part.kind])

    def change(newest: Member, planned: list[str]) -> Member:
        for key in names:
            newest = with_part_changed(newest, key, planned=key in planned)
        return newest

    if names:
        inputs.of_member(
            st.pills,
            t("Planned, not there yet"),
            member,
            f"planned-{'-'.join(names.values())}",
            [key for key in names if member.plans(parts[key])],
            change,
            options=list(names),
            format_func=names.__getitem__,
            selection_mode="multi",
            help=inputs.status_help(),
        )
