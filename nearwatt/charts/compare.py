"""Scenarios side by side. `names` are the scenarios' in order, and a scenario's colour follows its place."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go

from nearwatt.charts.style import literal, new_figure
from nearwatt.text.terms import category_colour

MOST_MEMBERS = 40


def change_bars(changes: pd.DataFrame, names: Sequence[str], labels: Mapping[str, str], y_title: str) -> go.Figure:
    """`changes` has a row per member and a column per scenario number. Only the largest changes are drawn."""
    shown = changes.loc[changes.abs().max(axis=1).dropna().nlargest(MOST_MEMBERS).index]
    shown = shown.loc[shown.mean(axis=1).sort_values(kind="stable").index]
    figure = new_figure(y_title=y_title, height=400, barmode="group", showlegend=True)
    for number in shown:
        figure.add_bar(
            x=[literal(labels[member_id]) for member_id in shown.index],
            y=shown[number],
            name=literal(names[number]),
            marker_color=category_colour(number),
            hovertemplate="%{x}: %{y:+,.2f}<extra></extra>",
        )
    ticks = [literal(labels[member_id]) for member_id in shown.index]
    short = [literal(_cut(labels[member_id])) for member_id in shown.index]
    return figure.update_xaxes(type="category", tickvals=ticks, ticktext=short)


def _cut(text: str) -> str:
    return text if len(text) <= 26 else text[:25] + "…"
