"""The results that every report is written from."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.allocation import AllocationResult, Unsolvable, allocate
from engine.economics import BilledFlows, Bills, basis_of, bill
from engine.flows import QUANTITIES, Flows
from engine.market import MarketResult, trade
from engine.messages import InputError, Message
from engine.outcome import Outcome, compare_with_alone
from engine.profiles import Profiles, build_profiles
from engine.progress import Progress, part_of, silent
from engine.scenario import Scenario
from engine.standalone import standalone
from engine.timegrid import Floats, Ints, TimeGrid

# Where bills follow the allocation, the market is only a side note, and not worth a long wait.
_MOST_MEMBERS_FOR_SIDE_NOTE = 100


@dataclass(frozen=True)
class Sources:
    """Where the results come from: the engine itself, or the dashboard's cache."""

    profiles: Profiles
    alone: Flows
    market: Callable[[], MarketResult]
    allocation: Callable[[], AllocationResult | Unsolvable]


@dataclass(frozen=True, eq=False)
class Report:
    """`flows` and `bills` are the Money page's. With a `problem` they are those of every member alone."""

    scenario: Scenario
    flows: Flows
    alone: Flows
    bills: Bills
    market: MarketResult | None
    allocation: AllocationResult | None
    problem: Message | None = None  # why the allocation algorithm cannot settle the communities

    @property
    def grid(self) -> TimeGrid:
        return self.flows.grid

    @property
    def view(self) -> Message:
        return self.bills.view

    @property
    def money(self) -> tuple[str, ...]:
        """The money columns that mean something."""
        return ("alone_eur",) if self.problem else ("alone_eur", "in_community_eur", "saving_eur")

    @cached_property
    def energy(self) -> Outcome:
        """For its energy figures only: money comes from `bills`."""
        return compare_with_alone(self.scenario, self.flows, self.alone)

    @cached_property
    def market_outcome(self) -> Outcome | None:
        """The Trading page's figures."""
        if self.market is None:
            return None
        return compare_with_alone(self.scenario, self.market.flows, self.alone, self.market.tariff.price_ct)

    @cached_property
    def members(self) -> pd.DataFrame:
        """By id: label, role, the money columns and QUANTITIES."""
        return self.bills.members.join(self.flows.totals)

    def summed(self, starts: Ints) -> dict[str, Floats]:
        """QUANTITIES as (members, parts), for the parts of the period that begin at these steps."""
        return {name: np.add.reduceat(getattr(self.flows, name), starts, axis=1) for name in QUANTITIES}


def gather(scenario: Scenario, progress: Progress = silent) -> Report:
    """Calculate everything for a scenario's reports. Bad input raises InputError; an unsolvable structure does not."""
    profiles = build_profiles(scenario, part_of(progress, 0, 0.2))
    alone = standalone(scenario, profiles)
    return assemble(
        scenario,
        Sources(
            profiles,
            alone,
            lambda: trade(scenario, profiles, progress=part_of(progress, 0.2, 0.7)),
            lambda: allocate(scenario, alone, progress=part_of(progress, 0.7, 1)),
        ),
    )


def assemble(scenario: Scenario, sources: Sources) -> Report:
    def billed(flows: Flows, notes: tuple[Message, ...] = ()) -> Bills:
        return bill(scenario, BilledFlows(flows, alone, sources.profiles.notes + notes))

    alone, market = sources.alone, None
    if basis_of(scenario) == "market":
        market = sources.market()
        return Report(scenario, market.flows, alone, billed(market.flows, market.notes), market, None)
    if len(scenario.members) <= _MOST_MEMBERS_FOR_SIDE_NOTE:
        with contextlib.suppress(InputError):  # allocation needs no distances
            market = sources.market()
    allocation = sources.allocation()
    if isinstance(allocation, Unsolvable):
        return Report(scenario, alone, alone, billed(alone), market, None, allocation.message)
    return Report(scenario, allocation.flows, alone, billed(allocation.flows, allocation.notes), market, allocation)
