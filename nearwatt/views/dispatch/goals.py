"""The three goals side by side, each with a button that adopts it."""

from __future__ import annotations

import math
from functools import partial

import streamlit as st

from engine.core.messages import mark
from engine.evaluation.goals import GOALS, GoalComparison, compare_goals, with_goal
from engine.evaluation.pipeline import Evaluation
from engine.scenario import Scenario
from engine.scenario.dispatch import Goal
from nearwatt.charts import dispatch as charts
from nearwatt.text.answer import decimals
from nearwatt.text.i18n import eur, md, percent, t
from nearwatt.text.terms import period
from nearwatt.ui import results, widgets

WORTH_TELLING = 0.001  # a gain below this share of all bills is no reason to change anything

_WHAT_IT_DOES: dict[Goal, str] = {
    "own-use": mark("Stores the house's surplus and covers its demand. It sees no prices."),
    "own-bill": mark("Each battery and load lowers its owner's bill: prices, time windows and peaks."),
    "community": mark("All work for the lowest total, and batteries may supply neighbours."),
}


def comparison(scenario: Scenario, foresight: bool) -> GoalComparison:
    def evaluated(variant: Scenario) -> Evaluation:
        if variant.dispatch.sees_prices:
            variant = variant.replace(dispatch=variant.dispatch.replace(foresight=foresight))
        return results.evaluation(variant, first_answer=False)

    return compare_goals(scenario, evaluated)


def in_words(optimum: GoalComparison, controlled: GoalComparison) -> None:
    goal = max(GOALS, key=controlled.gain_eur)
    own_use, gain_eur = controlled.evaluations["own-use"], controlled.gain_eur(goal)
    most_eur = max(map(optimum.gain_eur, GOALS))
    places, little_eur = decimals(most_eur), WORTH_TELLING * own_use.members["in_community_eur"].abs().sum()
    values = {"period": period(own_use.grid), "most": eur(most_eur, places)}
    if gain_eur > little_eur:
        sentence = md(
            "With the goal **“{goal}”**, a real controller saves **{gain}** {period} against own use. "
            "Perfect foresight would save {most}.",
            goal=t(GOALS[goal]),
            gain=eur(gain_eur, places),
            **values,
        )
    else:
        sentence = md(
            "**Own use is good enough here.** A real controller gains next to nothing by another goal, "
            "and perfect foresight {most} {period}.",
            **values,
        )
    st.markdown(sentence)


def cards(scenario: Scenario, compared: GoalComparison) -> None:
    """The figures are those that every page shows once the goal is adopted."""
    for column, (goal, evaluation) in zip(
        st.columns(len(GOALS), gap="xsmall"), compared.evaluations.items(), strict=True
    ):
        with column.container(border=True, height="stretch", gap="xsmall", key=f"goal-{goal}"):
            paid_eur = evaluation.members["in_community_eur"].sum()
            st.markdown(f"**{t(GOALS[goal])}**")
            st.caption(t(_WHAT_IT_DOES[goal]))
            st.space("stretch")
            widgets.metric("in_community_eur", eur(paid_eur, decimals(paid_eur)))
            if goal == scenario.dispatch.goal:
                st.button(t("In use"), icon=":material/check:", disabled=True, key=f"adopt-{goal}", width="stretch")
            else:
                widgets.edit_button(
                    t("Use this goal"), partial(with_goal, goal=goal), key=f"adopt-{goal}", width="stretch"
                )


def picture(optimum: GoalComparison, controlled: GoalComparison) -> None:
    widgets.chart(charts.gains(optimum, controlled), "dispatch-gains")


def method(optimum: GoalComparison) -> None:
    st.markdown(
        t(
            "Perfect foresight knows the whole period in advance. The real controller knows the prices up to the end "
            "of tomorrow, what its meters read now, and the last seven days. “Is it worth it?” always uses the "
            "controller."
        )
    )
    st.markdown(
        t("Every answer is settled by the real keys and bills. Where a simpler goal does better, its run is kept.")
    )
    proofs: dict[Goal, str] = {
        "own-bill": mark("Proven: no run lowers the owners' bills alone by more than another {gap} ({amount})."),
        "community": mark("Proven: no run lowers the community's bill by more than another {gap} ({amount})."),
    }
    for goal, template in proofs.items():
        found = results.dispatched(optimum.evaluations[goal].scenario, alone=goal == "own-bill")
        if found.gap is not None and found.cost_eur is not None and found.lower_bound_eur is not None:
            # Rounded up, so that the figures shown are proven too.
            gap, gap_eur = math.ceil(found.gap * 10_000) / 10_000, math.ceil(found.cost_eur - found.lower_bound_eur)
            st.markdown(md(template, gap=percent(gap, 2), amount=eur(gap_eur)))
