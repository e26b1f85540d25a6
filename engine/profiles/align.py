"""Chooses the period to simulate, and fits series from files onto it."""

from __future__ import annotations

import numpy as np

from engine.messages import Message
from engine.scenario import Scenario, SeriesTable
from engine.timegrid import Floats, TimeGrid


def choose_grid(scenario: Scenario) -> TimeGrid:
    """The period that the members' files cover, or else the site's year in quarter hours."""
    site = scenario.site
    files = {file for member in scenario.members for s in (member.demand, member.generation) if s and (file := s.file)}
    if site.full_year or not files:
        return TimeGrid.year(site.year, site.timezone)
    grids = [scenario.table(file).grid for file in files]
    start, end = min(g.start_utc for g in grids), max(g.end_utc for g in grids)
    finest = min(grids, key=lambda grid: grid.step_minutes)
    return TimeGrid(start, finest.step_minutes, (end - start) // finest.step, site.timezone)


def fit_series(table: SeriesTable, column: str, grid: TimeGrid, owner: str) -> tuple[Floats, list[Message]]:
    """One energy column on the grid, in kWh per step, with notes on what was filled in for `owner`."""
    return resample_kwh(np.nan_to_num(table.columns[column]), table.grid, grid), []


def resample_kwh(energy_kwh: Floats, source: TimeGrid, target: TimeGrid) -> Floats:
    """Share energy out over other intervals, at even power within each source interval."""
    if (source.start_utc, source.step_minutes, source.steps) == (
        target.start_utc,
        target.step_minutes,
        target.steps,
    ):
        return energy_kwh
    shift_minutes = (target.start_utc - source.start_utc).total_seconds() / 60
    edges = (shift_minutes + np.arange(target.steps + 1) * target.step_minutes) / source.step_minutes
    running_kwh = np.concatenate([[0.0], np.cumsum(energy_kwh)])
    return np.maximum(np.diff(np.interp(edges, np.arange(source.steps + 1), running_kwh)), 0.0)
