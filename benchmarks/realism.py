"""Synthetic series beside measured ones: `python -m benchmarks.realism FOLDER`, with the files of docs/profiles.md."""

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
AUTUMN = {"start": "2021-11-01T00:00+01:00", "step_minutes": 15, "steps": 49 * 96}  # as the Swiss homes' weeks
AUTUMN_SHARE = 0.15  # of a household's year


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


def lemlab(folder: Path) -> tuple[Floats, Floats]:
    """29 homes' kWh and eight roofs' kWh per kWp, in the quarter hours of 2021 from midnight UTC."""
    table = pd.read_csv(folder / "lemlab-29-homes-8-pv-2021.csv.gz")
    return table.filter(like="hh_").to_numpy().T / 4000, table.filter(like="pv_").to_numpy().T / 4


def swiss_homes(folder: Path) -> tuple[Floats, pd.Series]:
    """The kWh of seven weeks from Monday of week 44, and each home's heating if it is known."""
    table = pd.read_parquet(folder / "ch-537-homes-7-weeks-15min.parquet")
    heating = pd.read_csv(folder / "ch-537-homes-heating.csv", index_col="VID")["heating_type"]
    return table.to_numpy(float).T, heating[table.columns.astype(int)]


def habits(weeks_kwh: Floats) -> pd.DataFrame:
    """Of each home, from whole local days."""
    hours_kwh = weeks_kwh.reshape(len(weeks_kwh), -1, 24, 4).sum(axis=(1, 3))
    percent = 100 * hours_kwh / np.maximum(hours_kwh.sum(axis=1, keepdims=True), 1e-9)
    columns = {"9 to 16, %": percent[:, 9:16].sum(axis=1), "22 to 6, %": np.roll(percent, 2, axis=1)[:, :8].sum(axis=1)}
    return pd.DataFrame(columns | {"peak, kW": 4 * weeks_kwh.max(axis=1)})


def unfitted_habits(folder: Path) -> dict[str, pd.DataFrame]:
    """Swiss homes that look unheated, and for each four synthetic ones with its kWh."""
    homes_kwh, heating = swiss_homes(folder)
    annual_kwh = homes_kwh.sum(axis=1) / AUTUMN_SHARE
    is_plain = heating.isna().to_numpy() & (annual_kwh > 1200) & (annual_kwh < 7000)
    is_plain &= habits(homes_kwh)["22 to 6, %"].to_numpy() < 40  # more is a night boiler
    members = [{"id": f"M{n}", "demand": {"annual_kwh": kwh}} for n, kwh in enumerate(np.tile(annual_kwh[is_plain], 4))]
    scenario = Scenario.parse({"members": members, "site": {"period": AUTUMN}})
    return {"Swiss": habits(homes_kwh[is_plain]), "synthetic": habits(build_profiles(scenario).demand_kwh)}


def plant_covers(folder: Path) -> pd.DataFrame:
    """The percentage of 29 homes' demand that a plant covers, beside a synthetic one of the same full-load hours."""
    demand_kwh = lemlab(folder)[0].sum(axis=0)
    simbench = pd.read_csv(folder / "simbench-hydro-wind-biomass-2016.csv.gz").fillna(0)[: len(demand_kwh)]
    rivers = pd.read_csv(folder / "ch-run-of-river-wind-daily-gwh.csv", index_col="Datum")["Flusskraft"]
    cases = {
        "alpine hydro": (rivers["2021":"2022"].repeat(96), {"kind": "hydro"}),
        "lowland hydro": (simbench["Hydro1"], {"kind": "hydro", "river": "lowland"}),
        "wind": (simbench["WP7"], {"kind": "wind"}),
        "CHP": (simbench["BM3"], {"kind": "chp"}),
    }
    rows = {}
    for name, (measured, fields) in cases.items():
        plant = fields | {"rated_kw": 1, "annual_kwh": measured.sum() / measured.max() / 4}
        synthetic = build_profiles(Scenario.parse({"members": [{"id": "G", "generation": plant}]})).generation_kwh[0]
        for times in (0.5, 1, 2):
            wanted_kwh = times * demand_kwh.sum()
            rows[name, times] = [
                100 * np.minimum(demand_kwh, output * wanted_kwh / output.sum()).sum() / demand_kwh.sum()
                for output in (measured.to_numpy(), synthetic)
            ]
    return pd.DataFrame(rows, index=["measured", "synthetic"]).T


def main(folder: Path) -> None:
    measured = measured_demand(folder)
    groups = {
        "measured households": measured.iloc[:-1],
        "synthetic households": synthetic_demand("household", HOUSEHOLD_KWH),
        "measured school": measured.iloc[-1:],
        "synthetic schools": synthetic_demand("school", SCHOOL_KWH),
    }
    for name, table in (groups | unfitted_habits(folder)).items():
        print(f"\n{name}, {len(table)}\n{table.agg(['mean', 'std', 'min', 'max']).T.round(2)}")
    print(f"\nCover of demand in %, by a plant's output over that demand\n{plant_covers(folder).round()}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
