import numpy as np
import pandas as pd

from engine.core.timegrid import TimeGrid
from engine.grid.check import check_loads
from engine.grid.layout import feeders_of
from engine.grid.loads import loads_of
from engine.scenario import Scenario

NOON = pd.Timestamp("2026-06-01T10:00Z")


def cable(start, end, length_m=100, **fields):
    return {"from": start, "to": end, "length_m": length_m} | fields


def wired(member_ids, cables, **network):
    members = [{"id": name, "demand": {"annual_kwh": 3500}} for name in member_ids]
    return Scenario.parse({"members": members, "network": {"cables": cables} | network})


def checked(scenario, load_kw, start=NOON):
    """`load_kw` is (members, steps)."""
    load_kw = np.array(load_kw, dtype=float)
    feeders, grid = feeders_of(scenario), TimeGrid(start, 15, load_kw.shape[1])
    return check_loads(feeders, loads_of(feeders, grid, scenario.member_ids, load_kw / 4))
