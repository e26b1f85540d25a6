"""The one appraisal: what an edit brings each party, in the first year and the settled one, and whether it pays.

Gains are changes of the bills that the first page shows. Wear is on no bill: the purchase of a battery pays for it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from engine.core.messages import mark
from engine.core.progress import Progress, silent
from engine.editing.starting import over_a_year
from engine.evaluation.doubt import Doubt, Exposure
from engine.evaluation.finance import Appraisal, appraise, together
from engine.evaluation.goals import without_foresight
from engine.evaluation.pipeline import LEANS, NOTICEABLE_DOUBT, Evaluation, covers_a_year, evaluate, settled_on
from engine.evaluation.purchases import Purchase, purchases
from engine.evaluation.stages import LastResults, Memo, Stages
from engine.meters.estimate import Lean
from engine.profiles.align import choose_grid, over_period_of
from engine.scenario import Scenario
from engine.scenario.billing import Investment
from engine.scenario.edits import remove_members
from engine.scenario.parties import COMMUNITY, Party, parties_of
from engine.scenario.planned import is_only_planned, is_steerable

T = TypeVar("T")

FORESIGHT = mark("These gains assume perfect foresight, as the bills do. A real controller would bring less.")


@dataclass(frozen=True, eq=False)
class EditEffect:
    """What an edit changes in a year. A newcomer's gain is its saving against staying outside."""

    parties: Mapping[str, Party]
    gains_eur: pd.Series  # by the keys of `parties`, in the settled year
    first_gains_eur: pd.Series  # in the first year
    by_member_eur: pd.Series  # by id, in the settled year
    newcomers: tuple[str, ...]  # the keys of people who were not there before
    wear_eur: float  # more of it
    shared_kwh: float
    is_doubtful: bool
    habits: Doubt  # factors on the gains

    def gain_eur(self, party: Party | None = None) -> float:
        """Without a party, for everyone together."""
        return float(self.gains_eur.sum() if party is None else self.gains_eur.get(party.key, 0.0))

    def first_gain_eur(self, party: Party | None = None) -> float:
        return float(self.first_gains_eur.sum() if party is None else self.first_gains_eur.get(party.key, 0.0))


@dataclass(frozen=True, eq=False)
class Venture:
    """Purchases with what they bring. Kinds last differently long, so each has its own effect."""

    bought: Sequence[Purchase]
    payers: Mapping[str, Party]  # by member id
    effects: Mapping[str, EditEffect]  # by kind, each on top of those before it

    def gain_eur(self, party: Party | None = None) -> float:
        return sum(effect.gain_eur(party) for effect in self.effects.values())

    @property
    def habits(self) -> Doubt:
        return Doubt.widest(effect.habits for effect in self.effects.values())

    def appraisal(self, assumptions: Investment, party: Party | None = None) -> Appraisal:
        """The party's own purchases against its own gains; without a party, all against all."""
        parts = []
        for kind, effect in self.effects.items():
            own = [each for each in self.bought if each.kind == kind and party in (None, self.payers[each.member_id])]
            base_eur = sum(each.costs(assumptions).fixed_eur for each in own)
            costs = getattr(assumptions, kind).model_copy(update={"fixed_eur": base_eur})
            size, fuel_eur = sum(each.size for each in own), sum(each.fuel_eur(assumptions) for each in own)
            gain_eur, first_eur = effect.gain_eur(party), effect.first_gain_eur(party)
            parts.append(appraise(size, gain_eur, costs, assumptions, first_eur, fuel_eur))
        return together(parts)


@dataclass(frozen=True, eq=False)
class _Paid:
    """The few sums of an evaluation that an effect needs."""

    members: pd.DataFrame  # today_eur and in_community_eur
    community_eur: float
    wear_eur: float
    shared_kwh: float
    is_doubtful: bool
    exposure: Exposure = field(default_factory=Exposure)


class _AllResults:
    """A Memo that forgets nothing."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}

    def __call__(self, key: tuple[Hashable, ...], work: Callable[[], T], /) -> T:
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]


def as_judged(scenario: Scenario) -> Scenario:
    """What advice starts from, and what applying it leaves: a whole year, and a real controller for new equipment.

    Where equipment runs with foresight already, that stays, as the pages show it so.
    """
    if not covers_a_year(choose_grid(scenario)):
        scenario = over_a_year(scenario)
    return scenario if has_foresight(scenario) else without_foresight(scenario)


def has_foresight(scenario: Scenario) -> bool:
    settings = scenario.dispatch
    return settings.sees_prices and settings.foresight and any(map(is_steerable, scenario.members))


class Bench:
    """Sets edited scenarios against the present one.

    `memo` keeps the few sums of each evaluation, so that other costs or a loan need none anew. With `as_it_is`, a
    short period is not extended, and gains are those of that period. `stages` is the memo for `evaluate`.
    """

    def __init__(
        self, scenario: Scenario, memo: Memo | None = None, as_it_is: bool = False, stages: Memo | None = None
    ) -> None:
        self.assumptions = scenario.billing.investment
        power = Investment(battery_kw_per_kwh=self.assumptions.battery_kw_per_kwh)
        scenario = scenario.replace(billing=scenario.billing.replace(investment=power))
        self.scenario = scenario if as_it_is else as_judged(scenario)
        self._memo, self._stages, self._as_it_is = memo or _AllResults(), stages or LastResults(), as_it_is

    @cached_property
    def present(self) -> Evaluation:
        return self.evaluated(self.scenario)

    @cached_property
    def yearly_kwh(self) -> pd.DataFrame:
        """By member id: demand_kwh, what its meter draws and feeds in, and what of that is not shared."""
        alone, joined = self.present.totals("alone"), self.present.totals()
        columns = {
            "demand_kwh": alone["demand_kwh"],
            "drawn_kwh": alone["grid_import_kwh"],
            "surplus_kwh": alone["grid_export_kwh"],
            "import_kwh": joined["grid_import_kwh"],
            "export_kwh": joined["grid_export_kwh"],
        }
        return pd.DataFrame(columns) / self.present.grid.years

    def evaluated(self, scenario: Scenario, progress: Progress = silent) -> Evaluation:
        return evaluate(scenario, progress, self._stages, covers_a_year(choose_grid(scenario)))

    def remember(self, what: str, work: Callable[[], T], about: Scenario | None = None) -> T:
        """For slow work on the present scenario, or on that and another, in which no cost plays a role."""
        return self._memo((what, _digest(self.scenario), about and _digest(about)), work)

    def effect(
        self,
        after: Scenario,
        progress: Progress = silent,
        before: Scenario | None = None,
        lean: Lean | None = None,
        both_years: bool = True,
    ) -> EditEffect:
        """`after` against the present, or against `before`. Unless `both_years`, the settled stands for the first."""
        # A simulated plant can make the steps finer, and a newcomer's file can move the year. Neither is a gain.
        before = over_period_of(after, (before or self.scenario).replace(site=after.site))
        grid = choose_grid(after)
        years = 1.0 if self._as_it_is and not covers_a_year(grid) else grid.years

        def paid(scenario: Scenario) -> tuple[_Paid, _Paid]:
            lasting = settled_on(scenario, grid) if covers_a_year(grid) else scenario
            found = self._paid(lasting, lean, progress)
            return found, self._paid(scenario, lean, progress) if both_years else found

        (old, old_first), (new, new_first) = paid(before), paid(after)
        payers = parties_of(before) | parties_of(after)
        parties = {party.key: party for party in (*payers.values(), COMMUNITY)}

        def gains_eur(old: _Paid, new: _Paid) -> tuple[pd.Series, pd.Series]:
            # A newcomer would have had its bill of today anyway.
            was_eur = old.members["in_community_eur"].combine_first(new.members["today_eur"])
            by_member_eur = was_eur.sub(new.members["in_community_eur"], fill_value=0.0)[list(payers)] / years
            by_party_eur = by_member_eur.groupby([party.key for party in payers.values()], sort=False).sum()
            by_party_eur[COMMUNITY.key] = (old.community_eur - new.community_eur) / years
            return by_party_eur, by_member_eur

        settled_eur, by_member_eur = gains_eur(old, new)
        known = {member.id: member for member in before.members}
        present = {COMMUNITY.key, *(payers[member_id].key for member_id in known)}
        people = [payers[m.id].key for m in after.members if not is_only_planned(m)]
        untouched = [member.id for member in after.members if known.get(member.id) == member]
        return EditEffect(
            parties=parties,
            gains_eur=settled_eur,
            first_gains_eur=gains_eur(old_first, new_first)[0],
            by_member_eur=by_member_eur,
            newcomers=tuple(key for key in dict.fromkeys(people) if key not in present),
            wear_eur=(new.wear_eur - old.wear_eur) / years,
            shared_kwh=(new.shared_kwh - old.shared_kwh) / years,
            # One member's short file hardly moves the whole, but it decides what that member's equipment brings.
            is_doubtful=new.is_doubtful or self._is_doubtful_without(after, untouched),
            habits=new.exposure.doubt_of_gain(old.exposure, float(settled_eur.sum()) * years),
        )

    def venture(
        self,
        steps: Mapping[str, Scenario],
        progress: Progress = silent,
        before: Scenario | None = None,
        lean: Lean | None = None,
        both_years: bool = True,
    ) -> Venture:
        """`steps` has, for each kind in turn, the scenario once that kind is bought too."""
        start = before = before or self.scenario
        effects = {}
        for kind, after in steps.items():
            effects[kind] = self.effect(after, progress, before, lean, both_years)
            before = after
        return Venture(purchases(before, beyond=start), parties_of(before), effects)

    def leans(self, effect: EditEffect) -> tuple[Lean, ...]:
        """The ends of the estimates' ranges, where enough is estimated to matter."""
        return LEANS if effect.is_doubtful else ()

    def _is_doubtful_without(self, scenario: Scenario, member_ids: list[str]) -> bool:
        if not member_ids or not scenario.tables:
            return False
        rest = remove_members(scenario, member_ids)
        if not any(any(member.series_used()) for member in rest.members):
            return False
        rest = over_period_of(scenario, rest)
        return self._memo(("doubt", _digest(rest)), lambda: Stages(rest).estimated().doubt) > NOTICEABLE_DOUBT

    def _paid(self, scenario: Scenario, lean: Lean | None, progress: Progress) -> _Paid:
        def work() -> _Paid:
            if not scenario.members:
                return _Paid(pd.DataFrame(columns=["today_eur", "in_community_eur"], dtype=float), 0.0, 0.0, 0.0, False)
            found = evaluate(scenario, progress, self._stages, lean=lean)
            return _Paid(
                members=found.members[["today_eur", "in_community_eur"]],
                community_eur=-max(found.bills.balance_eur, 0.0),
                wear_eur=float(found.wear_eur.sum()),
                shared_kwh=found.bills.shared_kwh,
                is_doubtful=found.is_doubtful,
                exposure=Exposure.of(scenario, found.totals(), found.habits),
            )

        return self._memo(("paid", _digest(scenario), lean), work)


def _digest(scenario: Scenario) -> str:
    return scenario.digest(exclude={"name", "description", "lineage", "earlier_terms"})
