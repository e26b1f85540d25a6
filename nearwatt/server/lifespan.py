"""What happens when the server starts and stops."""

from __future__ import annotations

import gc
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    # pandas is imported here first, as two threads that import it at once can deadlock.
    from nearwatt.server.compiling import prepare_solver
    from nearwatt.server.jobs import JOBS

    keep_addresses_to_itself()
    threading.Thread(target=_warm_up, daemon=True).start()
    stopping = threading.Event()
    solver = threading.Thread(target=prepare_solver, args=(stopping,), daemon=True)
    solver.start()
    yield
    stopping.set()
    JOBS.cancel_all()
    solver.join(1)  # long enough for it to end its child


def keep_addresses_to_itself() -> None:
    """Streamlit asks a service on the internet for this computer's address when a page of another origin connects.

    It has no option against that. Without an answer it refuses the page, which is what should happen.
    """
    from streamlit import net_util

    for look_up in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, look_up, lambda: None)


def _warm_up() -> None:
    """Load the libraries, the weather and the demand curves while the browser is still opening."""
    gc.disable()  # it would search the libraries for garbage again and again as they load
    try:
        from threadpoolctl import threadpool_limits

        from engine.evaluation.outlook import outlook
        from nearwatt.store.samples import load_sample

        outlook(load_sample("village"))
    finally:
        gc.freeze()
        gc.enable()
    # After each small product, BLAS's own threads would spin for 0.1 s on the core that the next visitor needs.
    threadpool_limits(1, user_api="blas")
