"""Is PV or a battery worth it, and at which size?"""

from __future__ import annotations

from typing import get_args

import streamlit as st

from engine.advice.joint_sizing import JointSizing
from engine.advice.projects import UNITS, Equipment, Project, can_have
from engine.advice.sizing import SizingCurve
from engine.billing.statement import Bills
from engine.core.messages import Message
from engine.core.timegrid import TimeGrid
from engine.evaluation.finance import Appraisal
from engine.evaluation.pipeline import covers_a_year
from engine.scenario import Scenario
from nearwatt.charts import money as charts
from nearwatt.charts.dispatch import value_by_sizes
from nearwatt.text.i18n import eur, md, number, percent, t
from nearwatt.ui import widgets
from nearwatt.views.money import controls, results
from nearwatt.views.next import assumptions

_SHARED = ""  # no member has an empty id


def show(scenario: Scenario, bills: Bills) -> None:
    if not covers_a_year(bills.grid):
        offer_a_year(bills.grid)
        return
    left, right = st.columns([4, 9], gap="medium")
    with left:
        names = {"pv": t("PV"), "battery": t("Battery"), "both": t("Both together")}
        choice = st.radio(
            t("Equipment"),
            list(names),
            format_func=names.__getitem__,
            horizontal=True,
            key="money-equipment",
            label_visibility="collapsed",
            persist_state="session",
        )
        kinds = [kind for kind in get_args(Equipment) if choice in (kind, "both")]
        project = _project(scenario, kinds)
        if choice == "both":
            _joint_costs(scenario, names)
        else:
            largest = _assumptions(scenario, project.equipment)
    with right, widgets.results_area("money-invest"):
        if choice == "both" and (sizing := results.joint_sizing(scenario, project)):
            _joint_verdict(scenario, sizing)
        elif choice != "both" and (curve := results.sizing_curve_of(scenario, project, largest)):
            _verdict(scenario, curve)
        else:
            st.caption(t("The whole community is simulated anew for each size. Costs can be changed afterwards."))


def offer_a_year(grid: TimeGrid) -> None:
    st.info(
        md(
            "An investment is judged over all seasons, but the data cover only {days:.1f} days. "
            "Add data for a full year, or let Nearwatt estimate the rest of the year.",
            days=grid.days,
        )
    )
    widgets.edit_button(t("Estimate the rest of the year"), lambda s: s.replace(site=s.site.replace(full_year=True)))


def _project(scenario: Scenario, kinds: list[Equipment]) -> Project:
    equipment = kinds[0]
    labels = widgets.member_labels(scenario)
    owners = {_SHARED: t("Everyone: a new shared plant") if equipment == "pv" else t("Everyone: a new shared battery")}
    if len(kinds) > 1:
        owners[_SHARED] = t("Everyone: a new shared plant and battery")
    owners |= {m.id: labels[m.id] for m in scenario.members if all(can_have(m, kind) for kind in kinds)}
    owner = widgets.choose_member(t("For whom"), owners, "money-investor")
    if owner == _SHARED or scenario.member(owner).is_community_owned:
        return Project(equipment, owner or None, community_id=controls.choose_community(scenario, "money-host"))
    for_everyone = st.checkbox(
        t("Count everyone's gain"),
        key="money-for-everyone",
        help=t("For equipment that the community pays for. Otherwise only the owner's bill counts."),
    )
    return Project(equipment, owner, for_everyone)


def _joint_costs(scenario: Scenario, names: dict[str, str]) -> None:
    for equipment in UNITS:
        st.markdown(f"**{names[equipment]}**")
        assumptions.price_fields(scenario, equipment)
    st.caption(t("Lifetimes, subsidies and the other assumptions are those entered for each on its own."))


def _assumptions(scenario: Scenario, equipment: Equipment) -> float | None:
    """Edit the costs. Returns the largest size to try, if one is given."""
    unit = UNITS[equipment]
    assumptions.price_fields(scenario, equipment)
    st.caption(t("The defaults are round planning figures. Enter an offer, with any VAT that stays with the buyer."))
    with st.expander(t("More assumptions")):
        assumptions.life_fields(scenario, equipment)
        assumptions.rate_fields(scenario)
        assumptions.loan_fields(scenario)
        return st.number_input(
            t("Largest size to try, {unit}", unit=unit),
            value=None,
            step=5.0,
            format="%g",
            key=f"money-largest-{equipment}",
            placeholder=t("To suit the demand"),
        )


def _verdict(scenario: Scenario, curve: SizingCurve) -> None:
    verdict = curve.verdict(scenario.billing.investment)
    best = verdict.best
    (st.success if verdict.pays else st.warning)(md(verdict.answer))
    widgets.notes(curve.notes)
    npv_help = t("All benefits less all costs, in today's money. Above zero, it beats the discount rate.")
    irr_help = t("The interest that the investment earns over its lifetime (internal rate of return).")
    payback_help = t("How long the benefits less upkeep take to cover the cost, and any loan's interest.")
    if verdict.is_open:
        widgets.chart(charts.value_by_size(curve, verdict), "money-sizes")
        return
    size, payback, npv, irr = st.columns(4)
    size.metric(
        t("Best size") if best.npv_eur > 0 else t("Smallest loss at"), f"{number(best.size, ',.6g')} {curve.unit}"
    )
    years = t("never") if best.payback_years is None else t("{years:.1f} years", years=best.payback_years)
    payback.metric(t("Payback"), years, help=payback_help)
    npv.metric(t("Net present value"), eur(best.npv_eur), help=npv_help)
    irr.metric(t("Return"), "–" if best.irr is None else percent(best.irr, 1), help=irr_help)
    widgets.chart(charts.value_by_size(curve, verdict), "money-sizes")
    columns = {
        "size": (t("Size, {unit}", unit=curve.unit), ",.6g"),
        "cost_eur": (t("Cost, €"), ",.0f"),
        "benefit_eur": (t("Gain a year, €"), ",.0f"),
        "payback_years": (t("Payback, years"), ".1f"),
        "npv_eur": (t("Net present value, €"), ",.0f"),
        "irr": (t("Return"), ".1%"),
    }
    tooltips = {"benefit_eur": t("How much lower the bills are in a settled year."), "npv_eur": npv_help}
    tooltips |= {"irr": irr_help, "payback_years": payback_help}
    table = verdict.table()[list(columns)].rename(columns={name: title for name, (title, _) in columns.items()})
    if not curve.for_everyone:
        columns["others_eur"] = (t("Others, €"), "+,.0f")
        tooltips["others_eur"] = t("What everyone else gains a year. It is not counted here.")
        table[columns["others_eur"][0]] = curve.others_eur
    helps = {columns[name][0]: text for name, text in tooltips.items()}
    widgets.table(table, dict(columns.values()), helps, height="content")
    _cash_flow(best)
    _say_what_counts(curve.for_everyone, curve.view)


def _joint_verdict(scenario: Scenario, sizing: JointSizing) -> None:
    verdict = sizing.verdict(scenario.billing.investment)
    (st.success if verdict.pays else st.warning)(md(verdict.answer))
    widgets.chart(value_by_sizes(verdict), "money-joint-sizes")
    widgets.notes(sizing.notes)
    if not verdict.is_open:
        _cash_flow(verdict.best)
    _say_what_counts(sizing.for_everyone, sizing.view)


def _cash_flow(best: Appraisal) -> None:
    with st.expander(t("Cash flow of this size")):
        assumptions.cash_flow(best, "money-cash-flow")
        assumptions.cash_flow_table(best)


def _say_what_counts(for_everyone: bool, view: Message) -> None:
    if for_everyone:
        counted = t("Counted: the bills of all members and the community's account, against not having it.")
    else:
        counted = t("Counted: the owner's bill as a member, against having no such equipment at all.")
    st.caption(f"{counted} {md(view)}")
