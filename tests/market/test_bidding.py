"""The compiled solver for home batteries, against an independent LP, the exact solver and LEMON."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from engine.core.progress import Cancelled
from engine.market import bidding, cores, fast
from engine.market.clearing import Bids, clear, most_gain
from engine.market.kernel import repair, turns
from engine.market.warm_up import warm_up
from tests.builders import scenario_from
from tests.market.cases import assert_sound, battery, optimum_eur, random_case, solved

SUN = np.array([0] * 9 + [1, 3, 4, 3, 1] + [0] * 10)


@pytest.fixture
def by_bidding(monkeypatch):
    """Solves a scenario that is small enough for an exact answer as if it were not."""

    def solve(scenario, **options):
        with monkeypatch.context() as patch:
            for name in ("LOSSLESS", "LOSSY"):
                patch.setattr(fast, name, replace(getattr(fast, name), exact_arcs=0))
            result = solved(scenario, **options)
        assert_sound(scenario, result.flows)
        return result

    return solve


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("features", ["batteries", "batteries losses"])
def test_cost_and_bound_closely_enclose_an_independent_optimum(by_bidding, features, seed):
    scenario = random_case(seed, features, steps=24 * 6, members=6)
    result = by_bidding(scenario)
    assert result.lower_bound_eur - 1e-9 <= optimum_eur(scenario) <= result.purchase_cost_eur + 1e-9
    assert result.gap < 0.005


@pytest.mark.parametrize("seed", range(6))
def test_batteries_behind_meters_come_close_to_the_exact_solver(by_bidding, seed):
    scenario = random_case(seed, "batteries losses measured", steps=24 * 6, members=6)
    exact, result = solved(scenario), by_bidding(scenario)
    assert result.lower_bound_eur - 1e-9 <= exact.purchase_cost_eur
    assert exact.lower_bound_eur - 1e-9 <= result.purchase_cost_eur
    assert result.gap < 0.005


def test_parts_on_threads_give_the_same_answer_on_any_number_of_cores(by_bidding, monkeypatch):
    scenario = random_case(2, "batteries losses", steps=24 * 40, members=6)
    whole = by_bidding(scenario)
    monkeypatch.setattr(bidding, "LEAST_STEPS_TO_CUT", 0)
    monkeypatch.setattr(bidding, "LEAST_HOUSE_STEPS_TO_CUT", 0)
    results = []
    for count in (1, 4):
        monkeypatch.setattr(cores.os, "cpu_count", lambda count=count: count)
        results.append(by_bidding(scenario))
    assert (results[0].flows.charge_kwh == results[1].flows.charge_kwh).all()
    assert results[0].lower_bound_eur == results[1].lower_bound_eur <= whole.purchase_cost_eur
    assert results[0].gap < 0.005


def test_merging_steps_for_lack_of_memory_keeps_the_optimum_enclosed(by_bidding, monkeypatch):
    scenario = random_case(3, "batteries losses", steps=96 * 3, members=6, step_minutes=15)
    monkeypatch.setattr(bidding, "MOST_PAIR_STEPS", 1_000)
    result = by_bidding(scenario)
    assert result.lower_bound_eur - 1e-9 <= optimum_eur(scenario) <= result.purchase_cost_eur + 1e-9
    assert 0.005 < result.gap < 0.05  # six noisy houses suffer from it; hundreds even out


@pytest.mark.parametrize("scale", [1e-6, 1, 1e4])
def test_a_battery_carries_the_sun_into_the_night_at_any_scale(by_bidding, scale):
    house = {"demand": [0.3 * scale] * 96, "battery": battery(10 * scale, 5 * scale, 0.81)}
    result = by_bidding(scenario_from({"G": {"generation": np.tile(SUN, 4) * scale}, "C": house}, step_minutes=60))
    assert result.flows.grid_import_kwh.sum() == approx(9 * 0.3 * scale, rel=0.01)  # only before the first sunrise


def test_twins_get_the_same_although_they_bid_one_after_the_other(by_bidding):
    house = {"demand": [0.6] * 96, "battery": battery(5, 3, 0.9), "lat": 47.8, "lon": 16.5}
    plant = {"generation": np.tile(SUN, 4), "lat": 47.801, "lon": 16.5}
    flows = by_bidding(scenario_from({"A": house, "B": house, "G": plant}, step_minutes=60)).flows
    assert flows.charge_kwh[0].sum() > 1
    assert flows.charge_kwh[0] == approx(flows.charge_kwh[1])


def test_a_cancel_is_heard_between_rounds(by_bidding):
    def cancel(share_done):
        if share_done > 0.1:
            raise Cancelled

    with pytest.raises(Cancelled):
        by_bidding(random_case(0, "batteries", steps=48, members=6), progress=cancel)


@pytest.mark.parametrize("seed", range(12))
def test_clearing_from_any_guess_gains_as_much_as_lemon_and_proves_it(seed):
    rng = np.random.default_rng(seed)
    buyers, sellers, steps = rng.integers(1, 30), rng.integers(1, 12), 40
    ticks = 4 if seed % 2 else 2**20  # few prices make many ties
    price = rng.integers(0, ticks, (buyers, sellers)) / ticks
    buyer = np.append(np.arange(buyers), rng.integers(buyers, size=10))
    kwh = rng.integers(0, 4, (len(buyer), steps)) * rng.choice([1, 0.37], (len(buyer), steps))
    bids = Bids(buyer, kwh, rng.integers(0, 2 * ticks, kwh.shape) / ticks)
    supply_kwh = rng.integers(0, 9, (sellers, steps)) * rng.choice([0, 0.1, 1, 9], steps)

    def gain(cleared):
        return (cleared.served_kwh * bids.value).sum() - (cleared.pair_kwh * price).sum()

    repaired = clear(price, bids, supply_kwh, guess=rng.uniform(-0.5, 2.5, supply_kwh.shape))
    assert gain(repaired) == approx(gain(clear(price, bids, supply_kwh)))
    assert gain(repaired) == approx(most_gain(price, bids, supply_kwh, repaired.shadow_price))
    assert (repaired.served_kwh <= kwh).all() and (repaired.sold_kwh <= supply_kwh + 1e-12).all()
    assert repaired.sold_kwh.sum(axis=0) == approx(repaired.served_kwh.sum(axis=0))


def test_warming_up_compiles_all_that_a_market_needs(by_bidding):
    warm_up()
    by_bidding(random_case(1, "batteries losses measured", steps=48, members=6))
    assert [len(function.signatures) for function in (turns.take_turns, turns.bought_kwh, repair.clear_steps)] == [
        1
    ] * 3


def test_a_market_without_batteries_does_not_import_numba():
    script = "import sys; from tests.market.cases import *; solved(random_case(0)); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
