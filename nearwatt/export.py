"""Tables as CSV files in which users' text stays text."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from engine.disk import write_atomically
from engine.flows import BATTERY_QUANTITIES, QUANTITIES, Flows
from engine.timegrid import Floats, TimeGrid

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def csv_bytes(table: pd.DataFrame) -> bytes:
    """The columns, without the index. The byte-order mark makes Excel read it as UTF-8."""
    safe = table.rename(columns=as_text)
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].map(as_text))
    text = safe.to_csv(index=False, float_format="%.9g", lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_series(path: Path, grid: TimeGrid, names: list[str], series_kwh: Floats) -> None:
    """Write (names, steps) values with a `time` column, like a scenario's profile file."""
    table = pd.DataFrame(series_kwh.T, columns=names)
    table.insert(0, "time", [time.isoformat() for time in grid.local], allow_duplicates=True)
    write_atomically(path, csv_bytes(table))


def flow_files(folder: Path) -> list[Path]:
    """The files that `write_flows` writes. Each is named after a field of Flows."""
    return [folder / f"{name}.csv" for name in (*QUANTITIES, *BATTERY_QUANTITIES)]


def write_flows(folder: Path, flows: Flows) -> None:
    """Write one file per quantity, with a column per member."""
    for path in flow_files(folder):
        write_series(path, flows.grid, list(flows.member_ids), getattr(flows, path.stem))
