"""Figures on how batteries run: what each goal brings, and one day."""

from __future__ import annotations

from datetime import date

import numpy as np
import plotly.graph_objects as go

from engine.advice.joint_sizing import JointVerdict
from engine.billing.marginal import MemberPrices
from engine.core.flows import Flows
from engine.core.timegrid import Floats
from engine.evaluation.goals import GOALS, GoalComparison
from engine.scenario.dispatch import Goal
from nearwatt.charts.style import clock_axis, new_figure
from nearwatt.text.answer import decimals
from nearwatt.text.i18n import eur, number, t
from nearwatt.text.terms import GAIN, LOSS, NEUTRAL, TERMS


def gains(optimum: GoalComparison, controlled: GoalComparison) -> go.Figure:
    goals: list[Goal] = ["own-bill", "community"]
    places = decimals(max(abs(optimum.gain_eur(goal)) for goal in goals))
    figure = new_figure(t("Gain for everyone against own use, €"), height=210, barmode="group")
    for compared, name, pattern in ((controlled, t("Real controller"), ""), (optimum, t("Perfect foresight"), "/")):
        gains_eur = [compared.gain_eur(goal) for goal in goals]
        figure.add_bar(
            x=gains_eur,
            y=[t(GOALS[goal]) for goal in goals],
            orientation="h",
            name=name,
            hoverinfo="skip",
            marker={"color": GAIN, "pattern_shape": pattern},
            text=[eur(gain, places) for gain in gains_eur],
            textposition="outside",
            cliponaxis=False,
        )
    return figure.update_layout(yaxis_autorange="reversed", margin_r=60)


def day(meters: Flows, own_use: Flows, prices: MemberPrices, row: int, when: date) -> go.Figure:
    """Price, the meter with the month's peak, and the state of charge, one above the other. Dotted is own use."""
    grid = meters.grid
    steps = np.flatnonzero(grid.local.date == when)
    if not len(steps):  # a step that is longer than a day began earlier
        steps = np.flatnonzero(grid.local.date < when)[-1:]
    month = np.searchsorted(grid.month_starts, np.arange(grid.steps), side="right")
    in_month = month == month[steps[0]]
    figure = new_figure(t("Local time"), "", 540, hovermode="x unified", hoversubplots="axis")
    hours = clock_axis(figure, grid, steps)

    def line(
        axis: str, values: Floats, name: str, unit: str, colour: str, dash: str = "solid", **options: object
    ) -> None:
        style = {"color": colour, "dash": dash, "shape": "linear" if unit == "kWh" else "hvh"}
        x = hours + grid.step_h / 2 if unit == "kWh" else hours  # a level is that at the step's end
        figure.add_scatter(
            x=x,
            y=values,
            name=name,
            yaxis=axis,
            mode="lines",
            line=style,
            hovertemplate=f"%{{y:.2f}} {unit}",
            **options,
        )

    line("y3", prices.buy_ct[steps], t("Supplier, with all charges"), "ct", "#5C5C5C")
    line("y3", prices.sell_ct[steps], t("Feed-in price"), "ct", TERMS["grid_export_kwh"].colour)
    for flows, name, colour, dash in (
        (own_use, t("Meter for own use"), NEUTRAL, "dot"),
        (meters, t("Meter"), TERMS["in_community_eur"].colour, "solid"),
    ):
        line(
            "y2",
            (flows.grid_import_kwh[row] - flows.grid_export_kwh[row])[steps] / grid.step_h,
            name,
            "kW",
            colour,
            dash,
        )
    peak_kw, before_kw = (flows.grid_import_kwh[row, in_month].max() / grid.step_h for flows in (meters, own_use))
    name = t("The month's peak ({before} kW for own use)", before=number(before_kw, ".1f"))
    line("y2", np.full(len(steps), peak_kw), name, "kW", LOSS, "dash")
    panels = [("yaxis3", t("Price, ct/kWh")), ("yaxis2", t("Import (+), export (−), kW"))]
    if meters.stored_kwh[row].any() or own_use.stored_kwh[row].any():
        stored = TERMS["stored_kwh"]
        line("y", own_use.stored_kwh[row, steps], t("Stored for own use"), "kWh", stored.colour, "dot")
        line("y", meters.stored_kwh[row, steps], stored.name, "kWh", stored.colour, fill="tozeroy")
        panels.append(("yaxis", t("Stored, kWh")))
        domains = [(0.76, 1), (0.3, 0.71), (0, 0.25)]
    else:
        domains = [(0.68, 1), (0, 0.62)]
        figure.update_layout(yaxis={"visible": False, "domain": domains[-1]})
    for (axis, title), domain in zip(panels, domains, strict=True):
        figure.update_layout(
            {axis: {"title": {"text": title}, "domain": domain, "rangemode": "tozero", "automargin": True}}
        )
    return figure


def value_by_sizes(verdict: JointVerdict) -> go.Figure:
    table = verdict.table.pivot(index="battery_kwh", columns="pv_kwp", values="npv_eur").fillna(0)
    most_eur = max(table.abs().max().max(), 1)
    figure = new_figure(
        t("PV, kWp"), t("Battery, kWh"), 320, title={"text": t("Net present value, €"), "font_size": 14}
    )
    texts = table.map(number)
    texts.at[verdict.battery_kwh, verdict.pv_kwp] = f"<b>★ {number(verdict.best.npv_eur)}</b>"
    pv_names, battery_names = ([number(size, ",.6g") for size in sizes] for sizes in (table.columns, table.index))
    figure.add_heatmap(
        x=pv_names,
        y=battery_names,
        z=table.to_numpy(),
        text=texts.to_numpy(),
        texttemplate="%{text}",
        zmin=-most_eur,
        zmax=most_eur,
        showscale=False,
        hoverinfo="skip",
        colorscale=[(0, LOSS), (0.5, "white"), (1, GAIN)],
        xgap=2,
        ygap=2,
    )
    return figure.update_xaxes(type="category").update_yaxes(type="category")
