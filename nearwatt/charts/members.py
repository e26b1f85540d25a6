"""Charts with one bar per member, or per month."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from engine.billing.statement import HALF_A_CENT_EUR
from engine.evaluation.sources import GRID, OTHER
from nearwatt.charts.style import literal, new_figure
from nearwatt.text.i18n import month_names, percent, t
from nearwatt.text.terms import CATEGORIES, NEUTRAL, PLANT_KINDS, ROLES, SOURCE_COLOURS, TERMS


def saving_bars(members: pd.DataFrame, labels: Mapping[str, str], height: int = 360) -> go.Figure:
    """`members` is `Outlook.members`. Where something is planned, a mark shows what that adds."""
    ranked = members.sort_values("sharing_saving_eur", ascending=False, kind="stable")
    names = ranked.index.map(lambda member_id: literal(labels[member_id]))
    figure = new_figure(
        y_title=f"{TERMS['sharing_saving_eur'].name}, €", height=height, barmode="relative", showlegend=True
    )
    shown = {"today_eur": "customdata[0]", "in_community_eur": "customdata[1]", "sharing_saving_eur": "y"}
    hover = "%{x}" + "".join(f"<br>{TERMS[term].name}: %{{{at}:,.2f}} €" for term, at in shown.items())
    hover += "<extra></extra>"
    for role, term in ROLES.items():
        chosen = (ranked["role"] == role).to_numpy()
        if chosen.any():
            figure.add_bar(
                x=names[chosen],
                y=ranked["sharing_saving_eur"][chosen],
                name=term.name,
                marker_color=term.colour,
                customdata=ranked.loc[chosen, ["today_eur", "in_community_eur"]],
                hovertemplate=hover,
            )
    if ranked["equipment_gain_eur"].abs().max() >= HALF_A_CENT_EUR:
        plan = TERMS["equipment_gain_eur"]
        figure.add_scatter(
            x=names,
            y=ranked["equipment_gain_eur"],
            name=plan.name,
            mode="markers",
            marker={"color": plan.colour, "symbol": "diamond", "size": 9},
            hovertemplate=f"%{{x}}<br>{plan.name}: %{{y:,.2f}} €<extra></extra>",
        )
        figure.update_yaxes(title_text="€")
    return figure.update_xaxes(type="category", categoryarray=list(names), showticklabels=len(names) <= 60)


def source_bars(table: pd.DataFrame, local_share: pd.Series, height: int = 300) -> go.Figure:
    """`table` is `sources_by_month`. Above each month stands the share that does not come from the grid."""
    starts = pd.DatetimeIndex(table.index)
    months = [month_names()[start.month - 1] + f" {start.year}" * (not starts.month.is_unique) for start in starts]
    names = {kind: t(name) for kind, name in PLANT_KINDS.items()} | {OTHER: t("Other plants"), GRID: t("Grid")}
    colours = SOURCE_COLOURS | {OTHER: CATEGORIES[4], GRID: NEUTRAL}
    figure = new_figure(y_title=f"{TERMS['demand_kwh'].name}, kWh", height=height, barmode="stack", showlegend=True)
    for source in table.columns:
        figure.add_bar(
            x=months,
            y=table[source],
            name=names[source],
            marker_color=colours[source],
            hovertemplate=f"%{{x}}<br>{names[source]}: %{{y:,.0f}} kWh<extra></extra>",
        )
    labels = {"text": [percent(share) for share in local_share], "textposition": "outside", "cliponaxis": False}
    figure.update_traces(labels, selector={"name": names[GRID]})
    return figure.update_xaxes(type="category").update_layout(legend_traceorder="normal")


def energy_bars(table: pd.DataFrame, height: int) -> go.Figure:
    """One bar per row of `Flows.totals` columns: where its electricity comes from, and below zero where it goes."""
    figure = new_figure(y_title=t("kWh used, and below zero delivered"), height=height, barmode="relative")
    names = [literal(str(name)) for name in table.index]
    signs = {"own_use_kwh": 1, "bought_local_kwh": 1, "grid_import_kwh": 1, "sold_local_kwh": -1, "grid_export_kwh": -1}
    for quantity, sign in signs.items():
        if table[quantity].any():
            term = TERMS[quantity]
            figure.add_bar(
                x=names,
                y=sign * table[quantity],
                customdata=table[quantity],
                name=term.name,
                marker_color=term.colour,
                hovertemplate=f"%{{x}}<br>{term.name}: %{{customdata:,.0f}} kWh<extra></extra>",
            )
    return figure.update_xaxes(type="category").update_layout(showlegend=True)
