"""Finished bills, and the tables that are read from them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from engine.economics.periods import month_index
from engine.messages import InputError, Message
from engine.scenario.billing import Basis, Rule
from engine.timegrid import Floats, TimeGrid

Lines = Mapping[str, Floats]
Situation = Literal["alone", "in_community"]
HALF_A_CENT_EUR = 0.005


@dataclass(frozen=True, eq=False)
class Bills:
    """Every member's bill over the simulated period, alone and in the community.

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

    @cached_property
    def members(self) -> pd.DataFrame:
        """One row per member id: label, role, alone_eur, in_community_eur, saving_eur."""
        table = _compared(*(_total(lines).sum(axis=1) for lines in (self.alone, self.in_community)))
        table.insert(0, "label", self.labels)
        table.insert(1, "role", self.roles)
        return table.set_axis(pd.Index(self.member_ids, name="member"))

    @property
    def saving_eur(self) -> float:
        """All members together. The community's own account is not in it."""
        return float(self.members["saving_eur"].sum())

    @property
    def balance_eur(self) -> float:
        """What is left in the community's own account."""
        return sum(self.account_eur.values())

    @property
    def worse_off(self) -> tuple[str, ...]:
        """The ids of those who pay more than alone, the biggest loss first. A shared battery is not a person."""
        savings_eur = self.members.loc[self.members["role"] != "storage", "saving_eur"]
        return tuple(savings_eur[savings_eur < -HALF_A_CENT_EUR].sort_values().index)

    def lines(self, member_id: str | None = None) -> pd.DataFrame:
        """One row per key of LINES: alone_eur, in_community_eur, saving_eur."""
        alone, joined = (self.monthly_lines(situation, member_id).sum() for situation in ("alone", "in_community"))
        return _compared(alone, joined).rename_axis("line")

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
        """One row per situation, member id and month, one column per key of LINES."""
        levels = {"situation": ["alone", "in_community"], "member": self.member_ids, "month": self.months}
        columns = {name: np.ravel([self.alone[name], eur]) for name, eur in self.in_community.items()}
        return pd.DataFrame(columns, index=pd.MultiIndex.from_product(list(levels.values()), names=list(levels)))

    @cached_property
    def months(self) -> pd.PeriodIndex:
        return month_index(self.grid)


def _total(lines: Lines) -> Floats:
    return np.sum(list(lines.values()), axis=0)


def _compared(alone_eur: Floats | pd.Series, in_community_eur: Floats | pd.Series) -> pd.DataFrame:
    saving_eur = alone_eur - in_community_eur
    return pd.DataFrame({"alone_eur": alone_eur, "in_community_eur": in_community_eur, "saving_eur": saving_eur})
