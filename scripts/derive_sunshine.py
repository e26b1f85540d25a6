"""Derives engine/profiles/sunshine_fine.npz: `python -m scripts.derive_sunshine FOLDER`. It prints the errors.

FOLDER holds irradiation-2006-2025.csv (EUMETSAT CM SAF, tabled by IWU in clidamonger, CC BY 4.0) and
pv-yields-by-town.csv (PVGIS, © European Union). The satellite's months are smoothed, and then corrected so that a roof
with the usual losses yields what PVGIS says: by one factor for each month, and near each town by what is left there.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from engine.core.geo import distance_m
from engine.core.timegrid import Floats
from engine.profiles.climate import FINE_CELL_DEG, FINE_TABLE, FineTable
from engine.profiles.pv import dc_kw_per_kwp, inverted_kw
from engine.profiles.sunshine import YEAR, Sun
from engine.profiles.weather import stand_in_with
from engine.scenario import Generation
from engine.scenario.plants import MONTH_HOURS

MONTHS = [f"yield_{month}" for month in range(1, 13)]
WINTER = [10, 11, 0, 1]
SMOOTHING_CELLS = 1.5  # single cells in the Alps take snow for cloud
CELLS_ADDED_IN_THE_EAST = 7  # the source ends at 16° E, and Austria at 17.2°
REACH_M, OWN_VARIANCE = 50e3, 0.3  # of the kriging: how far a town's error carries, and the part that is its alone


def pvgis_towns(folder: Path) -> pd.DataFrame:
    """Long-term yields of south roofs. Some towns lack the months."""
    towns = pd.read_csv(folder / "pv-yields-by-town.csv", index_col="name")
    return towns[towns["years"].str.startswith("2005")].drop("Graz (PVGIS monthly)")


def satellite_table(folder: Path) -> FineTable:
    cells = pd.read_csv(folder / "irradiation-2006-2025.csv").sort_values(["lat", "lon"])
    kwh_m2 = cells.filter(like="ghi_").to_numpy().reshape(cells["lat"].nunique(), -1, 12)
    smooth_kwh_m2 = gaussian_filter(kwh_m2, (SMOOTHING_CELLS, SMOOTHING_CELLS, 0), mode="nearest")
    wider_kwh_m2 = np.pad(smooth_kwh_m2, ((0, 0), (0, CELLS_ADDED_IN_THE_EAST), (0, 0)), mode="edge")
    return FineTable(cells["lat"].min(), cells["lon"].min(), 1000 * wider_kwh_m2 / MONTH_HOURS)


def monthly_yield_kwh(town: pd.Series, sun: Sun, sunshine_w_m2: Floats) -> Floats:
    weather, losses_percent = stand_in_with(sun, sunshine_w_m2), Generation(pv_kwp=1).losses_percent
    ac_kw = inverted_kw(dc_kw_per_kwp(weather, town["tilt"], 180 + town["azimuth"], losses_percent))
    return np.add.reduceat(ac_kw, YEAR.month_starts) * YEAR.step_h


def needed_correction(town: pd.Series, sun: Sun, table: FineTable) -> Floats:
    """The logarithm of the factor on each month's sunshine that gives the town's yield."""
    correction = np.zeros(12)
    for _ in range(6):
        yield_kwh = monthly_yield_kwh(town, sun, table.at(town["lat"], town["lon"]) * np.exp(correction))
        correction += np.log(town[MONTHS].to_numpy(float) / yield_kwh) / 1.4  # yield grows faster than sunshine
    return correction


def corrected(table: FineTable, towns: pd.DataFrame, corrections: Floats) -> FineTable:
    """Simple kriging around the median town."""
    lat, lon = towns["lat"].to_numpy(), towns["lon"].to_numpy()
    rows, columns = np.indices(table.ghi_w_m2.shape[:2])[..., None] * FINE_CELL_DEG
    between_towns = np.exp(-distance_m(lat[:, None], lon[:, None], lat, lon) / REACH_M)
    to_cells = np.exp(-distance_m(table.south_deg + rows, table.west_deg + columns, lat, lon) / REACH_M)
    usual = np.median(corrections, axis=0)
    weights = np.linalg.solve(between_towns + OWN_VARIANCE * np.eye(len(towns)), corrections - usual)
    return FineTable(table.south_deg, table.west_deg, table.ghi_w_m2 * np.exp(usual + to_cells @ weights))


def main(folder: Path) -> None:
    satellite, towns = satellite_table(folder), pvgis_towns(folder)
    suns = {name: Sun.at(town["lat"], town["lon"]) for name, town in towns.iterrows()}
    fitted = towns.dropna(subset=MONTHS)
    corrections = np.array([needed_correction(town, suns[name], satellite) for name, town in fitted.iterrows()])
    table = corrected(satellite, fitted, corrections)
    np.savez_compressed(
        FINE_TABLE, south_deg=table.south_deg, west_deg=table.west_deg, ghi_w_m2=table.ghi_w_m2.astype(np.float16)
    )

    errors = {}
    for name, town in towns.iterrows():
        others = fitted.index != name
        unseen = corrected(satellite, fitted[others], corrections[others])
        yield_kwh = monthly_yield_kwh(town, suns[name], unseen.at(town["lat"], town["lon"]))
        errors[name] = {
            "year, %": 100 * (yield_kwh.sum() / town["yield_kwh_per_kwp"] - 1),
            "winter, %": 100 * (yield_kwh[WINTER].sum() / town[MONTHS].to_numpy(float)[WINTER].sum() - 1),
        }
    print("Each town's error against PVGIS, when it is left out of the fit")
    print(pd.DataFrame(errors).T.abs().groupby(towns["country"]).agg(["count", "mean", "max"]).round(1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
