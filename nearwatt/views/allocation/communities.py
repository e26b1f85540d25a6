"""What happens inside each community under the chosen algorithm."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.allocation import AllocationResult, CommunityTotals
from engine.scenario import Scenario
from nearwatt.text.allocation_terms import COMMUNITY_TYPES, KEYS, QUANTITIES
from nearwatt.text.i18n import kwh, md, t
from nearwatt.text.terms import TERMS, Term
from nearwatt.ui import widgets
from nearwatt.views.allocation.comparison import in_kwh


def show(scenario: Scenario, result: AllocationResult) -> None:
    covered = kwh(result.overview["self_coverage_kwh"].sum())
    total = t(
        "The communities cover **{energy}** of demand {period}.",
        energy=covered,
        period=widgets.period(result.flows.grid),
    )
    if result.order:
        st.markdown(total + " " + md("They are settled in this order: {order}.", order=" → ".join(result.order)))
    else:
        st.markdown(total + " " + t("They are settled side by side."))
    kinds = {c.id: f"{COMMUNITY_TYPES[c.type].name}, {KEYS[c.key].name}" for c in scenario.communities}
    overview = result.overview.loc[list(result.order or kinds)]
    overview.insert(0, t("Type"), overview.index.map(kinds))
    _table(overview, t("Community"))

    name = st.columns(3)[0].selectbox(t("Look inside"), list(kinds), key="allocation-inside")
    _inside(result.communities[name], widgets.member_labels(scenario))


def _inside(community: CommunityTotals, labels: dict[str, str]) -> None:
    if len(community.operators):
        st.markdown(t("Its generation goes to its grid operators first, and from them to their consumers."))
        _table(community.operators.rename(index={"": t("not named")}), t("Grid operator"))
    left, right = st.columns([4, 3])
    with left:
        _table(community.consumers.drop(columns="renewable_kwh").rename(index=labels), t("Consumer"))
    with right:
        _table(community.generators.rename(index=labels), t("Producer"))


def _table(amounts: pd.DataFrame, first_column: str) -> None:
    brought = t("What enters the community: after own use, and after factors or earlier communities.")
    terms: dict[str, Term] = TERMS | {f"{name}_kwh": term for name, term in QUANTITIES.items()}
    columns = {name: (in_kwh(term), term.help) for name, term in terms.items()} | {
        "demand_kwh": (in_kwh(TERMS["demand_kwh"]), brought),
        "generation_kwh": (in_kwh(TERMS["generation_kwh"]), brought),
        "surplus_kwh": (in_kwh(QUANTITIES["surplus"]), t("What this community returns to its producers.")),
        "sold_kwh": (in_kwh(TERMS["sold_local_kwh"]), TERMS["sold_local_kwh"].help),
        "allotted_kwh": (t("Allotted, kWh"), t("What the first stage gives to this grid operator.")),
        "renewable_share": (t("Renewable"), t("The share of the self-coverage that is not from fossil plants.")),
    }
    shown = {name: columns[name] for name in amounts.columns if name in columns}
    table = amounts.rename(columns={name: label for name, (label, _) in shown.items()})
    table.insert(0, first_column, table.index)
    formats = {label: ".0%" if name == "renewable_share" else ",.1f" for name, (label, _) in shown.items()}
    widgets.table(table, formats, dict(shown.values()))
