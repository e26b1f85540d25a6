"""The pydeck map of who supplies whom."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from urllib.parse import quote

import numpy as np
import pandas as pd
import pydeck as pdk

from engine.scenario import Scenario
from engine.scenario.place import Place
from nearwatt.charts.ground import STREET_WIDTH_M
from nearwatt.text.i18n import kwh
from nearwatt.text.terms import ROLES, TERMS

MOST_LINES = 400
# Greys that show on a light page and on a dark one.
_STREET_RGBA, _BUILDING_RGBA = [140, 140, 140, 80], [150, 135, 120, 150]


def flow_map(scenario: Scenario, pairs: pd.DataFrame, labels: Mapping[str, str], tiles_url: str) -> pdk.Deck:
    """Arcs from seller to buyer for the largest trades in `pairs`, as wide as the root of their energy."""
    placed = {m.id: m for m in scenario.members if m.lat is not None}
    where = {member_id: [m.lon, m.lat] for member_id, m in placed.items()}
    trades = pairs.loc[pairs.index.isin(placed), pairs.columns.isin(placed)].stack().nlargest(MOST_LINES)
    arcs = [
        {
            "source": where[seller],
            "target": where[buyer],
            "width": 0.5 + 11 * math.sqrt(energy_kwh / trades.max()),
            "tip": f"{labels[seller]} → {labels[buyer]}: {kwh(energy_kwh, 0 if energy_kwh >= 10 else 2)}",
        }
        for (buyer, seller), energy_kwh in trades[trades > trades.max() / 200].iloc[::-1].items()
    ]
    dots = [
        {"at": where[i], "colour": _rgb(ROLES[m.role].colour), "tip": labels[i], "short": i if len(i) <= 3 else ""}
        for i, m in placed.items()
    ]
    few = len(dots) <= (80 if scenario.place is None else 30)  # real houses stand close
    layers = [
        *_ground_layers(scenario.place),
        pdk.Layer(
            "ArcLayer",
            arcs,
            id="trades",
            get_source_position="source",
            get_target_position="target",
            get_source_color=[*_rgb(TERMS["generation_kwh"].colour), 210],
            get_target_color=[*_rgb(TERMS["bought_local_kwh"].colour), 210],
            get_width="width",
            get_height=0.25,
            get_tilt=55,
            pickable=True,
            auto_highlight=True,
        ),
        pdk.Layer(
            "ScatterplotLayer",
            dots,
            id="members",
            get_position="at",
            get_fill_color="colour",
            pickable=True,
            radius_min_pixels=12 if few else 5,
            radius_max_pixels=12 if few else 5,
            stroked=True,
            get_line_color=[255, 255, 255],
            line_width_min_pixels=1,
            line_width_max_pixels=1,
            parameters={"depthTest": False},
        ),
        pdk.Layer(
            "TextLayer",
            dots if few else [],
            id="ids",
            get_position="at",
            get_text="short",
            get_size=11,
            get_color=[255, 255, 255],
            font_family="'sans-serif'",
            font_weight=700,
            character_set="'auto'",
            parameters={"depthTest": False},
        ),
    ]
    return pdk.Deck(
        layers,
        initial_view_state=_view(np.array(list(where.values()), dtype=float)),
        map_style=_style_url(tiles_url if shows_tiles(scenario, tiles_url) else ""),
        tooltip={"text": "{tip}"},
    )


def shows_tiles(scenario: Scenario, tiles_url: str) -> bool:
    """Invented streets would clash with the real ones at their position."""
    return bool(tiles_url) and (scenario.place is None or scenario.place.source != "synthetic")


def _ground_layers(place: Place | None) -> list[pdk.Layer]:
    if place is None:
        return []
    streets = [
        {"path": [point[::-1] for point in street.points], "width": STREET_WIDTH_M[street.kind]}
        for street in place.streets
    ]
    buildings = [{"outline": [point[::-1] for point in building.outline]} for building in place.buildings]
    return [
        pdk.Layer(
            "PathLayer",
            streets,
            id="streets",
            get_path="path",
            get_width="width",
            get_color=_STREET_RGBA,
            width_min_pixels=1,
            joint_rounded=True,
            parameters={"depthTest": False},
        ),
        pdk.Layer(
            "PolygonLayer",
            buildings,
            id="buildings",
            get_polygon="outline",
            get_fill_color=_BUILDING_RGBA,
            stroked=False,
            parameters={"depthTest": False},
        ),
    ]


def _rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def _view(lon_lat: np.ndarray) -> pdk.ViewState:
    """Fit about 540 by 340 pixels."""
    low, high = lon_lat.min(axis=0), lon_lat.max(axis=0)
    (lon, lat), (width, height) = (low + high) / 2, high - low
    degrees_per_pixel = max(width / 540, height / max(math.cos(math.radians(lat)), 0.01) / 340, 1e-9)
    return pdk.ViewState(longitude=lon, latitude=lat, zoom=min(math.log2(360 / 512 / degrees_per_pixel), 17.5))


def _style_url(tiles_url: str) -> str:
    """The style travels in its own address, as pydeck would otherwise fetch one from the internet."""
    source = {"type": "raster", "tiles": [tiles_url], "tileSize": 256, "maxzoom": 19}
    ground = {"id": "ground", "type": "background", "paint": {"background-color": "rgba(128,128,128,0.08)"}}
    streets = {"id": "streets", "type": "raster", "source": "streets", "paint": {"raster-opacity": 0.55}}
    style = {"sources": {"streets": source}, "layers": [ground, streets]} if tiles_url else {"layers": [ground]}
    return "data:application/json," + quote(json.dumps({"version": 8, "sources": {}} | style))
