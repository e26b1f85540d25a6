"""Derives the figures that shape the synthetic spot prices from a real year of hourly prices in EUR/MWh.

`python -m benchmarks.spot_shape FILE` rewrites engine/profiles/spot_shape.json.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from engine.profiles.spot_year import SHAPE_FILE, day_kinds

SOURCE = "Derived from Austria's day-ahead prices of 2024: Bundesnetzagentur | SMARD.de, CC BY 4.0"
# Close together at both ends, where the negative hours and the spikes lie.
_LOW_SHARES = [0, 0.0005, 0.001, 0.002, 0.005, *np.arange(0.01, 0.1, 0.01), *np.arange(0.1, 0.5, 0.05)]


def read_prices_ct(file: Path) -> pd.Series:
    table = pd.read_csv(file)
    times = pd.DatetimeIndex(pd.to_datetime(table.iloc[:, 0], utc=True)).tz_convert("Europe/Vienna")
    return pd.Series(table.iloc[:, 1].to_numpy() / 10, times)


def shape_of(prices_ct: pd.Series) -> dict[str, object]:
    clock = prices_ct.index
    month_hour, kind_hour = [clock.month, clock.hour], [day_kinds(clock), clock.hour]
    rest_ct = prices_ct - prices_ct.groupby(month_hour).transform("mean")
    scatter_ct = rest_ct - rest_ct.groupby(kind_hour).transform("mean")
    # Spikes would double the scatter of a month's ordinary hours. The quantiles bring them back.
    scatter_ct = scatter_ct.clip(*scatter_ct.quantile([0.005, 0.995]))
    negative_share = (prices_ct < 0).mean()
    shares = np.unique(np.round([*_LOW_SHARES, negative_share, 0.5, *(1 - np.array(_LOW_SHARES))], 4))
    return {
        "source": SOURCE,
        "year": int(clock[0].year),
        "month_hour_ct": prices_ct.groupby(month_hour).mean().unstack().round(2).to_numpy().tolist(),
        "day_hour_ct": rest_ct.groupby(kind_hour).mean().unstack().round(2).to_numpy().tolist(),
        "scatter_ct": scatter_ct.groupby(month_hour).std().unstack().round(1).to_numpy().tolist(),
        "shares": shares.tolist(),
        "quantiles_ct": prices_ct.quantile(shares).round(3).tolist(),
    }


if __name__ == "__main__":
    shape = shape_of(read_prices_ct(Path(sys.argv[1])))
    lines = [f" {json.dumps(name)}: {json.dumps(value)}".replace("], [", "],\n  [") for name, value in shape.items()]
    SHAPE_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
