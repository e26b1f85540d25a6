"""Progress reports from long calls, and their cancellation."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called with the share done, 0 to 1. It cancels the call by raising `Cancelled`."""


class Cancelled(Exception):
    """The caller no longer wants the result."""


def silent(share_done: float) -> None:
    """The default callback: reports to nobody."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """A callback for one stage of a longer call, which spans `start` to `end` of it."""
    return lambda share_done: progress(start + (end - start) * share_done)
