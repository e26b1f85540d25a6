"""`nearwatt trade`: solve the distance market."""

from __future__ import annotations

import argparse
from pathlib import Path

from engine.core.flows import QUANTITIES
from engine.evaluation.outcome import compare_with_alone
from engine.evaluation.stages import Stages
from engine.market import trade
from engine.scenario.files import files_of
from engine.scenario.planned import hides_own_use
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
from nearwatt.cli.step_files import flow_files, write_flows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        "--solver",
        choices=["auto", "milp"],
        default="auto",
        help="milp is the slow reference, for short periods",
    )
    parser.add_argument("--gap", type=float, default=0.0, help="milp: stop at this gap, such as 0.05 (default: 0)")
    parser.add_argument("--time-limit", type=float, default=600, metavar="SECONDS", help="milp: default 600")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write per-step CSV files to this folder")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    scenario = read_scenario(args.scenario)
    if args.out:
        spare_inputs(flow_files(args.out), files_of(scenario, Path(args.scenario)), "steps")
    stages = Stages(with_sharing(scenario, "market"))
    profiles = stages.estimated().profiles
    result = trade(
        scenario,
        profiles,
        solver=args.solver,
        gap=args.gap,
        time_limit_s=args.time_limit,
        progress=progress_line("Trading"),
    )
    warn(profiles.notes + result.notes)
    outcome = compare_with_alone(scenario, result.flows, stages.alone(), result.tariff.price_ct)
    members = outcome.members[[*QUANTITIES, "saving_eur"]]
    if args.out:
        write_flows(args.out, result.flows)
    if args.json:
        print_json(
            {
                "purchase_cost_eur": result.purchase_cost_eur,
                "lower_bound_eur": result.lower_bound_eur,
                "gap": result.gap,
                "solve_seconds": result.solve_seconds,
                "solver": result.solver,
                "self_sufficiency": outcome.self_sufficiency,
                "members": members.to_dict("index"),
            }
        )
        return
    coverage = f"Self-sufficiency  {outcome.self_sufficiency:.1%} (alone {outcome.self_sufficiency_alone:.1%})"
    if any(map(hides_own_use, scenario.members)):
        coverage = f"Bought locally    {outcome.traded_kwh:,.1f} kWh; meters do not show own use"
    print_table(members.rename_axis(None))
    print(
        f"\nPurchase cost     EUR {result.purchase_cost_eur:,.2f} in {profiles.grid.days:.4g} days (energy only)\n"
        f"Lower bound       EUR {result.lower_bound_eur:,.2f}, a proven gap of {result.gap:.3%}\n"
        f"Saving            EUR {outcome.saving_eur:,.2f} against everyone alone (energy only)\n"
        f"{coverage}\n"
        f"Solved in         {result.solve_seconds:.2f} s"
    )
