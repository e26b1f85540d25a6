"""A price in two tiers, as bills charge it on a peak and as the dispatch must foresee it."""

import numpy as np

from engine.core.timegrid import Floats


def tiered_cost(peak: Floats, *, minimum: Floats, price: Floats, threshold: Floats, price_above: Floats) -> Floats:
    """In any units that fit each other:

    cost = price × min(P, threshold) + price_above × max(P − threshold, 0),  with P = max(peak, minimum)
    """
    billed = np.maximum(peak, minimum)
    above = np.maximum(billed - threshold, 0)
    return price * (billed - above) + price_above * above
