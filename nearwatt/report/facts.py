"""The results that every report is written from."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.allocation import AllocationResult
from engine.billing.statement import HALF_A_CENT_EUR, Bills
from engine.core.flows import QUANTITIES, Flows
from engine.core.messages import InputError, Message
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Floats, Ints, TimeGrid
from engine.evaluation.outcome import Outcome
from engine.evaluation.outlook import Outlook, outlook
from engine.evaluation.stages import LastResults, Memo, UnsolvableError
from engine.market import MarketResult
from engine.scenario import Scenario
from engine.scenario.sharing import with_sharing, without_sharing
from nearwatt.report.decision import Proposal, weigh
from nearwatt.text import answer

# Where members share by keys, the market is only a side note, and not worth a long wait.
_MOST_MEMBERS_FOR_SIDE_NOTE = 100


@dataclass(init=False, eq=False)
class Report:
    """A scenario's evaluation, as the pages show it. With a `problem` it is that of every member alone.

    `gather` makes one. Flows and bills that are None are taken from the evaluation when they are needed.
    """

    scenario: Scenario
    evaluation: Outlook
    on_market: Outlook | None  # the scenario itself if it shares that way, else the alternative
    market: MarketResult | None
    allocation: AllocationResult | None
    problem: Message | None  # why the allocation algorithm cannot settle the communities
    saving_range_eur: tuple[float, float] | None  # where much of the data is estimated

    def __init__(
        self,
        scenario: Scenario,
        flows: Flows | None,
        alone: Flows | None,
        bills: Bills | None,
        market: MarketResult | None,
        allocation: AllocationResult | None,
        problem: Message | None = None,
        *,
        evaluation: Outlook | None = None,
        on_market: Outlook | None = None,
        saving_range_eur: tuple[float, float] | None = None,
    ) -> None:
        evaluation = evaluation or outlook(without_sharing(scenario) if problem else scenario)
        self.evaluation = evaluation if bills is None else replace(evaluation, invoiced=bills)
        self.on_market = self.evaluation if self.evaluation.invoiced.basis == "market" else on_market
        self.scenario, self.market, self.allocation, self.problem = scenario, market, allocation, problem
        self.saving_range_eur = saving_range_eur
        self._flows, self._alone = flows, alone
        self._decision: Proposal | None = None

    def decision(self, progress: Progress = silent) -> Proposal:
        """Takes about ten evaluations, once."""
        if self._decision is None:
            self._decision = Proposal(None, None, []) if self.problem else weigh(self.evaluation, progress)
        return self._decision

    @property
    def bills(self) -> Bills:
        return self.evaluation.bills

    @property
    def flows(self) -> Flows:
        return self._flows or self.evaluation.flows()

    @property
    def alone(self) -> Flows:
        return self._alone or self.evaluation.flows("alone")

    @property
    def grid(self) -> TimeGrid:
        return self.evaluation.grid

    @property
    def view(self) -> Message:
        return self.bills.view

    @property
    def is_lone(self) -> bool:
        """One household that pays no community. All that is about sharing is left out for it."""
        return len(self.scenario.members) == 1 and abs(self.evaluation.saving_eur) < HALF_A_CENT_EUR

    @property
    def money(self) -> tuple[str, ...]:
        """The workbook's first money columns. They keep their places, as formulas may rely on them."""
        if self.problem:
            return ("alone_eur",)
        if self.evaluation.has_plan:
            return "today_eur", "alone_eur", "in_community_eur", "saving_eur", "plan_saving_eur"
        return tuple(answer.money_columns(self.evaluation))

    @property
    def step_money(self) -> tuple[str, ...]:
        """The workbook's last money columns."""
        if self.problem:
            return ()
        return tuple(name for name in answer.money_columns(self.evaluation) if name not in self.money)

    @property
    def printed_money(self) -> tuple[str, ...]:
        """The money columns of the PDF."""
        if self.problem:
            return ("alone_eur",)
        names = answer.money_columns(self.evaluation)
        if self.is_lone:
            return ("today_eur", "in_community_eur", "plan_saving_eur") if self.evaluation.has_plan else (names[0],)
        return tuple(names)

    @property
    def main_money(self) -> str:
        """The one column that a summary shows."""
        return self.money[0] if self.problem or self.is_lone else "sharing_saving_eur"

    @property
    def energy(self) -> Outcome:
        return self.evaluation.outcome

    @property
    def market_outcome(self) -> Outcome | None:
        return self.on_market.outcome if self.on_market else None

    @property
    def members(self) -> pd.DataFrame:
        """By id: label, role, the money columns and QUANTITIES."""
        return self.evaluation.members

    def summed(self, starts: Ints) -> dict[str, Floats]:
        """QUANTITIES as (members, parts), for the parts of the period that begin at these steps."""
        if np.array_equal(starts, self.grid.month_starts):
            return dict(self.evaluation.monthly_kwh["together"])
        flows = self.flows
        return {name: np.add.reduceat(getattr(flows, name), starts, axis=1) for name in QUANTITIES}


def gather(scenario: Scenario, progress: Progress = silent, memo: Memo | None = None) -> Report:
    """Calculate everything for a scenario's reports. Bad input raises InputError; an unsolvable structure does not."""
    memo, problem, stage = memo or LastResults(), None, part_of(progress, 0, 0.5)
    try:
        evaluation = outlook(scenario, stage, memo)
    except UnsolvableError as error:
        evaluation, problem = outlook(without_sharing(scenario), stage, memo), error.message
    by_keys = evaluation.bills.basis == "allocation"
    on_market = None if by_keys else evaluation
    is_placed = evaluation.stages.placed is evaluation.stages.scenario
    if by_keys and is_placed and len(scenario.members) <= _MOST_MEMBERS_FOR_SIDE_NOTE:
        with contextlib.suppress(InputError):
            on_market = outlook(with_sharing(scenario, "market"), part_of(progress, 0.5, 0.8), memo)
    is_doubtful = evaluation.is_doubtful and not problem
    return Report(
        scenario=scenario,
        flows=None,
        alone=None,
        bills=None,
        evaluation=evaluation,
        on_market=on_market,
        market=on_market.stages.market() if on_market and len(scenario.members) > 1 else None,
        allocation=evaluation.stages.allocation() if by_keys and not problem else None,
        problem=problem,
        saving_range_eur=evaluation.saving_range_eur(part_of(progress, 0.8, 1)) if is_doubtful else None,
    )
