"""Seeded random communities: the fast solver against the PuLP MILP, and both against an independent LP."""

import pytest

from engine.market import clearing, fast, outline, planner, second_core, settle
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
@pytest.mark.parametrize("features", ["batteries", "batteries losses", "loads", "shared losses", ALL])
def test_the_shortcuts_for_long_periods_keep_within_their_proven_gap(monkeypatch, features, refine, seed):
    scenario = random_case(seed, features, steps=24 * 6, members=6)
    exact = solved(scenario)
    assert exact.gap < 1e-3
    for name in ("_AT_ONCE", "_SHORT"):
        monkeypatch.setattr(fast, name, (0, 0))
    monkeypatch.setattr(outline, "_WINDOW_NODES", 80)
    monkeypatch.setattr(fast, "_ENOUGH", (0, 0) if refine else (1, 1))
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


@pytest.mark.parametrize("features", ["batteries", "batteries losses", "batteries shared"])
def test_a_plan_made_in_two_halves_keeps_within_its_proven_gap(monkeypatch, features):
    scenario = random_case(2, features, steps=24 * 40, members=6)
    exact = solved(scenario)
    for name, value in {"_AT_ONCE": (0, 0), "_SHORT": (0, 0), "_LARGE": 0, "_ENOUGH_LARGE": (1, 1)}.items():
        monkeypatch.setattr(fast, name, value)
    halved = solved(scenario)
    monkeypatch.setattr(fast, "outline", outline._in_two_passes)
    whole = solved(scenario)
    assert_sound(scenario, halved.flows)
    assert halved.lower_bound_eur <= exact.purchase_cost_eur + 1e-9
    assert exact.lower_bound_eur - 1e-9 <= halved.purchase_cost_eur <= whole.purchase_cost_eur * 1.005


@pytest.mark.parametrize("child", ["works", "dies"])
def test_a_second_process_changes_no_result(monkeypatch, child):
    scenario = random_case(1, steps=24 * 33, members=5)
    alone = solved(scenario)
    monkeypatch.setattr(settle, "_WORTH_SHARING", 0)
    monkeypatch.setattr(second_core.os, "cpu_count", lambda: 2)
    ask, answered = second_core._ask, []

    def watched(process, *job):
        if child == "dies":
            process.kill()
        answered.append(ask(process, *job))
        return answered[-1]

    monkeypatch.setattr(second_core, "_ask", watched)
    together = solved(scenario)
    assert len(answered) == (child == "works")
    assert (together.flows.bought_local_kwh == alone.flows.bought_local_kwh).all()
    assert together.lower_bound_eur == alone.lower_bound_eur
