"""Figures for grids, draws and PV layouts."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import pandas as pd
import plotly.graph_objects as go

from nearwatt.charts.style import literal, new_figure
from nearwatt.text.i18n import t
from nearwatt.text.terms import ROLES, TERMS, category_colour

_COLUMNS = 3
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x")


def grid_lines(
    runs: pd.DataFrame, values: pd.Series, y_title: str, titles: Mapping[str, str], say: Callable[[str, float], str]
) -> go.Figure:
    """One axis runs along x, a second makes the lines, a third the panels. `say(axis, value)` names a value."""
    varied = [axis for axis in ("pv_share", "battery_kwh", "spread_ct") if runs[axis].nunique() > 1]
    along, *rest = sorted(varied, key=lambda axis: -runs[axis].nunique())
    splits = [[(say(axis, value), runs[axis] == value) for value in runs[axis].unique()] for axis in rest]
    lines, panels = splits + [[("", pd.Series(True, runs.index))]] * (2 - len(splits))
    columns, rows = min(len(panels), _COLUMNS), math.ceil(len(panels) / _COLUMNS)
    figure = new_figure(height=90 + 270 * rows, margin={"t": 70 if rest[1:] else 30}, showlegend=bool(rest))
    figure.update_layout(legend={"yref": "container", "yanchor": "top", "y": 1})
    figure.set_subplots(rows, columns, shared_yaxes="all", subplot_titles=[name for name, _ in panels])
    for place, (_, in_panel) in enumerate(panels):
        for index, (name, in_line) in enumerate(lines):
            chosen = in_panel & in_line
            figure.add_scatter(
                x=runs.loc[chosen, along],
                y=values[chosen],
                name=name,
                legendgroup=name,
                showlegend=place == 0,
                mode="lines+markers",
                marker={"color": category_colour(index), "symbol": _SYMBOLS[index % len(_SYMBOLS)], "size": 9},
                hovertemplate="%{y:,.1f}<extra>%{fullData.name}</extra>",
                row=place // columns + 1,
                col=place % columns + 1,
            )
    ticks = {"tickvals": runs[along].unique(), "tickformat": ".0%" if along == "pv_share" else ""}
    figure.update_xaxes(automargin=True, **ticks).update_xaxes(title_text=titles[along], row=rows)
    figure.update_yaxes(rangemode="tozero", tickformat=",~f").update_yaxes(title_text=y_title, col=1)
    return figure.update_annotations(font_size=14)


def draws_histogram(values: pd.Series, x_title: str) -> go.Figure:
    figure = new_figure(x_title, t("Number of draws"), height=280, bargap=0.05)
    return figure.add_histogram(x=values, nbinsx=15, marker_color=TERMS["saving_eur"].colour, name="")


def saving_by_role(layouts: Mapping[str, pd.DataFrame]) -> go.Figure:
    """A stacked bar per layout: which kind of member gets the saving."""
    figure = new_figure(t("Saving, €"), height=300, barmode="relative", legend_traceorder="normal")
    for role, term in ROLES.items():
        if any((members["role"] == role).any() for members in layouts.values()):
            figure.add_bar(
                y=list(layouts),
                x=[members.loc[members["role"] == role, "saving_eur"].sum() for members in layouts.values()],
                orientation="h",
                name=term.name,
                marker_color=term.colour,
                hovertemplate="%{x:,.0f} €",
            )
    return figure.update_yaxes(autorange="reversed").update_layout(showlegend=True)


def price_by_distance(layouts: Mapping[str, pd.DataFrame], feed_in_ct: float, grid_ct: float) -> go.Figure:
    """A point per member that buys locally: what it pays, against how far the nearest generation is."""
    figure = new_figure(t("Distance to the nearest generation, m"), t("Mean local price, ct/kWh"), height=300)
    for index, (name, members) in enumerate(layouts.items()):
        buyers = members.dropna(subset="price_ct")
        figure.add_scatter(
            x=buyers["nearest_seller_m"],
            y=buyers["price_ct"],
            text=buyers["label"].map(literal),
            name=name,
            mode="markers",
            marker={"color": category_colour(index), "symbol": _SYMBOLS[index], "size": 9, "opacity": 0.8},
            hovertemplate="%{text}<br>%{x:,.0f} m, %{y:.1f} ct/kWh",
        )
    margin_ct = max(0.04 * (grid_ct - feed_in_ct), 0.1)
    return figure.update_yaxes(range=[feed_in_ct - margin_ct, grid_ct + margin_ct])
