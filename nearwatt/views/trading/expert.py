"""The market's rules, and the reference solver on a short period."""

from __future__ import annotations

import numpy as np
import pandas as pd
import streamlit as st

from engine.core.progress import Progress
from engine.market import MarketResult, trade
from engine.profiles import Profiles
from engine.scenario import Scenario
from nearwatt.text.i18n import t
from nearwatt.text.terms import TERMS
from nearwatt.ui import results, waiting, widgets
from nearwatt.ui.widgets import bound
from nearwatt.views import headline
from nearwatt.views.trading.day import choose_day


def show(scenario: Scenario) -> None:
    curves = {"per-seller": t("One per seller"), "pooled": t("One for all sellers")}
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        bound(
            st.radio,
            t("Price curve"),
            "market-curve",
            scenario.market.curve,
            lambda s, curve: s.replace(market=s.market.replace(curve=curve)),
            options=list(curves),
            format_func=curves.__getitem__,
            horizontal=True,
            help=t("The paper's equations give each seller its own curve. Its table 2 fits one pooled curve better."),
        )
    with right:
        bound(
            st.toggle,
            t("Own use comes first"),
            "own-use-first",
            scenario.market.own_use_first,
            lambda s, on: s.replace(market=s.market.replace(own_use_first=on)),
            help=t(
                "On, PV covers its own house first, as a meter sees it. Off is the paper's model to the letter, "
                "where a prosumer may sell and buy at once."
            ),
        )
    with widgets.results_area("gap"):
        headline.gap(results.trading(scenario))
    st.subheader(t("Solve with the paper's MILP"), anchor=False)
    st.markdown(t("The paper's own mixed-integer program is too slow for a year, but can solve a few days."))
    with widgets.results_area("milp"):
        _reference(scenario)


def _reference(scenario: Scenario) -> None:
    series = results.profiles(scenario)
    grid, columns = series.grid, st.columns(4)
    with columns[0]:
        first = int(np.argmax(grid.local.date >= choose_day(t("From"), grid, "milp-day")))
    days = columns[1].number_input(t("Days"), 1, 14, 1, key="milp-days")
    gap = (
        columns[2].number_input(
            t("Accepted gap, %"), 0.0, 20.0, 0.0, 0.5, "%g", "milp-gap", t("The paper accepted 5 %.")
        )
        / 100
    )
    limit_s = columns[3].number_input(t("Time limit, s"), 5, 600, 60, 5, key="milp-limit")
    window = series.window(first, min(first + round(days * 24 / grid.step_h), grid.steps))
    solved = waiting.on_request(
        results.key(scenario, "milp", first, days, gap, limit_s),
        lambda progress: _solve_both(scenario, window, gap, limit_s, progress),
        t("Solve with both methods"),
        t("Solving the MILP …"),
    )
    if solved is None:
        return
    formats = {
        t("Purchase cost, €"): ",.4f",
        t("Lower bound, €"): ",.4f",
        TERMS["gap"].name: ".3%",
        f"{TERMS['bought_local_kwh'].name}, kWh": ",.1f",
        t("Time, s"): ",.2f",
    }
    rows = [
        (r.purchase_cost_eur, r.lower_bound_eur, r.gap, r.flows.totals["bought_local_kwh"].sum(), r.solve_seconds)
        for r in solved
    ]
    table = pd.DataFrame(rows, columns=list(formats))
    table.insert(0, t("Method"), [t("MILP (PuLP and HiGHS)"), t("Fast solver")])
    widgets.table(table, formats, {TERMS["gap"].name: TERMS["gap"].help})
    widgets.notes(solved[0].notes)
    st.caption(t("The purchase cost is the paper's objective: what members pay for energy. It is not a bill."))


def _solve_both(
    scenario: Scenario, window: Profiles, gap: float, limit_s: float, progress: Progress
) -> tuple[MarketResult, MarketResult]:
    reference = trade(scenario, window, solver="milp", gap=gap, time_limit_s=limit_s, progress=progress)
    return reference, trade(scenario, window)
