"""The tour's two pictures of how an energy community works."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

import numpy as np
import plotly.graph_objects as go

from engine.core.flows import Flows
from nearwatt.charts.style import clock_axis, new_figure
from nearwatt.text.i18n import number, t
from nearwatt.text.terms import CATEGORIES, TERMS


def community_day(flows: Flows, when: date, height: int) -> go.Figure:
    """What all meters draw, from members and from suppliers, and above it what is left to export."""
    steps = np.flatnonzero(flows.grid.local.date == when)
    figure = new_figure(y_title=t("All members, kW"), height=height, barmode="stack", bargap=0, hovermode="x unified")
    hours = clock_axis(figure, flows.grid, steps)
    for name in ("bought_local_kwh", "grid_import_kwh", "grid_export_kwh"):
        power_kw = getattr(flows, name)[:, steps].sum(axis=0) / flows.grid.step_h
        term = TERMS[name]
        figure.add_bar(x=hours, y=power_kw, name=term.name, marker_color=term.colour, hovertemplate="%{y:,.1f} kW")
    return figure.update_traces(marker_line_width=0).update_layout(legend_traceorder="normal")


def price_of_a_kwh(parts_ct: Mapping[str, Mapping[str, float]], height: int) -> go.Figure:
    """A stacked column for each source, from its parts by name, with the total on top."""
    figure, sources = new_figure(y_title="ct/kWh", height=height, barmode="stack"), list(parts_ct)
    for name, colour in zip(parts_ct[sources[0]], CATEGORIES, strict=False):
        prices_ct = [parts_ct[source][name] for source in sources]
        figure.add_bar(
            x=sources,
            y=prices_ct,
            name=name,
            marker_color=colour,
            texttemplate="%{y:.1f}",
            textposition="inside",
            insidetextanchor="middle",
            textfont_color="white",
            hovertemplate="%{y:.2f} ct/kWh<extra>%{fullData.name}</extra>",
        )
    for source, parts in parts_ct.items():
        total_ct = sum(parts.values())
        figure.add_annotation(
            x=source, y=total_ct, text=f"<b>{number(total_ct, '.1f')}</b>", yshift=12, showarrow=False
        )
    return figure.update_layout(legend_traceorder="normal")
