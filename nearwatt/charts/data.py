"""Figures of the Data page."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.readers import Series
from engine.readers.into_scenario.operator import OperatorComparison
from nearwatt.charts.style import literal, new_figure
from nearwatt.text.i18n import month_names, t
from nearwatt.text.terms import NEUTRAL, TERMS, category_colour

_MOST_POINTS = 6000
_HEIGHT = 260


def _colours(all_series: Sequence[Series]) -> list[str]:
    """The colours of demand and generation, as long as they tell the series apart."""
    usual = {"consumption": TERMS["demand_kwh"].colour, "generation": TERMS["generation_kwh"].colour}
    colours = [usual.get(series.direction, NEUTRAL) for series in all_series]
    return colours if len(set(colours)) == len(colours) else [category_colour(k) for k in range(len(colours))]


def _power_kw(series: Series, timezone: str) -> pd.Series:
    times = series.grid.utc.tz_convert(timezone).tz_localize(None)
    return pd.Series(series.energy_kwh / series.grid.step_h, times)


def power_over_time(all_series: Sequence[Series], names: Sequence[str], timezone: str) -> go.Figure:
    """A long series is thinned to each stretch's lowest and highest value, so that spikes and gaps still show."""
    figure = new_figure("", t("Power (kW)"), _HEIGHT, showlegend=True)
    for series, name, colour in zip(all_series, names, _colours(all_series), strict=True):
        power = _power_kw(series, timezone)
        times, values = power.index, power.to_numpy()
        if (stretch := 2 * len(values) * len(all_series) // _MOST_POINTS) > 2:
            starts = np.arange(0, len(values), stretch)
            times = times[np.repeat(starts, 2)]
            values = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]).ravel()
        line = {"color": colour, "width": 1}
        figure.add_scatter(x=times, y=values, name=literal(name), mode="lines", line=line, yhoverformat=",.2f")
    return figure.update_yaxes(rangemode="tozero")


def average_day(all_series: Sequence[Series], names: Sequence[str], timezone: str) -> go.Figure:
    """Shows a wrong time zone or direction at a glance."""
    figure = new_figure(t("Hour of an average day"), t("Power (kW)"), _HEIGHT, showlegend=False)
    for series, name, colour in zip(all_series, names, _colours(all_series), strict=True):
        power = _power_kw(series, timezone)
        mean = power.groupby(power.index.hour + (power.index.minute + series.step_minutes / 2) // 30 / 2).mean()
        line = {"color": colour, "width": 2}
        figure.add_scatter(x=mean.index, y=mean, name=literal(name), mode="lines", line=line, yhoverformat=",.2f")
    return figure.update_xaxes(range=[0, 24], dtick=6).update_yaxes(rangemode="tozero")


def totals(all_series: Sequence[Series], names: Sequence[str], timezone: str) -> go.Figure:
    figure = new_figure("", "kWh", _HEIGHT, showlegend=True)
    for series, name, colour in zip(all_series, names, _colours(all_series), strict=True):
        assert series.edges_utc is not None
        days = series.edges_utc[:-1].tz_convert(timezone).tz_localize(None)
        figure.add_bar(x=days, y=series.energy_kwh, name=literal(name), marker_color=colour, yhoverformat=",.1f")
    return figure


def beside_operator(comparison: OperatorComparison, most: int = 30) -> go.Figure:
    members = comparison.members.nlargest(most, "operator_kwh")
    figure = new_figure("", t("Self-coverage (kWh)"), _HEIGHT)
    for column, name, colour in (
        ("operator_kwh", t("Grid operator"), NEUTRAL),
        ("nearwatt_kwh", "Nearwatt", TERMS["bought_local_kwh"].colour),
    ):
        figure.add_bar(y=members[column], name=name, marker_color=colour, yhoverformat=",.3f")
    labels = [literal(label) for label in members["label"]]
    return figure.update_xaxes(tickvals=list(range(len(labels))), ticktext=labels)


def by_month(values: np.ndarray, y_title: str) -> go.Figure:
    figure = new_figure("", y_title, _HEIGHT)
    return figure.add_bar(x=month_names(), y=values, marker_color=TERMS["generation_kwh"].colour, yhoverformat=",.0f")
