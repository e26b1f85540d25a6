"""The one cached door to the engine. Results and the stages behind them share one bounded cache."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import pandas as pd
import streamlit as st

from engine.advice.accounts import PlanGains, plan_gains
from engine.allocation import AllocationResult
from engine.core.flows import Flows
from engine.core.progress import Progress
from engine.evaluation import battery_use
from engine.evaluation.dispatching import Dispatched
from engine.evaluation.goals import quick_variant
from engine.evaluation.outlook import Outlook, in_shown_year, outlook
from engine.evaluation.pipeline import Case
from engine.evaluation.stages import Memo, Stages
from engine.market import MarketResult
from engine.profiles import Profiles
from engine.scenario import Scenario
from engine.scenario.sharing import Way, with_sharing
from nearwatt.server.jobs import JOBS
from nearwatt.text.i18n import eur, md, t
from nearwatt.ui import visitor
from nearwatt.ui.waiting import compute

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

T = TypeVar("T")


def key(scenario: Scenario, *what: Hashable) -> Hashable:
    """For anything that is worked out from a scenario; `what` tells it from the rest. Renaming changes no key."""
    names = {"name": True, "description": True, "lineage": True, "groups": {"__all__": {"name"}}}
    return *what, scenario.digest(exclude=names)


def exact_key(scenario: Scenario) -> Hashable:
    """For a result that holds the scenario itself, or its names."""
    return scenario.digest()


def memo() -> Memo:
    """For `evaluate` inside a job. Call it before the job starts."""
    return partial(JOBS.remember, visitor.identify())


def evaluation(scenario: Scenario, way: Way | None = None, first_answer: bool = True) -> Outlook:
    """The scenario's one answer; with `way`, that of the scenario if its members shared that way.

    Where the search for the best runs takes a while, the page shows a `first_answer` until it ends.
    """
    if way is not None:
        return evaluation(with_sharing(scenario, way), first_answer=False)
    job_key = "evaluation", exact_key(scenario)
    work = partial(outlook, scenario, memo=memo())
    quick = quick_variant(scenario) if first_answer else None
    if quick is None:
        return compute(job_key, work, t("Writing the bills …"))

    place = st.empty()
    if JOBS.find(job_key) is None:
        _show_first_answer(place, evaluation(quick))
    else:
        st.empty()  # in the place of that evaluation's progress bar, so that the page's layout stays the same
    found = compute(job_key, work, t("Looking for better ways to run the batteries …"))
    place.empty()
    return found


def _show_first_answer(place: DeltaGenerator, first: Outlook) -> None:
    paid_eur = first.paid_eur
    place.info(
        md(
            "First answer: the members pay **{paid}**, and sharing saves **{saving}**.",
            paid=eur(paid_eur),
            saving=eur(first.sharing_saving_eur),
        ),
        icon=":material/hourglass_top:",
    )


def derived(scenario: Scenario, what: str, work: Callable[[Outlook, Progress], T], label: str) -> T:
    """Something that is worked out from the scenario's evaluation, at once and only once."""
    return compute(key(scenario, what), partial(work, evaluation(scenario)), label)


def gains(scenario: Scenario) -> PlanGains | None:
    """For the parties' accounts. None where the period is shorter than a year."""
    return derived(scenario, "plan gains", plan_gains, t("Working out who gains …"))


def flows(scenario: Scenario, case: Case = "together") -> Flows:
    """Energy per member and step. Today and alone need no working community."""
    return _stage(scenario, case, lambda stages, progress: getattr(stages, case)(progress))


def meters(scenario: Scenario) -> Flows:
    """What the keys share out."""
    return _stage(scenario, "meters", Stages.meters)


def dispatched(scenario: Scenario, alone: bool = False) -> Dispatched:
    """How equipment runs, with its cost and its bound: under keys, or with no community."""
    if alone:
        return _stage(scenario, "dispatched alone", Stages.dispatched_alone)
    return _stage(scenario, "dispatched", Stages.dispatched)


def batteries(scenario: Scenario) -> pd.DataFrame:
    return _stage(scenario, "batteries", lambda stages, _: stages.batteries())


def curtailed_kwh(scenario: Scenario) -> float:
    """Generation that is lost to export limits."""

    def work(stages: Stages, _: Progress) -> float:
        return battery_use.curtailed_kwh(stages.equipped(), stages.meters())

    return _stage(scenario, "curtailed", work)


def profiles(scenario: Scenario) -> Profiles:
    return _stage(scenario, "profiles", lambda stages, progress: stages.estimated(progress).profiles)


def trading(scenario: Scenario) -> MarketResult:
    """The trades of the distance market, whether or not the scenario shares that way."""
    return _stage(scenario, "market", Stages.market)


def allocation(scenario: Scenario) -> AllocationResult:
    """The allocation by keys, whether or not the scenario shares that way. Raises UnsolvableError."""
    return _stage(scenario, "allocation", Stages.allocation)


def _stage(scenario: Scenario, name: str, work: Callable[[Stages, Progress], T]) -> T:
    """Energy is of the same year as the money beside it."""
    scenario = in_shown_year(scenario)
    stages = Stages(scenario, memo())
    return compute(key(scenario, "stage", name), partial(work, stages), t("Sharing the energy out …"))
