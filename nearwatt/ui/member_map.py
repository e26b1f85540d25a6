"""The Leaflet map of members: for picking on any page, and for editing on the Community page."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import streamlit as st

from engine.scenario import Scenario
from nearwatt.i18n import t
from nearwatt.terms import ROLES
from nearwatt.ui import session
from nearwatt.ui.widgets import member_labels

MapEvent = Mapping[str, Any]
"""`kind` is pick or delete (with id), move (id, lat, lon), add (role, lat, lon) or centre (lat, lon)."""


def tiles_url() -> str:
    """Where the browser gets street tiles. An empty NEARWATT_TILES turns them off."""
    return os.environ.get("NEARWATT_TILES", "https://tile.openstreetmap.org/{z}/{x}/{y}.png")


def member_map(
    scenario: Scenario,
    key: str,
    *,
    colours: Mapping[str, str] | None = None,
    highlighted: Collection[str] = (),
    on_pick: Callable[[str], None] | None = None,
    height: int = 420,
    reframe: object = None,
) -> None:
    """Show members, by role or in `colours` by id. `on_pick` is called with the id of each one clicked.

    The view fits all members again whenever `reframe` changes.
    """

    def on_event(event: MapEvent) -> None:
        if on_pick and event["kind"] == "pick":
            on_pick(event["id"])

    options = {"highlighted": list(highlighted), "height": height, "reframe": reframe}
    mount(scenario, key, on_event, colours or {}, options)


def mount(
    scenario: Scenario,
    key: str,
    on_event: Callable[[MapEvent], None],
    colours: Mapping[str, str],
    options: Mapping[str, Any],
) -> None:
    """Draw the map and deliver each of its events once, in order. `options` go to member_map.js."""
    acknowledged: dict[str, int] = st.session_state.setdefault(f"{key}-acknowledged", {})
    lock = session.workspace().lock

    def receive() -> None:
        batch = (st.session_state.get(key) or {}).get("events") or {}
        with lock:  # callbacks of rapid clicks overlap
            for event in batch.get("events", ()):
                if event["number"] > acknowledged.get(batch["client"], 0):
                    on_event(event)
                    acknowledged[batch["client"]] = event["number"]

    labels = member_labels(scenario)
    members = [
        {
            "id": member.id,
            "label": labels[member.id],
            "lat": member.lat,
            "lon": member.lon,
            "role": member.role,
            "colour": colours.get(member.id, ROLES[member.role].colour),
            "battery": member.battery is not None,
        }
        for member in scenario.members
        if member.lat is not None
    ]
    data = {
        "members": members,
        "home": [scenario.site.lat, scenario.site.lon],
        "frame": f"{session.key()} {scenario.site.lat} {scenario.site.lon} {options.get('reframe')}",
        "acknowledged": dict(list(acknowledged.items())[-5:]),
        "tiles": tiles_url(),
        "texts": {
            "offline": t("No street map without internet."),
            "buttons": [t("Zoom in"), t("Zoom out"), t("Show all members")],
        },
    }
    # Registered on every run, as the registry belongs to the server and may be younger than this module.
    component = st.components.v2.component("member_map", html='<div class="map"></div>', **_sources())
    component(key=key, data=data | dict(options), on_events_change=receive)


@cache
def _sources() -> dict[str, Any]:
    leaflet, own = files("xstatic.pkg.leaflet") / "data", files("nearwatt.ui")
    library = (leaflet / "leaflet.js").read_text("utf-8").rpartition("//# sourceMappingURL")[0]
    return {
        "js": f"{library}\nconst L = globalThis.leaflet;\n{(own / 'member_map.js').read_text('utf-8')}",
        "css": (leaflet / "leaflet.css").read_text("utf-8") + (own / "member_map.css").read_text("utf-8"),
    }
