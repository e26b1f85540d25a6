"""Creating communities, and choosing their members on the map or in a table."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from engine.allocation import Unsolvable, edits
from engine.allocation.ordering import priority_order
from engine.allocation.terms import given_percent, keys_percent, memberships, overlaps
from engine.billing.reach import overreaches
from engine.core.messages import Plural
from engine.scenario import Community, Scenario
from engine.scenario.edits import change_members, free_id
from engine.scenario.sharing import country_of, new_community
from nearwatt.charts.allocation import structure
from nearwatt.text.allocation_terms import COMMUNITY_TYPES, KEYS, MEMBERSHIP, community_colours
from nearwatt.text.i18n import date_format, md, t
from nearwatt.text.terms import NEUTRAL, ROLES, Term
from nearwatt.ui import session, widgets
from nearwatt.ui.member_map import member_map
from nearwatt.views.allocation.controls import obstacles

_CHOSEN = "allocation-community"
_DATES = ("first_day", "last_day")
_CONNECTION = ("transformer_id", "substation_id", "grid_operator")
_LIMITS: dict[str, dict[str, Any]] = {
    "static_percent": {"min_value": 0.0, "step": 0.01, "format": "%g"},
    "participation_percent": {"min_value": 0, "max_value": 100, "step": 1},
    "priority": {"min_value": 1, "step": 1},
}


def start() -> None:
    """What a scenario without communities shows."""
    st.info(t("There is no community yet. In a community, the grid operator shares the members' generation out."))
    with st.container(horizontal=True):
        st.button(t("Put everyone into one community"), type="primary", on_click=_create, args=(True,))
        st.button(t("Start an empty community"), on_click=_create, args=(False,))


def show(scenario: Scenario) -> None:
    community = _header(scenario)
    left, right = st.columns([2, 3])
    with left:
        _map(scenario, community)
    with right:
        # Beside the map and not above it, so that the map stays under the pointer when a warning comes or goes.
        with st.container():
            obstacles(scenario)
            for found in overreaches(scenario):
                if found.community == community:
                    st.warning(md(found.finding), icon=":material/warning:")
        widgets.chart(structure(scenario, 360), "allocation-structure")
        st.caption(t("Bold members are in several communities. Point at one to see its participation factors."))
    _table(scenario, community)
    _one_member(scenario)


def _create(everyone: bool) -> None:
    def change(scenario: Scenario) -> Scenario:
        name = free_id([community.id for community in scenario.communities], t("Community") + " ")
        st.session_state[_CHOSEN] = name
        new = new_community(scenario).replace(id=name, members={each: {} for each in scenario.member_ids * everyone})
        return edits.add_community(scenario, new)

    session.edit(change)


def _header(scenario: Scenario) -> Community:
    ids = [community.id for community in scenario.communities]
    if st.session_state.get(_CHOSEN) not in ids:
        st.session_state[_CHOSEN] = ids[0]

    def rename(old: Scenario, name: str) -> Scenario:
        renamed = edits.change_community(old, community.id, id=name)
        st.session_state[_CHOSEN] = name.strip()
        return renamed

    def choice(label: str, field: str, terms: dict[str, Term]) -> None:
        widgets.bound(
            st.selectbox,
            label,
            f"allocation-{field}",
            getattr(community, field),
            lambda s, value: edits.change_community(s, community.id, **{field: value}),
            options=list(terms),
            format_func={name: term.name for name, term in terms.items()}.__getitem__,
            help="\n".join(f"- **{term.name}**: {term.help}" for term in terms.values()),
        )

    with st.container(horizontal=True, vertical_alignment="bottom"):
        community = edits.community(scenario, st.selectbox(t("Community to edit"), ids, key=_CHOSEN))
        widgets.bound(st.text_input, t("Name"), "allocation-name", community.id, rename)
        offered = dict.fromkeys([*country_of(scenario).legal_forms, community.type])
        choice(t("Type"), "type", {form: COMMUNITY_TYPES[form] for form in offered})
        choice(t("Kind of key"), "key", KEYS)
        st.button(t("New"), icon=":material/add:", key="allocation-new", on_click=_create, args=(False,))
        widgets.edit_button(t("Remove"), lambda s: edits.remove_community(s, community.id), icon=":material/delete:")
    return community


def _map(scenario: Scenario, community: Community) -> None:
    if all(member.lat is None for member in scenario.members):
        st.info(t("No member is on the map. Choose the members in the table below."))
        return

    def toggle(old: Scenario, member_id: str) -> Scenario:
        inside = member_id in edits.community(old, community.id).members
        return (edits.leave if inside else edits.join)(old, community.id, [member_id])

    def on_pick(member_id: str) -> None:
        session.edit(lambda old: toggle(old, member_id))

    colour = community_colours(scenario)[community.id]
    colours = {name: colour if name in community.members else NEUTRAL for name in scenario.member_ids}
    member_map(scenario, "allocation-map", colours=colours, on_pick=on_pick, height=360)
    st.caption(
        md("Click a member to put it into “{name}” or to take it out. Grey ones are outside.", name=community.id)
    )


def _table(scenario: Scenario, community: Community) -> None:
    labels, joined = widgets.member_labels(scenario), memberships(scenario.communities)
    fields = [field for field in _LIMITS if field != "static_percent" or community.key == "static"]
    rows = [
        {
            "inside": member.id in community.members,
            "member": labels[member.id],
            "role": ROLES[member.role].name,
            **{field: getattr(community.members.get(member.id), field, None) for field in (*fields, *_DATES)},
            **{field: getattr(member, field) or "" for field in _CONNECTION},
            "others": ", ".join(name for name in joined.get(member.id, ()) if name != community.id),
        }
        for member in scenario.members
    ]
    column = st.column_config
    asked = t("Its id, as the grid operator names it for this meter. It decides who may share as near neighbours.")
    columns = {
        "inside": column.CheckboxColumn(t("Takes part")),
        "member": column.TextColumn(t("Member"), disabled=True),
        "role": column.TextColumn(t("Role"), disabled=True),
        **{f: column.NumberColumn(MEMBERSHIP[f].name, help=MEMBERSHIP[f].help, **_LIMITS[f]) for f in fields},
        **{f: column.DateColumn(MEMBERSHIP[f].name, help=MEMBERSHIP[f].help, format=date_format()) for f in _DATES},
        "transformer_id": column.TextColumn(t("Transformer"), help=asked),
        "substation_id": column.TextColumn(t("Substation"), help=asked),
        "grid_operator": column.TextColumn(t("Grid operator"), help=t("Most legal forms ask for the same one.")),
        "others": column.TextColumn(t("Also in"), disabled=True),
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        summary = md(
            Plural("**{count:,} of {all:,}** members takes part.", "**{count:,} of {all:,}** members take part."),
            count=len(community.members),
            all=len(labels),
        )
        if community.key == "static":
            total = sum(keys_percent(scenario, community).values())
            summary += " " + md("Their static keys total **{total:.5g} %**.", total=total)
        st.markdown(summary, width="stretch")
        widgets.edit_button(t("Add everyone"), lambda s: edits.join(s, community.id, s.member_ids))
        widgets.edit_button(t("Take everyone out"), lambda s: edits.leave(s, community.id, s.member_ids))
    widgets.editable_table(
        pd.DataFrame(rows).astype(dict.fromkeys(fields, float) | dict.fromkeys(_DATES, "datetime64[s]")),
        f"allocation-members-{scenario.communities.index(community)}",
        scenario.member_ids,
        lambda old, cells: _edited(old, community.id, cells),
        columns,
    )


def _edited(scenario: Scenario, community_id: str, cells: dict[str, dict[str, Any]]) -> Scenario:
    """Typing a key, a factor or a priority for an outsider lets it join."""
    terms = {name: {f: value for f, value in row.items() if f in MEMBERSHIP} for name, row in cells.items()}
    leaving = [name for name, row in cells.items() if row.get("inside") is False]
    joining = [name for name, row in cells.items() if name not in leaving and (row.get("inside") or terms[name])]
    connections = {
        name: {field: (row[field] or "").strip() or None for field in _CONNECTION if field in row}
        for name, row in cells.items()
    }
    scenario = edits.join(
        edits.leave(change_members(scenario, connections), community_id, leaving), community_id, joining
    )
    return edits.change_terms(scenario, {(community_id, name): terms[name] for name in joining})


def _one_member(scenario: Scenario) -> None:
    """Factors and priorities belong together across a member's communities, which the table cannot show."""
    several, labels = overlaps(scenario.communities), widgets.member_labels(scenario)
    if not several:
        return
    st.subheader(t("Members of several communities"), anchor=False)
    left, right = st.columns([1, 2], gap="medium")
    with left:
        member_id = widgets.choose_member(t("Member"), {name: labels[name] for name in several}, "allocation-overlap")
        st.caption(t("Split uses the participation factors, and Priority the priorities."))
        if (total := given_percent(several[member_id])) > 100:
            st.badge(t("The factors total {total} %", total=total), icon=":material/warning:", color="orange")
        if isinstance(priority_order(scenario.communities), Unsolvable):
            st.badge(t("Some priorities are in conflict"), icon=":material/warning:", color="orange")
    for place, (name, terms) in enumerate(several[member_id].items()):
        with right.container(horizontal=True):
            for field, label in (
                ("participation_percent", md("Participation factor in {name}, %", name=name)),
                ("priority", md("Priority of {name}", name=name)),
            ):
                widgets.bound(
                    partial(st.number_input, value=None),  # so that it can be left blank
                    label,
                    f"allocation-{field}-{place}",
                    getattr(terms, field),
                    partial(_with_term, (name, member_id), field),
                    help=MEMBERSHIP[field].help,
                    **_LIMITS[field],
                )


def _with_term(membership: tuple[str, str], field: str, scenario: Scenario, value: int | None) -> Scenario:
    return edits.change_terms(scenario, {membership: {field: value}})
