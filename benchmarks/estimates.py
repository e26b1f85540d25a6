"""How far off a year is that is estimated from a part: `python -m benchmarks.estimates [LOAD.csv ...]`.

Known years of houses with PV are cut to a few days or months, completed by `engine.meters.estimate`, and compared with
the whole. The known years are synthetic, with other peaks, another roof, another order of the weather and a yield up
to 10 % off; the description that anchors the estimate is up to 10 % off too. Each LOAD.csv adds measured demand: a
column of times, and in each other column a year of quarter hours in any unit.
"""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.core.timegrid import Floats, TimeGrid
from engine.meters.estimate import DAYS_READ, ERROR_FACTORS, estimate
from engine.profiles import build_profiles
from engine.scenario import Scenario, SeriesTable

YEAR = TimeGrid.year(2026)
SYNTHETIC = {"household": 3500, "household-family": 5200, "household-single": 1800, "farm": 12000, "school": 21000}
CUTS_PER_HOUSE = 12
SIDES = ("import", "export")


def _simulated(**member: object) -> Floats:
    profiles = build_profiles(Scenario.parse({"members": [{"id": "truth"} | member]}))
    return (profiles.demand_kwh + profiles.generation_kwh)[0]


def _demands(paths: list[str]) -> Iterator[tuple[str, Floats]]:
    for profile, annual_kwh in SYNTHETIC.items():
        yield profile, _simulated(demand={"annual_kwh": annual_kwh, "profile": profile})
    for path in paths:
        for _, column in pd.read_csv(path).iloc[:, 1:].items():
            profile = "school" if "school" in path else "household"
            load = np.nan_to_num(column.to_numpy()[: YEAR.steps])
            yield profile, load / load.sum() * SYNTHETIC[profile]


def _known_pv_kwh(pv_kwp: float, rng: np.random.Generator) -> Floats:
    """Days change places within their month, and each month is sunnier or duller than usual."""
    days = _simulated(generation={"pv_kwp": pv_kwp, "azimuth_deg": rng.uniform(140, 220)}).reshape(365, 96)
    months = np.array_split(np.arange(365), 12)
    shuffled = [days[rng.permutation(month)] * rng.lognormal(0, 0.15) for month in months]
    return np.vstack(shuffled).ravel() * rng.uniform(0.9, 1.1)


def _estimated_kwh(meter_kwh: Floats, steps: slice, demand: dict, generation: dict) -> Floats:
    table = SeriesTable(YEAR.utc[steps.start], 15, dict(zip(SIDES, meter_kwh[:, steps], strict=True)))
    files = [{"file": "meter.csv", "column": side} for side in SIDES]
    member = {"id": "M", "measured": True, "demand": demand | files[0], "generation": generation | files[1]}
    scenario = Scenario.parse({"members": [member], "site": {"full_year": True}, "tables": {"meter.csv": table}})
    profiles = estimate(scenario, build_profiles(scenario)).profiles
    return np.vstack([profiles.demand_kwh, profiles.generation_kwh])


def main(paths: list[str]) -> None:
    rng, factors = np.random.default_rng(0), defaultdict(list)
    for profile, demand_kwh in _demands(paths):
        for days in np.repeat(DAYS_READ, CUTS_PER_HOUSE):
            pv_kwp = demand_kwh.sum() / 1000 * rng.uniform(0.8, 2.5)
            net_kwh = demand_kwh - _known_pv_kwh(pv_kwp, rng)
            meter_kwh = np.maximum([net_kwh, -net_kwh], 0)
            first = 96 * int(rng.integers(0, 366 - days))
            steps = slice(first, first + 96 * days)
            descriptions = {
                "described": ({"annual_kwh": demand_kwh.sum() * rng.uniform(0.9, 1.1)}, {"pv_kwp": pv_kwp}),
                "undescribed": ({}, {}),
            }
            for kind, (demand, generation) in descriptions.items():
                found_kwh = _estimated_kwh(meter_kwh, steps, demand | {"profile": profile}, generation)
                found, true = (np.delete(kwh, steps, axis=1).sum(axis=1) + 1e-6 for kwh in (found_kwh, meter_kwh))
                for side in range(2):
                    factors[kind, side, days].append(max(found[side] / true[side], true[side] / found[side]))
    print("The factor by which estimated energy is off at most, in 9 of 10 cuts. Nearwatt uses those in brackets.\n")
    print("| Days of data | " + " | ".join(map(str, DAYS_READ)) + " |\n" + "|---" * (len(DAYS_READ) + 1) + "|")
    for (kind, side), used in ERROR_FACTORS.items():
        found = (min(np.quantile(factors[kind, side, days], 0.9), 99) for days in DAYS_READ)
        cells = (f"{factor:.2f} ({assumed:g})" for factor, assumed in zip(found, used, strict=True))
        print(f"| {SIDES[side].capitalize()}, {kind} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    main(sys.argv[1:])
