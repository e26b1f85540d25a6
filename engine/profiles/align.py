"""Chooses the period to simulate, and fits series from files onto it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.messages import InputError, Message
from engine.core.ratio import ratio
from engine.core.timegrid import Floats, TimeGrid
from engine.profiles.coverage import Coverage, coverage_notes
from engine.profiles.fill import Filled, Nature, fill
from engine.profiles.seasons import follows_the_sun
from engine.scenario import Generation, Scenario, SeriesTable
from engine.scenario.limits import MAX_DAYS, MAX_MEMBER_STEPS
from engine.scenario.model import Period

# Past these, steps finer than a quarter hour are summed to quarter hours.
_MOST_FINE_STEPS = 110_000
_MOST_FINE_VALUES = 20_000_000
_YEAR = pd.Timedelta(days=366, hours=1)
_ROUNDING_KWH = 1e-9
_QUARTER_HOUR_MINUTES = 15
# Longer intervals hide the course of the day, so they take a typical one.
_LONGEST_EVEN_MINUTES = 60


def choose_grid(scenario: Scenario) -> TimeGrid:
    """The period that the members' files cover, at their finest step, or else the site's year in quarter hours.

    Files from other years count as if they were from the year of the longest one. Where anything is simulated,
    steps are a quarter hour at most.
    """
    grid = _wanted_grid(scenario)
    if len(scenario.members) * grid.steps > MAX_MEMBER_STEPS:
        raise InputError(
            "{members:,} members over {steps:,} time steps are too many: members times steps may be {limit:,} at "
            "most. Use fewer members, a shorter period or longer steps.",
            members=len(scenario.members),
            steps=grid.steps,
            limit=MAX_MEMBER_STEPS,
        )
    return grid


def _wanted_grid(scenario: Scenario) -> TimeGrid:
    site = scenario.site
    if (period := site.period) and not site.full_year:
        start = pd.Timestamp(period.start).tz_convert("UTC")
        return TimeGrid(start, period.step_minutes, period.steps, site.timezone)
    sources = [source for member in scenario.members for source in (member.demand, *member.plants) if source]
    files = {source.file for source in sources if source.file}
    if site.full_year or not files:
        return TimeGrid.year(site.year, site.timezone)
    grids = {file: scenario.table(file).grid for file in sorted(files)}
    longest = max(grids, key=lambda file: (round(grids[file].days / 3), grids[file].start_utc))
    if grids[longest].days > MAX_DAYS:
        raise InputError(
            "“{file}” covers {days:,.0f} days, but at most {limit} can be simulated. Shorten it.",
            file=longest,
            days=grids[longest].days,
            limit=MAX_DAYS,
        )
    start, end = _period(grids[longest], list(grids.values()), site.timezone)
    step_minutes = min(grid.step_minutes for grid in grids.values())
    if any(source.file is None for source in sources):
        step_minutes = min(step_minutes, _QUARTER_HOUR_MINUTES)
    steps = (end - start) / pd.Timedelta(minutes=step_minutes)
    if step_minutes < 15 and (steps > _MOST_FINE_STEPS or steps * len(scenario.members) > _MOST_FINE_VALUES):
        start, step_minutes = start.floor("15min"), 15
    return TimeGrid(start, step_minutes, -((start - end) // pd.Timedelta(minutes=step_minutes)), site.timezone)


def over_period_of(original: Scenario, variant: Scenario) -> Scenario:
    """The variant, held to the original's period if it has lost the files that set it."""
    grid = choose_grid(original)
    if choose_grid(variant) == grid:
        return variant
    period = Period(start=grid.start_utc.to_pydatetime(), step_minutes=grid.step_minutes, steps=grid.steps)
    return variant.replace(site=variant.site.replace(period=period))


def _period(longest: TimeGrid, grids: list[TimeGrid], timezone: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    start, end = longest.start_utc, longest.end_utc
    for grid in sorted(grids, key=lambda grid: abs(grid.start_utc - longest.start_utc)):
        first, last, most = grid.start_utc, grid.end_utc, pd.Timedelta(days=MAX_DAYS)
        if not (first < end and start < last) and max(end, last) - min(start, first) > _YEAR:
            years = round(((start - first) + (end - last)) / 2 / pd.Timedelta(days=365.25))
            first, last, most = _years_later(first, years, timezone), _years_later(last, years, timezone), _YEAR
        if max(end, last) - min(start, first) <= most:
            start, end = min(start, first), max(end, last)
    return start, end


def _years_later(time: pd.Timestamp, years: int, timezone: str) -> pd.Timestamp:
    wall = time.tz_convert(timezone).tz_localize(None) + pd.DateOffset(years=years)
    return wall.tz_localize(timezone, ambiguous=True, nonexistent="shift_forward").tz_convert("UTC")


def fit_series(
    table: SeriesTable, column: str, grid: TimeGrid, owner: str, is_generation: bool | None = None
) -> tuple[Floats, list[Message]]:
    """One energy column on the grid, in kWh per step, with notes on what was filled in for `owner`."""
    energy_kwh, coverage = fit_column(table, column, grid, owner, is_generation)
    return energy_kwh, coverage_notes([coverage])


def fit_column(
    table: SeriesTable,
    column: str,
    grid: TimeGrid,
    owner: str,
    is_generation: bool | None = None,
    typical: Callable[[], Floats] | None = None,
    plant: Generation | None = None,
) -> tuple[Floats, Coverage]:
    """One energy column on the grid, in kWh per step, and how much of it the file really holds.

    `typical` gives a course on the grid, by which intervals of more than an hour are shared out.
    Without `is_generation`, a column that is 0 all night counts as PV, and any other as demand.
    A `plant` of another kind never counts as PV, and its rating limits the typical course.
    """
    energy_kwh, source = table.columns[column], table.grid
    if (energy_kwh < 0).any():
        step = int(np.nanargmin(energy_kwh))
        if energy_kwh[step] < -_ROUNDING_KWH:
            raise InputError(
                "{owner}: the column “{column}” is negative ({value:g} kWh on {when}). Energy cannot be: "
                "put demand and generation in columns of their own, without signs.",
                owner=owner,
                column=column,
                value=float(energy_kwh[step]),
                when=source.utc[step].tz_convert(grid.timezone),
            )
        energy_kwh = np.maximum(energy_kwh, 0)
    coarse_minutes = source.step_minutes if source.step_minutes > max(grid.step_minutes, _QUARTER_HOUR_MINUTES) else 0
    coverage, intervals = Coverage(owner, coarse_minutes=coarse_minutes), source
    if not _covers(energy_kwh, source, grid):
        nature: Nature = "demand"
        if (
            is_generation is not False
            and (plant is None or plant.kind in (None, "pv"))
            and follows_the_sun(energy_kwh, source)
        ):
            nature = "sun"
        elif is_generation:
            nature = "steady"
        filled, source = _complete(energy_kwh, source, grid, nature, owner, column)
        energy_kwh, coverage = filled.values, _coverage(coverage, filled, source, grid)
    fitted_kwh = resample_kwh(energy_kwh, source, grid)
    if typical and coarse_minutes > _LONGEST_EVEN_MINUTES:
        fitted_kwh = _shaped(fitted_kwh, typical(), intervals, grid, plant.rated_kw if plant else None)
    return fitted_kwh, coverage


def _coverage(coverage: Coverage, filled: Filled, filled_grid: TimeGrid, grid: TimeGrid) -> Coverage:
    unread = None if filled.unread is None else resample_kwh(filled.unread.astype(float), filled_grid, grid) > 1e-9
    return replace(coverage, gaps=filled.gaps, other_year=filled.other_year, unread=unread)


def _shaped(
    even_kwh: Floats, typical_kwh: Floats, intervals: TimeGrid, grid: TimeGrid, most_kw: float | None
) -> Floats:
    """Keep the energy of each of the file's intervals, with as much of the typical course as `most_kw` allows."""
    interval = np.asarray((grid.utc - intervals.start_utc) // intervals.step)
    interval = interval - interval[0]
    total_kwh, typical_total_kwh = (np.bincount(interval, kwh)[interval] for kwh in (even_kwh, typical_kwh))
    shaped_kwh = ratio(total_kwh * typical_kwh, typical_total_kwh, otherwise=even_kwh)
    if most_kw is None:
        return shaped_kwh
    swing_kwh, room_kwh = shaped_kwh - even_kwh, np.maximum(most_kw * grid.step_h - even_kwh, 0)
    allowed = np.ones(interval[-1] + 1)
    np.minimum.at(allowed, interval, ratio(room_kwh, np.maximum(swing_kwh, 0), otherwise=1.0))
    return even_kwh + allowed[interval] * swing_kwh


def fit_means(table: SeriesTable, column: str, grid: TimeGrid, owner: str) -> tuple[Floats, list[Message]]:
    """Like `fit_series` for a column of levels, such as prices: each step gets the mean, and nothing is scaled."""
    values, source, notes = table.columns[column], table.grid, []
    if not _covers(values, source, grid):
        filled, source = _complete(values, source, grid, "level", owner, column)
        values, notes = filled.values, coverage_notes([_coverage(Coverage(owner, is_price=True), filled, source, grid)])
    shift_minutes = (grid.start_utc - source.start_utc).total_seconds() / 60
    if source.step_minutes % grid.step_minutes == 0 and shift_minutes % grid.step_minutes == 0:
        return values[(int(shift_minutes) + np.arange(grid.steps) * grid.step_minutes) // source.step_minutes], notes
    lowest = values.min()
    return lowest + resample_kwh(values - lowest, source, grid) * source.step_minutes / grid.step_minutes, notes


def _covers(values: Floats, source: TimeGrid, grid: TimeGrid) -> bool:
    return source.start_utc <= grid.start_utc and source.end_utc >= grid.end_utc and not np.isnan(values).any()


def _complete(
    values: Floats, source: TimeGrid, grid: TimeGrid, nature: Nature, owner: str, column: str
) -> tuple[Filled, TimeGrid]:
    """Fill the source's own intervals over the whole grid."""
    if np.isnan(values).all():
        raise InputError(
            "{owner}: the column “{column}” holds no values. Fill it, or choose another.", owner=owner, column=column
        )
    if (parts := source.step_minutes // np.gcd(source.step_minutes, 60)) > 1:  # steps must divide the hour
        values = np.repeat(values if nature == "level" else values / parts, parts)
        source = TimeGrid(source.start_utc, int(source.step_minutes // parts), len(values))
    source = replace(source, timezone="UTC" if nature == "sun" else grid.timezone)
    first = (grid.start_utc - source.start_utc) // source.step
    target = source.window(first, -((source.start_utc - grid.end_utc) // source.step))
    return fill(values, source, target, nature), target


def calendar_years(grid: TimeGrid) -> list[TimeGrid]:
    """The local years that the grid touches. Simulating whole years keeps a period's length from changing a series."""
    last = grid.end_utc - grid.step / 1000
    first_year, last_year = (time.tz_convert(grid.timezone).year for time in (grid.start_utc, last))
    return [TimeGrid.year(year, grid.timezone) for year in range(first_year, last_year + 1)]


def cut_from_years(years_kwh: list[Floats], years: list[TimeGrid], grid: TimeGrid) -> Floats:
    quarters_kwh = np.concatenate(years_kwh)
    return resample_kwh(quarters_kwh, TimeGrid(years[0].start_utc, _QUARTER_HOUR_MINUTES, len(quarters_kwh)), grid)


def resample_kwh(energy_kwh: Floats, source: TimeGrid, target: TimeGrid) -> Floats:
    """Share energy out over other intervals, at even power within each source interval."""
    shift_minutes = (target.start_utc - source.start_utc).total_seconds() / 60
    first, remainder = divmod(shift_minutes, source.step_minutes)
    if source.step_minutes == target.step_minutes and not remainder and 0 <= first <= source.steps - target.steps:
        return energy_kwh[int(first) : int(first) + target.steps]
    edges = (shift_minutes + np.arange(target.steps + 1) * target.step_minutes) / source.step_minutes
    running_kwh = np.concatenate([[0.0], np.cumsum(energy_kwh)])
    return np.maximum(np.diff(np.interp(edges, np.arange(source.steps + 1), running_kwh)), 0.0)
