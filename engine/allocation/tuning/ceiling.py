"""A proven upper bound on self-coverage under split, whatever the factors and keys.

In each step a community covers at most its demand and at most its generation. Choosing one of the two for every
step gives a bound that is linear in the factors. Likewise a consumer with a static key covers at most its demand, and
at most its key times all that the community's generators make. A linear programme maximises self-coverage under such
bounds, and more are added near its solution (Kelley's cutting planes). Every round's optimum is a valid bound.
"""

from __future__ import annotations

from collections.abc import Iterator

import highspy
import numpy as np

from engine.allocation.tuning.model import Model, ModelPart
from engine.core.progress import Progress
from engine.core.timegrid import Floats, Ints

_CLOSE = 1e-5


def ceiling(model: Model, start: Floats, progress: Progress) -> tuple[float, Floats]:
    """The bound in kWh, and the shares that came closest to it."""
    unit_kwh = sum(float(part.generation_kwh.sum()) for part in model.parts) / 1000
    if unit_kwh == 0:
        return 0.0, start
    # The columns are the shares, and then each community's self-coverage.
    count, parts = len(start), len(model.parts)
    highs = highspy.Highs()
    highs.silent()
    highs.addVars(count + parts, np.zeros(count + parts), np.full(count + parts, highspy.kHighsInf))
    highs.changeColsCost(parts, count + np.arange(parts, dtype=np.int32), -np.ones(parts))

    def at_most(limit: float, columns: Ints, values: Floats) -> None:
        highs.addRow(-highspy.kHighsInf, limit, len(columns), columns.astype(np.int32), values)

    for group in (*model.factor_groups, *model.key_groups):
        at_most(1.0, group, np.ones(len(group)))
    best, best_kwh, bound_kwh, shares = start, -1.0, np.inf, start
    rounds = 80 if count <= 200 else 25
    for number in range(rounds):
        progress(number / rounds)
        # Staying near the best point so far keeps the solutions from swinging between extremes.
        trial, allowed_kwh = best + 0.3 * (shares - best), 0.0
        for column, part in enumerate(model.parts, count):
            bounds_kwh = list(_linear_bounds(part, trial))
            allowed_kwh += min(float(slope_kwh @ trial) for slope_kwh in bounds_kwh)
            for slope_kwh in bounds_kwh:
                places = np.flatnonzero(slope_kwh)
                at_most(0.0, np.append(places, column), np.append(-slope_kwh[places] / unit_kwh, 1.0))
        if allowed_kwh > best_kwh:
            best, best_kwh = trial, allowed_kwh
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"The ceiling's linear programme ended as {highs.getModelStatus()}.")
        bound_kwh, shares = -highs.getObjectiveValue() * unit_kwh, np.clip(highs.getSolution().col_value[:count], 0, 1)
        if bound_kwh <= best_kwh * (1 + _CLOSE):
            break
    return bound_kwh, best


def _linear_bounds(part: ModelPart, shares: Floats) -> Iterator[Floats]:
    """The slopes of the bounds that are tightest at these shares."""
    buying = shares[part.buyer_places]
    scarce = 1.0 * (shares[part.seller_places] @ part.generation_kwh < buying @ part.demand_kwh)
    slope_kwh = np.zeros(len(shares))
    slope_kwh[part.buyer_places] += part.demand_kwh @ (1 - scarce)
    slope_kwh[part.seller_places] += part.generation_kwh @ scarce
    yield slope_kwh
    if len(part.key_places):
        most_kwh, slope_kwh = part.generation_kwh.sum(axis=0), np.zeros(len(shares))
        for demand_kwh, factor, key in zip(part.demand_kwh, part.buyer_places, part.key_places, strict=True):
            short = 1.0 * (shares[factor] * demand_kwh > shares[key] * most_kwh)
            slope_kwh[factor], slope_kwh[key] = demand_kwh @ (1 - short), most_kwh @ short
        yield slope_kwh
