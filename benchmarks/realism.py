"""Synthetic demand beside measured years: `python -m benchmarks.realism FOLDER`, with the files of docs/profiles.md."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from engine.core.timegrid import Floats, TimeGrid
from engine.profiles import build_profiles
from engine.scenario import Scenario

HOUSEHOLD_KWH, SCHOOL_KWH = 3500, 22_000
SEEDS = 40


def figures(demand_kwh: Floats, annual_kwh: float, year: int) -> dict[str, float]:
    """Peaks and self-consumption of one year, scaled to `annual_kwh`, under a south roof on the built-in weather."""
    power_kw = 4 * demand_kwh * annual_kwh / demand_kwh.sum()
    monthly_kw = np.maximum.reduceat(power_kw, TimeGrid.year(year).month_starts)
    found = {"monthly peak, kW": monthly_kw.mean(), "yearly peak, kW": monthly_kw.max()}
    found["daily peak, kW"] = power_kw.reshape(-1, 96).max(axis=1).mean()
    roof = Scenario.parse({"members": [{"id": "G", "generation": {"pv_kwp": 1}}], "site": {"year": year}})
    yield_kwh = build_profiles(roof).generation_kwh[0]
    for times in (0.5, 1, 2):
        pv_kw = yield_kwh * times * power_kw.sum() / yield_kwh.sum()
        found[f"self-consumption, PV {times:g} ×, %"] = 100 * np.minimum(power_kw, pv_kw).sum() / pv_kw.sum()
    return found


def measured_demand(folder: Path) -> pd.DataFrame:
    """One row per measured year; the last is the school."""
    simbench = pd.read_csv(folder / "simbench-households-2016.csv", index_col=0)
    rows = {name: figures(simbench[name].to_numpy(), HOUSEHOLD_KWH, 2016) for name in simbench}
    for name, annual_kwh in (("flat", HOUSEHOLD_KWH), ("single-family", HOUSEHOLD_KWH), ("small-school", SCHOOL_KWH)):
        series = pd.read_csv(folder / f"vdi4657-{name}-2019.csv").iloc[:, 1]
        rows[name] = figures(series.to_numpy(), annual_kwh, 2019)
    return pd.DataFrame(rows).T


def synthetic_demand(profile: str, annual_kwh: float, seeds: int = SEEDS) -> pd.DataFrame:
    members = [{"id": f"M{seed}", "demand": {"annual_kwh": annual_kwh, "profile": profile}} for seed in range(seeds)]
    demand_kwh = build_profiles(Scenario.parse({"members": members, "site": {"year": 2026}})).demand_kwh
    return pd.DataFrame([figures(series_kwh, annual_kwh, 2026) for series_kwh in demand_kwh])


def main(folder: Path) -> None:
    measured = measured_demand(folder)
    groups = {
        "measured households": measured.iloc[:-1],
        "synthetic households": synthetic_demand("household", HOUSEHOLD_KWH),
        "measured school": measured.iloc[-1:],
        "synthetic schools": synthetic_demand("school", SCHOOL_KWH),
    }
    for name, table in groups.items():
        print(f"\n{name}\n{table.agg(['mean', 'min', 'max']).T.round(2)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
