"""The report's 24 structures, to look at and to open as scenarios."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.allocation.gallery import Structure, structure_scenario, structures
from engine.core.messages import listed, mark
from engine.scenario import Scenario
from nearwatt.charts.allocation import structure as structure_chart
from nearwatt.text.allocation_terms import ALGORITHMS, QUANTITIES
from nearwatt.text.i18n import t
from nearwatt.ui import session, widgets
from nearwatt.views.allocation.comparison import in_kwh
from nearwatt.views.allocation.criteria import under_each_algorithm

# The report's figure 1: who is in more than one community.
_CASES = {
    1: mark("One consumer in two communities"),
    2: mark("One consumer in three communities"),
    3: mark("One producer in two communities"),
    4: mark("One producer in three communities"),
    5: mark("One consumer and one producer in two communities"),
    6: mark("One consumer and one producer in three communities"),
    7: mark("Several producers in two communities"),
    8: mark("Several producers in three communities"),
    9: mark("Several consumers in two communities"),
    10: mark("Several consumers in three communities"),
    11: mark("Several consumers and producers in two communities"),
    12: mark("Several consumers and producers in three communities"),
}


def show() -> None:
    st.markdown(t("Gruber, Klatzer and Wogrin test the algorithms on twelve cases, each in two variants."))
    cases = {number: f"{number}: {t(text)}" for number, text in _CASES.items()}
    variants = {"A": t("A: different types"), "B": t("B: one type")}
    sources = {"fixed": t("The report's fixed ones"), "random": t("Random ones")}
    columns = st.columns([4, 2, 2.4, 1.2])
    number = columns[0].selectbox(t("Case"), list(cases), format_func=cases.__getitem__, key="allocation-case")
    variant = columns[1].selectbox(
        t("Variant"), list(variants), format_func=variants.__getitem__, key="allocation-variant"
    )
    profiles = columns[2].selectbox(
        t("Profiles"),
        list(sources),
        format_func=sources.__getitem__,
        key="allocation-profiles",
        help=t("20 quarter hours: the report's tables 7 and 8, or drawn from the ranges in its tables 9 and 10."),
    )
    seed = columns[3].number_input(t("Seed"), 0, key="allocation-gallery-seed") if profiles == "random" else None
    entry = next(entry for entry in structures() if entry.case == f"{number}{variant}")
    scenario = structure_scenario(entry.case, seed)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        widgets.chart(structure_chart(scenario, 320), "allocation-gallery")
    with right:
        _verdicts(scenario)
        st.button(t("Open as a scenario"), type="primary", on_click=session.open_new, args=(scenario,))
        st.caption(_origin(entry))


def _verdicts(scenario: Scenario) -> None:
    answers = under_each_algorithm(scenario)
    covered = [a.overview["self_coverage_kwh"].sum() if a else None for a in answers]
    coverage = in_kwh(QUANTITIES["self_coverage"])
    table = {
        t("Algorithm"): [term.name for term in ALGORITHMS.values()],
        t("Solvable"): [t("no") if kwh is None else t("yes") for kwh in covered],
        coverage: covered,
    }
    widgets.table(pd.DataFrame(table), {coverage: ",.1f"}, {coverage: QUANTITIES["self_coverage"].help})


def _origin(entry: Structure) -> str:
    origin = {
        "table": t("Members and keys are those of the report's table {tables}.", tables=listed(entry.tables)),
        "text": t("This structure follows the report's text."),
        "proposed": t("The report has no table for this case, so the structure is a proposal that fits its figure 1."),
    }
    return origin[entry.source] + " " + t("Types, factors and priorities that it does not state are assumed.")
