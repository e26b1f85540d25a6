"""`nearwatt allocate`: share energy out by the communities' keys."""

from __future__ import annotations

import argparse
import csv
import sys
from pathlib import Path
from typing import Any

import numpy as np

from engine.allocation import ALGORITHMS, AllocationResult, Unsolvable, allocate
from engine.allocation.plan import make_plan
from engine.core.flows import Flows
from engine.evaluation.outcome import Outcome, compare_with_alone
from engine.evaluation.stages import Stages
from engine.scenario import Scenario
from engine.scenario.files import files_of
from engine.scenario.sharing import with_sharing
from nearwatt.cli.common import (
    add_json,
    add_scenario,
    print_json,
    print_table,
    progress_line,
    read_scenario,
    spare_inputs,
    warn,
)
from nearwatt.cli.step_files import flow_files, write_flows, write_series

_UNSOLVABLE = 3
_COLUMNS = {
    "bought_local_kwh": "self_coverage_kwh",
    "grid_import_kwh": "residual_demand_kwh",
    "sold_local_kwh": "sold_kwh",
    "grid_export_kwh": "surplus_kwh",
    "saving_eur": "saving_eur",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument("--algorithm", choices=ALGORITHMS, help="default: the scenario's, or else split")
    parser.add_argument("--order", type=_names, metavar="A,B", help="order: every community's id, first to last")
    parser.add_argument("--seed", type=int, metavar="N", help="order: draw a random order from this seed")
    parser.add_argument(
        "--operator-cap",
        action=argparse.BooleanOptionalAction,
        help="static BEG: cap each grid operator at its members' demand (default: the scenario's, or else off)",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="write per-step CSV files to this folder")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    scenario = _with_settings(read_scenario(args.scenario), args)
    if args.out:
        outputs = [*flow_files(args.out), args.out / "self_coverage_kwh.csv", args.out / "sold_kwh.csv"]
        spare_inputs(outputs, files_of(scenario, Path(args.scenario)), "steps")
    # The structure alone decides whether there is an answer, so refuse before any series is built.
    if isinstance(plan := make_plan(scenario, order=args.order, seed=args.seed), Unsolvable):
        print(f"nearwatt: {plan.message}", file=sys.stderr)
        return _UNSOLVABLE
    # Equipment is run for the order in which the communities are settled here.
    settled = scenario.allocation.replace(order=[pool.id for pool in plan.pools])
    stages = Stages(with_sharing(scenario.replace(allocation=settled), settled.algorithm))
    meters = stages.meters(progress_line("Running batteries"))
    progress = progress_line("Allocating")
    result = allocate(scenario, meters, order=args.order, seed=args.seed, per_step=bool(args.out), progress=progress)
    assert isinstance(result, AllocationResult)
    warn(stages.estimated().profiles.notes + result.notes)
    outcome = compare_with_alone(scenario, result.flows, stages.alone())
    if args.out:
        write_flows(args.out, result.flows)
        _write_communities(args.out, result.flows)
    if args.json:
        print_json(_as_json(result, outcome))
    else:
        _print_tables(result, outcome)
    return 0


def _names(text: str) -> list[str]:
    """Ids between commas. One that holds a comma goes in double quotes."""
    names = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return [name.strip() for name in names if name.strip()]


def _with_settings(scenario: Scenario, args: argparse.Namespace) -> Scenario:
    wants_order = args.order is not None or args.seed is not None
    algorithm = args.algorithm or ("order" if wants_order else scenario.allocation.algorithm)
    if wants_order and algorithm != "order":
        warn([f"--order and --seed only affect the algorithm “order”, not “{algorithm}”."])
    cap = scenario.allocation.operator_cap if args.operator_cap is None else args.operator_cap
    return scenario.replace(allocation=scenario.allocation.replace(algorithm=algorithm, operator_cap=cap))


def _write_communities(folder: Path, flows: Flows) -> None:
    """Two files with a column COMMUNITY.ID per membership."""
    sides = {
        "self_coverage_kwh": [(c.id, c.buyer_rows, c.bought_kwh) for c in flows.channels],
        "sold_kwh": [(c.id, c.seller_rows, c.sold_kwh) for c in flows.channels],
    }
    for file, parts in sides.items():
        if names := [f"{name}.{flows.member_ids[row]}" for name, rows, _ in parts for row in rows]:
            write_series(folder / f"{file}.csv", flows.grid, names, np.vstack([kwh for *_, kwh in parts]))


def _as_json(result: AllocationResult, outcome: Outcome) -> dict[str, Any]:
    communities, members = result.communities.items(), outcome.members
    return {
        "algorithm": result.algorithm,
        "order": result.order,
        "sequential_steps": result.sequential_steps,
        "self_coverage_kwh": {name: c.consumers["self_coverage_kwh"].to_dict() for name, c in communities},
        "residual_demand_kwh": members["grid_import_kwh"].to_dict(),
        "surplus_kwh": members["grid_export_kwh"].to_dict(),
        "sold_kwh": {name: c.generators["sold_kwh"].to_dict() for name, c in communities},
        "renewable_share": {name: c.consumers["renewable_share"].to_dict() for name, c in communities},
        "grid_operators": {name: c.operators.to_dict("index") for name, c in communities if len(c.operators)},
        "saving_eur": members["saving_eur"].to_dict(),
        "solve_seconds": result.solve_seconds,
        "notes": [str(note) for note in result.notes],
    }


def _print_tables(result: AllocationResult, outcome: Outcome) -> None:
    print_table(outcome.members[list(_COLUMNS)].rename(columns=_COLUMNS).rename_axis(None))
    if result.communities:
        print("\nCommunities")
        print_table(result.overview, 2)
    for name, community in result.communities.items():
        if len(community.operators):
            print(f"\nGrid operators of {name}")
            print_table(community.operators.rename(index={"": "(not named)"}))
    sequence = f" ({' > '.join(result.order)})" if result.order else ""
    print(
        f"\nAlgorithm      {result.algorithm}{sequence}\n"
        f"Self-coverage  {outcome.traded_kwh:,.1f} kWh in {result.flows.grid.days:.4g} days\n"
        f"Saving         EUR {outcome.saving_eur:,.2f} against everyone alone (energy only)\n"
        f"Solved in      {result.solve_seconds:.2f} s"
    )
