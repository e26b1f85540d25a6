"""Charts of the price screen and of a measure's cash flow."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from nearwatt.charts.style import literal, new_figure
from nearwatt.text.i18n import t
from nearwatt.text.terms import CATEGORIES, GAIN, LOSS

_EUR_HOVER = "%{x}: %{y:,.2f} €<extra>%{fullData.name}</extra>"
_MOST_NAMES = 60


def saving_at_prices(now_eur: pd.Series, advised_eur: pd.Series | None, labels: Mapping[str, str]) -> go.Figure:
    """Each member's saving as a bar, and as a mark at the recommended prices."""
    ranked = now_eur.sort_values(ascending=False, kind="stable")
    names, few = [literal(labels[member_id]) for member_id in ranked.index], len(ranked) <= _MOST_NAMES
    figure = new_figure(y_title=t("Saving against alone, €"), height=360, showlegend=advised_eur is not None)
    figure.add_bar(x=names, y=ranked, name=t("Now"), marker_color=_by_sign(ranked), hovertemplate=_EUR_HOVER)
    if advised_eur is not None:
        figure.add_scatter(
            x=names,
            y=advised_eur[ranked.index],
            name=t("At the recommended prices"),
            mode="markers",
            marker={"color": CATEGORIES[0], "size": 8 if few else 4, "symbol": "diamond"},
            hovertemplate=_EUR_HOVER,
        )
    return figure.update_xaxes(type="category", showticklabels=few)


def cash_flow_bars(table: pd.DataFrame) -> go.Figure:
    """`table` is `Appraisal.cash_flow`."""
    figure = new_figure(t("Year"), "€", height=260, showlegend=True)
    hover = "%{x}: %{y:+,.0f} €<extra>%{fullData.name}</extra>"
    figure.add_bar(
        x=table.index,
        y=table["net_eur"],
        name=t("In that year"),
        marker_color=_by_sign(table["net_eur"]),
        hovertemplate=hover,
        showlegend=False,
    )
    figure.add_scatter(
        x=table.index,
        y=table["running_eur"],
        name=t("Added up"),
        mode="lines",
        line_color=CATEGORIES[0],
        hovertemplate=hover,
    )
    if table["loan_eur"].any():
        figure.add_scatter(
            x=table.index,
            y=table["less_debt_eur"],
            name=t("Less the debt"),
            mode="lines",
            line={"color": CATEGORIES[0], "dash": "dot"},
            hovertemplate=hover,
        )
    return figure


def _by_sign(amounts_eur: pd.Series) -> list[str]:
    return [GAIN if amount_eur >= 0 else LOSS for amount_eur in amounts_eur]
