"""Members' own supplier and feed-in prices, and spot prices."""

from __future__ import annotations

from typing import Any

import pandas as pd
import streamlit as st

from engine.billing.charges import by_tariff, is_household
from engine.billing.contracts import with_contracts
from engine.billing.peaks import with_known_peak
from engine.rules.countries import member_tariffs
from engine.scenario import Scenario
from engine.scenario.billing import MemberBilling
from engine.scenario.sharing import country_of
from nearwatt.text.i18n import md, t
from nearwatt.text.rates import SALES_VAT, feed_in_text
from nearwatt.ui import widgets
from nearwatt.views.money import spot
from nearwatt.views.money.fields import setting


def show(scenario: Scenario) -> None:
    st.markdown(
        md(
            "Members pay **{grid:g} ct/kWh** to their supplier and get **{feed_in:g} ct/kWh** for feed-in, unless a "
            "price here says otherwise. The distance market plans its trades with those two prices only.",
            grid=scenario.prices.grid_ct,
            feed_in=scenario.prices.feed_in_ct,
        )
    )
    if scenario.billing.rates.feed_in_tiers or scenario.billing.feed_in_by_size:
        label = t("Larger PV gets less for feed-in: {tiers}", tiers=feed_in_text(scenario))
        setting(st.toggle, label, scenario, "feed_in_by_size", help=t("As in the statutory tariff, weighted by kW."))
    st.subheader(t("Spot prices"), anchor=False)
    spot.show(scenario)
    st.subheader(t("Members' own contracts"), anchor=False)
    _members(scenario)
    st.caption(t("Net of VAT. An empty cell means the scenario's price. A member's own spot price beats its cell."))


def _members(scenario: Scenario) -> None:
    labels = widgets.member_labels(scenario)
    vat_names = {kind: t(name) for kind, name in SALES_VAT.items()}
    vat_kinds = {name: kind for kind, name in vat_names.items()}
    offered = dict.fromkeys(filter(None, [*country_of(scenario).tariffs, *by_tariff(scenario)]))
    tariff_names = {None: t("Usual")} | {name: t(member_tariffs()[name].text) for name in offered}
    tariffs = {text: name for name, text in tariff_names.items()}

    def change(scenario: Scenario, edits: dict[str, dict[str, Any]]) -> Scenario:
        for member_id, cells in edits.items():
            if "sales_vat" in cells:
                cells["sales_vat"] = vat_kinds[cells["sales_vat"]]
            if "tariff" in cells:
                cells["tariff"] = tariffs[cells["tariff"]]
            if "peak_kw" in cells:
                scenario = with_known_peak(scenario, member_id, cells.pop("peak_kw"))
        return with_contracts(scenario, edits)

    rows = []
    for member in scenario.members:
        own = member.billing or MemberBilling()
        facts = {"member": labels[member.id], "peak_kw": member.demand and member.demand.peak_kw}
        named = {"sales_vat": vat_names[own.sales_vat], "tariff": tariff_names[own.tariff]}
        rows.append(dict(own) | facts | named | {"household": is_household(member)})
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
        "tariff": config.SelectboxColumn(
            t("Network tariff"),
            options=list(tariffs),
            required=True,
            help=" ".join(f"**{tariff_names[name]}**: {t(member_tariffs()[name].help)}" for name in offered),
        ),
        "household": config.CheckboxColumn(
            t("Household"), help=t("Households may pay another duty, and have other limits.")
        ),
        "reclaims_vat": config.CheckboxColumn(t("Reclaims VAT"), help=t("A business that gets its VAT back.")),
        "sales_vat": config.SelectboxColumn(
            t("VAT on sales"),
            options=list(vat_kinds),
            required=True,
            help=t("A community that is exempt from VAT pays this VAT and cannot deduct it."),
        ),
    }
    if not offered:
        del columns["tariff"]
    table = pd.DataFrame(rows, columns=list(columns)).astype(dict.fromkeys(["grid_ct", "feed_in_ct", "peak_kw"], float))
    widgets.editable_table(table, "money-contracts", scenario.member_ids, change, columns)
