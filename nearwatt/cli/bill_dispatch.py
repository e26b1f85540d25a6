"""The part of `nearwatt bill` on how batteries and flexible loads run."""

from __future__ import annotations

import argparse
from typing import Any

import pandas as pd

from engine.core.messages import InputError
from engine.evaluation.battery_use import curtailed_kwh
from engine.evaluation.goals import ACCOUNT, GOALS, compare_goals, cost_eur, with_goal, without_foresight
from engine.evaluation.pipeline import Evaluation, evaluate
from engine.scenario import Scenario
from nearwatt.cli.common import Answer, progress_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("batteries and flexible loads under keys (default: the scenario's)")
    group.add_argument("--goal", choices=list(GOALS), help="what they work for")
    switch = argparse.BooleanOptionalAction
    group.add_argument("--grid-charging", action=switch, help="batteries may charge more than a surplus")
    group.add_argument("--foresight", action=switch, help="the optimum; without it, what a real controller gets")
    group.add_argument("--goals", action="store_true", help="compare the goals, and show who would pay whom")


def with_settings(scenario: Scenario, args: argparse.Namespace) -> Scenario:
    given = {
        name: value for name in ("goal", "grid_charging", "foresight") if (value := getattr(args, name)) is not None
    }
    return scenario.replace(dispatch=scenario.dispatch.replace(**given))


def on_dispatch(evaluation: Evaluation) -> Answer:
    """Nothing on the distance market, which has an objective of its own."""
    if evaluation.invoiced.basis == "market":
        return {}, []
    settings, stages = evaluation.scenario.dispatch, evaluation.stages
    batteries, blocks = stages.batteries(), []
    fields: dict[str, Any] = settings.model_dump(include={"goal", "grid_charging", "foresight"})
    fields |= {
        "cost_eur": cost_eur(evaluation),
        "curtailed_kwh": curtailed_kwh(stages.equipped(), stages.meters()),
        "resold_kwh": float(batteries["resold_kwh"].sum()),
        "batteries": batteries.to_dict("index"),
    }
    if settings.sees_prices:
        alone, together = stages.dispatched_alone(), stages.dispatched()
        fields |= {"alone_cost_eur": alone.cost_eur, "alone_lower_bound_eur": alone.lower_bound_eur}
        fields |= {"alone_solve_seconds": alone.seconds, "solve_seconds": together.seconds}
        judged = together if settings.goal == "community" else alone
        if settings.goal == "community":
            # With nothing to run there is only one answer, and it is its own bound.
            bound_eur = fields["cost_eur"] if together.cost_eur is None else together.lower_bound_eur
            fields |= {"lower_bound_eur": bound_eur, "gap": 0.0 if together.cost_eur is None else together.gap}
        if judged.gap is not None:
            blocks.append(f"Goal         {GOALS[settings.goal]}: proven within {judged.gap:.2%} of the lowest possible")
    if fields["curtailed_kwh"]:
        blocks.append(f"Curtailed    {fields['curtailed_kwh']:,.0f} kWh")
    shown = batteries[["capacity_kwh", "discharged_kwh", "cycles_a_year"]]
    return {"dispatch": fields}, [*([shown] if len(shown) else []), *blocks]


def on_goals(evaluation: Evaluation) -> Answer:
    if evaluation.invoiced.basis == "market":
        raise InputError("The distance market has an objective of its own. Compare goals with --basis allocation.")
    scenario, memo = evaluation.scenario, evaluation.stages.memo

    def evaluated(variant: Scenario) -> Evaluation:
        if variant == scenario:
            return evaluation
        return evaluate(variant, progress_line(GOALS[variant.dispatch.goal]), memo)

    optimum = compare_goals(scenario.replace(dispatch=scenario.dispatch.replace(foresight=True)), evaluated)
    controlled = compare_goals(without_foresight(with_goal(scenario, "community")), evaluated)
    table = pd.DataFrame(
        {
            "cost_eur": {goal: cost_eur(optimum.evaluations[goal]) for goal in GOALS},
            "gain_eur": {goal: optimum.gain_eur(goal) for goal in GOALS},
            "controller_gain_eur": {goal: controlled.gain_eur(goal) for goal in GOALS},
        }
    )
    serving = (optimum if scenario.dispatch.foresight else controlled).serving
    members, account = serving.drop(index=ACCOUNT), serving.loc[ACCOUNT]
    fields = {
        "goals": table.to_dict("index"),
        "serving": {"members": members.to_dict("index"), "account": account.to_dict()},
    }
    words = "Above: what serving the community changes against each owner's bill, and the compensation for it."
    return fields, [table, serving.rename(index={ACCOUNT: "(the account)"}), words]
