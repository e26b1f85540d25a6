import json

import pandas as pd
import pytest

from engine.allocation import ALGORITHMS
from tests.allocation.helpers import community


@pytest.fixture
def scenario_file(tmp_path):
    """Two quarter hours and no coordinates. A needs 6 and 2 kWh; G makes 5 and 1, H 2 and 4."""
    (tmp_path / "p.csv").write_text("time,A,G,H\n2026-06-01T12:00+02:00,6,5,2\n2026-06-01T12:15+02:00,2,1,4\n")

    def write(*communities):
        sides = {"A": "demand", "G": "generation", "H": "generation"}
        members = [{"id": name, side: {"file": "p.csv", "column": name}} for name, side in sides.items()]
        path = tmp_path / "scenario.json"
        path.write_text(json.dumps({"format_version": 1, "members": members, "communities": communities}))
        return path

    return write


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_one_static_community_runs_under_every_algorithm(nearwatt, scenario_file, algorithm):
    terms = {"A": {"static_percent": 40, "participation_percent": 80, "priority": 1}, "G": {}}
    code, out, _ = nearwatt(
        "allocate", scenario_file(community("E1", terms, key="static")), "--algorithm", algorithm, "--json"
    )
    result = json.loads(out)
    assert code == 0
    assert result["self_coverage_kwh"] == {"E1": {"A": pytest.approx(2.4)}}
    assert result["residual_demand_kwh"] == pytest.approx({"A": 5.6, "G": 0, "H": 0})
    assert result["surplus_kwh"] == pytest.approx({"A": 0, "G": 3.6, "H": 6})
    assert result["solve_seconds"] > 0


def test_a_given_order_and_files_per_step(nearwatt, scenario_file, tmp_path):
    path = scenario_file(community("X", "A G"), community("Y, Z", "A H", "BEG"))
    code, out, _ = nearwatt("allocate", path, "--order", '"Y, Z", X', "--out", tmp_path / "out")
    assert code == 0
    assert "order (Y, Z > X)" in out
    assert "Grid operators of Y, Z" in out
    steps = pd.read_csv(tmp_path / "out" / "self_coverage_kwh.csv", index_col="time")
    assert steps.to_dict("list") == {"X.A": [4, 0], "Y, Z.A": [2, 2]}
    assert pd.read_csv(tmp_path / "out" / "grid_export_kwh.csv")["H"].tolist() == [0, 2]


def test_unsolvable_exits_with_3_and_the_cause(nearwatt, scenario_file):
    path = scenario_file(community("X", "A G"), community("Y", "A H"))
    code, out, err = nearwatt("allocate", path, "--algorithm", "hierarchy", "--json")
    assert (code, out) == (3, "")
    assert "X, Y have the same rank (EEG-local) and share A" in err


@pytest.mark.parametrize(("flags", "cause"), [(["--order", "X,Q"], "“Q”"), (["--seed", "-1"], "negative")])
def test_bad_flags_exit_with_2(nearwatt, scenario_file, flags, cause):
    code, out, err = nearwatt("allocate", scenario_file(community("X", "A G")), "--algorithm", "order", *flags)
    assert (code, out) == (2, "")
    assert cause in err


def test_notes_go_to_standard_error(nearwatt, scenario_file):
    code, out, err = nearwatt("allocate", scenario_file(community("X", "A G"), community("Y", "A H")), "--json")
    assert (code, json.loads(out)["algorithm"]) == (0, "split")
    assert "factors are missing for A" in err


def test_without_communities_nothing_is_shared(nearwatt, scenario_file, tmp_path):
    code, out, err = nearwatt("allocate", scenario_file(), "--out", tmp_path / "out")
    assert code == 0
    assert "Self-coverage  0.0 kWh" in out
    assert "no communities" in err
