"""The section that puts the same PV on one site and on many roofs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from engine.core.messages import Caution, Plural
from engine.evaluation.outcome import Outcome
from engine.scenario import Scenario
from engine.studies import Distribution, distribution, pv_on_one_site, pv_on_roofs, spread_out_roofs
from engine.studies.axes import has_movable_pv
from nearwatt.charts.studies import price_by_distance, saving_by_role
from nearwatt.text.i18n import kwh, md, number, percent, t
from nearwatt.text.terms import TERMS
from nearwatt.ui import results, session, widgets
from nearwatt.views.studies.wording import amount

_MOST_ROOFS, _USUAL_ROOFS = 200, 30


@dataclass(frozen=True)
class _Layout:
    name: str
    scenario: Scenario
    outcome: Outcome
    shares: Distribution


def show_concentration(scenario: Scenario) -> None:
    roofs = spread_out_roofs(scenario)
    if not roofs or not any(map(has_movable_pv, scenario.members)):
        st.info(t("This comparison needs PV that can be moved, and members with demand."))
        widgets.link("community", t("Add members on the map"))
        return
    st.markdown(t("The same PV, making the same energy at the same times: on one site, or shared among many roofs?"))
    beside, count = _controls(scenario, len(roofs))
    with widgets.results_area("concentration"):
        profiles = results.profiles(scenario)
        planned = _solved(t("As planned"), scenario)
        one_site = _solved(t("One site"), pv_on_one_site(scenario, profiles, beside, t("Solar park")))
        name = t(Plural("{count} roof", "{count} roofs"), count=count) if count > 1 else t("One roof")
        layouts = [planned, one_site, _solved(name, pv_on_roofs(scenario, profiles, roofs[:count]))]
        st.markdown("\n".join(f"- {_sentence(layout)}" for layout in layouts))
        members = {layout.name: layout.shares.members for layout in layouts}
        left, right = st.columns(2)
        with left:
            st.markdown(t("**Who gets the saving**"))
            widgets.chart(saving_by_role(members), "studies-roles")
        with right:
            st.markdown(t("**What each member pays for local energy**"))
            prices = scenario.prices
            widgets.chart(price_by_distance(members, prices.feed_in_ct, prices.grid_ct), "studies-prices")
        _figures(layouts)
        st.caption(
            t(
                "The saving counts only what trading adds. On many roofs more is used at home and less is traded, "
                "so the saving is smaller even where the bills are lower. Buying the PV is not counted."
            )
        )
        widgets.money_caption(planned.scenario)
        notes = results.evaluation(layouts[-1].scenario).notes
        widgets.notes(note for note in notes if isinstance(note, Caution))
        _by_member(layouts)
        with st.container(horizontal=True):
            for index, layout in enumerate(layouts[1:]):
                named = layout.scenario.replace(name=f"{scenario.name[:150]}: {layout.name}")
                label = t("Open “{name}” as a scenario", name=layout.name)
                st.button(label, key=f"studies-layout-{index}", on_click=session.open_variant, args=(named,))


def _controls(scenario: Scenario, roofs: int) -> tuple[str | None, int]:
    left, right = st.columns(2)
    mapped = all(member.lat is not None for member in scenario.members)
    labels = widgets.member_labels(scenario)
    beside = left.selectbox(
        t("The one site stands beside"),
        list(labels),
        None,
        labels.__getitem__,
        "studies-site",
        placeholder=t("The middle of the map") if mapped else t("The largest producer"),
    )
    if roofs == 1:
        return beside, 1
    most = min(roofs, _MOST_ROOFS)
    about = t("Each roof gets an equal part. The roofs are chosen to lie as far apart as possible.")
    return beside, right.slider(
        t("Number of roofs"), 1, most, min(most, _USUAL_ROOFS), key=f"studies-roofs-{most}", help=about
    )


def _solved(name: str, scenario: Scenario) -> _Layout:
    evaluation = results.evaluation(scenario, "market")
    outcome = evaluation.outcome
    return _Layout(name, evaluation.scenario, outcome, distribution(results.trading(scenario), outcome))


def _sentence(layout: _Layout) -> str:
    shares = layout.shares
    if not shares.members_for_half or math.isnan(shares.price_ct):
        return t("**{name}:** trading saves nothing.", name=layout.name)
    return md(
        "**{name}:** local energy costs {price:.1f} ct/kWh on average. Trading saves {saving}, "
        "of which {share} goes to {member}.",
        name=layout.name,
        price=shares.price_ct,
        saving=amount("saving_eur", layout.outcome.saving_eur),
        share=percent(shares.largest_share),
        member=shares.members["label"][shares.members["saving_eur"].idxmax()],
    )


def _figures(layouts: list[_Layout]) -> None:
    def known(value: float, spec: str, unit: str) -> str:
        return "–" if math.isnan(value) else f"{number(value, spec)} {unit}"

    rows: dict[str, Callable[[_Layout], str]] = {
        t("Mean local price"): lambda one: known(one.shares.price_ct, ".1f", "ct/kWh"),
        t("Mean distance of a trade"): lambda one: known(one.shares.distance_m, ",.0f", "m"),
        TERMS["own_use_kwh"].name: lambda one: kwh(one.outcome.members["own_use_kwh"].sum()),
        TERMS["bought_local_kwh"].name: lambda one: kwh(one.outcome.traded_kwh),
        TERMS["grid_import_kwh"].name: lambda one: kwh(one.outcome.members["grid_import_kwh"].sum()),
        TERMS["saving_eur"].name: lambda one: amount("saving_eur", one.outcome.saving_eur),
        t("Members that get half of the saving"): lambda one: number(one.shares.members_for_half),
        TERMS["in_community_eur"].name: lambda one: amount(
            "in_community_eur", one.outcome.members["in_community_eur"].sum()
        ),
    }
    table = pd.DataFrame({" ": list(rows)} | {one.name: [cell(one) for cell in rows.values()] for one in layouts})
    widgets.table(table, {})


def _by_member(layouts: list[_Layout]) -> None:
    with st.expander(t("Each member's cost in each layout")):
        st.caption(f"{TERMS['in_community_eur'].name}, €. {TERMS['in_community_eur'].help}")
        table = pd.DataFrame({one.name: one.outcome.members["in_community_eur"] for one in layouts})
        labels = {name: label for one in layouts for name, label in widgets.member_labels(one.scenario).items()}
        table = table.reindex(list(labels))
        table.insert(0, t("Member"), list(labels.values()))
        widgets.table(table, {one.name: ",.2f" for one in layouts})
