"""Allocation for a year of quarter hours: `python -m benchmarks.allocation [--all]`.

Each member is in one to three of ten communities. Memory is the peak of a fresh process, the members' series included.
`--all` adds the slowest case, suggestions for 1,000 members of whom none may lose.
"""

from __future__ import annotations

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from engine.allocation import ALGORITHMS, AllocationResult, allocate
from engine.allocation.tuning import suggest
from engine.place.neighbourhood import add_neighbourhood
from engine.profiles import build_profiles
from engine.rules.countries import legal_forms
from engine.scenario import Scenario
from engine.standalone import standalone
from nearwatt.store.samples import load_sample


def overlapping(houses: int) -> Scenario:
    """A quarter of the houses have PV. Nobody has two communities of one rank, so all algorithms can solve it."""
    scenario, rng = add_neighbourhood(Scenario(members=()), houses, 47.8, 16.5), np.random.default_rng(0)
    joined: list[list[str]] = [[] for _ in range(10)]
    for member_id in scenario.member_ids:
        for rank in rng.choice(4, rng.integers(1, 4), replace=False):
            joined[rng.choice(range(rank, 10, 4))].append(member_id)
    communities = [
        {
            "id": f"E{number}",
            "type": list(legal_forms())[number % 4],
            "key": "dynamic" if number % 3 else "static",
            "members": {name: {"static_percent": 100 / len(names), "priority": 10 - number} for name in names},
        }
        for number, names in enumerate(joined)
    ]
    members = [member.replace(grid_operator=f"D{rng.integers(3)}") for member in scenario.members]
    return scenario.replace(members=members, communities=communities)


def _peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def allocating(houses: int, per_step: bool) -> str:
    scenario = overlapping(houses)
    alone, seconds, cpu_seconds = standalone(scenario, build_profiles(scenario)), [], []
    inputs_gb = _peak_gb()
    for algorithm in ALGORITHMS:
        cpu_started = time.process_time()
        result = allocate(scenario, alone, algorithm=algorithm, per_step=per_step)
        assert isinstance(result, AllocationResult)
        seconds.append(result.solve_seconds)
        cpu_seconds.append(time.process_time() - cpu_started)
        del result
    case = f"{houses:,} members, {'every step kept' if per_step else 'sums kept'}, slowest algorithm"
    target = "2 s, 2 GB" if houses == 1000 else "linear in members"
    memory = f"{_peak_gb():.2f} GB ({inputs_gb:.2f} GB before allocating)"
    return f"| {case} | {target} | {max(seconds):.2f} s, {memory} | {max(cpu_seconds):.2f} s |"


def suggesting(houses: int | None, protect: bool) -> str:
    scenario = overlapping(houses) if houses else load_sample("village")
    alone = standalone(scenario, build_profiles(scenario))
    started, cpu_started = time.perf_counter(), time.process_time()
    found = suggest(scenario, alone, protect=protect)
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    case = f"Suggestion for {len(scenario.members):,} members{', nobody loses' if protect else ''}"
    gains = f"{found.gain_kwh / found.now_kwh:+.2%} (ceiling {found.ceiling_kwh / found.now_kwh - 1:+.2%})"
    return f"| {case} | none | {seconds:.1f} s, {gains} | {cpu_seconds:.1f} s |"


def main() -> None:
    print("| Case | Target | Measured | CPU time |\n|---|---|---|---|")
    sizes = [(250, True), (500, True), (1000, True), (1000, False), (2000, False)]
    searches = [(None, False), (None, True), (200, True), (1000, False)] + [(1000, True)] * ("--all" in sys.argv)
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for work, cases in ((allocating, sizes), (suggesting, searches)):
            for case in cases:
                print(pool.submit(work, *case).result(), flush=True)


if __name__ == "__main__":
    main()
