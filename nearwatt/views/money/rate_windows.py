"""The time windows of the network price."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from engine.core.messages import mark
from engine.rules.windows import EVERY_DAY
from engine.scenario import Scenario
from nearwatt.text.i18n import t, weekday_names
from nearwatt.ui import widgets
from nearwatt.views.money.rate_fields import RateForm

_WHEN = {
    "first_month": mark("First month"),
    "last_month": mark("Last month"),
    "from_hour": mark("From hour"),
    "to_hour": mark("To hour"),
}
# The lowest, highest and first value of each field, its step and its format.
_NEW_WINDOW: dict[str, tuple[Any, ...]] = {
    "first_month": (1, 12, 1, 1, "%d"),
    "last_month": (1, 12, 12, 1, "%d"),
    "from_hour": (0.0, 24.0, 17.0, 0.25, "%g"),
    "to_hour": (0.0, 24.0, 20.0, 0.25, "%g"),
}
_DAYS = {EVERY_DAY: mark("Every day"), EVERY_DAY[:5]: mark("Monday to Friday"), EVERY_DAY[5:]: mark("Weekends")}


def show(form: RateForm) -> None:
    if form.has_use("summer_network_ct"):
        _summer(form)
    st.markdown(t("**Time windows.** One from 23 to 5 runs past midnight. None applies to energy that has relief."))
    if form.rates.windows:
        _table(form)
    _new_window(form)


def _summer(form: RateForm) -> None:
    st.markdown(t("**Summer midday** (SNAP), whose price stands above:"))
    summer = form.fields("summer")
    for column, (name, label) in zip(st.columns(len(_WHEN)), _WHEN.items(), strict=True):
        with column:
            form.number(t(label), f"summer.{name}", summer[name], partial(_summer_with, summer, name), 1)


def _summer_with(summer: dict[str, int], name: str, value: int) -> dict[str, Any]:
    return {"summer": summer | {name: value}}


def _day_names(form: RateForm) -> dict[str, tuple[int, ...]]:
    """The usual choices, and any others that a scenario file has brought."""
    names = {t(label): weekdays for weekdays, label in _DAYS.items()}
    for window in form.rates.windows:
        if window.weekdays not in _DAYS:
            names[" ".join(weekday_names()[weekday - 1] for weekday in window.weekdays)] = window.weekdays
    return names


def _table(form: RateForm) -> None:
    day_names = _day_names(form)

    def change(scenario: Scenario, edits: dict[str, dict[str, Any]]) -> Scenario:
        windows = form.fields("windows")
        for row, cells in edits.items():
            window = windows[int(row)]
            window |= cells
            window["name"] = window["name"] or ""
            if "weekdays" in cells:
                window["weekdays"] = list(day_names[cells["weekdays"]])
        kept = [window for window in windows if not window.pop("remove", False)]
        return form.edited(scenario, {"windows": kept}, t("Time windows"))

    named_days = {weekdays: name for name, weekdays in day_names.items()}
    rows = [dict(window) | {"weekdays": named_days[window.weekdays], "remove": False} for window in form.rates.windows]
    config = st.column_config
    columns: dict[str, Any] = {
        "name": config.TextColumn(t("Name")),
        "network_ct": config.NumberColumn(t("Network price, ct/kWh"), format="localized", required=True),
        **{name: config.NumberColumn(t(label), format="localized", required=True) for name, label in _WHEN.items()},
        "weekdays": config.SelectboxColumn(t("Days"), options=list(day_names), required=True),
        "first_day": config.DateColumn(t("First day"), format="DD.MM.YYYY", disabled=True),
        "remove": config.CheckboxColumn(t("Remove")),
    }
    ids = [str(number) for number in range(len(rows))]
    widgets.editable_table(pd.DataFrame(rows), form.key("windows"), ids, change, columns)


def _new_window(form: RateForm) -> None:
    """All of a window is asked for at once, since a half-entered one would overlap the others."""
    day_names = _day_names(form)
    with st.container(border=True):
        name_cell, price_cell, days_cell, button_cell = st.columns(len(_WHEN), vertical_alignment="bottom")
        name = name_cell.text_input(t("Name of a new window"), max_chars=40, key="money-window-name")
        price_ct = price_cell.number_input(t("Price in it, ct/kWh"), 0.0, 1000.0, form.rates.network_ct, 0.1, "%g")
        weekdays = day_names[days_cell.selectbox(t("Days"), list(day_names))]
        window: dict[str, Any] = {"name": name, "network_ct": price_ct, "weekdays": list(weekdays)}
        for cell, (field, label) in zip(st.columns(len(_WHEN)), _WHEN.items(), strict=True):
            lowest, highest, first, step, style = _NEW_WINDOW[field]
            key = f"money-window-{field}"
            window[field] = cell.number_input(t(label), lowest, highest, first, step=step, format=style, key=key)
        add = partial(form.edited, values={"windows": [*form.fields("windows"), window]}, label=t("Time windows"))
        with button_cell:
            widgets.edit_button(t("Add this window"), add, icon=":material/add:", key="money-window-add")
