"""Where the members' electricity comes from, month by month."""

from __future__ import annotations

from collections import defaultdict
from typing import get_args

import numpy as np
import pandas as pd

from engine.billing.periods import by_month
from engine.core.ratio import ratio
from engine.core.timegrid import Floats
from engine.evaluation.pipeline import Evaluation
from engine.profiles.build import SeriesMaker, counted_plants
from engine.profiles.seasons import plant_follows_the_sun
from engine.scenario import Generation, Member, Scenario
from engine.scenario.plants import PlantKind

OTHER, GRID = "other", "grid"


def sources_by_month(evaluation: Evaluation) -> pd.DataFrame:
    """The demand's kWh by each month's first local time: a column for each kind of plant that covers some, and GRID.

    What does not come from the grid is credited to the kinds by how much of their output stays among the members.
    """
    scenario, grid, kwh = evaluation.scenario, evaluation.grid, evaluation.monthly_kwh["together"]
    maker = SeriesMaker(scenario, grid)
    kept_kwh: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(len(grid.month_starts)))
    for member, stays_kwh in zip(scenario.members, kwh["own_use_kwh"] + kwh["sold_local_kwh"], strict=True):
        for kind, share in _shares(scenario, member, maker).items():
            kept_kwh[kind] += share * stays_kwh
    demand_kwh, all_kept_kwh = kwh["demand_kwh"].sum(axis=0), sum(kept_kwh.values(), 0 * kwh["demand_kwh"][0])
    local_kwh = np.clip(demand_kwh - kwh["grid_import_kwh"].sum(axis=0), 0, all_kept_kwh)
    kinds = [kind for kind in (*get_args(PlantKind), OTHER) if kind in kept_kwh]
    columns = {kind: local_kwh * ratio(kept_kwh[kind], all_kept_kwh) for kind in kinds}
    return pd.DataFrame(columns | {GRID: demand_kwh - local_kwh}, index=grid.local[grid.month_starts])


def _shares(scenario: Scenario, member: Member, maker: SeriesMaker) -> dict[str, Floats]:
    """Each kind's share of the member's generation in each month."""
    plants = counted_plants(member)
    kinds = [_kind_of(scenario, plant) for plant in plants]
    if len(set(kinds)) <= 1:
        return dict.fromkeys(kinds, np.ones(1))
    made_kwh = by_month(np.array([maker.series_kwh(member, plant) for plant in plants]), maker.grid)
    return {kind: ratio(made_kwh[np.array(kinds) == kind].sum(axis=0), made_kwh.sum(axis=0)) for kind in kinds}


def _kind_of(scenario: Scenario, plant: Generation) -> str:
    return plant.known_kind or ("pv" if plant_follows_the_sun(scenario, plant) else OTHER)
