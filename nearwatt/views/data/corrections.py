"""Lets the planner correct each of the reader's choices."""

from __future__ import annotations

import zoneinfo
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import streamlit as st

from engine.readers import ReadOptions
from engine.readers.words import KILO
from nearwatt.text.i18n import t
from nearwatt.text.terms import PLANT_KINDS
from nearwatt.views.data.names import QUANTITIES, QUANTITY_HELP
from nearwatt.views.data.question import bill_figures
from nearwatt.views.data.uploads import CORRECTIONS, Upload, tied_to

_OF_ONE_FILE = ("columns", "sheet", "read_as", "bought_kwh", "sold_kwh")


@cache
def _zones() -> list[str]:
    named = sorted(zoneinfo.available_timezones(), key=lambda name: (not name.startswith("Europe/"), name))
    return ["UTC", "UTC+1", "UTC+2", *(name for name in named if "/" in name and not name.startswith("Etc/"))]


def show(upload: Upload, uploads: list[Upload]) -> None:
    reading = upload.reading
    with st.expander(t("Correct how this file is read"), expanded=upload.error is not None, icon=":material/tune:"):
        if reading and reading.series and not reading.points:
            bill_figures(upload, "data")
        with st.container(horizontal=True):
            if reading is None or reading.series:
                _about_series(upload)
            _choose(upload, t("Decimal sign"), "decimal", {",": t("Comma (0,25)"), ".": t("Point (0.25)")})
            if upload.options.sheet or (reading and len(reading.sheets) > 1):
                sheets = reading.sheets if reading else (str(upload.options.sheet),)
                _choose(upload, t("Sheet"), "sheet", {sheet: sheet for sheet in sheets})
        if reading is None or reading.columns:
            st.multiselect(
                t("Columns to read"),
                list(dict.fromkeys([*(reading.columns if reading else ()), *upload.options.columns])),
                placeholder=t("As found"),
                accept_new_options=True,
                help=t("Choose headers, or type a column's letter."),
                **tied_to(upload, "columns"),
            )
        if reading is None or reading.series:
            st.checkbox(t("Treat implausible spikes as gaps"), **tied_to(upload, "drop_spikes"))
            st.checkbox(t("Count the gaps as 0"), **tied_to(upload, "gaps_are_zero"))
        _undo_or_share(upload, uploads)


def _choose(upload: Upload, label: str, field: str, names: Mapping[Any, str], explanation: str | None = None) -> None:
    st.selectbox(
        label,
        list(names),
        None,
        names.__getitem__,
        placeholder=t("As found"),
        help=explanation,
        width=210,
        **tied_to(upload, field),
    )


def _about_series(upload: Upload) -> None:
    choose = partial(_choose, upload)
    choose(t("Unit in the file"), "unit", {unit: unit for unit in KILO})
    choose(t("The values are"), "counter", {False: t("Amounts per interval"), True: t("Running meter readings")})
    quantities = {quantity: t(name) for quantity, name in QUANTITIES.items() if quantity != "other"}
    choose(t("What is measured"), "quantity", quantities, t(QUANTITY_HELP))
    choose(t("Kind of plant"), "plant", {kind: t(name) for kind, name in PLANT_KINDS.items()})
    choose(t("Interval"), "step_minutes", {step: f"{step} min" for step in (1, 5, 10, 15, 30, 60)})
    choose(
        t("A time stamp marks"),
        "stamps",
        {"start": t("The interval's start"), "end": t("The interval's end")},
        t("Some operators write 00:00 for the day's first quarter hour, others 00:15."),
    )
    choose(
        t("Time zone"),
        "timezone",
        {zone: zone for zone in _zones()},
        t("For stamps that name none. UTC+1 is Central European winter time all year."),
    )
    houses = {True: t("One house"), False: t("A member each")}
    choose(t("Several series are"), "one_house", houses, t("For series that measure the same quantity."))
    orders = {"dmy": t("Day, month, year"), "mdy": t("Month, day, year"), "ymd": t("Year, month, day")}
    choose(t("Order in dates"), "date_order", orders)


def _undo_or_share(upload: Upload, uploads: list[Upload]) -> None:
    corrections = st.session_state[CORRECTIONS]
    own = corrections.setdefault(upload.id, {})
    if upload.options != ReadOptions(home_timezone=upload.options.home_timezone):
        st.button(t("Undo these corrections"), on_click=own.clear, key="data-as-found")
    if len(uploads) > 1:
        shared = {field: value for field, value in own.items() if field not in _OF_ONE_FILE}
        for_all = {other.id: corrections.get(other.id, {}) | shared for other in uploads}
        st.button(t("Read all files this way"), on_click=corrections.update, args=(for_all,), disabled=not shared)
