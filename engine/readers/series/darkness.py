"""PV at night. Inverters sleep then, and write an empty cell or no row where they mean 0."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.timegrid import Bools, Floats, Ints, TimeGrid
from engine.profiles.seasons import follows_the_sun
from engine.readers.model import Series
from engine.readers.series.combine import on_grid
from engine.readers.times.clock import zone_named

_LIGHT = 0.005  # of the peak; below it, a value is an inverter's noise
_TWILIGHT = 0.2  # of the peak; an inverter that stops above it has failed, and not gone to sleep
_LONGEST_TWILIGHT_MINUTES = 180  # how much later a dark morning may begin than the earliest of its season
_SEASON_DAYS = 15  # sunrise moves by half an hour at most within them
_SHORTEST_DAY_H = 6


def is_sunny(series: Series) -> bool:
    """True if the series has energy at noon, and none or no value at night."""
    return series.edges_utc is None and follows_the_sun(np.nan_to_num(np.abs(series.energy_kwh)), series.grid)


def dark_gaps(series: Series, timezone: str) -> Bools:
    """The gaps of a PV series before a day's first light and after its last. A day without any value has none."""
    values = series.energy_kwh
    gaps = np.isnan(values)
    if series.direction != "generation" or series.plant not in (None, "pv") or not gaps.any() or not is_sunny(series):
        return np.zeros(len(values), bool)
    day, minute = _days_and_minutes(series.grid, timezone)
    peak_kwh = _peak_kwh(values)
    lit = values > _LIGHT * peak_kwh
    light = pd.Series(minute[lit]).groupby(day[lit]).agg(["min", "max"]).reindex(range(day[-1] + 1))
    season = light.rolling(_SEASON_DAYS, min_periods=1, center=True)
    dawn, dusk = season.min()["min"].ffill().bfill().to_numpy(), season.max()["max"].ffill().bfill().to_numpy()
    night = (minute < dawn[day]) | (minute > dusk[day])
    dark = gaps & night & (np.bincount(day, ~gaps)[day] > 0)
    return dark | _twilight(values, dark, _TWILIGHT * peak_kwh, _LONGEST_TWILIGHT_MINUTES // series.step_minutes)


def with_dark_nights(series: Series, timezone: str, beside: list[Series]) -> Series:
    """PV with 0 in its dark gaps. Without rows at night, it goes on to midnight, but not past those `beside` it."""
    if series.direction != "generation" or series.edges_utc is not None or not series.total_kwh:
        return series
    if dark_gaps(series, timezone).any() or _is_one_day_of_light(series):
        series = _to_midnight(series, timezone, beside)
    return replace(series, energy_kwh=np.where(dark_gaps(series, timezone), 0.0, series.energy_kwh))


def middle_of_light_h(series: Series) -> float:
    """The middle of the hours with any light, in UTC. Unlike the peak, it is nearly the same for all roofs."""
    hour = (series.start_utc.timestamp() / 3600 + (np.arange(len(series.energy_kwh)) + 0.5) * series.grid.step_h) % 24
    lit = hour[series.energy_kwh > _LIGHT * _peak_kwh(series.energy_kwh)]
    return float(np.angle(np.exp(2j * np.pi * lit / 24).sum()) * 24 / (2 * np.pi) % 24)


def _peak_kwh(values: Floats) -> float:
    """Without the odd spike."""
    return float(np.quantile(values[values > 0], 0.98)) if (values > 0).any() else 0.0


def _days_and_minutes(grid: TimeGrid, timezone: str) -> tuple[Ints, Ints]:
    wall = grid.utc.tz_convert(zone_named(timezone)).tz_localize(None)
    day, minute = np.divmod(wall.to_numpy().astype("datetime64[m]").astype(np.int64), 1440)
    return day - day[0], minute


def _twilight(values: Floats, dark: Bools, low_kwh: float, most_steps: int) -> Bools:
    """Short gaps between the dark and a low value: the inverter woke late, or went to sleep early."""
    edges = np.diff(np.r_[0, np.isnan(values) & ~dark, 0])
    first, stop = np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)
    is_dark, is_low = np.r_[False, dark, False], np.r_[False, values <= low_kwh, False]
    before, after = first, stop + 1  # as places in the padded arrays
    chosen = (stop - first <= most_steps) & ((is_dark[before] & is_low[after]) | (is_low[before] & is_dark[after]))
    marks = np.zeros(len(values) + 1, np.int64)
    marks[first[chosen]], marks[stop[chosen]] = 1, -1
    return np.cumsum(marks)[:-1] > 0


def _is_one_day_of_light(series: Series) -> bool:
    """True for a single day that rises from next to nothing, and ends so."""
    known = series.energy_kwh[np.isfinite(series.energy_kwh)]
    low_kwh = _TWILIGHT * _peak_kwh(known)
    return _SHORTEST_DAY_H <= series.grid.days * 24 < 20 and known[0] + known[-1] > 0 and max(known[[0, -1]]) <= low_kwh


def _to_midnight(series: Series, timezone: str, beside: list[Series]) -> Series:
    """The series with the dark hours of its first and last day, where it begins at dawn and ends at dusk."""
    grid, zone = series.grid, zone_named(timezone)
    start = grid.start_utc.tz_convert(zone).normalize()
    end = (grid.end_utc - grid.step).tz_convert(zone).normalize() + pd.DateOffset(days=1)
    if beside:
        start, end = max(start, min(one.start_utc for one in beside)), min(end, max(one.end_utc for one in beside))
    before, after = max((grid.start_utc - start) // grid.step, 0), max((end - grid.end_utc) // grid.step, 0)
    wide = grid.window(-before, grid.steps + after)
    padded = replace(series, start_utc=wide.start_utc, energy_kwh=on_grid(series, wide))
    dark = dark_gaps(padded, timezone)
    first = 0 if dark[:before].all() else before
    stop = wide.steps if dark[before + grid.steps :].all() else before + grid.steps
    return replace(padded, start_utc=padded.start_of(first), energy_kwh=padded.energy_kwh[first:stop])
