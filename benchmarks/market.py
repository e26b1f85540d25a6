"""The market solver against its targets and against general tools: `python -m benchmarks.market [PART …]`.

Parts: year, rivals, large, thousand, rolling. The benchmark year is read from ../shared/data/benchmark-year;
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

import psutil

from benchmarks import market_rivals
from engine.market import MarketResult, trade, variants
from engine.neighbourhood import add_neighbourhood
from engine.profiles import Profiles, build_profiles
from engine.scenario import Battery, Scenario, load_scenario
from engine.scenario.edits import change_members, without_batteries
from engine.scenario.operation import Horizon
from nearwatt.samples import open_scenario

YEAR = Path(__file__).resolve().parents[2] / "shared" / "data" / "benchmark-year" / "batteries.json"
PAPER_BATTERY = Battery(capacity_kwh=13.5, power_kw=4.6, round_trip_efficiency=1)


def with_batteries(scenario: Scenario, battery: Battery = PAPER_BATTERY) -> Scenario:
    return change_members(scenario, {m.id: {"battery": battery} for m in scenario.members if m.has_demand})


def benchmark_year() -> Scenario:
    if YEAR.exists():
        return load_scenario(YEAR)
    print(f"{YEAR} is missing; the paper sample stands in.", file=sys.stderr)
    return with_batteries(open_scenario("paper")).replace(market={"own_use_first": False})


def row(work: str, target: str, measured: str) -> None:
    print(f"| {work} | {target} | {measured} |", flush=True)


def best_of(runs: int, scenario: Scenario, profiles: Profiles) -> MarketResult:
    return min((trade(scenario, profiles) for _ in range(runs)), key=lambda result: result.solve_seconds)


def described(result: MarketResult) -> str:
    return f"{result.solve_seconds:.3g} s, gap {result.gap:.3%}, EUR {result.purchase_cost_eur:,.2f}"


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(*arguments), time.perf_counter() - started


def year() -> None:
    scenario, village = benchmark_year(), with_batteries(open_scenario("village"), Battery(capacity_kwh=10, power_kw=5))
    profiles = build_profiles(scenario)
    for work, target, case in (
        ("no batteries", "exact, 0.4 s", without_batteries(scenario)),
        ("27 batteries", "0.25 %, 2 s; then 0.1 %, 1 s", scenario),
        ("90 % round trip", "1 %, 10 s", variants.with_efficiency(scenario, 0.9)),
    ):
        row(f"Benchmark year, {work}", target, described(best_of(3, case, profiles)))
    row("`village`, a battery in every house", "none", described(best_of(2, village, build_profiles(village))))


def rivals() -> None:
    scenario = benchmark_year()
    profiles = build_profiles(scenario).window(96 * 165, 96 * 175)
    ours = best_of(3, scenario, profiles)
    row("10 days in June, 27 batteries", "none", described(ours))

    def compare(tool: str, target: str, cost_eur: float, seconds: float) -> None:
        if not ours.lower_bound_eur - 1e-4 <= cost_eur <= ours.purchase_cost_eur + 1e-4:
            raise SystemExit(f"{tool} finds EUR {cost_eur:.4f}, outside the proven range.")
        ratio = seconds / ours.solve_seconds
        row(f"The same, {tool}", target, f"{seconds:.3g} s, {ratio:.0f} times as long; EUR {cost_eur:,.2f}")

    (cost_eur, highs_s), seconds = timed(market_rivals.pulp_lp, scenario, profiles)
    compare("one LP, HiGHS alone", "50 times", cost_eur, highs_s)
    compare("PuLP and HiGHS", "same cost", cost_eur, seconds)
    if importlib.util.find_spec("pypsa") is None:
        row("The same, PyPSA and HiGHS", "same cost", "not run: PyPSA is not installed")
        return
    importlib.import_module("pypsa")  # its import is not part of the time
    compare("PyPSA and HiGHS", "same cost", *timed(market_rivals.pypsa_lp, scenario, profiles))


def _neighbourhood(houses: int, sellers: int, batteries: bool) -> tuple[str, float]:
    scenario = add_neighbourhood(Scenario(members=()), houses, 47.8, 16.5, pv_share=sellers / houses)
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
    base_s = best_of(3, scenario, build_profiles(scenario)).solve_seconds
    text, seconds = in_fresh_process(270, 50, True)
    row("270 members, 50 sellers, batteries", "0.5 %, 20 times the time, 2 GB", f"{text}, {seconds / base_s:.1f} times")


def thousand() -> None:
    row("1,000 members, 185 sellers, no batteries", "30 s, 2 GB", in_fresh_process(1000, 185, False)[0])


def rolling() -> None:
    scenario = benchmark_year()
    profiles = build_profiles(scenario)
    for horizon in (Horizon(forecast="perfect"), Horizon(forecast="naive")):
        result = trade(variants.with_horizon(scenario, horizon), profiles)
        row(f"Benchmark year, 48 h look-ahead, {horizon.forecast} forecast", "none", described(result))


def main() -> None:
    parts = {part.__name__: part for part in (year, rivals, large, thousand, rolling)}
    if set(sys.argv[1:]) - set(parts):
        raise SystemExit(__doc__)
    print("| Work | Target | Measured |\n|---|---|---|")
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
