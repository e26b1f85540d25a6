"""The fields of a plant other than PV, and any plant's kind."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from engine.editing.equipment import parts_of, with_part
from engine.editing.plants import as_kind, by_month, by_year
from engine.scenario import Generation, Member, Scenario
from nearwatt.text.i18n import month_names, number, t
from nearwatt.text.terms import PLANT_KINDS, RIVERS
from nearwatt.views.community.card import inputs

_MONTHS_IN_A_ROW = 3


def kind(member: Member, key: str, plant: Generation) -> None:
    names = {name: t(text) for name, text in PLANT_KINDS.items()}
    inputs.of_member(
        st.selectbox,
        t("Kind of plant"),
        member,
        f"{key}-kind",
        plant.known_kind,
        lambda newest, chosen: _changed(newest, key, partial(as_kind, kind=chosen)) if chosen else newest,
        options=list(names),
        format_func=names.__getitem__,
        placeholder=t("not known"),
        help=t("Plants other than PV get a synthetic year, with dry spells and calms. CHP follows the call for heat."),
    )


def power(member: Member, key: str, plant: Generation) -> None:
    if plant.steady_kw is not None:
        inputs.of_part(st.number_input, t("Steady power, kW"), member, key, "steady_kw", step=1.0)
    else:
        _amount(member, key, "rated_kw", t("Rated power, kW"), plant.rated_kw, plant.power_kw, 5.0)


def output(member: Member, key: str, plant: Generation) -> None:
    """The yearly kWh, and what else the kind needs."""
    if plant.steady_kw is not None:
        return
    left, right = st.columns(2, gap="xsmall", vertical_alignment="bottom")
    with left:
        entered_kwh = plant.energy_kwh if plant.monthly_kwh else plant.annual_kwh
        label, is_sum = t("Output, kWh/year"), plant.monthly_kwh is not None
        _amount(member, key, "annual_kwh", label, entered_kwh, plant.energy_kwh, 5000.0, is_sum)
    with right:
        if plant.kind == "hydro":
            rivers = {name: t(text) for name, text in RIVERS.items()}
            inputs.of_part(
                st.selectbox,
                t("River"),
                member,
                key,
                "river",
                shown=plant.river or "alpine",
                options=list(rivers),
                format_func=rivers.__getitem__,
                help=t("An alpine stream is highest in June. A rain-fed one is highest in March, and low in summer."),
            )
        elif plant.kind == "chp":
            inputs.of_part(st.checkbox, t("Burns fossil fuel"), member, key, "fossil")


def months(member: Member, key: str, plant: Generation) -> None:
    if not plant.is_rated:
        return

    def switch(scenario: Scenario, is_on: bool) -> Scenario:
        change = partial(by_month, scenario) if is_on else by_year
        return inputs.changed(scenario, member.id, lambda newest: _changed(newest, key, change))

    label = t("Enter the kWh of each month")
    inputs.of_scenario(st.toggle, label, member, f"{key}-by-month", plant.monthly_kwh is not None, switch)
    for month, (name, energy_kwh) in enumerate(zip(month_names(), plant.monthly_kwh or (), strict=False)):
        if month % _MONTHS_IN_A_ROW == 0:
            columns = st.columns(_MONTHS_IN_A_ROW, gap="xsmall")
        with columns[month % _MONTHS_IN_A_ROW]:
            change = partial(_with_month, key=key, month=month)
            inputs.of_member(st.number_input, name, member, f"{key}-{month}", energy_kwh, change, format="%.0f")


def _amount(
    member: Member,
    key: str,
    field: str,
    label: str,
    value: float | None,
    usual: float,
    step: float,
    fixed: bool = False,
) -> None:
    """Left empty, it shows the usual value that stands in."""
    inputs.of_member(
        partial(st.number_input, value=None, format="%.7g"),
        label,
        member,
        f"{key}-{field}",
        value,
        lambda newest, new: _changed(newest, key, lambda plant: plant.replace(**{field: new})),
        step=step,
        disabled=fixed,
        placeholder=f"≈{number(usual, ',.0f')}" if usual else t("from file"),
    )


def _with_month(member: Member, energy_kwh: float, key: str, month: int) -> Member:
    def change(plant: Generation) -> Generation:
        monthly_kwh = list(plant.monthly_kwh or ())
        monthly_kwh[month : month + 1] = [energy_kwh]
        return plant.replace(monthly_kwh=monthly_kwh)

    return _changed(member, key, change)


def _changed(member: Member, key: str, change: Callable[[Generation], Generation]) -> Member:
    plant = parts_of(member).get(key)
    return with_part(member, key, change(plant)) if isinstance(plant, Generation) else member
