"""Compiles the kernel, or loads it from its cache, ahead of the first question: `python -m engine.market.warm_up`."""

from __future__ import annotations

import numpy as np

from engine.core.progress import silent
from engine.market.bidding import plan_by_bidding
from engine.market.bound import lower_bound
from engine.market.problem import MarketProblem, Stores


def warm_up() -> None:
    """Every compiled function has one signature, so one house with a roof and a battery reaches them all."""
    row, one, kwh = np.zeros(1, dtype=np.int64), np.ones(1), np.ones((1, 2))
    stores = Stores(row, row, np.zeros(1, dtype=bool), one, one, kwh, kwh, start_kwh=np.zeros(1))
    problem = MarketProblem(row, row, row, kwh, kwh, np.zeros((1, 1)), stores, loads=())
    _, values = plan_by_bidding(problem, 1, silent)
    lower_bound(problem, values, True, silent)


if __name__ == "__main__":
    warm_up()
