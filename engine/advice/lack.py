"""What the community lacks, by season and time of day, and whose demand would fit it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.messages import Message, mark
from engine.core.ratio import ratio
from engine.core.timegrid import Floats, TimeGrid
from engine.evaluation.pipeline import Evaluation
from engine.profiles.build import SeriesMaker
from engine.scenario import Demand, Member, Scenario

# Each holds from its month or hour up to the next, for the northern half of the world.
SEASONS = {3: mark("in spring"), 6: mark("in summer"), 9: mark("in autumn"), 12: mark("in winter")}
TIMES = {6: mark("in the morning"), 10: mark("around midday"), 16: mark("in the evening"), 22: mark("at night")}
# Members who cannot place half of what they have to spare need buyers: a further plant would mostly export too.
_MOST_EXPORTED_SHARE = 0.5
_SHAPE_KWH = 10_000.0  # of the one series that stands for all demands of a kind


@dataclass(frozen=True, eq=False)
class Lack:
    """In each step: what nobody in the community buys, and what nobody in it supplies."""

    scenario: Scenario
    grid: TimeGrid
    unsold_kwh: Floats
    unmet_kwh: Floats
    needs_buyers: bool

    def in_words(self) -> Message:
        energy_kwh = self.unsold_kwh if self.needs_buyers else self.unmet_kwh
        months = self.grid.local.month.to_numpy()
        if self.scenario.site.lat < 0:
            months = (months + 5) % 12 + 1
        seasons, times = _names(SEASONS, months), _names(TIMES, self.grid.local.hour.to_numpy())
        by_part = pd.Series(energy_kwh).groupby([seasons, times]).sum()
        season, time = by_part.idxmax()
        values = {
            "energy": round(energy_kwh.sum() / self.grid.years, -1),
            "season": Message(season),
            "time": Message(time),
            "share": ratio(float(by_part.xs(time, level=1).sum()), float(energy_kwh.sum())),
        }
        if self.needs_buyers:
            return Message(
                "The community lacks **demand {time}**, most of all {season}: {energy:,.0f} kWh a year find no buyer, "
                "{share:.0%} of them at that time of day.",
                **values,
            )
        return Message(
            "The community lacks **generation {time}**, most of all {season}: {energy:,.0f} kWh a year come from "
            "suppliers, {share:.0%} of them at that time of day.",
            **values,
        )

    def taken_kwh(self, demands: Mapping[str, Demand]) -> pd.Series:
        """How much of what is unsold each of these simulated demands would take, roughly."""
        maker, shapes, taken = SeriesMaker(self.scenario, self.grid), {}, {}
        steps = self.unsold_kwh > 0
        for name, demand in demands.items():
            if demand.profile not in shapes:
                like = Demand(annual_kwh=_SHAPE_KWH, profile=demand.profile)
                shapes[demand.profile] = maker.simulated_kwh(Member(id=demand.profile), like)[steps] / _SHAPE_KWH
            taken[name] = np.minimum(shapes[demand.profile] * (demand.annual_kwh or 0.0), self.unsold_kwh[steps]).sum()
        return pd.Series(taken, dtype=float)


def lack_of(evaluation: Evaluation) -> Lack:
    unsold_kwh, unmet_kwh = np.zeros((2, evaluation.grid.steps))
    rows: list[int] | slice = slice(None)
    if evaluation.bills.basis == "allocation":
        inside = {member_id for each in evaluation.stages.scenario.communities for member_id in each.members}
        rows = [row for row, member_id in enumerate(evaluation.scenario.member_ids) if member_id in inside]
    for steps, flows in evaluation.stages.pieces():
        unsold_kwh[steps] = flows.grid_export_kwh[rows].sum(axis=0)
        unmet_kwh[steps] = flows.grid_import_kwh[rows].sum(axis=0)
    return Lack(evaluation.scenario, evaluation.grid, unsold_kwh, unmet_kwh, needs_buyers(evaluation))


def needs_buyers(evaluation: Evaluation) -> bool:
    """Whether most of what the members have to spare goes to no other member."""
    spare_kwh, exported_kwh = (evaluation.totals(case)["grid_export_kwh"].sum() for case in ("alone", "together"))
    return bool(exported_kwh > _MOST_EXPORTED_SHARE * spare_kwh)


def _names(parts: Mapping[int, str], values: np.ndarray) -> np.ndarray:
    """What lies before the first start belongs to the last part."""
    return np.array(list(parts.values()))[np.searchsorted(list(parts), values, side="right") - 1]
