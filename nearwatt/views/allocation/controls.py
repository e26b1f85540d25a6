"""The top of the page: the choice of algorithm, and whatever stands in its way."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import streamlit as st

from engine.allocation import Problem, Unsolvable, edits, find_problems
from engine.allocation.plan import make_plan
from engine.core.messages import Plural
from engine.rules.countries import legal_forms
from engine.scenario import Scenario
from engine.scenario.sharing import country_of, sharing_of, wanted_basis, with_sharing
from nearwatt.text.allocation_terms import WAYS
from nearwatt.text.i18n import md, t
from nearwatt.ui import session, widgets

_Remedy = tuple[str, Callable[[Scenario], Scenario]]
_MOST_PROBLEMS = 3


def choose_way(scenario: Scenario) -> None:
    """The one setting for how members share."""
    chosen = sharing_of(scenario)
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.bound(
            st.segmented_control,
            t("How members share"),
            "allocation-algorithm",
            chosen,
            with_sharing,
            options=list(WAYS),
            format_func={name: term.name for name, term in WAYS.items()}.__getitem__,
            required=True,
            label_visibility="collapsed",
        )
        with st.popover(t("Settings"), icon=":material/tune:"):
            _settings(scenario)
        st.caption(WAYS[chosen].help, width="stretch")


def obstacles(scenario: Scenario) -> bool:
    """Show what stops allocation, with remedies. Returns whether the structure can be billed."""
    problems = find_problems(scenario)
    for number, problem in enumerate(problems[:_MOST_PROBLEMS]):
        _offer(md(problem.message), list(_remedies(problem)), f"allocation-remedy-{number}")
    if len(problems) > _MOST_PROBLEMS:
        st.caption(
            t(
                Plural(
                    "{count} more problem is to be put right after these.",
                    "{count} more problems are to be put right after these.",
                ),
                count=len(problems) - _MOST_PROBLEMS,
            )
        )
    if not problems and isinstance(plan := make_plan(scenario), Unsolvable):
        ways: list[_Remedy] = [(t("Choose split"), partial(edits.change_allocation, algorithm="split"))]
        if plan.algorithm == "priority":
            ways.append((t("Rank the most local community first for everyone"), edits.ranked_by_form))
        _offer(md(plan.message), ways, "allocation-way-out")
    return not any(problem.stops_bills for problem in problems)


def point_to_cause(scenario: Scenario) -> None:
    """Link to the page on which what stops the bills is most likely put right."""
    if wanted_basis(scenario) == "allocation":
        widgets.link("allocation", t("Set up the communities"))


def in_the_way(scenario: Scenario) -> bool:
    """Whether allocation has no result: the structure is incomplete, or the algorithm cannot solve it."""
    if any(problem.stops_bills for problem in find_problems(scenario)):
        return True
    return isinstance(make_plan(scenario, needs_generation=False), Unsolvable)


def _settings(scenario: Scenario) -> None:
    settings, ids = scenario.allocation, [community.id for community in scenario.communities]
    widgets.bound(
        st.multiselect,
        t("Given order"),
        "allocation-order",
        [name for name in dict.fromkeys(settings.order or ()) if name in ids],
        lambda s, order: edits.change_allocation(s, order=order or None),
        in_popover=True,
        options=ids,
        placeholder=t("Random"),
        help=t("For the algorithm Order. Pick the communities from first to last, or none for a random order."),
    )
    widgets.bound(
        st.number_input,
        t("Seed of the random order"),
        "allocation-seed",
        settings.seed,
        lambda s, seed: edits.change_allocation(s, seed=seed),
        in_popover=True,
        min_value=0,
        disabled=settings.order is not None,
        help=t("The same number always gives the same order."),
    )
    widgets.bound(
        st.toggle,
        t("Cap each grid operator at its members' demand"),
        "allocation-cap",
        settings.operator_cap,
        lambda s, capped: edits.change_allocation(s, operator_cap=capped),
        in_popover=True,
        help=t("For static keys across operators, as in the report. It can export energy while a member buys some."),
    )


def _offer(text: str, remedies: list[_Remedy], key: str) -> None:
    st.warning(text, icon=":material/warning:")
    with st.container(horizontal=True):
        for number, (label, change) in enumerate(remedies):
            widgets.edit_button(label, change, key=f"{key}-{number}", type="secondary" if number else "primary")


def _remedies(problem: Problem) -> Iterator[_Remedy]:
    name, members = problem.community_id, problem.member_ids
    match problem.kind:
        case "factors_above_100":
            yield t("Scale the factors to 100 %"), lambda s: edits.scale_factors(s, members)
        case "missing_key":
            yield t("Fill in equal keys"), lambda s: edits.fill_keys(s, name)
            yield t("Make it dynamic"), lambda s: edits.change_community(s, name, key="dynamic")
        case "fossil_in_eeg":
            form = country_of(session.scenario()).form_for(fossil=True)
            if not legal_forms()[form].renewable_only:
                label = t("Make it a {form}", form=t(legal_forms()[form].text))
                yield label, lambda s: edits.change_community(s, name, type=form)
            yield t("Take the fossil plants out"), lambda s: edits.leave(s, name, members)
        case "no_generation":
            if any(member.generation for member in session.scenario().members):
                yield t("Add the nearest member with generation"), lambda s: edits.add_generator(s, name)
            yield t("Remove the community"), lambda s: edits.remove_community(s, name)
