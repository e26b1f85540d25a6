"""Uses further cores: threads for compiled loops, and a second process for LEMON, which holds the interpreter's lock.

Either way, the results are the same as on one core.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from itertools import islice, starmap
from typing import Any, TypeVar

from engine.core.progress import Progress, part_of
from engine.core.workers import Worker

T = TypeVar("T")

_MOST_THREADS = 4  # as many as the parts that a period is cut into
_POLL_S = 0.1  # how soon a cancel is heard


@contextmanager
def threads() -> Iterator[Callable[[Callable[..., Any], Sequence[tuple]], Iterator[Any]]]:
    """Gives `each(function, jobs)`, which yields `function(*job)` in order. A single job needs no thread."""
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))

    def each(function: Callable[..., Any], jobs: Sequence[tuple]) -> Iterator[Any]:
        if len(jobs) == 1:
            return starmap(function, jobs)
        return pool.map(lambda job: function(*job), jobs)

    try:
        yield each
    finally:
        pool.shutdown(cancel_futures=True)


def run_all(
    function: Callable[..., T], jobs: Iterable[tuple], count: int, share: bool, progress: Progress
) -> Iterator[T]:
    """`function(*job, progress=…)` for each of `count` jobs, in order.

    With `share`, a worker process does every other job. One that it fails at is done here.
    """
    worker, jobs, done = None, iter(jobs), 0
    if share and count > 1 and (os.cpu_count() or 1) > 1:
        with suppress(OSError):
            worker = Worker()
    try:
        while batch := list(islice(jobs, 2 if worker else 1)):
            stage = part_of(progress, done / count, (done + len(batch)) / count)
            asked = None
            if worker and len(batch) == 2:
                asked = worker.submit(function, *batch[1])
            yield function(*batch[0], progress=stage)
            if asked:
                while not wait([asked], timeout=_POLL_S).done:
                    stage(1)
                if asked.exception():
                    yield function(*batch[1], progress=stage)
                else:
                    yield asked.result()
            done += len(batch)
    finally:
        if worker:
            worker.stop()
