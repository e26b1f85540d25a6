"""Names and formats of a study's axes and figures."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.scenario import Scenario
from engine.scenario.planned import hides_own_use
from nearwatt.text.i18n import eur, kwh, number, percent, t
from nearwatt.text.terms import TERMS
from nearwatt.ui import widgets

_SHARES = ("self_sufficiency", "covered_share")


def coverage_figure(scenario: Scenario) -> str:
    """Self-sufficiency, unless a meter hides own use."""
    return "covered_share" if any(map(hides_own_use, scenario.members)) else "self_sufficiency"


def _shown(scenario: Scenario) -> list[str]:
    steps = ["plan_saving_eur", "sharing_saving_eur", "equipment_gain_eur", "plan_cost_eur"]
    return [
        *steps,
        "saving_eur",
        "consumers_saving_eur",
        "producers_gain_eur",
        "in_community_eur",
        coverage_figure(scenario),
        "export_kwh",
    ]


def term(figure: str) -> str:
    """The figure's key in TERMS."""
    return "grid_export_kwh" if figure == "export_kwh" else figure


def title(figure: str) -> str:
    unit = {"eur": "€", "kwh": "kWh"}.get(figure[-3:], "%")
    return f"{TERMS[term(figure)].name}, {unit}"


def plotted(table: pd.DataFrame, figure: str) -> pd.Series:
    """A figure in the unit of its title."""
    return table[figure] * (100 if figure in _SHARES else 1)


def amount(figure: str, value: float) -> str:
    if figure.endswith("_eur"):
        return eur(value, 0 if abs(value) >= 100 else 2)
    return kwh(value) if figure.endswith("_kwh") else percent(value, 1)


def axis_titles() -> dict[str, str]:
    return {"spread_ct": t("Spread, ct/kWh"), "battery_kwh": t("Battery size, kWh"), "pv_share": t("PV share")}


def axis_value(axis: str, value: float) -> str:
    if axis == "pv_share":
        return percent(value)
    return number(value, ".4g") + ("\u00a0ct" if axis == "spread_ct" else "\u00a0kWh")


def setting(axis: str, value: float) -> str:
    """Such as "spread 10 ct"."""
    text = axis_value(axis, value)
    if axis == "battery_kwh":
        return t("{size} batteries", size=text) if value else t("no batteries")
    return t("spread {size}", size=text) if axis == "spread_ct" else t("PV share {size}", size=text)


def choose_figure(scenario: Scenario) -> str:
    figures = _shown(scenario)
    names = {figure: TERMS[term(figure)].name for figure in figures}
    return st.selectbox(t("Figure to show"), figures, format_func=names.__getitem__, key="studies-figure", width=320)


def show_runs(scenario: Scenario, table: pd.DataFrame, inputs: dict[str, str]) -> None:
    """All runs as a table and as a file. `inputs` gives the title of each column that describes a run."""
    figures = _shown(scenario)
    shown = table[list(inputs)].rename(columns=inputs)
    for figure in figures:
        shown[title(figure)] = plotted(table, figure)
    formats = {name: ".0%" if column == "pv_share" else "g" for column, name in inputs.items()}
    tooltips = {title(figure): TERMS[term(figure)].help for figure in figures}
    with st.expander(t("All runs as a table")):
        widgets.table(
            shown,
            formats | {title(figure): ",.2f" if figure.endswith("_eur") else ",.1f" for figure in figures},
            tooltips,
            file_name="study.csv",
        )
