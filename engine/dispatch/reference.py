"""The same task as a mixed-integer programme in PuLP: slow, plain, and what the search is tested against.

Indices are house i, circle k, step t and month m. Energy is in kWh per step, money in cents. Sharing is left free
within the stakes. That is what keys do if a circle's members have equal prices at which sharing pays; otherwise
keys do no better.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import highspy
import numpy as np
import pulp

from engine.core.timegrid import Floats
from engine.dispatch.problem import House, PeakPrice, Schedule, Store, Task
from engine.dispatch.rules import most_charge_kwh
from engine.meters.loads import Load

Series = list[Any]  # a PuLP expression per step


def optimum(task: Task, time_limit_s: float = 60) -> tuple[float, tuple[Schedule, ...]]:
    """The least cost in cents, and runs that reach it."""
    programme = _Programme(task)
    programme.milp.solve(pulp.HiGHS(msg=False, gapRel=1e-7, timeLimit=time_limit_s))
    if (status := programme.milp.solverModel.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS found no optimum: {status}")
    runs = tuple(
        Schedule(None if intake is None else _values(intake), tuple(_values(load) for load in loads))
        for intake, loads in programme.runs
    )
    return float(pulp.value(programme.milp.objective)), runs


def _values(series: Series) -> Floats:
    return np.array([pulp.value(term) or 0.0 for term in series])


class _Programme:
    """One method per family of equations."""

    def __init__(self, task: Task) -> None:
        self.task, self.steps, self.milp = task, range(task.grid.steps), pulp.LpProblem("dispatch", pulp.LpMinimize)
        self.costs: list[Any] = []
        self.runs: list[tuple[Series | None, list[Series]]] = []
        self.traded: defaultdict[tuple[int, int], Series] = defaultdict(list)  # by (k, t): bought, and sold as negative
        self.shortage: defaultdict[tuple[int, int], Series] = defaultdict(list)  # by (k, t): demand less supply
        self._variables = 0
        # More than any sum of flows, to switch a constraint off.
        self.ample_kwh = 1 + sum(
            float(h.import_kwh.max() + h.export_kwh.max())
            + sum(load.step_kwh for load in h.loads)
            + (h.store.step_kwh if h.store else 0)
            for h in task.houses
        )
        for house in sorted(task.houses, key=lambda house: house.has_shared_store):
            self.house(house)
        order = np.argsort(np.argsort([house.has_shared_store for house in task.houses], kind="stable"))
        self.runs = [self.runs[place] for place in order]
        for trades in self.traded.values():  # Σ_i bought_ikt = Σ_i sold_ikt
            self.milp += pulp.lpSum(trades) == 0
        self.milp += pulp.lpSum(self.costs) + self.amount(0)

    def amount(self, most: float | None = None, category: str = "Continuous") -> Any:
        self._variables += 1
        return self.milp.add_variable(f"x{self._variables}", 0, None if most is None else float(most), category)

    def either(self, one: Any, other: Any) -> None:
        """At most one of the two is above 0."""
        switch = self.amount(1, "Integer")
        self.milp += one <= self.ample_kwh * switch
        self.milp += other <= self.ample_kwh * (1 - switch)

    def house(self, house: House) -> None:
        """cost_i = Σ_t (buy_it · import_it − sell_it · export_it), before sharing, peaks and wear."""
        loads = [self.load(load) for load in house.loads]
        charge, discharge = self.battery(house, house.store) if house.store else ([0] * len(self.steps),) * 2
        self.runs.append(([c - d for c, d in zip(charge, discharge, strict=True)] if house.store else None, loads))
        imports, exports = [], []
        for t in self.steps:
            use = charge[t] - discharge[t] + pulp.lpSum(load[t] for load in loads)
            imported, exported, curtailed = self.meter(house, t, use)
            if house.store and house.export_limit_kwh < math.inf:  # nothing is discharged only to be curtailed
                self.either(discharge[t], curtailed)
            if house.store and not self.task.grid_charging:
                self.charge_from_surplus(house, t, charge[t], pulp.lpSum(load[t] for load in loads))
            self.costs.append(float(house.buy_ct[t]) * imported - float(house.sell_ct[t]) * exported)
            imports.append(imported)
            exports.append(exported)
        self.sharing(house, imports, exports)
        if house.peak:
            self.peaks(house.peak, imports)

    def load(self, load: Load) -> Series:
        """0 ≤ run_t ≤ power while the window is open, and Σ_t run_t = need in each window."""
        run = [self.amount(most_kwh) for most_kwh in load.most_kwh]
        for window, need_kwh in enumerate(load.need_kwh.tolist()):
            self.milp += pulp.lpSum(run[t] for t in np.flatnonzero(load.window == window)) == need_kwh
        return run

    def battery(self, house: House, store: Store) -> tuple[Series, Series]:
        """level_t = level_t−1 + η · charge_t − discharge_t / η, from 0 and within the capacity; never both at once."""
        charge = [self.amount(most_kwh) for most_kwh in most_charge_kwh(self.task, house)]
        discharge = [self.amount(store.step_kwh) for _ in self.steps]
        before = 0
        for t in self.steps:
            level = self.amount(store.capacity_kwh)
            self.milp += level == before + store.one_way * charge[t] - (1 / store.one_way) * discharge[t]
            self.either(charge[t], discharge[t])
            self.costs.append(store.wear_ct * discharge[t])
            before = level
        return charge, discharge

    def charge_from_surplus(self, house: House, t: int, charge: Any, loads: Any) -> None:
        """While it charges: charge ≤ export − loads at home; for a shared battery, share · charge ≤ −shortage_kt."""
        lacking = self.amount()
        if house.loads:
            self.milp += charge + loads - lacking <= float(house.export_kwh[t])
        elif house.has_shared_store:
            for stake in house.stakes:
                if stake.import_share > 0 and stake.first <= t < stake.stop:
                    self.milp += stake.import_share * charge + pulp.lpSum(self.shortage[stake.circle, t]) <= lacking
        else:
            return
        self.either(charge, lacking)

    def meter(self, house: House, t: int, use: Any) -> tuple[Any, Any, Any]:
        """With the meter's own values a and b, and use = taken − given:

        import = max(a − given, 0) + max(taken − b, 0)
        export + curtailed = max(b − taken, 0) + max(given − a, 0), and curtailed = 0 below the limit
        """
        a, b, limit_kwh = float(house.import_kwh[t]), float(house.export_kwh[t]), house.export_limit_kwh
        if not house.is_flexible:
            return a, min(b, limit_kwh), 0
        imported, offered = self.amount(), self.amount()
        self.milp += imported - offered == a - b + use
        if min(a, b) == 0:
            self.either(imported, offered)
        else:
            covered, absorbed, more_in, more_out = self.amount(a), self.amount(b), self.amount(), self.amount()
            self.milp += imported == a - covered + more_in
            self.milp += offered == b - absorbed + more_out
            self.either(covered + more_out, absorbed + more_in)
            self.either(more_in, b - absorbed)
            self.either(more_out, a - covered)
        if limit_kwh == math.inf:
            return imported, offered, 0
        exported, curtailed = self.amount(min(limit_kwh, self.ample_kwh)), self.amount()
        self.milp += exported + curtailed == offered
        self.either(curtailed, min(limit_kwh, self.ample_kwh) - exported)
        return imported, exported, curtailed

    def sharing(self, house: House, imports: Series, exports: Series) -> None:
        """bought_ikt ≤ share_ik · import_it spares buy − charges, and sold_ikt ≤ share_ik · export_it forgoes sell.

        Where communities pass their leftovers on, any of them may take all, and only the sums are limited.
        """
        for t in self.steps:
            all_bought, all_sold = [], []
            for stake in house.stakes:
                if not stake.first <= t < stake.stop:
                    continue
                shares = stake.import_share, stake.export_share
                in_share, out_share = (math.ceil(share) for share in shares) if house.passes_on else shares
                bought, sold = self.amount(), self.amount()
                self.milp += bought <= in_share * imports[t]
                self.milp += sold <= out_share * exports[t]
                self.costs.append(float(stake.charges_ct[t] - house.buy_ct[t]) * bought)
                self.costs.append(float(stake.sale_ct[t] + house.sell_ct[t]) * sold)
                self.traded[stake.circle, t].append(bought - sold)
                self.shortage[stake.circle, t].append(stake.import_share * imports[t] - stake.export_share * exports[t])
                all_bought.append(bought)
                all_sold.append(sold)
            if all_bought:
                self.milp += pulp.lpSum(all_bought) <= imports[t]
                self.milp += pulp.lpSum(all_sold) <= exports[t]

    def peaks(self, price: PeakPrice, imports: Series) -> None:
        """lower_m + upper_m ≥ the minimum and each import_t of the month; upper_m = 0 until lower_m is at the tier."""
        edges = [*self.task.grid.month_starts.tolist(), self.task.grid.steps]
        for m, minimum_kwh in enumerate(price.minimum_kwh.tolist()):
            tier_kwh = min(float(price.above_kwh[m]), self.ample_kwh + minimum_kwh)
            lower, upper = self.amount(tier_kwh), self.amount()
            for least in (minimum_kwh, *imports[edges[m] : edges[m + 1]]):
                self.milp += lower + upper >= least
            if price.above_ct_per_kwh[m] < price.ct_per_kwh[m]:
                self.either(upper, tier_kwh - lower)
            self.costs.append(float(price.ct_per_kwh[m]) * lower + float(price.above_ct_per_kwh[m]) * upper)
