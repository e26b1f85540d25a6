"""The most that a meter may feed in, whoever buys it and however members share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.core.flows import Flows
from engine.core.messages import Caution, Message, listed
from engine.meters.houses import Houses
from engine.meters.metering import meter_flows, run_for_own_use
from engine.scenario import Member, Scenario

_BEHIND_THE_METER = ("demand_kwh", "generation_kwh", "own_use_kwh", "charge_kwh", "discharge_kwh", "stored_kwh")


def limit_kw(member: Member, percent: float | None) -> float | None:
    """The member's own limit, or else `percent` of its PV."""
    if member.export_limit_kw is not None or percent is None:
        return member.export_limit_kw
    if not member.plants or any(plant.pv_kwp is None for plant in member.plants):
        return None
    return sum((plant.pv_kwp or 0) * plant.scale for plant in member.plants) * percent / 100


def with_export_limits(houses: Houses, scenario: Scenario) -> Houses:
    limits_kw = (limit_kw(member, scenario.dispatch.export_limit_percent) for member in scenario.members)
    limits_kwh = {row: kw * houses.grid.step_h for row, kw in enumerate(limits_kw) if kw is not None}
    return replace(houses, export_limit_kwh=limits_kwh) if limits_kwh else houses


def limit_notes(scenario: Scenario) -> Iterator[Message]:
    percent = scenario.dispatch.export_limit_percent
    free = [member.label for member in scenario.members if member.plants and limit_kw(member, percent) is None]
    if percent is not None and free:
        yield Caution(
            "The export limit of {percent:g} % of the kWp does not hold for {members}, where not every plant is PV "
            "of a known kWp. Enter the kWp, or a limit in kW.",
            percent=percent,
            members=listed(free, 3),
        )


def rows_at_their_limit(houses: Houses) -> list[int]:
    return [row for row, kwh in houses.export_limit_kwh.items() if houses.generation_kwh[row].max() > kwh]


def within_limits(houses: Houses) -> tuple[Houses, Flows | None]:
    """For the market, which knows no limits: houses that cannot pass theirs, and what those replaced really do.

    A house that could is replaced by its meter, with its equipment run for own use. A shared battery gets less power.
    """
    if not houses.export_limit_kwh:
        return houses, None
    rows, batteries = rows_at_their_limit(houses), {}
    for row, battery in houses.batteries.items():
        most_kw = houses.export_limit_kwh.get(row, np.inf) / houses.grid.step_h
        if battery.shared and most_kw < battery.power_kw:
            battery = battery.replace(power_kw=most_kw)
        if row not in rows and battery.power_kw:
            batteries[row] = battery
    if not rows:
        return replace(houses, batteries=batteries, export_limit_kwh={}), None

    alone = meter_flows(houses, run_for_own_use(houses))
    demand_kwh, generation_kwh = houses.demand_kwh.copy(), houses.generation_kwh.copy()
    demand_kwh[rows], generation_kwh[rows] = alone.grid_import_kwh[rows], alone.grid_export_kwh[rows]
    passing_kwh = dict(houses.passing_kwh)
    for row in passing_kwh.keys() & set(rows):
        passing_kwh[row] = np.minimum(demand_kwh[row], generation_kwh[row])
    metered = replace(
        houses,
        demand_kwh=demand_kwh,
        generation_kwh=generation_kwh,
        batteries=batteries,
        loads=tuple(load for load in houses.loads if load.owner not in rows),
        passing_kwh=passing_kwh,
        export_limit_kwh={},
    )
    return metered, alone


def restore_houses(flows: Flows, alone: Flows, rows: list[int]) -> None:
    """Put back what happens behind the meters that `within_limits` replaced. It writes to `flows`."""
    for name in _BEHIND_THE_METER:
        getattr(flows, name)[rows] = getattr(alone, name)[rows]
