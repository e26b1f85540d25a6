"""Ways of operating the community, side by side."""

from collections.abc import Mapping

import streamlit as st

from engine.market import MarketResult
from engine.outcome import self_sufficiency
from nearwatt.charts import operation as charts
from nearwatt.i18n import percent, t
from nearwatt.ui import widgets


def show(results: Mapping[str, MarketResult], current: str) -> None:
    """`current` names the result that is set."""
    bars = {
        name: t("{name}<br>{share} self-sufficient", name=name, share=percent(self_sufficiency(result.flows.totals), 1))
        for name, result in results.items()
    }
    cost_eur = {bars[name]: result.purchase_cost_eur for name, result in results.items()}
    widgets.chart(charts.costs(cost_eur, bars.get(current, "")), "operation-costs")
    st.caption(t("Purchase cost is what members pay for local and grid energy. It leaves out income and equipment."))
    widgets.energy_only_caption(next(iter(results.values())).flows.grid)
