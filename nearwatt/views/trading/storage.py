"""What batteries change: the trades with and without them, and their state of charge."""

from __future__ import annotations

import numpy as np
import pandas as pd
import streamlit as st

from engine.core.messages import Plural
from engine.evaluation.pipeline import Evaluation
from engine.market import MarketResult
from engine.market.statistics import pair_table, poisson_test, trade_table, wilcoxon_test
from engine.scenario import Scenario
from engine.scenario.edits import change_members, without_batteries
from nearwatt.charts.trading import charge_level, heat_map
from nearwatt.text.i18n import kwh, md, number, t
from nearwatt.ui import results, widgets
from nearwatt.views.trading.controls import NEW_BATTERY
from nearwatt.views.trading.day import choose_day

_MOST_BUYERS, _MOST_SELLERS = 150, 60


def show(scenario: Scenario, result: MarketResult, evaluation: Evaluation) -> None:
    equipped = scenario
    if not any(member.battery for member in scenario.members):
        equipped = change_members(scenario, {m.id: {"battery": NEW_BATTERY} for m in scenario.members if m.has_demand})
        st.info(
            t(
                "Nobody has a battery yet. This tab shows what one of {size:g} kWh and {power:g} kW in every house "
                "would do.",
                size=NEW_BATTERY.capacity_kwh,
                power=NEW_BATTERY.power_kw,
            )
        )
    cases = results.trading(without_batteries(scenario)), results.trading(equipped)
    pairs = [pair_table(case) for case in cases]
    tables = [trade_table(case) for case in pairs]
    counts = [int(table["trades"].iloc[-1]) for table in tables]
    exported_kwh = [case.flows.totals["grid_export_kwh"].sum() for case in cases]
    st.markdown(
        t(
            "With batteries, **{pairs}** pairs of members trade instead of {pairs_before}. They trade **{traded}** "
            "instead of {traded_before}, and **{exported}** is exported instead of {exported_before}.",
            pairs=number(counts[1]),
            pairs_before=number(counts[0]),
            traded=kwh(pairs[1].to_numpy().sum()),
            traded_before=kwh(pairs[0].to_numpy().sum()),
            exported=kwh(exported_kwh[1]),
            exported_before=kwh(exported_kwh[0]),
        )
    )
    _heat_maps(scenario, cases)
    _charge(equipped, cases[1])
    st.subheader(t("Trades per seller"), anchor=False)
    _trade_table(scenario, pairs, tables)
    _tests(counts, pairs)


def _case_names() -> tuple[str, str]:
    return t("Without batteries"), t("With batteries")


def _heat_maps(scenario: Scenario, cases: tuple[MarketResult, MarketResult]) -> None:
    pairs = [pair_table(case, with_own_use=True) for case in cases]
    most_kwh = max(table.to_numpy().max(initial=0) for table in pairs)
    for position, (column, name, table) in enumerate(zip(st.columns(2), _case_names(), pairs, strict=True)):
        with column:
            st.markdown(f"**{name}**")
            shown = table.iloc[:_MOST_BUYERS, :_MOST_SELLERS]
            widgets.chart(heat_map(shown, widgets.member_labels(scenario), most_kwh), f"heat-map-{position}")
    st.caption(t("After figure 4 of the paper. Where buyer and seller are the same member, the cell is its own use."))
    if pairs[1].shape[0] > _MOST_BUYERS or pairs[1].shape[1] > _MOST_SELLERS:
        st.caption(t("The first {buyers} buyers and {sellers} sellers.", buyers=_MOST_BUYERS, sellers=_MOST_SELLERS))


def _charge(scenario: Scenario, result: MarketResult) -> None:
    labels, grid = widgets.member_labels(scenario), result.flows.grid
    batteries = {member.id: member.battery for member in scenario.members if member.battery}
    st.subheader(t("State of charge"), anchor=False)
    left, middle, right = st.columns(3, vertical_alignment="bottom")
    with left:
        member_id = widgets.choose_member(t("Battery of"), {i: labels[i] for i in batteries}, "charge-member")
    steps = slice(None)
    if grid.days > 8 and middle.toggle(t("Show one week"), key="charge-week"):
        with right:
            first = int(np.argmax(grid.local.date >= choose_day(t("From"), grid, "charge-day")))
        steps = slice(first, first + round(7 * 24 / grid.step_h))
    row = scenario.member_ids.index(member_id)
    widgets.chart(charge_level(result.flows, row, batteries[member_id].capacity_kwh, steps), "charge-level")
    st.caption(t("After figure 5 of the paper."))


def _trade_table(scenario: Scenario, pairs: list[pd.DataFrame], tables: list[pd.DataFrame]) -> None:
    labels = widgets.member_labels(scenario)
    names = [t("Trades"), t("Mean, kWh"), t("SD, kWh")]
    tooltips = [
        t("The number of buyers that this seller supplies at all."),
        t("Energy per buyer, over all buyers, also those who get nothing."),
        t("Standard deviation: how much the buyers differ."),
    ]
    for column, case, sold, table in zip(st.columns(2), _case_names(), pairs, tables, strict=True):
        shown = table.set_axis(names, axis=1)
        shown.insert(0, t("Seller"), [*(labels[seller] for seller in sold.columns), t("Total")])
        with column:
            st.markdown(f"**{case}**")
            widgets.table(shown, dict.fromkeys(names[1:], ",.1f"), dict(zip(names, tooltips, strict=True)))


def _tests(counts: list[int], pairs: list[pd.DataFrame]) -> None:
    count_test, rank_test = poisson_test(*counts), wilcoxon_test(*pairs)
    if count_test:
        st.markdown(
            md(
                "**Poisson test.** With batteries there are {ratio:.0%} as many trading pairs "
                "(95 % interval {low:.0%} to {high:.0%}; {p}).",
                ratio=count_test.ratio,
                low=count_test.low,
                high=count_test.high,
                p=_p(count_test.p_value),
            ),
            help=t("Asks whether the number of trading pairs differs by more than counts do by chance."),
        )
    if rank_test:
        st.markdown(
            md(
                Plural(
                    "**Wilcoxon test.** The energy of {count:,} pair changes (W = {w:,.0f}; {p}; effect r = {r:.2f}).",
                    "**Wilcoxon test.** The energy of {count:,} pairs changes (W = {w:,.0f}; {p}; effect r = {r:.2f}).",
                ),
                count=rank_test.changed_pairs,
                w=rank_test.w,
                p=_p(rank_test.p_value),
                r=rank_test.effect_r,
            ),
            help=t("Asks whether pairs tend to trade more, or less. A p below 0.05 is usually read as a yes."),
        )
    if not count_test or not rank_test:
        st.markdown(t("A test is left out where nothing is traded or nothing changes."))
    st.caption(t("As in table 3 of the paper. A simulation is no random sample, so read the tests as a description."))


def _p(value: float) -> str:
    return f"p < {number(0.001, '.3f')}" if value < 0.001 else f"p = {number(value, '.3f')}"
