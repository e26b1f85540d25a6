"""Fields that edit one member. All are `contested`, as the table and the sliders change the same values."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from engine.core.messages import InputError
from engine.editing.equipment import parts_of, with_part_changed
from engine.editing.fields import member_fields, with_fields
from engine.scenario import Member, Scenario
from engine.scenario.edits import replace_members, without_unused_series
from nearwatt.text.i18n import t
from nearwatt.ui import widgets
from nearwatt.views.community.labels import field_labels


def changed(scenario: Scenario, member_id: str, change: Callable[[Member], Member]) -> Scenario:
    return without_unused_series(replace_members(scenario, [change(scenario.member(member_id))]))


def of_scenario(
    widget: Callable[..., Any],
    label: str,
    member: Member,
    name: str,
    value: Any,
    change: Callable[[Scenario, Any], Scenario],
    **options: Any,
) -> None:
    """An error names the member and the field's label."""

    def apply(scenario: Scenario, new: Any) -> Scenario:
        try:
            return change(scenario, new)
        except InputError as error:
            if problem := error.message.values.get("problem"):
                raise InputError("{place}: {problem}", place=f"{member.label}, {label}", problem=problem) from None
            raise

    if widget is st.number_input and isinstance(value, float):
        options = {"format": "%g"} | options
    widgets.bound(widget, label, f"member-{name}-{member.id}", value, apply, contested=True, **options)


def of_member(
    widget: Callable[..., Any],
    label: str,
    member: Member,
    name: str,
    value: Any,
    change: Callable[[Member, Any], Member],
    **options: Any,
) -> None:
    def apply(scenario: Scenario, new: Any) -> Scenario:
        return changed(scenario, member.id, lambda newest: change(newest, new))

    of_scenario(widget, label, member, name, value, apply, **options)


def of_part(widget: Callable[..., Any], label: str, member: Member, part: str, field: str, **options: Any) -> None:
    """A field of the equipment that `parts_of` names `part`."""
    value = options.pop("shown", getattr(parts_of(member)[part], field))
    if isinstance(options.get("step"), float):
        value = float(value or 0)

    def change(newest: Member, new: Any) -> Member:
        return with_part_changed(newest, part, **{field: new})

    of_member(widget, label, member, f"{part}-{field}", value, change, **options)


def status(member: Member, part: str) -> None:
    planned = member.plans(parts_of(member)[part])
    of_part(st.checkbox, t("Planned"), member, part, "planned", shown=planned, help=status_help())


def status_help() -> str:
    return t("What exists is in today's bill, and in the meter's values. What is planned comes on top.")


def of_table(widget: Callable[..., Any], member: Member, name: str, **options: Any) -> None:
    """A field that the member table has too. A size of 0 removes the equipment."""
    (label, tooltip), value = field_labels()[name], member_fields(member)[name]
    source = {"annual_kwh": member.demand, "pv_kwp": member.generation}.get(name)
    if source and source.file:  # here 0 would read as none at all
        widget, value = partial(widget, value=None, format="%g", placeholder=t("from file")), value and float(value)
    elif widget is st.number_input:
        value = float(value or 0)

    def change(scenario: Scenario, new: Any) -> Scenario:
        return with_fields(scenario, {member.id: {name: new}})

    of_scenario(widget, label, member, name, value, change, **({"help": tooltip} | options))


def button(label: str, member: Member, name: str, change: Callable[[Member], Member], **options: Any) -> None:
    widgets.edit_button(label, lambda s: changed(s, member.id, change), key=f"member-{name}", **options)
