"""The energy that today's bill sees, beside what the meter showed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.core.timegrid import Floats, TimeGrid
from engine.meters import build_houses, meter_flows, run_for_own_use
from engine.meters.estimate import estimate
from engine.profiles import build_profiles
from engine.profiles.align import over_period_of
from engine.readers.into_scenario.assign import Assignment
from engine.readers.model import Series
from engine.readers.series.pair import yearly_kwh
from engine.scenario import Member, Scenario
from engine.scenario.edits import remove_members
from engine.scenario.planned import scenario_today

_ALLOWED = 0.03  # of the meter's energy
_LEAST_KWH = 1.0


class Netted(NamedTuple):
    member: Member
    shown: Assignment  # the meter's import or export, whether or not it was imported
    behind: list[Assignment]  # the whole demand and generation that the member got
    meter_kwh: float
    billed_kwh: float


def netted_again(scenario: Scenario, assignments: Sequence[Assignment]) -> Iterator[Netted]:
    """Each meter series that the bill does not repeat. It always does where a member has nothing but intervals."""
    houses = defaultdict(list)
    for entry in assignments:
        houses[entry.file, entry.series.meter].append(entry)
    for own in houses.values():
        used = [entry for entry in own if entry.member_id and entry.series.direction != "other"]
        shown = [entry for entry in own if entry.series.quantity in ("import", "export") and entry.series.total_kwh]
        if not (used and shown) or len({entry.member_id for entry in used}) > 1:
            continue
        member = scenario.member(str(used[0].member_id).strip())
        behind = [entry for entry in used if entry not in shown]
        if not member.measured or behind or any(entry.series.edges_utc is not None for entry in used):
            yield from _compared(scenario, member, shown, behind, assignments)


def _compared(
    scenario: Scenario,
    member: Member,
    shown: list[Assignment],
    behind: list[Assignment],
    everything: Sequence[Assignment],
) -> Iterator[Netted]:
    alone = scenario_today(over_period_of(scenario, remove_members(scenario, set(scenario.member_ids) - {member.id})))
    houses = build_houses(alone, estimate(alone, build_profiles(alone)).profiles)
    flows = meter_flows(houses, run_for_own_use(houses))
    for entry in shown:
        side = "demand" if entry.series.quantity == "import" else "generation"
        source = getattr(member, side)
        others = [other for other in everything if other.member_id == member.id and other.file != entry.file]
        if source is None or any(other.series.direction == entry.series.direction for other in others):
            continue  # left out by the planner, or one of several meters
        step_kwh = (flows.grid_import_kwh if side == "demand" else flows.grid_export_kwh)[0]
        if source.file:
            meter_kwh, billed_kwh = _in_the_same_days(entry.series, step_kwh, flows.grid)
        elif flows.grid.is_full_year and member.demand and member.generation:
            meter_kwh, billed_kwh = yearly_kwh(entry.series), float(step_kwh.sum())
        else:
            continue
        if abs(billed_kwh - meter_kwh) > max(_ALLOWED * meter_kwh, _LEAST_KWH):
            yield Netted(member, entry, behind, meter_kwh, billed_kwh)


def _in_the_same_days(series: Series, step_kwh: Floats, grid: TimeGrid) -> tuple[float, float]:
    """The energy of both, in the series' intervals that have a value and lie within the grid."""
    if series.edges_utc is None:
        first = (series.start_utc - grid.start_utc) / grid.step
        edges = first + np.arange(len(series.energy_kwh) + 1) * (series.step_minutes / grid.step_minutes)
    else:
        edges = np.asarray((series.edges_utc - grid.start_utc) / grid.step)
    billed_kwh = np.diff(np.interp(edges, np.arange(grid.steps + 1), np.append(0, np.cumsum(step_kwh))))
    counts = np.isfinite(series.energy_kwh) & (edges[:-1] >= 0) & (edges[1:] <= grid.steps)
    return float(series.energy_kwh[counts].sum()), float(billed_kwh[counts].sum())
