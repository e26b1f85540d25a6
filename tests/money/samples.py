"""Scenarios for the tests of bills."""

import numpy as np

from engine.billing.bills import bill
from engine.evaluation.stages import billed_flows
from tests.builders import scenario_from

PRICES = {"grid_ct": 15, "feed_in_ct": 5}
BURGENLAND = {"preset": "austria-2026", "area": "Burgenland"}


def bills_of(scenario):
    return bill(scenario, billed_flows(scenario))


def with_billing(scenario, **changes):
    return scenario.replace(billing=scenario.billing.replace(**changes))


def shared(members, kind="EEG-local", billing=None, **fields):
    """All members in one dynamic community."""
    community = {"id": "E", "type": kind, "members": {name: {} for name in members}}
    return scenario_from(members, communities=[community], billing=billing or {}, **({"prices": PRICES} | fields))


def random_members(rng, count, steps):
    """A plant, a consumer, and then any role, with many idle steps."""

    def series():
        return rng.uniform(0, 3, steps) * (rng.random(steps) < 0.7)

    roles = [["generation"], ["demand"], ["demand", "generation"]]
    return {f"M{i}": {side: series() for side in roles[i if i < 3 else rng.integers(3)]} for i in range(count)}


def random_scenario(seed, billing=None):
    """Across the turn of March to April: the market, or overlapping static and dynamic communities."""
    rng = np.random.default_rng(seed)
    members = random_members(rng, rng.integers(5, 9), 48)
    members["M2"]["measured"] = bool(rng.integers(2))
    members["M2"]["battery"] = {"capacity_kwh": 4, "power_kw": 2}
    communities = []
    if seed % 2:
        keys = {name: {"static_percent": 30} for name in ("M0", "M1", "M2")}
        communities = [
            {"id": "house", "type": "GEA", "key": "static", "members": keys},
            {"id": "town", "type": "EEG-regional", "members": {name: {} for name in list(members)[1:-1]}},
        ]
    else:
        members["B"] = {"battery": {"capacity_kwh": 6, "power_kw": 3, "shared": True}}
    prices = {"grid_ct": rng.uniform(10, 30), "feed_in_ct": rng.choice([0, rng.uniform(1, 10)])}
    fields = {"communities": communities, "prices": prices, "billing": billing or {}}
    return scenario_from(members, "2026-03-31T00:00+02:00", 60, **fields)
