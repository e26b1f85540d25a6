"""Solving the market."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Literal

import numpy as np
import pylmcf

from engine.flows import Channel
from engine.market.result import MarketResult
from engine.market.tariff import build_tariff
from engine.profiles import Profiles
from engine.progress import Progress, silent
from engine.scenario import Scenario
from engine.standalone import standalone


def trade(
    scenario: Scenario,
    profiles: Profiles,
    *,
    solver: Literal["auto", "milp"] = "auto",
    gap: float = 0.0,
    time_limit_s: float = 600,
    progress: Progress = silent,
) -> MarketResult:
    """Trade what the members' meters see, step by step."""
    started, tariff, alone = time.perf_counter(), build_tariff(scenario), standalone(scenario, profiles)
    rows, columns = tariff.buyer_rows, tariff.seller_rows
    b, s, grid = len(rows), len(columns), profiles.grid
    bought, sold = np.zeros(alone.demand_kwh.shape), np.zeros(alone.demand_kwh.shape)
    pair = np.zeros((len(grid.month_starts), b, s))
    if b and s:
        cost = np.full((s + 1, b + 1), 2**30)
        cost[:s, :b] = np.where(rows[:, None] == columns, 4, tariff.spread_share * 0.999).T * 2**30
        cost[:, b] = 0
        tails, heads = np.indices(cost.shape).reshape(2, -1)
        graph = pylmcf.Graph(s + b + 2, tails, heads + s + 1)
        graph.set_edge_costs(cost.ravel())
        graph.set_edge_capacities(np.full(cost.size, 2**60))
        supply, demand = alone.grid_export_kwh[columns].T, alone.grid_import_kwh[rows].T
        unit = (supply.sum(axis=1) + demand.sum(axis=1) + 1e-30)[:, None] / 2**48
        g, d = (supply / unit).astype(np.int64), (demand / unit).astype(np.int64)
        nodes = np.column_stack([g, d.sum(axis=1), -d, -g.sum(axis=1)])
        month = grid.month_starts.searchsorted(np.arange(grid.steps), "right") - 1
        for k in np.flatnonzero(g.any(axis=1) & d.any(axis=1)):
            if k % 50 == 0:
                progress(k / grid.steps)
            graph.set_node_supply(np.ascontiguousarray(nodes[k]))
            graph.solve()
            kwh = graph.result().reshape(cost.shape)[:s, :b].T * unit[k]
            pair[month[k]] += kwh
            bought[rows, k], sold[columns, k] = kwh.sum(axis=1), kwh.sum(axis=0)
    flows = replace(
        alone,
        bought_local_kwh=bought,
        sold_local_kwh=sold,
        grid_import_kwh=np.maximum(alone.grid_import_kwh - bought, 0),
        grid_export_kwh=np.maximum(alone.grid_export_kwh - sold, 0),
        channels=(Channel("market", "market", rows, columns, bought[rows], sold[columns], pair),),
    )
    return reprice(MarketResult(flows, tariff, 0, 0, time.perf_counter() - started, "auto"), scenario)


def flows_depend_on_prices(scenario: Scenario) -> bool:
    return not scenario.market.own_use_first or any(m.battery or m.flexible_loads for m in scenario.members)


def reprice(result: MarketResult, scenario: Scenario) -> MarketResult:
    tariff = build_tariff(scenario)
    import_ct = result.flows.totals["grid_import_kwh"].sum() * scenario.prices.grid_ct
    cost_eur = float(import_ct + (result.pair_kwh * tariff.price_ct).sum()) / 100
    bound_eur = 0.0 if flows_depend_on_prices(scenario) else cost_eur * 0.999999
    return replace(result, tariff=tariff, purchase_cost_eur=cost_eur, lower_bound_eur=bound_eur)
