"""How batteries follow a wish to charge or discharge. Arrays are (batteries, steps)."""

from __future__ import annotations

import math

import numpy as np

from engine.core.timegrid import Floats


def follow(wish_kwh: Floats, one_way: Floats, capacity_kwh: Floats, start_kwh: Floats, use_up: bool = True) -> Floats:
    """What each battery takes in (+) or gives out (-) at the house, as far as its level allows.

    With `use_up`, it stores only what it still gives out later; the rest is better exported.
    """
    if not wish_kwh.size:
        return wish_kwh
    one_way = one_way[:, None]
    wanted_kwh = level_change_kwh(wish_kwh, one_way)
    stored_kwh = _bounded_sum(wanted_kwh, capacity_kwh, start_kwh)
    change_kwh = np.diff(stored_kwh, prepend=start_kwh[:, None])
    if use_up:
        taken_kwh = np.cumsum(np.maximum(-change_kwh[:, :0:-1], 0), axis=1)[:, ::-1]
        stored_kwh[:, :-1] = np.minimum(stored_kwh[:, :-1], taken_kwh)
        stored_kwh[:, -1] = 0
        change_kwh = np.diff(stored_kwh, prepend=start_kwh[:, None])
    intake_kwh = np.maximum(change_kwh / one_way, change_kwh * one_way)
    return np.clip(intake_kwh, np.minimum(wish_kwh, 0), np.maximum(wish_kwh, 0))


def level_change_kwh(intake_kwh: Floats, one_way: Floats) -> Floats:
    """Each direction loses its share."""
    return np.minimum(intake_kwh * one_way, intake_kwh / one_way)


def levels_kwh(intake_kwh: Floats, one_way: Floats, capacity_kwh: Floats, start_kwh: Floats) -> Floats:
    """The stored energy at the end of each step. The clip removes only rounding noise."""
    stored_kwh = start_kwh[:, None] + np.cumsum(level_change_kwh(intake_kwh, one_way[:, None]), axis=1)
    return np.clip(stored_kwh, 0, capacity_kwh[:, None])


def _bounded_sum(change_kwh: Floats, capacity_kwh: Floats, start_kwh: Floats) -> Floats:
    """A running sum that is held between 0 and the capacity.

    Over any stretch it is the plain sum, held between the runs that start empty and full. So all stretches
    are run side by side, and two loops of √steps replace one over every step.
    """
    batteries, steps = change_kwh.shape
    length = math.isqrt(steps) + 1
    padded = np.pad(change_kwh, ((0, 0), (0, -steps % length))).reshape(batteries, -1, length)
    changes = np.ascontiguousarray(padded.T)  # (step in stretch, stretch, battery)
    runs = np.empty((length, 2, *changes.shape[1:]))
    level = np.zeros(runs.shape[1:])
    level[1] = capacity_kwh
    for step in range(length):
        level = np.minimum(np.maximum(level + changes[step], 0), capacity_kwh, out=runs[step])
    sums = np.cumsum(changes, axis=0)
    starts = np.empty(changes.shape[1:])
    for stretch in range(len(starts)):
        starts[stretch] = start_kwh
        start_kwh = np.minimum(np.maximum(start_kwh + sums[-1, stretch], level[0, stretch]), level[1, stretch])
    return np.clip(sums + starts, runs[:, 0], runs[:, 1]).T.reshape(batteries, -1)[:, :steps]
