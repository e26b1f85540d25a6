"""The results of some scenarios side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from engine.billing.statement import HALF_A_CENT_EUR, Bills
from engine.evaluation.outlook import Outlook
from engine.scenario import Scenario
from nearwatt.compare.pairing import pair_members

MONEY = ("in_community_eur", "today_eur", "sharing_saving_eur", "equipment_gain_eur", "plan_cost_eur")


@dataclass(frozen=True, eq=False)
class Result:
    """A scenario's bills and energy: per member id, and for all together."""

    scenario: Scenario
    bills: Bills
    members: pd.DataFrame
    totals: pd.Series


@dataclass(frozen=True)
class Change:
    """A scenario against the first. The counts cover the members that both have."""

    cost_eur: float
    pay_less: int
    pay_more: int
    same_members: bool
    same_length: bool
    in_both: int = 0


def result_of(evaluation: Outlook) -> Result:
    members, bills = evaluation.members, evaluation.bills
    totals = members.drop(columns=["label", "role"]).sum()
    totals.update(evaluation.money.sum())  # with what the community's account keeps
    # Without a shared battery, through which energy would count twice.
    totals["bought_local_kwh"] = bills.shared_kwh
    totals["self_sufficiency"] = evaluation.outcome.self_sufficiency if evaluation.sees_own_use else math.nan
    totals["covered_share"] = evaluation.covered_share
    totals["co2_avoided_kg"] = bills.co2_avoided_kg
    return Result(evaluation.scenario, bills, members, totals)


def change(first: Result, other: Result) -> Change:
    more_eur = by_member([first, other], "in_community_eur")[1][1].dropna()
    return Change(
        cost_eur=float(other.totals["in_community_eur"] - first.totals["in_community_eur"]),
        pay_less=int((more_eur < -HALF_A_CENT_EUR).sum()),
        pay_more=int((more_eur > HALF_A_CENT_EUR).sum()),
        same_members=len(more_eur) == len(first.members) == len(other.members),
        same_length=first.bills.grid.days == other.bills.grid.days
        or (first.bills.grid.is_full_year and other.bills.grid.is_full_year),
        in_both=len(more_eur),
    )


def by_member(results: Sequence[Result], quantity: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A quantity by the keys of `pair_members` and scenario number, and its change against the first, or NaN."""
    paired = zip(results, pair_members([result.scenario for result in results]), strict=True)
    columns = [result.members[quantity].rename(index=keys) for result, keys in paired]
    table = pd.concat(columns, axis=1, keys=range(len(results)), sort=False)
    return table, table.iloc[:, 1:].sub(table[0], axis=0)
