import threading
import time

import numpy as np
import pytest

from engine.core.messages import InputError
from engine.core.progress import Cancelled
from nearwatt.server import jobs
from nearwatt.server.jobs import Jobs


def endless(progress):
    for _ in range(3000):
        progress(0.5)
        time.sleep(0.01)


@pytest.fixture
def runner(monkeypatch):
    monkeypatch.setattr(jobs, "_PATIENCE_S", 30)
    runner = Jobs(cache_bytes=10_000_000)
    yield runner
    runner.cancel_all()


def test_two_visitors_share_one_calculation(runner):
    calls, go = [], threading.Event()
    first, second = (runner.start("key", lambda _: calls.append(go.wait(30)), who) for who in "AB")
    go.set()
    assert first.future.result(30) is second.future.result(30)
    assert calls == [True]


def test_a_job_that_nobody_waits_for_stops_and_can_start_again(runner, monkeypatch):
    monkeypatch.setattr(jobs, "_PATIENCE_S", 0.05)
    with pytest.raises(Cancelled):
        runner.start("key", endless, "A").future.result(30)
    monkeypatch.setattr(jobs, "_PATIENCE_S", 30)
    assert runner.start("key", lambda _: 7, "A").future.result(30) == 7


def test_a_job_lives_as_long_as_a_page_waits(runner, monkeypatch):
    job = runner.start("key", endless, "A")
    with job.awaited():
        monkeypatch.setattr(jobs, "_PATIENCE_S", 0.01)
        time.sleep(0.2)
        assert not job.future.done()
    with pytest.raises(Cancelled):
        job.future.result(30)


def test_a_step_within_a_job_is_kept_and_goes_with_its_visitors_data(runner):
    assert [runner.remember("A", "step", lambda n=n: n) for n in (1, 2)] == [1, 1]
    runner.forget("A")
    assert runner.remember("A", "step", lambda: 3) == 3


def test_the_cache_drops_the_least_recently_used(runner):
    for key in range(20):
        runner.start(key, lambda _: np.ones(250_000), "A").future.result(30)
        runner.find(0)
    assert runner.find(0) and runner.find(19)
    assert sum(runner.find(key) is not None for key in range(20)) <= 6


def test_long_jobs_are_bounded_and_do_not_hold_up_quick_ones(runner):
    for key in range(jobs.MAX_LONG_JOBS):
        runner.start(key, endless, "A", long=True)
    with pytest.raises(InputError, match="Too many"):
        runner.start("one more", endless, "A", long=True)
    assert runner.start("quick", lambda _: 1, "A").future.result(20) == 1


def test_forgetting_a_visitor_keeps_what_others_use(runner):
    for key, who in (("own", "A"), ("both", "A"), ("both", "B")):
        runner.start(key, lambda _: 1, who).future.result(30)
    runner.forget("A")
    assert runner.find("own") is None
    assert runner.find("both")
