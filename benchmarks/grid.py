"""The power flow for a year of quarter hours on one synthetic grid of several sizes, and the steps around it."""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from engine.grid.check import check_loads
from engine.grid.hosting import pv_headroom
from engine.grid.layout import feeders_of
from engine.grid.loads import loads_of
from engine.profiles import build_profiles
from engine.scenario import Scenario

HOUSES_PER_FEEDER = 15
TARGETS = {30: "1 s", 300: "5 s, 1 GB", 900: "linear"}


def village(nodes: int) -> Scenario:
    """Feeders of 15 houses, each with a joint and a house cable. Every third house has PV."""
    members, cables = [], []
    for house in range(nodes // 2):
        generation = {"pv_kwp": 8} if house % 3 == 0 else None
        members.append({"id": f"H{house}", "demand": {"annual_kwh": 4000}, "generation": generation})
        before = f"J{house - 1}" if house % HOUSES_PER_FEEDER else "transformer"
        cables.append({"from": before, "to": f"J{house}", "length_m": 30})
        cables.append({"from": f"J{house}", "to": f"H{house}", "length_m": 20, "r_ohm_per_km": 0.642, "max_a": 142})
    return Scenario.parse({"members": members, "network": {"cables": cables}})


def measure(nodes: int) -> tuple[float, float, float, float]:
    scenario = village(nodes)
    profiles = build_profiles(scenario)
    net_kwh = np.subtract(profiles.demand_kwh, profiles.generation_kwh)
    runs = []
    for _ in range(3):
        started, processor = time.perf_counter(), time.process_time()
        feeders = feeders_of(scenario)
        check = check_loads(feeders, loads_of(feeders, profiles.grid, scenario.member_ids, net_kwh))
        runs.append((time.perf_counter() - started, time.process_time() - processor))
    started = time.perf_counter()
    pv_headroom(scenario, check, scenario.member_ids[-1])
    return *min(runs), time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    for nodes, target in TARGETS.items():
        # A fresh process each, so that its peak of memory is this size's own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            wall_s, processor_s, headroom_s, memory_gb = pool.submit(measure, nodes).result()
        print(
            f"{nodes} nodes (target: {target}): {wall_s:.2f} s, {processor_s:.2f} s of processor time "
            f"({1000 * processor_s / nodes:.1f} ms a node), {memory_gb:.2f} GB; room for PV {headroom_s:.2f} s"
        )


if __name__ == "__main__":
    main()
