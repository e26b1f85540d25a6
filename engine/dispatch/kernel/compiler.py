"""How the kernel is compiled and cached."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

HUGE = 1e30  # stands for infinity, which the compiler is told never to expect
ZERO = cast(int, np.int64(0))  # as an argument; a literal 0 would have the function compiled a second time

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": True}
# numba renews a cached function only when its own file changes, not when a function that it calls does.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_VERSION = hashlib.sha256(_SOURCES).hexdigest()[:8]


def compiled(function: F) -> F:
    """For a function that Python calls. It is compiled at its first call, and kept on disk."""
    function.__qualname__ += f"_{_VERSION}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written to
        return cast(F, numba.njit(**_OPTIONS)(function))


def inner(function: F) -> F:
    """For a function that only compiled code calls. Leaving out its entry from Python halves the time to compile."""
    return register_jitable(**_OPTIONS)(function)
