"""Figures of the Survey page."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from engine.scenario.groups import Group
from engine.survey import Analysis, Scale
from nearwatt.charts.style import literal, new_figure
from nearwatt.text.i18n import percent, t
from nearwatt.text.terms import NEUTRAL, TERMS, category_colour

_OURS = TERMS["demand_kwh"].colour
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")


def scree(analysis: Analysis) -> go.Figure:
    """The first eigenvalues, beside those of random answers. Components in use are filled."""
    used = analysis.loadings.shape[1]
    found = analysis.eigenvalues[: max(12, used + 4)]
    numbers = list(range(1, len(found) + 1))
    figure = new_figure(t("Component"), t("Eigenvalue"), height=280, hovermode="x unified")
    symbols = ["circle" if number <= used else "circle-open" for number in numbers]
    figure.add_scatter(
        x=numbers,
        y=found,
        name=t("These answers"),
        mode="lines+markers",
        marker={"symbol": symbols, "size": 10},
        line={"color": _OURS},
    )
    figure.add_scatter(
        x=numbers,
        y=analysis.chance_eigenvalues[: len(found)],
        name=t("Random answers"),
        mode="lines",
        line={"color": NEUTRAL, "dash": "dash"},
    )
    return figure.update_xaxes(dtick=1).update_yaxes(rangemode="tozero", hoverformat=".2f")


def profiles(
    groups: Sequence[Group], means: Sequence[Sequence[float]], scales: Sequence[Scale], names: Sequence[str]
) -> go.Figure:
    """The paper's figure 1: each group's mean on each scale."""
    figure = new_figure("", t("Mean answer"), height=380)
    places = list(range(len(scales)))
    for place, (group, profile) in enumerate(zip(groups, means, strict=True)):
        figure.add_scatter(
            x=places,
            y=list(profile),
            name=f"{literal(group.label)} ({percent(group.share_percent / 100)})",
            mode="lines+markers",
            line={"color": category_colour(place), "width": 3},
            marker={"size": 11, "symbol": _SYMBOLS[place % len(_SYMBOLS)]},
        )
    ticks = ["<br>".join(map(literal, textwrap.wrap(name, 14, break_long_words=False))) for name in names]
    low, high = min(scale.low for scale in scales), max(scale.high for scale in scales)
    margin = 0.03 * (high - low)
    figure.update_xaxes(tickvals=places, ticktext=ticks, zeroline=False, range=[-0.4, len(scales) - 0.6])
    figure.update_yaxes(range=[low - margin, high + margin], hoverformat=".2f")
    return figure.update_layout(hovermode="x unified", showlegend=True)


def silhouettes(analysis: Analysis) -> go.Figure:
    """The number of groups in use stands out."""
    figure = new_figure(t("Number of groups"), t("Silhouette"), height=240)
    counts, values = list(analysis.silhouettes), list(analysis.silhouettes.values())
    opacities = [1 if count == len(analysis.clusters) else 0.4 for count in counts]
    marker = {"color": _OURS, "opacity": opacities}
    figure.add_bar(
        x=counts,
        y=values,
        marker=marker,
        texttemplate="%{y:.2f}",
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    return figure.update_xaxes(dtick=1)


def draws(values: pd.Series, percentiles: pd.Series, term: str) -> go.Figure:
    """How often each result came up, with the range from the 10th to the 90th percentile shaded."""
    figure = new_figure("", t("Draws"), height=180, bargap=0.08, margin={"l": 0, "r": 0, "t": 4, "b": 0})
    figure.add_histogram(x=values.dropna(), nbinsx=14, marker={"color": TERMS[term].colour}, hoverinfo="y")
    figure.add_vrect(percentiles[10], percentiles[90], fillcolor=NEUTRAL, opacity=0.2, line_width=0, layer="below")
    if term.endswith(("_eur", "_kwh")):  # the chart is too narrow for a unit at every tick
        figure.update_xaxes(title_text="€" if term.endswith("_eur") else "kWh")
    else:
        figure.update_xaxes(tickformat=".0%", title_text=" ")  # keeps the charts level
    return figure.update_xaxes(nticks=4, tickangle=0)
