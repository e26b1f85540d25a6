"""Gets the battery solvers ready in the background, so that no visitor's click has to wait for the compiler."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from contextlib import suppress

import psutil

HEAD_START_S = 6.0  # the first page has the processor to itself for this long
_POLL_S = 0.2


def prepare_solver(stopping: threading.Event) -> None:
    """Compiling holds the interpreter's lock, so a child does it. This process then loads the result from disk."""
    if stopping.wait(HEAD_START_S):
        return
    command = [sys.executable, "-P", "-m", "engine.evaluation.warm_up"]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with suppress(OSError), subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL) as child:
        with suppress(psutil.Error):
            psutil.Process(child.pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))
        while child.poll() is None:
            if stopping.wait(_POLL_S):
                child.kill()
                return
    from engine.evaluation.warm_up import warm_up

    warm_up()
