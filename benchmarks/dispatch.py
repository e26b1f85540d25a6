"""Dispatch against its targets and against HiGHS: `python -m benchmarks.dispatch [PART …]`.

Parts: year, village, large, rivals (a month, every method), highs (the year, by the fastest method; minutes).
The benchmark year is read from ../shared/data/benchmark-year; without it, `village` in one community stands in.
"""

from __future__ import annotations

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks import dispatch_rival
from benchmarks.market import YEAR, row, with_batteries
from engine.allocation.plan import Plan, make_plan
from engine.dispatch.warm_up import warm_up
from engine.editing.spot import with_spot_tariff
from engine.evaluation.dispatch_task import TaskMaker
from engine.evaluation.dispatching import Dispatched
from engine.evaluation.goals import cost_eur, with_goal, without_foresight
from engine.evaluation.pipeline import evaluate
from engine.evaluation.stages import Stages
from engine.scenario import Battery, Scenario, SeriesTable, load_scenario
from engine.scenario.edits import change_members
from nearwatt.store.samples import open_scenario

BATTERY = Battery(capacity_kwh=10, power_kw=5)
HIGHS_MONTH_S, HIGHS_YEAR_S = 60, 1800
TARGET_GAP = 0.005
WEEK_STEPS = 672


def benchmark_year(name: str) -> Scenario:
    if YEAR.with_name(name).exists():
        return load_scenario(YEAR.with_name(name))
    print(f"{YEAR.with_name(name)} is missing; the village stands in.", file=sys.stderr)
    village, has_peaks = open_scenario("village"), "peaks" in name
    capacity = {"eur_per_kw_month": 3.4, "above_kw": 10, "above_eur_per_kw_month": 5.1, "minimum_kw": 2}
    rates = {"network_ct": 6.6, "capacity": capacity if has_peaks else None}
    everyone = {"id": "E", "members": {member_id: {} for member_id in village.member_ids}}
    village = village.replace(communities=[everyone], allocation={}, billing={"rates": rates})
    village = _with_home_batteries(village) if has_peaks else with_batteries(village, BATTERY)
    for side in ("grid", "feed_in"):  # a fixed feed-in price would at times lie above the supplier's
        village = with_spot_tariff(village, (), side)
    return village.replace(dispatch={"goal": "community", "grid_charging": True})


def _with_home_batteries(scenario: Scenario) -> Scenario:
    return change_members(scenario, {m.id: {"battery": BATTERY} for m in scenario.members if m.role == "prosumer"})


def best_of(runs: int, scenario: Scenario) -> Dispatched:
    return min((Stages(scenario).dispatched() for _ in range(runs)), key=lambda found: found.seconds)


def described(found: Dispatched) -> str:
    return f"{found.seconds:.2f} s, gap {found.gap:.3%}, EUR {found.lower_bound_eur:,.2f} to {found.cost_eur:,.2f}"


def to_target_gap(scenario: Scenario) -> Dispatched:
    """The shortest search that proves the target's gap."""
    for sweeps in range(4, scenario.dispatch.most_sweeps + 1, 2):
        shortened = scenario.replace(dispatch=scenario.dispatch.replace(most_sweeps=sweeps))
        if (best_of(1, shortened).gap or 0) <= TARGET_GAP:
            break
    return best_of(3, shortened)


def _controller(name: str, scenario: Scenario) -> None:
    own_use_eur, started = cost_eur(evaluate(with_goal(scenario, "own-use"))), time.perf_counter()
    controlled_eur = cost_eur(evaluate(without_foresight(scenario)))
    middle = time.perf_counter()
    best = evaluate(scenario)
    row(f"{name}: the whole evaluation", "none", f"{time.perf_counter() - middle:.2f} s")
    gains = f"EUR {own_use_eur - controlled_eur:,.0f} of {own_use_eur - cost_eur(best):,.0f}"
    row(f"{name}: the controller's gain over own use", "none", f"{gains}, {middle - started:.2f} s")


def year() -> None:
    for name, target in (("spot-batteries.json", "0.5 % in 3 s; toward 0.1 %"), ("spot-peaks.json", "0.5 % in 3 s")):
        scenario = benchmark_year(name)
        row(f"`{name}`", target, described(best_of(3, scenario)))
        row(f"`{name}`, stopped at 0.5 %", "none", described(to_target_gap(scenario)))
        _controller(f"`{name}`", scenario)


def village() -> None:
    scenario = with_goal(_with_home_batteries(open_scenario("village")), "community")
    for preset in ("austria-2026", "austria-2027"):
        scenario = scenario.replace(billing={"preset": preset, "area": "Burgenland"})
        row(f"`village`, 6 batteries, {preset}", "none", described(best_of(2, scenario)))
        _controller(f"`village`, {preset}", scenario)


def _tenfold(scenario: Scenario) -> Scenario:
    """Ten copies of each member, each with its demand a week later than the last."""
    members, tables = [], dict(scenario.tables)
    for copy in range(10):
        for member in scenario.members:
            demand = member.demand
            if demand and demand.file and demand.column:
                table, file = scenario.table(demand.file), f"{copy}-{member.id}.csv"
                later_kwh = np.roll(table.columns[demand.column], copy * WEEK_STEPS)
                tables[file] = SeriesTable(table.grid.start_utc, table.grid.step_minutes, {demand.column: later_kwh})
                demand = demand.replace(file=file)
            members.append(member.replace(id=f"{member.id}-{copy}", demand=demand))
    everyone = scenario.communities[0].replace(members={member.id: {} for member in members})
    return scenario.replace(members=members, tables=tables, communities=[everyone], distances_m={})


def _with_processor_s(stages: Stages) -> tuple[Dispatched, float]:
    stages.dispatched_alone()
    started = time.process_time()
    return stages.dispatched(), time.process_time() - started


def _large(name: str) -> tuple[str, float, float, float]:
    import resource

    scenario = _tenfold(benchmark_year(name))
    found, processor_s = _with_processor_s(Stages(scenario))
    text, seconds = described(found), found.seconds
    del found
    # A search's memory does not depend on its length, so a short one shows that of the whole evaluation.
    evaluate(scenario.replace(dispatch=scenario.dispatch.replace(most_sweeps=1)))
    return text, seconds, processor_s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def large() -> None:
    for name in ("spot-batteries.json", "spot-peaks.json"):
        runs = [_with_processor_s(Stages(benchmark_year(name))) for _ in range(3)]
        base_s, base_processor_s = min(found.seconds for found, _ in runs), min(used_s for _, used_s in runs)
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            text, seconds, processor_s, gigabytes = pool.submit(_large, name).result()
        ratios = f"{seconds / base_s:.1f} times ({processor_s / base_processor_s:.1f} on the processor)"
        row(f"`{name}`, ten times", "12 times the time, 2 GB", f"{text}, {ratios}, {gigabytes:.2f} GB")


def _against_highs(work: str, scenario: Scenario, methods: list[str], limit_s: float) -> None:
    ours, quick = best_of(3, scenario), to_target_gap(scenario)
    row(work, "none", described(ours))
    row(f"{work}, stopped at 0.5 %", "none", described(quick))
    plan = make_plan(scenario)
    assert isinstance(plan, Plan) and ours.lower_bound_eur is not None and ours.cost_eur is not None
    task, _ = TaskMaker(scenario, Stages(scenario).equipped(), plan).priced()
    for method in methods:
        optimum_eur, seconds, cpu_seconds = dispatch_rival.solve(task, dispatch_rival.METHODS[method], limit_s)
        if optimum_eur is None:
            row(f"HiGHS, {method}", "none", f"no optimum after {seconds:.0f} s")
            continue
        # Bills round each peak to 0.01 kW, which the linear programme cannot.
        if not ours.lower_bound_eur <= optimum_eur <= ours.cost_eur * 1.0002:
            raise SystemExit(f"HiGHS finds EUR {optimum_eur:.2f}, outside the proven range.")
        ratios = f"{seconds / ours.seconds:.0f} and {seconds / quick.seconds:.0f} times as long"
        measured = f"{seconds:.3g} s ({cpu_seconds:.3g} s of processor), {ratios}; EUR {optimum_eur:,.2f}"
        row(f"HiGHS, {method}", "100 times, for the year", measured)


def rivals() -> None:
    scenario = benchmark_year("spot-peaks.json")
    april = {"start": f"{Stages(scenario).grid.local[0].year}-04-01T00:00+02:00", "step_minutes": 15, "steps": 30 * 96}
    scenario = scenario.replace(site=scenario.site.replace(period=april))
    _against_highs("`spot-peaks.json`, April", scenario, list(dispatch_rival.METHODS), HIGHS_MONTH_S)


def highs() -> None:
    _against_highs("`spot-peaks.json`", benchmark_year("spot-peaks.json"), ["dual simplex"], HIGHS_YEAR_S)


def main() -> None:
    parts = {part.__name__: part for part in (year, village, large, rivals, highs)}
    if set(sys.argv[1:]) - set(parts):
        raise SystemExit(__doc__)
    warm_up()
    print("| Work | Target | Measured |\n|---|---|---|")
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
