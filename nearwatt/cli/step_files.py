"""The per-step CSV files of `trade --out` and `allocate --out`."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from engine.core.disk import write_atomically
from engine.core.flows import BATTERY_QUANTITIES, QUANTITIES, Flows
from engine.core.timegrid import Floats, TimeGrid
from nearwatt.text.spreadsheet import csv_bytes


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
