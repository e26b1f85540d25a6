"""Suggested keys and factors against brute force."""

from itertools import product

import numpy as np
import pytest

from engine.allocation.plan import make_plan
from engine.allocation.tuning import suggest
from engine.allocation.tuning.model import build_model
from engine.core.messages import InputError
from tests.allocation.helpers import community, meters, random_scenario, run, small
from tests.builders import scenario_from

PERCENTS = np.arange(101) / 100


def benefits(scenario):
    totals = run(scenario, "split").flows.totals
    return (totals["bought_local_kwh"] + totals["sold_local_kwh"]).to_numpy()


def series(seed, *scales):
    rng = np.random.default_rng(seed)
    return [scale * rng.random(24) ** 2 for scale in scales]


def pooled(demands, generations, keys=None):
    """Each member's kWh in one community, for arrays whose last axis is time."""
    need, made = sum(demands), sum(generations)
    shares = keys or [demand / (need + 1e-300) for demand in demands]
    bought = [np.minimum(demand, share * made) for demand, share in zip(demands, shares, strict=True)]
    sold = [sum(bought) * generation / (made + 1e-300) for generation in generations]
    return [kwh.sum(axis=-1) for kwh in bought + sold]


def check(scenario, grid_benefits, protect):
    """`grid_benefits` holds each member's kWh for every whole-percent choice."""
    everyone = np.stack([kwh.ravel() for kwh in np.broadcast_arrays(*grid_benefits)], axis=1)
    before, totals = benefits(scenario), everyone.sum(axis=1) / 2
    allowed = (everyone >= before - 1e-9).all(axis=1) if protect else slice(None)
    found = suggest(scenario, meters(scenario), protect=protect)
    after = benefits(found.apply(scenario))
    assert (found.now_kwh, found.suggested_kwh) == pytest.approx((before.sum() / 2, after.sum() / 2))
    assert found.suggested_kwh >= totals[allowed].max() * (1 - 1e-9)
    assert found.ceiling_kwh >= totals.max() * (1 - 1e-9)
    assert not protect or (after >= before - 1e-8).all()
    return found


@pytest.mark.parametrize(("seed", "protect"), list(product(range(2), [False, True])))
def test_factors_of_a_shared_consumer_and_a_shared_plant(seed, protect):
    a, b, c, g, h = series(seed, 6, 3, 4, 8, 3)
    members = {"A": {"demand": list(a)}, "B": {"demand": list(b)}, "C": {"demand": list(c)}}
    members |= {"G": {"generation": list(g)}, "H": {"generation": list(h)}}
    x_terms = {"A": {"participation_percent": 85}, "B": {}, "G": {"participation_percent": 20}}
    scenario = scenario_from(members, communities=[community("X", x_terms), community("Y", "A C G H")])
    of_a, of_g = PERCENTS[:, None, None], PERCENTS[None, :, None]
    xa, xb, xg = pooled([of_a * a, b], [of_g * g])
    ya, yc, yg, yh = pooled([(1 - of_a) * a, c], [(1 - of_g) * g, h])
    found = check(scenario, [xa + ya, xb, yc, xg + yg, yh], protect)
    assert protect or found.ceiling_kwh <= found.suggested_kwh * 1.002


@pytest.mark.parametrize(("seed", "protect"), list(product(range(2), [False, True])))
def test_a_key_together_with_a_shared_plant(seed, protect):
    a, b, c, g = series(seed, 6, 2, 4, 9)
    members = {
        "A": {"demand": list(a)},
        "B": {"demand": list(b)},
        "C": {"demand": list(c)},
        "G": {"generation": list(g)},
    }
    x_terms = {"A": {"static_percent": 20}, "B": {"static_percent": 60}, "G": {"participation_percent": 40}}
    scenario = scenario_from(members, communities=[community("X", x_terms, key="static"), community("Y", "C G")])
    key, of_g = PERCENTS[:, None, None], PERCENTS[None, :, None]
    xa, xb, xg = pooled([a, b], [of_g * g], [key, 1 - key])
    yc, yg = pooled([c], [(1 - of_g) * g])
    check(scenario, [xa, xb, yc, xg + yg], protect)


def test_keys_alone_reach_the_ceiling_even_if_they_totalled_over_100():
    *demands, g = series(5, 6, 2, 4, 7)
    members = {name: {"demand": list(kwh)} for name, kwh in zip("ABC", demands, strict=True)}
    terms = {name: {"static_percent": 50} for name in members} | {"G": {}}
    scenario = scenario_from(
        members | {"G": {"generation": list(g)}}, communities=[community("X", terms, key="static")]
    )
    first = PERCENTS[:, None, None]
    second = np.minimum(PERCENTS[None, :, None], 1 - first)
    found = check(scenario, pooled(demands, [g], [first, second, 1 - first - second]), protect=False)
    assert found.ceiling_kwh <= found.suggested_kwh * 1.001


@pytest.mark.parametrize("seed", [4, 7])
def test_promises_hold_on_odd_structures_and_with_the_cap(seed):
    scenario = random_scenario(seed, capped=True)
    found = suggest(scenario, meters(scenario), protect=True)
    before, after = benefits(scenario), benefits(found.apply(scenario))
    assert (after >= before * (1 - 1e-8)).all()
    assert found.now_kwh <= found.suggested_kwh == pytest.approx(after.sum() / 2)


@pytest.mark.parametrize("seed", range(6))
def test_slopes_equal_finite_differences(seed):
    scenario = random_scenario(seed)
    model = build_model(make_plan(scenario, "split"), meters(scenario))
    shares = np.random.default_rng(seed).uniform(0.02, 0.1, len(model.now))
    steps = [model.benefit_kwh(shares + move) - model.benefit_kwh(shares - move) for move in 1e-7 * np.eye(len(shares))]
    np.testing.assert_allclose(model.jacobian(shares), np.transpose(steps) / 2e-7, rtol=1e-4, atol=1e-4)


def test_nothing_is_suggested_where_nothing_helps():
    scenario = small(community("X", "A B G"))
    found = suggest(scenario, meters(scenario))
    assert found.changes.empty
    assert (found.now_kwh, found.suggested_kwh, found.ceiling_kwh) == pytest.approx((5, 5, 5))


@pytest.mark.parametrize("protect", [False, True])
def test_a_period_without_generation(protect):
    terms = {"A": {"static_percent": 30}, "G": {}}
    members = {"A": {"demand": [1]}, "G": {"generation": [0]}}
    scenario = scenario_from(members, communities=[community("X", terms, key="static"), community("Y", "G")])
    found = suggest(scenario, meters(scenario), protect=protect)
    assert (found.changes.empty, found.ceiling_kwh) == (True, 0)


def test_without_communities_there_is_nothing_to_improve():
    with pytest.raises(InputError, match="Put members into a community"):
        suggest(small(), meters(small()))
