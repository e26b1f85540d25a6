"""The answer of every headline: a plan's two steps, for each party, in the settled year.

    today  ──  sharing saves  ──▶  sharing only  ──  the new equipment adds  ──▶  together

Only the second step stands beside a cost. The parties' gains add up to each step.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.billing.statement import HALF_A_CENT_EUR, Bills, Lines
from engine.core.progress import Progress, part_of, silent
from engine.evaluation.pipeline import LEANS, Evaluation, covers_a_year, evaluate, settled_on
from engine.evaluation.purchases import without_purchases
from engine.evaluation.stages import LastResults, Memo
from engine.profiles.align import choose_grid, over_period_of
from engine.scenario import Scenario
from engine.scenario.parties import COMMUNITY
from engine.scenario.planned import is_only_planned, without_plan

ACCOUNT_ROW = ""  # no member has an empty id


@dataclass(frozen=True, eq=False)
class Outlook(Evaluation):
    """An evaluation that also knows the community without its plan."""

    sharing_only: Evaluation | None  # None where nothing is planned, or nothing exists yet
    unbuilt: Evaluation | None  # with planned loads and tariffs, but no purchases; None unless the plan has both

    @cached_property
    def bills(self) -> Bills:
        bills = self.invoiced.with_shortfall()
        if self.sharing_only is not None:
            return replace(bills, before_equipment=_in_rows_of(bills, self.sharing_only.bills))
        return replace(bills, before_equipment=bills.today) if self._is_all_planned else bills

    def _members(self) -> pd.DataFrame:
        """Also sharing_only_eur, sharing_saving_eur and equipment_gain_eur."""
        table = super()._members().assign(sharing_only_eur=self.bills.member_lines("sharing_only").sum(axis=1))
        table["sharing_saving_eur"] = table["today_eur"] - table["sharing_only_eur"]
        table["equipment_gain_eur"] = table["sharing_only_eur"] - table["in_community_eur"]
        return table

    @cached_property
    def steps(self) -> pd.DataFrame:
        """By the keys of `parties`: the columns of `members` that hold euros a party can add up.

        purchase_gain_eur is equipment_gain_eur without what planned loads and tariffs change.
        """
        table = self.paid_by_party.rename(columns={"together_eur": "in_community_eur"})
        sharing_only_eur = table["today_eur" if self._is_all_planned else "in_community_eur"]
        if self.sharing_only is not None:
            sharing_only_eur = self._paid_in(self.sharing_only)
        unbuilt_eur = sharing_only_eur if self.unbuilt is None else self._paid_in(self.unbuilt)
        return table.assign(
            sharing_only_eur=sharing_only_eur,
            sharing_saving_eur=table["today_eur"] - sharing_only_eur,
            equipment_gain_eur=sharing_only_eur - table["in_community_eur"],
            purchase_gain_eur=(unbuilt_eur - table["in_community_eur"]) * bool(self.plan_cost_eur),
            plan_cost_eur=self.by_party(self.plan)["cost_eur"],
        )

    @property
    def sharing_saving_eur(self) -> float:
        """What sharing saves all parties with today's equipment."""
        return float(self.steps["sharing_saving_eur"].sum())

    @property
    def equipment_gain_eur(self) -> float:
        """What all that is planned adds to that."""
        return float(self.steps["equipment_gain_eur"].sum())

    @property
    def purchase_gain_eur(self) -> float:
        """What the purchases add. This is the gain that `plan_cost_eur` buys."""
        return float(self.steps["purchase_gain_eur"].sum())

    @property
    def gain_eur(self) -> float:
        """Both steps."""
        return self.sharing_saving_eur + self.equipment_gain_eur

    @property
    def has_second_step(self) -> bool:
        return self.sharing_only is not None or self._is_all_planned

    @property
    def goal_gain_eur(self) -> float:
        """The part of `sharing_saving_eur` that a goal brings even alone. It needs no purchase either."""
        if self._is_all_planned:
            return 0.0
        members = (self.sharing_only or self).members
        return float((members["today_eur"] - members["alone_eur"]).sum())

    @cached_property
    def money(self) -> pd.DataFrame:
        """The euro columns of `members`, so that they add up to the headline.

        The community's own equipment has no row. ACCOUNT_ROW holds it and what the account keeps, if there is any.
        """
        is_person = [not member.is_community_owned for member in self.scenario.members]
        table = self.members.loc[is_person, [name for name in self.members if name.endswith("_eur")]].copy()
        own = self.steps.loc[COMMUNITY.key].to_dict()
        own["alone_eur"] = float(self.bills.community_eur("alone").sum())
        own["saving_eur"] = own["alone_eur"] - own["in_community_eur"]
        own["plan_saving_eur"] = own["today_eur"] - own["in_community_eur"]
        if max(map(abs, own.values())) >= HALF_A_CENT_EUR:
            table.loc[ACCOUNT_ROW] = own
        return table

    def lines(self, member_id: str | None = None) -> pd.DataFrame:
        """`Bills.lines` with today and the two steps. Everyone's bill has ACCOUNT_ROW too."""
        table = self.bills.lines(member_id, with_today=True)
        if member_id is None and ACCOUNT_ROW in self.money.index:
            table.loc[ACCOUNT_ROW] = self.money.loc[ACCOUNT_ROW]
        return table

    def saving_range_eur(self, progress: Progress = silent) -> tuple[float, float]:
        """Of `sharing_saving_eur`, with simulated habits and estimates at the ends of their ranges.

        It takes time only if the evaluation `is_doubtful`.
        """
        shared, savings_eur = self.sharing_only or self, [self.sharing_saving_eur]
        for number, lean in enumerate(LEANS if self.is_doubtful and not self._is_all_planned else ()):
            stage = part_of(progress, number / len(LEANS), (number + 1) / len(LEANS))
            paid = evaluate(shared.scenario, stage, settled=self.is_settled, lean=lean).paid_by_party.sum()
            savings_eur.append(float(paid["today_eur"] - paid["together_eur"]))
        return shared.with_habits(savings_eur)

    @cached_property
    def _is_all_planned(self) -> bool:
        return all(map(is_only_planned, self.scenario.members))

    def _paid_in(self, other: Evaluation) -> pd.Series:
        """By this scenario's parties: a member may be its own there, and stand for an owner only with the plan."""
        members = other.members[["in_community_eur"]].reindex(self.scenario.member_ids, fill_value=0.0)
        paid_eur = self.by_party(members)["in_community_eur"]
        paid_eur[COMMUNITY.key] = other.paid_by_party.at[COMMUNITY.key, "together_eur"]
        return paid_eur


def outlook(
    scenario: Scenario, progress: Progress = silent, memo: Memo | None = None, settled: bool | None = None
) -> Outlook:
    """By default of the settled year; but a period that is shorter than a year is shown with its dates."""
    if settled is None:
        settled = covers_a_year(choose_grid(scenario))
    memo, today = memo or LastResults(), without_plan(scenario)
    start = 0.0 if today is scenario else 0.3

    def evaluated(edited: Scenario, stage: Progress) -> Evaluation | None:
        if edited is scenario or not edited.members:
            return None
        return evaluate(over_period_of(scenario, edited), stage, memo, settled)

    # The scenario itself comes last, so that its stages are those that a small memo keeps.
    sharing_only, unbuilt = evaluated(today, part_of(progress, 0, start / 2)), None
    if today is not scenario and without_plan(bare := without_purchases(scenario)) is not bare:
        unbuilt = evaluated(bare, part_of(progress, start / 2, start))
    found = evaluate(scenario, part_of(progress, start, 1), memo, settled)
    own = {each.name: getattr(found, each.name) for each in fields(Evaluation)}
    return Outlook(**own, sharing_only=sharing_only, unbuilt=unbuilt)


def both_years(scenario: Scenario, progress: Progress = silent, memo: Memo | None = None) -> tuple[Outlook, Outlook]:
    """The first year and the settled one. They are the same object where nothing changes in between."""
    memo = memo or LastResults()
    if settled_on(scenario, choose_grid(scenario)) is scenario:
        found = outlook(scenario, progress, memo, settled=False)
        return found, found
    settled = outlook(scenario, part_of(progress, 0, 0.5), memo, settled=True)
    return outlook(scenario, part_of(progress, 0.5, 1), memo, settled=False), settled


def in_shown_year(scenario: Scenario) -> Scenario:
    """The scenario whose flows `outlook` bills by default."""
    grid = choose_grid(scenario)
    return settled_on(scenario, grid) if covers_a_year(grid) else scenario


def _in_rows_of(bills: Bills, other: Bills) -> Lines:
    """The other's lines in the community, with nothing for the members that it lacks."""
    row_of = {member_id: row for row, member_id in enumerate(bills.member_ids)}
    rows = [row_of[member_id] for member_id in other.member_ids]
    lines = {name: np.zeros(eur.shape) for name, eur in bills.in_community.items()}
    for name, eur in other.in_community.items():
        lines[name][rows] = eur
    return lines
