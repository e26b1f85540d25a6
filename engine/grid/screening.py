"""Whether a grid is ever beyond its limits, in a fraction of the time that a flow for every step takes."""

from __future__ import annotations

import numpy as np

from engine.grid.check import strains
from engine.grid.feeders import Feeders
from engine.grid.loads import Loads
from engine.grid.power_flow import PowerFlow

_PROBE_KW = 1.0
_CANDIDATES = 100


def highest_strain(feeders: Feeders, loads: Loads) -> float:
    """The largest share of any limit that is used in any step; infinite if a step has no solution.

    A grid within its limits is almost linear. So each connection's effect is found once, all steps are ranked by the
    sum of these effects, and only the highest get the exact flow.
    """
    flow, network = PowerFlow(feeders, loads.nodes), feeders.network
    probes = flow.solve(_PROBE_KW * np.eye(len(loads.nodes)))
    if not probes.solved.all():
        return np.inf
    rise_pu = (probes.voltage_pu - network.idle_pu).astype(np.float32) / _PROBE_KW
    # Without a loop, all that is drawn behind a cable flows through it the same way, so loadings add up with sign.
    percent = np.hstack([probes.cable_percent, probes.transformer_percent]).astype(np.float32) / _PROBE_KW
    scores = []
    for first in range(0, loads.grid.steps, flow.batch_steps):
        load_kw = loads.at(slice(first, first + flow.batch_steps)).astype(np.float32)
        voltage_pu, loading = load_kw @ rise_pu, load_kw @ percent
        scores.append([voltage_pu.max(axis=1), -voltage_pu.min(axis=1), loading.max(axis=1), -loading.min(axis=1)])
    steps = np.unique(np.argsort(np.hstack(scores), axis=1)[:, -_CANDIDATES:])
    return float(np.nan_to_num(strains(network, flow.solve(loads.at(steps))), nan=np.inf, posinf=np.inf).max())
