"""The energy in the files beside the energy in the scenario that was made of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from engine.core.messages import Message
from engine.core.timegrid import Bools, TimeGrid
from engine.meters.estimate import estimate
from engine.profiles import Profiles, build_profiles
from engine.profiles.align import over_period_of, resample_kwh
from engine.readers.into_scenario.assign import SIDES, Assignment
from engine.readers.model import Series
from engine.readers.series.combine import add_up, differing_overlap, in_quarter_hours, join, trimmed
from engine.scenario import Member, Scenario
from engine.scenario.edits import remove_members

_WORTH_SAYING_KWH = 0.05  # notes give one decimal


@dataclass(frozen=True, eq=False)
class Balance:
    """One side of one member. Unless something went wrong, scenario = file − outside + filled."""

    member: Member
    side: str  # "demand" or "generation"
    file_kwh: float
    outside_kwh: float  # in the files, but not in the simulated period
    filled_kwh: float  # at times for which the files have no value
    gaps_kwh: float  # the part of that between the files' first and last value
    scenario_kwh: float

    @property
    def unexplained_kwh(self) -> float:
        return self.scenario_kwh - (self.file_kwh - self.outside_kwh + self.filled_kwh)

    @property
    def owner(self) -> Message:
        if self.side == "demand":
            return Message("The demand of {member}", member=self.member.label)
        return Message("The generation of {member}", member=self.member.label)

    @property
    def note(self) -> Message | None:
        """What was added or left, in kWh; None if the scenario holds just the files' energy."""
        facts = {"owner": self.owner, "total": self.scenario_kwh, "file": self.file_kwh, "filled": self.filled_kwh}
        if self.outside_kwh >= _WORTH_SAYING_KWH:
            return Message(
                "{owner} is {total:,.1f} kWh: {file:,.1f} kWh from the file, less {outside:,.1f} kWh outside the "
                "simulated period, plus {filled:,.1f} kWh filled in.",
                outside=self.outside_kwh,
                **facts,
            )
        if self.filled_kwh >= _WORTH_SAYING_KWH:
            return Message(
                "{owner} is {total:,.1f} kWh: {file:,.1f} kWh from the file, plus {filled:,.1f} kWh filled in.", **facts
            )
        return None


def by_side(assignments: Iterable[Assignment]) -> dict[tuple[str, str], list[Assignment]]:
    """By member id and side, without what is left out. Totals count only where there are no intervals."""
    parts = defaultdict(list)
    for entry in assignments:
        if entry.member_id and entry.series.direction != "other":
            parts[entry.member_id.strip(), SIDES[entry.series.direction]].append(entry)
    return {key: [entry for entry in own if entry.series.edges_utc is None] or own for key, own in parts.items()}


def as_one(parts: Iterable[Assignment]) -> Series:
    """Periods of one meter count once where they overlap; different meters add up."""
    own = [entry.series for entry in parts]
    return add_up(own) if len(own) > 1 and differing_overlap(own) else join(own)


def _as_simulated(scenario: Scenario, member_ids: set[str]) -> Profiles:
    """These members' series as every page will see them, without planned plants."""
    few = over_period_of(scenario, remove_members(scenario, set(scenario.member_ids) - member_ids))
    return estimate(few, build_profiles(few)).profiles.without_planned()


def balances(scenario: Scenario, assignments: Iterable[Assignment]) -> list[Balance]:
    """For each series of intervals that was imported. Totals only scale a profile, and have none."""
    sides = {key: parts for key, parts in by_side(assignments).items() if parts[0].series.edges_utc is None}
    if not sides:
        return []
    profiles = _as_simulated(scenario, {member_id for member_id, _ in sides})
    grid, members = profiles.grid, {member.id: member for member in scenario.members}
    found = []
    for (member_id, side), parts in sides.items():
        series = as_one(parts)
        all_kwh = profiles.demand_kwh if side == "demand" else profiles.generation_kwh
        scenario_kwh = all_kwh[profiles.member_ids.index(member_id)]
        own = trimmed(in_quarter_hours(series))
        from_file_kwh = resample_kwh(np.nan_to_num(own.energy_kwh), own.grid, grid)
        lacking = ~_covered(np.isfinite(own.energy_kwh), own.grid, grid)
        within = _covered(np.ones(own.grid.steps, bool), own.grid, grid)
        added_kwh = (scenario_kwh - from_file_kwh) * lacking
        found.append(
            Balance(
                members[member_id],
                side,
                file_kwh=series.total_kwh,
                outside_kwh=max(own.total_kwh - float(from_file_kwh.sum()), 0.0),
                filled_kwh=float(added_kwh.sum()),
                gaps_kwh=float(added_kwh[within].sum()),
                scenario_kwh=float(scenario_kwh.sum()),
            )
        )
    return found


def _covered(known: Bools, source: TimeGrid, grid: TimeGrid) -> Bools:
    """The steps of the grid that lie wholly within known steps of the source."""
    return resample_kwh(np.where(known, float(source.step_minutes), 0.0), source, grid) > grid.step_minutes - 0.001
