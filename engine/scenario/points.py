"""What the grid operator says about a member's meters: their numbers, and which values are unreliable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import AwareDatetime

from engine.core.part import Id, Part
from engine.core.timegrid import Bools, TimeGrid

Direction = Literal["consumption", "generation"]


class PointNumber(Part):
    """A metering point's number, by which meter files and EDA reports find their member."""

    id: Id
    direction: Direction | None = None


class Stretch(Part):
    """The time from `start` up to, but without, `end`."""

    start: AwareDatetime
    end: AwareDatetime


def steps_within(stretches: Sequence[Stretch] | None, grid: TimeGrid) -> Bools:
    """The steps of the grid that any of the stretches touches."""
    touched = np.zeros(grid.steps, bool)
    start_s, step_s = grid.start_utc.timestamp(), 60 * grid.step_minutes
    for stretch in stretches or ():
        first = int(np.floor((stretch.start.timestamp() - start_s) / step_s))
        stop = int(np.ceil((stretch.end.timestamp() - start_s) / step_s))
        touched[max(first, 0) : max(stop, 0)] = True
    return touched
