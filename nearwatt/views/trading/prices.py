"""Price over distance, and saving over spread."""

from __future__ import annotations

import numpy as np
import streamlit as st

from engine.evaluation.alternatives import saving_by_spread
from engine.evaluation.pipeline import Evaluation
from engine.market import MarketResult, flows_depend_on_prices
from engine.market.statistics import distance_table
from engine.scenario import Scenario
from nearwatt.charts.trading import price_curves, spread_lines
from nearwatt.text.i18n import t
from nearwatt.text.terms import CATEGORIES
from nearwatt.ui import results, widgets


def by_distance(scenario: Scenario, result: MarketResult, evaluation: Evaluation) -> None:
    tariff, labels = result.tariff, list(widgets.member_labels(scenario).values())
    st.markdown(t("Near neighbours pay little more than the feed-in price, far ones almost the supplier price."))
    sellers = {j: labels[row] for j, row in enumerate(tariff.seller_rows)}
    shown = list(sellers)[: len(CATEGORIES)]
    if len(sellers) > len(shown):
        shown = st.multiselect(
            t("Sellers"),
            list(sellers),
            shown[:4],
            format_func=sellers.__getitem__,
            max_selections=len(CATEGORIES),
            placeholder=t("Choose members"),
        )
    widgets.chart(price_curves(tariff, scenario.prices, labels, shown), "price-curves")
    table = distance_table(tariff, tuple(labels))
    names = [t("Mean distance, m"), t("Distance SD, m"), t("Mean price, ct"), t("Price SD, ct")]
    table = table.set_axis(names, axis=1).rename_axis(t("Seller")).reset_index()
    deviation = t("Standard deviation: how much the buyers differ.")
    formats = dict(zip(names, (",.1f", ",.1f", ".2f", ".2f"), strict=True))
    widgets.table(table, formats, {names[1]: deviation, names[3]: deviation})
    st.caption(t("As in table 2 of the paper: over all buyers, with a prosumer's own distance and price counted as 0."))


def by_spread(scenario: Scenario, result: MarketResult, evaluation: Evaluation) -> None:
    st.markdown(
        t(
            "The wider the spread, the more there is to share, so both sides gain more over being alone. "
            "The sellers' whole income falls all the same, because the feed-in price does."
        )
    )
    spread_chart(scenario, "spread-lines")
    st.caption(
        t(
            "After figure 2 of the paper. The present trades are repriced; the best trades at another spread may "
            "differ a little. Studies solves each spread anew."
        )
        if flows_depend_on_prices(scenario)
        else t("After figure 2 of the paper. The best trades are the same at every spread, so the lines are exact.")
    )


def spread_chart(scenario: Scenario, key: str) -> None:
    spreads_ct = np.linspace(0, scenario.prices.grid_ct, 6).tolist()
    points = results.derived(
        scenario,
        "spreads",
        lambda found, progress: saving_by_spread(found, spreads_ct, progress),
        t("Writing the bills …"),
    )
    widgets.chart(spread_lines(points, scenario.prices.spread_ct), key)
