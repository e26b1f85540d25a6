"""Runs the searches for measures in the background, so that the list can be read and used while it fills."""

from __future__ import annotations

import time
from concurrent.futures import wait
from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from engine.advice.measures import Bench, Measure, searches
from engine.advice.measures.measure import Search
from engine.core.messages import InputError, Message
from engine.core.progress import Cancelled, Progress
from engine.evaluation.stages import Memo
from engine.scenario import Scenario
from nearwatt.server.jobs import JOBS
from nearwatt.server.turns import TURNS
from nearwatt.text.i18n import t
from nearwatt.ui import results, session, visitor
from nearwatt.ui.waiting import compute

_FIRST_WAIT_S = 1.0  # a list that needs no new bills appears whole
_POLL_S = 1.5  # each redraw takes time from the searches
_PATIENCE_S = 10.0  # how long the work goes on once nobody looks at it
_LAST_KEY = "next-job"


@dataclass
class Findings:
    """It grows while the job runs, and a job that was stopped goes on from here."""

    by_search: dict[tuple[str, ...], Measure | Message | None] = field(default_factory=dict)  # a Message says why not
    planned: int | None = None
    seen_at: float = 0.0

    @property
    def is_complete(self) -> bool:
        return len(self.by_search) == self.planned


def so_far(scenario: Scenario) -> Findings:
    """Start or resume the searches. Returns a copy of what they have found."""
    key, memo = results.key(scenario, "measures"), results.memo()
    if (last := st.session_state.get(_LAST_KEY, key)) != key:
        JOBS.drop(last)
    st.session_state[_LAST_KEY] = key
    findings = _findings(scenario)
    if not findings.is_complete:
        job = JOBS.find(key)
        if job is None or job.future.done():
            JOBS.drop(key)
            if job and (error := job.future.exception()) and not isinstance(error, Cancelled):
                raise error
            job = JOBS.start(key, partial(_search, scenario, memo, findings), visitor.identify(), long=True)
            TURNS.leave()  # the job may be far back in its queue, and other pages need not wait for it
            wait([job.future], timeout=_FIRST_WAIT_S)
    return Findings(dict(findings.by_search), findings.planned)


def watch(scenario: Scenario, shown: Findings) -> None:
    """A progress bar that draws the page anew whenever there is more than `shown`."""
    key, findings = results.key(scenario, "measures"), _findings(scenario)

    @st.fragment(run_every=_POLL_S)
    def bar() -> None:
        session.speak()
        findings.seen_at, job = time.monotonic(), JOBS.find(key)
        if is_polling[0] and (len(findings.by_search) != len(shown.by_search) or job is None or job.future.done()):
            st.rerun()
        is_polling[0] = True
        st.progress(len(shown.by_search) / (findings.planned or 1), text=t("Trying more measures …"))

    is_polling = [False]  # the first call is part of the page's own run, which must reach its end
    bar()


def one(scenario: Scenario, search: Search) -> Measure | None:
    """A search that the user asked for. Raises InputError."""
    memo = results.memo()
    key = results.key(scenario, "measure", search.name)
    return compute(key, lambda progress: search.run(Bench(scenario, memo), progress), t("Trying it …"))


def _findings(scenario: Scenario) -> Findings:
    findings = results.memo()((results.key(scenario, "findings"),), Findings)
    findings.seen_at = time.monotonic()
    return findings


def _search(scenario: Scenario, memo: Memo, findings: Findings, progress: Progress) -> None:
    def while_wanted(share_done: float) -> None:
        progress(share_done)
        if time.monotonic() - findings.seen_at > _PATIENCE_S:
            raise Cancelled

    bench = Bench(scenario, memo)
    planned = searches(bench)
    findings.planned = len(planned)
    for search in planned:
        if search.name not in findings.by_search:
            try:
                findings.by_search[search.name] = search.run(bench, while_wanted)
            except InputError as error:
                findings.by_search[search.name] = error.message
