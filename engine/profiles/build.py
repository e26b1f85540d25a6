"""From a scenario to every member's series."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.memory import sparse_zeros
from engine.messages import Message
from engine.profiles.align import choose_grid, fit_series
from engine.profiles.demand import DemandModel
from engine.profiles.pv import PvModel
from engine.progress import Progress, silent
from engine.scenario import Scenario
from engine.timegrid import Floats, TimeGrid


@dataclass(frozen=True, eq=False)
class Profiles:
    """Demand and generation before any battery, flexible load or sharing: (members, steps), kWh.

    Rows follow the scenario's members.
    """

    grid: TimeGrid
    member_ids: tuple[str, ...]
    demand_kwh: Floats
    generation_kwh: Floats
    notes: tuple[Message, ...] = ()

    def window(self, first: int, stop: int) -> Profiles:
        """The steps from `first` up to, but without, `stop`."""
        return replace(
            self,
            grid=self.grid.window(first, stop),
            demand_kwh=self.demand_kwh[:, first:stop],
            generation_kwh=self.generation_kwh[:, first:stop],
        )


def build_profiles(scenario: Scenario, progress: Progress = silent) -> Profiles:
    """Read or simulate each member's series. No member's simulated series depends on another member."""
    grid = choose_grid(scenario)
    demand_kwh = np.zeros((len(scenario.members), grid.steps))
    generation_kwh = sparse_zeros(demand_kwh.shape)
    demand_model, pv_model = DemandModel(grid), PvModel(scenario, grid)
    notes: list[Message] = []
    for row, member in enumerate(scenario.members):
        progress(row / len(scenario.members))
        demand, generation = member.demand, member.generation
        for source, series_kwh in ((demand, demand_kwh), (generation, generation_kwh)):
            if source and source.file is not None and source.column is not None:
                table = scenario.table(source.file, source.column)
                fitted_kwh, found = fit_series(table, source.column, grid, member.label, source is generation)
                series_kwh[row] = source.scale * fitted_kwh
                notes += found
        if demand and demand.annual_kwh is not None:
            demand_kwh[row] = demand_model.demand_kwh(demand, member.id)
        if generation and generation.pv_kwp is not None:
            generation_kwh[row] = generation.scale * generation.pv_kwp * pv_model.kwh_per_kwp(generation)
        if generation and generation.steady_kw is not None:
            generation_kwh[row] = generation.scale * generation.steady_kw * grid.step_h
    demand_kwh.flags.writeable = generation_kwh.flags.writeable = False
    return Profiles(grid, scenario.member_ids, demand_kwh, generation_kwh, tuple(notes))
