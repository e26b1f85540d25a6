"""Improves all factors and keys at once, as if they could take any value: projected gradient ascent."""

from __future__ import annotations

import numpy as np

from engine.allocation.tuning.model import Model
from engine.core.progress import Progress
from engine.core.ratio import ratio
from engine.core.timegrid import Floats, Ints

_MOMENTUM = 0.7
_STEPS = np.geomspace(0.6, 0.004, 200)


def ascend(model: Model, progress: Progress) -> Floats:
    """Climb from today's shares."""
    tables = [_padded(groups) for groups in (model.factor_groups, model.key_groups) if groups]
    pace, shares, velocity = _pace(model), model.now, np.zeros(len(model.now))
    for number, step in enumerate(_STEPS):
        progress(number / len(_STEPS))
        moved = shares + _MOMENTUM * velocity + step * pace * model.gradient(shares)
        for table in tables:
            moved[table[table >= 0]] = _projected(np.where(table >= 0, moved[table], -1e9))[table >= 0]
        shares, velocity = moved, moved - shares
    return shares


def _pace(model: Model) -> Floats:
    """Scales the gradient so that large and small members move alike."""
    energy_kwh = np.zeros(len(model.now))
    for part in model.parts:
        energy_kwh[part.buyer_places] += part.demand_kwh.sum(axis=1)
        energy_kwh[part.seller_places] += part.generation_kwh.sum(axis=1)
        energy_kwh[part.key_places] = part.generation_kwh.sum() * len(part.key_places) / 2
    for group in model.factor_groups:
        energy_kwh[group] = energy_kwh[group].max()
    return ratio(1.0, energy_kwh)


def _padded(groups: tuple[Ints, ...]) -> Ints:
    table = np.full((len(groups), max(map(len, groups))), -1)
    for row, group in zip(table, groups, strict=True):
        row[: len(group)] = group
    return table


def _projected(rows: Floats) -> Floats:
    """The nearest rows with no negative entry and a total of 1 at most."""
    falling = -np.sort(-rows, axis=1)
    excess = (np.cumsum(falling, axis=1) - 1) / np.arange(1, rows.shape[1] + 1)
    return np.maximum(rows - np.maximum(excess.max(axis=1, keepdims=True), 0), 0)
