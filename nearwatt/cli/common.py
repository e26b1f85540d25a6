"""What the commands share: arguments, and output as a table or as JSON."""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.core.messages import InputError, Message
from engine.core.progress import Progress, silent
from engine.scenario import Scenario
from engine.scenario.releases import release_notice, without_notice
from nearwatt.cli.outputs import OutputKind, check_replaceable
from nearwatt.store.samples import open_scenario

# What one question adds to a command's JSON object, and prints instead: tables and lines of text.
Answer = tuple[dict[str, Any], list[pd.DataFrame | str]]


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a JSON file, a saved zip, `village` or `paper`")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of a table")


def read_scenario(name_or_path: str) -> Scenario:
    """If another release saved it, say first why its figures differ."""
    scenario = open_scenario(name_or_path)
    if notice := release_notice(scenario):
        warn([" ".join(map(str, notice))])
    return without_notice(scenario)


def spare_inputs(outputs: Iterable[Path], inputs: Sequence[Path], kind: OutputKind | None = None) -> None:
    """Refuse, before any work, to write over a file that the command reads, or over one of another kind than its own.

    Without `kind`, each output's name tells what is written to it.
    """
    for output in outputs:
        if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
            raise InputError("“{file}” is an input of this command. Choose another name for --out.", file=str(output))
        check_replaceable(output, kind)


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, indent=1, allow_nan=False, default=_plain))


def print_table(table: pd.DataFrame, decimals: int = 1) -> None:
    print(table.to_string(float_format=lambda value: f"{round(value, decimals) + 0:,.{decimals}f}"))


def warn(notes: Iterable[Message | str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def progress_line(label: str) -> Progress:
    """Show progress on standard error after the first second, if a person is watching."""
    if not sys.stderr.isatty():
        return silent
    started = time.monotonic()

    def show(share_done: float) -> None:
        if time.monotonic() - started > 1:
            print(f"{label} {share_done:4.0%}", end="\r", file=sys.stderr, flush=True)

    return show


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
