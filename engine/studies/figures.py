"""The few numbers that a study keeps of each run."""

from __future__ import annotations

from engine.economics import evaluate
from engine.progress import Progress, silent
from engine.scenario import Scenario

FIGURES = (
    "saving_eur",
    "consumers_saving_eur",
    "producers_gain_eur",
    "in_community_eur",
    "self_sufficiency",
    "export_kwh",
    "traded_kwh",
    "generation_kwh",
    "purchase_cost_eur",
    "gap",
    "today_eur",
    "plan_saving_eur",
    "plan_cost_eur",
    "covered_share",
)
_SUMMED = ["in_community_eur", "generation_kwh", "today_eur", "plan_saving_eur", "plan_cost_eur"]


def key_figures(scenario: Scenario, progress: Progress = silent) -> dict[str, float]:
    """FIGURES for the whole community and period, from the scenario's own way of sharing and its own bills.

    Under keys nothing is optimised: the purchase cost is that of supplier and community energy, and the gap is 0.
    """
    if not scenario.members:  # a draw in which nobody joins
        return dict.fromkeys(FIGURES, 0.0)
    evaluation = evaluate(scenario, progress)
    found = vars(evaluation.outcome) | evaluation.members[_SUMMED].sum().to_dict()
    found["covered_share"] = evaluation.covered_share
    if evaluation.bills.basis == "market":
        market = evaluation.stages.market()
        found |= {"purchase_cost_eur": market.purchase_cost_eur, "gap": market.gap}
    else:
        lines = evaluation.bills.in_community
        found["purchase_cost_eur"] = lines["supplier_energy_eur"].sum() + lines["community_energy_eur"].sum()
        found["gap"] = 0.0
    # Rounding hides the last bits, which differ between processors.
    return {name: round(float(found[name]), 6) + 0.0 for name in FIGURES}
