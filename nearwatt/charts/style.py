"""What all Plotly figures share."""

from __future__ import annotations

import html
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.core.timegrid import Floats, Ints, TimeGrid
from nearwatt.text.i18n import date_pattern, decimal_mark, group_mark, month_names, t


def literal(text: str) -> str:
    """Users' text for a label, legend or hover, where Plotly would read tags and %{…}."""
    return html.escape(text, quote=False).replace("%{", "%\u2060{").replace("$", "&#36;")


def new_figure(x_title: str = "", y_title: str = "", height: int = 360, **layout: Any) -> go.Figure:
    """An empty figure with local number formats and its legend on top."""
    figure = go.Figure()
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        separators=decimal_mark() + group_mark(),
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.0, "x": 0},
        xaxis={
            "title": {"text": x_title},
            "automargin": True,
            "exponentformat": "none",
            "separatethousands": True,
        },
        yaxis={
            "title": {"text": y_title},
            "automargin": True,
            "exponentformat": "none",
            "separatethousands": True,
        },
    )
    return figure.update_layout(**layout)


def clock_axis(figure: go.Figure, grid: TimeGrid, steps: Ints) -> Floats:
    """Give a figure of one day its x axis, and return the steps' middles on it.

    The axis counts real hours, so a day with a clock change keeps its 23 or 25.
    """
    clock = grid.local[steps]
    hours = ((clock - clock[0].normalize()).total_seconds() / 3600 + grid.step_h / 2).to_numpy()
    ticks = (clock.minute == 0) & (clock.hour % 3 == 0) if len(clock) > 12 else np.ones(len(clock), dtype=bool)
    figure.update_xaxes(tickvals=hours[ticks] - grid.step_h / 2, ticktext=clock[ticks].strftime("%H:%M"))
    figure.add_scatter(
        x=hours,
        y=np.zeros(len(hours)),
        text=clock.strftime("%H:%M"),
        mode="none",
        showlegend=False,
        name=t("Local time"),
        hovertemplate="%{text}",
    )
    figure.update_xaxes(unifiedhovertitle_text=" ")
    return hours


def plot_config() -> dict[str, Any]:
    """Month names and tools in the visitor's language; Plotly would fetch its own from the internet."""
    codes = {"d": "%-d", "dd": "%d", "MM": "%m", "MMM": "%b", "y": "%Y"}
    formats = {
        "shortMonths": month_names(),
        "dayMonth": date_pattern(codes, skeleton="MMMd"),
        "dayMonthYear": date_pattern(codes),
    }
    tools = {
        "Download plot as a PNG": t("Download as a picture"),
        "Reset axes": t("Show everything"),
        "Double-click to zoom back out": t("Double-click to zoom back out"),
    }
    return {
        "displaylogo": False,
        "modeBarButtons": [["toImage", "resetScale2d"]],
        "locale": "nearwatt",
        "locales": {"nearwatt": {"format": formats, "dictionary": tools}},
    }
