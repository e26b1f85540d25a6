"""What `inspect` and `import` share: the flags that correct a reading, and its warnings."""

from __future__ import annotations

import argparse
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, get_args

from engine.core.disk import read_file
from engine.core.messages import InputError, listed
from engine.readers import Reading, ReadOptions, read_data, unpack
from engine.readers.into_scenario.findings import Correction, outcome_with
from engine.readers.model import OptionNeededError
from engine.readers.words import KILO, Quantity
from engine.scenario.plants import PlantKind
from engine.sheets.sheet import LIMITS

_FLAGS = {
    "unit": "--unit",
    "counter": "--counter or --no-counter",
    "stamps": "--stamps start|end",
    "timezone": "--timezone",
    "step_minutes": "--step",
    "quantity": "--quantity",
    "measured": "--measured or --no-measured",
    "date_order": "--date-order",
    "decimal": "--decimal",
    "columns": "--column",
    "sheet": "--sheet",
    "drop_spikes": "--drop-spikes",
    "gaps_are_zero": "--gaps-are-zero",
    "one_house": "--one-house or --no-one-house",
    "read_as": "--read-as",
    "unstated_unit": "--unstated-unit",
    "bought_kwh": "--bought-kwh",
    "sold_kwh": "--sold-kwh",
    "plant": "--plant",
}


def add_corrections(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("corrections", "Use these where a warning names a wrong assumption.")
    add = group.add_argument
    units = {unit.lower(): unit for unit in KILO}
    add("--unit", type=lambda text: units.get(text.lower(), text), choices=list(KILO), help="the unit of the values")
    add(
        "--unstated-unit",
        type=lambda text: units.get(text.lower(), text),
        choices=list(KILO),
        help="the unit of only those columns that name none",
    )
    add("--bought-kwh", type=float, metavar="KWH", help="from a year's bill; it settles how the file is read")
    add("--sold-kwh", type=float, metavar="KWH", help="the same for what was fed in")
    add("--plant", choices=get_args(PlantKind), help="what makes the generation")
    add("--counter", action=argparse.BooleanOptionalAction, help="the values are (not) running meter readings")
    add("--stamps", choices=["start", "end"], help="which end of its interval a stamp marks")
    add("--timezone", metavar="ZONE", help="of stamps without an offset, such as Europe/Lisbon, UTC or UTC+1")
    add("--step", dest="step_minutes", type=int, metavar="MINUTES", help="the length of an interval")
    add("--quantity", choices=get_args(Quantity)[:4], help="a meter's import or export, or true demand or generation")
    add(
        "--measured",
        action=argparse.BooleanOptionalAction,
        help="the series are (not) a grid meter's import and export",
    )
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="the order of day, month and year")
    add("--decimal", choices=[".", ","], metavar="SIGN", help="the decimal sign: . or ,")
    add("--column", dest="columns", action="append", metavar="NAME", help="read this header or letter only; repeatable")
    add("--sheet", metavar="NAME", help="read this sheet of a workbook only")
    add("--drop-spikes", action="store_true", help="treat implausible spikes as gaps")
    add("--gaps-are-zero", action="store_true", help="count empty cells and missing rows as 0, and fill nothing in")
    add(
        "--one-house",
        action=argparse.BooleanOptionalAction,
        help="several series of one quantity are (not) parts of one house",
    )
    add(
        "--read-as",
        type=_series_and_quantity,
        action="append",
        metavar="NAME=QUANTITY",
        help="the quantity of one series, or of FILE:NAME; “other” leaves it out; repeatable",
    )


def _series_and_quantity(text: str) -> tuple[str, str]:
    name, _, quantity = text.rpartition("=")
    if not name or quantity not in get_args(Quantity):
        raise argparse.ArgumentTypeError(f"write NAME=QUANTITY, with one of: {', '.join(get_args(Quantity))}")
    return name, quantity


class FileAsRead(NamedTuple):
    """A file as it was read, to be read again with an answer."""

    data: bytes
    options: ReadOptions


def read_path(
    path: Path, args: argparse.Namespace, home_timezone: str = ReadOptions.home_timezone
) -> dict[Reading, FileAsRead]:
    """Read a file, or each file in a zip."""
    given: dict[str, Any] = {name: getattr(args, name) for name in _FLAGS}
    given |= {"columns": tuple(args.columns or ()), "read_as": tuple(args.read_as or ())}
    options = ReadOptions(**given, home_timezone=home_timezone)
    readings = {}
    for name, data in unpack(read_file(path, LIMITS.file_bytes), path.name):
        reading = read_data(data, name, options)
        readings[reading] = FileAsRead(b"" if reading.points else data, options)  # a report is large, and states all
    return readings


def describe_answers(answers: Sequence[Correction], sources: dict[Reading, FileAsRead]) -> list[dict[str, Any]]:
    """Each answer's flags, and the yearly kWh that it gives."""
    described: list[dict[str, Any]] = []
    for answer in answers:
        data, options = sources[answer.reading]
        outcome = outcome_with(answer, data, options) if data else None
        described.append({"answer": str(answer.label), "correction": flags_of(answer, len(sources) > 1)})
        if outcome:
            figures = {
                "consumption_kwh": round(outcome.consumption_kwh, 1),
                "generation_kwh": round(outcome.generation_kwh, 1),
            }
            described[-1] |= {"members": outcome.members, **figures}
    return described


def answer_lines(answers: list[dict[str, Any]]) -> list[str]:
    lines = []
    for number, answer in enumerate(answers):
        figures = ""
        if "members" in answer:
            figures = "{consumption_kwh:,.0f} kWh consumed and {generation_kwh:,.0f} generated a year".format(**answer)
        remarks = "; ".join(filter(None, ["as read" * (number == 0), figures]))
        lines.append(f"  {answer['answer']}{f' ({remarks})' if remarks else ''}: {answer['correction']}")
    return lines + ["  Or give a year's kWh from a bill: --bought-kwh or --sold-kwh"] * any(
        "members" in a for a in answers
    )


def check_read_as(readings: list[Reading], args: argparse.Namespace) -> None:
    """A misspelt name must not pass for a correction. A report no longer shows the points that were left out."""
    names = [series.name for reading in readings for series in reading.series]
    # A series may be the sum of several that were named.
    known = [f"{r.file}: + {series.name} + " for r in readings for series in r.series]
    for name, _ in args.read_as or ():
        file = next((f"{reading.file}:" for reading in readings if name.startswith(f"{reading.file}:")), "")
        is_known = any(own.startswith(file) and f" + {name.removeprefix(file)} + " in own for own in known)
        if not is_known and not any(reading.points for reading in readings):
            raise InputError("No series is called “{name}”. Choose among: {names}.", name=name, names=listed(names))


def flags_of(remedy: Correction, several_files: bool) -> str:
    """The remedy as words to add to the command."""
    words = []
    for option, value in remedy.changes.items():
        flag = _FLAGS[option].split()[0]
        if option == "read_as":
            prefix = f"{remedy.reading.file}:" if several_files else ""
            words += [word for name, quantity in value for word in (flag, f"{prefix}{name}={quantity}")]
        elif isinstance(value, bool):
            words.append(flag if value else flag.replace("--", "--no-"))
        else:
            words += [flag, value]
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    """In double quotes where those are safe, as they work in the shells of Windows too."""
    if shlex.quote(word) == word or re.search(r'["$`!%\\]', word):
        return shlex.quote(word)
    return f'"{word}"'


def warnings_of(readings: list[Reading], with_doubts: bool = True) -> list[str]:
    """Each assumption, with the flag that corrects it."""
    return [
        f"{reading.file}: " * (len(readings) > 1)
        + str(note.message)
        + (f" To change: {_FLAGS[note.option]}" if note.option else "")
        for reading in readings
        for note in reading.notes
        if with_doubts or not note.doubt
    ]


@contextmanager
def naming_flags() -> Iterator[None]:
    try:
        yield
    except OptionNeededError as error:
        raise InputError("{cause} To do so: {flag}", cause=error.message, flag=f"--{error.choice}") from None
