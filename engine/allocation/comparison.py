"""Several ways of sharing, side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from engine.outcome import Outcome

_NOTICEABLE_EUR = 0.005


@dataclass(frozen=True, eq=False)
class Shift:
    """Who gains and who loses by a change, in euros by member id, the largest first."""

    gains_eur: pd.Series
    losses_eur: pd.Series


def shift(before: Outcome, after: Outcome) -> Shift:
    """Less than half a cent counts as no change."""
    change_eur = after.members["saving_eur"] - before.members["saving_eur"]
    gains, losses = (eur[eur >= _NOTICEABLE_EUR].sort_values(ascending=False) for eur in (change_eur, -change_eur))
    return Shift(gains, losses)


def totals(outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """A row per outcome, with self_coverage_kwh, residual_demand_kwh, surplus_kwh and saving_eur."""
    rows = {
        name: {
            "self_coverage_kwh": outcome.traded_kwh,
            "residual_demand_kwh": outcome.members["grid_import_kwh"].sum(),
            "surplus_kwh": outcome.export_kwh,
            "saving_eur": outcome.saving_eur,
        }
        for name, outcome in outcomes.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def per_member(outcomes: Mapping[str, Outcome], column: str, against: str | None = None) -> pd.DataFrame:
    """One column of `Outcome.members` for each outcome, optionally less that of the outcome `against`."""
    table = pd.DataFrame({name: outcome.members[column] for name, outcome in outcomes.items()})
    return table if against is None else table.sub(table[against], axis=0)
