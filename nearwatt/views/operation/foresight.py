"""What it costs not to know the future."""

from functools import partial

import streamlit as st

from engine.core.messages import Plural
from engine.evaluation.pipeline import Evaluation
from engine.market import MarketResult
from engine.market.rules import needs_planning
from engine.scenario import Scenario
from engine.scenario.operation import Horizon
from engine.studies import operation
from nearwatt.charts import operation as charts
from nearwatt.text.answer import money
from nearwatt.text.i18n import md, t
from nearwatt.text.terms import period
from nearwatt.ui import results, widgets
from nearwatt.ui.waiting import on_request
from nearwatt.views.operation import comparison

_LOOK_AHEADS_H = (6, 12, 24, 48, 96, 168)


def show(scenario: Scenario) -> None:
    forecasts = {"perfect": t("Perfect forecast"), "naive": t("Same as yesterday")}
    left, right = st.columns([1, 2], gap="medium")
    with left:
        _controls(scenario, forecasts)
    with right, widgets.results_area("foresight"):
        if not needs_planning(scenario):
            st.info(t("Only batteries and flexible loads have to plan ahead. Switch some on to see what that costs."))
            return
        ideal = operation.with_horizon(scenario, None)
        best = results.trading(ideal)
        shown = {t("Whole period known"): ideal}
        if scenario.market.horizon is None:
            st.markdown(
                t(
                    "These figures assume that sun and demand are known for the whole period. "
                    "Choose a look-ahead to plan as a real controller would."
                )
            )
        else:
            shown[t("As set")] = scenario
            st.markdown(_in_words(best, comparison.on_market(ideal), comparison.on_market(scenario)))
        current = list(shown)[-1]
        shown[t("No batteries, loads fixed")] = operation.without_planning(scenario)
        comparison.show(shown, current)
        table = on_request(
            results.key(ideal, "horizons"),
            partial(operation.compare_horizons, ideal, results.profiles(scenario)),
            t("Compare look-aheads and forecasts"),
            t("Running the period once for each …"),
        )
        if table is not None:
            least_eur = min(best.purchase_cost_eur, table["purchase_cost_eur"].min())
            widgets.chart(charts.horizons(table, least_eur, forecasts), "operation-horizons")


def _in_words(best: MarketResult, ideal: Evaluation, now: Evaluation) -> str:
    """A difference smaller than the proven gap could be the solver's."""
    extra_eur, when = now.paid_eur - ideal.paid_eur, period(now.grid)
    if extra_eur <= best.purchase_cost_eur - best.lower_bound_eur:
        return t("Not knowing the future costs next to nothing here.")
    return md("Not knowing the future costs **{amount}** {period}.", amount=money(extra_eur), period=when)


def _controls(scenario: Scenario, forecasts: dict[str, str]) -> None:
    horizon = scenario.market.horizon
    hours = horizon.look_ahead_h if horizon else 0
    labels = {0: t("The whole period")} | {
        h: t(Plural("{count} hour", "{count} hours"), count=h) for h in sorted({*_LOOK_AHEADS_H, hours} - {0})
    }
    widgets.bound(
        st.selectbox,
        t("Look-ahead"),
        "operation-look-ahead",
        hours,
        lambda s, h: operation.with_horizon(s, _horizon(s).replace(look_ahead_h=h) if h else None),
        options=list(labels),
        format_func=labels.__getitem__,
        help=t("How far ahead batteries and flexible loads plan. They plan again halfway through, and at least daily."),
    )
    widgets.bound(
        st.radio,
        t("Forecast"),
        "operation-forecast",
        _horizon(scenario).forecast,
        lambda s, forecast: operation.with_horizon(s, _horizon(s).replace(forecast=forecast)),
        options=list(forecasts),
        format_func=forecasts.__getitem__,
        disabled=horizon is None,
        help=t("A plan made on yesterday's sun and demand is settled against what really happens."),
    )


def _horizon(scenario: Scenario) -> Horizon:
    return scenario.market.horizon or Horizon()
