"""`nearwatt grid`: will the low-voltage grid carry it?"""

from __future__ import annotations

import argparse
from typing import Any

import pandas as pd

from engine.advice.remedies import try_remedies
from engine.core.messages import Caution
from engine.evaluation.grid_cases import check_both
from engine.evaluation.outlook import outlook
from engine.evaluation.stages import Stages
from engine.grid.check import GridCheck
from engine.grid.hosting import pv_headroom
from engine.place.elsewhere import weather_notes
from nearwatt.cli.common import add_json, add_scenario, print_json, print_table, progress_line, read_scenario, warn
from nearwatt.text import grid as words


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser)
    parser.add_argument(
        "--room-at", action="append", default=[], metavar="ID", help="find how much more PV fits here; repeatable"
    )
    parser.add_argument("--remedies", action="store_true", help="also try each dispatch goal, and an export limit")
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    scenario = read_scenario(args.scenario)
    hosts = [scenario.member(member_id) for member_id in args.room_at]
    stages = Stages(scenario)
    checks = check_both(stages, progress_line("Power flow"))
    today, plan = checks["today"], checks["plan"]
    rooms = {host.id: pv_headroom(scenario, plan, host.id, progress_line("Room for PV")) for host in hosts}
    remedies = try_remedies(scenario, progress_line("Remedies"), stages.memo) if args.remedies else []
    on_series = [note for note in stages.estimated().profiles.notes if isinstance(note, Caution)]
    notes = [*words.notes(checks), *weather_notes(scenario), *on_series]
    warn(notes)
    if args.json:
        result = _figures(plan) | {
            "estimated": plan.feeders.estimated,
            "transformers_kva": [station.kva for station in plan.feeders.stations],
            "unconnected": plan.feeders.unconnected,
            "members": plan.members.to_dict("index"),
            "today": _figures(today),
            "remedies": {one.id: _figures(one.check) | {"paid_eur": one.paid_eur} for one in remedies},
            "room_for_pv": {member_id: {"kwp": room.kwp, "limit": room.limit} for member_id, room in rooms.items()},
            "notes": [str(note) for note in (words.basis(plan.feeders), *notes)],
        }
        print_json(result)
        return
    print_table(plan.members.round({"cable_m": 0}).astype({"cable_m": int}), 4)
    columns = words.named(checks)
    table = pd.DataFrame(words.comparison(columns), columns=["", *columns]).set_index("")
    print(f"\n{table.rename_axis(None).to_string()}\n\n{words.verdict(scenario, plan)}")
    for host in hosts:
        print(words.headroom(rooms[host.id], host.label))
    print(words.basis(plan.feeders))
    print(words.TRADING_MOVES_NOTHING)
    if remedies:
        table = words.remedy_table(plan, outlook(scenario, memo=stages.memo).paid_eur, remedies).set_index(" ")
        print(f"\n{words.remedies_in_brief(scenario)}\n{table.rename_axis(None).to_string()}")


def _figures(check: GridCheck) -> dict[str, Any]:
    return check.figures | {
        "hours_by_limit": check.hours_by_limit,
        "worst_step": check.loads.grid.local[check.worst_step].isoformat(),
        "unsolved_steps": int(check.unsolved.sum()),
    }
