"""Released names: who gains how much by sharing, in energy prices only."""

from engine.evaluation.outcome import Outcome, compare_with_alone

__all__ = ["Outcome", "compare_with_alone"]
