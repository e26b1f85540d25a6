"""Suggests static keys and participation factors that raise the self-coverage, or what it is worth, under split."""

from __future__ import annotations

import math
from dataclasses import dataclass

import pandas as pd

from engine.allocation.edits import change_allocation, change_terms
from engine.allocation.plan import Plan, make_plan
from engine.allocation.run import meters_under
from engine.allocation.terms import factors_percent, memberships
from engine.allocation.tuning.ascent import ascend
from engine.allocation.tuning.ceiling import ceiling
from engine.allocation.tuning.guarded import guarded_ascent
from engine.allocation.tuning.model import Model, Worth, build_model
from engine.allocation.tuning.search import LocalSearch, rounded
from engine.core.flows import Flows
from engine.core.messages import InputError
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Floats
from engine.scenario import Scenario

__all__ = ["Suggestion", "suggest"]

_ASCENT_CELLS, _GUARDED_CELLS = 1_500_000, 5_000_000
_SEARCH_CELLS = 2e9


@dataclass(frozen=True, eq=False)
class Suggestion:
    """Self-coverage over the period, all under split.

    `changes` has a row per value to change: community, member, field (of `Membership`), now and suggested.
    """

    changes: pd.DataFrame
    now_kwh: float
    suggested_kwh: float
    ceiling_kwh: float  # proven: no keys and factors cover more, whoever may lose

    @property
    def gain_kwh(self) -> float:
        return self.suggested_kwh - self.now_kwh

    def apply(self, scenario: Scenario) -> Scenario:
        """The scenario with the suggested values, and with split as its algorithm."""
        everyone = memberships(scenario.communities)
        changes: dict[tuple[str, str], dict[str, float]] = {}
        for member_id in set(self.changes.loc[self.changes["field"] == "participation_percent", "member"]):
            # A blank factor means "the rest", which would shift with the others.
            for name, percent in factors_percent(everyone.get(member_id, {})).items():
                changes[name, member_id] = {"participation_percent": percent}
        for name, member_id, field, _, percent in self.changes.itertuples(index=False):
            changes.setdefault((name, member_id), {})[field] = percent
        return change_allocation(change_terms(scenario, changes), algorithm="split")


def suggest(
    scenario: Scenario,
    alone: Flows,
    *,
    protect: bool = False,
    progress: Progress = silent,
    worth: Worth | None = None,
    quick: bool = False,
) -> Suggestion:
    """Find better keys and whole-percent factors: for the most kWh, or with `worth` for the most money.

    With `protect`, no member gets less of that. `quick` only climbs and rounds, and proves no ceiling.
    """
    plan = make_plan(scenario, "split")
    assert isinstance(plan, Plan)
    in_kwh = build_model(plan, meters_under(plan, scenario, alone))
    if not len(in_kwh.now):
        raise InputError("There are no keys or factors to improve. Put members into a community first.")
    model = in_kwh if worth is None else in_kwh.weighted(worth)
    now = model.benefit_kwh(model.now)
    starts, ceiling_kwh = [ascend(model.thinned(_ASCENT_CELLS), part_of(progress, 0, 0.15))], math.inf
    if not quick:
        ceiling_kwh, relaxed = ceiling(in_kwh, starts[0], part_of(progress, 0.15, 0.35))
        starts.append(relaxed)
    if protect:
        starts.append(guarded_ascent(model, model.thinned(_GUARDED_CELLS), part_of(progress, 0.35, 0.7)))
    searches = [
        LocalSearch(model, shares, now if protect else None)
        for shares in (model.now, *(rounded(model, start) for start in starts))
    ]
    # Each start gets a short try, and the best one most of the work.
    budget_cells = 0.0 if quick else min(_SEARCH_CELLS, 3e8 + 1e4 * model.cells)
    for search in searches:
        search.improve(budget_cells / 2 / len(searches), lambda _: progress(0.7))
    best = max(searches, key=lambda search: search.score)
    best.improve(budget_cells / 2, part_of(progress, 0.7, 1))
    is_better = best.score[1] - now.sum() / 2 > 1e-7 * abs(now.sum() / 2)
    shares = best.shares if is_better else model.now
    now_kwh, suggested_kwh = (float(in_kwh.benefit_kwh(each).sum() / 2) for each in (model.now, shares))
    return Suggestion(_changes(scenario, model, shares), now_kwh, suggested_kwh, max(ceiling_kwh, suggested_kwh))


def _changes(scenario: Scenario, model: Model, shares: Floats) -> pd.DataFrame:
    ids = scenario.member_ids
    places = [(name, ids[row], "participation_percent", at) for (row, name), at in model.factor_places.items()]
    places += [
        (part.pool.id, ids[row], "static_percent", at)
        for part in model.parts
        for row, at in zip(part.pool.buyer_rows, part.key_places, strict=False)
    ]
    rows = [(*which, round(100 * model.now[at], 10), round(100 * shares[at], 10)) for *which, at in places]
    table = pd.DataFrame(rows, columns=["community", "member", "field", "now", "suggested"])
    # Keys that total more than 100 % act scaled down, so a community's keys only change together.
    differs, is_key = table["now"] != table["suggested"], table["field"] == "static_percent"
    differs |= is_key & table["community"].isin(table.loc[differs & is_key, "community"])
    return table[differs].sort_values(["field", "member"]).reset_index(drop=True)
