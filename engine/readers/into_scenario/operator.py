"""Nearwatt's allocation beside the grid operator's own, from an EDA report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.allocation import AllocationResult, allocate
from engine.meters import build_houses, meter_flows, run_for_own_use
from engine.profiles import build_profiles
from engine.readers.into_scenario.merge import import_readings
from engine.readers.kinds.eda import ROUNDING_KWH, join_points
from engine.readers.model import Reading
from engine.readers.series.combine import on_grid


@dataclass(frozen=True, eq=False)
class OperatorComparison:
    """Self-coverage by consumer id: label, demand_kwh, operator_kwh, nearwatt_kwh and largest_difference_kwh."""

    members: pd.DataFrame
    intervals: int  # in which the operator gives a figure
    differing_intervals: int  # in which any member's differs by more than the report's rounding

    @property
    def operator_kwh(self) -> float:
        return float(self.members["operator_kwh"].sum())

    @property
    def nearwatt_kwh(self) -> float:
        return float(self.members["nearwatt_kwh"].sum())

    @property
    def largest_difference_kwh(self) -> float:
        return float(self.members["largest_difference_kwh"].max())


def compare_with_operator(readings: Sequence[Reading]) -> OperatorComparison | None:
    """Allocate the reports' community by its key. None if they lack generation or the operator's figures."""
    reports = [reading for reading in readings if reading.points]
    points = join_points(point for reading in reports for point in reading.points)
    covered = [(point.series.meter, point.self_coverage) for point in points if point.self_coverage]
    if not covered or not any(point.series.quantity == "export" for point in points):
        return None
    scenario = import_readings(reports).scenario
    profiles = build_profiles(scenario)
    houses = build_houses(scenario, profiles)
    result = allocate(scenario, meter_flows(houses, run_for_own_use(houses)))
    assert isinstance(result, AllocationResult)  # one community is always solvable
    grid, rows = replace(profiles.grid, timezone="UTC"), {}
    compared, differing = np.zeros(grid.steps, bool), np.zeros(grid.steps, bool)
    for member_id, coverage in covered:
        row = scenario.member_ids.index(member_id)
        operator_kwh = on_grid(coverage, grid)
        known = np.isfinite(operator_kwh)
        difference_kwh = np.where(known, np.abs(result.flows.bought_local_kwh[row] - operator_kwh), 0)
        compared |= known
        differing |= difference_kwh > ROUNDING_KWH
        rows[member_id] = {
            "label": scenario.members[row].label,
            "demand_kwh": profiles.demand_kwh[row, known].sum(),
            "operator_kwh": operator_kwh[known].sum(),
            "nearwatt_kwh": result.flows.bought_local_kwh[row, known].sum(),
            "largest_difference_kwh": difference_kwh.max(),
        }
    return OperatorComparison(pd.DataFrame.from_dict(rows, orient="index"), int(compared.sum()), int(differing.sum()))
