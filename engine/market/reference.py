"""The market as the mixed-integer linear programme of Schindler et al., equations 2 to 13, in PuLP.

Indices are the paper's: buyer i, seller j, step k. Amounts are energy per step, so the paper's step length T
is 1, and prices are shares of the grid price. This is the slow reference that the fast solver is tested against.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pulp

from engine.core.messages import InputError
from engine.core.progress import Progress, part_of
from engine.core.timegrid import Floats
from engine.market import highs
from engine.market.network import Stock
from engine.market.problem import MarketProblem
from engine.market.settle import Wish

Terms = defaultdict[tuple[int, int], list[Any]]

_PROGRESS_S = 30  # HiGHS cannot tell how far it is, so the bar covers 63 % of what is left in this time
_LEAST_TIME_S = 1e-6  # HiGHS refuses a limit below 0, as after the deadline


@dataclass(frozen=True, eq=False)
class Answer:
    """Cost and bound are in kWh at the grid price, less the worth of the closing stock."""

    wish: Wish
    cost: float
    bound: float
    timed_out: bool


class ReferenceModel:
    """One method per family of equations."""

    def __init__(
        self, problem: MarketProblem, closing: Stock | None, progress: Progress, binaries: bool = True
    ) -> None:
        self.problem, self.milp = problem, pulp.LpProblem("market", pulp.LpMinimize)
        # The solver's tolerances are absolute, so energy is counted in units of the problem's own size.
        self.unit_kwh = float(problem.demand_kwh.max(initial=0) + sum(x.habit_kwh.max() for x in problem.loads)) or 1.0
        self.costs: list[Any] = []
        self.inflow: Terms = defaultdict(list)  # by (i, k): the sum over j of L_ijk
        self.outflow: Terms = defaultdict(list)  # by (j, k): the sum over i of L_ijk
        self.use: Terms = defaultdict(list)  # by (i, k): charge - discharge + flexible loads
        self.release: Terms = defaultdict(list)  # by (j, k): a shared battery's discharge
        self.runs: Terms = defaultdict(list)  # by (load, k)
        self.imports: Terms = defaultdict(list)  # by (i, k): L_grid
        self._variables = 0
        self.flexible_loads()
        for store in range(len(problem.stores)):
            progress(0)
            self.storage(store, closing, binaries)
        for k in range(problem.steps):
            progress(k / problem.steps)
            self.local_trades(k)
            self.demand_balance(k)
            self.production_balance(k)
        self.milp += pulp.lpSum(self.costs) * highs.COST_SCALE  # equation 2

    def amount(self, most_kwh: float | None = None, category: str = "Continuous") -> Any:
        self._variables += 1
        upper = None if most_kwh is None else float(most_kwh) / self.unit_kwh
        return self.milp.add_variable(f"x{self._variables}", 0, upper, category)

    def switch(self) -> Any:
        return self.amount(self.unit_kwh, "Integer")

    def local_trades(self, k: int) -> None:
        """L_ijk, and the first sum of equation 2. A member's own generation costs it nothing (equation 14)."""
        price = self.problem.price
        for j in range(price.shape[1]):
            if self.problem.supply_kwh[j, k] > 0 or self.release[j, k]:
                for i in np.flatnonzero(price[:, j] < 1).tolist():
                    local = self.amount()
                    self.inflow[i, k].append(local)
                    self.outflow[j, k].append(local)
                    self.costs.append(float(price[i, j]) * local)

    def demand_balance(self, k: int) -> None:
        """Equation 3: D - discharge + charge = Σ_j L + L_grid, and the second sum of equation 2."""
        for i, meter in reversed(list(enumerate(self.problem.meter.tolist()))):
            from_grid, demand = self.amount(), float(self.problem.demand_kwh[i, k]) / self.unit_kwh
            self.costs.append(from_grid)
            self.imports[i, k].append(from_grid)
            if meter != i:  # equipment behind a meter also draws on what the meter's side has
                passed_on = self.amount()
                self.use[meter, k].append(passed_on)
                self.use[i, k].append(-passed_on)
            self.milp += pulp.lpSum(self.inflow[i, k]) + from_grid - pulp.lpSum(self.use[i, k]) == demand

    def production_balance(self, k: int) -> None:
        """Equation 13: P = Σ_i L + P_grid."""
        for j, production_kwh in enumerate(self.problem.supply_kwh[:, k].tolist()):
            if self.outflow[j, k] or self.release[j, k]:
                sold = pulp.lpSum(self.outflow[j, k]) + self.amount()
                self.milp += sold - pulp.lpSum(self.release[j, k]) == production_kwh / self.unit_kwh

    def storage(self, n: int, closing: Stock | None, binaries: bool) -> None:
        """Equations 4 to 12, with losses. The printed 10 and 12 are garbled; 9 and 11 need no help from them."""
        stores, unit_kwh = self.problem.stores, self.unit_kwh
        one_way, before = float(stores.one_way[n]), float(stores.start_kwh[n]) / unit_kwh
        for k in range(self.problem.steps):
            most_in_kwh, most_out_kwh = float(stores.most_charge_kwh[n, k]), float(stores.most_discharge_kwh[n, k])
            soc = self.amount(stores.capacity_kwh[n])  # equation 5
            charge, discharge = self.amount(most_in_kwh), self.amount(most_out_kwh)  # equations 6 and 7
            self.milp += before + one_way * charge - (1 / one_way) * discharge == soc  # equation 4
            if binaries:
                charging, discharging = self.switch(), self.switch()
                self.milp += charging + discharging <= 1  # equation 8
                self.milp += charge <= most_in_kwh / unit_kwh * charging  # equation 9
                self.milp += discharge <= most_out_kwh / unit_kwh * discharging  # equation 11
            self.use[int(stores.inlet[n]), k].append(charge)
            if not stores.shared[n]:
                self.use[int(stores.outlet[n]), k].append(-discharge)
            elif most_out_kwh > 0:
                self.release[int(stores.outlet[n]), k].append(discharge)
            before = soc
        if closing is not None:  # a rolling plan is credited for what it leaves to the next
            useful = self.amount(closing.kwh[n])
            self.milp += useful <= before
            self.costs.append(-float((closing.value + closing.firmness)[n]) * useful)

    def flexible_loads(self) -> None:
        """Not in the paper: a load runs within its window and power, and gets each window's need."""
        for n, load in enumerate(self.problem.loads):
            in_window: defaultdict[int, list[Any]] = defaultdict(list)
            for k in np.flatnonzero(load.is_open).tolist():
                run = self.amount(load.step_kwh)
                for terms in (in_window[load.window[k]], self.use[load.owner, k], self.runs[n, k]):
                    terms.append(run)
            for window, runs in in_window.items():
                self.milp += pulp.lpSum(runs) == float(load.need_kwh[window]) / self.unit_kwh

    def solve(self, gap: float, time_limit_s: float, progress: Progress) -> Answer:
        started = time.monotonic()

        class Solver(pulp.HiGHS):
            def callSolver(self, lp: Any, **_: Any) -> None:
                highs.run(lp.solverModel, lambda: progress(1 - math.exp((started - time.monotonic()) / _PROGRESS_S)))

        self.milp.solve(Solver(msg=False, gapRel=gap, timeLimit=max(time_limit_s, _LEAST_TIME_S)))
        status, info = self.milp.solverModel.getModelStatus(), self.milp.solverModel.getInfo()
        timed_out = status == highspy.HighsModelStatus.kTimeLimit
        is_mip = info.mip_node_count >= 0
        if timed_out and not (is_mip and info.primal_solution_status == highspy.kSolutionStatusFeasible):
            raise InputError(
                "The MILP found no answer within its time limit. "
                "Raise the limit, choose a shorter period, or use the default solver."
            )
        if not timed_out and status != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS found no optimum: {status}")
        problem, scale = self.problem, self.unit_kwh / highs.COST_SCALE
        run_kwh = self._values(self.runs, len(problem.loads))
        import_kwh = self._values(self.imports, len(problem.price))
        for load, kwh in zip(problem.loads, run_kwh, strict=True):  # what the grid supplies may as well run by habit
            from_grid_kwh = np.minimum(kwh, import_kwh[load.owner])
            import_kwh[load.owner] -= from_grid_kwh
            kwh[:] = load.completed(kwh - from_grid_kwh)
        released_kwh = self._values(self.outflow, len(problem.supply_kwh))[problem.stores.outlet[problem.stores.shared]]
        wish = Wish(self._values(self.inflow, len(problem.price)), released_kwh, run_kwh)
        bound = info.mip_dual_bound if is_mip else info.objective_function_value
        return Answer(wish, info.objective_function_value * scale, bound * scale, timed_out)

    def _values(self, terms: Terms, rows: int) -> Floats:
        kwh = np.zeros((rows, self.problem.steps))
        for cell, variables in terms.items():
            kwh[cell] = sum(variable.varValue or 0.0 for variable in variables)
        return np.maximum(kwh, 0) * self.unit_kwh


def solve(problem: MarketProblem, closing: Stock | None, gap: float, deadline: float, progress: Progress) -> Answer:
    """Build and solve. `deadline` is a reading of `time.monotonic`."""
    model = ReferenceModel(problem, closing, part_of(progress, 0, 0.2))
    return model.solve(gap, deadline - time.monotonic(), part_of(progress, 0.2, 1))
