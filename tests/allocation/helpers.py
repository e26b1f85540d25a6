"""Scenarios for the allocation tests, and a slow reference that shares no code with the engine."""

import json
from pathlib import Path

import numpy as np

from engine.allocation import allocate
from engine.profiles import build_profiles
from engine.standalone import standalone
from tests.builders import scenario_from

REPORT = json.loads((Path(__file__).parent / "report.json").read_text(encoding="utf-8"))
TYPES = ["GEA", "EEG-local", "EEG-regional", "BEG"]


def meters(scenario):
    return standalone(scenario, build_profiles(scenario))


def run(scenario, algorithm=None, **options):
    return allocate(scenario, meters(scenario), algorithm=algorithm, **options)


def covered(result):
    return {name: totals.consumers["self_coverage_kwh"].to_dict() for name, totals in result.communities.items()}


def community(name, members, type="EEG-local", key="dynamic"):
    """`members` is a text of ids, or a mapping from id to terms."""
    terms = {member: {} for member in members.split()} if isinstance(members, str) else members
    return {"id": name, "type": type, "key": key, "members": terms}


def small(*communities, **fields):
    """One step: A needs 6 kWh and B 4; G makes 5 and H 2."""
    members = {"A": {"demand": [6]}, "B": {"demand": [4]}, "G": {"generation": [5]}, "H": {"generation": [2]}}
    return scenario_from(members, communities=communities, **fields)


def table_scenario(table, capped=False):
    """One of the report's tables as one hour, so that kW are kWh."""
    operators = table["operator_capped"]["grid_operator"] if capped else {}
    members = {name: {"demand": [kw], "grid_operator": operators.get(name)} for name, kw in table["demand_kw"].items()}
    members |= {name: {"generation": [kw]} for name, kw in table["generation_kw"].items()}
    communities = []
    for c in table["communities"]:
        terms = {}
        for name in c["members"]:
            ranking = table.get("priorities", {}).get(name)
            terms[name] = {
                "static_percent": c.get("static_percent", {}).get(name),
                "participation_percent": table.get("participation_percent", {}).get(name, {}).get(c["id"]),
                "priority": ranking and ranking.index(c["id"]) + 1,
            }
        communities.append(community(c["id"], terms, c["type"].replace("EEG", "EEG-local"), c["key"]))
    settings = {"algorithm": table["algorithm"], "order": table.get("order"), "operator_cap": capped}
    return scenario_from(members, step_minutes=60, communities=communities, allocation=settings)


def random_scenario(seed, steps=12, capped=False):
    """Up to four communities of different types, with zeros, tiny and huge values, and keys that may exceed 100 %."""
    rng = np.random.default_rng(seed)

    def series():
        return (rng.random(steps) * 10.0 ** rng.integers(-9, 4, steps) * (rng.random(steps) > 0.25)).tolist()

    members = {}
    for number in range(rng.integers(3, 10)):
        sides = (
            ["demand", "generation"]
            if number == 0
            else [["demand"], ["generation"], ["demand", "generation"]][rng.integers(3)]
        )
        operator = f"D{rng.integers(3)}"
        members[f"M{number}"] = {side: series() for side in sides} | {
            "measured": bool(number % 2),
            "grid_operator": operator,
        }
    types = rng.permutation(TYPES)[: rng.integers(1, 5)].tolist()
    communities = [
        community(f"E{at}", {}, kind, str(rng.choice(["static", "dynamic"]))) for at, kind in enumerate(types)
    ]
    for name in members:
        joined = [c for c in communities if name == "M0" or rng.random() < 0.7]
        factors = rng.multinomial(rng.choice([100, 100, 70]), rng.dirichlet(np.ones(max(1, len(joined)))))
        for place, (c, factor) in enumerate(zip(joined[::-1], factors, strict=False), 1):
            key = float(rng.choice([0, rng.uniform(0, 45)], p=[0.15, 0.85]))
            c["members"][name] = {"static_percent": key, "participation_percent": int(factor), "priority": place}
    return scenario_from(members, communities=communities, allocation={"operator_cap": capped})


def reference_step(scenario, demand, generation, order=None):
    """One step in plain Python, in one stage: in `order`, or split if there is none.

    Returns self-coverage by community and member, residual demand and surplus.
    """
    residual, surplus, result = dict(demand), dict(generation), {}
    by_id = {c.id: c for c in scenario.communities}
    for c in (by_id[name] for name in order or by_id):
        asked, offered = {}, {}
        for name, terms in c.members.items():
            several = sum(name in other.members for other in scenario.communities) > 1
            factor = 1 if order and several else terms.participation_percent / 100
            if scenario.member(name).has_demand:
                asked[name] = factor * (residual if order else demand)[name]
            offered[name] = factor * (surplus if order else generation)[name]
        total, need = sum(offered.values()), sum(asked.values())
        keys = max(100, sum(c.members[name].static_percent for name in asked))
        result[c.id] = {
            name: min(
                kwh, total * (c.members[name].static_percent / keys if c.key == "static" else need and kwh / need)
            )
            for name, kwh in asked.items()
        }
        for name, kwh in result[c.id].items():
            residual[name] -= kwh
        for name, kwh in offered.items():
            surplus[name] -= total and sum(result[c.id].values()) * kwh / total
    return result, residual, surplus
