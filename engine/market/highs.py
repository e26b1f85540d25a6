"""Runs HiGHS so that it can be cancelled, and so that a failed solve is never mistaken for an answer."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from engine.core.progress import Progress
from engine.core.timegrid import Floats, Ints

if TYPE_CHECKING:
    from highspy import Highs

COST_SCALE = 1e4  # lifts the smallest price differences above the solver's tolerance


def run(highs: Highs, report: Callable[[], None]) -> None:
    """Solve, calling `report` all along. If that raises, the solver stops and the error is passed on."""
    raised: list[BaseException] = []

    def check(event: object) -> None:
        try:
            report()
        except BaseException as error:  # it must not unwind through the solver's own code
            raised.append(error)
        if raised:
            event.interrupt()  # type: ignore[attr-defined]

    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        callback.subscribe(check)
    highs.run()
    if raised:
        raise raised[0]


def solve_columns(
    cost: Floats, upper: Floats, rows: Ints, entries: Floats, totals: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """Minimise cost · x with 0 ≤ x ≤ upper and A x = totals; returns x and the rows' shadow prices.

    Each column's `entries` lie in its `rows`; row -1 is ignored.
    """
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")

    # The rows come first and are empty; the columns then fill them. HiGHS takes all entries as one list.
    none = np.zeros(0, dtype=np.int32)
    highs.addRows(len(totals), totals, totals, 0, none, none, np.zeros(0))
    used = rows >= 0
    counts = used.sum(axis=1)
    starts = (np.cumsum(counts) - counts).astype(np.int32)
    lower = np.zeros(len(cost))
    entry_rows = rows[used].astype(np.int32)
    highs.addCols(len(cost), cost * COST_SCALE, lower, upper, len(entry_rows), starts, entry_rows, entries[used])

    run(highs, lambda: progress(0.5))
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS found no optimum: {highs.modelStatusToString(highs.getModelStatus())}")
    solution = highs.getSolution()
    return np.array(solution.col_value), np.array(solution.row_dual) / COST_SCALE
