"""Runs in a pool of processes on this computer.

The standard library's pools do not fit. They run `__main__` again, which inside Streamlit is the page; one dead
worker breaks all of them; and their workers outlive a parent that is killed.
"""

from __future__ import annotations

import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
from collections import Counter, deque
from collections.abc import Sequence

from engine.messages import InputError
from engine.progress import Progress
from nearwatt.studies.runs import Answer, Finish, Run, worker_lost

MAX_WORKERS = 64
_ATTEMPTS = 2
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def default_workers(members: int) -> int:
    """One per core, but at most 8, and fewer where each needs gigabytes."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, 8, 2_000 // max(members, 1)))


def run_locally(packed: bytes, runs: Sequence[Run], workers: int, finish: Finish, wait: Progress) -> None:
    """`wait` is called often, with the sum of the shares done of the runs in hand. It may raise, to cancel."""
    todo, attempts = deque(runs), Counter[Run]()
    events: queue.SimpleQueue[tuple[_Worker, Answer | None]] = queue.SimpleQueue()
    pool: list[_Worker] = []
    try:
        while todo or pool:
            while todo and len(pool) < workers:
                pool.append(_Worker(packed, events))
                pool[-1].give(todo.popleft())
            try:
                worker, answer = events.get(timeout=0.1)
            except queue.Empty:
                wait(sum(worker.share_done for worker in pool))
                continue
            if answer is not None:
                finish(worker.run, answer)
            else:
                attempts[worker.run] += 1
                if attempts[worker.run] < _ATTEMPTS:
                    todo.append(worker.run)
                else:
                    finish(worker.run, worker_lost())
            if answer is not None and todo:
                worker.give(todo.popleft())
            else:
                worker.stop()
                pool.remove(worker)
    finally:
        for worker in pool:
            worker.stop()


def _start_process() -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "nearwatt.studies.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl+C is for the study, which then stops its workers
        )
    except OSError as error:
        raise InputError(
            "No further process can be started ({cause}). Close other programs, or use fewer workers.",
            cause=error.strerror,
        ) from None


class _Worker:
    """A process, and a thread that talks to it. Each run that it is given leads to one event; None if it died."""

    def __init__(self, packed: bytes, events: queue.SimpleQueue[tuple[_Worker, Answer | None]]) -> None:
        self.run, self.share_done = "", 0.0
        self._runs: queue.SimpleQueue[Run | None] = queue.SimpleQueue()
        self._process = _start_process()
        self._thread = threading.Thread(target=self._talk, args=(packed, events), daemon=True)
        self._thread.start()

    def give(self, run: Run) -> None:
        self.run, self.share_done = run, 0.0
        self._runs.put(run)

    def stop(self) -> None:
        self._runs.put(None)
        self._process.kill()
        self._thread.join()

    def _talk(self, packed: bytes, events: queue.SimpleQueue[tuple[_Worker, Answer | None]]) -> None:
        opening = b"%d\n%b" % (len(packed), packed)
        with contextlib.suppress(OSError), self._process:  # closes the pipes and collects the process
            while (run := self._runs.get()) is not None:
                events.put((self, self._ask(opening + run.encode() + b"\n")))
                opening = b""

    def _ask(self, request: bytes) -> Answer | None:
        assert self._process.stdin and self._process.stdout
        with contextlib.suppress(OSError, ValueError):
            self._process.stdin.write(request)
            self._process.stdin.flush()
            for line in self._process.stdout:
                reply = json.loads(line)
                if isinstance(reply, dict):
                    return reply
                self.share_done = reply
        return None
