"""The map on which members are added, moved, selected and deleted, with its tools."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import streamlit as st

from engine.core.messages import InputError, Message
from engine.editing.flats import moved_with_building
from engine.editing.members import add_typical, delete_members, with_neighbourhood
from engine.editing.plants import add_of_kind
from engine.editing.starting import moved_to
from engine.evaluation.pipeline import Evaluation
from engine.place.towns import Town, find_towns
from engine.scenario import Scenario
from engine.scenario.limits import MAX_MEMBERS
from nearwatt.store.tab import Tab
from nearwatt.text.i18n import escape_markdown, kwh, md, t
from nearwatt.text.terms import DEMAND_PROFILES, PLANT_KINDS, ROLES, short_labels
from nearwatt.ui import member_map, session, widgets
from nearwatt.ui.member_map import MapEvent

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

HEIGHT_PX = 420
CARD = "member-card"  # the key of the container that shows the chosen member
_MOST_LINES = 60
_TOOLS = {"consumer": "●", "prosumer": "☗", "plant": "■"}
_MORE_TOOLS = (
    "hydro", "wind", "biogas", "chp",
    "household-flats", "street-lighting", "sewage-plant", "water-pump", "public-charger", "kindergarten", "dairy-farm",
)  # fmt: skip


@dataclass
class _Requests:
    """What the tools ask of the map: to go somewhere, or to report its centre for a neighbourhood."""

    number: int = 0
    go_to: tuple[float, float] | None = None
    neighbourhood: tuple[int, float, bool] | None = None  # houses, share with PV, replace the members
    reframe: int = 0
    kind: str | None = None  # what a click adds, if it was chosen from the menu
    used: int = 0  # a new key closes a tool's popover, which would hide what the tool did


def tools(scenario: Scenario) -> str | None:
    """The row above the map. Returns the role or kind that a click adds."""
    requests = _requests()
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center", gap="xsmall"):
        choice = st.container(horizontal=True, vertical_alignment="center", gap="xsmall", width="content")
        tool = _choose_tool(choice, requests)
        row = st.container(horizontal=True, gap="xsmall", width="content")
        with row.popover(t("Neighbourhood"), icon=":material/holiday_village:", key=f"houses-tool-{requests.used}"):
            _neighbourhood_tool(requests)
        with row.popover(t("Town"), icon=":material/search:", key=f"town-tool-{requests.used}"):
            _town_tool(scenario, requests)
    return tool


def _choose_tool(place: DeltaGenerator, requests: _Requests) -> str | None:
    """One of the three roles, or a kind from the menu beside them."""

    def choose_kind() -> None:
        requests.kind, st.session_state["community-tool"] = st.session_state["community-kind"], None

    names = {role: widgets.swatch(ROLES[role].colour, ROLES[role].name, shape) for role, shape in _TOOLS.items()}
    st.session_state.setdefault("community-tool", "consumer")
    role = place.segmented_control(
        t("A click on the map adds"),
        list(names),
        format_func=names.__getitem__,
        key="community-tool",
        label_visibility="collapsed",
    )
    if role:
        requests.kind = None
    kinds = _kind_names()
    place.menu_button(
        kinds[requests.kind] if requests.kind else t("More"),
        list(kinds),
        key="community-kind",
        format_func=kinds.__getitem__,
        on_click=choose_kind,
        type="primary" if requests.kind else "secondary",
    )
    return role or requests.kind


def _kind_names() -> dict[str, str]:
    return {kind: t((PLANT_KINDS | DEMAND_PROFILES)[kind]) for kind in _MORE_TOOLS}


def show(scenario: Scenario, tool: str | None, evaluation: Evaluation | None) -> None:
    """The map, with a line from each supplier to its buyers if there is an evaluation."""
    requests, tab = _requests(), session.tab()
    options = {
        "editable": True,
        "tool": tool,
        "height": HEIGHT_PX,
        "highlighted": [tab.selected] if tab.selected else [],
        "request": {"number": requests.number, "go_to": requests.go_to},
        "reframe": requests.reframe,
        "card": f".st-key-{CARD}",
    }
    lines = _supply_lines(evaluation, tab.selected) if evaluation else []
    apply = partial(_apply, tab=tab, requests=requests, kind_names=_kind_names())
    member_map.mount(scenario, "community-map", apply, {}, options, lines)


def hint(tool: str | None) -> None:
    adding = (
        t("Click a building or empty ground to add the kind chosen above.")
        if tool
        else t("Choose a kind above to add members.")
    )
    editing = t("Drag a member to move it, or click it to edit it.")
    st.caption(f"{t('Lines show who supplies whom.')} {adding} {editing}")


def _requests() -> _Requests:
    return st.session_state.setdefault("community-requests", _Requests())


def _supply_lines(evaluation: Evaluation, selected: str | None) -> list[member_map.SupplyLine]:
    """The largest of all, and the largest of the selected member."""
    pairs_kwh, labels = evaluation.pairs_kwh, short_labels(evaluation.scenario)
    own = (pairs_kwh.index.to_numpy()[:, None] == selected) | (pairs_kwh.columns.to_numpy() == selected)
    lines = []
    for energy_kwh in (np.where(own, 0, pairs_kwh), np.where(own, pairs_kwh, 0)):
        largest = np.argsort(-energy_kwh, axis=None)[:_MOST_LINES]
        for row, column in zip(*np.unravel_index(largest, energy_kwh.shape), strict=True):
            buyer, seller, amount_kwh = pairs_kwh.index[row], pairs_kwh.columns[column], energy_kwh[row, column]
            tooltip = f"{labels[seller]} → {labels[buyer]}: {kwh(amount_kwh, 0 if amount_kwh >= 10 else 2)}"
            lines.append(member_map.SupplyLine(seller, buyer, float(amount_kwh), tooltip))
    return lines


def _apply(event: MapEvent, tab: Tab, requests: _Requests, kind_names: dict[str, str]) -> None:
    """Uses no Streamlit state, so that a rerun cannot cut in between an event and its acknowledgement."""
    match event["kind"]:
        case "pick":
            tab.selected = event["id"]
        case "add" if event["role"] in kind_names:
            if tab.edit(lambda s: add_of_kind(s, event["role"], kind_names[event["role"]], event["lat"], event["lon"])):
                tab.selected = tab.scenario.members[-1].id
        case "add":
            if tab.edit(lambda s: add_typical(s, event["role"], event["lat"], event["lon"])):
                tab.selected = tab.scenario.members[-1].id
        case "move":
            distances_before = tab.scenario.distances_m
            if tab.edit(lambda s: moved_with_building(s, event["id"], event["lat"], event["lon"])):
                tab.selected = event["id"]
            if tab.scenario.distances_m != distances_before:
                text = Message("“{id}” is now priced by the map, no longer by the distance table.", id=event["id"])
                tab.notices.append(("info", text))
        case "delete":
            tab.edit(lambda s: delete_members(s, [event["id"]]))
        case "centre" if requests.neighbourhood:
            (houses, pv_share, replace), requests.neighbourhood = requests.neighbourhood, None
            tab.edit(lambda s: with_neighbourhood(s, houses, pv_share, replace, event["lat"], event["lon"]))
            requests.reframe += 1


def _neighbourhood_tool(requests: _Requests) -> None:
    def generate() -> None:
        state = st.session_state
        requests.neighbourhood = state["houses"], state["houses-pv"] / 100, state["houses-replace"]
        requests.number, requests.go_to = requests.number + 1, None
        requests.used += 1

    with st.form("neighbourhood", border=False):
        st.caption(t("Synthetic households along streets, in the middle of the map as you see it."))
        st.number_input(t("Houses"), 1, MAX_MEMBERS, 20, key="houses")
        st.slider(t("Houses with PV, %"), 0, 100, 25, 5, key="houses-pv")
        st.checkbox(t("Replace the present members"), key="houses-replace")
        st.form_submit_button(t("Generate here"), type="primary", on_click=generate)


def _town_tool(scenario: Scenario, requests: _Requests) -> None:
    def go(town: Town, take_along: bool) -> None:
        requests.used += 1
        session.notify(Message("The map now shows {town}.", town=town.name))
        if take_along:
            session.edit(lambda s: moved_to(s, town))
            if (area := session.scenario().billing.area) not in (None, scenario.billing.area):
                session.notify(Message("The grid area is now {area}. Your network bill tells for sure.", area=area))
        else:
            requests.number, requests.go_to = requests.number + 1, (town.lat, town.lon)

    query = st.text_input(t("Town or coordinates"), placeholder=t("Pinkafeld, or 47.37, 16.12"), key="town-query")
    take_along = not scenario.members or st.checkbox(t("Move the whole community there"), key="town-move")
    st.caption(t("Works offline. Place names: GeoNames, CC BY 4.0."))
    widgets.link("place", t("Get its real buildings and sunshine"))
    if not query:
        return
    try:
        with st.spinner(t("Searching …")):
            towns = _found(query)
    except InputError as error:
        st.error(md(error.message))
        return
    if not towns:
        st.info(t("No such town. Try a larger one nearby, or enter coordinates."))
    for position, town in enumerate(towns):
        people = t("{count:,} people", count=town.population)
        label = escape_markdown(town.name) + (f" · {town.country} · {people}" if town.country else "")
        st.button(label, key=f"town-{position}", width="stretch", on_click=go, args=(town, take_along))


def _found(query: str) -> list[Town]:
    last: dict[str, Any] = st.session_state.get("town-found", {})
    if query not in last:
        last = st.session_state["town-found"] = {query: find_towns(query)}
    return last[query]
