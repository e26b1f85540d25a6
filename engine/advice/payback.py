"""When the PV and batteries of a plan have paid for themselves."""

from __future__ import annotations

from engine.core.progress import Progress, part_of, silent
from engine.evaluation.finance import Appraisal, appraise, outlay_eur, together
from engine.evaluation.goals import cost_eur, without_foresight
from engine.evaluation.pipeline import Evaluation, evaluate
from engine.scenario import Member
from engine.scenario.edits import replace_members
from engine.scenario.planned import with_planned_kwh, with_plants


def appraise_plan(evaluation: Evaluation, progress: Progress = silent) -> Appraisal | None:
    """Against the same community and loads without that equipment. None without any, or without a full year.

    The gain is shared among the pieces by their cost, and each then ages and ends in its own way.
    """
    if not (evaluation.plan_cost_eur and evaluation.grid.is_full_year):
        return None
    scenario, memo = without_foresight(evaluation.scenario), evaluation.stages.memo
    built = evaluation if scenario is evaluation.scenario else evaluate(scenario, part_of(progress, 0, 0.5), memo)
    unbuilt = evaluate(replace_members(scenario, map(_unbuilt, scenario.members)), part_of(progress, 0.5, 1), memo)
    gain_eur, prices = cost_eur(unbuilt) - cost_eur(built), scenario.billing.investment
    parts = []
    for column, costs in (("pv_kwp", prices.pv), ("battery_kwh", prices.battery)):
        for size in filter(None, evaluation.plan[column]):
            parts.append(appraise(size, gain_eur * outlay_eur(size, costs) / evaluation.plan_cost_eur, costs, prices))
    return together(parts)


def _unbuilt(member: Member) -> Member:
    """Planned PV is kept at a size of nothing, so that the member's place in its communities stays valid."""
    plants = [plant.replace(pv_kwp=0) if plant.pv_kwp and member.plans(plant) else plant for plant in member.plants]
    member = with_plants(member, plants)
    return with_planned_kwh(member, 0) if member.battery and member.plans(member.battery) else member
