"""Small random communities for the studies' tests."""

import numpy as np

from tests.builders import scenario_from


def random_community(seed, batteries=False, hours=24, **fields):
    """Two prosumers, a plant and four consumers, hour by hour."""
    rng = np.random.default_rng(seed)
    sun = np.maximum(np.sin((np.arange(hours) % 24 - 6) * np.pi / 12), 0)
    members = {}
    for name in ("P1", "P2", "G1", "C1", "C2", "C3", "C4"):
        member = members[name] = {"lat": 47.8 + rng.uniform(0, 0.004), "lon": 16.5 + rng.uniform(0, 0.006)}
        if name[0] != "G":
            member["demand"] = rng.uniform(0.1, 1.5, hours)
        if name[0] != "C":
            member["generation"] = sun * rng.uniform(0.5, 4, hours)
        if batteries and name in ("P1", "C1"):
            member["battery"] = {"capacity_kwh": rng.uniform(2, 6), "power_kw": 2, "round_trip_efficiency": 1.0}
    return scenario_from(members, step_minutes=60, **({"lineage": f"random-{seed}"} | fields))
