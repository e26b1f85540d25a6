"""Raises self-coverage while no member falls below today's benefit: a sequence of ever smaller linear steps."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from engine.allocation.tuning.model import Model
from engine.allocation.tuning.search import TINY, rounded
from engine.core.progress import Progress, part_of
from engine.core.timegrid import Floats

_STEPS, _ROUNDINGS = 22, 10
_WAYS = (1.0, 0.7, 0.4, 0.15)
_PENALTY = 1000.0  # a kWh that a member lacks outweighs this much gain
_FEW_FACTORS = 40  # up to here a step can afford to keep the factors whole


def guarded_ascent(model: Model, sample: Model, progress: Progress) -> Floats:
    """Rounded shares with which nobody loses, or else today's. Slopes come from `sample`."""
    floor_kwh, shares = model.benefit_kwh(model.now), model.now
    reach_percent, last_move = np.full(len(shares), 12.0), np.zeros(len(shares))
    for number in range(_STEPS):
        progress(0.6 * number / _STEPS)
        move = _step(sample, shares, model.benefit_kwh(shares) - floor_kwh, reach_percent) - shares
        # A share that swings back and forth is near its place.
        reach_percent = np.where(move * last_move < 0, 0.6, 1.0) * reach_percent
        shares, last_move = shares + move, move
    # A member can get stuck below its floor far from today's shares. Then less of the way is taken.
    for number, way in enumerate(_WAYS):
        stage = part_of(progress, 0.6 + 0.1 * number, 0.7 + 0.1 * number)
        if (found := _settled(model, sample, model.now + way * (shares - model.now), floor_kwh, stage)) is not None:
            return found
    return model.now


def _settled(model: Model, sample: Model, shares: Floats, floor_kwh: Floats, progress: Progress) -> Floats | None:
    """Round, and make up for what members lose by that. None if that fails."""
    whole = sum(len(group) for group in model.factor_groups if len(group) > 1) <= _FEW_FACTORS
    margin_kwh, met = np.zeros(model.members), {}
    for number in range(_ROUNDINGS):
        progress(number / _ROUNDINGS)
        shares = rounded(model, shares)
        spare_kwh = model.benefit_kwh(shares) - floor_kwh
        lack_kwh = np.maximum(-spare_kwh - TINY * abs(floor_kwh), 0)
        if not lack_kwh.any():
            seen, met[spare_kwh.sum()] = spare_kwh.sum() in met, shares
            if seen or not whole:
                break
        # Whoever lost gets a margin for the next step, and a wide one if its result will be rounded again.
        margin_kwh += lack_kwh if whole else (lack_kwh > 0) * (lack_kwh + 2e-3 * abs(floor_kwh))
        reach_percent = np.full(len(shares), 2.0 if whole else 5.0)
        shares = _step(sample, shares, spare_kwh - margin_kwh, reach_percent, whole=whole, thrifty=not whole)
    return met[max(met)] if met else None


def _step(
    model: Model, shares: Floats, spare_kwh: Floats, reach_percent: Floats, whole: bool = False, thrifty: bool = False
) -> Floats:
    """The best linear step. Its variables are the moves in percent, and what each member still lacks.

    `whole` moves factors by whole percents. `thrifty` seeks no gain, only the smallest moves that leave no lack.
    """
    slopes_kwh, nothing = model.jacobian(shares) / 100, np.zeros(model.members)
    scale_kwh = np.maximum(np.abs(slopes_kwh).max(axis=1), 1e-12)
    reach, is_whole = reach_percent.copy(), np.full(len(shares), whole)
    for group in model.key_groups:
        reach[group] *= 2 * np.maximum(shares[group], 1 / len(group))
        is_whole[group] = False
    groups = (*model.factor_groups, *model.key_groups)
    totals = sparse.lil_array((len(groups), len(shares)))
    for row, group in enumerate(groups):
        totals[row, group] = 1
    down = np.minimum(reach, 100 * shares).round(9)
    moves = sparse.eye_array(len(shares))
    cost, lowest, highest = -slopes_kwh.sum(axis=0), -down, reach
    if thrifty:  # a variable for each direction
        moves, is_whole = sparse.hstack([moves, -moves]), np.tile(is_whole, 2)
        cost, lowest, highest = np.tile(np.abs(slopes_kwh).sum(axis=0), 2), 0 * is_whole, np.append(reach, down)
    benefits = sparse.csr_array(slopes_kwh / scale_kwh[:, None])
    result = milp(
        np.append(cost, _PENALTY * scale_kwh) / scale_kwh.mean(),
        constraints=LinearConstraint(
            sparse.block_array([[totals @ moves, None], [-benefits @ moves, -sparse.eye_array(model.members)]]),
            ub=np.append((100 - 100 * (totals @ shares)).round(9), spare_kwh / scale_kwh),
        ),
        integrality=np.append(is_whole, nothing),
        bounds=Bounds(np.append(lowest, nothing), np.append(highest, nothing + np.inf)),
        options={"node_limit": 200, "mip_rel_gap": 1e-4, "presolve": whole},
    )
    return shares if result.x is None else np.clip(shares + moves @ result.x[: len(cost)] / 100, 0, 1)
