"""The members of one owner, summed up. Each keeps its own meter and bill, as it does for the grid operator."""

from __future__ import annotations

import pandas as pd

from engine.evaluation.pipeline import Evaluation
from engine.scenario.parties import members_by_owner


def owner_table(evaluation: Evaluation) -> pd.DataFrame:
    """By owner: the count of members, their bills' sums, and among_own_kwh, which they get from one another."""
    pairs_kwh, rows = evaluation.pairs_kwh, {}
    money = [name for name in evaluation.members if name.endswith("_eur")]
    for owner, member_ids in members_by_owner(evaluation.scenario).items():
        among_own = pairs_kwh.loc[pairs_kwh.index.isin(member_ids), pairs_kwh.columns.isin(member_ids)]
        sums_eur = evaluation.members.loc[member_ids, money].sum()
        rows[owner] = [len(member_ids), *sums_eur, among_own.to_numpy().sum()]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["members", *money, "among_own_kwh"])
