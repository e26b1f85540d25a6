"""Edited scenarios set against the present one, in the same money."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from engine.allocation.criteria import OrderRanges, distinct_orders
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.progress import Progress, part_of, silent
from engine.evaluation.pipeline import Evaluation, covers_a_year, evaluate
from engine.evaluation.stages import LastResults
from engine.profiles.align import choose_grid
from engine.scenario import Scenario
from engine.scenario.sharing import with_sharing


@dataclass(frozen=True, eq=False)
class Shift:
    """Who gains and who loses by a change, in euros by member id, the largest first."""

    gains_eur: pd.Series
    losses_eur: pd.Series


def gain_eur(before: Evaluation, after: Evaluation) -> pd.Series:
    """How much less each member pays after a change. One who was absent before paid nothing."""
    bills_eur = after.members["in_community_eur"]
    return before.members["in_community_eur"].reindex(bills_eur.index, fill_value=0.0) - bills_eur


def shift(before: Evaluation, after: Evaluation) -> Shift:
    """Less than half a cent counts as no change."""
    change_eur = gain_eur(before, after)
    gains, losses = (eur[eur >= HALF_A_CENT_EUR].sort_values(ascending=False) for eur in (change_eur, -change_eur))
    return Shift(gains, losses)


def order_ranges(scenario: Scenario, progress: Progress = silent) -> OrderRanges:
    """Evaluate every order that can make a difference, or as many as the scenario's size allows."""
    by_order, memo, tables = with_sharing(scenario, "order"), LastResults(), []
    orders, complete, by_priority = distinct_orders(by_order, choose_grid(scenario).steps)
    for number, order in enumerate(orders):
        ordered = by_order.replace(allocation=by_order.allocation.replace(order=order))
        stage = part_of(progress, number / len(orders), (number + 1) / len(orders))
        tables.append(evaluate(ordered, stage, memo, covers_a_year(choose_grid(scenario))).members)
    return OrderRanges(
        orders=orders,
        complete=complete,
        saving_eur=pd.DataFrame({at: table["saving_eur"] for at, table in enumerate(tables)}),
        self_coverage_kwh=pd.DataFrame({at: table["bought_local_kwh"] for at, table in enumerate(tables)}),
        by_priority=by_priority,
    )


def saving_by_spread(evaluation: Evaluation, spreads_ct: Sequence[float], progress: Progress = silent) -> pd.DataFrame:
    """Schindler et al.'s figure 2: the same flows billed anew at each spread, which moves the feed-in price."""
    scenario, rows = evaluation.scenario, []
    for number, spread_ct in enumerate(spreads_ct):
        progress(number / len(spreads_ct))
        prices = scenario.prices.replace(feed_in_ct=max(scenario.prices.grid_ct - spread_ct, 0))
        found = evaluation.rebilled(scenario.replace(prices=prices))
        lines = found.bills.in_community
        income_eur = -float(lines["sales_eur"].sum() + lines["feed_in_eur"].sum())
        rows.append((spread_ct, found.outcome.consumers_saving_eur, found.outcome.producers_gain_eur, income_eur))
    return pd.DataFrame(rows, columns=["spread_ct", "consumers_saving_eur", "producers_gain_eur", "sellers_income_eur"])
