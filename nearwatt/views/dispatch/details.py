"""One level down: who pays for a goal, one day, and each battery's year."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.billing.marginal import member_prices
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import listed
from engine.evaluation.goals import ACCOUNT, GOALS, GoalComparison
from engine.scenario import Scenario
from engine.scenario.dispatch import Goal
from engine.scenario.planned import is_steerable
from nearwatt.charts import dispatch as charts
from nearwatt.text.answer import decimals
from nearwatt.text.i18n import eur, kwh, md, t
from nearwatt.text.terms import period, short_labels
from nearwatt.ui import results, widgets
from nearwatt.views.trading.day import choose_day


def who_pays(scenario: Scenario, compared: GoalComparison) -> None:
    labels = short_labels(scenario) | {ACCOUNT: t("The community's account")}
    serving, costs_eur = compared.serving, compared.costs_eur
    owed_eur, left_eur = serving["compensation_eur"].clip(lower=0).sum(), serving["left_eur"].sum()
    places = decimals(max(owed_eur, left_eur))
    values = {"period": period(compared.evaluations["community"].grid), "left": eur(left_eur, places)}
    if compared.losers:
        sentence = md(
            "Serving the community costs some members money, against looking after their own bills: {members}. If the "
            "others pass them **{owed}** {period}, nobody is worse off, and **{left}** of gain remains.",
            members=listed(map(labels.__getitem__, compared.losers), 3),
            owed=eur(owed_eur, places),
            **values,
        )
    else:
        sentence = md(
            "Nobody loses by serving the community. Together they gain **{left}** {period}, against looking after "
            "their own bills.",
            **values,
        )
    st.markdown(sentence)
    columns = {
        t("From own use to own bills, €"): costs_eur["own-use"] - costs_eur["own-bill"],
        t("From there to the community's, €"): serving["gain_eur"],
        t("Compensation, €"): serving["compensation_eur"],
        t("That step with compensation, €"): serving["left_eur"],
    }
    table = pd.DataFrame(columns).loc[serving.sort_values("gain_eur", kind="stable").index]
    table = table[table.abs().max(axis=1) >= HALF_A_CENT_EUR]
    table.insert(0, t("Member"), table.index.map(labels))
    widgets.table(table, dict.fromkeys(columns, f"+,.{places}f"))
    st.caption(
        t(
            "Gains (+) and losses (−) include wear. Compensation is received (+) or paid (−); winners pay in "
            "proportion to their gains. It is a proposal, and on no bill."
        )
    )


def one_day(scenario: Scenario, compared: GoalComparison) -> None:
    labels = widgets.member_labels(scenario)
    steered = {member.id: labels[member.id] for member in scenario.members if is_steerable(member)}
    own_use = results.meters(compared.evaluations["own-use"].scenario)
    left, middle, right = st.columns(3)
    with left:
        row = scenario.member_ids.index(widgets.choose_member(t("Member"), steered, "dispatch-member"))
    with middle:
        when = choose_day(t("Day"), own_use.grid, "dispatch-day")
    with right:
        goal = _choose_goal(scenario, "day")
    meters = results.meters(compared.evaluations[goal].scenario)
    prices = member_prices(scenario, meters.grid)[row]
    widgets.chart(charts.day(meters, own_use, prices, row, when), "dispatch-day")


def batteries(scenario: Scenario, compared: GoalComparison) -> None:
    labels = short_labels(scenario)
    tables = {goal: results.batteries(evaluation.scenario) for goal, evaluation in compared.evaluations.items()}
    chosen = tables[scenario.dispatch.goal]
    if len(chosen):
        columns = {t("Size, kWh"): chosen["capacity_kwh"]}
        columns |= {
            t("Cycles a year: {goal}", goal=t(GOALS[goal])): table["cycles_a_year"] for goal, table in tables.items()
        }
        shown = pd.DataFrame(columns)
        shown.insert(0, t("Member"), shown.index.map(labels))
        widgets.table(shown, dict.fromkeys(columns, ",.0f") | {t("Size, kWh"): ",.6g"})
        st.caption(t("A cycle is one whole capacity taken out of the battery."))
    else:
        st.info(t("There are flexible loads, but no battery."))
    if scenario.dispatch.grid_charging and scenario.dispatch.sees_prices:
        st.markdown(
            md(
                "Batteries charge {charged} from suppliers, and {resold} of that reaches other members.",
                charged=kwh(chosen["from_supplier_kwh"].sum()),
                resold=kwh(chosen["resold_kwh"].sum()),
            )
        )
    if curtailed_kwh := results.curtailed_kwh(scenario):
        st.markdown(md("Export limits curtail {energy}.", energy=kwh(curtailed_kwh)))


def _choose_goal(scenario: Scenario, place: str) -> Goal:
    """At first the one in use; but own use is always drawn beside it."""
    goals: list[Goal] = ["own-bill", "community"]
    first = goals.index(scenario.dispatch.goal) if scenario.dispatch.goal in goals else 1
    return st.selectbox(
        t("Goal"), goals, first, format_func=lambda goal: t(GOALS[goal]), key=f"dispatch-{place}-{first}"
    )
