"""The same model in general tools. Each function returns the purchase cost in euros."""

from __future__ import annotations

import logging
import warnings

import highspy
import numpy as np
import pandas as pd
import pulp

from engine.core.progress import silent
from engine.market import build_tariff, reference
from engine.market.highs import COST_SCALE
from engine.market.problem import build_problem
from engine.meters import build_houses
from engine.profiles import Profiles
from engine.scenario import Scenario

# HiGHS's ways to solve an LP. Without crossover, the interior-point method stops at the optimal cost, which is enough.
HIGHS_METHODS: dict[str, dict[str, str]] = {
    "interior point": {"solver": "ipx", "run_crossover": "off"},
    "interior point, HiPO": {"solver": "hipo", "run_crossover": "off"},
    "simplex": {"solver": "simplex"},
}


class OneLp:
    """The reference model without its binaries, built once by PuLP and then solved by HiGHS alone."""

    def __init__(self, scenario: Scenario, profiles: Profiles) -> None:
        problem = build_problem(scenario, build_houses(scenario, profiles), build_tariff(scenario), False)
        model = reference.ReferenceModel(problem, None, silent, binaries=False)
        solver = pulp.HiGHS(msg=False)
        solver.createAndConfigureSolver(model.milp)
        solver.buildSolverModel(model.milp)
        self._lp = model.milp.solverModel.getLp()
        self._eur_per_unit = model.unit_kwh / COST_SCALE * scenario.prices.grid_ct / 100

    def solve(self, options: dict[str, str], time_limit_s: float) -> float | None:
        """None if this build of HiGHS lacks the method, or it finds no optimum in time."""
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("time_limit", time_limit_s)
        for name, value in options.items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                return None
        highs.passModel(self._lp)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return highs.getInfo().objective_function_value * self._eur_per_unit


def pypsa_lp(scenario: Scenario, profiles: Profiles) -> float:
    """A bus per seller and per buyer, a link per pair, and a storage unit per battery. Own use does not come first."""
    import pypsa

    logging.disable(logging.WARNING)
    tariff, step_h = build_tariff(scenario), profiles.grid.step_h
    buyers, sellers = [f"house {r}" for r in tariff.buyer_rows], [f"roof {r}" for r in tariff.seller_rows]
    demand_kw = pd.DataFrame(profiles.demand_kwh[tariff.buyer_rows].T / step_h, columns=buyers)
    supply_kw = pd.DataFrame(profiles.generation_kwh[tariff.seller_rows].T / step_h, columns=sellers)
    ample_kw = float(demand_kw.max().sum() + supply_kw.max().sum())
    with warnings.catch_warnings(action="ignore"):
        network = pypsa.Network()
        network.set_snapshots(demand_kw.index)
        network.snapshot_weightings = network.snapshot_weightings * step_h
        network.add("Bus", buyers + sellers)
        network.add("Load", buyers, bus=buyers, p_set=demand_kw)
        network.add("Generator", buyers, bus=buyers, p_nom=ample_kw, marginal_cost=scenario.prices.grid_ct)
        network.add("Generator", sellers, bus=sellers, p_nom=ample_kw, p_max_pu=supply_kw / ample_kw)
        network.add(
            "Link", [f"{seller} to {buyer}" for buyer in buyers for seller in sellers], p_nom=ample_kw,
            bus0=sellers * len(buyers), bus1=np.repeat(buyers, len(sellers)), marginal_cost=tariff.price_ct.ravel(),
        )  # fmt: skip
        for house, row in zip(buyers, tariff.buyer_rows, strict=True):
            if battery := scenario.members[row].battery:
                one_way = battery.round_trip_efficiency**0.5
                network.add(
                    "StorageUnit", house, bus=house, p_nom=battery.power_kw, efficiency_store=one_way,
                    efficiency_dispatch=one_way, max_hours=battery.capacity_kwh / battery.power_kw,
                )  # fmt: skip
        options = {"log_to_console": False, "output_flag": False, **HIGHS_METHODS["interior point"]}
        status = network.optimize(solver_name="highs", io_api="direct", **options)
    if status[0] != "ok":
        raise RuntimeError(f"PyPSA found no optimum: {status}")
    return network.objective / 100
