"""“Is it worth it?” over a range of sizes.

`sizing_curve` does the slow part, and no cost plays a role in it. `SizingCurve.verdict` then takes no time.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.advice.appraisal import FORESIGHT, Bench, EditEffect, has_foresight
from engine.advice.projects import UNITS, Project, Trial
from engine.core.messages import Caution, InputError, Message, by_weight, joined
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Floats
from engine.evaluation.doubt import Doubt
from engine.evaluation.finance import Appraisal, appraise
from engine.evaluation.pipeline import covers_a_year
from engine.meters.estimate import Lean
from engine.profiles.align import choose_grid, over_period_of
from engine.scenario import Scenario
from engine.scenario.billing import Costs, Investment
from engine.scenario.parties import Party, parties_of
from engine.scenario.planned import is_steerable

# Shares of the largest size, closer together where the benefit bends most. Batteries that see prices are slow to solve.
_MANY_SHARES = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0)
_FEW_SHARES = (0.1, 0.2, 0.3, 0.4, 0.6, 1.0)
_ROUND_SIZES = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
_KWH_PER_KWP = 1000.0
LARGEST_SIZE = 1e6
_BEYOND_PRESENT = 1.5  # times the present size, so that the curve shows what more would bring
_LEAST_RANGE = 10.0  # kWp or kWh: a usual house's equipment is always among the sizes


@dataclass(frozen=True)
class _Reach:
    """The largest size to try, by the demand that it serves."""

    pv_years: float  # PV yields this many years' demand in one
    battery_days: float  # a battery holds this many days' demand


_FOR_A_HOUSE = _Reach(pv_years=4, battery_days=1.5)
_FOR_A_COMMUNITY = _Reach(pv_years=1, battery_days=0.4)  # less, as members may have equipment of their own


@dataclass(frozen=True, eq=False)
class Verdict:
    """Every size that was tried, smallest first, and the answer in words."""

    options: tuple[Appraisal, ...]
    best: Appraisal  # the highest net present value, which may be below zero
    answer: Message
    is_open: bool = False  # the error of estimated data could reverse the answer, so none is given

    @property
    def pays(self) -> bool:
        return self.best.pays and not self.is_open

    def table(self) -> pd.DataFrame:
        """One row per size: size, cost_eur, benefit_eur, npv_eur, irr and payback_years (NaN for never)."""
        names = ("size", "cost_eur", "benefit_eur", "npv_eur", "irr", "payback_years")
        return pd.DataFrame([{name: getattr(option, name) for name in names} for option in self.options], dtype=float)


@dataclass(frozen=True, eq=False)
class SizingCurve:
    """What each size brings its payer in the settled year, against having none; or everyone, if `for_everyone`."""

    project: Project
    sizes: Floats  # kWp or kWh
    benefit_eur: Floats
    others_eur: Floats  # what everyone else gains on top; zeros if that is counted in the benefit
    present_size: float  # what the member has now; among the sizes if above 0
    for_everyone: bool
    view: Message
    notes: tuple[Message, ...]
    # Where much data is estimated: the benefit with the estimates at the ends of their ranges, (ends, sizes).
    possible_eur: Floats | None = None
    fills_roof: bool = False  # with the largest size
    first_year_eur: Floats | None = None  # None: as in the settled year
    payer: Party | None = None
    payer_eur: Floats | None = None  # where everyone's gain counts: the payer's own, (settled and first year, sizes)
    habits: tuple[Doubt, ...] = ()  # for each size: factors on its benefit

    @property
    def unit(self) -> str:
        return UNITS[self.project.equipment]

    def verdict(self, assumptions: Investment) -> Verdict:
        costs = getattr(assumptions, self.project.equipment)
        first_eur = self.benefit_eur if self.first_year_eur is None else self.first_year_eur
        cases = zip(self.sizes.tolist(), self.benefit_eur.tolist(), first_eur.tolist(), strict=True)
        options = tuple(appraise(size, eur, costs, assumptions, first) for size, eur, first in cases)
        best = max(options, key=lambda option: option.npv_eur)
        doubt = self._on_estimates(options, best, costs, assumptions)
        if doubt and doubt[0]:
            return Verdict(options, best, doubt[1], is_open=True)
        if best.npv_eur > 0 and best.payback_years is not None:
            answer = Message(
                "It is worth it. The best size is {size:,.6g} {unit}, which pays back in {years:.1f} years.",
                size=best.size,
                unit=self.unit,
                years=best.payback_years,
            )
            if best is options[-1] and self.fills_roof:
                answer = Message("{answer} {more}", answer=answer, more=Message("That is all that the roof takes."))
            elif best is options[-1]:
                more = Message("The best size is the largest that was tried. A larger one may be better still.")
                answer = Message("{answer} {more}", answer=answer, more=more)
        elif best.payback_years is not None:
            answer = Message(
                "It is not worth it. The loss is smallest at {size:,.6g} {unit}, which pays back in {years:.1f} years, "
                "but it earns less than the discount rate of {rate:g} %.",
                size=best.size,
                unit=self.unit,
                years=best.payback_years,
                rate=assumptions.discount_percent,
            )
        elif any(option.payback_years is not None for option in options):
            answer = Message(
                "It is not worth it. The loss is smallest at {size:,.6g} {unit}, which never pays back. Other sizes "
                "do, but earn less than the discount rate of {rate:g} %.",
                size=best.size,
                unit=self.unit,
                rate=assumptions.discount_percent,
            )
        else:
            answer = Message(
                "It never pays back: no size earns its cost within a lifetime of {years} years.",
                years=costs.lifetime_years,
            )
        if self.habits and (close := self.habits[options.index(best)].on_verdict(best, assumptions)):
            answer = joined(answer, close)
        if best.pays and self.payer is not None and self.payer_eur is not None:
            settled_eur, first_year_eur = self.payer_eur[:, options.index(best)].tolist()
            own = appraise(best.size, settled_eur, costs, assumptions, first_year_eur)
            answer = joined(answer, on_the_payer(self.payer, own))
        if self.present_size > 0:
            answer = Message("{answer} {more}", answer=answer, more=self._on_growing(costs, assumptions))
        if doubt:
            answer = Message("{answer} {more}", answer=answer, more=doubt[1])
        return Verdict(options, best, answer)

    def _on_estimates(
        self, options: tuple[Appraisal, ...], best: Appraisal, costs: Costs, assumptions: Investment
    ) -> tuple[bool, Message] | None:
        """Whether the range could reverse the answer, and the range in words."""
        if self.possible_eur is None:
            return None
        place = options.index(best)
        possible_eur = np.vstack([self.possible_eur, self.benefit_eur])
        npv_eur = np.array(
            [
                [appraise(size, eur, costs, assumptions).npv_eur for size, eur in zip(self.sizes, row, strict=True)]
                for row in possible_eur
            ]
        )
        at_best_eur = npv_eur[:, place]
        values = {"size": best.size, "unit": self.unit, "low": at_best_eur.min(), "high": at_best_eur.max()}
        if best.npv_eur > 0:
            could_turn = at_best_eur.min() <= 0
        else:
            could_turn = npv_eur.max() > 0
        if could_turn:
            return True, Message(
                "Too much of the year is estimated to tell: it may or may not be worth it. The net present value of "
                "{size:,.6g} {unit} could be anything from EUR {low:,.0f} to {high:,.0f}. Add data of other seasons, "
                "or enter the members' yearly kWh and kWp.",
                **values,
            )
        return False, Message(
            "Part of the year is estimated, so the net present value of {size:,.6g} {unit} lies between "
            "EUR {low:,.0f} and {high:,.0f}.",
            **values,
        )

    def _on_growing(self, costs: Costs, assumptions: Investment) -> Message:
        """What exists is paid for, so an extension must earn its own cost, the base cost included."""
        larger = self.sizes > self.present_size
        gains_eur = self.benefit_eur[larger] - np.interp(self.present_size, self.sizes, self.benefit_eur)
        steps = zip((self.sizes[larger] - self.present_size).tolist(), gains_eur.tolist(), strict=True)
        extensions = [appraise(size, gain_eur, costs, assumptions) for size, gain_eur in steps]
        best = max(extensions, key=lambda extension: extension.npv_eur, default=None)
        present = {"present": self.present_size, "unit": self.unit}
        if best is None or best.npv_eur <= 0 or best.payback_years is None:
            return Message("Adding to the present {present:,.6g} {unit} does not pay at any size tried.", **present)
        return Message(
            "Adding {size:,.6g} {unit} to the present {present:,.6g} {unit} pays back in {years:.1f} years.",
            size=best.size,
            years=best.payback_years,
            **present,
        )


def sizing_curve(
    scenario: Scenario, project: Project, largest: float | None = None, progress: Progress = silent
) -> SizingCurve:
    """Evaluate the whole scenario anew for each size up to `largest`, which by default suits the demand."""
    if largest is not None and not 0.1 <= largest <= LARGEST_SIZE:
        raise InputError("The largest size must lie between 0.1 and {limit:,.0f}. Enter one.", limit=LARGEST_SIZE)
    trials = Trials(scenario, progress)
    trial, present = Trial(trials.scenario, project), trials.present
    if largest:
        largest = min(largest, trial.most_size)
    else:
        largest = trials.largest(trial)
    is_solved = trial.host is None or scenario.dispatch.sees_prices
    slow = is_solved and (project.equipment == "battery" or any(map(is_steerable, scenario.members)))
    shares = _FEW_SHARES if slow or present.is_doubtful else _MANY_SHARES
    sizes = np.array(sorted({0.0, trial.present_size, *(round(share * largest, 6) for share in shares)}))
    gains = trials.gains([trial.scenario(size) for size in sizes.tolist()], trial)
    return SizingCurve(
        project=project,
        sizes=sizes[1:],
        benefit_eur=gains.settled_eur[0, 1:],
        others_eur=gains.all_eur[1:] - gains.settled_eur[0, 1:],
        present_size=trial.present_size,
        for_everyone=trial.for_everyone,
        view=present.bills.view,
        notes=trials.notes(trial),
        possible_eur=gains.settled_eur[1:, 1:] if len(gains.settled_eur) > 1 else None,
        fills_roof=largest >= trial.most_size,
        first_year_eur=gains.first_eur[1:],
        payer=gains.payer,
        payer_eur=gains.payer_eur[:, 1:] if trial.for_everyone else None,
        habits=gains.habits[1:],
    )


def on_the_payer(payer: Party, own: Appraisal) -> Message:
    """Follows a verdict for everyone together."""
    if own.payback_years is None:
        return Message(
            "That is for everyone together. The one who pays ({payer}) never gets it back at these prices.",
            payer=payer.label,
        )
    return Message(
        "That is for everyone together. The one who pays ({payer}) gets it back in {years:.1f} years.",
        payer=payer.label,
        years=own.payback_years,
    )


class TrialGains(NamedTuple):
    """A year's gain of each variant against the first. `settled_eur` and `first_eur` are of those whose gain counts."""

    payer: Party
    settled_eur: Floats  # (estimates, variants): rows after the first have estimated data at the ends of their ranges
    first_eur: Floats
    all_eur: Floats
    payer_eur: Floats  # (settled and first year, variants)
    habits: tuple[Doubt, ...]


class Trials:
    """Puts the variants of a project on the one bench."""

    def __init__(self, scenario: Scenario, progress: Progress) -> None:
        self._grid = grid = choose_grid(scenario)
        if not covers_a_year(grid):
            raise InputError(
                "An investment is judged over all seasons, but the data cover only {days:.1f} days. "
                "Add data for a full year, or extend them to one (site.full_year).",
                days=grid.days,
            )
        self._bench, self._progress = Bench(scenario), progress
        self.scenario, self.present = self._bench.scenario, self._bench.present
        self._years = grid.years

    def gains(self, variants: list[Scenario], trial: Trial) -> TrialGains:
        payer = parties_of(variants[-1])[trial.member.id]
        counted, bench = None if trial.for_everyone else payer, self._bench
        before = over_period_of(variants[-1], variants[0])  # simulated PV can make steps finer
        leans = [None, *bench.leans(bench.effect(variants[-1], silent, before, both_years=False))]
        marks = iter(itertools.pairwise(np.linspace(0, 1, len(leans) * len(variants) + 1)))

        def effect(variant: Scenario, lean: Lean | None) -> EditEffect:
            after, stage = over_period_of(variants[-1], variant), part_of(self._progress, *next(marks))
            return bench.effect(after, stage, before, lean, both_years=lean is None)

        effects = [[effect(variant, lean) for variant in variants] for lean in leans]
        return TrialGains(
            payer=payer,
            settled_eur=np.array([[each.gain_eur(counted) for each in row] for row in effects]),
            first_eur=np.array([each.first_gain_eur(counted) for each in effects[0]]),
            all_eur=np.array([each.gain_eur() for each in effects[0]]),
            payer_eur=np.array([(each.gain_eur(payer), each.first_gain_eur(payer)) for each in effects[0]]).T,
            habits=tuple(each.habits for each in effects[0]),
        )

    def largest(self, trial: Trial) -> float:
        """A round size well past the one that a year's demand can use, or all that the roof takes."""
        demand_kwh = self.present.totals()["demand_kwh"] / self._years
        served = trial.host.members if trial.host else demand_kwh.index
        if trial.member.has_demand:
            served = (trial.member.id,)
        yearly_kwh = demand_kwh[list(served)].sum()
        reach = _FOR_A_HOUSE if trial.member.has_demand else _FOR_A_COMMUNITY
        if trial.is_pv:
            wanted = yearly_kwh / _KWH_PER_KWP * reach.pv_years
        else:
            wanted = yearly_kwh / 365 * reach.battery_days
        wanted = min(max(wanted, _BEYOND_PRESENT * trial.present_size, _LEAST_RANGE), LARGEST_SIZE)
        decade = 10 ** math.floor(math.log10(wanted))
        return min(float(next(step * decade for step in _ROUND_SIZES if step * decade >= wanted)), trial.most_size)

    def notes(self, trial: Trial) -> tuple[Message, ...]:
        scenario = self.scenario
        notes: list[Message] = [note for note in self.present.notes if isinstance(note, Caution)]
        if not self._grid.is_full_year:
            notes.append(Message("The benefit of {days:.0f} days was scaled to one year.", days=self._grid.days))
        if trial.member.is_shared_battery and scenario.billing.rates.network_ct > 0:
            notes.append(
                Message("A shared battery's energy pays network charges twice, on the way in and on the way out.")
            )
        if trial.host and has_foresight(scenario):
            notes.append(Caution(FORESIGHT))
        elif trial.host and not trial.is_pv and scenario.dispatch.sees_prices:
            notes.append(
                Message("The battery is run by a controller that knows tomorrow's prices, but only past demand.")
            )
        elif trial.host and not trial.is_pv:
            notes.append(
                Message("The battery is run for own use, blind to prices and peaks. Another goal may earn more.")
            )
        return by_weight(notes)
