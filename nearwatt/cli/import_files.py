"""`nearwatt import`: make a scenario from data files."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.core.messages import InputError, listed
from engine.meters.estimate import estimate
from engine.profiles import build_profiles
from engine.readers import (
    Assignment,
    Imported,
    Reading,
    ReadOptions,
    check_import,
    compare_with_operator,
    import_readings,
    suggest_assignments,
)
from engine.readers.into_scenario.appending import can_append, has_other_days
from engine.readers.into_scenario.balance import Balance
from engine.readers.into_scenario.findings import Finding
from engine.readers.into_scenario.in_use import series_in_use
from engine.readers.into_scenario.operator import OperatorComparison
from engine.scenario import Scenario, save_scenario
from engine.scenario.files import files_of
from nearwatt.cli import import_place
from nearwatt.cli.common import add_json, print_json, print_table, read_scenario, spare_inputs, warn
from nearwatt.cli.data_files import (
    FileAsRead,
    add_corrections,
    answer_lines,
    check_read_as,
    describe_answers,
    flags_of,
    naming_flags,
    read_path,
    warnings_of,
)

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
    add(
        "--append",
        action=argparse.BooleanOptionalAction,
        help="keep members' earlier data outside the new files' days; the default for EDA reports. Without --into, "
        "the scenario at --out goes on",
    )
    add("--year", type=int, help="simulate this whole year, and fill in what the files leave out")
    add("--strict", action="store_true", help="write nothing if a check of the import fails")
    add_json(parser)
    add_corrections(parser)
    import_place.add_arguments(parser)


@naming_flags()
def run(args: argparse.Namespace) -> None:
    base = read_scenario(args.into) if args.into else None
    series_of_base = files_of(base, Path(args.into))[1:] if base else []  # the scenario itself may be updated
    spare_inputs([args.out], [*args.files, *series_of_base], "scenario")
    if base is None and args.append and args.out.is_file():
        base = read_scenario(str(args.out))
    home_timezone = base.site.timezone if base else ReadOptions.home_timezone
    files = import_place.sort_files(args)
    sources = {reading: own for path in files.others for reading, own in read_path(path, args, home_timezone).items()}
    readings = list(sources)
    check_read_as(readings, args)
    base = base or _running_community(args, readings)
    assignments = suggest_assignments(readings, base)
    if args.member:
        assignments = [replace(entry, member_id=entry.member_id and args.member) for entry in assignments]
    elif args.append and base:
        assignments = _for_the_only_house(assignments, base)
    imported = import_readings(readings, base, assignments, args.append)
    scenario = imported.scenario if base else imported.scenario.replace(name=args.out.stem[:200])
    scenario, place_notes = import_place.add_to(scenario, files, args)
    if args.year is not None:
        scenario = scenario.replace(site=scenario.site.replace(year=args.year, full_year=True))
    _finish(args, replace(imported, scenario=scenario, notes=(*imported.notes, *place_notes)), base, sources)


def _running_community(args: argparse.Namespace, readings: list[Reading]) -> Scenario | None:
    """The scenario at --out, if it has this community's reports for other days, which would be lost."""
    if args.append is False or not args.out.is_file() or not any(reading.points for reading in readings):
        return None
    try:
        scenario = read_scenario(str(args.out))
    except InputError:
        return None
    return scenario if has_other_days(scenario, readings) else None


def _for_the_only_house(assignments: list[Assignment], base: Scenario) -> list[Assignment]:
    """A file that is appended goes on with a member. If it names none, that must be plain."""
    new = {entry.member_id for entry in assignments} - {None, *base.member_ids}
    with_files = {series.meter for series in series_in_use(base)}
    if not (new and with_files) or any(entry.series.meter for entry in assignments):
        return assignments
    if len(with_files) > 1:
        raise InputError(
            "The file names no member to append it to. Name one with --member: {names}.",
            names=listed(sorted(with_files)),
        )
    (member_id,) = with_files
    return [replace(entry, member_id=entry.member_id and member_id) for entry in assignments]


def _finish(
    args: argparse.Namespace, imported: Imported, base: Scenario | None, sources: dict[Reading, FileAsRead]
) -> None:
    """Check, write, and tell."""
    scenario, readings = imported.scenario, list(sources)
    profiles = estimate(scenario, build_profiles(scenario)).profiles
    comparison = compare_with_operator(readings)
    verdict = check_import(readings, imported, base)
    failed = [_failed_check(finding, sources) for finding in verdict.findings]
    first = [_as_line(check, len(readings) > 1) for check in failed]
    for line in first:
        print(f"Check: {line}", file=sys.stderr)
    if failed and args.strict:
        raise InputError("Nothing was written, as a check failed. Correct it, or leave out --strict to import anyway.")
    save_scenario(scenario, args.out)

    warnings = warnings_of(readings, with_doubts=False) + list(
        map(str, (*verdict.notes, *imported.notes, *profiles.notes))
    )
    if base and args.append is None and can_append(base, imported.assignments):
        warnings.append("To keep the earlier data: --append")
    if unused := [entry.series.name for entry in imported.assignments if entry.member_id is None]:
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
    if not args.json:
        _print(members, comparison)
        print(f"Wrote {args.out}: {len(members)} members, {profiles.grid.days:.4g} days.")
        if failed:
            print(f"Checks that failed: {len(failed)}. Read the lines that begin with “Check:” before you use it.")
        return
    result: dict[str, Any] = {"scenario": str(args.out), "members": members.to_dict("index")}
    result |= {"failed_checks": failed, "energy": list(map(_energy, verdict.balances)), "warnings": first + warnings}
    if comparison:
        result["operator_comparison"] = comparison.members.drop(columns="label").to_dict("index")
    print_json(result)


def _print(members: pd.DataFrame, comparison: OperatorComparison | None) -> None:
    if comparison:
        members = members.join(comparison.members[["operator_kwh", "nearwatt_kwh"]]).fillna(0)
    if len(members):
        print_table(members, 3)
    if comparison:
        print(
            f"\nSelf-coverage differs from the operator's in {comparison.differing_intervals:,} of "
            f"{comparison.intervals:,} intervals, by at most {comparison.largest_difference_kwh:.6f} kWh."
        )


def _failed_check(finding: Finding, sources: dict[Reading, FileAsRead]) -> dict[str, Any]:
    remedy = finding.remedy
    return {
        "check": finding.check,
        "message": str(finding.message),
        "file": remedy.reading.file if remedy else None,
        "remedy": str(remedy.label) if remedy else None,
        "correction": flags_of(remedy, len(sources) > 1) if remedy else None,
        "answers": describe_answers(finding.answers, sources),
    }


def _as_line(check: dict[str, Any], several_files: bool) -> str:
    if check["correction"] is None:
        return check["message"]
    # Flags other than --read-as hold for every file.
    corrections = [check["correction"], *(answer["correction"] for answer in check["answers"])]
    is_for_all = several_files and not all(words.startswith("--read-as") for words in corrections)
    hint = f" (import {check['file']} on its own, with --into)" if is_for_all else ""
    if check["answers"]:
        return "\n".join([check["message"] + hint, *answer_lines(check["answers"])])
    return f"{check['message']} {check['remedy']}: {check['correction']}{hint}"


def _energy(balance: Balance) -> dict[str, Any]:
    amounts = {name: round(getattr(balance, name), 6) + 0 for name in _AMOUNTS}
    return {"member": balance.member.id, "side": balance.side} | amounts
