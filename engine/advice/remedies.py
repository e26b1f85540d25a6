"""What does change the flows: batteries under each dispatch goal, and a limit on feeding in."""

from __future__ import annotations

from dataclasses import dataclass

from engine.core.messages import Message
from engine.core.progress import Progress, part_of, silent
from engine.evaluation.goals import GOALS, with_goal
from engine.evaluation.grid_cases import can_be_steered, check_grid
from engine.evaluation.pipeline import covers_a_year, evaluate
from engine.evaluation.stages import LastResults, Memo
from engine.grid.check import GridCheck
from engine.profiles.align import choose_grid
from engine.scenario import Scenario
from engine.scenario.planned import with_home_storage
from engine.scenario.sharing import wanted_basis, with_sharing

TRIAL_BATTERY_KWH = 10.0  # a usual home battery
TRIAL_EXPORT_PERCENT = 70.0  # of the kWp: the least that an operator may impose (ElWG § 101)


@dataclass(frozen=True, eq=False)
class Remedy:
    """An edited scenario. `id` is a dispatch goal, or "export-limit"."""

    id: str
    name: Message
    scenario: Scenario
    check: GridCheck
    paid_eur: float


def try_remedies(scenario: Scenario, progress: Progress = silent, memo: Memo | None = None) -> list[Remedy]:
    """Goals and export limits hold under keys, so a distance market is tried that way.

    If there is nothing to run, the goals are tried with a battery in each house that has PV.
    """
    by_keys = scenario if wanted_basis(scenario) == "allocation" else with_sharing(scenario, "split")
    equipped = by_keys if can_be_steered(by_keys) else with_home_storage(by_keys, TRIAL_BATTERY_KWH)
    variants: dict[str, tuple[Message, Scenario]] = {}
    if can_be_steered(equipped):
        variants = {goal: (Message(name), with_goal(equipped, goal)) for goal, name in GOALS.items()}
    if any(plant.pv_kwp for member in scenario.members for plant in member.plants):
        limited = by_keys.replace(dispatch=by_keys.dispatch.replace(export_limit_percent=TRIAL_EXPORT_PERCENT))
        variants["export-limit"] = Message("Export limit of {share:g} %", share=TRIAL_EXPORT_PERCENT), limited
    memo, remedies = memo or LastResults(), []
    for number, (remedy_id, (name, variant)) in enumerate(variants.items()):
        stage = part_of(progress, number / len(variants), (number + 1) / len(variants))
        evaluation = evaluate(variant, part_of(stage, 0, 0.5), memo, covers_a_year(choose_grid(variant)))
        check = check_grid(evaluation.stages, "plan", part_of(stage, 0.5, 1))
        remedies.append(Remedy(remedy_id, name, variant, check, evaluation.paid_eur))
    return remedies
