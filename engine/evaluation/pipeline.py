"""One scenario, one answer: its flows, bills and notes today, alone and together.

    today      existing equipment               no community
    alone      existing and planned equipment   no community
    together   existing and planned equipment   the community as it is set up

Alone less together tells whether anyone is worse off for joining. `outlook` adds the plan's two steps.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from engine.billing.bills import Biller, co2_avoided_kg, lines_on_their_own
from engine.billing.contracts import Contracts
from engine.billing.notes import billing_notes
from engine.billing.periods import by_month
from engine.billing.pricing import pooled_pairs_kwh
from engine.billing.statement import HALF_A_CENT_EUR, BilledFlows, Bills, joined_bills
from engine.core.flows import QUANTITIES, Flows
from engine.core.messages import Message, by_weight
from engine.core.progress import Progress, part_of, silent
from engine.core.ratio import ratio
from engine.core.timegrid import Floats, TimeGrid
from engine.evaluation.curtailing import export_at_a_loss, loss_notes
from engine.evaluation.doubt import Doubt, habits_doubt
from engine.evaluation.outcome import Outcome, summarise
from engine.evaluation.purchases import plan_table
from engine.evaluation.stages import Memo, Stages
from engine.meters.estimate import Lean
from engine.profiles.align import choose_grid
from engine.scenario import Scenario
from engine.scenario.parties import COMMUNITY, Party, parties_of
from engine.scenario.planned import hides_own_use
from engine.scenario.settled import date_notes, settled
from engine.scenario.sharing import basis_of, rule_of

Case = Literal["today", "alone", "together"]
MonthlyKwh = Mapping[str, Floats]  # (members, months) for each of QUANTITIES

# Where estimates can move all demand and all generation by less than this, no range is worth stating.
NOTICEABLE_DOUBT = 0.02
LEANS = tuple(Lean(demand, generation) for demand, generation in product((-1, 1), repeat=2))


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Everything that shows a euro takes it from here. It holds sums; `flows` gives the steps."""

    scenario: Scenario
    invoiced: Bills  # before the members make good a shortfall of the community's account
    monthly_kwh: Mapping[Case, MonthlyKwh]
    pairs_kwh: pd.DataFrame  # who supplies whom: buyers' ids in rows, sellers' in columns
    doubt: float  # the share by which estimates for missing data may have moved all demand or all generation
    stages: Stages  # in the settled year, theirs is the scenario without its dates
    is_settled: bool = field(default=False, kw_only=True)  # else it is the first year: the period as simulated

    @cached_property
    def bills(self) -> Bills:
        """What people really pay: shared equipment is passed on, and the members make good any shortfall."""
        return self.invoiced.with_shortfall()

    @property
    def grid(self) -> TimeGrid:
        return self.invoiced.grid

    @property
    def notes(self) -> tuple[Message, ...]:
        """Those that could change a decision come first."""
        return self.invoiced.notes

    def flows(self, case: Case = "together", progress: Progress = silent) -> Flows:
        """Energy per member and step."""
        return getattr(self.stages, case)(progress)

    def billed_flows(self, progress: Progress = silent) -> BilledFlows:
        """For `compare_rules` and `fair_shares`."""
        return BilledFlows(self.flows("together", progress), self.flows("alone"), self.notes)

    def totals(self, case: Case = "together") -> pd.DataFrame:
        """Like `Flows.totals`."""
        return _totals(self.monthly_kwh[case], self.scenario)

    @cached_property
    def members(self) -> pd.DataFrame:
        """By id: the columns of `Bills.members`, today_eur, plan_saving_eur, plan_cost_eur, and `totals()`."""
        return self._members()

    def _members(self) -> pd.DataFrame:
        table = self.bills.members.assign(today_eur=self.bills.member_lines("today").sum(axis=1))
        table["plan_saving_eur"] = table["today_eur"] - table["in_community_eur"]
        return table.assign(plan_cost_eur=self.plan["cost_eur"]).join(self.totals())

    @cached_property
    def outcome(self) -> Outcome:
        """What sharing brings, in the money of the bills."""
        return summarise(self.members, self.totals("alone"))

    @cached_property
    def plan(self) -> pd.DataFrame:
        """By id: the planned pv_kwp, battery_kwh and load_kwh, and their cost_eur."""
        return plan_table(self.scenario)

    @property
    def has_plan(self) -> bool:
        """Whether today differs from alone."""
        return self.invoiced.without_plan is not None

    @property
    def saving_eur(self) -> float:
        """What the members save against being alone with the same equipment."""
        return self.bills.saving_eur

    @property
    def plan_saving_eur(self) -> float:
        """What the plan saves, sharing included."""
        return float(self.members["plan_saving_eur"].sum())

    @property
    def plan_cost_eur(self) -> float:
        return float(self.plan["cost_eur"].sum())

    @property
    def paid_eur(self) -> float:
        """All bills together, less what the community's account keeps. The lower, the better for everyone."""
        return self.invoiced.paid_eur

    @cached_property
    def parties(self) -> dict[str, Party]:
        """By their keys. The community is the last, and always there."""
        found = {party.key: party for party in parties_of(self.scenario).values() if party != COMMUNITY}
        return found | {COMMUNITY.key: COMMUNITY}

    @cached_property
    def paid_by_party(self) -> pd.DataFrame:
        """By key: what each party pays today_eur and together_eur. What the account keeps is the community's income."""
        bills = self.bills
        amounts = {"today_eur": bills.member_lines("today"), "together_eur": bills.member_lines("in_community")}
        table = self.by_party(pd.DataFrame({name: lines.sum(axis=1) for name, lines in amounts.items()}))
        table.loc[COMMUNITY.key] = [bills.community_eur("today").sum(), -bills.balance_eur - bills.shortfall_eur]
        return table

    def by_party(self, by_member: pd.DataFrame) -> pd.DataFrame:
        """Sums of a table that has a row for each member."""
        keys = [party.key for party in parties_of(self.scenario).values()]
        return by_member.groupby(keys, sort=False).sum().reindex(list(self.parties), fill_value=0.0)

    @cached_property
    def wear_eur(self) -> pd.Series:
        """By id: what the wear of its battery costs each member under keys. It is on no bill."""
        wear_eur = pd.Series(0.0, index=self.members.index)
        if self.scenario.dispatch.wear_ct and self.invoiced.basis == "allocation":
            wear_eur.update(self.stages.batteries()["wear_eur"])
        return wear_eur

    @property
    def losers(self) -> tuple[str, ...]:
        """Those who pay more than alone and more than today, the biggest loss first."""
        plan_saving_eur = self.members["plan_saving_eur"]
        return tuple(name for name in self.bills.worse_off if plan_saving_eur[name] < -HALF_A_CENT_EUR)

    @property
    def sees_own_use(self) -> bool:
        """False if a meter hides some of it, and then no self-sufficiency can be stated."""
        return not any(map(hides_own_use, self.scenario.members))

    @property
    def covered_share(self) -> float:
        """The share of what the meters draw that comes from other members."""
        drawn_kwh = self.invoiced.shared_kwh + self.members["grid_import_kwh"].sum()
        return ratio(self.invoiced.shared_kwh, drawn_kwh)

    @property
    def is_doubtful(self) -> bool:
        """Whether so much is estimated that figures need a range."""
        return self.doubt > NOTICEABLE_DOUBT

    def saving_range_eur(self, progress: Progress = silent) -> tuple[float, float]:
        """What sharing saves at least and at most, with simulated habits and estimates at the ends of their ranges."""
        savings_eur = [self.saving_eur]
        for number, lean in enumerate(LEANS if self.is_doubtful else ()):
            stage = part_of(progress, number / len(LEANS), (number + 1) / len(LEANS))
            savings_eur.append(evaluate_stages(Stages(self.stages.scenario, lean=lean), stage).saving_eur)
        return self.with_habits(savings_eur)

    @cached_property
    def habits(self) -> Doubt:
        """How far real habits may take the saving from that of simulated demand."""
        return habits_doubt(self.scenario, self.monthly_kwh["together"])

    def with_habits(self, savings_eur: list[float]) -> tuple[float, float]:
        """The range that holds these savings, whatever the habits."""
        running_eur = -self.invoiced.account_eur.get("running_costs_eur", 0.0)
        ends_eur = [end_eur for saving_eur in savings_eur for end_eur in self.habits.around(saving_eur, running_eur)]
        return min(ends_eur), max(ends_eur)

    def rebilled(self, scenario: Scenario, progress: Progress = silent) -> Evaluation:
        """The same flows at the prices and charges of `scenario`, which differs from this one in nothing else."""
        priced = settled_on(scenario, self.grid) if self.is_settled else scenario
        return replace(evaluate_stages(self.stages, progress, priced), scenario=scenario, is_settled=self.is_settled)

    def variant(self, scenario: Scenario, progress: Progress = silent) -> Evaluation:
        """An edited scenario, in the same year as this one."""
        return evaluate(scenario, progress, self.stages.memo, self.is_settled)


def evaluate(
    scenario: Scenario,
    progress: Progress = silent,
    memo: Memo | None = None,
    settled: bool = False,
    lean: Lean | None = None,
) -> Evaluation:
    """The simulated period with its dates, or else `settled`: after all have joined or left, and rates switched.

    Bad input raises InputError, and a structure that the chosen algorithm cannot settle UnsolvableError.
    With a `memo`, a stage that an edit did not touch is not worked out again.
    """
    if not settled:
        return evaluate_stages(Stages(scenario, memo, lean), progress)
    grid = choose_grid(scenario)
    found = evaluate_stages(Stages(settled_on(scenario, grid), memo, lean), progress)
    notes = by_weight([*date_notes(scenario, first_day_of(grid)), *found.notes])
    return replace(found, scenario=scenario, invoiced=replace(found.invoiced, notes=notes), is_settled=True)


def settled_on(scenario: Scenario, grid: TimeGrid) -> Scenario:
    return settled(scenario, first_day_of(grid))


def first_day_of(grid: TimeGrid) -> date:
    return grid.start_utc.tz_convert(grid.timezone).date()


def covers_a_year(grid: TimeGrid) -> bool:
    return grid.days >= 364.9


def evaluate_stages(stages: Stages, progress: Progress, priced_as: Scenario | None = None) -> Evaluation:
    """`evaluate`, for stages that are set up already."""
    pricing = stages if priced_as is None else Stages(priced_as)
    scenario, grid = pricing.priced, stages.grid
    basis = basis_of(scenario)
    doubt = stages.estimated(part_of(progress, 0, 0.2)).doubt

    # Today is billed apart only if there is a plan.
    today_lines, today_kwh = None, None
    if pricing.scenario_today is not pricing.scenario:
        today = stages.today()
        today_lines = lines_on_their_own(pricing.scenario_today, today)
        today_kwh = _monthly_kwh(today)
        del today  # a large scenario has no memory to spare

    # Alone and together are billed piece by piece. A large allocation first sums the whole period for its pieces.
    contracts = Contracts(scenario, grid)
    whole, done = None, 0.2
    if stages.is_large and basis == "allocation":
        whole = stages.allocation(part_of(progress, 0.2, 0.6)).flows
        done = 0.6
    pieces, months, at_a_loss = [], [], np.zeros(2)
    pairs = _Pairs(scenario)
    for steps, flows in stages.pieces(part_of(progress, done, 0.95)):
        billed = BilledFlows(flows, stages.alone().window(steps.start, steps.stop))
        prices = contracts.window(steps.start, steps.stop)
        biller = Biller(scenario, billed, prices, whole)
        at_a_loss += export_at_a_loss(scenario, flows, prices)
        pieces.append(biller.bills(rule_of(scenario, basis)))
        months.append(_monthly_kwh(flows))
        pairs.add(flows)

    # Join the pieces, and add what only the whole period can tell.
    alone_kwh = _monthly_kwh(stages.alone())
    together_kwh = {name: np.hstack([month[name] for month in months]) for name in QUANTITIES}
    monthly_kwh: dict[Case, MonthlyKwh] = {
        "today": today_kwh or alone_kwh,
        "alone": alone_kwh,
        "together": together_kwh,
    }
    before = _totals(monthly_kwh["today"], scenario)
    after = _totals(together_kwh, scenario)
    bills = joined_bills(pieces, grid)
    notes = [
        *stages.notes(),
        *date_notes(scenario, first_day_of(grid)),
        *loss_notes(scenario, *at_a_loss),
        *contracts.notes,
    ]
    bills = replace(
        bills,
        without_plan=today_lines,
        co2_avoided_kg=co2_avoided_kg(scenario, before, after),
        notes=by_weight([*notes, *billing_notes(scenario, bills)]),
    )
    progress(1)
    return Evaluation(pricing.scenario, bills, monthly_kwh, pairs.table(), doubt, stages)


def _monthly_kwh(flows: Flows) -> MonthlyKwh:
    return {name: by_month(getattr(flows, name), flows.grid) for name in QUANTITIES}


def _totals(monthly_kwh: MonthlyKwh, scenario: Scenario) -> pd.DataFrame:
    sums = {name: kwh.sum(axis=1) for name, kwh in monthly_kwh.items()}
    return pd.DataFrame(sums, index=pd.Index(scenario.member_ids, name="member"))


class _Pairs:
    """Adds up who supplies whom, over channels and pieces."""

    def __init__(self, scenario: Scenario) -> None:
        members = scenario.members
        self._ids = np.array(scenario.member_ids, dtype=object)
        self._buyers = np.flatnonzero([member.has_demand or member.battery is not None for member in members])
        self._sellers = np.flatnonzero([bool(member.generation or member.battery) for member in members])
        self._kwh = np.zeros((len(self._buyers), len(self._sellers)))

    def add(self, flows: Flows) -> None:
        for channel in flows.channels:
            rows = self._buyers.searchsorted(channel.buyer_rows)
            columns = self._sellers.searchsorted(channel.seller_rows)
            if channel.pair_kwh is None:
                self._kwh[np.ix_(rows, columns)] += pooled_pairs_kwh(channel, slice(None))
            else:
                self._kwh[np.ix_(rows, columns)] += channel.pair_kwh.sum(axis=0)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._kwh, index=self._ids[self._buyers], columns=self._ids[self._sellers])
