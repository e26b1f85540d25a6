"""`nearwatt import`: make a scenario from data files."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.core.messages import InputError
from engine.meters.estimate import estimate
from engine.profiles import build_profiles
from engine.readers import ReadOptions, check_import, compare_with_operator, import_readings, suggest_assignments
from engine.readers.into_scenario.balance import Balance
from engine.readers.into_scenario.sense import Finding
from engine.scenario import save_scenario
from engine.scenario.files import files_of
from nearwatt.cli import import_place
from nearwatt.cli.common import add_json, print_json, print_table, read_scenario, spare_inputs, warn
from nearwatt.cli.data_files import add_corrections, check_read_as, flags_of, read_path, warnings_of

_AMOUNTS = ("file_kwh", "outside_kwh", "filled_kwh", "scenario_kwh")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="meter files, EDA reports, member lists, maps, cables, distances, weather",
    )
    add("--out", type=Path, required=True, metavar="SCENARIO", help="the .json or .zip file to write")
    add("--into", metavar="SCENARIO", help="start from this scenario instead of an empty one")
    add("--member", metavar="ID", help="give all series to this member, such as the months of one meter")
    add("--year", type=int, help="simulate this whole year, and fill in what the files leave out")
    add("--strict", action="store_true", help="write nothing if a check of the import fails")
    add_json(parser)
    add_corrections(parser)
    import_place.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    base = read_scenario(args.into) if args.into else None
    series_of_base = files_of(base, Path(args.into))[1:] if base else []  # the scenario itself may be updated
    spare_inputs([args.out], [*args.files, *series_of_base])
    home_timezone = base.site.timezone if base else ReadOptions.home_timezone
    files = import_place.sort_files(args)
    readings = [reading for path in files.others for reading in read_path(path, args, home_timezone)]
    check_read_as(readings, args)
    assignments = suggest_assignments(readings, base)
    if args.member:
        assignments = [replace(entry, member_id=entry.member_id and args.member) for entry in assignments]
    imported = import_readings(readings, base, assignments)
    scenario = imported.scenario if base else imported.scenario.replace(name=args.out.stem[:200])
    scenario, place_notes = import_place.add_to(scenario, files, args)
    if args.year is not None:
        scenario = scenario.replace(site=scenario.site.replace(year=args.year, full_year=True))
    profiles = estimate(scenario, build_profiles(scenario)).profiles
    comparison = compare_with_operator(readings)
    verdict = check_import(readings, replace(imported, scenario=scenario), base)
    failed = [_failed_check(finding, len(readings) > 1) for finding in verdict.findings]
    first = [_as_line(check, len(readings) > 1) for check in failed]
    for line in first:
        print(f"Check: {line}", file=sys.stderr)
    if failed and args.strict:
        raise InputError("Nothing was written, as a check failed. Correct it, or leave out --strict to import anyway.")
    save_scenario(scenario, args.out)

    notes = (*verdict.notes, *imported.notes, *place_notes, *profiles.notes)
    warnings = warnings_of(readings, with_doubts=False) + [str(note) for note in notes]
    if unused := [entry.series.name for entry in assignments if entry.member_id is None]:
        warnings.append(f"Not imported: {', '.join(unused)}. To change: --read-as")
    warn(warnings)
    members = pd.DataFrame(
        {
            "demand_kwh": profiles.demand_kwh.sum(axis=1),
            "generation_kwh": profiles.generation_kwh.sum(axis=1),
            "measured": [member.measured for member in scenario.members],
        },
        index=list(scenario.member_ids),
    )
    result: dict[str, Any] = {"scenario": str(args.out), "members": members.to_dict("index")}
    result |= {"failed_checks": failed, "energy": list(map(_energy, verdict.balances)), "warnings": first + warnings}
    if comparison:
        result["operator_comparison"] = comparison.members.drop(columns="label").to_dict("index")
        members = members.join(comparison.members[["operator_kwh", "nearwatt_kwh"]]).fillna(0)
    if args.json:
        print_json(result)
        return
    if len(members):
        print_table(members, 3)
    if comparison:
        print(
            f"\nSelf-coverage differs from the operator's in {comparison.differing_intervals:,} of "
            f"{comparison.intervals:,} intervals, by at most {comparison.largest_difference_kwh:.6f} kWh."
        )
    print(f"Wrote {args.out}: {len(members)} members, {profiles.grid.days:.4g} days.")
    if failed:
        print(f"Checks that failed: {len(failed)}. Read the lines that begin with “Check:” before you use it.")


def _failed_check(finding: Finding, several_files: bool) -> dict[str, str | None]:
    remedy = finding.remedy
    return {
        "check": finding.check,
        "message": str(finding.message),
        "file": remedy.reading.file if remedy else None,
        "remedy": str(remedy.label) if remedy else None,
        "correction": flags_of(remedy, several_files) if remedy else None,
    }


def _as_line(check: dict[str, str | None], several_files: bool) -> str:
    if check["correction"] is None:
        return str(check["message"])
    line = f"{check['message']} {check['remedy']}: {check['correction']}"
    if several_files and not check["correction"].startswith("--read-as"):  # other flags hold for every file
        line += f" (import {check['file']} on its own, with --into)"
    return line


def _energy(balance: Balance) -> dict[str, Any]:
    amounts = {name: round(getattr(balance, name), 6) + 0 for name in _AMOUNTS}
    return {"member": balance.member.id, "side": balance.side} | amounts
