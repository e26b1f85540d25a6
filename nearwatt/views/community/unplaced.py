"""The first page without a map: for members who have no position, as those of an EDA report, or a lone household."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.editing.equipment import free_roof_kwp, with_roof_face
from engine.evaluation.outlook import Outlook
from engine.place.placement import place_missing
from engine.place.roofs import LEAST_KWP
from engine.scenario import Member, Scenario
from engine.scenario.members import MAX_PLANTS
from engine.scenario.planned import planned_kwp
from nearwatt.charts.members import energy_bars
from nearwatt.charts.money import month_labels
from nearwatt.text import answer
from nearwatt.text.i18n import md, t
from nearwatt.text.terms import period, short_labels
from nearwatt.ui import session, widgets
from nearwatt.views import headline
from nearwatt.views.community.card import inputs

_MOST_BARS = 40


def lacks_map(scenario: Scenario) -> bool:
    return bool(scenario.members) and all(member.lat is None for member in scenario.members)


def is_lone_household(scenario: Scenario) -> bool:
    """One that is on the map is rather the first of several."""
    return len(scenario.members) == 1 and scenario.members[0].has_demand and lacks_map(scenario)


def tools(scenario: Scenario) -> None:
    """The row above the picture."""
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center", gap="xsmall"):
        if is_lone_household(scenario):
            member = scenario.members[0]
            if not planned_kwp(member) and _has_room(member):
                inputs.button(
                    t("Plan PV on this roof"), member, "own-roof", with_roof_face, icon=":material/solar_power:"
                )
            label = t("Put it on a map, to add neighbours")
        else:
            _choose_member(scenario)
            label = t("Place them, to drag them later")
        widgets.edit_button(label, place_missing, icon=":material/map:")


def _has_room(member: Member) -> bool:
    room_kwp = free_roof_kwp(member)
    return len(member.plants) < MAX_PLANTS and (room_kwp is None or room_kwp >= LEAST_KWP)


def _choose_member(scenario: Scenario) -> None:
    """Does what a click on a pin would."""
    tab, labels = session.tab(), short_labels(scenario)
    widgets.mirror(
        st.selectbox,
        t("Open a member's card"),
        "unplaced-member",
        tab.selected if tab.selected in labels else None,
        lambda member_id: setattr(tab, "selected", member_id),
        options=list(labels),
        format_func=labels.__getitem__,
        index=None,
        placeholder=t("Open a member's card"),
        label_visibility="collapsed",
        width=320,
    )


def picture(evaluation: Outlook, height_px: int) -> None:
    """Where the energy comes from and goes: member by member, or for a single one month by month."""
    scenario = evaluation.scenario
    if len(scenario.members) == 1:
        monthly_kwh = {name: kwh[0] for name, kwh in evaluation.monthly_kwh["together"].items()}
        table = pd.DataFrame(monthly_kwh, index=month_labels(evaluation.bills.months))
    else:
        table = evaluation.totals().rename(index=short_labels(scenario))
        table = table.loc[(table["demand_kwh"] + table["generation_kwh"]).nlargest(_MOST_BARS).index]
    widgets.chart(energy_bars(table, height_px), "community-energy")
    if len(scenario.members) > _MOST_BARS:
        st.caption(t("The {count} members with the most energy.", count=_MOST_BARS))


def household_headline(evaluation: Outlook) -> None:
    """Alone there is nothing to share, so the bill and the plan are the answer."""
    today_eur = float(evaluation.members["today_eur"].sum())
    values = {"amount": answer.money(abs(today_eur)), "period": period(evaluation.grid)}
    if today_eur >= 0:
        today = md("Today, electricity costs this household **{amount}** {period}.", **values)
    else:
        today = md("Today, electricity earns this household **{amount}** {period}.", **values)
    goal = answer.on_goal(evaluation)
    plan = " ".join(md(words) for words in (goal, answer.on_plan(evaluation)) if words)
    st.markdown(f"{today} {plan or t('Plan PV on its roof or a battery to see what changes.')}")
    terms = ["today_eur", *(["plan_saving_eur"] if goal else []), *answer.second_step(evaluation)]
    with st.container(key="main-figures"):
        *columns, last = st.columns(len(terms) + 1, gap="xsmall")
    for column, term in zip(columns, terms, strict=True):
        with column:
            headline.money(evaluation, term)
    if evaluation.sees_own_use:
        with last:
            headline.coverage(evaluation)
