"""From the solver's buyers and sellers back to members."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.core.flows import BATTERY_QUANTITIES, QUANTITIES, Channel, Flows
from engine.core.memory import sparse_zeros
from engine.core.timegrid import Bools, Floats, Ints
from engine.market.problem import MarketProblem
from engine.market.settle import Operation
from engine.market.tariff import Tariff
from engine.meters import Houses, battery, meter_flows, run_for_own_use

_STEPS_AT_ONCE = 1_000  # reordering so many needs only a small copy


def member_flows(problem: MarketProblem, operation: Operation, houses: Houses) -> Flows:
    """Uses up the arrays of `problem` and `operation`: a large community has no memory to spare for copies."""
    stores, shape = problem.stores, houses.demand_kwh.shape
    own_use, sold, grid_export, charge, discharge, stored = (sparse_zeros(shape) for _ in range(6))

    # Buyers: import = need - bought.
    demand_kwh = houses.demand_kwh.copy() if problem.loads else houses.demand_kwh
    for load, run_kwh in zip(problem.loads, operation.run_kwh, strict=True):
        demand_kwh[problem.buyer_rows[load.owner]] += run_kwh
    unmet_kwh = np.subtract(operation.need_kwh, operation.bought_kwh, out=operation.need_kwh)
    grid_import = _by_member(np.maximum(unmet_kwh, 0, out=unmet_kwh), problem.buyer_rows, shape)
    bought = _by_member(operation.bought_kwh, problem.buyer_rows, shape)

    # Sellers: export = supply - sold. What a member sold to itself is own use, not a trade.
    for j, row in enumerate(problem.seller_rows):
        own_kwh = operation.own_kwh[j]
        own_use[row] = houses.generation_kwh[row] - problem.supply_kwh[j] + own_kwh
        bought[row] = np.maximum(bought[row] - own_kwh, 0)
        sold[row] = np.maximum(operation.sold_kwh[j] - own_kwh, 0)
        grid_export[row] = np.maximum(problem.supply_kwh[j] - operation.sold_kwh[j], 0)

    # Batteries: intake = charge - discharge.
    rows = problem.buyer_rows[stores.inlet]
    intake_kwh = operation.intake_kwh
    charge[rows] = np.maximum(intake_kwh, 0)
    discharge[rows] = np.maximum(-intake_kwh, 0)
    stored[rows] = battery.levels_kwh(intake_kwh, stores.one_way, stores.capacity_kwh, stores.start_kwh)
    return Flows(
        grid=houses.grid,
        member_ids=houses.member_ids,
        demand_kwh=demand_kwh,
        generation_kwh=houses.generation_kwh,
        own_use_kwh=own_use,
        bought_local_kwh=bought,
        sold_local_kwh=sold,
        grid_import_kwh=grid_import,
        grid_export_kwh=grid_export,
        charge_kwh=charge,
        discharge_kwh=discharge,
        stored_kwh=stored,
    )


def add_time_outside(flows: Flows, houses: Houses, present: Mapping[int, Bools]) -> float:
    """Add to `flows` what members do on their own while they are not in the market. Returns their import then."""
    outside = houses.during({row: ~steps for row, steps in present.items()})
    alone, rows = meter_flows(outside, run_for_own_use(outside)), list(present)
    for name in (*QUANTITIES, *BATTERY_QUANTITIES):
        getattr(flows, name)[rows] += getattr(alone, name)[rows]
    return float(alone.grid_import_kwh[rows].sum())


def _by_member(kwh: Floats, rows: Ints, shape: tuple[int, ...]) -> Floats:
    """Sum buyers into their members' rows; in place, if every member is one buyer."""
    if len(rows) == len(set(rows.tolist())) == shape[0]:
        order = np.argsort(rows)
        for first in range(0, shape[1], _STEPS_AT_ONCE):
            steps = slice(first, first + _STEPS_AT_ONCE)
            kwh[:, steps] = kwh[order, steps]
        return kwh
    by_member_kwh = sparse_zeros(shape)
    for row, buyer_kwh in zip(rows, kwh, strict=True):
        by_member_kwh[row] += buyer_kwh
    return by_member_kwh


def pairs_by_tariff(problem: MarketProblem, pair_kwh: Floats, tariff: Tariff) -> Floats:
    """Monthly trades in the tariff's order, without own use."""
    traded_kwh = (pair_kwh * ~problem.own)[:, :, np.argsort(problem.seller_rows)]
    by_tariff_kwh = np.zeros((len(pair_kwh), *tariff.price_ct.shape))
    for i, place in enumerate(tariff.buyer_rows.searchsorted(problem.buyer_rows)):
        by_tariff_kwh[:, place] += traded_kwh[:, i]
    return by_tariff_kwh


def with_channel(flows: Flows, tariff: Tariff, pair_kwh: Floats) -> Flows:
    buyers, sellers = tariff.buyer_rows, tariff.seller_rows
    bought_kwh, sold_kwh = _rows(flows.bought_local_kwh, buyers), _rows(flows.sold_local_kwh, sellers)
    return replace(flows, channels=(Channel("market", "market", buyers, sellers, bought_kwh, sold_kwh, pair_kwh),))


def _rows(kwh: Floats, rows: Ints) -> Floats:
    """Without a copy, where the rows follow each other."""
    if rows.size and rows[-1] - rows[0] == len(rows) - 1:
        return kwh[rows[0] : rows[-1] + 1]
    return kwh[rows]
