"""What changes the flows, their course over the period, and the room for more PV."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from engine.advice.remedies import try_remedies
from engine.evaluation.grid_cases import can_be_steered
from engine.grid.check import GridCheck
from engine.grid.hosting import pv_headroom
from engine.scenario import Scenario
from nearwatt.charts import grid as charts
from nearwatt.text import grid as words
from nearwatt.text.i18n import md, t
from nearwatt.ui import results, session, widgets
from nearwatt.ui.waiting import compute, on_request
from nearwatt.views.grid.checks import Checks


def changes(scenario: Scenario, checks: Checks) -> None:
    st.markdown(t(words.TRADING_MOVES_NOTHING))
    columns = words.named(checks)
    widgets.table(pd.DataFrame(words.comparison(columns), columns=[" ", *columns]), {}, height="content")
    if not can_be_steered(scenario) and not any(member.plants for member in scenario.members):
        return
    st.subheader(t("What would help?"), anchor=False)
    st.markdown(md(words.remedies_in_brief(scenario)))
    work = partial(try_remedies, scenario, memo=results.memo())
    remedies = on_request(
        results.key(scenario, "grid-remedies"), work, t("Try them"), t("Calculating the power flow …")
    )
    if not remedies:
        return
    table = words.remedy_table(checks["plan"], results.evaluation(scenario).paid_eur, remedies)
    widgets.table(table, {}, height="content")
    st.caption(
        t("The goals follow bills, not the grid, so they can also raise a peak. Bills leave out what batteries cost.")
    )
    with st.container(horizontal=True):
        for remedy in remedies:
            if remedy.scenario != scenario:
                widgets.edit_button(t("Adopt: {name}", name=remedy.name), partial(_adopted, remedy.scenario))


def _adopted(remedy: Scenario, newest: Scenario) -> Scenario:
    return remedy.replace(name=newest.name, description=newest.description)


def course(scenario: Scenario, checks: Checks) -> None:
    columns = words.named(checks)
    st.markdown(t("**Voltage**, from the lowest to the highest in the grid"))
    widgets.chart(charts.voltage_over_time(columns), "grid-voltage")
    st.markdown(t("**Power through the transformers**"))
    widgets.chart(charts.power_over_time(columns), "grid-power")
    plan = checks["plan"]
    steps = plan.by_step.copy()
    steps.insert(0, "time", plan.loads.grid.local)
    widgets.download_table(steps, "grid.csv", t("Download every step"))


def along_cables(scenario: Scenario, check: GridCheck, step: int) -> None:
    st.markdown(
        t("The farther a house is from its transformer, the more its voltage moves. This is the time shown above.")
    )
    figure = charts.voltage_along_cables(check, check.state_at(step), widgets.member_labels(scenario))
    widgets.chart(figure, "grid-along")


def room(scenario: Scenario, checks: Checks) -> None:
    plan, tab = checks["plan"], session.tab()
    labels = {
        name: label for name, label in widgets.member_labels(scenario).items() if name in plan.feeders.member_nodes
    }
    chosen = tab.selected if tab.selected in labels else plan.members["cable_m"].idxmax()
    widgets.mirror(
        st.selectbox,
        t("Member, or click one on the map"),
        "grid-host",
        chosen,
        lambda name: setattr(tab, "selected", name),
        options=list(labels),
        format_func=labels.__getitem__,
        width=420,
    )
    found = compute(
        results.key(scenario, "grid-room", chosen),
        lambda progress: pv_headroom(scenario, plan, chosen, progress),
        t("Trying more PV …"),
    )
    member = scenario.member(chosen)
    st.markdown(f"**{md(words.headroom(found, labels[chosen]))}**")
    if member.roof is not None:
        free_kwp = max(member.roof.max_kwp - sum(plant.pv_kwp or 0.0 for plant in member.plants), 0.0)
        st.markdown(
            t("Its roof has room for {size:,.1f} kWp more.", size=free_kwp) if free_kwp else t("Its roof is full.")
        )
    st.caption(t("On top of the plan, if nobody else adds any. Neighbours on one cable share this room."))
