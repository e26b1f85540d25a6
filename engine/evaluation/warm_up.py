"""Compiles the solvers' kernels, or loads them from their cache, ahead of any question.

With `--side-by-side`, each solver gets a process of its own. That is quicker, but leaves no core for a running app.
"""

import subprocess
import sys
from importlib import import_module

_MODULES = ("engine.dispatch.warm_up", "engine.market.warm_up")


def warm_up() -> None:
    for module in _MODULES:
        import_module(module).warm_up()


def _side_by_side() -> int:
    """Returns the exit status: 1 if a solver could not be compiled."""
    children = [subprocess.Popen([sys.executable, "-m", module]) for module in _MODULES]
    statuses = [child.wait() for child in children]
    return int(any(statuses))


if __name__ == "__main__":
    if "--side-by-side" in sys.argv:
        sys.exit(_side_by_side())
    warm_up()
