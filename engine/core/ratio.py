"""Division where the whole may be nothing."""

from typing import overload

import numpy as np

from engine.core.timegrid import Floats


@overload
def ratio(part: float, whole: float, otherwise: float = 0.0) -> float: ...
@overload
def ratio(part: Floats | float, whole: Floats, otherwise: Floats | float = 0.0) -> Floats: ...
def ratio(part: Floats | float, whole: Floats | float, otherwise: Floats | float = 0.0) -> Floats | float:
    """part / whole, and `otherwise` where the whole is not above 0. Two numbers give a number."""
    result = np.full(np.broadcast_shapes(np.shape(part), np.shape(whole)), otherwise, dtype=float)
    np.divide(part, whole, out=result, where=whole > 0)
    if result.ndim == 0:
        return float(result)
    return result
