"""One thing that a community could do, with what it costs and brings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from engine.core.messages import Message
from engine.evaluation.finance import Appraisal
from engine.scenario import Scenario

Kind = Literal["pv", "battery", "goal", "spot", "keys", "newcomer"]
Edit = Callable[[Scenario], Scenario]
Standing = Literal["pays", "open", "does not pay"]
LEAST_GAIN_EUR = 1.0  # a year; less is not worth anyone's trouble


@dataclass(frozen=True, eq=False)
class Measure:
    """Amounts are a year's, for all members and the community's account together. The title names the size."""

    kind: Kind
    title: Message
    apply: Edit
    gain_eur: float  # in the first year
    net_eur: float  # what is left of the gain in an average year, after purchase, upkeep and interest
    standing: Standing  # "open" if the error of estimated data could reverse the answer
    appraisal: Appraisal | None = None  # None if nothing is bought
    gain_range_eur: tuple[float, float] | None = None  # where the data behind it are estimated
    losses_eur: Mapping[str, float] = field(default_factory=dict)  # of present members by id, the biggest first
    notes: tuple[Message, ...] = ()
    proviso: Message | None = None  # to be said wherever the verdict is

    @property
    def cost_eur(self) -> float:
        return self.appraisal.cost_eur if self.appraisal else 0.0


def ranked(measures: Iterable[Measure | None]) -> list[Measure]:
    """Those that pay, then those that may, then the rest; each by what is left a year."""
    order: list[Standing] = ["pays", "open", "does not pay"]
    return sorted(filter(None, measures), key=lambda measure: (order.index(measure.standing), -measure.net_eur))
