"""The three goals side by side: what each brings, who pays for it, and what leaves nobody worse off."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.billing.peaks import peak_prices
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import mark
from engine.core.ratio import ratio
from engine.evaluation.pipeline import Evaluation
from engine.profiles.align import choose_grid
from engine.scenario import Scenario
from engine.scenario.dispatch import Goal
from engine.scenario.planned import is_steerable
from engine.scenario.sharing import wanted_basis

GOALS: dict[Goal, str] = {
    "own-use": mark("Own use"),
    "own-bill": mark("Each owner's bill"),
    "community": mark("The community's bill"),
}
QUICK_SWEEPS = 2  # enough for nine tenths of the gain
SLOW_SEARCH_STEPS = 500_000  # houses times steps; a search that is shorter ends in about a second
PEAKS_ADD = 2.0  # a price on peaks makes it three times as long
ACCOUNT = ""  # stands for the community's own account among the members' ids, none of which is empty


def with_goal(scenario: Scenario, goal: Goal) -> Scenario:
    return scenario.replace(dispatch=scenario.dispatch.replace(goal=goal))


def without_foresight(scenario: Scenario) -> Scenario:
    """As a real controller would run it. Own use needs no foresight, so such a scenario stays as it is."""
    if not scenario.dispatch.sees_prices:
        return scenario
    return scenario.replace(dispatch=scenario.dispatch.replace(foresight=False))


def quick_variant(scenario: Scenario) -> Scenario | None:
    """The scenario with a short search, for a first answer. None where the whole search is quick anyway."""
    settings = scenario.dispatch
    if not (settings.sees_prices and settings.foresight and settings.most_sweeps > QUICK_SWEEPS):
        return None
    grid = choose_grid(scenario)
    months_with_peaks = (peak_prices(scenario.billing.rates, grid, True).eur_per_kw > 0).mean()
    work = sum(map(is_steerable, scenario.members)) * grid.steps * (1 + PEAKS_ADD * months_with_peaks)
    if wanted_basis(scenario) == "market" or work < SLOW_SEARCH_STEPS:
        return None
    return scenario.replace(dispatch=settings.replace(most_sweeps=QUICK_SWEEPS))


def cost_eur(evaluation: Evaluation) -> float:
    """All bills, less the community's balance, plus wear: what the goal "community" minimises."""
    return evaluation.paid_eur + float(evaluation.wear_eur.sum())


@dataclass(frozen=True, eq=False)
class GoalComparison:
    """One scenario under each goal."""

    evaluations: dict[Goal, Evaluation]

    def gain_eur(self, goal: Goal) -> float:
        """For everyone together, against own use."""
        return cost_eur(self.evaluations["own-use"]) - cost_eur(self.evaluations[goal])

    @cached_property
    def costs_eur(self) -> pd.DataFrame:
        """A column per goal. A row per member id has its bill and wear, and the row ACCOUNT the account's loss."""
        table = pd.DataFrame(
            {
                goal: e.invoiced.passed_on().members["in_community_eur"] + e.wear_eur
                for goal, e in self.evaluations.items()
            }
        )
        table.loc[ACCOUNT] = [-evaluation.invoiced.balance_eur for evaluation in self.evaluations.values()]
        return table

    @cached_property
    def serving(self) -> pd.DataFrame:
        """What serving the community changes, against every owner looking after its own bill. Rows as in `costs_eur`.

        gain_eur            before any compensation; below zero for those who lose
        compensation_eur    received (+) or paid (-). Winners pay in proportion to their gains, and it adds up to zero
        left_eur            the gain after it, which is never below zero
        """
        gain_eur = self.costs_eur["own-bill"] - self.costs_eur["community"]
        lost_eur, won_eur = np.maximum(-gain_eur, 0), np.maximum(gain_eur, 0)
        # The goal "community" never costs more than "own-bill", so the winners can always pay.
        share = min(ratio(lost_eur.sum(), won_eur.sum()), 1.0)
        compensation_eur = lost_eur - share * won_eur
        columns = {"gain_eur": gain_eur, "compensation_eur": compensation_eur, "left_eur": gain_eur + compensation_eur}
        return pd.DataFrame(columns)

    @property
    def losers(self) -> tuple[str, ...]:
        """Those who lose by the goal "community", the biggest loss first."""
        gain_eur = self.serving["gain_eur"]
        return tuple(gain_eur[gain_eur < -HALF_A_CENT_EUR].sort_values().index)


def compare_goals(scenario: Scenario, evaluate: Callable[[Scenario], Evaluation]) -> GoalComparison:
    return GoalComparison({goal: evaluate(with_goal(scenario, goal)) for goal in GOALS})
