"""Runs on an existing Dask cluster."""

from __future__ import annotations

import contextlib
import importlib.metadata
import time
import warnings
from collections import Counter, deque
from collections.abc import Sequence
from typing import TYPE_CHECKING

from engine.core.messages import InputError, Message
from engine.core.progress import Progress
from nearwatt.studies.runs import Answer, Finish, Run, engine_digest, failure, perform, worker_lost

if TYPE_CHECKING:
    from distributed import Client, Future

CONNECT_S = 10.0
WITHOUT_WORKERS_S = 60.0
_ATTEMPTS = 2


def run_on_cluster(packed: bytes, runs: Sequence[Run], address: str, finish: Finish, wait: Progress) -> None:
    """Like `run_locally`. Leaving, for whatever reason, takes the open runs off the cluster."""
    client = _connect(address)
    try:
        _check_installed(client, address)
        _work(client, packed, runs, address, finish, wait)
    except Exception as error:
        if isinstance(error, OSError) or (client.status != "running" and type(error).__module__.startswith("distrib")):
            raise _connection_lost(address) from None
        raise
    finally:
        with contextlib.suppress(Exception):
            client.close(timeout=CONNECT_S)


def _connect(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A cluster needs Dask, which is not installed. In Nearwatt\'s folder, run: pip install ".[dask]"'
        ) from None
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("empty")
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except Exception as error:  # Dask has many kinds, for bad addresses, refusals and TLS
        raise InputError(
            "No Dask scheduler answers at “{address}” ({cause}). Check that it runs, and give its address "
            "as tcp://HOST:PORT.",
            address=address,
            cause=str(error)[:200],
        ) from None


def _check_installed(client: Client, address: str) -> None:
    """The probe is from the standard library, as a machine without Nearwatt cannot even read a run."""
    try:
        client.run_on_scheduler(importlib.metadata.version, "nearwatt")
        answers = client.run(importlib.metadata.version, "nearwatt", on_error="return")
    except ImportError as error:
        answers = {address: error}
    for place, answer in answers.items():
        if isinstance(answer, ImportError):
            raise InputError(
                "Nearwatt is not installed at “{address}”. Install it on the scheduler and on every worker.",
                address=place,
            )


def _work(client: Client, packed: bytes, runs: Sequence[Run], address: str, finish: Finish, wait: Progress) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        # As a task it stays with the scheduler. Scattered data would be lost with the worker that holds it.
        scenario = client.submit(bytes, packed, pure=False)
    todo, attempts = deque(runs), Counter[Run]()
    running: dict[Future, Run] = {}
    staffed_at = time.monotonic()
    while todo or running:
        if client.status != "running":
            raise _connection_lost(address)
        if threads := sum(client.nthreads().values()):
            staffed_at = time.monotonic()
        elif time.monotonic() - staffed_at > WITHOUT_WORKERS_S:
            raise InputError(
                "The Dask cluster at “{address}” has no workers. Start some, then start the study again.",
                address=address,
            )
        # Nothing queues on a worker, so that its death is blamed only on the runs that it had begun.
        while todo and len(running) < threads:
            run = todo.popleft()
            running[client.submit(_perform, engine_digest(), scenario, run, pure=False)] = run
        time.sleep(0.05)
        for future in [future for future in running if future.done()]:
            run = running.pop(future)
            attempts[run] += 1
            if future.status == "finished":
                # Its worker can still die before the answer is fetched; Dask then repeats the run.
                try:
                    answer = future.result(timeout=CONNECT_S)
                except Exception:
                    pass
                else:
                    finish(run, answer)
                    continue
            if client.status != "running" or attempts[run] < _ATTEMPTS:
                todo.append(run)
            else:
                finish(run, worker_lost())
        wait(0.0)


def _perform(digest: str, packed: bytes, run: Run) -> Answer:
    if digest != engine_digest():
        return failure(Message("A worker has another release of Nearwatt. Install the same one on it, and restart it."))
    return perform(packed, run)


def _connection_lost(address: str) -> InputError:
    return InputError(
        "The connection to the Dask scheduler at “{address}” was lost. Check that it runs, then start the study again.",
        address=address,
    )
