"""Studies on a real Dask scheduler and workers, each a process of its own on loopback."""

import json
import socket
import subprocess
import sys
import time

import pandas as pd
import pytest

from engine.core.messages import InputError
from engine.core.progress import Cancelled
from engine.studies import grid_points
from nearwatt.studies import Setup, cluster, run_draws, run_grid
from tests.studies.communities import random_community

distributed = pytest.importorskip("distributed")

SCENARIO = random_community(0, batteries=True, hours=48)
POINTS = grid_points(SCENARIO, spread_ct=[2, 4, 6], battery_kwh=[0, 3], pv_share=[0.2, 0.7])
# Even without a dashboard, Dask serves health checks; they too stay on loopback.
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")

    def address(self):
        deadline = time.monotonic() + 120
        while True:
            try:
                return json.loads((self.folder / "scheduler.json").read_text())["address"]
            except (OSError, ValueError):
                assert self.scheduler.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)

    def add_workers(self, count):
        words = ("worker", self.address(), "--nthreads", "1", "--no-nanny", "--local-directory", ".")
        workers = [self._start(*words) for _ in range(count)]
        with self.client() as client:
            client.wait_for_workers(count, timeout=120)
        return workers

    def client(self):
        return distributed.Client(self.address(), set_as_default=False)

    def stop(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, *words):
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]


@pytest.fixture
def dask(tmp_path):
    running = Cluster(tmp_path)
    yield running
    running.stop()


@pytest.mark.long
def test_a_cluster_gives_the_local_results_although_a_worker_dies(dask, tmp_path):
    doomed, _ = dask.add_workers(2)
    setup = Setup(tmp_path / "runs", dask.address())

    def kill_midway(share_done):
        if share_done >= 0.25:
            doomed.kill()

    remote = run_grid(SCENARIO, POINTS, kill_midway, setup)
    assert doomed.wait(10) != 0 and remote["error"].isna().all()
    pd.testing.assert_frame_equal(remote, run_grid(SCENARIO, POINTS, setup=Setup(workers=1)), check_exact=True)

    def cancel_midway(share_done):
        if share_done >= 0.25:
            raise Cancelled

    with pytest.raises(Cancelled):
        run_draws(SCENARIO, range(8), cancel_midway, setup)
    with dask.client() as client:
        assert client.submit(abs, -1).result(60) == 1
        assert not any(client.processing().values())
    assert run_draws(SCENARIO, range(8), setup=setup).attrs["reused"] == 2

    def lose_the_scheduler(share_done):
        if share_done >= 0.5:
            dask.scheduler.kill()

    with pytest.raises(InputError, match="was lost"):
        run_draws(SCENARIO, range(100, 108), lose_the_scheduler, setup)
    assert len(next(setup.folder.iterdir()).read_bytes().splitlines()) >= len(POINTS) + 8 + 4


def test_a_cluster_without_workers_is_reported(dask, monkeypatch):
    monkeypatch.setattr(cluster, "WITHOUT_WORKERS_S", 0.2)
    with pytest.raises(InputError, match="has no workers"):
        run_grid(SCENARIO, POINTS, setup=Setup(scheduler=dask.address()))


def test_a_scheduler_that_does_not_answer_is_reported(nearwatt, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        code, out, err = nearwatt("sweep", "village", "--scheduler", address)
    assert (code, out) == (2, "") and f"No Dask scheduler answers at “{address}”" in err


def test_a_missing_dask_is_reported(nearwatt, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, err = nearwatt("sweep", "village", "--scheduler", "unused")
    assert code == 2 and ".[dask]" in err


def test_a_worker_of_another_release_calculates_nothing():
    assert "another release" in cluster._perform("other code", b"", "{}")["error"]["template"]
