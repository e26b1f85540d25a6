"""The cables, the transformer and the limits."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from engine.core.messages import Message, Plural
from engine.grid.cable_table import MAX_TABLE_BYTES, read_cables, with_cables
from engine.grid.feeders import Feeders
from engine.grid.layout import as_cables, with_one_more_station
from engine.scenario import Scenario
from engine.scenario.network import Cable, Network
from nearwatt.text.i18n import t
from nearwatt.ui import session, widgets

_CABLE_FIELDS = ["from", "to", "length_m", "r_ohm_per_km", "x_ohm_per_km", "max_a"]


def with_network(scenario: Scenario, **changes: Any) -> Scenario:
    return scenario.replace(network=(scenario.network or Network()).replace(**changes))


def show(scenario: Scenario, feeders: Feeders | None) -> None:
    """`feeders` is None if the settings give no grid; they must still be open to correction."""
    network = scenario.network or Network()
    transformer, cables, limits = st.columns(3, border=True)
    with transformer:
        _transformer(network, feeders)
    with cables:
        if network.cables:
            st.markdown(t(Plural("**{count:,} given cable**", "**{count:,} given cables**"), count=len(network.cables)))
            widgets.edit_button(t("Go back to an estimate"), lambda newest: with_network(newest, cables=()))
        else:
            _conductor(network, "street_cable", t("**Cable under the streets**"))
            _conductor(network, "house_cable", t("**Cable to each house**"))
        _cable_file(feeders)
    with limits:
        _limits(network)
        tariff_switch(scenario)
    if network.cables:
        _cable_table(network)


def _number(
    label: str, name: str, value: float | None, change: Callable[[Scenario, Any], Scenario], **options: Any
) -> None:
    widgets.bound(st.number_input, label, f"grid-{name}", value, change, format="%g", **options)


def _field_of(part: str, field: str) -> Callable[[Scenario, Any], Scenario]:
    def change(scenario: Scenario, value: Any) -> Scenario:
        changes = {field: value}
        if field == "kva":
            changes["copper_loss_w"] = None  # it belonged to the old size
        return with_network(scenario, **{part: getattr(scenario.network or Network(), part).replace(**changes)})

    return change


def _transformer(network: Network, feeders: Feeders | None) -> None:
    st.markdown(t("**Transformer**"))
    fields: dict[str, tuple[str, dict[str, Any]]] = {
        "kva": (t("Size, kVA"), {"step": 10.0, "placeholder": t("sized for the demand")}),
        "uk_percent": (t("Short-circuit voltage, %"), {"step": 0.5, "help": t("On its nameplate, as uk.")}),
        "tap_percent": (t("Tap, %"), {"step": 2.5, "help": t("Raises or lowers the voltage of the whole grid.")}),
    }
    for field, (label, options) in fields.items():
        _number(label, field, getattr(network.transformer, field), _field_of("transformer", field), **options)
    with st.container(horizontal=True, gap="xsmall"):
        if feeders is not None and feeders.estimated:
            stations = with_one_more_station(feeders)
            widgets.edit_button(t("Add one"), lambda newest: with_network(newest, stations=stations))
        if len(network.stations) > 1:
            widgets.edit_button(
                t("Remove the last"), lambda newest: with_network(newest, stations=network.stations[:-1])
            )
        if network.stations:
            widgets.edit_button(t("Place automatically"), lambda newest: with_network(newest, stations=()))


def _conductor(network: Network, part: str, title: str) -> None:
    st.markdown(title)
    fields = {"r_ohm_per_km": (t("Resistance, Ω/km"), 0.05), "max_a": (t("Rating, A"), 10.0)}
    for column, (field, (label, step)) in zip(st.columns(2, gap="xsmall"), fields.items(), strict=True):
        with column:
            _number(label, f"{part}-{field}", getattr(getattr(network, part), field), _field_of(part, field), step=step)


def _limits(network: Network) -> None:
    def field(label: str, name: str, step: float, **options: Any) -> None:
        _number(
            label, name, getattr(network, name), lambda s, value: with_network(s, **{name: value}), step=step, **options
        )

    st.markdown(t("**Voltage and limits**"))
    field(
        t("Allowed voltage rise, %"),
        "max_rise_percent",
        0.5,
        help=t(
            "The voltage may differ from 400 V by 10 %. Most of the upper margin is needed by the medium-voltage "
            "grid, so operators commonly allow a rise of 3 % here."
        ),
    )
    field(
        t("Voltage above the transformer"), "source_pu", 0.01, help=t("1 is the nominal voltage, and 1.02 is 2 % more.")
    )
    field(t("Power factor of demand"), "power_factor", 0.01)


def tariff_switch(scenario: Scenario) -> None:
    def change(newest: Scenario, by_cable: bool) -> Scenario:
        return newest.replace(market=newest.market.replace(distance="cables" if by_cable else "straight"))

    widgets.bound(
        st.toggle,
        t("Tariff by cable length"),
        "tariff-by-cable",
        scenario.market.distance == "cables",
        change,
        help=t("Prices by distance then follow the cables, not the straight line. A table of distances goes first."),
    )


def _cable_file(feeders: Feeders | None) -> None:
    key = f"grid-upload-{session.revision()}"

    def use() -> None:
        file = st.session_state.get(key)
        if file is None:
            return
        with session.reporting():
            reading = read_cables(file.getvalue(), file.name, session.scenario())
            if session.edit(lambda scenario: with_cables(scenario, reading.cables)):
                for note in (
                    Message(
                        Plural("{count:,} cable was read.", "{count:,} cables were read."), count=len(reading.cables)
                    ),
                    *reading.notes,
                ):
                    session.notify(note)

    st.file_uploader(
        t("The real cables, as a table"),
        key=key,
        on_change=use,
        max_upload_size=MAX_TABLE_BYTES // 10**6,
        help=t(
            "CSV or a workbook with the columns from, to, length and type (such as NAYY 4x150). An end is a "
            "member's id or name, “transformer”, or any other name for a junction."
        ),
    )
    if feeders is not None and len(feeders.stations) == 1:
        widgets.download_table(_frame(as_cables(feeders)), "cables.csv", t("Download these cables"))


def _frame(cables: tuple[Cable, ...]) -> pd.DataFrame:
    return pd.DataFrame([cable.model_dump() for cable in cables], columns=_CABLE_FIELDS)


def _cable_table(network: Network) -> None:
    def change(scenario: Scenario, edits: dict[str, dict[str, Any]]) -> Scenario:
        rows = enumerate((scenario.network or Network()).cables)
        return with_network(scenario, cables=[cable.model_dump() | edits.get(str(row), {}) for row, cable in rows])

    labels = (t("Start"), t("End"), t("Length, m"), t("Resistance, Ω/km"), t("Reactance, Ω/km"), t("Rating, A"))
    columns: dict[str, Any] = dict(zip(_CABLE_FIELDS, labels, strict=True))
    columns |= {name: st.column_config.NumberColumn(columns[name], format="localized") for name in _CABLE_FIELDS[2:]}
    rows = [str(row) for row in range(len(network.cables))]
    widgets.editable_table(_frame(network.cables), "grid-cables", rows, change, columns)
