"""One dynamic community with equal prices as a linear programme for HiGHS, in its smallest form.

    minimise  Σ charges · import_i  +  (buy − charges) · shortage  −  sell · surplus  +  peaks

Houses without a battery are constants, and nothing keeps a battery from charging and discharging at once.
"""

from __future__ import annotations

import time
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from engine.dispatch.problem import Schedule, Task, dot

METHODS: dict[str, dict[str, Any]] = {
    "interior point": {"solver": "ipx", "run_crossover": "off"},
    "dual simplex": {"solver": "simplex"},
    "first order (PDLP)": {"solver": "pdlp"},
    "first order (HiPDLP)": {"solver": "hipdlp"},
}


def solve(task: Task, options: dict[str, Any], limit_s: float) -> tuple[float | None, float, float]:
    """The least cost in euros, or None if HiGHS does not get there; and its seconds on the clock and the processor."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "time_limit": float(limit_s), **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            return None, 0.0, 0.0
    highs.passModel(_programme(task))
    started, used = time.perf_counter(), time.process_time()
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    cost_eur = highs.getInfo().objective_function_value / 100 if is_solved else None
    return cost_eur, time.perf_counter() - started, time.process_time() - used


def _programme(task: Task) -> highspy.HighsLp:
    steps, first = task.grid.steps, task.houses[0]
    charges_ct, one, inf = first.stakes[0].charges_ct, sparse.eye_array(steps), np.inf
    month = np.searchsorted(task.grid.month_starts, np.arange(steps), side="right") - 1
    in_month = sparse.csr_array((np.ones(steps), (np.arange(steps), month)))
    columns: list[tuple[Any, ...]] = []  # cost, least and most
    rows: list[tuple[Any, ...]] = []  # terms by column, least and most

    def column(cost: Any, most: Any = inf, least: Any = 0.0, count: int = steps) -> int:
        columns.append(tuple(np.broadcast_to(value, count) for value in (cost, least, most)))
        return len(columns) - 1

    pool = {column(first.buy_ct - charges_ct): one, column(-first.sell_ct): -one}
    constant_ct = 0.0
    for house in task.houses:
        if (store := house.store) is None:
            constant_ct += house.cost_ct(Schedule(), task.grid) + dot(house.export_kwh, house.sell_ct)
            constant_ct += dot(house.import_kwh, charges_ct - house.buy_ct)
            continue
        charge, discharge = column(0.0, store.step_kwh), column(store.wear_ct, store.step_kwh)
        level, imported = column(0.0, store.capacity_kwh), column(charges_ct)
        change = one - sparse.eye_array(steps, k=-1)
        rows.append(({level: change, charge: -store.one_way * one, discharge: one / store.one_way}, 0.0, 0.0))
        rows.append(({imported: one, charge: -one, discharge: one}, house.import_kwh - house.export_kwh, inf))
        pool |= {charge: -one, discharge: one}
        if peak := house.peak:
            lower = column(peak.ct_per_kwh, peak.above_kwh, peak.minimum_kwh, in_month.shape[1])
            upper = column(peak.above_ct_per_kwh, count=in_month.shape[1])
            rows.append(({lower: in_month, upper: in_month, imported: -one}, 0.0, inf))
    net_kwh = sum(house.import_kwh - house.export_kwh for house in task.houses)
    rows.append((pool, net_kwh, net_kwh))

    matrix = sparse.block_array([[terms.get(c) for c in range(len(columns))] for terms, _, _ in rows], format="csc")
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.offset_ = constant_ct
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = (np.concatenate(part) for part in zip(*columns, strict=True))
    lp.row_lower_, lp.row_upper_ = (np.concatenate([np.broadcast_to(row[k], steps) for row in rows]) for k in (1, 2))
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    return lp
