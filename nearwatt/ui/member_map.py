"""The Leaflet map of members: for picking on any page, and for editing on the Community page."""

from __future__ import annotations

import heapq
import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from engine.place.buildings import footprints_of, homes
from engine.scenario import Scenario
from engine.scenario.place import Place
from nearwatt.charts import ground
from nearwatt.i18n import language, t
from nearwatt.terms import ROLES, TERMS
from nearwatt.ui import session
from nearwatt.ui.widgets import member_labels

MapEvent = Mapping[str, Any]
"""`kind` is pick or delete (with id), move (id, lat, lon), add (role, lat, lon), outline (corners),
station (station, lat, lon) or centre (lat, lon, and the view's south, west, north and east)."""

_MOST_LINES = 40  # more make a tangle that hides the village
_MOST_STRESSED_LINES = 60
_MOST_CAPTIONS = 8  # buildings with an owner show their names, while these cannot cover the map
_WIDEST_LINE_PX = 7.0


class SupplyLine(NamedTuple):
    """Energy from one member to another, by their ids. The tooltip is plain text."""

    seller: str
    buyer: str
    energy_kwh: float
    tooltip: str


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
    lines: Iterable[tuple[str, str, float, str]] = (),
) -> None:
    """Show members, by role or in `colours` by id. `on_pick` is called with the id of each one clicked.

    The view fits all members again whenever `reframe` changes.
    """

    def on_event(event: MapEvent) -> None:
        if on_pick and event["kind"] == "pick":
            on_pick(event["id"])

    options = {"highlighted": list(highlighted), "height": height, "reframe": reframe}
    mount(scenario, key, on_event, colours or {}, options, lines)


def mount(
    scenario: Scenario,
    key: str,
    on_event: Callable[[MapEvent], None],
    colours: Mapping[str, str],
    options: Mapping[str, Any],
    lines: Iterable[tuple[str, str, float, str]] = (),
) -> None:
    """Draw the map and deliver each of its events once, in order. `options` go to member_map.js.

    `lines` are `SupplyLine`s. The largest are drawn beneath the pins, and those of highlighted members stressed.
    """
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
    owned = [member.id for member in scenario.members if member.owner]
    captioned = owned if len(owned) <= _MOST_CAPTIONS else []
    members = [
        {
            "id": member.id,
            "label": labels[member.id],
            "lat": member.lat,
            "lon": member.lon,
            "role": member.role,
            "colour": colours.get(member.id, ROLES[member.role].colour),
            "battery": member.battery is not None,
            "caption": member.name if member.id in captioned else "",
        }
        for member in scenario.members
        if member.lat is not None
    ]
    data = {
        "members": members,
        "lines": _drawn_lines(scenario, lines, options.get("highlighted", ())),
        "lineColour": TERMS["bought_local_kwh"].colour,
        "ground": scenario.place and _ground(scenario.place, language()),
        "homes": sorted({building.id for building in homes(scenario).values()}),
        "home": [scenario.site.lat, scenario.site.lon],
        "frame": f"{session.key()} {scenario.site.lat} {scenario.site.lon} {options.get('reframe')}",
        "acknowledged": dict(list(acknowledged.items())[-5:]),
        "tiles": tiles_url(),
        "texts": {
            "offline": t("No street map without internet."),
            "credit": f'<a href="{ground.OSM_COPYRIGHT}" target="_blank">{ground.osm_credit()}</a>',
            "keys": t("Enter opens its card. The arrow keys go to the next member, and with Shift they move this one."),
            "buttons": [t("Zoom in"), t("Zoom out"), t("Show all members")],
        },
    }
    # Registered on every run, as the registry belongs to the server and may be younger than this module.
    component = st.components.v2.component("member_map", html='<div class="map"></div>', **_sources())
    component(key=key, data=data | dict(options), on_events_change=receive)


def _drawn_lines(
    scenario: Scenario, lines: Iterable[tuple[str, str, float, str]], highlighted: Collection[str]
) -> list[dict[str, Any]]:
    """In the order of drawing: thin before wide, and the stressed ones last. Width goes with the root of the energy."""
    placed = {member.id for member in scenario.members if member.lat is not None}
    stressed: list[SupplyLine] = []
    others: list[SupplyLine] = []
    for line in map(SupplyLine._make, lines):
        if line.energy_kwh > 0 and line.seller != line.buyer and {line.seller, line.buyer} <= placed:
            (stressed if line.seller in highlighted or line.buyer in highlighted else others).append(line)
    most_kwh = max((line.energy_kwh for line in stressed + others), default=0.0)
    return [
        {
            "seller": line.seller,
            "buyer": line.buyer,
            "width": round(0.4 + _WIDEST_LINE_PX * math.sqrt(line.energy_kwh / most_kwh), 1),
            "look": look,
            "tip": line.tooltip,
        }
        for group, most, look in (
            (others, _MOST_LINES, "faint" if stressed else "plain"),
            (stressed, _MOST_STRESSED_LINES, "stressed"),
        )
        for line in heapq.nlargest(most, group, key=lambda line: line.energy_kwh)[::-1]
    ]


@lru_cache(maxsize=8)
def _ground(place: Place, spoken: str) -> dict[str, Any]:
    middles = footprints_of(place).middles
    return {
        "key": f"{place.digest} {spoken}",
        "source": place.source,
        "credit": ground.credit(place),
        # Without the odd hut far out, which would shrink the village to a dot.
        "core": np.quantile(middles, [0.03, 0.97], axis=0).tolist() if middles else None,
        "streets": [[street.kind, street.name, street.points] for street in place.streets],
        "buildings": [
            [building.id, building.kind, ground.building_tip(building), building.outline]
            for building in place.buildings
        ],
    }


@cache
def _sources() -> dict[str, Any]:
    leaflet, own = files("xstatic.pkg.leaflet") / "data", files("nearwatt.ui")
    library = (leaflet / "leaflet.js").read_text("utf-8").rpartition("//# sourceMappingURL")[0]
    scripts = "\n".join((own / name).read_text("utf-8") for name in ("map_layers.js", "member_map.js"))
    return {
        "js": f"{library}\nconst L = globalThis.leaflet;\n{scripts}",
        "css": (leaflet / "leaflet.css").read_text("utf-8") + (own / "member_map.css").read_text("utf-8"),
    }
