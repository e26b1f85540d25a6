"""One member's day."""

from __future__ import annotations

from datetime import date

import streamlit as st

from engine.core.timegrid import TimeGrid
from engine.evaluation.pipeline import Evaluation
from engine.market import MarketResult
from engine.scenario import Scenario
from nearwatt.charts.trading import member_day
from nearwatt.text.i18n import date_format, t
from nearwatt.ui import widgets


def choose_day(label: str, grid: TimeGrid, key: str) -> date:
    """A day of the period, at first the one nearest to midsummer."""
    first, last = grid.local[0].date(), grid.local[-1].date()
    start = min(max(date(first.year, 6, 21), first), last)
    return st.date_input(label, start, first, last, key=f"{key}-{first}-{last}", format=date_format()) or start


def show(scenario: Scenario, result: MarketResult, evaluation: Evaluation) -> None:
    prosumer = next((member.id for member in scenario.members if member.role == "prosumer"), None)
    left, right, _ = st.columns(3)
    with left:
        member_id = widgets.choose_member(t("Member"), widgets.member_labels(scenario), "day-member", prosumer)
    with right:
        when = choose_day(t("Day"), result.flows.grid, "day")
    widgets.chart(member_day(result.flows, scenario.member_ids.index(member_id), when), "member-day")
    st.caption(
        t(
            "Above the line: where the electricity comes from. Below: what is stored, sold or exported. "
            "After figure 3 of the paper."
        )
    )
