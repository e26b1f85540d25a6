"""Finished bills, and the tables that are read from them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pandas as pd

from engine.billing.periods import month_index
from engine.core.flows import Flows
from engine.core.messages import InputError, Message
from engine.core.ratio import ratio
from engine.core.timegrid import Floats, TimeGrid
from engine.scenario.billing import Basis, Rule

Lines = Mapping[str, Floats]
Situation = Literal["today", "alone", "sharing_only", "in_community"]
HALF_A_CENT_EUR = 0.005
_PASSED_ON = ("equipment_eur", "shortfall_eur")  # lines that only move money among the parties


@dataclass(frozen=True, eq=False)
class BilledFlows:
    """The energy in the community, and with every member on its own. Rows follow the scenario's members."""

    flows: Flows
    alone: Flows
    notes: tuple[Message, ...] = ()

    @property
    def basis(self) -> Basis:
        return "market" if any(channel.kind == "market" for channel in self.flows.channels) else "allocation"


@dataclass(frozen=True, eq=False)
class Bills:
    """Every member's bill over the simulated period: today, alone with the plan, and in the community.

    Amounts are EUR and not rounded; income is below zero. A `member_id` of None means all members together.
    """

    view: Message  # says what the figures include; show it with them
    basis: Basis
    rule: Rule
    grid: TimeGrid
    member_ids: tuple[str, ...]
    labels: tuple[str, ...]
    roles: tuple[str, ...]
    alone: Lines  # one (members, months) array for each key of LINES
    in_community: Lines
    account_eur: Mapping[str, float]  # the community's own account, by the keys of ACCOUNT_LINES
    shared_kwh: float  # what reaches members from other members
    co2_avoided_kg: float
    notes: tuple[Message, ...] = ()
    without_plan: Lines | None = None  # None where nothing is planned
    membership_years: Floats | None = None  # (members, months)
    # By the row of shared equipment: the rows that pay its bill, or none where the community's account does.
    passed_to: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    monthly_account_eur: Mapping[str, Floats] = field(default_factory=dict)  # `account_eur` by month
    before_equipment: Lines | None = None  # in the community, without the plan; known only to an `Outlook`

    @property
    def today(self) -> Lines:
        """With existing equipment only, and no community."""
        return self.alone if self.without_plan is None else self.without_plan

    @property
    def sharing_only(self) -> Lines:
        """In the community, with existing equipment only."""
        return self.in_community if self.before_equipment is None else self.before_equipment

    @cached_property
    def members(self) -> pd.DataFrame:
        """One row per member id: label, role, alone_eur, in_community_eur, saving_eur."""
        table = _compared(*(_total(lines).sum(axis=1) for lines in (self.alone, self.in_community)))
        table.insert(0, "label", self.labels)
        table.insert(1, "role", self.roles)
        return table.set_axis(pd.Index(self.member_ids, name="member"))

    @property
    def saving_eur(self) -> float:
        """What sharing saves all members together. What the community's own account keeps is not in it."""
        return float(self.members["saving_eur"].sum())

    @property
    def balance_eur(self) -> float:
        """What is left in the community's own account."""
        return sum(self.account_eur.values())

    @property
    def shortfall_eur(self) -> float:
        """What the community spends beyond all that it takes in."""
        return max(0.0, -self.balance_eur)

    @property
    def paid_eur(self) -> float:
        """What leaves all parties together, to suppliers, grid operators, the state and for running costs."""
        lines = {name: eur for name, eur in self.in_community.items() if name not in _PASSED_ON}
        return float(_total(lines).sum()) + self.account_eur.get("equipment_eur", 0.0) - self.balance_eur

    def community_eur(self, situation: Situation) -> Floats:
        """By month: the bills of the community's own equipment."""
        rows = [row for row, payers in self.passed_to.items() if not payers]
        lines: Lines = getattr(self, situation)
        return _total({name: eur[rows] for name, eur in lines.items() if name not in _PASSED_ON}).sum(axis=0)

    def with_account(self, monthly_eur: Mapping[str, Floats]) -> Self:
        """With these lines in the community's account, and the bills of its own equipment."""
        monthly_eur = {**monthly_eur, "equipment_eur": 0.0 - self.community_eur("in_community")}
        account_eur = {name: float(eur.sum()) + 0.0 for name, eur in monthly_eur.items()}
        return replace(self, account_eur=account_eur, monthly_account_eur=monthly_eur)

    def passed_on(self) -> Self:
        """Shared equipment is no person: its bill goes to the account, or in equal parts to its owner's members."""
        if not self.passed_to:
            return self

        def passed(lines: Lines) -> Lines:
            bills_eur = _total({name: eur for name, eur in lines.items() if name not in _PASSED_ON})
            line_eur = np.zeros(bills_eur.shape)
            for row, payers in self.passed_to.items():
                line_eur[row] = -bills_eur[row]
                for payer in payers:
                    line_eur[payer] += bills_eur[row] / len(payers)
            return {**lines, "equipment_eur": line_eur}

        without_plan = None if self.without_plan is None else passed(self.without_plan)
        return replace(
            self, alone=passed(self.alone), in_community=passed(self.in_community), without_plan=without_plan
        )

    def with_shortfall(self) -> Bills:
        """What people really pay. They make good the account's shortfall in equal parts, for the time they belong."""
        if not self.shortfall_eur:
            return self.passed_on()
        return self.with_shortfall_of(self.shortfall_eur * self.shortfall_shares())

    def with_shortfall_of(self, line_eur: Floats) -> Bills:
        bills = self.passed_on()
        return replace(bills, in_community={**bills.in_community, "shortfall_eur": line_eur})

    def shortfall_shares(self) -> Floats:
        """(members, months), adding up to 1. Where nobody belongs at any time, all people bear it alike."""
        years = self.membership_years
        if years is None or not years.any():
            years = np.ones((len(self.member_ids), len(self.months)))
            if len(self.passed_to) < len(years):
                years[list(self.passed_to)] = 0
        return ratio(years, np.full(years.shape, years.sum()))

    def shortfall_as_it_arises_eur(self, first_month: int = 0) -> Floats:
        """(members, months): each month pays what the account then lacks, and gets back what it no longer does.

        So no month depends on a later one. The account starts empty in `first_month`.
        """
        shares = self.shortfall_shares()
        line_eur, balance_eur, advanced_eur = np.zeros(shares.shape), 0.0, 0.0
        for month in range(first_month, shares.shape[1]):
            balance_eur += sum(float(eur[month]) for eur in self.monthly_account_eur.values())
            if shares[:, month].any():
                due_eur = max(0.0, -balance_eur) - advanced_eur
                line_eur[:, month] = due_eur * shares[:, month] / shares[:, month].sum()
                advanced_eur += due_eur
        return line_eur

    @property
    def worse_off(self) -> tuple[str, ...]:
        """The ids of those who pay more than alone, the biggest loss first. Shared equipment is no person."""
        savings_eur = self.members["saving_eur"].drop([self.member_ids[row] for row in self.passed_to])
        return tuple(savings_eur[savings_eur < -HALF_A_CENT_EUR].sort_values().index)

    def lines(self, member_id: str | None = None, with_today: bool = False) -> pd.DataFrame:
        """One row per key of LINES: alone_eur, in_community_eur, saving_eur; on request today and the two steps."""
        alone, joined = (self.monthly_lines(situation, member_id).sum() for situation in ("alone", "in_community"))
        table = _compared(alone, joined).rename_axis("line")
        if with_today:
            table["today_eur"] = self.monthly_lines("today", member_id).sum()
            table["plan_saving_eur"] = table["today_eur"] - joined
            table["sharing_only_eur"] = self.monthly_lines("sharing_only", member_id).sum()
            table["sharing_saving_eur"] = table["today_eur"] - table["sharing_only_eur"]
            table["equipment_gain_eur"] = table["sharing_only_eur"] - joined
        return table

    def monthly(self, member_id: str | None = None) -> pd.DataFrame:
        """One row per month (a pandas Period): alone_eur, in_community_eur, saving_eur."""
        alone, joined = (self.monthly_lines(s, member_id).sum(axis=1) for s in ("alone", "in_community"))
        return _compared(alone, joined)

    def monthly_lines(self, situation: Situation, member_id: str | None = None) -> pd.DataFrame:
        """One row per month, one column per key of LINES."""
        if member_id is not None and member_id not in self.member_ids:
            raise InputError("There is no member “{id}”. Choose another.", id=member_id)
        rows = slice(None) if member_id is None else [self.member_ids.index(member_id)]
        lines: Lines = getattr(self, situation)
        return pd.DataFrame({name: eur[rows].sum(axis=0) for name, eur in lines.items()}, index=self.months)

    def member_lines(self, situation: Situation) -> pd.DataFrame:
        """One row per member id, one column per key of LINES, over the whole period."""
        lines: Lines = getattr(self, situation)
        return pd.DataFrame({name: eur.sum(axis=1) for name, eur in lines.items()}, index=self.members.index)

    def all_lines(self) -> pd.DataFrame:
        """One row per situation, member id and month, one column per key of LINES. Today is there if it differs."""
        situations = ["alone", "in_community"] if self.without_plan is None else ["today", "alone", "in_community"]
        levels = {"situation": situations, "member": self.member_ids, "month": self.months}
        columns = {name: np.ravel([getattr(self, one)[name] for one in situations]) for name in self.alone}
        return pd.DataFrame(columns, index=pd.MultiIndex.from_product(list(levels.values()), names=list(levels)))

    @cached_property
    def months(self) -> pd.PeriodIndex:
        return month_index(self.grid)


def joined_bills(pieces: Sequence[Bills], grid: TimeGrid) -> Bills:
    """One set of bills from those of the stretches of whole months that make up `grid`."""

    def in_a_row(parts: Sequence[Lines]) -> Lines:
        return {name: np.hstack([lines[name] for lines in parts]) for name in parts[0]}

    first = pieces[0]
    return replace(
        first,
        grid=grid,
        alone=in_a_row([piece.alone for piece in pieces]),
        in_community=in_a_row([piece.in_community for piece in pieces]),
        account_eur={name: sum(piece.account_eur[name] for piece in pieces) for name in first.account_eur},
        monthly_account_eur=in_a_row([piece.monthly_account_eur for piece in pieces]),
        shared_kwh=sum(piece.shared_kwh for piece in pieces),
        membership_years=np.hstack([years for piece in pieces if (years := piece.membership_years) is not None]),
    )


def _total(lines: Lines) -> Floats:
    return np.sum(list(lines.values()), axis=0)


def _compared(alone_eur: Floats | pd.Series, in_community_eur: Floats | pd.Series) -> pd.DataFrame:
    saving_eur = alone_eur - in_community_eur
    return pd.DataFrame({"alone_eur": alone_eur, "in_community_eur": in_community_eur, "saving_eur": saving_eur})
