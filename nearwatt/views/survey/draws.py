"""Many draws in the background, the range of their results, and opening one as a scenario."""

from __future__ import annotations

from typing import Any

import pandas as pd
import streamlit as st

from engine.core.messages import Plural
from engine.scenario import Scenario
from engine.studies.figures import GRID_STRAIN
from engine.survey import draw_scenario
from engine.survey.adopt import RANGE_FIGURES, draw_range, typical_seeds
from nearwatt.charts import survey as charts
from nearwatt.studies import run_draws
from nearwatt.text import grid as grid_words
from nearwatt.text.i18n import eur, md, t
from nearwatt.text.terms import TERMS
from nearwatt.ui import results, session, widgets
from nearwatt.ui.waiting import on_request
from nearwatt.views.studies import visitor_setup, wording


def open_button(base: Scenario, seed: int, label: str, **options: Any) -> None:
    def open_draw() -> None:
        with session.reporting():
            synthetic = any(group.origin == "sample" for group in base.groups)
            description = t("One random draw, with assumed probabilities, of who joins and invests.")
            description += " " + t("The groups come from the synthetic sample survey.") if synthetic else ""
            name = t("{name}, draw {seed}", name=base.name[:170], seed=str(seed))
            drawn = draw_scenario(base, seed).replace(name=name, description=description)
            known = session.workspace().scenarios()
            parent_key = next((key for key, scenario in known.items() if scenario.name == base.name), None)
            session.open_new(session.descendant(drawn, parent_key))

    st.button(label, on_click=open_draw, **options)


def show(base: Scenario) -> None:
    count = st.select_slider(
        t("Number of draws"),
        (10, 20, 50, 100, 200, 500),
        50,
        key="survey-draws",
        help=t("Each draw is billed for the whole period. More draws take longer and give a steadier range."),
        persist_state="session",
        width=360,
    )
    setup = visitor_setup()
    table = on_request(
        results.key(base, "survey-draws", count, setup),
        lambda progress: run_draws(base, range(1, count + 1), progress, setup),
        t("Run the draws"),
        t("Billing each draw …"),
    )
    if table is not None:
        _range(base, table)


def _range(base: Scenario, table: pd.DataFrame) -> None:
    spread = draw_range(table)
    present = results.evaluation(base)
    amounts = {name: [eur(value) for value in spread[name]] for name in spread if name.endswith("_eur")}
    st.markdown(
        t(
            "In 8 of 10 draws, sharing saves the members between **{low}** and **{high}** {period}. "
            "The PV and batteries that they buy add **{plan_low}** to **{plan_high}**, "
            "for {cost_low} to {cost_high} spent once.",
            low=amounts["sharing_saving_eur"][0],
            high=amounts["sharing_saving_eur"][2],
            period=widgets.period(present.grid),
            plan_low=amounts["purchase_gain_eur"][0],
            plan_high=amounts["purchase_gain_eur"][2],
            cost_low=amounts["plan_cost_eur"][0],
            cost_high=amounts["plan_cost_eur"][2],
        )
    )
    now = {
        "sharing_saving_eur": present.sharing_saving_eur,
        "purchase_gain_eur": present.purchase_gain_eur,
        "self_sufficiency": present.outcome.self_sufficiency,
        "covered_share": present.covered_share,
        "export_kwh": present.outcome.export_kwh,
    }
    shown = ("sharing_saving_eur", "purchase_gain_eur", wording.coverage_figure(base), "export_kwh")
    for area, figure in zip(st.columns(len(shown), border=True), shown, strict=True):
        with area:
            term = wording.term(figure)
            low, middle, high = (wording.amount(figure, value) for value in spread[figure])
            st.metric(t("{name}, median", name=TERMS[term].name), middle, help=TERMS[term].help)
            st.markdown(t("In 8 of 10 draws:  \n**{low}** to **{high}**", low=low, high=high))
            widgets.chart(charts.draws(table[figure], spread[figure], term), f"survey-range-{figure}")
            st.caption(t("If everyone joins and buys nothing: {value}", value=wording.amount(figure, now[figure])))
    if overloads := grid_words.overloaded_draws(base, table[GRID_STRAIN]):
        st.markdown(md(overloads))
    widgets.money_caption(base)
    if errors := table["error"].dropna().tolist():
        st.warning(
            md(
                Plural(
                    "{count} draw failed and is left out. {cause}", "{count} draws failed and are left out. {cause}"
                ),
                count=len(errors),
                cause=errors[0],
            )
        )
    labels = (t("Open a low-saving draw"), t("Open a typical draw"), t("Open a high-saving draw"))
    with st.container(horizontal=True):
        for seed, label in zip(typical_seeds(table), labels, strict=True):
            open_button(base, seed, label, help=t("Draw no. {seed}", seed=str(seed)))
        figures = table[["seed", *RANGE_FIGURES, GRID_STRAIN]]
        widgets.download_table(figures, "draws.csv", t("Download all draws"))
