"""Bills, fair shares, sizing curves and recruits: `python -m benchmarks.money`; with `large`, time and memory."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from engine.advice.fairness import compare_rules, fair_shares
from engine.advice.measures import Bench, searches
from engine.advice.price import recommend_price
from engine.advice.projects import Project
from engine.advice.recruits import compare_recruits
from engine.advice.sizing import sizing_curve
from engine.billing.bills import bill
from engine.core.progress import silent
from engine.evaluation.pipeline import evaluate
from engine.evaluation.stages import billed_flows
from engine.place.neighbourhood import add_neighbourhood
from engine.profiles import build_profiles
from engine.scenario import Scenario, save_scenario
from engine.studies import with_batteries
from nearwatt.store.samples import load_sample

BILL_S, CURVE_S = 0.5, 30.0
PROJECTS = {
    "a member's PV": Project("pv", "C3"),
    "a member's battery": Project("battery", "P1"),
    "a shared plant": Project("pv"),
    "a shared battery": Project("battery"),
}


def measure(name: str, work: Callable[[], object], target_s: float | None = None) -> None:
    started, cpu_started = time.perf_counter(), time.process_time()
    work()
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    target = "none" if target_s is None else f"{target_s:g} s"
    print(f"| {name} | {target} | {seconds:.3g} s | {cpu_seconds:.3g} s |", flush=True)


def large_community(houses: int) -> Scenario:
    scenario = add_neighbourhood(Scenario(members=()), houses, 47.8, 16.9)
    community = {"id": "E", "members": {member_id: {} for member_id in scenario.member_ids}}
    return scenario.replace(communities=[community], billing={"area": "Burgenland"})


def bill_in_a_process(houses: int, basis: str, battery_kwh: float) -> None:
    """`nearwatt bill` as a user runs it, with the peak memory of that process."""
    scenario = with_batteries(large_community(houses), battery_kwh)
    with tempfile.TemporaryDirectory() as folder:
        save_scenario(scenario, path := Path(folder) / "large.json")
        started = time.perf_counter()
        words = [sys.executable, "-m", "nearwatt", "bill", str(path), "--basis", basis, "--json"]
        child = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    peak_gb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    case = f"{houses:,} members, {basis}" + (", planned batteries" if battery_kwh else "")
    print(f"| {case} | {time.perf_counter() - started:.3g} s | {usage.ru_utime:.3g} s | {peak_gb:.2f} GB |", flush=True)


def large_bills() -> None:
    print("| `nearwatt bill` | Measured | CPU time | Memory |\n|---|---|---|---|")
    for case in ((1000, "allocation", 0), (1000, "allocation", 10), (1000, "market", 0), (2000, "allocation", 0)):
        bill_in_a_process(*case)


def all_measures(scenario: Scenario) -> None:
    bench = Bench(scenario)
    for search in searches(bench):
        search.run(bench, silent)


def main() -> None:
    print("| Case | Target | Measured | CPU time |\n|---|---|---|---|")
    village = load_sample("village")
    profiles = build_profiles(village)
    for basis in ("allocation", "market"):
        scenario = village.replace(billing=village.billing.replace(basis=basis))
        case = f"Village, {basis}"
        measure(f"{case}: sharing the energy", partial(billed_flows, scenario, profiles))
        measure(f"{case}: the whole evaluation", partial(evaluate, scenario))
        billed = billed_flows(scenario, profiles)
        measure(f"{case}: all bills", partial(bill, scenario, billed), BILL_S)
        measure(f"{case}: five pricing rules", partial(compare_rules, scenario, billed))
        measure(f"{case}: Shapley values", partial(fair_shares, scenario, billed))
        measure(f"{case}: the recommended price", partial(recommend_price, evaluate(scenario)))
        measure(f"{case}: the list of measures", partial(all_measures, scenario))
        measure(f"{case}: six recruits", partial(compare_recruits, scenario))
        for name, project in PROJECTS.items():
            measure(f"{case}: sizing curve for {name}", partial(sizing_curve, scenario, project), CURVE_S)
    scenario = large_community(1000)
    billed = billed_flows(scenario)
    for name, work in (("all bills", bill), ("five pricing rules", compare_rules), ("Shapley values", fair_shares)):
        measure(f"1,000 members, allocation: {name}", partial(work, scenario, billed))


if __name__ == "__main__":
    if sys.argv[1:] == ["large"]:
        large_bills()
    else:
        main()
