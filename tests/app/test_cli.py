import json

import pandas as pd
import pytest

from engine.scenario import save_scenario
from tests.builders import scenario_from


@pytest.fixture
def plan(tmp_path):
    members = {"=C": {"demand": [2, 2]}, "P": {"demand": [1, 1], "generation": [4, 0]}}
    save_scenario(scenario_from(members, prices={"grid_ct": 10, "feed_in_ct": 4}), tmp_path / "plan.json")
    return tmp_path / "plan.json"


@pytest.mark.parametrize("solver", ["auto", "milp"])
def test_trade_prints_one_object_and_writes_the_steps(nearwatt, plan, tmp_path, solver):
    code, out, _ = nearwatt("trade", plan, "--solver", solver, "--json", "--out", tmp_path / "steps")
    result = json.loads(out)
    # 2 kWh at 7 ct from the neighbour, and 3 kWh at 10 ct from the grid.
    assert (code, result["purchase_cost_eur"], result["lower_bound_eur"]) == pytest.approx((0, 0.44, 0.44), abs=1e-6)
    assert list(result["members"]["P"].values())[:7] == pytest.approx([2, 4, 1, 0, 2, 1, 1])
    steps = pd.read_csv(tmp_path / "steps" / "bought_local_kwh.csv")
    assert steps["time"].tolist() == ["2026-06-01T00:00:00+02:00", "2026-06-01T00:15:00+02:00"]
    assert steps["'=C"].tolist() == [2, 0]


def test_trade_prints_a_table(nearwatt, plan):
    assert "EUR 0.44" in nearwatt("trade", plan)[1]


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "was not found"), ('{"format_version": 1, "members": []}', "no members"), ("PK\3\4", "damaged")],
)
def test_bad_input_exits_with_2(nearwatt, tmp_path, content, words):
    if content:
        (tmp_path / "plan.json").write_text(content)
    code, out, error = nearwatt("trade", tmp_path / "plan.json", "--json")
    assert (code, out) == (2, "")
    assert words in error


def test_a_mistyped_sample_lists_the_samples(nearwatt):
    assert "village, paper" in nearwatt("trade", "vilage")[2]


def test_sharing_warns_and_keeps_streamlit_from_looking_up_the_public_address(nearwatt, monkeypatch):
    started = []
    monkeypatch.setattr("streamlit.web.cli.main", lambda words, prog_name: started.append(" ".join(words)))
    assert nearwatt()[2] == ""
    assert "without a login" in nearwatt("--host", "0.0.0.0")[2]
    assert "--server.address 127.0.0.1 --server.allowedHosts 127.0.0.1" in started[0]
    assert "--server.address 0.0.0.0" in started[1] and "--browser.serverAddress localhost" in started[1]
