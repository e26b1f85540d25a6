"""Division where the whole may be nothing."""

import numpy as np

from engine.timegrid import Floats


def ratio(part: Floats, whole: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """part / whole, and `otherwise` where the whole is not above 0."""
    result = np.full(np.broadcast_shapes(np.shape(part), np.shape(whole)), otherwise, dtype=float)
    return np.divide(part, whole, out=result, where=whole > 0)
