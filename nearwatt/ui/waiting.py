"""How a page waits for a calculation. `work` runs in another thread: no Streamlit calls and no `t` in it."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

import streamlit as st

from engine.core.messages import InputError
from engine.core.progress import Progress
from nearwatt.server.jobs import JOBS, Job
from nearwatt.server.turns import LONGEST_COURTESY_S, TURNS
from nearwatt.text.i18n import t
from nearwatt.ui import session, visitor

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

T = TypeVar("T")

_QUIET_S = 0.4  # a bar that shows for a shorter wait is only a flicker
_POLL_S = 0.1  # how long the next edit waits at most to interrupt
_BAR_STEP_PERCENT = 5  # every redraw costs the browser time
_WATCH_S = 0.7  # each look at a long job is a round trip to the browser


@contextmanager
def in_turn() -> Iterator[None]:
    """Run the page when it is this visitor's turn."""
    TURNS.take(_let_the_next_edit_interrupt)
    try:
        yield
    finally:
        TURNS.leave()


def give_way() -> None:
    """The page has shown its figures. Visitors who still wait for theirs go before the rest of it."""
    TURNS.take(_let_the_next_edit_interrupt, LONGEST_COURTESY_S)


def _let_the_next_edit_interrupt() -> None:
    """Streamlit ends an outdated run at any use of the session's state."""
    st.session_state.get(visitor.LANGUAGE)


def compute(key: Hashable, work: Callable[[Progress], T], label: str) -> T:
    """The cached result for `key`, or else wait for it with a progress bar. The next edit supersedes it."""
    bar = st.empty()  # always there, so that a cached and a fresh result leave the page's layout the same
    while True:
        job = JOBS.start(key, work, visitor.identify())
        _wait_for(job, bar, label)
        if not job.cancelled:  # another tab may have dropped it
            break
    bar.empty()
    return _result(key, job)


def _wait_for(job: Job[T], bar: DeltaGenerator, label: str) -> None:
    quiet_until = time.monotonic() + _QUIET_S
    shown_percent = None
    with job.awaited():
        while not wait([job.future], timeout=_POLL_S).done:
            _let_the_next_edit_interrupt()
            percent = int(job.share_done * 100) // _BAR_STEP_PERCENT * _BAR_STEP_PERCENT
            if percent != shown_percent and time.monotonic() > quiet_until:
                bar.progress(percent, text=label)
                shown_percent = percent


def on_request(key: Hashable, work: Callable[[Progress], T], button: str, label: str) -> T | None:
    """A long calculation behind a button. The page stays usable, and shows progress and a cancel button.

    Returns the result once there is one for this key, else None.
    """
    job = JOBS.find(key)
    if job is None:
        slot = st.empty()
        if not slot.button(button, type="primary", key=f"start-{button}"):
            return None
        slot.empty()
        job = JOBS.start(key, work, visitor.identify(), long=True)
    if job.future.done():
        return _result(key, job)

    @st.fragment(run_every=_WATCH_S)
    def watch() -> None:
        session.speak()
        running = JOBS.find(key)
        if running is None or running.future.done():
            st.rerun()
        st.progress(running.share_done, text=label)
        st.button(t("Cancel"), key=f"cancel-{button}", on_click=JOBS.drop, args=(key,))

    watch()
    return None


def _result(key: Hashable, job: Job[T]) -> T:
    """Bad input would fail the same way again, so its error stays cached. Any other failure may be tried again."""
    error = job.future.exception()
    if error is not None and (job.long or not isinstance(error, InputError)):
        JOBS.drop(key)  # for a long job, that also brings its button back
    return job.future.result()
