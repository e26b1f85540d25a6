"""Who saves, and who supplies whom."""

from __future__ import annotations

import streamlit as st

from engine.core.flows import QUANTITIES
from engine.evaluation.alternatives import gain_eur
from engine.evaluation.pipeline import Evaluation
from engine.market import MarketResult
from engine.market.statistics import pair_table
from engine.scenario import Scenario
from engine.scenario.edits import without_batteries
from nearwatt.charts.flow_map import MOST_LINES
from nearwatt.charts.members import saving_bars
from nearwatt.text.i18n import eur, t
from nearwatt.text.terms import TERMS, short_labels
from nearwatt.ui import flow_map, results, widgets


def savings(scenario: Scenario, result: MarketResult, evaluation: Evaluation) -> None:
    labels = widgets.member_labels(scenario)
    battery_gain = st.container()
    widgets.chart(saving_bars(evaluation.members, labels), "trading-savings")
    names = {term: f"{TERMS[term].name}, €" for term in ("saving_eur", "alone_eur", "in_community_eur")}
    formats = dict.fromkeys(names.values(), ",.2f")
    names |= {term: f"{TERMS[term].name}, kWh" for term in QUANTITIES}
    formats = dict.fromkeys(names.values(), ",.0f" if result.flows.grid.days > 20 else ",.1f") | formats
    table = evaluation.members[list(names)].rename(columns=names)
    table.insert(0, t("Member"), list(labels.values()))
    tooltips = {name: TERMS[term].help for term, name in names.items()}
    if any(member.battery for member in scenario.members):
        with battery_gain:
            gains_eur = gain_eur(results.evaluation(without_batteries(scenario)), evaluation)
            st.markdown(
                t(
                    "Against trading without any battery, the batteries lower the bills by **{gain}** {period}.",
                    gain=eur(gains_eur.sum()),
                    period=widgets.period(result.flows.grid),
                )
            )
        column = t("Gain from batteries, €")
        table.insert(2, column, gains_eur)
        formats[column], tooltips[column] = ",.2f", t("Against the same community without any battery.")
    widgets.table(table, formats, tooltips, file_name="members.csv")


def supply_map(scenario: Scenario, result: MarketResult, evaluation: Evaluation) -> None:
    labels, pairs = widgets.member_labels(scenario), pair_table(result)
    map_column, side = st.columns([2, 1])
    with side:
        choices = {"": t("Everyone")} | labels
        chosen = st.selectbox(t("Trades of"), list(choices), format_func=choices.__getitem__, key="trades-of")
        if chosen:
            pairs = pairs.where((pairs.index.to_numpy()[:, None] == chosen) | (pairs.columns.to_numpy() == chosen), 0.0)
        largest = pairs.stack().nlargest(50).rename_axis(["buyer", "seller"]).reset_index(name="kWh")
        largest = largest[largest["kWh"] > 0][["seller", "buyer", "kWh"]]
        # The map shows short ids; a long one, such as a metering point, would push the amounts out of sight.
        names = {key: key if len(key) <= 8 else name for key, name in short_labels(scenario).items()}
        largest = largest.assign(seller=largest["seller"].map(names), buyer=largest["buyer"].map(names))
        widgets.table(largest.rename(columns={"seller": t("Seller"), "buyer": t("Buyer")}), {"kWh": ",.1f"}, height=375)
    with map_column:
        if all(member.lat is None for member in scenario.members):
            st.info(t("No member has a place on the map yet."))
            widgets.link("community", t("Add members on the map"))
            return
        flow_map.show(scenario, pairs, 460, "flow-map")
        st.caption(
            t(
                "Lines run from the seller (orange end) to the buyer (blue end); wider means more energy. "
                "Very small trades, and any beyond the largest {count}, are left out.",
                count=MOST_LINES,
            )
        )
        if scenario.distances_m:
            st.caption(t("Prices follow this scenario's distance table, which the positions may not match."))
