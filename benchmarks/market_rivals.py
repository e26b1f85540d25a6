"""The same model in general tools. Each function returns the purchase cost in euros."""

from __future__ import annotations

import logging
import warnings

import numpy as np
import pandas as pd

from engine.market import build_tariff, reference
from engine.market.problem import build_problem
from engine.meters import build_houses
from engine.profiles import Profiles
from engine.progress import silent
from engine.scenario import Scenario


def pulp_lp(scenario: Scenario, profiles: Profiles) -> tuple[float, float]:
    """The reference model without its binaries, as one LP. Also returns the seconds spent in HiGHS alone."""
    problem = build_problem(scenario, build_houses(scenario, profiles), build_tariff(scenario), False)
    model = reference.Model(problem, None, silent, binaries=False)
    cost_eur = model.solve(0, 3600, silent).cost * scenario.prices.grid_ct / 100
    return cost_eur, model.milp.solverModel.getRunTime()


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
        status = network.optimize(solver_name="highs", io_api="direct", log_to_console=False, output_flag=False)
    if status[0] != "ok":
        raise RuntimeError(f"PyPSA found no optimum: {status}")
    return network.objective / 100
