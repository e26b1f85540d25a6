"""Studies in real worker processes."""

import json
import shutil
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

from engine.core.progress import Cancelled
from engine.scenario import save_scenario
from engine.scenario.edits import change_member
from engine.studies import FIGURES, GridPoint, grid_points, key_figures
from engine.survey import draw_scenario
from nearwatt.studies import Setup, run_draws, run_grid, store
from nearwatt.text.i18n import speaking, t
from tests.studies.communities import random_community

SCENARIO = random_community(0)
POINTS = grid_points(SCENARIO, spread_ct=[2, 4, 6], battery_kwh=[0, 3])
ZEROS = dict.fromkeys(FIGURES, 0.0)


def workers_of(pid=None):
    found = []
    for child in psutil.Process(pid).children():
        try:
            found += [child] if "engine.core.workers" in child.cmdline() else []
        except psutil.Error:
            continue
    return found


def in_this_process(scenarios):
    return [key_figures(scenario) for scenario in scenarios]


def figures(table):
    return table[list(FIGURES)].to_dict("records")


@pytest.mark.long
def test_workers_that_die_lose_no_run():
    killed, shares = [], []

    def kill_midway(share_done):
        shares.append(share_done)
        if not killed and share_done >= 1 / len(POINTS):
            killed.extend(workers_of())
            for worker in killed:
                worker.kill()

    table = run_grid(SCENARIO, POINTS, kill_midway, Setup(workers=2))
    assert killed and not workers_of()
    assert figures(table) == in_this_process(point.apply(SCENARIO) for point in POINTS)
    assert shares == sorted(shares) and shares[-1] == 1


def test_a_run_whose_worker_always_dies_is_given_up():
    def kill_all(share_done):
        for worker in workers_of():
            worker.kill()

    table = run_grid(SCENARIO, POINTS[:1], kill_all)
    assert "ended more than once" in str(table["error"][0])


@pytest.mark.long
def test_a_cancelled_study_continues_where_it_stopped(tmp_path):
    def cancel_after_two(share_done):
        if share_done and len(next(tmp_path.glob("*.jsonl")).read_bytes().splitlines()) == 2:
            raise Cancelled

    setup = Setup(tmp_path, workers=1)
    with pytest.raises(Cancelled):
        run_grid(SCENARIO, POINTS, cancel_after_two, setup)
    assert not workers_of()
    with next(tmp_path.glob("*.jsonl")).open("ab") as stream:
        stream.write(b'["{\\"battery_kwh\\": 0')  # as a power cut would leave it
    table = run_grid(SCENARIO, POINTS, setup=setup)
    assert table.attrs["reused"] == 2
    assert figures(table) == in_this_process(point.apply(SCENARIO) for point in POINTS)
    again = run_grid(SCENARIO.replace(name="Renamed"), POINTS, setup=setup)
    assert again.attrs["reused"] == len(POINTS)
    pd.testing.assert_frame_equal(again, table, check_exact=True)


def test_draws_are_the_surveys_and_need_no_disk(tmp_path):
    (tmp_path / "file").touch()
    table = run_draws(SCENARIO, [3, 1, 3], setup=Setup(tmp_path / "file" / "runs", workers=1))
    assert table["seed"].tolist() == [3, 1, 3]
    assert figures(table) == in_this_process(draw_scenario(SCENARIO, seed) for seed in (3, 1, 3))
    assert "could not be kept" in str(table.attrs["notes"][0])


@pytest.mark.long
def test_workers_end_with_a_study_that_is_killed(tmp_path):
    # No guard around __main__, as in a Streamlit page.
    script = tmp_path / "study.py"
    script.write_text(
        "import time\n"
        "from engine.studies import GridPoint\n"
        "from nearwatt.samples import load_sample\n"
        "from nearwatt.studies import run_grid\n"
        "run_grid(load_sample('village'), [GridPoint()], lambda done: done and print(flush=True) or time.sleep(.1))\n"
    )
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as study:
        study.stdout.readline()
        workers = workers_of(study.pid)
        study.kill()

    def alive(worker):
        try:
            return worker.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(alive, workers)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert workers and not any(map(alive, workers))


def test_one_failed_run_leaves_the_rest_and_can_be_translated():
    table = run_grid(SCENARIO, [GridPoint(spread_ct=99), GridPoint()], setup=Setup(workers=1))
    assert table["saving_eur"].isna().tolist() == [True, False]
    with speaking("de"):
        assert "Lieferpreis von 10,3 ct" in t(table["error"][0])


@pytest.mark.parametrize(
    "other",
    [random_community(1), change_member(SCENARIO, "C1", lat=47.9), SCENARIO.replace(market={"curve": "pooled"})],
)
def test_stored_runs_belong_to_one_scenario(tmp_path, other):
    store.RunStore(tmp_path, SCENARIO).add("run", ZEROS)
    assert store.RunStore(tmp_path, SCENARIO).open() == {"run": ZEROS}
    assert store.RunStore(tmp_path, other).open() == {}


def test_runs_of_another_engine_are_not_reused(tmp_path, monkeypatch):
    store.RunStore(tmp_path, SCENARIO).add("run", ZEROS)
    monkeypatch.setattr(store, "engine_digest", lambda: "next release")
    assert store.RunStore(tmp_path, SCENARIO).open() == {}


def test_the_store_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "MAX_SCENARIOS", 3)
    monkeypatch.setattr(store, "MAX_STORED_RUNS", 2)
    (tmp_path / "notes.txt").touch()
    for seed in range(5):
        (runs := store.RunStore(tmp_path, random_community(seed))).open()
    for run in "abc":
        runs.add(run, ZEROS)
    assert list(runs.open()) == ["b", "c"]
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".jsonl"] * 3 + [".txt"]


def test_a_running_study_does_not_bring_deleted_data_back(tmp_path):
    (runs := store.RunStore(tmp_path / "visitor" / "studies", SCENARIO)).open()
    shutil.rmtree(tmp_path / "visitor")
    runs.add("run", ZEROS)
    assert not (tmp_path / "visitor").exists()


def test_the_command_reports_failed_runs_beside_the_finished_ones(nearwatt, tmp_path):
    # The weather file holds no weather, which only a new, simulated roof needs.
    weather = {"file": next(iter(SCENARIO.tables)), "lat": 48, "lon": 16}
    scenario = SCENARIO.replace(site=SCENARIO.site.replace(weather=weather))
    save_scenario(scenario, tmp_path / "s.zip")
    words = ("sweep", tmp_path / "s.zip", "--spread", "2,4", "--workers", 1, "--pv-share", 33)
    code, out, err = nearwatt(*words, 100, "--json", "--out", tmp_path / "runs.csv")
    runs = json.loads(out)["runs"]
    assert code == 1 and "Run 2 failed" in err
    assert [(run["spread_ct"], run["pv_share"], run["error"] is None) for run in runs] == [
        (2, 0.33, True), (2, 1, False), (4, 0.33, True), (4, 1, False),
    ]  # fmt: skip
    assert runs[2]["saving_eur"] == pytest.approx(2 * runs[0]["saving_eur"], abs=1e-5)
    assert "ghi_w_m2" in pd.read_csv(tmp_path / "runs.csv")["error"][1]
    code, out, _ = nearwatt(*words)
    assert code == 0 and "2 runs: 2 reused, 0 failed" in out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--spread 2;4", "--spread takes numbers"),
        ("--spread 99", "supplier price"),
        ("--draws 0", "--draws needs"),
        ("--draws 5 --battery 5", "no grid"),
        ("--draws 1000000000000", "2,000 at most"),
        ("--workers 0", "1 to 64"),
    ],
)
def test_the_command_refuses_bad_input(nearwatt, words, cause):
    code, out, err = nearwatt("sweep", "village", *words.split())
    assert (code, out) == (2, "") and cause in err
