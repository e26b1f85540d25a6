"""The few numbers that a study keeps of each run."""

from __future__ import annotations

import contextlib

from engine.core.messages import InputError
from engine.core.progress import Progress, silent
from engine.evaluation.outlook import Outlook, outlook
from engine.evaluation.stages import Stages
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
    "sharing_saving_eur",
    "equipment_gain_eur",
    "purchase_gain_eur",
)
GRID_STRAIN = "grid_strain"  # the largest share of a limit that is used; above 1 the grid is overloaded
_COLLAPSE_STRAIN = 99.0  # stands for a flow without a solution, as figures must be finite
_SUMMED = ["in_community_eur", "generation_kwh", "today_eur", "plan_saving_eur", "plan_cost_eur"]


def key_figures(scenario: Scenario, progress: Progress = silent) -> dict[str, float]:
    """FIGURES for the whole community, from the scenario's own way of sharing and the bills of the first page.

    Under keys nothing is optimised: the purchase cost is that of supplier and community energy, and the gap is 0.
    """
    if not scenario.members:  # a draw in which nobody joins
        return dict.fromkeys(FIGURES, 0.0)
    return _figures_of(outlook(scenario, progress))


def draw_figures(base: Scenario, drawn: Scenario, progress: Progress = silent) -> dict[str, float]:
    """`key_figures` of a survey draw, and GRID_STRAIN unless there is no grid to check."""
    from engine.evaluation.grid_cases import strain_of_draw

    evaluation = outlook(drawn, progress) if drawn.members else None
    figures = _figures_of(evaluation) if evaluation else key_figures(drawn)
    with contextlib.suppress(InputError):
        strain = strain_of_draw(Stages(base), evaluation.stages if evaluation else None)
        figures[GRID_STRAIN] = round(min(strain, _COLLAPSE_STRAIN), 4)
    return figures


def _figures_of(evaluation: Outlook) -> dict[str, float]:
    found = vars(evaluation.outcome) | evaluation.members[_SUMMED].sum().to_dict()
    found |= evaluation.steps[["sharing_saving_eur", "equipment_gain_eur", "purchase_gain_eur"]].sum().to_dict()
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
