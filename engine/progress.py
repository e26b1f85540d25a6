"""Released names: progress reports from long calls, and their cancellation."""

from engine.core.progress import Cancelled, Progress, silent

__all__ = ["Cancelled", "Progress", "silent"]
