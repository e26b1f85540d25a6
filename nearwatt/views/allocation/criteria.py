"""The report's five criteria: its own verdicts beside what can be measured on this scenario."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from engine import allocation
from engine.allocation import AllocationResult
from engine.allocation.criteria import OrderRanges, fairness, waiting_communities
from engine.core.messages import mark
from engine.evaluation.alternatives import order_ranges
from engine.evaluation.stages import UnsolvableError
from engine.scenario import Scenario
from engine.scenario.sharing import with_sharing
from nearwatt.charts import allocation as charts
from nearwatt.text.allocation_terms import ALGORITHMS, QUANTITIES
from nearwatt.text.i18n import eur, number, t
from nearwatt.ui import results, waiting, widgets
from nearwatt.views.allocation.comparison import in_kwh

_YES, _NO, _ALWAYS = mark("yes"), mark("no"), mark("always")
_EXTRA_RULE, _PER_COMMUNITY = mark("may need an extra rule"), mark("one step per linked community")
# Figure 15, for order, priority, hierarchy and split.
_VERDICTS = {
    mark("Solvable"): (_ALWAYS, _EXTRA_RULE, _EXTRA_RULE, _ALWAYS),
    mark("Complexity"): (_PER_COMMUNITY, _PER_COMMUNITY, mark("up to 4 steps"), mark("2 steps")),
    mark("Easy to follow"): (_NO, _YES, mark("the idea, not the details"), _YES),
    mark("Fair"): (_NO, mark("yes, unless an extra rule applies"), _YES, _YES),
    mark("Can be forecast"): (_NO, _NO, _NO, _YES),
}


def show(scenario: Scenario) -> None:
    st.markdown(
        t(
            "Gruber, Klatzer and Wogrin judge the algorithms by five criteria, and recommend **Split**. "
            "The first table measures the criteria on this scenario; the second is the report's own judgement."
        )
    )
    by_order = with_sharing(scenario, "order")
    work = partial(order_ranges, by_order)
    ranges = waiting.compute(results.key(by_order, "orders"), work, t("Trying every order …"))
    names = [term.name for term in ALGORITHMS.values()]
    measures = {
        t("Solvable"): t("with these memberships"),
        t("Complexity"): t("steps that must follow one another"),
        t("Easy to follow"): t("most that the order alone moves one member's saving"),
        t("Fair"): t("Jain's index of the shares of demand covered"),
        t("Can be forecast"): t("communities that need another's result"),
    }
    answers = under_each_algorithm(scenario)
    measured = pd.DataFrame({t("Criterion"): list(measures), t("Measured here"): list(measures.values())})
    for name, answer in zip(names, answers, strict=True):
        measured[name] = _measured(scenario, answer, ranges)
    st.table(measured.set_index(t("Criterion")))
    widgets.download_table(measured, "criteria.csv")
    st.caption(
        t(
            "Jain's index is 1 if all consumers cover the same share of their metered demand, and falls towards 0 the "
            "more a few get. Split always counts two steps: divide, then settle all communities at once."
        )
    )
    st.markdown(t("**The report's own judgement** (its figure 15; not measured)"))
    verdicts = {t(criterion): [t(verdict) for verdict in row] for criterion, row in _VERDICTS.items()}
    st.table(pd.DataFrame.from_dict(verdicts, orient="index", columns=names).rename_axis(t("Criterion")))
    _ranges(scenario, ranges)
    widgets.money_caption(by_order)


def under_each_algorithm(scenario: Scenario) -> list[AllocationResult | None]:
    """None where an algorithm cannot settle the communities."""
    answers: list[AllocationResult | None] = []
    for algorithm in allocation.ALGORITHMS:
        try:
            answers.append(results.allocation(with_sharing(scenario, algorithm)))
        except UnsolvableError:
            answers.append(None)
    return answers


def _measured(scenario: Scenario, answer: AllocationResult | None, ranges: OrderRanges) -> list[str]:
    if answer is None:
        return [t(_NO), *"––––"]
    index, range_eur = fairness(answer), ranges.widest_eur(answer.algorithm)
    unsure = not ranges.complete and answer.algorithm in ("order", "priority")
    return [
        t(_YES),
        number(answer.sequential_steps),
        ("≥\u00a0" if unsure else "") + eur(range_eur, 2),
        "–" if index is None else number(index, ".3f"),
        number(waiting_communities(scenario, answer)),
    ]


def _ranges(scenario: Scenario, ranges: OrderRanges) -> None:
    st.subheader(t("Each member's range over the possible orders"), anchor=False)
    if len(ranges.orders) == 1:
        st.markdown(t("Nobody is in two communities, so the order changes nothing."))
        return
    st.markdown(
        t(
            "These communities can be settled in {count} ways that differ. Under Order, chance picks one.",
            count=len(ranges.orders),
        )
        if ranges.complete
        else t(
            "There are too many orders to try them all. These are {count} random ones, so true ranges may be wider.",
            count=len(ranges.orders),
        )
    )
    labels, bounds = widgets.member_labels(scenario), ranges.bounds
    widgets.chart(
        charts.ranges(ranges.saving_eur.loc[bounds.index], labels, t("Saving around its mean, €")), "allocation-ranges"
    )
    with st.expander(t("The same as a table")):
        coverage = in_kwh(QUANTITIES["self_coverage"])
        table = bounds.rename(
            columns={
                "least_eur": t("Least: {figure}", figure=t("Saving, €")),
                "most_eur": t("Most: {figure}", figure=t("Saving, €")),
                "least_kwh": t("Least: {figure}", figure=coverage),
                "most_kwh": t("Most: {figure}", figure=coverage),
            }
        )
        formats = dict.fromkeys(table.columns, ",.2f")
        table.insert(0, t("Member"), table.index.map(labels))
        widgets.table(table, formats)
