"""Runs in a pool of processes on this computer."""

from __future__ import annotations

import os
from collections import Counter, deque
from collections.abc import Sequence
from concurrent import futures

from engine.core.messages import InputError
from engine.core.progress import Progress
from engine.core.workers import Worker
from nearwatt.studies.runs import Answer, Finish, Run, perform, worker_lost

MAX_WORKERS = 64
_DEFAULT_MOST_WORKERS = 8
_MEMBERS_IN_MEMORY = 2_000  # over all workers; a thousand members take about 2 GB
_ATTEMPTS = 2  # a worker may be killed by chance, but a run that kills two is the cause
_POLL_S = 0.1  # how soon a cancel is heard


def default_workers(members: int) -> int:
    """One per core, but fewer where each needs gigabytes."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(cores, _DEFAULT_MOST_WORKERS, _MEMBERS_IN_MEMORY // max(members, 1)))


def run_locally(packed: bytes, runs: Sequence[Run], workers: int, finish: Finish, wait: Progress) -> None:
    """`wait` is called often, with the sum of the shares done of the runs in hand. It may raise, to cancel."""
    todo, attempts = deque(runs), Counter[Run]()
    in_hand: dict[Worker, tuple[Run, futures.Future[Answer]]] = {}

    def give_next(worker: Worker) -> None:
        run = todo.popleft()
        attempts[run] += 1
        in_hand[worker] = run, worker.submit(perform, packed, run)

    try:
        while todo or in_hand:
            while todo and len(in_hand) < workers:
                give_next(_new_worker())
            answers = [answer for _, answer in in_hand.values()]
            if not futures.wait(answers, _POLL_S, futures.FIRST_COMPLETED).done:
                wait(sum(worker.share_done for worker in in_hand))
            for worker, (run, answer) in list(in_hand.items()):
                if not answer.done():
                    continue
                alive = answer.exception() is None
                if alive:
                    finish(run, answer.result())
                elif attempts[run] < _ATTEMPTS:
                    todo.append(run)
                else:
                    finish(run, worker_lost())
                if alive and todo:
                    give_next(worker)
                else:
                    worker.stop()
                    del in_hand[worker]
    finally:
        for worker in in_hand:
            worker.stop()


def _new_worker() -> Worker:
    try:
        return Worker()
    except OSError as error:
        raise InputError(
            "No further process can be started ({cause}). Close other programs, or use fewer workers.",
            cause=error.strerror,
        ) from None
