"""The scenario's answer at the top of a page: a sentence, the figures, and what to know about them."""

from __future__ import annotations

import math

import streamlit as st

from engine.core.messages import Objection
from engine.evaluation.outlook import Outlook
from engine.market import MarketResult
from nearwatt.text import answer
from nearwatt.text.i18n import eur, kwh, md, percent, t
from nearwatt.ui import results, widgets


def in_words(evaluation: Outlook, with_objections: bool = True) -> None:
    with st.container(key="optional-objections"):
        widgets.notes(note for note in evaluation.notes if with_objections and isinstance(note, Objection))
    sentences = (answer.on_sharing(evaluation), answer.on_plan(evaluation))
    st.markdown(" ".join(md(sentence) for sentence in sentences if sentence))


def figures(evaluation: Outlook) -> None:
    """The bills before and after, and what lies between."""
    terms = ["today_eur", "in_community_eur", "sharing_saving_eur", *answer.second_step(evaluation)]
    with st.container(key="main-figures"):
        *columns, last = st.columns(len(terms) + 1, gap="xsmall")
    for column, term in zip(columns, terms, strict=True):
        with column:
            money(evaluation, term)
    with last:
        coverage(evaluation)


def remarks(evaluation: Outlook) -> None:
    """When the payers have their money back, who loses, how sure the figures are, and what they hold."""
    payback = st.container(key="optional-payback")
    if losers := answer.on_losers(evaluation):
        (st.warning if evaluation.losers else st.info)(md(losers), icon=":material/trending_down:")
    doubt = st.container(key="optional-doubt")
    if meters := answer.on_meters_to_ask_for(evaluation):
        st.caption(md(meters))
    widgets.notes(note for note in evaluation.notes if not isinstance(note, Objection))
    widgets.money_caption(evaluation.scenario)
    if evaluation.plan_cost_eur and not evaluation.stages.is_large:
        with payback:
            gains, assumptions = results.gains(evaluation.scenario), evaluation.scenario.billing.investment
            if gains and (words := answer.on_payback(gains, assumptions)):
                st.markdown(md(words))
    if evaluation.is_doubtful:
        with doubt:
            found = results.derived(evaluation.scenario, "range", Outlook.saving_range_eur, t("Trying estimates …"))
            if any(found):
                st.warning(md(answer.on_range(*found)), icon=":material/warning:")


def money(evaluation: Outlook, term: str) -> None:
    """An amount for all parties together, or one of the two sides' savings."""
    totals_eur = answer.totals_eur(evaluation)
    amount_eur = totals_eur[term] if term in totals_eur else getattr(evaluation.outcome, term)
    widgets.metric(term, eur(amount_eur, answer.decimals(amount_eur or evaluation.gain_eur)))


def coverage(evaluation: Outlook) -> None:
    """Self-sufficiency, or what the meters really show where they hide own use."""
    if evaluation.sees_own_use:
        widgets.metric("self_sufficiency", percent(evaluation.outcome.self_sufficiency, 1))
    else:
        widgets.metric("covered_share", percent(evaluation.covered_share, 1))


def export(evaluation: Outlook) -> None:
    alone = t("alone {value}", value=kwh(evaluation.outcome.export_alone_kwh))
    widgets.metric(
        "grid_export_kwh", kwh(evaluation.outcome.export_kwh), delta=alone, delta_color="off", delta_arrow="off"
    )


def gap(result: MarketResult) -> None:
    gap_eur = result.purchase_cost_eur - result.lower_bound_eur
    # Rounded up, so that the figure shown is proven too. Below a millionth it is the arithmetic's own noise.
    shown = math.ceil(result.gap * 10_000 - 0.01) / 10_000
    detail = t("optimal") if shown == 0 else t("at most {amount}", amount=eur(math.ceil(gap_eur)))
    widgets.metric("gap", percent(shown, 2), delta=detail, delta_color="off", delta_arrow="off")
