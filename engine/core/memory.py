"""Large arrays of which most rows stay empty."""

from __future__ import annotations

import math
import mmap

import numpy as np

from engine.core.timegrid import Floats


def sparse_zeros(shape: tuple[int, ...]) -> Floats:
    """Zeros that take memory only where they are written to.

    NumPy asks Linux for huge pages, and then one row that is written to makes its neighbours real as well.
    """
    size = math.prod(shape) * 8
    if size < 2**24 or not hasattr(mmap, "MADV_NOHUGEPAGE"):
        return np.zeros(shape)
    memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    memory.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(memory).reshape(shape)
