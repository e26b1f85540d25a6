"""Raises self-coverage while no member falls below today's benefit: a sequence of ever smaller linear steps."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from engine.allocation.tuning.model import Model
from engine.allocation.tuning.search import TINY, rounded
from engine.progress import Progress
from engine.timegrid import Floats

_REACH_PERCENT = np.geomspace(35, 2, 20)
_ROUNDINGS = 24
_PENALTY = 3000.0  # a kWh that a member lacks outweighs this much gain
_FEW_FACTORS = 40  # up to here a step can afford to keep the factors whole


def guarded_ascent(model: Model, sample: Model, progress: Progress) -> Floats:
    """The best rounded shares that were met. Slopes come from `sample`, but benefits from all steps."""
    floor_kwh, shares = model.benefit_kwh(model.now), model.now
    rounds = len(_REACH_PERCENT) + _ROUNDINGS
    for number, reach in enumerate(_REACH_PERCENT):
        progress(number / rounds)
        shares = _step(sample, shares, model.benefit_kwh(shares) - floor_kwh, reach, whole=False)

    whole = sum(len(group) for group in model.factor_groups if len(group) > 1) <= _FEW_FACTORS
    margin_kwh, met = np.zeros(model.members), []
    for number in range(len(_REACH_PERCENT), rounds):
        progress(number / rounds)
        shares = rounded(model, shares)
        spare_kwh = model.benefit_kwh(shares) - floor_kwh
        lack_kwh = np.maximum(-spare_kwh - TINY * floor_kwh, 0)
        met.append((-lack_kwh.sum(), spare_kwh.sum(), shares))
        if not lack_kwh.any() and (not whole or met[-1][:2] in [entry[:2] for entry in met[:-1]]):
            break
        # Whoever lost gets a margin for the next step, and a wide one if its result will be rounded again.
        margin_kwh += lack_kwh if whole else (lack_kwh > 0) * (margin_kwh + lack_kwh + 1e-3 * floor_kwh)
        shares = _step(sample, shares, spare_kwh - margin_kwh, 2 if whole else 1, whole)
    return max(met, key=lambda entry: entry[:2])[2]


def _step(model: Model, shares: Floats, spare_kwh: Floats, reach_percent: float, whole: bool) -> Floats:
    """The best linear step. Its variables are the new shares in percent, and what each member still lacks."""
    percent, slopes_kwh = 100 * shares, model.jacobian(shares) / 100
    scale_kwh = np.maximum(np.abs(slopes_kwh).max(axis=1), 1e-12)
    reach, is_whole = np.full(len(shares), float(reach_percent)), np.full(len(shares), whole)
    for group in model.key_groups:
        reach[group] *= np.maximum(shares[group], 1 / len(group))
        is_whole[group] = False
    groups = (*model.factor_groups, *model.key_groups)
    totals = sparse.lil_array((len(groups), len(shares) + model.members))
    for row, group in enumerate(groups):
        totals[row, group] = 1
    benefits = sparse.hstack([sparse.csr_array(slopes_kwh / scale_kwh[:, None]), sparse.eye_array(model.members)])
    nothing = np.zeros(model.members)
    lowest, highest = np.maximum(percent - reach, 0).round(9), (percent + reach).round(9)
    result = milp(
        np.append(-slopes_kwh.sum(axis=0), _PENALTY * scale_kwh) / scale_kwh.mean(),
        constraints=[
            LinearConstraint(totals, ub=100),
            LinearConstraint(benefits, lb=(slopes_kwh @ percent - spare_kwh) / scale_kwh),
        ],
        integrality=np.append(is_whole, nothing),
        bounds=Bounds(np.append(lowest, nothing), np.append(highest, nothing + np.inf)),
        options={"node_limit": 200, "mip_rel_gap": 1e-6},
    )
    return shares if result.x is None else np.clip(result.x[: len(shares)] / 100, 0, 1)
