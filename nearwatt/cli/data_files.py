"""What `inspect` and `import` share: the flags that correct a reading, and its warnings."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any, get_args

from engine.disk import read_file
from engine.readers import Reading, ReadOptions, read_data, unpack
from engine.readers.words import KILO, Quantity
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
}


def add_corrections(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("corrections", "Use these where a warning names a wrong assumption.")
    add = group.add_argument
    units = {unit.lower(): unit for unit in KILO}
    add("--unit", type=lambda text: units.get(text.lower(), text), choices=list(KILO), help="the unit of the values")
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


def read_path(path: Path, args: argparse.Namespace, home_timezone: str = ReadOptions.home_timezone) -> list[Reading]:
    """Read a file, or each file in a zip."""
    given: dict[str, Any] = {name: getattr(args, name) for name in _FLAGS} | {"columns": tuple(args.columns or ())}
    options = ReadOptions(**given, home_timezone=home_timezone)
    return [read_data(data, name, options) for name, data in unpack(read_file(path, LIMITS.file_bytes), path.name)]


def warnings_of(readings: list[Reading]) -> list[str]:
    """Each assumption, with the flag that corrects it."""
    return [
        f"{reading.file}: " * (len(readings) > 1) + str(message) + (f" To change: {_FLAGS[option]}" if option else "")
        for reading in readings
        for message, option in reading.notes
    ]
