"""The few numbers that a study keeps of each run."""

from __future__ import annotations

from engine.market import trade
from engine.outcome import compare_with_alone
from engine.profiles import build_profiles
from engine.progress import Progress, part_of, silent
from engine.scenario import Scenario
from engine.standalone import standalone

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
)


def key_figures(scenario: Scenario, progress: Progress = silent) -> dict[str, float]:
    """Solve the market, and return FIGURES for the whole community and period, in the energy-only view."""
    if not scenario.members:  # a draw in which nobody joins
        return dict.fromkeys(FIGURES, 0.0)
    profiles = build_profiles(scenario, part_of(progress, 0, 0.2))
    result = trade(scenario, profiles, progress=part_of(progress, 0.2, 0.95))
    outcome = compare_with_alone(scenario, result.flows, standalone(scenario, profiles), result.tariff.price_ct)
    found = vars(outcome) | {"purchase_cost_eur": result.purchase_cost_eur, "gap": result.gap}
    found |= outcome.members[["in_community_eur", "generation_kwh"]].sum().to_dict()
    # Rounding hides the last bits, which differ between processors.
    return {name: round(float(found[name]), 6) + 0.0 for name in FIGURES}
