"""Assumptions per group, and one draw on the map."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from engine.core.messages import Plural, mark
from engine.scenario import Scenario
from engine.scenario.limits import MAX_MEMBERS
from engine.survey import draw_decisions, draw_scenario, with_groups
from engine.survey.adopt import as_starting_point, change_group, households, new_neighbourhood
from nearwatt.text.i18n import escape_markdown, md, t
from nearwatt.text.terms import NEUTRAL, TERMS, category_colour
from nearwatt.ui import session, widgets
from nearwatt.ui.member_map import member_map
from nearwatt.views.survey import draws
from nearwatt.views.survey.groups import named_paper_groups, original_key

_ORIGINS = {
    "paper": mark("The groups and shares are those of Schindler et al.; the names are ours."),
    "sample": mark("The groups come from the synthetic sample survey."),
    "own": mark("The groups come from your survey."),
}
_OTHERS = TERMS["demand_kwh"].colour
_NOT_JOINING = f"{NEUTRAL}66"  # translucent, so that it fades on a dark map too


def show(scenario: Scenario) -> None:
    if scenario.adoption.drawn_from is not None:
        _already_drawn(scenario, scenario.adoption.drawn_from)
        return
    scenario = _with_some_groups(scenario)
    _assumptions(scenario)
    st.subheader(t("One possible future"), anchor=False)
    area, controls = st.columns([3, 2], gap="medium")
    with controls:
        base, seed = _choose_draw(scenario)
    if not households(base):
        with area:
            widgets.stop_and_point(
                t("This scenario has no households. Add some, or draw onto a new neighbourhood."),
                "community",
                t("Add members on the map"),
            )
    with area:
        _map_of_draw(base, seed)
    with controls:
        _summary(base, seed)
        draws.open_button(base, seed, t("Open this draw as a scenario"), type="primary")
    st.subheader(t("Many possible futures"), anchor=False)
    with widgets.results_area("survey-draws"):
        draws.show(base)


def _with_some_groups(scenario: Scenario) -> Scenario:
    return scenario if scenario.groups else scenario.replace(groups=named_paper_groups())


def _assumptions(scenario: Scenario) -> None:
    def change(edited: Scenario, edits: dict[str, dict[str, Any]]) -> Scenario:
        edited = _with_some_groups(edited)
        for group_id, fields in edits.items():
            edited = change_group(
                edited, group_id, **{name: value for name, value in fields.items() if value is not None}
            )
        return edited

    def column(label: str, tooltip: str) -> Any:
        return st.column_config.NumberColumn(label, help=tooltip, min_value=0, max_value=100, format="localized")

    st.markdown(
        t(_ORIGINS[scenario.groups[0].origin])
        + " "
        + t(
            "**The probabilities are assumptions:** a survey measures attitudes, not purchases. Double-click to change."
        )
    )
    columns = {
        "name": st.column_config.TextColumn(t("Group"), max_chars=60),
        "share_percent": column(t("Share, %"), t("Of all households. The shares are scaled to add up to 100.")),
        "join_percent": column(t("Joins, % (assumed)"), t("Households that do not join leave the community.")),
        "pv_percent": column(t("Installs PV, % (assumed)"), t("Of those who join and have a roof without PV.")),
        "battery_percent": column(t("Buys a battery, % (assumed)"), t("Of those who join and have no battery yet.")),
    }
    frame = pd.DataFrame(group.model_dump(include=set(columns)) | {"name": group.label} for group in scenario.groups)
    widgets.editable_table(frame, "survey-groups", [group.id for group in scenario.groups], change, columns)
    with st.expander(t("What households buy, and where the defaults come from")):
        _equipment(scenario)
        st.markdown(
            t(
                "An average group is assumed to join with 70 %, install PV with 25 % and buy a battery with 20 %. "
                "Groups that care more about cost, environment and technology join more often; environment and "
                "technology raise PV; storage raises batteries. Plants, businesses and schools stay as they are."
            )
        )
        st.button(t("Reset to the paper's groups"), on_click=_reset_groups, disabled=not session.scenario().groups)


def _reset_groups() -> None:
    session.edit(lambda scenario: with_groups(scenario, ()))


def _start_from_here() -> None:
    session.edit(as_starting_point)


def _equipment(scenario: Scenario) -> None:
    def bind(widget: Any, label: str, field: str, **options: Any) -> None:
        def change(edited: Scenario, value: Any) -> Scenario:
            return edited.replace(adoption=edited.adoption.replace(**{field: value}))

        widgets.bound(widget, label, f"survey-{field}", getattr(scenario.adoption, field), change, **options)

    sizes = {"pv_kwp": t("New PV, kWp"), "battery_kwh": t("New battery, kWh"), "battery_kw": t("Its power, kW")}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for field, label in sizes.items():
            bind(st.number_input, label, field, step=0.5, format="%g")
        tooltip = t("Without PV, a battery stores the neighbours' surplus, as in the paper.")
        bind(st.checkbox, t("Batteries only with PV"), "battery_needs_pv", help=tooltip)


def _choose_draw(scenario: Scenario) -> tuple[Scenario, int]:
    targets = {"members": t("The current members"), "new": t("A new neighbourhood")}
    kept: dict[str, Any] = {"persist_state": "session"}
    target = st.radio(
        t("Draw onto"), list(targets), format_func=targets.__getitem__, horizontal=True, key="survey-target", **kept
    )
    with st.container(horizontal=True):
        tooltip = t("The seed of the random numbers. The same number always gives the same draw.")
        seed = st.number_input(t("Draw no."), 0, 999_999, 1, key="survey-draw", help=tooltip, **kept)
        if target == "new":
            tooltip = t("Synthetic households along streets. None has PV or a battery before the draw.")
            houses = st.number_input(t("Houses"), 2, MAX_MEMBERS, 40, key="survey-houses", help=tooltip, **kept)
            scenario = new_neighbourhood(scenario, houses)
    return scenario, seed


def _map_of_draw(base: Scenario, seed: int) -> None:
    decisions = draw_decisions(base, seed)
    joined = {member.id: member for member in draw_scenario(base, seed).members}
    _map(
        base.replace(members=tuple(joined.get(member.id, member) for member in base.members)),
        {name: decision.group if decision.joins else None for name, decision in decisions.items()},
        [name for name, decision in decisions.items() if decision.installs_pv or decision.buys_battery],
    )


def _map(scenario: Scenario, group_of: Mapping[str, str | None], buyers: list[str]) -> None:
    """A household whose group is None does not join."""
    colours = {group.id: category_colour(place) for place, group in enumerate(scenario.groups)}
    counts = Counter(group_of.values())
    legend = [widgets.swatch(colours[g.id], f"{escape_markdown(g.label)} ({counts[g.id]})") for g in scenario.groups]
    legend += [widgets.swatch(_NOT_JOINING, t("Does not join") + f" ({counts[None]})")] * bool(counts[None])
    legend += [widgets.swatch(_OTHERS, t("No household"))] * (len(group_of) < len(scenario.members))
    legend += ["◯ " + t("Buys PV or a battery")] * bool(buyers)
    if any(member.lat is not None for member in scenario.members):
        by_member = {name: colours.get(group, NEUTRAL) if group else _NOT_JOINING for name, group in group_of.items()}
        member_map(
            scenario,
            f"survey-map-{len(scenario.members)}",
            colours=dict.fromkeys(scenario.member_ids, _OTHERS) | by_member,
            highlighted=buyers,
            height=400,
        )
    else:
        st.info(t("No member has a position, so there is no map to colour."))
    st.caption(" &ensp; ".join(entry.replace(" ", "\u00a0") for entry in legend))


def _summary(base: Scenario, seed: int) -> None:
    decisions = draw_decisions(base, seed).values()
    st.markdown(
        t(
            "Households that join: **{joining:,} of {count:,}**.  \nNew PV systems: **{pv:,}**.  \n"
            "New batteries: **{batteries:,}**.",
            joining=sum(decision.joins for decision in decisions),
            count=len(decisions),
            pv=sum(decision.installs_pv for decision in decisions),
            batteries=sum(decision.buys_battery for decision in decisions),
        )
    )
    known = {group.id for group in base.groups}
    if own := sum(member.group in known for member in base.members):
        st.caption(
            t(
                Plural(
                    "{count:,} member keeps its own group in every draw.",
                    "{count:,} members keep their own groups in every draw.",
                ),
                count=own,
            )
        )


def _already_drawn(scenario: Scenario, original: str) -> None:
    area, text = st.columns([3, 2], gap="medium")
    with area:
        _map(scenario, {member.id: member.group for member in scenario.members if member.group}, [])
    with text:
        st.markdown(md("This scenario is a draw from **{name}**. All pages now show its results.", name=original))
        widgets.link("community", t("See it on the map"))
        st.caption(t("A further draw from here would add on top: more would leave, and more would buy."))
        if key := original_key():
            st.button(md("Back to {name}", name=original), type="primary", on_click=session.switch_to, args=(key,))
        st.button(t("Make this the new starting point"), on_click=_start_from_here)
