"""Series that count the same energy twice: copies, and sums of others. Arrays are (series, steps)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from engine.core.timegrid import Floats

_TOLERANCE = 0.005  # of the energy: rounding, but less than two like roofs in one street differ by
_LEAST_STEPS = 8  # in fewer, series agree by chance
_MOST_STEPS = 2_000  # longer series are summed in blocks, which keeps copies and sums what they are
_PROBES = 64  # steps that are looked at first, to rule out most series cheaply
_MOST_TERMS = 100  # among more candidates, only the sum of all is tried


def shortened(energy_kwh: Floats) -> Floats:
    block = -(-len(energy_kwh) // _MOST_STEPS)
    return np.add.reduceat(energy_kwh, np.arange(0, len(energy_kwh), block))


def copies(energy_kwh: Floats) -> dict[int, int]:
    """For each series that repeats an earlier one, the first of them."""
    totals = energy_kwh.sum(axis=1)
    found: dict[int, int] = {}
    for later in range(len(totals) if energy_kwh.shape[1] >= _LEAST_STEPS else 0):
        allowed_kwh = _TOLERANCE * totals[later]
        close = np.flatnonzero(np.abs(totals[:later] - totals[later]) < allowed_kwh)
        same = close[np.abs(energy_kwh[close] - energy_kwh[later]).sum(axis=1) <= allowed_kwh]
        if len(same):
            found[later] = int(same[0])
    return found


def sums(energy_kwh: Floats) -> Iterator[tuple[int, list[int]]]:
    """Each series that is the sum of two or more others, with those."""
    totals = energy_kwh.sum(axis=1)
    steps = energy_kwh.shape[1]
    probes = energy_kwh[:, np.unique(np.linspace(0, steps - 1, _PROBES).astype(int))]
    for whole in range(len(totals) if steps >= _LEAST_STEPS else 0):
        allowed_kwh = _TOLERANCE * totals[whole]
        smaller = (totals > allowed_kwh) & (totals < totals[whole] - allowed_kwh)
        fitting = (probes <= probes[whole] + allowed_kwh / steps * 10).all(axis=1)
        terms = np.flatnonzero(smaller & fitting)
        if len(terms) < 2 or totals[terms].sum() < totals[whole] - allowed_kwh:
            continue
        if totals[terms].sum() > totals[whole] + allowed_kwh and len(terms) <= min(_MOST_TERMS, steps / 2):
            weights = np.linalg.lstsq(energy_kwh[terms].T, energy_kwh[whole])[0]
            terms = terms[weights > 0.5]
        if len(terms) > 1 and np.abs(energy_kwh[terms].sum(axis=0) - energy_kwh[whole]).sum() <= allowed_kwh:
            yield whole, terms.tolist()
