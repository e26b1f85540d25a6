"""The cached doors to bills and to the questions built on them."""

from __future__ import annotations

from typing import Any

from engine import economics
from engine.allocation import Unsolvable
from engine.economics import BilledFlows, Bills, FairShares, Project, Recruits, RuleComparison, SizingCurve
from engine.progress import Progress
from engine.scenario import Scenario
from nearwatt.i18n import t
from nearwatt.ui import results
from nearwatt.ui.waiting import compute, on_request
from nearwatt.views.allocation.results import allocation

_NO_EFFECT: dict[str, Any] = {"name": True, "description": True, "groups": True}
_QUICK_SHAPLEY_MEMBERS = 60


def bills_key(scenario: Scenario) -> str:
    """Covers `bills` and `rules`. The assumptions on investment play no part in it."""
    return scenario.digest(exclude=_NO_EFFECT | {"billing": {"investment"}})


def billed_flows(scenario: Scenario) -> BilledFlows:
    """The same solved market or allocation that the other pages show. An unsolvable structure raises InputError."""
    in_market = economics.basis_of(scenario) == "market"
    result = results.trading(scenario) if in_market else allocation(scenario)
    if isinstance(result, Unsolvable):
        raise economics.UnsolvableError(result.message)
    return BilledFlows(result.flows, results.alone(scenario), results.profiles(scenario).notes + result.notes)


def bills(scenario: Scenario) -> Bills:
    billed = billed_flows(scenario)
    return compute(("bills", bills_key(scenario)), lambda _: economics.bill(scenario, billed), t("Writing the bills …"))


def rules(scenario: Scenario) -> RuleComparison:
    billed = billed_flows(scenario)
    return compute(
        ("rules", bills_key(scenario)),
        lambda progress: economics.compare_rules(scenario, billed, progress),
        t("Comparing the pricing rules …"),
    )


def fair_shares(scenario: Scenario) -> FairShares | None:
    """At once for a small community. A large one gets a button, and None until the result is there."""
    billed, label = billed_flows(scenario), t("Working out fair shares …")
    unpriced = {"investment", "rule", "fixed_ct", "fees", "co2_g_per_kwh", "vat_exempt"}
    key = ("fair", scenario.digest(exclude=_NO_EFFECT | {"billing": unpriced}))

    def work(progress: Progress) -> FairShares:
        return economics.fair_shares(scenario, billed, progress=progress)

    if len(scenario.members) <= _QUICK_SHAPLEY_MEMBERS:
        return compute(key, work, label)
    return on_request(key, work, t("Work out fair shares"), label)


def sizing_curve(scenario: Scenario, project: Project, largest: float | None) -> SizingCurve | None:
    """Behind a button. Of the assumptions on investment, only a battery's power changes the curve."""
    power = scenario.billing.investment.battery_kw_per_kwh if project.equipment == "battery" else None
    return on_request(
        ("sizing", bills_key(scenario), project, largest, power),
        lambda progress: economics.sizing_curve(scenario, project, largest, progress),
        t("Try the sizes"),
        t("Simulating a year for each size …"),
    )


def recruits(scenario: Scenario, community_id: str | None) -> Recruits | None:
    """Behind a button."""
    return on_request(
        ("recruits", bills_key(scenario), community_id),
        lambda progress: economics.compare_recruits(scenario, community_id, progress),
        t("Try each newcomer"),
        t("Simulating each newcomer …"),
    )
