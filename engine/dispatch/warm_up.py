"""Compiles the kernel, or loads it from its cache, ahead of the first question: `python -m engine.dispatch.warm_up`."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.core.timegrid import TimeGrid
from engine.dispatch import controller, search
from engine.dispatch.kernel.origin import marked_share
from engine.dispatch.problem import House, Store, Task
from engine.dispatch.rules import by_habit


def warm_up() -> None:
    """Every compiled function has one signature, so the smallest task reaches all that any other needs."""
    ones = np.ones(2)
    house = House(ones, 0 * ones, ones, ones, Store(1.0, 1.0, 1.0))
    task = Task(TimeGrid(pd.Timestamp("2027-01-01", tz="UTC"), 60, len(ones)), (house,))
    search.for_community(task, (by_habit(house),))
    controller.for_community(task)
    marked_share(ones, ones)


if __name__ == "__main__":
    warm_up()
