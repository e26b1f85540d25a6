"""One member's energy in one quarter hour, followed through its communities."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
import streamlit as st

from engine.allocation import Unsolvable
from engine.allocation.terms import memberships, overlaps
from engine.allocation.trace import Stop, Trace, telling_step, trace_step
from engine.core.timegrid import TimeGrid
from engine.scenario import Scenario
from nearwatt.charts.allocation import sankey
from nearwatt.text.allocation_terms import QUANTITIES, community_colours
from nearwatt.text.i18n import date_format, kwh, md, t
from nearwatt.text.terms import TERMS
from nearwatt.ui import results, widgets

# What it is, how it is worked out, and the kWh.
_Line = tuple[str, str, float]


def show(scenario: Scenario) -> None:
    alone, joined = results.meters(scenario), memberships(scenario.communities)
    labels = {name: label for name, label in widgets.member_labels(scenario).items() if name in joined}
    left, middle, right = st.columns(3)
    with left:
        first = next(iter(overlaps(scenario.communities)), None)
        member_id = widgets.choose_member(t("Member"), labels, "allocation-traced", first)
    # The suggested time stays while members and algorithms are compared.
    start = st.session_state.setdefault(f"allocation-step-{hash(alone.grid)}", telling_step(alone, member_id))
    with middle:
        steps = _steps_of_a_day(alone.grid, start)
    with right:
        step = _choose_step(alone.grid, steps, start)
    traces = trace_step(scenario, alone, member_id, step)
    if isinstance(traces, Unsolvable):
        return
    label = scenario.member(member_id).label
    active = [trace for trace in traces if trace.metered_kwh > 0]
    if not active:
        st.info(md("The meter of {name} sees neither demand nor generation at this time. Choose another.", name=label))
    for trace in active:
        st.markdown(_in_words(trace, label))
        widgets.chart(sankey(trace, label, community_colours(scenario)), f"allocation-sankey-{trace.is_demand}")
        table = pd.DataFrame(_arithmetic(trace), columns=[t("Community"), t("What happens"), t("Calculation"), "kWh"])
        widgets.table(table, {"kWh": ",.3f"}, height="content")
    st.caption(
        t("Allocation sees what the meter sees: demand and generation after own use and the member's own battery.")
    )


def _steps_of_a_day(grid: TimeGrid, start: int) -> list[int]:
    first, last, suggested = (grid.local[at].date() for at in (0, -1, start))
    day = st.date_input(t("Day"), suggested, first, last, key=f"allocation-day-{first}-{last}", format=date_format())
    days = grid.local.tz_localize(None).normalize()
    return np.flatnonzero(days == pd.Timestamp(day or suggested)).tolist() or [start]


def _choose_step(grid: TimeGrid, steps: list[int], start: int) -> int:
    """By clock time, so that it stays when the day changes. The hour that autumn repeats also names its zone."""
    by_time: dict[str, int] = {}
    for step in steps:
        time = f"{grid.local[step]:%H:%M}"
        by_time[f"{time} {grid.local[step]:%Z}" if time in by_time else time] = step
    key, suggested = "allocation-time", f"{grid.local[start]:%H:%M}"
    if st.session_state.get(key) not in by_time:
        st.session_state[key] = suggested if suggested in by_time else next(iter(by_time))
    return by_time[st.selectbox(t("Starting at"), list(by_time), key=key)]


def _in_words(trace: Trace, name: str) -> str:
    return md(
        "**The consumer's view:** {name} needs {metered}. Its communities cover {shared}, and {left} comes from "
        "the supplier."
        if trace.is_demand
        else "**The producer's view:** {name} feeds in {metered}. Its communities use {shared}, and {left} goes to "
        "the supplier.",
        name=name,
        metered=kwh(trace.metered_kwh, 3),
        shared=kwh(trace.shared_kwh, 3),
        left=kwh(trace.left_kwh, 3),
    )


def _arithmetic(trace: Trace) -> Iterator[tuple[str, str, str, float]]:
    yield "", t("At the meter"), "", trace.metered_kwh
    for number, stop in enumerate(trace.stops):
        if number and trace.algorithm != "split":
            before = trace.stops[number - 1]
            how = t(
                "{brought:,.3f} − {shared:,.3f}, left by {name}",
                brought=before.brought_kwh,
                shared=before.shared_kwh,
                name=before.community_id,
            )
        else:
            how = t("{metered:,.3f} × {factor:.0%} taking part", metered=trace.metered_kwh, factor=stop.factor)
        yield stop.community_id, t("Brought in"), how, stop.brought_kwh
        yield from ((stop.community_id, *line) for line in (_covering(stop) if trace.is_demand else _selling(stop)))
    left = QUANTITIES["residual_demand" if trace.is_demand else "surplus"].name
    how = t("{metered:,.3f} − {shared:,.3f} in all communities", metered=trace.metered_kwh, shared=trace.shared_kwh)
    yield "", left, how, trace.left_kwh


def _covering(stop: Stop) -> Iterator[_Line]:
    yield t("The community's generation"), t("{share:.0%} renewable", share=stop.renewable_share), stop.generation_kwh
    if stop.key_share is None:
        yield t("The community's demand"), "", stop.demand_kwh
    if stop.operator:
        yield _first_stage(stop)
    pool_kwh = stop.operator.allotted_kwh if stop.operator else stop.generation_kwh
    if stop.key_share is None:
        among_kwh = stop.operator.demand_kwh if stop.operator else stop.demand_kwh
        how = _by_demand(pool_kwh, stop.brought_kwh, among_kwh)
    elif stop.operator:
        how = t(
            "{pool:,.3f} × key {key:.2%} ÷ {keys:.2%}", pool=pool_kwh, key=stop.key_share, keys=stop.operator.key_share
        )
    else:
        how = t("{pool:,.3f} × key {key:.2%}", pool=pool_kwh, key=stop.key_share)
    yield QUANTITIES["self_coverage"].name, _at_most(how, stop.brought_kwh), stop.shared_kwh


def _first_stage(stop: Stop) -> _Line:
    operator = stop.operator
    assert operator is not None
    if operator.key_share is None:
        how = _by_demand(stop.generation_kwh, operator.demand_kwh, stop.demand_kwh)
    else:
        how = t("{pool:,.3f} × key {key:.2%}", pool=stop.generation_kwh, key=operator.key_share)
    if operator.key_share is None or operator.capped:
        how = _at_most(how, operator.demand_kwh)
    return t("To the grid operator {name}", name=operator.name).strip(), how, operator.allotted_kwh


def _selling(stop: Stop) -> Iterator[_Line]:
    yield t("The community's generation"), "", stop.generation_kwh
    yield t("Used by its consumers"), t("of {demand:,.3f} demand", demand=stop.demand_kwh), stop.covered_kwh
    how = t(
        "{used:,.3f} × {own:,.3f} ÷ {all:,.3f} generation",
        used=stop.covered_kwh,
        own=stop.brought_kwh,
        all=stop.generation_kwh,
    )
    yield TERMS["sold_local_kwh"].name, how if stop.generation_kwh else "", stop.shared_kwh


def _by_demand(pool_kwh: float, own_kwh: float, all_kwh: float) -> str:
    if not all_kwh:
        return t("no demand")
    return t("{pool:,.3f} × {own:,.3f} ÷ {all:,.3f} demand", pool=pool_kwh, own=own_kwh, all=all_kwh)


def _at_most(how: str, limit_kwh: float) -> str:
    return t("{calculation}, at most {limit:,.3f}", calculation=how, limit=limit_kwh)
