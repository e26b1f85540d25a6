"""Worker processes, for studies and for the market's second core.

The standard library's pools do not fit. They run `__main__` again, which inside Streamlit is the page; one dead
worker breaks all of them; and their workers outlive a parent that is killed. loky mends only the first, has no channel
for progress, and takes twice as long to start (0.12 s against 0.05 s). With a pool per worker, it would still need
the heartbeat and the pipe that make up most of this module.

A call travels to the worker as a pickle, and so do its progress and its result on the way back. Only a process and its
own child ever see them.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, BinaryIO, TypeVar

T = TypeVar("T")

_HEARTBEAT_S = 0.25  # often enough for a progress bar
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerLost(Exception):
    """The process ended before it answered: it was killed, or the call raised an error."""


class Worker:
    """A process that carries out one call at a time. Raises OSError if none can be started."""

    def __init__(self) -> None:
        self.share_done = 0.0  # of the call in hand
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl+C is for the parent, which then stops its workers
        )
        self._courier = ThreadPoolExecutor(1)

    def submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        """Start `function(*arguments, progress=…)` in the process. The future fails with `WorkerLost`."""
        self.share_done = 0.0
        return self._courier.submit(self._ask, function, arguments)

    def stop(self) -> None:
        self._process.kill()
        self._courier.shutdown()
        with suppress(OSError), self._process:  # closes the pipes and collects the process
            pass

    def _ask(self, function: Callable[..., T], arguments: tuple) -> T:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        try:
            pickle.dump((function, arguments), requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
            while True:
                is_result, content = pickle.load(answers)
                if is_result:
                    return content
                self.share_done = content
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise WorkerLost from error


class _Reporter:
    """The worker's end of the pipe. It reports all the time, so that it notices at once when its parent is gone."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._lock, self._share_done = stream, threading.Lock(), 0.0
        threading.Thread(target=self._beat, daemon=True).start()

    def progress(self, share_done: float) -> None:
        self._share_done = float(share_done)

    def send(self, is_result: bool, content: object) -> None:
        with self._lock:
            try:
                pickle.dump((is_result, content), self._stream, pickle.HIGHEST_PROTOCOL)
                self._stream.flush()
            except OSError:
                os._exit(0)

    def _beat(self) -> None:
        while True:
            self.send(False, self._share_done)
            time.sleep(_HEARTBEAT_S)


def _serve() -> None:
    # The pipes move to private numbers, where no solver's output can get into them.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    reporter = _Reporter(answers)
    try:
        while True:
            function, arguments = pickle.load(requests)
            result = function(*arguments, progress=reporter.progress)
            reporter.progress(0.0)
            reporter.send(True, result)
    finally:
        os._exit(1)  # at once: the heartbeat may be stuck in a full pipe, which would hold up a tidy exit


if __name__ == "__main__":
    _serve()
