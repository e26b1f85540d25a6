"""The grid in one quarter hour, on the map or along its cables, with the period's extremes beside it."""

from __future__ import annotations

import numpy as np
import streamlit as st

from engine.grid.check import GridCheck
from engine.scenario import Scenario
from nearwatt.charts import grid as charts
from nearwatt.store.tab import Tab
from nearwatt.text import grid as words
from nearwatt.text.i18n import moment, t
from nearwatt.ui import member_map, session, widgets
from nearwatt.ui.member_map import MapEvent
from nearwatt.views.grid.checks import Checks
from nearwatt.views.grid.settings import with_network

_HEADLINE = (
    "max_voltage_pu",
    "min_voltage_pu",
    "max_cable_percent",
    "max_transformer_percent",
    "hours_beyond_limits",
    "loss_kwh",
)


def show_figures(checks: Checks) -> None:
    plan, today = words.figures(checks["plan"]), words.figures(checks["today"])
    for first in range(0, len(_HEADLINE), 2):
        for column, name in zip(st.columns(2, gap="xsmall"), _HEADLINE[first : first + 2], strict=True):
            before = None if checks["today"] is checks["plan"] else t("today {value}", value=today[name].text)
            column.metric(
                plan[name].label,
                plan[name].text,
                before,
                delta_color="off",
                delta_arrow="off",
                help=plan[name].help or None,
            )


def choose_view(checks: Checks) -> tuple[GridCheck, int]:
    """The case and the step that the picture shows."""
    check = checks["plan"]
    moments = {
        "worst": t("The worst quarter hour"),
        "export": t("Most fed back"),
        "import": t("Most drawn"),
        "other": t("Another time"),
    }
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        which = st.selectbox(
            t("Time shown"),
            list(moments),
            format_func=moments.__getitem__,
            key="grid-moment",
            label_visibility="collapsed",
            width=230,
        )
        power_kw = check.by_step["transformer_kw"]
        step = int({"export": power_kw.idxmin(), "import": power_kw.idxmax()}.get(which, check.worst_step))
        if which == "other":
            step = _choose_step(check, step)
        else:
            st.markdown(moment(check.loads.grid.local[step]), width="stretch")
        if checks["today"] is not check:
            cases = {"today": t("Today"), "plan": t("Plan")}
            case = st.segmented_control(
                t("Situation"),
                list(cases),
                default="plan",
                format_func=cases.__getitem__,
                required=True,
                key="grid-case",
                label_visibility="collapsed",
            )
            check = checks["today" if case == "today" else "plan"]
    return check, step


def _choose_step(check: GridCheck, start: int) -> int:
    local = check.loads.grid.local
    dates, key = local.date, f"{local[0]}-{len(local)}"
    date = st.date_input(
        t("Day"),
        dates[start],
        dates[0],
        dates[-1],
        key=f"grid-day-{key}",
        format="DD.MM.YYYY",
        label_visibility="collapsed",
        width=120,
    )
    steps = np.flatnonzero(dates == date).tolist() or [int(np.searchsorted(dates, date, "right")) - 1]
    # The hour that is repeated in autumn shows its first run.
    step_of = {f"{local[step]:%H:%M}": step for step in reversed(steps)}
    times = sorted(step_of)
    first = times.index("12:00") if "12:00" in times else 0
    time = st.selectbox(t("Time of day"), times, first, key=f"grid-time-{key}", label_visibility="collapsed", width=110)
    return step_of[time]


def show(scenario: Scenario, check: GridCheck, step: int) -> None:
    state, labels, tab = check.state_at(step), widgets.member_labels(scenario), session.tab()
    if not state.solved[0]:
        st.warning(t("The power flow has no solution at this time."))
    if all(member.lat is None for member in scenario.members):
        widgets.chart(charts.voltage_along_cables(check, state, labels), "grid-picture")
        return
    look, stations = charts.grid_look(check, state, labels), check.feeders.station_positions
    options = {
        "height": 470,
        "pinSize": 15,
        "highlighted": [tab.selected] if tab.selected else [],
        "tips": look.member_tips,
        "cables": look.cables,
        "stations": look.stations,
        "movableStations": True,
    }
    member_map.mount(scenario, "grid-map", lambda event: _apply(event, tab, stations), look.member_colours, options)
    legend = " ".join(widgets.swatch(colour, t(name)) for _, colour, name in charts.STRAIN_CLASSES)
    explanation = t("Members show their voltage, cables and transformers their loading.")
    if check.feeders.estimated:
        explanation += " " + t("Drag a transformer (T) to where it really stands.")
    st.caption(f"{t('Share of the limit:')} {legend}  \n{explanation}")


def _apply(event: MapEvent, tab: Tab, shown: tuple[tuple[float, float], ...]) -> None:
    if event["kind"] == "pick":
        tab.selected = event["id"]
    elif event["kind"] == "station":

        def move(scenario: Scenario) -> Scenario:
            stations = dict(enumerate((scenario.network and scenario.network.stations) or shown))
            stations[event["station"]] = event["lat"], event["lon"]
            return with_network(scenario, stations=list(stations.values()))

        tab.edit(move)
