"""The series and the weather that a scenario already holds, for showing beside new files."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from engine.core.messages import Message
from engine.core.timegrid import Floats, TimeGrid
from engine.profiles.align import choose_grid
from engine.profiles.build import SeriesMaker
from engine.profiles.coverage import coverage_notes
from engine.profiles.pv import PvModel, towards_equator_deg
from engine.readers.model import Series
from engine.readers.words import Quantity
from engine.scenario import Generation, Member, Scenario
from engine.scenario.points import steps_within


def series_in_use(scenario: Scenario) -> Iterator[Series]:
    """Each member's series from files, before any gap is filled. Their `meter` is the member's id."""
    for member in scenario.members:
        yield from series_of(scenario, member).values()


def series_of(scenario: Scenario, member: Member) -> dict[str, Series]:
    """By side: "demand" and "generation", as far as they come from files."""
    quantities: tuple[Quantity, Quantity] = ("import", "export") if member.measured else ("demand", "generation")
    found = {}
    for side, quantity in zip(("demand", "generation"), quantities, strict=True):
        source = getattr(member, side)
        if source and source.file and source.column:
            table = scenario.table(source.file, source.column)
            marked = np.flatnonzero(steps_within(source.unreliable, table.grid))
            found[side] = Series(
                member.label,
                quantity,
                table.start_utc,
                table.step_minutes,
                table.columns[source.column] * source.scale,
                member.id,
                unreliable_s=table.start_utc.timestamp() + 60.0 * table.step_minutes * marked,
            )
    return found


def filling_notes(scenario: Scenario) -> tuple[Message, ...]:
    """What `build_profiles` will say it filled in, without simulating anyone."""
    maker = SeriesMaker(scenario, choose_grid(scenario))
    for member in scenario.members:
        for source in (member.demand, *member.plants):
            if source and source.file:
                maker.series_kwh(member, source)
    return tuple(coverage_notes(maker.coverage))


def monthly_kwh_per_kwp(scenario: Scenario) -> Floats:
    """What a roof that faces south at 30° yields in the scenario's weather."""
    year = TimeGrid.year(2025, scenario.site.timezone)
    return np.add.reduceat(
        PvModel(scenario, year).kwh_per_kwp(Generation(pv_kwp=1, azimuth_deg=towards_equator_deg(scenario.site.lat))),
        year.month_starts,
    )
