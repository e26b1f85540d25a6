"""Charts of bills, fair shares, investment and recruits."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from engine.advice.sizing import SizingCurve, Verdict
from nearwatt.charts.style import literal, new_figure
from nearwatt.text.i18n import month_names, t
from nearwatt.text.terms import CATEGORIES, GAIN, LOSS, NEUTRAL, TERMS

_EUR_HOVER = "%{x}: %{y:,.2f} €<extra>%{fullData.name}</extra>"
_MOST_NAMES = 60


def month_labels(months: pd.PeriodIndex) -> list[str]:
    """Short names, with the year if there are several."""
    names, several = month_names(), months[0].year != months[-1].year
    return [f"{names[month.month - 1]} {month.year}" if several else names[month.month - 1] for month in months]


def monthly_bars(monthly: pd.DataFrame) -> go.Figure:
    """`monthly` is `Bills.monthly`."""
    figure = new_figure(y_title=t("Bill, € a month"), height=360, barmode="group")
    for name in ("alone_eur", "in_community_eur"):
        term = TERMS[name]
        figure.add_bar(
            x=month_labels(monthly.index),
            y=monthly[name],
            name=term.name,
            marker_color=term.colour,
            hovertemplate=_EUR_HOVER,
        )
    return figure.update_xaxes(type="category")


def fair_share_bars(table: pd.DataFrame, labels: Mapping[str, str], rule_name: str) -> go.Figure:
    """`table` is `FairShares.table`."""
    ranked = table.sort_values("fair_eur", ascending=False, kind="stable")
    names, few = [literal(labels[member_id]) for member_id in ranked.index], len(ranked) <= _MOST_NAMES
    figure = new_figure(y_title=t("Saving, €"), height=420)
    figure.add_bar(x=names, y=ranked["saving_eur"], name=rule_name, marker_color=GAIN, hovertemplate=_EUR_HOVER)
    figure.add_scatter(
        x=names,
        y=ranked["fair_eur"],
        name=t("Fair share"),
        mode="markers",
        marker={"color": CATEGORIES[2], "size": 8 if few else 4, "symbol": "diamond"},
        error_y={"array": ranked["error_eur"], "visible": bool(ranked["error_eur"].any()), "width": 6 if few else 0},
        customdata=ranked["error_eur"],
        hovertemplate="%{x}: %{y:,.2f} ± %{customdata:,.2f} €<extra>%{fullData.name}</extra>",
    )
    return figure.update_xaxes(type="category", showticklabels=few)


def value_by_size(curve: SizingCurve, verdict: Verdict) -> go.Figure:
    table, best = verdict.table(), verdict.best
    figure = new_figure(t("Size, {unit}", unit=curve.unit), t("Net present value, €"), height=300)
    hover = f"%{{x}} {curve.unit}: %{{y:,.0f}} €<extra></extra>"
    figure.add_scatter(
        x=table["size"],
        y=table["npv_eur"],
        mode="lines+markers",
        line_color=NEUTRAL,
        showlegend=False,
        hovertemplate=hover,
    )
    figure.add_scatter(
        x=[best.size],
        y=[best.npv_eur],
        mode="markers",
        name=t("Best size") if verdict.pays else t("Smallest loss"),
        marker={"symbol": "star", "size": 20, "color": GAIN if verdict.pays else LOSS},
        hovertemplate=hover,
        showlegend=True,
    )
    if curve.present_size:
        figure.add_vline(curve.present_size, line_dash="dot", line_color=NEUTRAL, annotation_text=t("Present size"))
    return figure.update_yaxes(rangemode="tozero", zerolinecolor=NEUTRAL).update_xaxes(rangemode="tozero")
