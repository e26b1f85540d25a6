import numpy as np
import pytest
from pytest import approx

from engine.core.messages import InputError
from engine.market import build_tariff
from nearwatt.store.samples import open_scenario
from tests.builders import scenario_from
from tests.market.cases import random_case


def prices_ct(distances_m):
    buyers = {f"C{n}": {"demand": [1]} for n in range(len(distances_m))}
    distances = {name: {"G": metres} for name, metres in zip(buyers, distances_m, strict=True)}
    return build_tariff(scenario_from(buyers | {"G": {"generation": [1]}}, distances_m=distances)).price_ct[:, 0]


@pytest.mark.parametrize("seed", range(10))
def test_the_first_quartile_pays_a_quarter_of_the_spread_and_the_median_half(seed):
    price_ct = prices_ct(np.sort(np.random.default_rng(seed).uniform(1, 3000, 9)).tolist())
    assert price_ct[[2, 4]] == approx([4 + 6.3 / 4, 4 + 6.3 / 2])


@pytest.mark.parametrize("distances_m", [[5], [0, 0, 0], [7, 7, 7, 7, 900], [0, 1, 2, 2e7], [1, 1 + 1e-9, 50]])
def test_odd_distances_give_finite_rising_prices_in_the_band(distances_m):
    assert np.diff([4, *prices_ct(distances_m), 10.3]).min() >= 0


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("curve", ["per-seller", "pooled"])
def test_prices_stay_in_the_band_and_own_use_is_free(curve, seed):
    scenario = random_case(seed, "shared", members=9, curve=curve)
    tariff, prices = build_tariff(scenario), scenario.prices
    own = tariff.buyer_rows[:, None] == tariff.seller_rows
    assert not tariff.price_ct[own].any()
    assert prices.feed_in_ct <= tariff.price_ct[~own].min() <= tariff.price_ct.max() <= prices.grid_ct


def test_the_distance_rows_of_the_papers_table_2():
    distance_m = build_tariff(open_scenario("paper")).distance_m
    assert distance_m.mean(axis=0) == approx([225.5, 206, 168.4, 146.1, 179.3], abs=0.1)
    assert distance_m.std(axis=0, ddof=1) == approx([145.6, 101.6, 99, 106.7, 114], abs=0.1)


def test_an_unknown_distance_names_the_pair():
    with pytest.raises(InputError, match="“C” to “G”"):
        build_tariff(scenario_from({"C": {"demand": [1], "lat": None, "lon": None}, "G": {"generation": [1]}}))
