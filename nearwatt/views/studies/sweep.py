"""The section that runs a grid of variants, or the survey's draws."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from engine.scenario import Scenario
from engine.studies import GridPoint, grid_points
from engine.studies.axes import NEW_ROOF_KWP, BatteryOwners, pv_share_of, usual_axes
from engine.studies.effects import AXES, Effect, effects
from nearwatt.charts.studies import draws_histogram, grid_lines
from nearwatt.studies import run_draws, run_grid
from nearwatt.text.i18n import number, percent, t
from nearwatt.text.terms import TERMS
from nearwatt.ui import session, widgets
from nearwatt.views.studies import wording
from nearwatt.views.studies.launch import MAX_PAGE_RUNS, study_on_request

_BATTERIES_KWH = (0, 2.5, 5, 7.5, 10, 13.5, 15, 20, 30, 50)
_PV_SHARES = (0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.9, 1)


def show_sweep(scenario: Scenario) -> None:
    kinds = {"grid": t("Spread, batteries and PV"), "draws": t("The survey's draws")}
    kind = st.segmented_control(
        t("Kind of study"),
        list(kinds),
        format_func=kinds.__getitem__,
        default="grid",
        required=True,
        key="studies-kind",
        label_visibility="collapsed",
        persist_state="session",
    )
    if kind == "grid":
        st.markdown(t("Try many variants at once: every combination of these values is one run."))
        axes = _choose_axes(scenario)
        with widgets.results_area("studies"):
            _grid(scenario, grid_points(scenario, *axes))
    else:
        count = _choose_draws()
        with widgets.results_area("studies"):
            _draws(scenario, count)


def _grid(scenario: Scenario, points: list[GridPoint]) -> None:
    if len(points) < 2:
        st.info(t("Choose at least two values in one of the lists."))
        return
    table = study_on_request(scenario, tuple(points), lambda *how: run_grid(scenario, points, *how), len(points))
    if table is None:
        return
    figure, titles = wording.choose_figure(scenario), wording.axis_titles()
    _summary(table, figure)
    values = wording.plotted(table, figure)
    widgets.chart(grid_lines(table, values, wording.title(figure), titles, wording.setting), "studies-grid")
    widgets.money_caption(scenario)
    wording.show_runs(scenario, table, {axis: titles[axis] for axis in AXES if table[axis].notna().any()})
    names = {row: _describe(points[row]) for row in table.index[table["error"].isna()]}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        row = st.selectbox(t("Look at one run in full"), list(names), format_func=names.__getitem__, width=460)
        st.button(t("Open as a scenario"), key="studies-open", on_click=_open, args=(scenario, points[row], names[row]))


def _choose_axes(scenario: Scenario) -> tuple[list[float], list[float], list[float], BatteryOwners, float]:
    spreads_ct, batteries_kwh, shares = usual_axes(scenario)
    grid_ct = scenario.prices.grid_ct
    whole_ct = range(0, int(grid_ct) + 1, max(1, int(grid_ct) // 25))
    columns = st.columns(3)
    with columns[0]:
        about = t("Supplier price minus feed-in price. The feed-in price moves, and the supplier price stays.")
        spreads_ct = _values("spread_ct", [*whole_ct, *spreads_ct], spreads_ct, about)
    with columns[1]:
        about = t("Takes the place of today's home batteries; 0 is none. A shared battery stays as it is.")
        batteries_kwh = _values("battery_kwh", _BATTERIES_KWH, batteries_kwh, about)
    with columns[2]:
        now = percent(pv_share_of(scenario))
        about = t("The share of the members with demand that have PV; now {now}. Plants stay as they are.", now=now)
        shares = _values("pv_share", _PV_SHARES, shares, about)
    with st.expander(t("Who gets a battery, and how large new roofs are")):
        left, right = st.columns(2)
        names: dict[BatteryOwners, str] = {"prosumers": t("Every prosumer"), "everyone": t("Every member with demand")}
        owners = left.radio(
            t("Who gets a battery"),
            list(names),
            format_func=names.__getitem__,
            key="studies-owners",
            persist_state="session",
        )
        roof_kwp = right.number_input(
            t("PV on each new roof, kWp"), 1.0, 100.0, NEW_ROOF_KWP, 1.0, "%g", "studies-roof", persist_state="session"
        )
    return spreads_ct, batteries_kwh, shares, owners, roof_kwp


def _values(axis: str, options: Sequence[float], default: Sequence[float], about: str) -> list[float]:
    names = {float(value): wording.axis_value(axis, value) for value in sorted({*options})}
    return st.multiselect(
        wording.axis_titles()[axis],
        list(names),
        default,
        format_func=names.__getitem__,
        help=about,
        placeholder=t("As in the scenario"),
        key=f"studies-{axis}-{hash((*names, *default))}",
        persist_state="session",
    )


def _summary(table: pd.DataFrame, figure: str) -> None:
    text = t(
        "**{name}** ranges from **{low}** to **{high}**. On average over the other settings:",
        name=TERMS[wording.term(figure)].name,
        low=wording.amount(figure, table[figure].min()),
        high=wording.amount(figure, table[figure].max()),
    )
    st.markdown("\n".join([text, *(f"- {_effect(effect, figure)}" for effect in effects(table, figure))]))
    if "saving" in figure or "gain" in figure:
        st.caption(
            t(
                "This is only what trading adds. With more PV or batteries, more is used at home and less is traded, "
                "so it can fall while costs fall too. Buying the equipment is not counted."
            )
        )


def _effect(effect: Effect, figure: str) -> str:
    low, high = (wording.setting(effect.axis, value) for value in (effect.low, effect.high))
    size = wording.amount(figure, abs(effect.change))
    if size == wording.amount(figure, 0):
        return t("No change with {high} instead of {low}.", low=low, high=high)
    if figure == "self_sufficiency":
        size = t("{points} percentage points", points=number(100 * abs(effect.change), ".1f"))
    if effect.change > 0:
        return t("{size} more with {high} instead of {low}.", size=size, low=low, high=high)
    return t("{size} less with {high} instead of {low}.", size=size, low=low, high=high)


def _describe(point: GridPoint) -> str:
    return ", ".join(wording.setting(axis, value) for axis in AXES if (value := getattr(point, axis)) is not None)


def _open(scenario: Scenario, point: GridPoint, name: str) -> None:
    with session.reporting():
        session.open_variant(point.apply(scenario).replace(name=f"{scenario.name[:100]}: {name}"))


def _choose_draws() -> int:
    st.markdown(t("Each run draws anew who joins, and who buys PV or a battery, by the survey groups' chances."))
    widgets.link("survey", t("See or change the groups"))
    return st.number_input(
        t("Number of draws"), 2, MAX_PAGE_RUNS, 20, 10, key="studies-draws", width=200, persist_state="session"
    )


def _draws(scenario: Scenario, count: int) -> None:
    table = study_on_request(scenario, count, lambda *how: run_draws(scenario, range(count), *how), count)
    if table is None:
        return
    figure = wording.choose_figure(scenario)
    low, middle, high = (wording.amount(figure, value) for value in table[figure].quantile([0.1, 0.5, 0.9]))
    st.markdown(
        t(
            "**{name}** is **{middle}** in the middle draw. Eight in ten draws lie between {low} and {high}.",
            name=TERMS[wording.term(figure)].name,
            middle=middle,
            low=low,
            high=high,
        )
    )
    widgets.chart(draws_histogram(wording.plotted(table, figure), wording.title(figure)), "studies-histogram")
    widgets.money_caption(scenario)
    wording.show_runs(scenario, table, {"seed": t("Draw")})
