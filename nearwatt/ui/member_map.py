"""The Leaflet map of members: for picking on any page, and for editing on the Community page."""

from __future__ import annotations

import heapq
import math
import os
from collections import defaultdict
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
from nearwatt.text.i18n import language, t
from nearwatt.text.terms import ROLES, TERMS, member_labels
from nearwatt.ui import session

MapEvent = Mapping[str, Any]
"""`kind` is pick or delete (with id), move (id, lat, lon), add (role, lat, lon), outline (corners),
station (station, lat, lon) or centre (lat, lon, and the view's south, west, north and east)."""

_MOST_LINES = 40  # more make a tangle that hides the village
_MOST_STRESSED_LINES = 60  # one member's lines fan out from a point, so more of them can be told apart
_MOST_CAPTIONS = 8  # buildings with an owner show their names, while these cannot cover the map
_THINNEST_LINE_PX = 0.4  # still visible
_ADDED_WIDTH_PX = 7.0  # of the largest line: a third of a pin
_CORE_QUANTILES = (0.03, 0.97)  # the view leaves out the odd hut far away, which would shrink the village to a dot
_LATEST_CLIENTS = 5  # each visit to the page builds a new map, and only the last few can still be sending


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
    # By the map in the browser: the number of the last event that was carried out.
    acknowledged: dict[str, int] = st.session_state.setdefault(f"{key}-acknowledged", {})
    lock = session.workspace().lock

    def receive() -> None:
        """The browser numbers its events, and sends each again until it sees it acknowledged."""
        batch = (st.session_state.get(key) or {}).get("events") or {}
        with lock:  # callbacks of rapid clicks overlap
            for event in batch.get("events", ()):
                if event["number"] > acknowledged.get(batch["client"], 0):
                    on_event(event)
                    acknowledged[batch["client"]] = event["number"]

    site = scenario.site
    data = {
        "members": _pins(scenario, colours),
        "lines": _drawn_lines(scenario, lines, options.get("highlighted", ())),
        "lineColour": TERMS["bought_local_kwh"].colour,
        "ground": scenario.place and _ground(scenario.place, language()),
        "homes": sorted({building.id for building in homes(scenario).values()}),
        "home": [site.lat, site.lon],  # the middle of an empty map
        "frame": f"{session.key()} {site.lat} {site.lon} {options.get('reframe')}",  # a change fits the view anew
        "acknowledged": dict(list(acknowledged.items())[-_LATEST_CLIENTS:]),
        "tiles": tiles_url(),
        "texts": _texts(),
    }
    # Registered on every run, as the registry belongs to the server and may be younger than this module.
    component = st.components.v2.component("member_map", html='<div class="map"></div>', **_sources())
    component(key=key, data=data | dict(options), on_events_change=receive)


def _pins(scenario: Scenario, colours: Mapping[str, str]) -> list[dict[str, Any]]:
    labels = member_labels(scenario)
    captions = {member.id: member.name for member in scenario.members if member.owner}
    if len(captions) > _MOST_CAPTIONS:
        captions = {}
    at_place = defaultdict(list)  # the meters of one building lie side by side
    for member in scenario.members:
        at_place[member.lat, member.lon].append(member.id)
    stacks = {name: [at, len(ids)] for ids in at_place.values() for at, name in enumerate(ids)}
    return [
        {
            "id": member.id,
            "label": labels[member.id],
            "lat": member.lat,
            "lon": member.lon,
            "role": member.role,
            "colour": colours.get(member.id, ROLES[member.role].colour),
            "plant": next((plant.kind for plant in member.plants if plant.kind not in (None, "pv")), None),
            "stack": stacks[member.id],
            "battery": member.battery is not None,
            "caption": captions.get(member.id, ""),
        }
        for member in scenario.members
        if member.lat is not None
    ]


def _texts() -> dict[str, Any]:
    return {
        "offline": t("No street map without internet."),
        "credit": f'<a href="{ground.OSM_COPYRIGHT}" target="_blank">{ground.osm_credit()}</a>',
        "keys": t("Enter opens its card. The arrow keys go to the next member, and with Shift they move this one."),
        "buttons": [t("Zoom in"), t("Zoom out"), t("Show all members")],
    }


def _drawn_lines(
    scenario: Scenario, lines: Iterable[tuple[str, str, float, str]], highlighted: Collection[str]
) -> list[dict[str, Any]]:
    """In the order of drawing. The lines of highlighted members are stressed and lie on top, and the others fade."""
    placed = {member.id for member in scenario.members if member.lat is not None}
    stressed: list[SupplyLine] = []
    others: list[SupplyLine] = []
    for line in map(SupplyLine._make, lines):
        ends = {line.seller, line.buyer}
        if not (line.energy_kwh > 0 and len(ends) == 2 and ends <= placed):
            continue
        if ends.isdisjoint(highlighted):
            others.append(line)
        else:
            stressed.append(line)

    most_kwh = max((line.energy_kwh for line in stressed + others), default=0.0)
    look_of_others = "faint" if stressed else "plain"
    beneath = [_drawn(line, most_kwh, look_of_others) for line in _largest_last(others, _MOST_LINES)]
    on_top = [_drawn(line, most_kwh, "stressed") for line in _largest_last(stressed, _MOST_STRESSED_LINES)]
    return beneath + on_top


def _largest_last(lines: list[SupplyLine], count: int) -> list[SupplyLine]:
    return heapq.nlargest(count, lines, key=lambda line: line.energy_kwh)[::-1]


def _drawn(line: SupplyLine, most_kwh: float, look: str) -> dict[str, Any]:
    """Width goes with the root of the energy, so that a household's line can be seen beside a plant's."""
    width_px = _THINNEST_LINE_PX + _ADDED_WIDTH_PX * math.sqrt(line.energy_kwh / most_kwh)
    return {"seller": line.seller, "buyer": line.buyer, "width": round(width_px, 1), "look": look, "tip": line.tooltip}


@lru_cache(maxsize=8)
def _ground(place: Place, spoken: str) -> dict[str, Any]:
    """Streets and buildings. Their tooltips are in the language `spoken`. The browser redraws them on a new key."""
    middles = footprints_of(place).middles
    return {
        "key": f"{place.digest} {spoken}",
        "source": place.source,
        "credit": ground.credit(place),
        "core": np.quantile(middles, _CORE_QUANTILES, axis=0).tolist() if middles else None,
        "streets": [[street.kind, street.name, street.points] for street in place.streets],
        "buildings": [
            [building.id, building.kind, ground.building_tip(building), building.outline]
            for building in place.buildings
        ],
    }


@cache
def _sources() -> dict[str, Any]:
    """Leaflet and our scripts as one module, passed inline, so that the map needs no other server."""
    leaflet = files("xstatic.pkg.leaflet") / "data"
    own = files("nearwatt.ui")
    library = (leaflet / "leaflet.js").read_text("utf-8").rpartition("//# sourceMappingURL")[0]
    scripts = "\n".join((own / name).read_text("utf-8") for name in ("map_layers.js", "member_map.js"))
    return {
        "js": f"{library}\nconst L = globalThis.leaflet;\n{scripts}",
        "css": (leaflet / "leaflet.css").read_text("utf-8") + (own / "member_map.css").read_text("utf-8"),
    }
