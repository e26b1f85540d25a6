"""The market's answer in plain words and headline figures, the same on every page."""

from __future__ import annotations

import math

import streamlit as st

from engine.market import MarketResult
from engine.outcome import Outcome
from engine.scenario import Scenario
from nearwatt.i18n import eur, kwh, percent, t
from nearwatt.ui import widgets


def in_words(scenario: Scenario, result: MarketResult, outcome: Outcome) -> str:
    if not len(result.tariff.seller_rows):
        return t("Nobody makes electricity yet, so there is nothing to trade. Add a prosumer or a plant.")
    if not len(result.tariff.buyer_rows):
        return t("Nobody uses electricity yet, so everything is exported. Add a consumer.")
    if outcome.traded_kwh < 1e-6:
        return t("Nothing is traded: no member has a surplus while another needs electricity.")
    return t(
        "By trading, the {count:,} members save **{saving}** {period} together. "
        "**{share}** of what they generate stays in the community.",
        count=len(scenario.members),
        saving=eur(outcome.saving_eur, money_decimals(outcome.saving_eur)),
        period=widgets.period(result.flows.grid),
        share=percent(outcome.kept_local),
    )


def scope(scenario: Scenario, result: MarketResult) -> None:
    """Name period and money view, and say why the pages that follow the communities show other figures."""
    others = t("Here all members trade with each other; on the Allocation page, only within their communities.")
    widgets.energy_only_caption(result.flows.grid, others if scenario.communities else "")


def money(outcome: Outcome, term: str) -> None:
    widgets.metric(term, eur(getattr(outcome, term), money_decimals(outcome.saving_eur)))


def self_sufficiency(outcome: Outcome) -> None:
    _against_alone("self_sufficiency", percent(outcome.self_sufficiency, 1), percent(outcome.self_sufficiency_alone, 1))


def export(outcome: Outcome) -> None:
    _against_alone("grid_export_kwh", kwh(outcome.export_kwh), kwh(outcome.export_alone_kwh))


def gap(result: MarketResult) -> None:
    gap_eur = result.purchase_cost_eur - result.lower_bound_eur
    # Rounded up, so that the figure shown is proven too. Below a millionth it is the arithmetic's own noise.
    shown = math.ceil(result.gap * 10_000 - 0.01) / 10_000
    detail = t("optimal") if shown == 0 else t("at most {amount}", amount=eur(math.ceil(gap_eur)))
    widgets.metric("gap", percent(shown, 2), delta=detail, delta_color="off", delta_arrow="off")


def main_figures(outcome: Outcome) -> None:
    """Two by two, for a narrow place."""
    with st.container(key="main-figures", gap="xsmall"):
        columns = st.columns(2, gap="xsmall", vertical_alignment="bottom")
        for column, term in zip(columns, ("consumers_saving_eur", "producers_gain_eur"), strict=True):
            with column:
                money(outcome, term)
        for column, figure in zip(st.columns(2, gap="xsmall"), (self_sufficiency, export), strict=True):
            with column:
                figure(outcome)


def all_figures(result: MarketResult, outcome: Outcome) -> None:
    columns = st.columns([1, 1.15, 1, 1.1, 1], gap="xsmall")
    with columns[0]:
        money(outcome, "consumers_saving_eur")
    with columns[1]:
        money(outcome, "producers_gain_eur")
    with columns[2]:
        self_sufficiency(outcome)
    with columns[3]:
        export(outcome)
    with columns[4]:
        gap(result)


def _against_alone(term: str, value: str, alone: str) -> None:
    widgets.metric(term, value, delta=t("alone {value}", value=alone), delta_color="off", delta_arrow="off")


def money_decimals(saving_eur: float) -> int:
    return 2 if abs(saving_eur) < 100 else 0
