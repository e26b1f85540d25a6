"""Shares independent calculations with one more process. LEMON holds the interpreter's lock, so threads cannot.

`multiprocessing` will not do: it would import the dashboard's page as its main module, and workers of a pool
may have no children. Only this process and its own child ever see the pickles that pass between them.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from engine.progress import Progress, part_of

T = TypeVar("T")


def run_all(
    function: Callable[..., T], jobs: Iterable[tuple], count: int, share: bool, progress: Progress
) -> Iterator[T]:
    """`function(*job, progress=…)` for each of `count` jobs, in order. With `share`, a child does every other.

    The results are the same either way, and a job that the child fails at is done here.
    """
    jobs, done = iter(jobs), 0
    child = _start() if share and count > 1 and (os.cpu_count() or 1) > 1 else None
    courier = ThreadPoolExecutor(1)
    try:
        while batch := list(islice(jobs, 2 if child else 1)):
            stage = part_of(progress, done / count, (done + len(batch)) / count)
            asked = courier.submit(_ask, child, function, batch[1]) if child and len(batch) == 2 else None
            yield function(*batch[0], progress=stage)
            if asked:
                while not wait([asked], timeout=0.1).done:
                    stage(1)
                yield function(*batch[1], progress=stage) if asked.exception() else asked.result()
            done += len(batch)
    finally:
        if child:
            child.kill()
            courier.shutdown()
            with suppress(OSError):
                child.__exit__(None, None, None)


def _start() -> subprocess.Popen[bytes] | None:
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    try:
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=env
        )
    except OSError:
        return None


def _ask(child: subprocess.Popen[bytes], function: Callable[..., T], job: tuple) -> Any:
    assert child.stdin and child.stdout
    pickle.dump((function, job), child.stdin, pickle.HIGHEST_PROTOCOL)
    child.stdin.flush()
    return pickle.load(child.stdout)


def serve() -> None:
    """The child's loop. It ends when its parent does."""
    with suppress(EOFError):
        while True:
            function, job = pickle.load(sys.stdin.buffer)
            pickle.dump(function(*job), sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
            sys.stdout.buffer.flush()
