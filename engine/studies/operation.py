"""Ways of operating batteries and loads on the distance market, and the figures by which they are compared."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from engine.core.flows import Flows
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Floats
from engine.market.solve import trade
from engine.meters.loads import TYPICAL_LOADS
from engine.profiles import Profiles
from engine.scenario import Scenario
from engine.scenario.edits import change_members, without_batteries
from engine.scenario.operation import FlexibleLoad, Horizon, LoadKind

STUDIED_LOOK_AHEADS_H = (12, 24, 48, 96)


def with_horizon(scenario: Scenario, horizon: Horizon | None) -> Scenario:
    return scenario.replace(market=scenario.market.replace(horizon=horizon))


def with_efficiency(scenario: Scenario, round_trip: float) -> Scenario:
    """Give every battery this round-trip efficiency."""
    batteries = {m.id: m.battery.replace(round_trip_efficiency=round_trip) for m in scenario.members if m.battery}
    return change_members(scenario, {name: {"battery": battery} for name, battery in batteries.items()})


def with_load(scenario: Scenario, member_ids: Collection[str], kind: LoadKind, load: FlexibleLoad | None) -> Scenario:
    """Add `load` to those of the members that have none of its kind; or, with None, remove that kind."""
    changes = {}
    for member in (m for m in scenario.members if m.id in member_ids):
        others = tuple(other for other in member.flexible_loads if other.kind != kind)
        if load is None:
            changes[member.id] = {"flexible_loads": others}
        elif others == member.flexible_loads:
            changes[member.id] = {"flexible_loads": (*others, load)}
    return change_members(scenario, changes)


def change_loads(scenario: Scenario, member_ids: Collection[str], kinds: Collection[str], **fields: Any) -> Scenario:
    """Change fields of these members' loads of these kinds."""
    changes = {
        m.id: {"flexible_loads": tuple(x.replace(**fields) if x.kind in kinds else x for x in m.flexible_loads)}
        for m in scenario.members
        if m.id in member_ids and m.flexible_loads
    }
    return change_members(scenario, changes)


def with_all_loads(scenario: Scenario, flexible: bool) -> Scenario:
    return change_loads(scenario, set(scenario.member_ids), TYPICAL_LOADS, flexible=flexible)


def without_planning(scenario: Scenario) -> Scenario:
    """No batteries and only fixed loads, so that knowing the future is of no use."""
    return with_horizon(with_all_loads(without_batteries(scenario), False), None)


def compare_horizons(scenario: Scenario, profiles: Profiles, progress: Progress = silent) -> pd.DataFrame:
    """The purchase cost (purchase_cost_eur) for each look_ahead_h and forecast."""
    horizons = [Horizon(look_ahead_h=h, forecast=f) for f in ("perfect", "naive") for h in STUDIED_LOOK_AHEADS_H]
    rows = []
    for n, horizon in enumerate(horizons):
        share = part_of(progress, n / len(horizons), (n + 1) / len(horizons))
        result = trade(with_horizon(scenario, horizon), profiles, progress=share)
        rows.append(horizon.model_dump() | {"purchase_cost_eur": result.purchase_cost_eur})
    return pd.DataFrame(rows)


def monthly_storage_kwh(flows: Flows, member_ids: Collection[str]) -> pd.DataFrame:
    """What these members' batteries gave out (discharge_kwh) and lost (lost_kwh), by each month's first step."""
    rows = [row for row, name in enumerate(flows.member_ids) if name in member_ids]
    charge_kwh, discharge_kwh = flows.charge_kwh[rows].sum(axis=0), flows.discharge_kwh[rows].sum(axis=0)
    lost_kwh = np.maximum(charge_kwh - discharge_kwh - np.diff(flows.stored_kwh[rows].sum(axis=0), prepend=0), 0)
    starts = flows.grid.month_starts
    sums = {"discharge_kwh": np.add.reduceat(discharge_kwh, starts), "lost_kwh": np.add.reduceat(lost_kwh, starts)}
    return pd.DataFrame(sums, index=flows.grid.local[starts])


def average_day_kw(fixed: Flows, flexible: Flows) -> pd.DataFrame:
    """The community's mean power by local hour: generation_kw, and demand as fixed_kw and flexible_kw."""
    series: dict[str, Floats] = {
        "generation_kw": fixed.generation_kwh,
        "fixed_kw": fixed.demand_kwh,
        "flexible_kw": flexible.demand_kwh,
    }
    power_kw = pd.DataFrame({name: kwh.sum(axis=0) / fixed.grid.step_h for name, kwh in series.items()})
    return power_kw.groupby(fixed.grid.local.hour.to_numpy()).mean()
