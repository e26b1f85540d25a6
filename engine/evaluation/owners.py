"""The members of one owner, summed up. Each keeps its own meter and bill, as it does for the grid operator."""

from __future__ import annotations

import pandas as pd

from engine.evaluation.pipeline import Evaluation
from engine.scenario import Scenario

_SUMMED = ["today_eur", "alone_eur", "in_community_eur", "saving_eur", "plan_saving_eur", "plan_cost_eur"]


def members_by_owner(scenario: Scenario) -> dict[str, list[str]]:
    """Owner → member ids. Spellings that differ only in case are one owner, named by the first."""
    spelled: dict[str, str] = {}
    owned: dict[str, list[str]] = {}
    for member in scenario.members:
        if member.owner:
            owner = spelled.setdefault(member.owner.casefold(), member.owner)
            owned.setdefault(owner, []).append(member.id)
    return owned


def owner_table(evaluation: Evaluation) -> pd.DataFrame:
    """By owner: the count of members, their bills' sums, and among_own_kwh, which they get from one another."""
    pairs_kwh, rows = evaluation.pairs_kwh, {}
    for owner, member_ids in members_by_owner(evaluation.scenario).items():
        among_own = pairs_kwh.loc[pairs_kwh.index.isin(member_ids), pairs_kwh.columns.isin(member_ids)]
        sums_eur = evaluation.members.loc[member_ids, _SUMMED].sum()
        rows[owner] = [len(member_ids), *sums_eur, among_own.to_numpy().sum()]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["members", *_SUMMED, "among_own_kwh"])
