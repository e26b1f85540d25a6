"""A study from start to end: reuse what is stored, run the rest, and make one table of it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from engine.core.messages import InputError, Message
from engine.core.progress import Progress, silent
from engine.scenario import Scenario
from engine.studies import FIGURES, GridPoint
from engine.studies.axes import check_run_count
from engine.studies.effects import AXES
from engine.studies.figures import GRID_STRAIN
from nearwatt.studies.cluster import run_on_cluster
from nearwatt.studies.local import MAX_WORKERS, default_workers, run_locally
from nearwatt.studies.runs import Answer, Run, describe, message_from, pack
from nearwatt.studies.store import RunStore


@dataclass(frozen=True)
class Setup:
    """Where a study runs and is kept. None of it changes a figure."""

    folder: Path | None = None  # for finished runs; None keeps nothing
    scheduler: str | None = None  # a Dask scheduler's address; None uses local processes
    workers: int | None = None  # local processes; None chooses by cores and size

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= MAX_WORKERS:
            raise InputError("Use 1 to {limit} workers.", limit=MAX_WORKERS)


def run_grid(
    scenario: Scenario, points: Sequence[GridPoint], progress: Progress = silent, setup: Setup | None = None
) -> pd.DataFrame:
    """One row per point: AXES (NaN for "as in the scenario"), `engine.studies.FIGURES` and `error`.

    A run that failed has NaN figures and a Message in `error`, which is otherwise None.
    `attrs` holds `reused`, the number of runs that were stored, and `notes`.
    """
    fields = [asdict(point) for point in points]
    table = _run(scenario, [describe(point) for point in fields], progress, setup or Setup())
    for position, axis in enumerate(AXES):
        table.insert(position, axis, pd.Series([point[axis] for point in fields], dtype=float))
    return table


def run_draws(
    scenario: Scenario, seeds: Iterable[int], progress: Progress = silent, setup: Setup | None = None
) -> pd.DataFrame:
    """One row per seed of `engine.survey.draw_scenario`: `seed`, then the same as `run_grid`, and `grid_strain`."""
    numbers = [int(seed) for seed in seeds]
    table = _run(scenario, [describe({"seed": seed}) for seed in numbers], progress, setup or Setup(), (GRID_STRAIN,))
    table.insert(0, "seed", numbers)
    return table


def _run(
    scenario: Scenario, runs: list[Run], progress: Progress, setup: Setup, more: tuple[str, ...] = ()
) -> pd.DataFrame:
    check_run_count(len(runs))
    progress(0.0)
    store = RunStore(setup.folder, scenario) if setup.folder else None
    stored = store.open() if store else {}
    answers: dict[Run, Answer] = {run: {"figures": stored[run]} for run in runs if run in stored}
    todo = [run for run in dict.fromkeys(runs) if run not in answers]
    reused, shown = len(answers), 0.0

    def wait(runs_in_hand: float) -> None:
        nonlocal shown
        shown = max(shown, min((len(answers) + runs_in_hand) / (reused + len(todo)), 1.0))
        progress(shown)

    def finish(run: Run, answer: Answer) -> None:
        answers[run] = answer
        if store and "figures" in answer:
            store.add(run, answer["figures"])
        wait(0.0)

    if todo and setup.scheduler is not None:
        run_on_cluster(pack(scenario), todo, setup.scheduler, finish, wait)
    elif todo:
        run_locally(pack(scenario), todo, setup.workers or default_workers(len(scenario.members)), finish, wait)
    progress(1.0)
    table = pd.DataFrame([answers[run].get("figures", {}) for run in runs], columns=[*FIGURES, *more], dtype=float)
    errors = [message_from(answers[run]["error"]) if "error" in answers[run] else None for run in runs]
    table["error"] = pd.Series(errors, dtype=object)
    problem = store.problem if store else None
    notes = [Message("Finished runs could not be kept for later. {cause}", cause=problem)] if problem else []
    table.attrs = {"reused": reused, "notes": notes}
    return table
