"""Savings from yearly kWh against those from the real meters: `python -m benchmarks.backtests FOLDER [TRIALS] [SEED]`.

FOLDER holds measured/ and real/, with the files of docs/profiles.md. In each trial, measured homes are replaced by
simulated households with the same kWh on the same days. The roofs stay the measured ones.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.realism import AUTUMN, lemlab, swiss_homes
from engine.core.timegrid import Floats
from engine.evaluation.pipeline import evaluate
from engine.profiles import build_profiles
from engine.readers import import_readings, read_data
from engine.scenario import Demand, Scenario, SeriesTable
from engine.scenario.edits import change_members

SIZES = (4, 10, 29)
PV_TIMES = (0.3, 1.5)  # the roofs' output over the homes' demand, drawn between these
WITH_PV = 0.25  # of the homes; one more roof stands alone
YEAR_START = pd.Timestamp("2021-01-01T00:00Z")


def community(homes_kwh: Floats, roofs_kwh: Floats, start: pd.Timestamp, rng: np.random.Generator) -> Scenario:
    """One dynamic community of these homes and some of the roofs."""
    roofs_kwh = roofs_kwh[rng.integers(len(roofs_kwh), size=int(WITH_PV * len(homes_kwh)) + 1)]
    roofs_kwh = roofs_kwh * rng.uniform(*PV_TIMES) * homes_kwh.sum() / roofs_kwh.sum()
    stem = f"H{rng.integers(10**6)}-"  # so that every trial draws other habits
    members = [{"id": f"{stem}{n}", "demand": {"file": "f", "column": f"home{n}"}} for n in range(len(homes_kwh))]
    members.insert(0, {"id": "Plant"})
    for number in range(len(roofs_kwh)):
        members[number]["generation"] = {"file": "f", "column": f"roof{number}"}
    columns = {f"home{n}": kwh for n, kwh in enumerate(homes_kwh)} | {f"roof{n}": k for n, k in enumerate(roofs_kwh)}
    everyone = {"id": "E", "members": {member["id"]: {} for member in members}}
    tables = {"f": SeriesTable(start, 15, columns)}
    return priced(Scenario.parse({"members": members, "communities": [everyone], "tables": tables}))


def priced(scenario: Scenario) -> Scenario:
    return scenario.replace(prices={"grid_ct": 16, "feed_in_ct": 6}, billing={"preset": "austria-2026", "area": "Linz"})


def from_yearly_kwh(real: Scenario, every: int = 1) -> Scenario:
    """With every so-manyth demand simulated, at the yearly kWh that give the period's real ones."""
    real_kwh = dict(zip(real.member_ids, build_profiles(real).demand_kwh.sum(axis=1), strict=True))
    annual_kwh = {member.id: 3500.0 for member in real.members if member.demand and real_kwh[member.id]}
    annual_kwh = dict(list(annual_kwh.items())[::every])
    for _ in range(3):
        changes = {name: {"demand": Demand(annual_kwh=kwh), "measured": False} for name, kwh in annual_kwh.items()}
        simulated = change_members(real, changes)
        found_kwh = dict(zip(real.member_ids, build_profiles(simulated).demand_kwh.sum(axis=1), strict=True))
        annual_kwh = {name: kwh * real_kwh[name] / found_kwh[name] for name, kwh in annual_kwh.items()}
    return simulated


def trial(real: Scenario, every: int = 1) -> dict[str, float]:
    """All but `inside` are shares of the simulated figure."""
    truth, guess = evaluate(real), evaluate(from_yearly_kwh(real, every))
    doubt, real_share = guess.habits, truth.saving_eur / guess.saving_eur
    imports_kwh = (found.flows("alone").grid_import_kwh for found in (truth, guess))
    peaks_kwh = [np.maximum.reduceat(kwh, truth.grid.month_starts, axis=1).sum() for kwh in imports_kwh]
    return {
        "real": real_share,
        "low": doubt.low,
        "high": doubt.high,
        "inside": doubt.low <= real_share <= doubt.high,
        "peaks": peaks_kwh[0] / peaks_kwh[1],
    }


def trials(folder: Path, count: int, seed: int = 0) -> Iterator[dict[str, object]]:
    rng = np.random.default_rng(seed)
    plain_kwh, roofs_kwh = lemlab(folder / "measured")
    swiss_kwh = swiss_homes(folder / "measured")[0]
    swiss_kwh = swiss_kwh[(swiss_kwh.min(axis=1) >= 0) & (swiss_kwh.sum(axis=1) > 50)]
    autumn = pd.Timestamp(str(AUTUMN["start"]))
    first = (autumn - YEAR_START) // pd.Timedelta(minutes=15)
    sets = {
        "plain homes, a year": (plain_kwh, roofs_kwh, YEAR_START),
        "Swiss homes, seven weeks": (swiss_kwh, roofs_kwh[:, first : first + swiss_kwh.shape[1]], autumn),
    }
    for name, (homes_kwh, sunny_kwh, start) in sets.items():
        for size, every in (*((size, 1) for size in SIZES), (10, 2)):
            for _ in range(count):
                real = community(rng.permutation(homes_kwh)[:size], sunny_kwh, start, rng)
                yield {"data": name, "homes": f"{size:2}" + ", half metered" * (every > 1), **trial(real, every)}
    report = folder / "real" / "eda-muster-2021.csv"
    real = priced(import_readings([read_data(report.read_bytes(), report.name)]).scenario)
    yield {"data": "an EDA report, five months", "homes": " 3", **trial(real)}


def main(folder: Path, count: int = 20, seed: int = 0) -> None:
    table = pd.DataFrame(trials(folder, count, seed))
    summary = table.groupby(["data", "homes"], sort=False).agg(
        trials=("real", "size"),
        inside=("inside", "sum"),
        real_least=("real", "min"),
        real_median=("real", "median"),
        real_most=("real", "max"),
        low=("low", "median"),
        high=("high", "median"),
        widest=("high", lambda high: (high - table["low"][high.index]).max()),
        peaks=("peaks", "median"),
    )
    print("The real saving, the stated range and the real monthly peaks, as shares of the simulated figure")
    print(summary.round(2).to_string())
    print(f"The range holds the real saving in {table['inside'].sum()} of {len(table)} trials.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
