"""A community that reaches farther than its form allows, beside the structures that may take its place."""

from __future__ import annotations

from functools import partial

import streamlit as st

from engine.advice.structures import LawfulStructure, lawful_structures
from engine.billing.reach import Overreach, overreaches
from engine.core.messages import Plural
from engine.scenario import Scenario
from nearwatt.text import answer
from nearwatt.text.i18n import eur, md, t
from nearwatt.ui import results, waiting, widgets


def first_overreach(scenario: Scenario) -> Overreach | None:
    """One at a time: once it is put right, the next is shown."""
    return next((found for found in overreaches(scenario) if found.community), None)


def show(scenario: Scenario, found: Overreach) -> None:
    st.warning(md(found.finding), icon=":material/warning:")
    structures = waiting.compute(
        ("structures", results.exact_key(scenario)),
        partial(lawful_structures, scenario, found, memo=results.memo()),
        t("Working out the structures that are allowed …"),
    )
    present_eur = results.evaluation(scenario).gain_eur
    savings_eur = [results.evaluation(each.scenario, first_answer=False).gain_eur for each in structures]
    now, *columns = st.columns(len(structures) + 1, gap="xsmall", border=True)
    with now:
        st.markdown(t("**As it is now**"))
        st.metric(t("Saving"), eur(present_eur, answer.decimals(present_eur)))
        st.caption(t("Probably not allowed") if found.is_estimated else t("Not allowed"))
    for column, structure, saving_eur in zip(columns, structures, savings_eur, strict=True):
        with column:
            _card(scenario, structure, saving_eur, present_eur, is_best=saving_eur == max(savings_eur))
    if found.is_estimated:
        st.caption(
            t(
                "Only the grid operator knows who is behind which transformer. Ask for each member's, and enter it "
                "under “Edit communities” or in a member list."
            )
        )


def _card(scenario: Scenario, structure: LawfulStructure, saving_eur: float, present_eur: float, is_best: bool) -> None:
    decimals, more_eur = answer.decimals(present_eur), saving_eur - present_eur
    st.markdown(f"**{md(structure.name)}**")
    st.metric(t("Saving"), eur(saving_eur, decimals), ("+" if more_eur > 0 else "") + eur(more_eur, decimals))
    remarks = []
    if (more := len(structure.scenario.communities) - len(scenario.communities)) > 0:
        template = Plural(
            "{count} more community to register. Its running costs are not counted.",
            "{count} more communities to register. Their running costs are not counted.",
        )
        remarks.append(t(template, count=more))
    if structure.id == "layered":
        remarks.append(t("All participation factors and keys are set for the lowest bills."))
    if remarks:
        st.caption(" ".join(remarks))
    kind = "primary" if is_best else "secondary"
    widgets.edit_button(t("Apply"), structure.apply, key=f"structure-{structure.id}", type=kind)
