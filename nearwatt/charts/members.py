"""Charts with one bar per member."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from nearwatt.charts.style import literal, new_figure
from nearwatt.i18n import t
from nearwatt.terms import ROLES, TERMS


def saving_bars(members: pd.DataFrame, labels: Mapping[str, str], height: int = 360) -> go.Figure:
    """`members` is `Outcome.members`."""
    ranked = members.sort_values("saving_eur", ascending=False, kind="stable")
    names = ranked.index.map(lambda member_id: literal(labels[member_id]))
    figure = new_figure(y_title=t("Saving, €"), height=height, barmode="relative", showlegend=True)
    for role, term in ROLES.items():
        chosen = (ranked["role"] == role).to_numpy()
        if chosen.any():
            figure.add_bar(
                x=names[chosen],
                y=ranked["saving_eur"][chosen],
                name=term.name,
                marker_color=term.colour,
                hovertemplate=f"%{{x}}<br>{TERMS['saving_eur'].name}: %{{y:,.2f}} €<extra></extra>",
            )
    return figure.update_xaxes(type="category", categoryarray=list(names), showticklabels=len(names) <= 60)
