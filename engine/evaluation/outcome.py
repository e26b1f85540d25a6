"""Who gains how much by sharing: a summary of energy and money."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.flows import Flows
from engine.core.ratio import ratio
from engine.core.timegrid import Floats
from engine.scenario import Prices, Scenario


@dataclass(frozen=True, eq=False)
class Outcome:
    """Totals over the period, against every member on its own with the same equipment.

    `members` has one row per id: label, role, the sums of `Flows.totals`, and alone_eur, in_community_eur
    (both purchases minus sales and feed-in) and saving_eur.
    """

    members: pd.DataFrame
    self_sufficiency: float  # the share of demand that does not come from the grid
    self_sufficiency_alone: float
    kept_local: float  # the share of generation that is not exported
    export_kwh: float
    export_alone_kwh: float
    traded_kwh: float
    consumers_saving_eur: float
    producers_gain_eur: float  # prosumers and plants
    saving_eur: float  # everyone, a shared battery included


def compare_with_alone(scenario: Scenario, flows: Flows, alone: Flows, pair_price_ct: Floats | None = None) -> Outcome:
    """The papers' view, energy only: market trades by `pair_price_ct`, pooled energy halfway between feed-in and grid.

    The bills that people pay come from `evaluate`.
    """
    prices = scenario.prices
    local_eur = np.zeros(len(flows.member_ids))
    for channel in flows.channels:
        if channel.pair_kwh is not None and pair_price_ct is not None:
            pair_eur = channel.pair_kwh.sum(axis=0) * pair_price_ct / 100
            paid_eur, earned_eur = pair_eur.sum(axis=1), pair_eur.sum(axis=0)
        else:
            middle_eur = (prices.grid_ct + prices.feed_in_ct) / 200
            paid_eur, earned_eur = (kwh.sum(axis=1) * middle_eur for kwh in (channel.bought_kwh, channel.sold_kwh))
        local_eur[channel.buyer_rows] += paid_eur
        local_eur[channel.seller_rows] -= earned_eur

    table = flows.totals.copy()
    table.insert(0, "label", [member.label for member in scenario.members])
    table.insert(1, "role", [member.role for member in scenario.members])
    table["alone_eur"] = _grid_eur(alone, prices)
    table["in_community_eur"] = _grid_eur(flows, prices) + local_eur
    table["saving_eur"] = table["alone_eur"] - table["in_community_eur"]
    return summarise(table, alone.totals)


def summarise(table: pd.DataFrame, alone: pd.DataFrame) -> Outcome:
    """`table` becomes `Outcome.members`, and `alone` has the columns of `Flows.totals`."""
    saving_eur = table["saving_eur"]
    export_kwh, generation_kwh = float(table["grid_export_kwh"].sum()), float(table["generation_kwh"].sum())
    return Outcome(
        members=table,
        self_sufficiency=self_sufficiency(table),
        self_sufficiency_alone=self_sufficiency(alone),
        kept_local=1 - ratio(export_kwh, generation_kwh, otherwise=1.0),
        export_kwh=export_kwh,
        export_alone_kwh=float(alone["grid_export_kwh"].sum()),
        traded_kwh=float(table.loc[table["role"] != "storage", "bought_local_kwh"].sum()),
        consumers_saving_eur=float(saving_eur[table["role"] == "consumer"].sum()),
        producers_gain_eur=float(saving_eur[table["role"].isin(["prosumer", "plant"])].sum()),
        saving_eur=float(saving_eur.sum()),
    )


def self_sufficiency(totals: pd.DataFrame) -> float:
    demand_kwh, import_kwh = totals[["demand_kwh", "grid_import_kwh"]].sum()
    return max(0.0, 1 - ratio(import_kwh, demand_kwh, otherwise=1.0))


def _grid_eur(flows: Flows, prices: Prices) -> pd.Series:
    totals = flows.totals
    return (totals["grid_import_kwh"] * prices.grid_ct - totals["grid_export_kwh"] * prices.feed_in_ct) / 100
