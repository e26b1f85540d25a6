"""Many draws in the background, the range of their results, and opening one as a scenario."""

from __future__ import annotations

from typing import Any

import pandas as pd
import streamlit as st

from engine.scenario import Scenario
from engine.survey import draw_scenario
from engine.survey.adopt import RANGE_FIGURES, draw_range, typical_seeds
from nearwatt.charts import survey as charts
from nearwatt.i18n import eur, kwh, md, percent, t
from nearwatt.studies import run_draws
from nearwatt.terms import TERMS
from nearwatt.ui import results, session, widgets
from nearwatt.ui.waiting import on_request
from nearwatt.views.studies import visitor_setup

_TERMS = dict(zip(RANGE_FIGURES, ("saving_eur", "self_sufficiency", "grid_export_kwh"), strict=True))


def open_button(base: Scenario, seed: int, label: str, **options: Any) -> None:
    def open_draw() -> None:
        with session.reporting():
            synthetic = any(group.origin == "sample" for group in base.groups)
            description = t("One random draw, with assumed probabilities, of who joins and invests.")
            description += " " + t("The groups come from the synthetic sample survey.") if synthetic else ""
            name = t("{name}, draw {seed}", name=base.name[:170], seed=str(seed))
            session.open_new(draw_scenario(base, seed).replace(name=name, description=description))

    st.button(label, on_click=open_draw, **options)


def show(base: Scenario) -> None:
    count = st.select_slider(
        t("Number of draws"),
        (10, 20, 50, 100, 200, 500),
        50,
        key="survey-draws",
        help=t("Each draw trades for the whole period. More draws take longer and give a steadier range."),
        persist_state="session",
        width=360,
    )
    setup = visitor_setup()
    digest = base.digest(exclude={"name": True, "description": True, "groups": {"__all__": {"name"}}})
    table = on_request(
        ("survey-draws", digest, count, setup),
        lambda progress: run_draws(base, range(1, count + 1), progress, setup),
        t("Run the draws"),
        t("Trading in each draw …"),
    )
    if table is not None:
        _range(base, table)


def _range(base: Scenario, table: pd.DataFrame) -> None:
    spread = draw_range(table)
    result, today = results.trading_outcome(base)
    st.markdown(
        t(
            "In 8 of 10 draws, the members save between **{low}** and **{high}** {period} together.",
            low=eur(spread["saving_eur"][10]),
            high=eur(spread["saving_eur"][90]),
            period=widgets.period(result.flows.grid),
        )
    )
    for area, (figure, term), shown in zip(
        st.columns(3, border=True), _TERMS.items(), (eur, percent, kwh), strict=True
    ):
        with area:
            low, middle, high = map(shown, spread[figure])
            st.metric(t("{name}, median", name=TERMS[term].name), middle, help=TERMS[term].help)
            st.markdown(t("10th to 90th percentile:  \n**{low}** to **{high}**", low=low, high=high))
            widgets.chart(charts.draws(table[figure], spread[figure], term), f"survey-range-{figure}")
            st.caption(t("If everyone joins and buys nothing: {value}", value=shown(getattr(today, figure))))
    widgets.energy_only_caption(result.flows.grid)
    if errors := table["error"].dropna().tolist():
        st.warning(md("Draws that failed and are left out: {count}. {cause}", count=len(errors), cause=errors[0]))
    labels = (t("Open a low-saving draw"), t("Open a typical draw"), t("Open a high-saving draw"))
    with st.container(horizontal=True):
        for seed, label in zip(typical_seeds(table), labels, strict=True):
            open_button(base, seed, label, help=t("Draw no. {seed}", seed=str(seed)))
        figures = table[["seed", *RANGE_FIGURES]]
        widgets.download_table(figures, "draws.csv", t("Download all draws"))
