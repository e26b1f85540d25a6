"""Figures for realistic operation: foresight, losses, the shared battery and flexible loads."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from nearwatt.charts.style import new_figure
from nearwatt.text.i18n import eur, month_names, t
from nearwatt.text.terms import CATEGORIES, LOSS, NEUTRAL, TERMS


def costs(cost_eur: Mapping[str, float], current: str) -> go.Figure:
    """One bar per way of operating; the one that is set stands out."""
    figure = new_figure(t("All bills together, €"), height=90 + 45 * len(cost_eur))
    figure.add_bar(
        x=list(cost_eur.values()),
        y=list(cost_eur),
        orientation="h",
        marker_color=[TERMS["in_community_eur"].colour if name == current else NEUTRAL for name in cost_eur],
        text=[eur(value, 2 if value < 100 else 0) for value in cost_eur.values()],
        insidetextfont_color=["white" if name == current else "black" for name in cost_eur],
        hoverinfo="skip",
    )
    return figure.update_layout(yaxis_autorange="reversed", margin_t=10)


def horizons(table: pd.DataFrame, optimum_eur: float, names: Mapping[str, str]) -> go.Figure:
    figure = new_figure(t("Look-ahead, hours"), t("Extra purchase cost, €"), height=300)
    for (forecast, name), colour in zip(names.items(), CATEGORIES, strict=False):
        rows = table[table["forecast"] == forecast]
        figure.add_scatter(
            x=rows["look_ahead_h"],
            y=rows["purchase_cost_eur"] - optimum_eur,
            name=name,
            mode="lines+markers",
            line_color=colour,
            hovertemplate="%{x} h: %{y:,.0f} €",
        )
    return figure.update_layout(xaxis_tickvals=table["look_ahead_h"].unique(), yaxis_rangemode="tozero")


def monthly_storage(table: pd.DataFrame) -> go.Figure:
    figure = new_figure("", t("kWh a month"), height=280, barmode="stack", xaxis_type="category")
    several_years = table.index.year.nunique() > 1
    months = [month_names()[start.month - 1] + (f" {start.year}" if several_years else "") for start in table.index]
    parts = (("discharge_kwh", t("Given out again"), TERMS["stored_kwh"].colour), ("lost_kwh", t("Lost as heat"), LOSS))
    for column, name, colour in parts:
        figure.add_bar(x=months, y=table[column], name=name, marker_color=colour, hovertemplate="%{y:,.0f} kWh")
    return figure


def average_day(table: pd.DataFrame) -> go.Figure:
    figure = new_figure(t("Hour of an average day"), "kW", height=300, hovermode="x unified", xaxis_dtick=3)
    generation = TERMS["generation_kwh"]
    lines = (
        ("generation_kw", generation.name, {"line_color": generation.colour, "fill": "tozeroy"}),
        ("fixed_kw", t("Demand, all loads fixed"), {"line_color": NEUTRAL, "line_dash": "dash"}),
        ("flexible_kw", t("Demand, all loads flexible"), {"line_color": TERMS["in_community_eur"].colour}),
    )
    for column, name, style in lines:
        figure.add_scatter(
            x=table.index, y=table[column], name=name, mode="lines", hovertemplate="%{y:,.1f} kW", **style
        )
    return figure
