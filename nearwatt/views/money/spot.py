"""Spot prices from a file: those in use, and adding one."""

from __future__ import annotations

from functools import partial
from typing import get_args

import numpy as np
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from engine.economics.contracts import Side
from engine.economics.spot import spot_prices_in_use, with_spot_prices, without_spot_prices
from engine.messages import Message, listed, mark
from engine.readers.kinds.prices import PRICE_COLUMN, PriceSeries, PriceUnit, read_price_series
from engine.readers.model import ReadOptions
from engine.scenario import Scenario, SeriesTable
from nearwatt.i18n import md, t
from nearwatt.ui import widgets
from nearwatt.ui.waiting import compute

_SIDES: dict[Side, str] = {"grid": mark("Supplier price"), "feed_in": mark("Feed-in price")}


def show(scenario: Scenario) -> None:
    labels = widgets.member_labels(scenario)
    for number, (side, series, member_ids) in enumerate(spot_prices_in_use(scenario)):
        who = listed(map(labels.get, member_ids), 3) if member_ids else Message("all without a price of their own")
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(
                md("**{side}** of {members}: {factor:g} × spot price {markup:+g} ct/kWh, from {file}",
                   side=t(_SIDES[side]), members=who, factor=series.factor, markup=series.markup_ct,
                   file=series.file or t("synthetic prices")),
                width="stretch",
            )  # fmt: skip
            remove = partial(without_spot_prices, side=side, member_ids=member_ids)
            widgets.edit_button(t("Remove"), remove, key=f"money-spot-remove-{number}")
    file = st.file_uploader(
        t("A file with times and prices (CSV or Excel)"),
        key="money-spot-file",
        help=t("As an exchange or a supplier provides it, in EUR/MWh or ct/kWh. Negative prices are fine."),
    )
    if file is None:
        return
    with widgets.results_area("money-spot"):
        _offer(_read(file, scenario.site.timezone), file.name, labels)


def _read(file: UploadedFile, timezone: str) -> SeriesTable:
    """Show what is understood of the file, and let that be corrected."""
    data, name = file.getvalue(), file.name

    def reading(unit: PriceUnit | None, columns: tuple[str, ...]) -> PriceSeries:
        options = ReadOptions(columns=columns, home_timezone=timezone)
        key = ("spot", file.file_id, unit, options)
        return compute(key, lambda _: read_price_series(data, name, unit, options), t("Reading the prices …"))

    found = t("As found")
    unit = st.selectbox(t("Unit in the file"), get_args(PriceUnit), index=None, placeholder=found)
    names = reading(unit, ()).columns
    column = st.selectbox(t("Column"), names, index=None, placeholder=found) if len(names) > 1 else None
    prices = reading(unit, (column,) if column else ())
    values_ct, times = prices.table.columns[PRICE_COLUMN], prices.table.grid.utc.tz_convert(timezone)
    st.markdown(
        md("{first} to {last}: on average {mean:.2f} ct/kWh, from {low:.2f} to {high:.2f}.",
           first=times[0].date(), last=times[-1].date(),
           mean=np.nanmean(values_ct), low=np.nanmin(values_ct), high=np.nanmax(values_ct))
    )  # fmt: skip
    widgets.notes(prices.notes)
    return prices.table


def _offer(table: SeriesTable, file: str, labels: dict[str, str]) -> None:
    names = {side: t(name) for side, name in _SIDES.items()}
    side = st.radio(t("Use as"), list(names), format_func=names.__getitem__, horizontal=True, key="money-spot-side")
    member_ids = st.multiselect(
        t("For whom"), list(labels), format_func=labels.__getitem__, placeholder=t("All without a price of their own")
    )
    left, right = st.columns(2, gap="xsmall")
    factor = left.number_input(
        t("Multiplied by"), 0.0, 100.0, 1.0, 0.05, "%g", help=t("1.03 adds 3 % to the spot price.")
    )
    markup_ct = right.number_input(
        t("Plus ct/kWh"),
        -1000.0,
        1000.0,
        0.0,
        0.5,
        "%g",
        help=t("The supplier's markup. Below zero it is a deduction."),
    )
    widgets.edit_button(
        t("Use these prices"),
        lambda s: with_spot_prices(s, table, file, side, member_ids, factor, markup_ct),
        type="primary",
    )
