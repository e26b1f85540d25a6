"""Members' own supplier and feed-in prices, and spot prices."""

from __future__ import annotations

from typing import Any

import pandas as pd
import streamlit as st

from engine.billing.charges import is_household
from engine.billing.contracts import with_contracts
from engine.billing.peaks import with_known_peak
from engine.scenario import Scenario
from engine.scenario.billing import MemberBilling
from nearwatt.text.i18n import md, t
from nearwatt.text.rates import SALES_VAT
from nearwatt.ui import widgets
from nearwatt.views.money import spot


def show(scenario: Scenario) -> None:
    st.markdown(
        md(
            "Members pay **{grid:g} ct/kWh** to their supplier and get **{feed_in:g} ct/kWh** for feed-in, unless a "
            "price here says otherwise. The distance market plans its trades with those two prices only.",
            grid=scenario.prices.grid_ct,
            feed_in=scenario.prices.feed_in_ct,
        )
    )
    st.subheader(t("Spot prices"), anchor=False)
    spot.show(scenario)
    st.subheader(t("Members' own contracts"), anchor=False)
    _members(scenario)
    st.caption(t("Net of VAT. An empty cell means the scenario's price. A member's own spot price beats its cell."))


def _members(scenario: Scenario) -> None:
    labels = widgets.member_labels(scenario)
    vat_names = {kind: t(name) for kind, name in SALES_VAT.items()}
    vat_kinds = {name: kind for kind, name in vat_names.items()}

    def change(scenario: Scenario, edits: dict[str, dict[str, Any]]) -> Scenario:
        for member_id, cells in edits.items():
            if "sales_vat" in cells:
                cells["sales_vat"] = vat_kinds[cells["sales_vat"]]
            if "peak_kw" in cells:
                scenario = with_known_peak(scenario, member_id, cells.pop("peak_kw"))
        return with_contracts(scenario, edits)

    rows = []
    for member in scenario.members:
        own = member.billing or MemberBilling()
        facts = {"member": labels[member.id], "peak_kw": member.demand and member.demand.peak_kw}
        rows.append(dict(own) | facts | {"household": is_household(member), "sales_vat": vat_names[own.sales_vat]})
    config = st.column_config
    columns: dict[str, Any] = {
        "member": config.TextColumn(t("Member"), disabled=True),
        "grid_ct": config.NumberColumn(t("Supplier, ct/kWh"), format="localized"),
        "feed_in_ct": config.NumberColumn(t("Feed-in, ct/kWh"), format="localized"),
        "peak_kw": config.NumberColumn(
            t("Known peak, kW"),
            format="localized",
            help=t("The highest quarter hour of a usual month, as the grid operator's portal or bill shows it."),
        ),
        "household": config.CheckboxColumn(t("Household"), help=t("Households pay a lower electricity duty.")),
        "reclaims_vat": config.CheckboxColumn(t("Reclaims VAT"), help=t("A business that gets its VAT back.")),
        "sales_vat": config.SelectboxColumn(
            t("VAT on sales"),
            options=list(vat_kinds),
            required=True,
            help=t("A community that is exempt from VAT pays this VAT and cannot deduct it."),
        ),
    }
    table = pd.DataFrame(rows, columns=list(columns)).astype(dict.fromkeys(["grid_ct", "feed_in_ct", "peak_kw"], float))
    widgets.editable_table(table, "money-contracts", scenario.member_ids, change, columns)
