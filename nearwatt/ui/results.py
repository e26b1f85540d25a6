"""The one cached door to the engine. Results and the stages behind them share one bounded cache."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from typing import TypeVar

from engine.allocation import AllocationResult
from engine.economics import Evaluation, evaluate
from engine.economics.basis import Way, with_sharing
from engine.economics.evaluation import Case
from engine.economics.stages import Memo, Stages
from engine.flows import Flows
from engine.market import MarketResult
from engine.profiles import Profiles
from engine.progress import Progress
from engine.scenario import Scenario
from nearwatt.i18n import t
from nearwatt.jobs import JOBS
from nearwatt.ui import visitor
from nearwatt.ui.waiting import compute

T = TypeVar("T")


def key(scenario: Scenario, *what: Hashable) -> Hashable:
    """For anything that is worked out from a scenario; `what` tells it from the rest. Renaming changes no key."""
    return *what, scenario.digest(exclude={"name": True, "description": True, "groups": {"__all__": {"name"}}})


def memo() -> Memo:
    """For `evaluate` inside a job. Call it before the job starts."""
    return partial(JOBS.remember, visitor.identify())


def evaluation(scenario: Scenario, way: Way | None = None) -> Evaluation:
    """The scenario's one answer; with `way`, that of the scenario if its members shared that way."""
    scenario = scenario if way is None else with_sharing(scenario, way)
    work = partial(evaluate, scenario, memo=memo())
    return compute(("evaluation", scenario.digest()), work, t("Writing the bills …"))


def derived(scenario: Scenario, what: str, work: Callable[[Evaluation, Progress], T], label: str) -> T:
    """Something that is worked out from the scenario's evaluation, at once and only once."""
    return compute(key(scenario, what), partial(work, evaluation(scenario)), label)


def flows(scenario: Scenario, case: Case = "together") -> Flows:
    """Energy per member and step. Today and alone need no working community."""
    return _stage(scenario, case, lambda stages, progress: getattr(stages, case)(progress))


def meters(scenario: Scenario) -> Flows:
    """What the keys share out."""
    return _stage(scenario, "meters", Stages.meters)


def profiles(scenario: Scenario) -> Profiles:
    return _stage(scenario, "profiles", lambda stages, progress: stages.estimated(progress).profiles)


def trading(scenario: Scenario) -> MarketResult:
    """The trades of the distance market, whether or not the scenario shares that way."""
    return _stage(scenario, "market", Stages.market)


def allocation(scenario: Scenario) -> AllocationResult:
    """The allocation by keys, whether or not the scenario shares that way. Raises UnsolvableError."""
    return _stage(scenario, "allocation", Stages.allocation)


def _stage(scenario: Scenario, name: str, work: Callable[[Stages, Progress], T]) -> T:
    stages = Stages(scenario, memo())
    return compute(key(scenario, "stage", name), partial(work, stages), t("Sharing the energy out …"))
