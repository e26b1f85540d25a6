"""Calculations in background threads, with a bounded cache of their results."""

from __future__ import annotations

import dataclasses
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from engine.core.messages import InputError
from engine.core.progress import Cancelled, Progress

T = TypeVar("T")

CACHE_BYTES = 1_500_000_000
CACHE_ENTRIES = 400
MAX_LONG_JOBS = 40  # a whole room may open "What next?" together; a job in the queue costs nothing
_ALWAYS_KEPT = 6  # whatever their size: an evaluation and its stages, which one page needs together
# How long a job outlives the last page that waited for it: the page's next run may want it too.
_PATIENCE_S = 0.4
_LONG_PATIENCE_S = 900.0


class Job(Generic[T]):
    """One calculation. It stops at its next progress report once nobody wants it."""

    def __init__(self, long: bool) -> None:
        self.future: Future[T] = Future()
        self.long = long
        self.share_done = 0.0
        self.size_bytes = 0
        self.cancelled = False
        self.visitors: set[str] = set()
        self._wanted_at = time.monotonic()
        self._waiters: set[int] = set()

    def want(self) -> None:
        self._wanted_at = time.monotonic()

    @contextmanager
    def awaited(self) -> Iterator[None]:
        """Keep the job alive while this thread waits for it, however busy the server is."""
        self._waiters.add(threading.get_ident())
        try:
            yield
        finally:
            self.want()
            self._waiters.discard(threading.get_ident())

    def report(self, share_done: float) -> None:
        self.share_done = min(max(share_done, 0.0), 1.0)
        patience_s = _LONG_PATIENCE_S if self.long else _PATIENCE_S
        if not self._waiters and time.monotonic() - self._wanted_at > patience_s:
            self.cancelled = True
        if self.cancelled:
            raise Cancelled


class Jobs:
    """Runs each key's calculation once. A key must cover everything that the result depends on."""

    def __init__(self, cache_bytes: int = CACHE_BYTES) -> None:
        self._cache_bytes = cache_bytes
        self._jobs: OrderedDict[Hashable, Job[Any]] = OrderedDict()
        self._lock = threading.Lock()
        # Separate pools, so that studies never hold up the answer to an edit.
        self._pools = {False: ThreadPoolExecutor(3, "quick"), True: ThreadPoolExecutor(2, "long")}

    def find(self, key: Hashable) -> Job[Any] | None:
        """The running or finished job for a key. Asking counts as wanting it."""
        with self._lock:
            return self._find(key)

    def start(self, key: Hashable, work: Callable[[Progress], T], visitor: str, long: bool = False) -> Job[T]:
        with self._lock:
            job = self._find(key)
            if job is None:
                if long and sum(j.long and not j.future.done() for j in self._jobs.values()) >= MAX_LONG_JOBS:
                    raise InputError("Too many long calculations are running. Wait for one, or cancel it.")
                job = self._jobs[key] = Job(long)
                self._pools[long].submit(self._run, job, work)
            job.visitors.add(visitor)
            return job

    def remember(self, visitor: str, key: Hashable, work: Callable[[], T]) -> T:
        """A step within a job: its kept result, or else `work` done in this thread, and kept."""
        with self._lock:
            job = self._find(key)
            if job is not None:
                job.visitors.add(visitor)
                return job.future.result()
        result, job = work(), Job[T](long=False)
        job.visitors.add(visitor)
        job.size_bytes = _size_bytes(result, set())
        job.future.set_result(result)
        with self._lock:
            self._jobs[key] = job
        self._evict()
        return result

    def drop(self, key: Hashable) -> None:
        """Cancel a job, or forget its result."""
        with self._lock:
            if job := self._jobs.pop(key, None):
                job.cancelled = True

    def forget(self, visitor: str) -> None:
        """Drop everything that only this visitor asked for."""
        with self._lock:
            keys = [key for key, job in self._jobs.items() if job.visitors == {visitor}]
        for key in keys:
            self.drop(key)

    def cancel_all(self) -> None:
        for key in list(self._jobs):
            self.drop(key)

    def _find(self, key: Hashable) -> Job[Any] | None:
        job = self._jobs.get(key)
        if job is None or job.cancelled:
            return None
        job.want()
        self._jobs.move_to_end(key)
        return job

    def _run(self, job: Job[T], work: Callable[[Progress], T]) -> None:
        try:
            job.report(0.0)
            result = work(job.report)
            job.size_bytes = _size_bytes(result, set())
            job.future.set_result(result)
        except Exception as error:
            # Its traceback would keep the calculation's arrays alive.
            job.future.set_exception(error.with_traceback(None) if isinstance(error, InputError) else error)
        self._evict()

    def _evict(self) -> None:
        with self._lock:
            finished = [(key, job) for key, job in self._jobs.items() if job.future.done()]
            total_bytes = sum(job.size_bytes for _, job in finished)
            for position, (key, job) in enumerate(finished):
                left = len(finished) - position
                over = total_bytes > self._cache_bytes and job.size_bytes > 100_000 and left > _ALWAYS_KEPT
                if over or job.cancelled or left > CACHE_ENTRIES:
                    total_bytes -= job.size_bytes
                    del self._jobs[key]


def _size_bytes(value: object, seen: set[int]) -> int:
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame | pd.Series):
        return int(np.sum(value.memory_usage()))
    if isinstance(value, bytes | str):
        return len(value)
    if dataclasses.is_dataclass(value) or hasattr(value, "model_fields_set"):
        value = getattr(value, "__dict__", ())
    if isinstance(value, Mapping):
        return sum(_size_bytes(item, seen) for item in value.values())
    return sum(_size_bytes(item, seen) for item in value) if isinstance(value, list | tuple) else 0


JOBS = Jobs()
