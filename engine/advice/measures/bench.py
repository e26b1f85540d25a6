"""Sets edited scenarios against the present one over a whole year, and judges them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from engine.advice.measures.measure import LEAST_GAIN_EUR, Edit, Kind, Measure, Standing
from engine.advice.sizing import covers_a_year
from engine.core.messages import Message
from engine.core.progress import Progress, silent
from engine.evaluation.goals import cost_eur, without_foresight
from engine.evaluation.pipeline import LEANS, NOTICEABLE_DOUBT, Evaluation, evaluate, evaluate_stages
from engine.evaluation.stages import LastResults, Memo, Stages
from engine.meters.estimate import Lean
from engine.profiles.align import choose_grid, over_period_of
from engine.scenario import Member, Scenario
from engine.scenario.billing import Investment
from engine.scenario.edits import remove_members

T = TypeVar("T")


@dataclass(frozen=True)
class Search:
    """Finds the best measure of one sort. It gives None if there is nothing to try."""

    name: tuple[str, ...]  # tells it from every other search on the same scenario
    run: Callable[[Bench, Progress], Measure | None]


@dataclass(frozen=True, eq=False)
class MeasureEffect:
    """What an edit changes in a year."""

    gain_eur: float
    by_member_eur: pd.Series  # a newcomer's is its saving against staying alone
    is_doubtful: bool


@dataclass(frozen=True, eq=False)
class _Paid:
    total_eur: float
    bills_eur: pd.Series
    alone_eur: pd.Series
    is_doubtful: bool


class _AllResults:
    """A Memo that forgets nothing."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}

    def __call__(self, key: tuple[Hashable, ...], work: Callable[[], T], /) -> T:
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]


class Bench:
    """Data of less than a year are extended to one, and a controller without foresight runs the batteries.

    `memo` keeps the few sums of each evaluation, so that other costs or a loan need none anew.
    """

    def __init__(self, scenario: Scenario, memo: Memo | None = None) -> None:
        self.assumptions = scenario.billing.investment
        power = Investment(battery_kw_per_kwh=self.assumptions.battery_kw_per_kwh)
        self.scenario = _as_judged(scenario.replace(billing=scenario.billing.replace(investment=power)))
        self._memo, self._stages = memo or _AllResults(), LastResults()

    @cached_property
    def present(self) -> Evaluation:
        return evaluate(self.scenario, silent, self._stages)

    @cached_property
    def yearly_kwh(self) -> pd.DataFrame:
        """By member id: demand_kwh, what its meter draws and feeds in, and what of that is not shared."""
        alone, together = self.present.totals("alone"), self.present.totals()
        columns = {
            "demand_kwh": alone["demand_kwh"],
            "drawn_kwh": alone["grid_import_kwh"],
            "surplus_kwh": alone["grid_export_kwh"],
            "import_kwh": together["grid_import_kwh"],
            "export_kwh": together["grid_export_kwh"],
        }
        return pd.DataFrame(columns) / _years(self.scenario)

    def remember(self, what: str, work: Callable[[], T]) -> T:
        """For slow work on the present scenario, in which no cost plays a role."""
        return self._memo((what, _digest(self.scenario)), work)

    def effect(self, edit: Edit, progress: Progress, lean: Lean | None = None) -> MeasureEffect:
        edited = _as_judged(edit(self.scenario))
        # A simulated plant can make the steps finer, and a newcomer's file can move the year. Neither is a gain.
        unedited = over_period_of(edited, self.scenario.replace(site=edited.site))
        before, after = self._paid(unedited, lean, progress), self._paid(edited, lean, progress)
        newcomers_eur = after.alone_eur.drop(before.bills_eur.index)
        # A person would have that bill anyway, but shared equipment that is not built earns nothing.
        newcomers_eur[[name for name in newcomers_eur.index if not _exists_today(edited.member(name))]] = 0.0
        by_member_eur = pd.concat([before.bills_eur, newcomers_eur]) - after.bills_eur
        known = {member.id: member for member in unedited.members}
        untouched = [member.id for member in edited.members if known.get(member.id) == member]
        years = _years(edited)
        return MeasureEffect(
            gain_eur=float(before.total_eur + newcomers_eur.sum() - after.total_eur) / years,
            by_member_eur=by_member_eur / years,
            # One member's short file hardly moves the whole, but it decides what that member's equipment brings.
            is_doubtful=after.is_doubtful or self._is_doubtful_without(edited, untouched),
        )

    def gain_range_eur(self, edit: Edit, progress: Progress) -> tuple[float, float] | None:
        """With estimated data at the ends of their ranges. None if too little is estimated to matter."""
        effect = self.effect(edit, progress)
        if not effect.is_doubtful:
            return None
        gains_eur = [effect.gain_eur, *(self.effect(edit, progress, lean).gain_eur for lean in LEANS)]
        return min(gains_eur), max(gains_eur)

    def losses_eur(self, effect: MeasureEffect) -> dict[str, float]:
        """The present members who lose noticeably, the biggest loss first. A shared battery is not a person."""
        gains_eur = effect.by_member_eur[[m.id for m in self.scenario.members if not m.is_shared_battery]]
        return (-gains_eur[gains_eur <= -LEAST_GAIN_EUR].sort_values()).to_dict()

    def free_measure(
        self, kind: Kind, title: Message, edit: Edit, progress: Progress, notes: Sequence[Message] = ()
    ) -> Measure:
        """A measure for which nothing is bought."""
        effect, range_eur = self.effect(edit, progress), self.gain_range_eur(edit, progress)
        gain_eur = effect.gain_eur
        standing = standing_of([eur >= LEAST_GAIN_EUR for eur in range_eur or [gain_eur]])
        return Measure(
            kind, title, edit, gain_eur, gain_eur, standing, None, range_eur, self.losses_eur(effect), (*notes,)
        )

    def _is_doubtful_without(self, scenario: Scenario, member_ids: list[str]) -> bool:
        rest = remove_members(scenario, member_ids)
        if not member_ids or not any(any(member.series_used()) for member in rest.members):
            return False
        rest = over_period_of(scenario, rest)
        return self._memo(("doubt", _digest(rest)), lambda: Stages(rest).estimated().doubt) > NOTICEABLE_DOUBT

    def _paid(self, scenario: Scenario, lean: Lean | None, progress: Progress) -> _Paid:
        def work() -> _Paid:
            found = evaluate_stages(Stages(scenario, self._stages, lean), progress)
            bills_eur, alone_eur = found.members["in_community_eur"], found.members["alone_eur"]
            return _Paid(cost_eur(found), bills_eur, alone_eur, found.is_doubtful)

        return self._memo(("measure", _digest(scenario), lean), work)


def standing_of(pays_in_each_case: Sequence[bool]) -> Standing:
    if all(pays_in_each_case):
        return "pays"
    return "open" if any(pays_in_each_case) else "does not pay"


def _exists_today(member: Member) -> bool:
    return member.has_demand or not all(map(member.plans, member.plants))


def _digest(scenario: Scenario) -> str:
    return scenario.digest(exclude={"name", "description", "lineage"})


def _as_judged(scenario: Scenario) -> Scenario:
    if not covers_a_year(choose_grid(scenario)):
        scenario = scenario.replace(site=scenario.site.replace(full_year=True))
    return without_foresight(scenario)


def _years(scenario: Scenario) -> float:
    return choose_grid(scenario).years
