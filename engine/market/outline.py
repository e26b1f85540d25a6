"""The first plan of a long period: by seasons, then in blocks of a few hours."""

from __future__ import annotations

import numpy as np

from engine.market.network import Plan
from engine.market.planner import Pass, blocks, make_plan
from engine.market.problem import Problem
from engine.market.second_core import run_all
from engine.progress import Progress, part_of, silent
from engine.timegrid import Floats

_WINDOW_NODES = 3_000
_OVERLAP_DAYS, _LARGE_OVERLAP_DAYS = 5, 8


def outline(
    problem: Problem, direct_kwh: Floats, steps_per_day: int, ratios: tuple[float, ...], large: bool, progress: Progress
) -> Plan:
    """A large market is planned in two overlapping halves, one on each core.

    The seam may cost a little, and the gap shows it: a plan need not be feasible, and any values give a bound.
    """
    lead = _LARGE_OVERLAP_DAYS * steps_per_day
    # A load's window must not be cut, and a seam can spoil the settling of a shared battery.
    divisible = problem.supplied.any() and not problem.loads and not problem.stores.shared.any()
    if not large or not divisible or problem.steps < 4 * lead:
        return _in_two_passes(problem, direct_kwh, steps_per_day, ratios, large, progress)
    # Halves with equally many steps of supply take equally long.
    middle = int(np.clip(np.median(np.flatnonzero(problem.supplied)), lead, problem.steps - lead))
    spans = (0, middle + lead), (middle - lead, problem.steps)
    jobs = ((problem.window(*span), direct_kwh[:, slice(*span)], steps_per_day, ratios, large) for span in spans)
    first, second = run_all(_in_two_passes, jobs, 2, True, progress)
    halves = zip(vars(first).values(), vars(second).values(), strict=True)
    return Plan(*(np.hstack([early[:, :middle], late[:, lead:]]) for early, late in halves))


def _in_two_passes(
    problem: Problem,
    direct_kwh: Floats,
    steps_per_day: int,
    ratios: tuple[float, ...],
    large: bool,
    progress: Progress = silent,
) -> Plan:
    nodes = _WINDOW_NODES * (1 + len(problem.price) / 100)
    # Days and nights, or pairs of days, are enough to learn what stored energy is worth by season.
    starts = np.arange(0, problem.steps, 2 * steps_per_day) if large else blocks(problem, steps_per_day, ())
    coarse = Pass(starts, nodes, _LARGE_OVERLAP_DAYS if large else _OVERLAP_DAYS)
    seasons = make_plan(problem, coarse, direct_kwh, steps_per_day, None, part_of(progress, 0, 0.3))
    medium = Pass(blocks(problem, steps_per_day, ratios), nodes, overlap_days=1)
    return make_plan(problem, medium, direct_kwh, steps_per_day, seasons, part_of(progress, 0.3, 1))
