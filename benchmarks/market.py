"""The market solver against its targets and against general tools: `python -m benchmarks.market [PART …]`.

Parts: year, rivals, month, large, thousand, rolling. The benchmark year is read from ../shared/data/benchmark-year;
without it, the `paper` sample stands in. PyPSA comes with the `benchmark` extra.
"""

from __future__ import annotations

import importlib.util
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks import market_rivals
from engine.market import MarketResult, trade
from engine.place.neighbourhood import add_neighbourhood
from engine.profiles import Profiles, build_profiles
from engine.scenario import Battery, Scenario, load_scenario
from engine.scenario.edits import change_members, without_batteries
from engine.scenario.operation import Horizon
from engine.studies import operation
from nearwatt.store.samples import open_scenario

YEAR = Path(__file__).resolve().parents[2] / "shared" / "data" / "benchmark-year" / "batteries.json"
PAPER_BATTERY = Battery(capacity_kwh=13.5, power_kw=4.6, round_trip_efficiency=1)
DAY = 96  # steps
TEN_JUNE_DAYS = (165 * DAY, 175 * DAY)


def with_batteries(scenario: Scenario, battery: Battery = PAPER_BATTERY) -> Scenario:
    return change_members(scenario, {m.id: {"battery": battery} for m in scenario.members if m.has_demand})


def benchmark_year() -> Scenario:
    if YEAR.exists():
        return load_scenario(YEAR)
    print(f"{YEAR} is missing; the paper sample stands in.", file=sys.stderr)
    return with_batteries(open_scenario("paper")).replace(market={"own_use_first": False})


def row(work: str, target: str, measured: str) -> None:
    print(f"| {work} | {target} | {measured} |", flush=True)


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float, float]:
    """The result, the seconds on the clock, and the processor's seconds in all threads."""
    started, used = time.perf_counter(), time.process_time()
    return work(*arguments), time.perf_counter() - started, time.process_time() - used


def best_of(runs: int, scenario: Scenario, profiles: Profiles) -> tuple[MarketResult, float]:
    """The quickest run, and the least processor time of any. The first run also loads the compiled code."""
    results, _, cpu_s = zip(*(timed(trade, scenario, profiles) for _ in range(runs)), strict=True)
    return min(results, key=lambda result: result.solve_seconds), min(cpu_s)


def described(result: MarketResult, cpu_s: float | None = None) -> str:
    processor = "" if cpu_s is None else f" ({cpu_s:.3g} s CPU)"
    return f"{result.solve_seconds:.3g} s{processor}, gap {result.gap:.3%}, EUR {result.purchase_cost_eur:,.2f}"


def random_village(houses: int, sellers: int) -> Scenario:
    return add_neighbourhood(Scenario(members=()), houses, 47.8, 16.5, pv_share=sellers / houses)


def with_mixed_batteries(scenario: Scenario, round_trip: float) -> Scenario:
    """3 to 15 kWh, which fill in 1.5 to 4 hours."""
    rng, changes = np.random.default_rng(0), {}
    for member in scenario.members:
        capacity_kwh, hours = rng.uniform(3, 15), rng.uniform(1.5, 4)
        battery = Battery(capacity_kwh=capacity_kwh, power_kw=capacity_kwh / hours, round_trip_efficiency=round_trip)
        changes[member.id] = {"battery": battery}
    return change_members(scenario, changes)


def year() -> None:
    scenario = benchmark_year()
    profiles = build_profiles(scenario)
    for work, target, case in (
        ("no batteries", "exact, 0.4 s", without_batteries(scenario)),
        ("27 batteries", "0.1 %, 1 s", scenario),
        ("90 % round trip", "1 %, 10 s", operation.with_efficiency(scenario, 0.9)),
    ):
        row(f"Benchmark year, {work}", target, described(*best_of(3, case, profiles)))
    village = with_batteries(open_scenario("village"), Battery(capacity_kwh=10, power_kw=5))
    profiles = build_profiles(village)
    for percent in (80, 85, 90, 95, 99, 100):
        case = operation.with_efficiency(village, percent / 100)
        row(f"`village`, a {percent} % battery in every house", "0.25 %, 2 s", described(*best_of(2, case, profiles)))


def rivals() -> None:
    _against_rivals("benchmark year", benchmark_year())
    for round_trip in (1.0, 0.9):
        village = with_mixed_batteries(random_village(27, 5), round_trip)
        _against_rivals(f"random village, mixed batteries, {round_trip:.0%} round trip", village)


def _against_rivals(name: str, scenario: Scenario) -> None:
    """Each of HiGHS's methods gets only as long as the quickest so far, since only the quickest counts."""
    profiles = build_profiles(scenario).window(*TEN_JUNE_DAYS)
    ours, our_cpu_s = best_of(4, scenario, profiles)
    row(f"10 days in June, {name}", "none", described(ours, our_cpu_s))

    def compare(tool: str, target: str, cost_eur: float, seconds: float, cpu_s: float) -> None:
        if not ours.lower_bound_eur - 1e-4 <= cost_eur <= ours.purchase_cost_eur + 1e-4:
            raise SystemExit(f"{tool} finds EUR {cost_eur:.4f}, outside the proven range.")
        ratios = f"{seconds / ours.solve_seconds:.0f} times as long ({cpu_s / our_cpu_s:.0f} by CPU)"
        row(f"The same, {tool}", target, f"{seconds:.3g} s ({cpu_s:.3g} s CPU), {ratios}; EUR {cost_eur:,.2f}")

    lp, limit_s, quickest = market_rivals.OneLp(scenario, profiles), 600.0, None
    for method, options in market_rivals.HIGHS_METHODS.items():
        cost_eur, seconds, cpu_s = timed(lp.solve, options, limit_s)
        if cost_eur is not None and seconds < limit_s:
            limit_s, quickest = seconds, (f"HiGHS at its fastest ({method})", "50 times", cost_eur, seconds, cpu_s)
    if quickest is None:
        raise SystemExit("HiGHS finds no optimum.")
    compare(*quickest)
    if scenario.market.own_use_first:  # PyPSA's model lacks that rule
        return
    if importlib.util.find_spec("pypsa") is None:
        row("The same, PyPSA and HiGHS", "same cost", "not run: PyPSA is not installed")
        return
    importlib.import_module("pypsa")  # its import is not part of the time
    compare("PyPSA and HiGHS", "same cost", *timed(market_rivals.pypsa_lp, scenario, profiles))


def month() -> None:
    """How the time grows with the members, in a month of short supply and in one of plenty."""
    villages = [with_batteries(random_village(*size)) for size in ((27, 5), (270, 50))]
    years = [build_profiles(village) for village in villages]
    for name, day in (("March", 70), ("June", 150)):
        (small, small_cpu_s), (big, big_cpu_s) = (
            best_of(3, village, profiles.window(day * DAY, (day + 28) * DAY))
            for village, profiles in zip(villages, years, strict=True)
        )
        row(f"28 days in {name}, 27 members with batteries", "none", described(small, small_cpu_s))
        ratios = f"{big.solve_seconds / small.solve_seconds:.1f} times ({big_cpu_s / small_cpu_s:.1f} by CPU)"
        row("The same, 270 members", "15 times the time", f"{described(big, big_cpu_s)}, {ratios}")


def _neighbourhood(houses: int, sellers: int, batteries: bool) -> tuple[str, float]:
    scenario = random_village(houses, sellers)
    if batteries:
        scenario = with_batteries(scenario).replace(market={"own_use_first": False})
    result = trade(scenario, build_profiles(scenario))
    return described(result), result.solve_seconds


def in_fresh_process(*arguments: Any) -> tuple[str, float]:
    """Adds the peak memory of that process and its child, profiles and result included."""
    peak_bytes, finished = 0, threading.Event()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        job = pool.submit(_neighbourhood, *arguments)
        job.add_done_callback(lambda _: finished.set())
        while not finished.wait(0.05):
            with suppress(psutil.Error):
                peak_bytes = max(peak_bytes, sum(p.memory_info().rss for p in psutil.Process().children(True)))
    text, seconds = job.result()
    return f"{text}, {peak_bytes / 1e9:.2f} GB", seconds


def large() -> None:
    scenario = benchmark_year()
    base_s = best_of(3, scenario, build_profiles(scenario))[0].solve_seconds
    text, seconds = in_fresh_process(270, 50, True)
    row("270 members, 50 sellers, batteries", "0.5 %, 20 times the time, 2 GB", f"{text}, {seconds / base_s:.1f} times")


def thousand() -> None:
    row("1,000 members, 185 sellers, no batteries", "30 s, 2 GB", in_fresh_process(1000, 185, False)[0])


def rolling() -> None:
    scenario = benchmark_year()
    profiles = build_profiles(scenario)
    for horizon in (Horizon(forecast="perfect"), Horizon(forecast="naive")):
        result = trade(operation.with_horizon(scenario, horizon), profiles)
        row(f"Benchmark year, 48 h look-ahead, {horizon.forecast} forecast", "none", described(result))


def main() -> None:
    parts = {part.__name__: part for part in (year, rivals, month, large, thousand, rolling)}
    if set(sys.argv[1:]) - set(parts):
        raise SystemExit(__doc__)
    print("| Work | Target | Measured |\n|---|---|---|")
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
