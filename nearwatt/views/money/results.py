"""The questions that are built on the bills."""

from __future__ import annotations

from functools import partial

from engine.advice.fairness import FairShares, RuleComparison, compare_rules, fair_shares
from engine.advice.joint_sizing import JointSizing, size_together
from engine.advice.projects import Project
from engine.advice.sizing import SizingCurve, sizing_curve
from engine.core.progress import Progress
from engine.evaluation.pipeline import Evaluation
from engine.scenario import Scenario
from engine.scenario.billing import Investment
from nearwatt.text.i18n import t
from nearwatt.ui import results
from nearwatt.ui.waiting import compute, on_request

_QUICK_SHAPLEY_MEMBERS = 60


def rules(scenario: Scenario) -> RuleComparison:
    def work(evaluation: Evaluation, progress: Progress) -> RuleComparison:
        return compare_rules(evaluation.stages.priced, evaluation.billed_flows(), progress)

    return results.derived(scenario, "rules", work, t("Comparing the pricing rules …"))


def fair_shares_of(scenario: Scenario) -> FairShares | None:
    """At once for a small community. A large one gets a button, and None until the result is there."""
    # The shares do not depend on the internal price, so trying one does not work them out anew.
    unpriced = scenario.replace(billing=scenario.billing.replace(rule=None, fixed_ct=None))
    evaluation, key, label = results.evaluation(scenario), results.key(unpriced, "fair"), t("Working out fair shares …")

    def work(progress: Progress) -> FairShares:
        return fair_shares(evaluation.stages.priced, evaluation.billed_flows(), progress=progress)

    if len(scenario.members) <= _QUICK_SHAPLEY_MEMBERS:
        return compute(key, work, label)
    return on_request(key, work, t("Work out fair shares"), label)


def sizing_curve_of(scenario: Scenario, project: Project, largest: float | None) -> SizingCurve | None:
    """Behind a button."""
    scenario = _without_costs(scenario)
    return on_request(
        results.key(scenario, "sizing", project, largest),
        partial(sizing_curve, scenario, project, largest),
        t("Try the sizes"),
        t("Simulating a year for each size …"),
    )


def joint_sizing(scenario: Scenario, project: Project) -> JointSizing | None:
    """Behind a button."""
    scenario = _without_costs(scenario)
    return on_request(
        results.key(scenario, "joint sizing", project),
        partial(size_together, scenario, project),
        t("Try the sizes"),
        t("Simulating a year for each size …"),
    )


def _without_costs(scenario: Scenario) -> Scenario:
    """Of the assumptions on investment, only a battery's power changes what a size brings."""
    power = Investment(battery_kw_per_kwh=scenario.billing.investment.battery_kw_per_kwh)
    return scenario.replace(billing=scenario.billing.replace(investment=power))
