"""How much more PV fits at one house."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.core.messages import InputError
from engine.core.progress import Progress, silent
from engine.core.timegrid import Floats, Ints
from engine.grid.check import GridCheck, Limit, strains
from engine.grid.power_flow import PowerFlow
from engine.profiles.pv import PvModel, towards_equator_deg
from engine.scenario import Generation, Scenario

MOST_KWP = 2_000.0  # far more than any 400 V connection takes
_PER_KWP = 10  # the answer is rounded down to a tenth
_SUSPECTS = 40
# Where a limit is passed already, a change counts as worse from this share of the limit on.
_NOTICEABLE = 1e-4


@dataclass(frozen=True)
class Headroom:
    """`limit` is the one that a tenth of a kWp more would pass, first in `step`. Both are None if none is in reach."""

    kwp: float
    limit: Limit | None = None
    step: int | None = None


def pv_headroom(scenario: Scenario, check: GridCheck, member_id: str, progress: Progress = silent) -> Headroom:
    """The most PV that can be added to this member's meter without passing a limit, or worsening a passed one.

    Batteries and flexible loads keep running as they do. The size is found by bisection on a few suspect steps
    and then tried on all sunny ones; those that fail join the suspects.
    """
    member = scenario.member(member_id)
    if member_id not in check.feeders.member_nodes:
        raise InputError("“{id}” is not connected to the grid. Choose another member.", id=member_id)
    pv = Generation(pv_kwp=1, azimuth_deg=towards_equator_deg(scenario.site.lat))
    if member.generation is not None and member.generation.pv_kwp is not None:
        pv = member.generation
    elif member.roof is not None:
        pv = pv.replace(tilt_deg=member.roof.tilt_deg, azimuth_deg=member.roof.azimuth_deg)
    grid = check.loads.grid
    kw_per_kwp = PvModel(scenario, grid).kwh_per_kwp(pv) / grid.step_h
    sunny = np.flatnonzero((kw_per_kwp > 0) & ~check.unsolved)
    if not len(sunny):
        raise InputError("The sun does not shine in this period. Simulate a longer one.")

    trial = _Trial(check, member_id, kw_per_kwp)
    room = np.maximum(1 - check.strain["high_voltage"].to_numpy()[sunny], 1e-3)
    suspects = np.union1d(_top(sunny, kw_per_kwp[sunny]), _top(sunny, kw_per_kwp[sunny] / room))
    while True:
        kwp = trial.largest_kwp(suspects)
        excess = []
        for first in range(0, len(sunny), trial.batch_steps):
            progress(first / len(sunny))
            excess.append(trial.excess(kwp, sunny[first : first + trial.batch_steps]).max(axis=1))
        worst = np.concatenate(excess)
        failing = np.setdiff1d(_top(sunny[worst > 0], worst[worst > 0]), suspects)
        if not len(failing):
            return trial.explain(kwp, suspects)
        suspects = np.union1d(suspects, failing)


def _top(steps: Ints, scores: Floats) -> Ints:
    return steps[np.argsort(-scores)[:_SUSPECTS]]


class _Trial:
    def __init__(self, check: GridCheck, member_id: str, kw_per_kwp: Floats) -> None:
        self._feeders, self._loads, self._kw_per_kwp = check.feeders, check.loads, kw_per_kwp
        self._connection = list(check.feeders.member_nodes).index(member_id)
        self._flow = PowerFlow(check.feeders, check.loads.nodes)
        self.batch_steps = self._flow.batch_steps

    def _strains(self, kwp: float, steps: Ints) -> Floats:
        load_kw = self._loads.at(steps)
        load_kw[:, self._connection] -= kwp * self._kw_per_kwp[steps]
        return np.nan_to_num(strains(self._feeders.network, self._flow.solve(load_kw)), nan=np.inf)

    def excess(self, kwp: float, steps: Ints) -> Floats:
        """By step and part of the grid; above zero where this much PV is too much."""
        after = self._strains(kwp, steps)
        allowed = np.ones_like(after)
        beyond = (after > 1).any(axis=1)
        if beyond.any():
            before = self._strains(0.0, steps[beyond])
            allowed[beyond] = np.where(before > 1, before + _NOTICEABLE, 1.0)
        return after - allowed

    def largest_kwp(self, steps: Ints) -> float:
        fits, fails = 0, round(MOST_KWP * _PER_KWP) + 1
        while fails - fits > 1:
            middle = (fits + fails) // 2
            if (self.excess(middle / _PER_KWP, steps) > 0).any():
                fails = middle
            else:
                fits = middle
        return fits / _PER_KWP

    def explain(self, kwp: float, steps: Ints) -> Headroom:
        if kwp >= MOST_KWP:
            return Headroom(kwp)
        excess = self.excess(kwp + 1 / _PER_KWP, steps)
        row, part = np.unravel_index(excess.argmax(), excess.shape)
        nodes, sections = len(self._feeders.nodes), len(self._feeders.sections)
        limit: Limit = "transformer"
        if part < nodes:
            limit = "high_voltage"
        elif part < nodes + sections:
            limit = "cable"
        return Headroom(kwp, limit, int(steps[row]))
