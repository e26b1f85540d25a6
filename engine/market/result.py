"""What solving the market returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from engine.core.flows import Flows
from engine.core.messages import Message
from engine.core.timegrid import Floats
from engine.market.tariff import Tariff


@dataclass(frozen=True, eq=False)
class MarketResult:
    """The flows, their cost by equation 2, and a proven bound below which no flows can cost.

    `flows.channels` holds one channel, "market", with the tariff's buyer and seller rows.
    """

    flows: Flows
    tariff: Tariff
    purchase_cost_eur: float
    lower_bound_eur: float
    solve_seconds: float
    solver: Literal["auto", "milp"]
    notes: tuple[Message, ...] = ()
    # For `reprice`: cost less bound, per unit of spread. None where the flows depend on the prices.
    slack_kwh: float | None = None

    @property
    def gap(self) -> float:
        """How far the cost can lie above the optimum at most, as a share of the cost."""
        if self.purchase_cost_eur <= 0:
            return 0.0
        return max(0.0, 1 - self.lower_bound_eur / self.purchase_cost_eur)

    @property
    def pair_kwh(self) -> Floats:
        """Energy traded over the period, (buyers, sellers). Own use is not in it."""
        by_month_kwh = self.flows.channels[0].pair_kwh
        assert by_month_kwh is not None
        return by_month_kwh.sum(axis=0)
