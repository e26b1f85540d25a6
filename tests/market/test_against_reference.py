"""Seeded random communities: the fast solver against the PuLP MILP, and both against an independent LP."""

from dataclasses import replace

import pytest

from engine.core.workers import Worker
from engine.market import clearing, cores, fast, planner, settle
from tests.market.cases import assert_sound, optimum_eur, random_case, solved

ALL = "batteries losses shared loads measured"
FEATURES = ["", "measured", "batteries", "batteries losses", "shared losses", "loads", "batteries measured", ALL]


def close(cost_eur):
    return pytest.approx(cost_eur, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("features", FEATURES)
def test_short_periods_equal_the_milp(features, seed):
    scenario = random_case(seed, features)
    quick, reference = solved(scenario), solved(scenario, solver="milp")
    for result in (quick, reference):
        assert_sound(scenario, result.flows)
        assert result.purchase_cost_eur == close(reference.lower_bound_eur)
    assert quick.lower_bound_eur == close(reference.purchase_cost_eur)


@pytest.mark.parametrize("seed", range(100, 108))
@pytest.mark.parametrize("features", ["", "batteries", "batteries losses"])
def test_cost_and_bound_enclose_an_independent_optimum(features, seed):
    scenario = random_case(seed, features)
    optimum = optimum_eur(scenario)
    for solver in ("auto", "milp"):
        result = solved(scenario, solver=solver)
        assert result.lower_bound_eur - 1e-9 <= optimum <= result.purchase_cost_eur + 1e-9
        assert result.purchase_cost_eur == close(optimum)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("features", ["batteries shared", "loads", "shared losses", ALL])
def test_the_flows_shortcuts_for_long_periods_keep_within_their_proven_gap(monkeypatch, features, refine, seed):
    scenario = random_case(seed, features, steps=24 * 6, members=6)
    exact = solved(scenario)
    assert exact.gap < 1e-3
    for name in ("LOSSLESS", "LOSSY"):
        monkeypatch.setattr(fast, name, replace(getattr(fast, name), exact_arcs=0, short_arcs=0))
    for name in ("USUAL_GAP", "ROUGH_FLOW_GAP"):
        monkeypatch.setattr(fast, name, 0 if refine else 1)
    monkeypatch.setattr(fast, "WINDOW_NODES", 80)
    monkeypatch.setattr(planner, "_ALL_PAIRS_UP_TO", 0)
    monkeypatch.setattr(planner, "_NEAREST", 1)
    rough = solved(scenario)
    assert_sound(scenario, rough.flows)
    assert rough.lower_bound_eur <= exact.purchase_cost_eur + 1e-9
    assert exact.lower_bound_eur - 1e-9 <= rough.purchase_cost_eur <= exact.purchase_cost_eur * 1.15


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("features", ["", "measured", "batteries losses"])
def test_a_shortlist_of_pairs_gives_the_optimum_of_all_pairs(monkeypatch, features, seed):
    scenario = random_case(seed, features, steps=12, members=25 if features == "batteries losses" else 90)
    monkeypatch.setattr(clearing, "_ALL_PAIRS_UP_TO", 10**9)
    full = solved(scenario)
    monkeypatch.setattr(clearing, "_ALL_PAIRS_UP_TO", 0)
    monkeypatch.setattr(clearing.Shortlist, "PAIRS_PER_NODE", 1)
    short = solved(scenario)
    assert_sound(scenario, short.flows)
    assert short.purchase_cost_eur == close(full.purchase_cost_eur)
    assert short.lower_bound_eur == close(full.lower_bound_eur)


@pytest.mark.parametrize("child", ["works", "dies"])
def test_a_second_process_changes_no_result(monkeypatch, child):
    scenario = random_case(1, steps=24 * 33, members=5)
    alone = solved(scenario)
    monkeypatch.setattr(settle, "_WORTH_SHARING", 0)
    monkeypatch.setattr(cores.os, "cpu_count", lambda: 2)
    ask, answered = Worker._ask, []

    def watched(worker, *job):
        if child == "dies":
            worker._process.kill()
        answered.append(ask(worker, *job))
        return answered[-1]

    monkeypatch.setattr(Worker, "_ask", watched)
    together = solved(scenario)
    assert len(answered) == (child == "works")
    assert (together.flows.bought_local_kwh == alone.flows.bought_local_kwh).all()
    assert together.lower_bound_eur == alone.lower_bound_eur
