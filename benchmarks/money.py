"""Bills, fair shares, sizing curves and recruits: `python -m benchmarks.money`."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

from engine.economics import Project, bill, billed_flows, compare_recruits, compare_rules, fair_shares, sizing_curve
from engine.neighbourhood import add_neighbourhood
from engine.profiles import build_profiles
from engine.scenario import Scenario
from nearwatt.samples import load_sample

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


def main() -> None:
    print("| Case | Target | Measured | CPU time |\n|---|---|---|---|")
    village = load_sample("village")
    profiles = build_profiles(village)
    for basis in ("allocation", "market"):
        scenario = village.replace(billing=village.billing.replace(basis=basis))
        case = f"Village, {basis}"
        measure(f"{case}: sharing the energy", partial(billed_flows, scenario, profiles))
        billed = billed_flows(scenario, profiles)
        measure(f"{case}: all bills", partial(bill, scenario, billed), BILL_S)
        measure(f"{case}: five pricing rules", partial(compare_rules, scenario, billed))
        measure(f"{case}: Shapley values", partial(fair_shares, scenario, billed))
        measure(f"{case}: six recruits", partial(compare_recruits, scenario))
        for name, project in PROJECTS.items():
            measure(f"{case}: sizing curve for {name}", partial(sizing_curve, scenario, project), CURVE_S)
    scenario = large_community(1000)
    billed = billed_flows(scenario)
    for name, work in (("all bills", bill), ("five pricing rules", compare_rules), ("Shapley values", fair_shares)):
        measure(f"1,000 members, allocation: {name}", partial(work, scenario, billed))


if __name__ == "__main__":
    main()
