"""Speed and memory of reading files: `python -m benchmarks.data [--full]`.

`--full` adds a year's EDA report for 200 members, which takes several minutes to write and read.
"""

from __future__ import annotations

import argparse
import multiprocessing
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from engine.core.messages import InputError
from engine.core.timegrid import TimeGrid
from engine.profiles.align import fit_series
from engine.readers import read_data
from engine.scenario import SeriesTable
from tests.data.eda_report import as_csv, eda_rows

_YEAR = 35_040


def meter_csv(steps: int) -> bytes:
    """Synthetic quarter hours with local from and to stamps, decimal commas and a status."""
    edges = pd.date_range("2015-01-01", periods=steps + 1, freq="15min", tz="Europe/Vienna").strftime("%d.%m.%Y %H:%M")
    values = np.random.default_rng(0).integers(1, 999, steps)
    rows = (f"{start};{end};0,{wh:03};VAL\n" for start, end, wh in zip(edges[:-1], edges[1:], values, strict=True))
    return ("Datum von;Datum bis;Verbrauch (kWh);Status\n" + "".join(rows)).encode()


def eda_csv(members: int) -> bytes:
    rng = np.random.default_rng(0)
    demand = {k: rng.integers(1, 999, _YEAR) / 1000 for k in range(1, members)}
    return as_csv(eda_rows("2025-01-01", demand, {members: rng.integers(0, 300 * members, _YEAR) / 1000}))


def _measure(path: Path, repeats: int) -> tuple[float, float]:
    """The best time in seconds, and the most memory in MB that reading adds."""
    read_data(meter_csv(96), "warm-up")
    data, process, done = path.read_bytes(), psutil.Process(), threading.Event()
    resident = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.005):
            resident.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        read_data(data, path.name)
        seconds.append(time.perf_counter() - started)
        done.set()
    return min(seconds), (max(resident) - resident[0]) / 1e6


def measure(data: bytes, repeats: int = 3) -> tuple[float, float]:
    """In a process of its own, so that earlier readings leave no free memory behind."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file.csv"
        path.write_bytes(data)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(_measure, path, repeats).result()


def _seconds_to_refuse(data: bytes) -> float:
    started = time.perf_counter()
    try:
        read_data(data, "large.csv")
    except InputError:
        return time.perf_counter() - started
    raise AssertionError("The file was not refused.")


def _seconds_to_fit() -> float:
    source = TimeGrid.year(2023)
    table = SeriesTable(source.start_utc, 15, {"x": np.random.default_rng(0).random(source.steps)})
    started = time.perf_counter()
    for _ in range(200):
        fit_series(table, "x", TimeGrid.year(2026), "M")
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="add a year's EDA report for 200 members")
    full = parser.parse_args().full
    (one_s, one_mb), (ten_s, ten_mb) = (measure(meter_csv(years * _YEAR)) for years in (1, 10))
    print("| Case | Target | Measured |\n|---|---|---|")
    print(f"| A year's meter CSV | at most 0.5 s | {one_s:.2f} s, {one_mb:.0f} MB |")
    print(f"| Ten years: time | at most 10 times | {ten_s:.2f} s, {ten_s / one_s:.1f} times |")
    print(f"| Ten years: memory | at most 10 times | {ten_mb:.0f} MB, {ten_mb / one_mb:.1f} times |")
    for members in (20, 200) if full else (20,):
        data = eda_csv(members)
        seconds, mb = measure(data, repeats=1)
        print(f"| A year's EDA report, {members} members ({len(data) / 1e6:.0f} MB) | | {seconds:.1f} s, {mb:.0f} MB |")
    refusal_s = _seconds_to_refuse(b"01.01.2025 00:00;0,5\n" * 3_100_000)
    print(f"| Refusing 3.1 million rows | quickly | {refusal_s:.2f} s |")
    print(f"| Fitting 200 series onto another year | | {_seconds_to_fit():.1f} s |")


if __name__ == "__main__":
    main()
