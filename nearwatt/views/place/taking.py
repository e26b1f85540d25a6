"""Making members of buildings: by a click, an outline, a street, or all at once."""

from __future__ import annotations

from collections import Counter

import streamlit as st

from engine.core.messages import InputError, Message, Plural
from engine.place.buildings import building_at, buildings_within, homes, other_buildings, take_buildings
from engine.place.plane import Area
from engine.place.roofs import fill_roofs, with_free_roofs
from engine.scenario import Scenario
from nearwatt.store.tab import Tab
from nearwatt.text.i18n import t
from nearwatt.ui import member_map, session, widgets
from nearwatt.ui.member_map import MapEvent
from nearwatt.views.place.source import MapErrand, errand


def answer(scenario: Scenario) -> str:
    if scenario.place is None:
        return t("This scenario has no streets or buildings yet. Upload a map file, or fetch the map's view.")
    others = len(other_buildings(scenario))
    taken = len({home.id for member_id, home in homes(scenario).items() if scenario.member(member_id).has_demand})
    if not taken:
        return t(
            Plural(
                "There is **{count:,}** building that uses electricity. Choose whether it takes part.",
                "There are **{count:,}** buildings that use electricity. Choose those that take part.",
            ),
            count=others,
        )
    return t(
        "**{taken:,}** of the **{count:,}** buildings that use electricity take part.",
        taken=taken,
        count=taken + others,
    )


def show_map(scenario: Scenario) -> None:
    asked, tab = errand(), session.tab()
    tools = {"building": t("Click buildings"), "outline": t("Draw around buildings")}
    tool = st.segmented_control(
        t("How to choose buildings"),
        list(tools),
        default="building",
        format_func=tools.__getitem__,
        required=True,
        key="place-tool",
        label_visibility="collapsed",
        disabled=scenario.place is None,
    )
    options = {
        "tool": tool if scenario.place else None,
        "height": 500,
        "pinSize": 13,
        "framesGround": True,
        "highlighted": [tab.selected] if tab.selected else [],
        "request": {"number": asked.number, "go_to": asked.go_to},
        "reframe": asked.maps_taken,
    }
    member_map.mount(scenario, "place-map", lambda event: _apply(event, tab, asked), {}, options)
    if scenario.place is not None and tool == "outline":
        st.caption(t("Hold the mouse button down and draw around buildings. Sheds are skipped."))
    elif scenario.place is not None:
        st.caption(t("Click a building to make it a member, or a member to correct what was guessed."))


def show_tools(scenario: Scenario) -> None:
    others = other_buildings(scenario)
    counts = Counter(building.street for building in others if building.street)
    choices = {street: f"{street} ({count})" for street, count in sorted(counts.items())}
    choices[""] = t("All buildings ({count:,})", count=len(others))
    if others:
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            key = f"place-street-{session.revision()}"
            street = st.selectbox(t("Street"), list(choices), format_func=choices.__getitem__, key=key)
            ids = [building.id for building in others if street in ("", building.street)]
            widgets.edit_button(t("Take"), lambda newest: take_buildings(newest, ids), key="place-take")
    if free := with_free_roofs(scenario):
        size_kwp = sum(member.roof.max_kwp for member in free if member.roof)
        label = t(
            Plural(
                "Plan PV on the free roof ({size:,.0f} kWp)", "Plan PV on all {count:,} free roofs ({size:,.0f} kWp)"
            ),
            count=len(free),
            size=size_kwp,
        )
        widgets.edit_button(label, fill_roofs, icon=":material/solar_power:", width="stretch", key="place-pv")
    if scenario.members:
        widgets.link("grid", t("Will the grid carry it?"))


def _apply(event: MapEvent, tab: Tab, asked: MapErrand) -> None:
    """Uses no Streamlit state, so that a rerun cannot cut in between an event and its acknowledgement."""
    match event["kind"]:
        case "pick":
            tab.selected = event["id"]
        case "add":
            building = building_at(tab.scenario, event["lat"], event["lon"])
            if building is not None:
                tab.edit(lambda scenario: take_buildings(scenario, [building.id]))
            tab.selected = next((name for name, home in homes(tab.scenario).items() if home == building), None)
        case "outline":
            ids = buildings_within(tab.scenario, [(lat, lon) for lat, lon in event["corners"]])
            if not ids:
                tab.notices.append(("info", Message("There is no building to take inside that outline.")))
            elif tab.edit(lambda scenario: take_buildings(scenario, ids)):
                tab.notices.append(
                    (
                        "info",
                        Message(
                            Plural("{count:,} building was taken.", "{count:,} buildings were taken."), count=len(ids)
                        ),
                    )
                )
        case "centre" if asked.wants_view:
            asked.wants_view = False
            try:
                asked.fetch(Area(*(float(event[side]) for side in ("south", "west", "north", "east"))))
            except InputError as error:
                tab.notices.append(("error", error.message))
