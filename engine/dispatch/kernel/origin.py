"""Where a battery's energy came from."""

from __future__ import annotations

import numpy as np

from engine.core.timegrid import Floats
from engine.dispatch.kernel.compiler import compiled


@compiled
def marked_share(stored_kwh: Floats, marked: Floats) -> Floats:
    """The content's marked share after each step, if `marked` of each step's charge is. All mixes evenly."""
    shares, share, before_kwh = np.empty(len(stored_kwh)), 0.0, 0.0
    for t in range(len(stored_kwh)):
        if stored_kwh[t] > before_kwh:
            share += (marked[t] - share) * (1 - before_kwh / stored_kwh[t])
        shares[t], before_kwh = share, stored_kwh[t]
    return shares
