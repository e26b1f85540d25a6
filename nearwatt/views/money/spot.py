"""Spot prices: the switch for the synthetic ones, those in use, and adding a file."""

from __future__ import annotations

from functools import partial
from typing import Any, get_args

import numpy as np
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from engine.billing.contracts import Side, short_series_note, synthetic_note
from engine.core.messages import Message, listed, mark
from engine.editing.spot import (
    has_spot_tariff,
    spot_prices_in_use,
    switch_spot_tariff,
    with_series,
    with_spot_prices,
    without_spot_prices,
)
from engine.profiles.align import choose_grid
from engine.readers.kinds.prices import PRICE_COLUMN, FilePrices, PriceUnit, read_price_series
from engine.readers.model import ReadOptions
from engine.scenario import Scenario, SeriesTable, billing
from nearwatt.text.i18n import md, t
from nearwatt.ui import widgets
from nearwatt.ui.waiting import compute

_SIDES: dict[Side, str] = {"grid": mark("Supplier price"), "feed_in": mark("Feed-in price")}
_SWITCHES: dict[Side, str] = {"grid": mark("Spot tariff"), "feed_in": mark("Feed in at spot prices")}


def show(scenario: Scenario) -> None:
    labels = widgets.member_labels(scenario)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        member_id = st.selectbox(
            t("For whom"),
            list(labels),
            index=None,
            format_func=labels.__getitem__,
            placeholder=t("All without a price of their own"),
            key="money-spot-member",
            width=320,
        )
        for side in _SWITCHES:
            switch(scenario, member_id, side, "money")
    _in_use(scenario, labels)
    with st.expander(t("Use real prices from a file")):
        file = st.file_uploader(
            t("A file with times and prices (CSV or Excel)"),
            key="money-spot-file",
            help=t("As an exchange or a supplier provides it, in EUR/MWh or ct/kWh. Negative prices are fine."),
        )
        if file is not None:
            with widgets.results_area("money-spot"):
                table = _read(file, scenario.site.timezone)
                if too_short := short_series_note(table, PRICE_COLUMN, file.name, choose_grid(scenario)):
                    st.warning(md(too_short))
                _offer(table, file.name, labels)


def switch(scenario: Scenario, member_id: str | None, side: Side, place: str, **options: Any) -> None:
    """The spot tariff of one member, or with None of all. `place` keeps the switches of two pages apart."""
    widgets.bound(
        st.toggle,
        t(_SWITCHES[side]),
        f"{place}-spot-{side}-{member_id}",
        has_spot_tariff(scenario, member_id, side),
        partial(switch_spot_tariff, member_id=member_id, side=side),
        help=md(synthetic_note()),
        **options,
    )


def _in_use(scenario: Scenario, labels: dict[str, str]) -> None:
    found = spot_prices_in_use(scenario)
    for number, (side, series, member_ids) in enumerate(found):
        who = listed(map(labels.get, member_ids), 3) if member_ids else Message("all without a price of their own")
        with st.container(border=True):
            st.markdown(
                md(
                    "**{side}** of {members}: {source}",
                    side=t(_SIDES[side]),
                    members=who,
                    source=series.file or t("synthetic prices"),
                )
            )
            with st.container(horizontal=True, vertical_alignment="bottom"):
                for name, label, step in (("factor", t("Multiplied by"), 0.05), ("markup_ct", t("Plus ct/kWh"), 0.5)):
                    change = partial(_with_term, side=side, member_ids=member_ids, series=series, name=name)
                    key = f"money-spot-{name}-{number}"
                    value = getattr(series, name)
                    widgets.bound(st.number_input, label, key, value, change, step=step, format="%g", width=160)
                widgets.bound(
                    st.checkbox,
                    t("Planned"),
                    f"money-spot-planned-{number}",
                    series.planned,
                    partial(_with_term, side=side, member_ids=member_ids, series=series, name="planned"),
                    help=t("Today's bill is then without it. Untick this if the tariff applies already."),
                )
                remove = partial(without_spot_prices, side=side, member_ids=member_ids)
                widgets.edit_button(t("Remove"), remove, key=f"money-spot-remove-{number}")
    if any(series.synthetic for _, series, _ in found):
        st.caption(md(synthetic_note()))


def _with_term(
    scenario: Scenario, value: float, side: Side, member_ids: list[str], series: billing.PriceSeries, name: str
) -> Scenario:
    return with_series(scenario, side, member_ids, series.replace(**{name: value}))


def _read(file: UploadedFile, timezone: str) -> SeriesTable:
    """Show what is understood of the file, and let that be corrected."""
    data, name = file.getvalue(), file.name

    def reading(unit: PriceUnit | None, columns: tuple[str, ...]) -> FilePrices:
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
        md(
            "{first} to {last}: on average {mean:.2f} ct/kWh, from {low:.2f} to {high:.2f}.",
            first=times[0].date(),
            last=times[-1].date(),
            mean=np.nanmean(values_ct),
            low=np.nanmin(values_ct),
            high=np.nanmax(values_ct),
        )
    )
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
        lambda s: with_spot_prices(s, table, file, side, member_ids, factor, markup_ct, planned=True),
        type="primary",
    )
