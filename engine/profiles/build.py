"""From a scenario to every member's series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from engine.core.memory import sparse_zeros
from engine.core.messages import Message
from engine.core.progress import Progress, silent
from engine.core.timegrid import Bools, Floats, TimeGrid
from engine.profiles.align import choose_grid, fit_column
from engine.profiles.coverage import Coverage, coverage_notes
from engine.profiles.demand import DemandModel
from engine.profiles.plants import PlantModel
from engine.profiles.pv import PvModel
from engine.scenario import Demand, Generation, Member, Scenario

_LEAST_CHANGE_OF_PV = 0.1  # from one value to the next, as a share: clouds change a yield by more, a river by less
_TRACE_KWH = 1e-3  # of a plant of 1 kW: a reading in a synthetic calm must have somewhere to go
_TYPICAL_ANNUAL_KWH = 1e6  # so large a demand has hardly any peaks of its own, which leaves the standard curve


@dataclass(frozen=True, eq=False)
class Profiles:
    """Demand and generation before any battery, flexible load or sharing: (members, steps), kWh.

    Rows follow the scenario's members. Steps that a file knows nothing of hold a first guess from its own days,
    on which `engine.meters` improves.
    """

    grid: TimeGrid
    member_ids: tuple[str, ...]
    demand_kwh: Floats
    generation_kwh: Floats
    notes: tuple[Message, ...] = ()
    # By id, for members with planned generation: their generation without it.
    existing_generation_kwh: Mapping[str, Floats] = field(default_factory=dict)
    # By id, for members whose files leave out dates: those steps of demand and of generation, (2, steps).
    unread: Mapping[str, Bools] = field(default_factory=dict)

    def without_planned(self) -> Profiles:
        """With existing generation only."""
        if not self.existing_generation_kwh:
            return self
        generation_kwh = sparse_zeros(self.generation_kwh.shape)
        for row, member_id in enumerate(self.member_ids):
            existing_kwh = self.existing_generation_kwh.get(member_id, self.generation_kwh[row])
            if existing_kwh.any():
                generation_kwh[row] = existing_kwh
        return replace(self, generation_kwh=generation_kwh, existing_generation_kwh={})

    def window(self, first: int, stop: int) -> Profiles:
        """The steps from `first` up to, but without, `stop`."""
        return replace(
            self,
            grid=self.grid.window(first, stop),
            demand_kwh=self.demand_kwh[:, first:stop],
            generation_kwh=self.generation_kwh[:, first:stop],
            existing_generation_kwh={name: kwh[first:stop] for name, kwh in self.existing_generation_kwh.items()},
            unread={name: steps[:, first:stop] for name, steps in self.unread.items()},
        )


def build_profiles(scenario: Scenario, progress: Progress = silent) -> Profiles:
    """Read or simulate each member's series. No member's simulated series depends on another member."""
    grid = choose_grid(scenario)
    demand_kwh = np.zeros((len(scenario.members), grid.steps))
    generation_kwh = sparse_zeros(demand_kwh.shape)
    maker = SeriesMaker(scenario, grid)
    existing_kwh: dict[str, Floats] = {}
    for row, member in enumerate(scenario.members):
        progress(row / len(scenario.members))
        if member.demand:
            demand_kwh[row] = maker.series_kwh(member, member.demand)
        for plant in _existing_plants(member):
            generation_kwh[row] += maker.series_kwh(member, plant)
        for plant in filter(member.plans, member.plants):
            existing_kwh.setdefault(member.id, generation_kwh[row].copy())
            generation_kwh[row] += maker.series_kwh(member, plant)
    demand_kwh.flags.writeable = generation_kwh.flags.writeable = False
    notes = tuple(coverage_notes(maker.coverage))
    return Profiles(grid, scenario.member_ids, demand_kwh, generation_kwh, notes, existing_kwh, maker.unread)


def counted_plants(member: Member) -> list[Generation]:
    """Those whose series add up to the member's generation."""
    return [*_existing_plants(member), *filter(member.plans, member.plants)]


def _existing_plants(member: Member) -> Sequence[Generation]:
    """A meter's export holds all plants behind it, so the others are then only a description."""
    existing = [plant for plant in member.plants if not member.plans(plant)]
    exports = [plant for plant in existing if plant.file and member.has_in_meter(plant)]
    return exports or existing


class SeriesMaker:
    """Reads and simulates series on one grid, and keeps account of what the files leave out."""

    def __init__(self, scenario: Scenario, grid: TimeGrid) -> None:
        self._scenario, self.grid = scenario, grid
        self._demand = DemandModel(grid, scenario.site)
        self._pv, self._plants = PvModel(scenario, grid), PlantModel(scenario, grid)
        self.coverage: list[Coverage] = []
        self.unread: dict[str, Bools] = {}

    def series_kwh(self, member: Member, source: Demand | Generation) -> Floats:
        """From the source's file, or else simulated."""
        if source.file is None or source.column is None:
            return self.simulated_kwh(member, source)
        table, is_generation = self._scenario.table(source.file, source.column), isinstance(source, Generation)
        typical, plant = partial(self.typical_kwh, member, source), source if isinstance(source, Generation) else None
        fitted_kwh, coverage = fit_column(table, source.column, self.grid, member.label, is_generation, typical, plant)
        anchored = source.has_size if isinstance(source, Generation) else source.annual_kwh is not None
        self.coverage.append(replace(coverage, anchored=anchored))
        if coverage.unread is not None and not (isinstance(source, Generation) and member.plans(source)):
            sides = self.unread.setdefault(member.id, np.zeros((2, self.grid.steps), dtype=bool))
            sides[int(is_generation)] |= coverage.unread
        return source.scale * fitted_kwh

    def simulated_kwh(self, member: Member, source: Demand | Generation) -> Floats:
        """From the source's yearly amount or size, whether or not it has a file."""
        if isinstance(source, Demand):
            return self._demand.demand_kwh(source, member.id)
        if source.pv_kwp is not None:
            return source.scale * source.pv_kwp * self._pv.kwh_per_kwp(source)
        if source.is_rated:
            return source.scale * self._plants.output_kwh(source)
        return np.full(self.grid.steps, source.scale * (source.steady_kw or 0.0) * self.grid.step_h)

    def typical_kwh(self, member: Member, source: Demand | Generation) -> Floats:
        """The usual course of such a series, at any size. A file of no known kind is PV, unless it hardly varies."""
        if isinstance(source, Demand):
            return self.simulated_kwh(member, Demand(annual_kwh=_TYPICAL_ANNUAL_KWH, profile=source.profile))
        if source.kind not in (None, "pv") and source.steady_kw is None:
            return self._plants.output_kwh(Generation(kind=source.kind, river=source.river, rated_kw=1)) + _TRACE_KWH
        if not source.may_be_pv or self._hardly_varies(source):
            return np.ones(self.grid.steps)
        return self._pv.kwh_per_kwp(source)

    def _hardly_varies(self, source: Generation) -> bool:
        if source.file is None or source.column is None or source.known_kind:
            return False
        values = self._scenario.table(source.file, source.column).columns[source.column]
        values = values[np.isfinite(values)]
        return len(values) > 1 and np.abs(np.diff(values)).mean() < _LEAST_CHANGE_OF_PV * values.mean()
