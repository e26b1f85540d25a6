"""The grid's colours, what its maps show of one step, and its charts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.core.messages import mark
from engine.grid.check import GridCheck, voltage_strain
from engine.grid.power_flow import GridState
from engine.scenario.network import Network
from nearwatt.charts.style import literal, new_figure
from nearwatt.text import grid as words
from nearwatt.text.i18n import t
from nearwatt.text.terms import GAIN, LOSS, NEUTRAL, TERMS

# Up to which share of a limit each colour is used.
STRAIN_CLASSES = (
    (0.5, GAIN, mark("under 50 %")),
    (words.NEAR_LIMIT, "#C9B826", mark("50 to 80 %")),
    (1.0, "#EE7733", mark("80 to 100 %")),
    (np.inf, LOSS, mark("beyond the limit")),
)
_BY_DAY_FROM_DAYS = 15
_PLAN = TERMS["bought_local_kwh"].colour


def strain_colour(strain: float) -> str:
    """Grey where there is no solution."""
    return next((colour for most, colour, _ in STRAIN_CLASSES if strain <= most), NEUTRAL)


@dataclass(frozen=True)
class GridLook:
    """One step as colours, widths in pixels and tooltips. Members show their voltage, the rest its loading."""

    member_colours: dict[str, str]
    member_tips: dict[str, str]
    cables: list[dict[str, Any]]
    stations: list[dict[str, Any]]


def grid_look(check: GridCheck, state: GridState, labels: Mapping[str, str]) -> GridLook:
    feeders, solved = check.feeders, bool(state.solved[0])

    def tip(name: str, value: str) -> str:
        return f"{name}: {value}" if solved else name

    colours, tips = dict.fromkeys(labels, NEUTRAL), dict(labels)
    strains = voltage_strain(feeders.network, state.voltage_pu[0])
    for member_id, node in feeders.member_nodes.items():
        colours[member_id] = strain_colour(strains[node])
        tips[member_id] = tip(labels[member_id], words.voltage_tip(state.voltage_pu[0, node]))
    cables = []
    for number in np.argsort(state.cable_percent[0]):  # the busiest are drawn last
        section, percent = feeders.sections[number], state.cable_percent[0, number]
        if section.route:
            width = round(2 + 4 * min(float(np.nan_to_num(percent)) / 100, 1.2), 1)
            text = tip(words.section_name(feeders, section, labels), words.loading(percent))
            cables.append({"route": section.route, "colour": strain_colour(percent / 100), "width": width, "tip": text})
    idle = t("This transformer feeds no member.")
    stations = [{"at": at, "colour": NEUTRAL, "tip": idle, "feeds": False} for at in feeders.station_positions]
    for station, percent in zip(feeders.stations, state.transformer_percent[0], strict=True):
        if stations:
            look = {
                "colour": strain_colour(percent / 100),
                "tip": tip(words.station_name(station), words.loading(percent)),
            }
            stations[station.number] |= look | {"feeds": True}
    return GridLook(colours, tips, cables, stations)


def voltage_along_cables(check: GridCheck, state: GridState, labels: Mapping[str, str]) -> go.Figure:
    """Needs no positions, so it also serves a grid that has no map."""
    feeders = check.feeders
    length_m, percent = feeders.reach[0], 100 * (state.voltage_pu[0] - 1)
    figure = new_figure(t("Cable from the transformer (m)"), t("Voltage against 400 V (%)"), 380, showlegend=False)
    ends = np.array([(section.start, section.end) for section in feeders.sections])
    gaps = np.full(len(ends), np.nan)
    across, up = (np.column_stack([values[ends], gaps]).ravel() for values in (length_m, percent))
    figure.add_scatter(x=across, y=up, mode="lines", line={"color": NEUTRAL, "width": 1.5}, hoverinfo="skip")
    nodes = list(feeders.member_nodes.values())
    figure.add_scatter(
        x=length_m[nodes],
        y=percent[nodes],
        mode="markers",
        marker={
            "size": 9,
            "color": list(map(strain_colour, voltage_strain(feeders.network, state.voltage_pu[0, nodes]))),
        },
        text=[literal(labels[member_id]) for member_id in feeders.member_nodes],
        hovertemplate="%{text}: %{y:+.1f} %<extra></extra>",
    )
    _draw_voltage_limits(figure, feeders.network, np.nanmin(percent, initial=0))
    return figure


def voltage_over_time(checks: Mapping[str, GridCheck]) -> go.Figure:
    figure = new_figure("", t("Voltage against 400 V (%)"), 300)
    lowest = 0.0
    for (name, check), colour in zip(checks.items(), _colours(checks), strict=True):
        low, high = (100 * (check.by_step[column] - 1) for column in ("min_voltage_pu", "max_voltage_pu"))
        _draw_band(figure, check, name, colour, low, high)
        lowest = min(lowest, low.min())
    _draw_voltage_limits(figure, check.feeders.network, lowest)
    return figure


def power_over_time(checks: Mapping[str, GridCheck]) -> go.Figure:
    figure = new_figure("", t("Drawn (+) and fed back (−), kW"), 300)
    for (name, check), colour in zip(checks.items(), _colours(checks), strict=True):
        _draw_band(figure, check, name, colour, check.by_step["transformer_kw"], check.by_step["transformer_kw"])
    return figure


def _colours(checks: Mapping[str, GridCheck]) -> list[str]:
    """Today comes first, and the plan last."""
    return [NEUTRAL] * (len(checks) - 1) + [_PLAN]


def _draw_band(figure: go.Figure, check: GridCheck, name: str, colour: str, low: Any, high: Any) -> None:
    """From the lowest to the highest value of each day, or of each step in a short period."""
    times = check.loads.grid.local.tz_localize(None)
    if check.loads.grid.days >= _BY_DAY_FROM_DAYS:
        low, high = low.groupby(times.normalize()).min(), high.groupby(times.normalize()).max()
        times = low.index
    style = {"x": times, "name": name, "legendgroup": name, "mode": "lines", "line": {"color": colour, "width": 1.2}}
    figure.add_scatter(y=low, showlegend=False, hovertemplate="%{x}: %{y:,.1f}", **style)
    figure.add_scatter(y=high, fill="tonexty", fillcolor=_faint(colour), hovertemplate="%{x}: %{y:,.1f}", **style)


def _faint(colour: str) -> str:
    return "rgba({}, {}, {}, 0.15)".format(*bytes.fromhex(colour[1:]))


def _draw_voltage_limits(figure: go.Figure, network: Network, lowest_percent: float) -> None:
    """The lower limit is far off, and would flatten the curves unless they come near it."""
    limits = [100 * (network.upper_limit_pu - 1), 100 * (network.min_voltage_pu - 1)]
    for limit in limits if lowest_percent < limits[1] / 2 else limits[:1]:
        figure.add_hline(limit, line={"color": LOSS, "dash": "dash", "width": 1}, annotation_text=t("Limit"))
