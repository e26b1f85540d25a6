"""The charts of the Distance market page, after the figures of Schindler et al."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.core.flows import Flows
from engine.market.tariff import Tariff, price_ct, spread_share
from engine.scenario import Prices
from nearwatt.charts.style import clock_axis, literal, new_figure
from nearwatt.text.i18n import t
from nearwatt.text.terms import NEUTRAL, TERMS, category_colour


def price_curves(tariff: Tariff, prices: Prices, labels: list[str], columns: list[int]) -> go.Figure:
    """Price over distance for the sellers in `columns` of the tariff, with a dot per buyer. Labels are by row."""
    figure = new_figure(t("Distance to the seller, m"), t("Price, ct/kWh"), 400, showlegend=True)
    distance_m = np.linspace(0, max(tariff.distance_m[:, columns].max(initial=0) * 1.05, 10), 200)
    for position, j in enumerate(columns):
        seller, colour = literal(labels[tariff.seller_rows[j]]), category_colour(position)
        curve_ct = price_ct(spread_share(distance_m, tariff.median_m[j], tariff.width_m[j]), prices)
        figure.add_scatter(
            x=distance_m, y=curve_ct, name=seller, legendgroup=seller, line_color=colour, hoverinfo="skip"
        )
        others = tariff.buyer_rows != tariff.seller_rows[j]
        figure.add_scatter(
            x=tariff.distance_m[others, j],
            y=tariff.price_ct[others, j],
            text=[f"{seller} → {literal(labels[row])}" for row in tariff.buyer_rows[others]],
            mode="markers",
            marker_color=colour,
            legendgroup=seller,
            showlegend=False,
            hovertemplate="%{text}<br>%{x:,.0f} m, %{y:.2f} ct/kWh<extra></extra>",
        )
    for name, level_ct, where in (
        (t("Supplier price"), prices.grid_ct, "top left"),
        (t("Feed-in price"), prices.feed_in_ct, "bottom right"),
    ):
        figure.add_hline(
            level_ct, line={"dash": "dot", "color": NEUTRAL}, annotation_text=name, annotation_position=where
        )
    margin_ct = max(prices.spread_ct / 8, 0.5)
    return figure.update_yaxes(range=[prices.feed_in_ct - margin_ct, prices.grid_ct + margin_ct])


def spread_lines(points: pd.DataFrame, spread_ct: float) -> go.Figure:
    """`points` comes from `saving_by_spread`."""
    figure = new_figure(t("Spread, ct/kWh"), "€", 400, hovermode="x unified")
    lines = {term: (TERMS[term].name, TERMS[term].colour) for term in ("consumers_saving_eur", "producers_gain_eur")}
    lines["sellers_income_eur"] = t("Sellers' whole income"), TERMS["sold_local_kwh"].colour
    for column, (name, colour) in lines.items():
        line = {"color": colour, "width": 3, "dash": "dash" if column == "sellers_income_eur" else "solid"}
        figure.add_scatter(x=points["spread_ct"], y=points[column], name=name, line=line, hovertemplate="%{y:,.0f} €")
    figure.add_vline(spread_ct, line={"dash": "dot", "color": NEUTRAL}, annotation_text=t("now"))
    return figure.update_xaxes(hoverformat=".1f")


def member_day(flows: Flows, row: int, when: date) -> go.Figure:
    """Where a member's electricity comes from (above the axis) and where its surplus goes (below)."""
    grid = flows.grid
    steps = np.flatnonzero(grid.local.date == when)
    figure = new_figure(t("Local time"), t("Power, kW"), 420, barmode="relative", bargap=0, hovermode="x unified")
    hours = clock_axis(figure, grid, steps)
    areas = [(name, TERMS[name].name, TERMS[name].colour, 1) for name in ("own_use_kwh", "bought_local_kwh")]
    areas += [
        ("discharge_kwh", t("From the battery"), TERMS["stored_kwh"].colour, 1),
        ("grid_import_kwh", TERMS["grid_import_kwh"].name, TERMS["grid_import_kwh"].colour, 1),
        ("charge_kwh", t("Into the battery"), TERMS["stored_kwh"].colour, -1),
    ]
    areas += [(name, TERMS[name].name, TERMS[name].colour, -1) for name in ("sold_local_kwh", "grid_export_kwh")]
    for quantity, name, colour, sign in areas:
        power_kw = getattr(flows, quantity)[row, steps] / grid.step_h
        if power_kw.max() > 1e-6:
            marker = {"color": colour, "line_width": 0, "pattern_shape": "/" if quantity == "charge_kwh" else ""}
            figure.add_bar(
                x=hours,
                y=sign * power_kw,
                customdata=power_kw,
                name=name,
                marker=marker,
                hovertemplate="%{customdata:.2f} kW",
            )
    for quantity, dash in (("demand_kwh", "dot"), ("generation_kwh", "solid")):
        power_kw, term = getattr(flows, quantity)[row, steps] / grid.step_h, TERMS[quantity]
        if power_kw.any():
            line = {"color": term.colour, "dash": dash, "shape": "hvh", "width": 2}
            figure.add_scatter(x=hours, y=power_kw, name=term.name, line=line, hovertemplate="%{y:.2f} kW")
    return figure


def heat_map(pairs: pd.DataFrame, labels: Mapping[str, str], most_kwh: float) -> go.Figure:
    """Buyers by sellers. Colour follows the root of the energy, so that small trades stay visible."""
    figure = new_figure(t("Seller"), t("Buyer"), int(np.clip(19 * len(pairs) + 130, 280, 700)))
    ticks = np.linspace(0, max(most_kwh, 1e-9) ** 0.5, 5)
    figure.add_heatmap(
        z=np.sqrt(pairs.to_numpy()),
        customdata=pairs.to_numpy(),
        x=[literal(seller) for seller in pairs.columns],
        y=[literal(labels[buyer]) for buyer in pairs.index],
        zmin=0,
        zmax=ticks[-1],
        xgap=1 if len(pairs) < 80 else 0,
        ygap=1 if len(pairs) < 80 else 0,
        colorscale=[[0, "rgba(0,114,178,0.05)"], [1, TERMS["bought_local_kwh"].colour]],
        colorbar={"title": "kWh", "thickness": 12, "tickvals": ticks, "ticktext": [_round(tick**2) for tick in ticks]},
        hovertemplate="%{x} → %{y}<br>%{customdata:,.1f} kWh<extra></extra>",
    )
    figure.update_xaxes(type="category", showgrid=False)
    return figure.update_yaxes(type="category", autorange="reversed", showgrid=False)


def charge_level(flows: Flows, row: int, capacity_kwh: float, steps: slice) -> go.Figure:
    """The state of charge at the end of each step; over a long period, each day's lowest and highest."""
    term = TERMS["stored_kwh"]
    clock = (flows.grid.local[steps] + flows.grid.step).tz_localize(None)
    stored = pd.Series(flows.stored_kwh[row, steps], index=clock)
    figure = new_figure(y_title=t("Stored, kWh"), hovermode="x unified", showlegend=True)
    style = {"line": {"color": term.colour, "width": 1.5}, "hovertemplate": "%{y:.1f} kWh", "mode": "lines"}
    if len(stored) * flows.grid.step_h > 24 * 35:
        days = stored.iloc[:-1].resample("D").agg(["min", "max"])
        figure.add_scatter(x=days.index, y=days["min"], name=t("Lowest of the day"), **style).update_traces(
            line_dash="dot"
        )
        figure.add_scatter(x=days.index, y=days["max"], name=t("Highest of the day"), fill="tonexty", **style)
    else:
        figure.add_scatter(x=stored.index, y=stored, name=term.name, fill="tozeroy", **style)
    figure.add_hline(capacity_kwh, line={"dash": "dot", "color": NEUTRAL}, annotation_text=t("Full"))
    return figure.update_yaxes(range=[0, capacity_kwh * 1.1])


def _round(value: float) -> str:
    return t("{value:,.10g}", value=float(f"{value:.2g}"))
