"""What a finished study says, in a few numbers."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

AXES = ("spread_ct", "battery_kwh", "pv_share")


@dataclass(frozen=True)
class Effect:
    """How a figure changes from an axis's lowest value to its highest, on average over the other axes."""

    axis: str
    low: float
    high: float
    change: float


def effects(runs: pd.DataFrame, figure: str) -> list[Effect]:
    """One per axis that varies, the strongest first. Only pairs of runs that both finished are compared."""
    found = []
    for axis in (axis for axis in AXES if runs[axis].nunique() > 1):
        low, high = runs[axis].min(), runs[axis].max()
        others = [other for other in AXES if other != axis]
        ends = [runs[runs[axis] == end].fillna(dict.fromkeys(others, -1)).set_index(others) for end in (low, high)]
        changes = (ends[1][figure] - ends[0][figure]).dropna()
        if len(changes):
            found.append(Effect(axis, low, high, float(changes.mean())))
    return sorted(found, key=lambda effect: -abs(effect.change))
