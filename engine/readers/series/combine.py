"""Several series to one: periods joined, parts added up, and finer intervals summed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.messages import InputError
from engine.core.timegrid import Floats, TimeGrid
from engine.readers.model import Series

_MOST_STEPS = 12_000_000
_LEAST_STRIDES = 6  # fewer values may stand an hour apart by chance


def common_grid(parts: Sequence[Series]) -> TimeGrid:
    """The finest intervals of all, from the earliest start to the latest end."""
    start, end = min(part.start_utc for part in parts), max(part.end_utc for part in parts)
    shifts = ((part.start_utc - start) // pd.Timedelta(minutes=1) for part in parts)
    step_minutes = math.gcd(*(part.step_minutes for part in parts), *shifts)
    steps = (end - start) // pd.Timedelta(minutes=step_minutes)
    if steps > _MOST_STEPS:
        raise InputError("The periods of “{name}” lie too far apart to be joined. Import fewer.", name=parts[0].name)
    return TimeGrid(start, step_minutes, steps, "UTC")


def on_grid(series: Series, grid: TimeGrid) -> Floats:
    """The series on a grid whose intervals divide its own; NaN outside its period."""
    factor = series.step_minutes // grid.step_minutes
    own = (np.arange(grid.steps) + (grid.start_utc - series.start_utc) // grid.step) // factor
    inside = (own >= 0) & (own < len(series.energy_kwh))
    return np.where(inside, series.energy_kwh.take(own, mode="clip") / factor, np.nan)


def join(parts: Sequence[Series]) -> Series:
    """Periods of one series. Where they overlap, the later part counts."""
    return _merged(parts, add=False)


def add_up(parts: Sequence[Series]) -> Series:
    """Registers or phases of one meter. An interval is a gap only if it is one in all."""
    return _merged(parts, add=True)


def _merged(parts: Sequence[Series], add: bool) -> Series:
    if len(parts) == 1:
        return parts[0]
    if parts[0].edges_utc is not None:
        return _merged_totals(parts, add)
    grid = common_grid(parts)
    energy_kwh = np.full(grid.steps, np.nan)
    unreliable_s = np.zeros(0)
    for part in parts:
        values = on_grid(part, grid)
        if not add:  # a later value replaces an unreliable one
            steps = (unreliable_s - grid.start_utc.timestamp()) // (60 * grid.step_minutes)
            unreliable_s = unreliable_s[np.isnan(values.take(steps.astype(np.int64), mode="clip"))]
        within_s = 60 * np.arange(0, part.step_minutes, grid.step_minutes)
        unreliable_s = np.union1d(unreliable_s, np.add.outer(part.unreliable_s, within_s))
        energy_kwh = np.where(np.isnan(values), energy_kwh, values + (np.nan_to_num(energy_kwh) if add else 0))
    count = max if add else sum
    return replace(
        parts[0],
        start_utc=grid.start_utc,
        step_minutes=grid.step_minutes,
        energy_kwh=energy_kwh,
        derived=count(part.derived for part in parts),
        substitutes=count(part.substitutes for part in parts),
        unreliable_s=unreliable_s,
    )


def _merged_totals(parts: Sequence[Series], add: bool) -> Series:
    all_edges = [part.edges_utc for part in parts if part.edges_utc is not None]
    edges = all_edges[0].append(all_edges[1:]).unique().sort_values()
    share = np.asarray(np.diff(edges) / pd.Timedelta(days=1), dtype=float)
    energy_kwh = np.full(len(edges) - 1, np.nan)
    for part, own in zip(parts, all_edges, strict=True):
        per_day = np.append(part.energy_kwh / np.asarray(np.diff(own) / pd.Timedelta(days=1), dtype=float), np.nan)
        values = per_day[own.searchsorted(edges[:-1], side="right") - 1] * share
        energy_kwh = np.where(np.isnan(values), energy_kwh, values + (np.nan_to_num(energy_kwh) if add else 0))
    return replace(parts[0], start_utc=edges[0], energy_kwh=energy_kwh, edges_utc=edges)


def differing_overlap(parts: Sequence[Series]) -> bool:
    """True if two parts give different values for much of the time that they share, as two meters would."""
    if any(part.edges_utc is not None for part in parts):
        return any(a.start_utc < b.end_utc and b.start_utc < a.end_utc for a in parts for b in parts if a is not b)
    grid = common_grid(parts)
    values = np.array([on_grid(part, grid) for part in parts])
    shared = values[:, np.isfinite(values).sum(axis=0) > 1]
    return bool(shared.size) and np.mean(np.nanmax(shared, axis=0) - np.nanmin(shared, axis=0) > 1e-6) > 0.1


def in_quarter_hours(series: Series) -> Series:
    """Sum finer intervals to the quarter hours in which communities are settled."""
    if series.step_minutes >= 15:
        return series
    start = series.start_utc.floor("15min")
    steps = -((start - series.end_utc) // pd.Timedelta(minutes=15))
    frame = replace(series, start_utc=start, step_minutes=15, energy_kwh=np.zeros(steps))
    fine = on_grid(series, common_grid([frame, series])).reshape(steps, -1)
    return replace(frame, energy_kwh=np.where(np.isnan(fine).all(axis=1), np.nan, np.nansum(fine, axis=1)))


def coarsened(series: Series, is_power: bool) -> Series:
    """A column that has a value only in every fourth of the table's quarter hours holds hours."""
    known = np.flatnonzero(np.isfinite(series.energy_kwh))
    stride = int(np.gcd.reduce(np.diff(known))) if len(known) >= _LEAST_STRIDES else 1
    step_minutes = stride * series.step_minutes
    if stride == 1 or step_minutes not in (15, 30, 60):
        return series
    values = series.energy_kwh[known[0] : known[-1] + 1 : stride] * (stride if is_power else 1)
    start_utc = series.start_of(int(known[0])).floor(f"{step_minutes}min")
    return replace(series, start_utc=start_utc, step_minutes=step_minutes, energy_kwh=values)


def side_by_side(parts: Sequence[Series]) -> Floats:
    """One row for each series, on the shortest intervals that all of them fill; NaN where one has no value."""
    if all(part.edges_utc is not None for part in parts):
        frame = _merged_totals([replace(part, energy_kwh=part.energy_kwh * np.nan) for part in parts], add=False)
        return np.array([_merged_totals([frame, part], add=False).energy_kwh for part in parts])
    grid = common_grid(parts)
    coarsest = max(parts, key=lambda part: part.step_minutes)
    each = math.lcm(*(part.step_minutes for part in parts)) // grid.step_minutes
    before = -((coarsest.start_utc - grid.start_utc) // grid.step) % each
    grid = grid.window(-before, grid.steps + -(grid.steps + before) % each)
    return np.array([on_grid(part, grid).reshape(-1, each).sum(axis=1) for part in parts])


def trimmed(series: Series) -> Series:
    """Without the gaps at its start and end."""
    known = np.flatnonzero(np.isfinite(series.energy_kwh))
    if not len(known):
        return series
    start_utc = series.start_utc + int(known[0]) * series.grid.step
    return replace(series, start_utc=start_utc, energy_kwh=series.energy_kwh[known[0] : known[-1] + 1])
