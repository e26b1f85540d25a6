"""`nearwatt sweep`: run a grid of variants, or the survey's draws."""

from __future__ import annotations

import argparse
import sys
import time
from pathlib import Path

import pandas as pd

from engine.billing.names import money_view
from engine.core.disk import write_atomically
from engine.core.messages import InputError
from engine.core.progress import Progress
from engine.scenario import Scenario
from engine.scenario.files import files_of
from engine.scenario.planned import hides_own_use
from engine.scenario.sharing import rule_of, wanted_basis
from engine.studies import grid_points
from engine.studies.axes import NEW_ROOF_KWP, check_run_count, usual_axes
from engine.studies.figures import GRID_STRAIN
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
from nearwatt.store.paths import data_folder
from nearwatt.studies import Setup, run_draws, run_grid
from nearwatt.text.grid import overloaded_draws
from nearwatt.text.spreadsheet import csv_bytes

_SHOWN = ["saving_eur", "plan_saving_eur", "plan_cost_eur", "in_community_eur", "export_kwh"]
_LOG_EVERY_S = 5.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    grid = parser.add_argument_group(
        "grid",
        "Lists such as 2,4,6.5. An axis that is left out stays as in the scenario; with none, a usual grid runs.",
    )
    grid.add_argument("--spread", nargs="+", metavar="CT", help="supplier price minus feed-in price, which moves")
    grid.add_argument("--battery", nargs="+", metavar="KWH", help="size of each home battery; 0 is none")
    grid.add_argument("--pv-share", nargs="+", metavar="PERCENT", help="members with demand that have PV, 0 to 100")
    grid.add_argument(
        "--battery-owners", choices=["prosumers", "everyone"], default="prosumers", help="default: prosumers"
    )
    grid.add_argument("--new-roof-kwp", type=float, default=NEW_ROOF_KWP, metavar="KWP", help="default: %(default)g")
    draws = parser.add_argument_group("survey draws, in place of a grid")
    draws.add_argument("--draws", type=int, metavar="N", help="how many times to draw who joins and invests")
    draws.add_argument("--seed", type=int, default=0, help="the first draw's seed (default: 0)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local processes (default: one per core, up to 8)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://HOST:8786")
    kept = parser.add_mutually_exclusive_group()
    kept.add_argument("--store", type=Path, metavar="DIR", help="keep finished runs here (default: the data folder)")
    kept.add_argument("--no-store", action="store_true", help="neither reuse nor keep finished runs")
    parser.add_argument("--out", type=Path, metavar="FILE.csv", help="also write the table to this file")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    """Returns 1 if some runs failed. If all did, the cause is reported as bad input."""
    scenario = read_scenario(args.scenario)
    if args.out:
        spare_inputs([args.out], files_of(scenario, Path(args.scenario)), "table")
    setup = Setup(None if args.no_store else args.store or data_folder() / "studies", args.scheduler, args.workers)
    try:
        table = _study(scenario, args, setup)
    except KeyboardInterrupt:
        warn(["Stopped. The same command continues with the runs that are missing."] if setup.folder else [])
        raise
    errors, reused = table["error"].dropna(), table.attrs["reused"]
    if len(errors) == len(table):
        raise InputError(errors.iloc[0])
    warn(table.attrs["notes"])
    warn(f"Run {row + 1} failed. {error}" for row, error in errors.items())
    table["error"] = pd.Series([error and str(error) for error in table["error"]], dtype=object)
    if args.json:
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        print_json({"runs": rows, "failed": len(errors), "reused": reused})
    else:
        _print(table, "covered_share" if any(map(hides_own_use, scenario.members)) else "self_sufficiency")
        view = money_view(scenario, basis := wanted_basis(scenario), rule_of(scenario, basis))
        print(f"\n{len(table)} runs: {reused} reused, {len(errors)} failed. {view}")
        if GRID_STRAIN in table and (overloads := overloaded_draws(scenario, table[GRID_STRAIN])):
            print(overloads)
    if args.out:
        write_atomically(args.out, csv_bytes(table))
    return 1 if len(errors) else 0


def _study(scenario: Scenario, args: argparse.Namespace, setup: Setup) -> pd.DataFrame:
    spread_ct, battery_kwh = _numbers(args.spread, "--spread"), _numbers(args.battery, "--battery")
    pv_percent = _numbers(args.pv_share, "--pv-share")
    axes = (spread_ct, battery_kwh, [percent / 100 for percent in pv_percent])
    if args.draws is not None:
        if any(axes) or args.draws < 1 or args.seed < 0:
            raise InputError("--draws needs a number from 1, a --seed from 0, and no grid. Run the grid on its own.")
        check_run_count(args.draws)
        return run_draws(scenario, range(args.seed, args.seed + args.draws), _progress(), setup)
    if any(0 < percent < 1 for percent in pv_percent):
        warn(["--pv-share is in percent: 50 means half of the members."])
    spreads, batteries, shares = axes if any(axes) else usual_axes(scenario)
    points = grid_points(scenario, spreads, batteries, shares, args.battery_owners, args.new_roof_kwp)
    return run_grid(scenario, points, _progress(), setup)


def _numbers(words: list[str] | None, flag: str) -> list[float]:
    try:
        return [float(part) for word in words or [] for part in word.strip(",").split(",")]
    except ValueError:
        raise InputError(
            "{flag} takes numbers such as 2,4,6.5, not “{text}”.", flag=flag, text=" ".join(words or [])
        ) from None


def _progress() -> Progress:
    """A study can take hours, so a log file gets a line now and then too."""
    if sys.stderr.isatty():
        return progress_line("Study")
    last = [time.monotonic(), 0]

    def log(share_done: float) -> None:
        if time.monotonic() - last[0] > _LOG_EVERY_S and int(100 * share_done) > last[1]:
            last[:] = time.monotonic(), int(100 * share_done)
            print(f"Study {last[1]}%", file=sys.stderr, flush=True)

    return log


def _print(table: pd.DataFrame, share: str) -> None:
    inputs = table.loc[:, : table.columns[table.columns.get_loc("saving_eur") - 1]].dropna(axis=1, how="all")
    shown = inputs.join(table[_SHOWN]).assign(**{f"{share}_percent": 100 * table[share]})
    if "pv_share" in shown:
        shown = shown.assign(pv_share=100 * shown["pv_share"]).rename(columns={"pv_share": "pv_share_percent"})
    print_table(shown.set_axis(range(1, len(shown) + 1)))
