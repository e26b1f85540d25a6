"""Prices for some days or hours, for one community, or for one member."""

from __future__ import annotations

from datetime import timedelta
from typing import Any

import pandas as pd
import streamlit as st

from engine.evaluation.record import recorded_days
from engine.scenario import Scenario
from engine.scenario.billing import AgreedPrice
from nearwatt.text.i18n import date_format, t
from nearwatt.ui import widgets
from nearwatt.ui.tables import Edits
from nearwatt.views.money.fields import with_billing


def show(scenario: Scenario, buy_ct: float, sell_ct: float) -> None:
    """A new row starts at the usual prices, so that it changes no bill, and after the last day with meter values."""

    def add(present: Scenario) -> Scenario:
        days = recorded_days(present)
        row = {"buy_ct": buy_ct, "sell_ct": sell_ct, "first_day": days and days[1] + timedelta(days=1)}
        return _with_prices(present, [*_rows(present), row])

    st.caption(
        t(
            "Each row replaces the prices above where it applies; an empty cell limits nothing. A member's row goes "
            "before a community's, that before one for some hours, and then the later one. The community's account "
            "bears the difference."
        )
    )
    if scenario.billing.agreed_prices:
        _table(scenario)
    widgets.edit_button(t("Add a price"), add, icon=":material/add:", key="price-agreed-add")


def _table(scenario: Scenario) -> None:
    labels, config, rows = widgets.member_labels(scenario), st.column_config, _rows(scenario)
    ids = {label: member_id for member_id, label in labels.items()}

    def change(present: Scenario, edits: Edits) -> Scenario:
        prices = _rows(present)
        for row, cells in edits.items():
            prices[int(row)] |= cells | ({"member": ids.get(cells["member"])} if "member" in cells else {})
        return _with_prices(present, [price for price in prices if not price.pop("remove", False)])

    columns = {
        "name": config.TextColumn(t("Name")),
        "buy_ct": config.NumberColumn(t("Buyers, ct"), format="localized"),
        "sell_ct": config.NumberColumn(t("Sellers, ct"), format="localized"),
        "first_day": config.DateColumn(t("First day"), format=date_format()),
        "last_day": config.DateColumn(t("Last day"), format=date_format()),
        "from_hour": config.NumberColumn(t("From hour"), format="localized"),
        "to_hour": config.NumberColumn(t("To hour"), format="localized"),
        "community": config.SelectboxColumn(t("Community"), options=[each.id for each in scenario.communities]),
        "member": config.SelectboxColumn(t("Member"), options=list(ids)),
        "remove": config.CheckboxColumn(t("Remove")),
    }
    table = pd.DataFrame(rows).assign(remove=False).astype({"buy_ct": float, "sell_ct": float})
    table["member"] = [labels.get(row["member"], row["member"]) for row in rows]
    for name in ("first_day", "last_day"):
        table[name] = pd.to_datetime(table[name])
    widgets.editable_table(table[list(columns)], "agreed-prices", [str(row) for row in table.index], change, columns)


def _rows(scenario: Scenario) -> list[dict[str, Any]]:
    return [dict(price) for price in scenario.billing.agreed_prices]


def _with_prices(scenario: Scenario, rows: list[dict[str, Any]]) -> Scenario:
    """An emptied cell goes back to its default."""
    given = [{name: row[name] for name in AgreedPrice.model_fields if row.get(name) not in (None, "")} for row in rows]
    return with_billing(scenario, {"agreed_prices": given}, t("Agreed prices"))
