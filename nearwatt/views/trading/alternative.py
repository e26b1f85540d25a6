"""The distance market against the keys, whichever of the two is in use."""

from __future__ import annotations

import streamlit as st

from engine.core.messages import InputError
from engine.evaluation.outlook import Outlook
from engine.scenario import Scenario
from engine.scenario.sharing import sharing_of
from nearwatt.text import answer
from nearwatt.text.i18n import md, t
from nearwatt.ui import results
from nearwatt.views import headline
from nearwatt.views.allocation.comparison import adopt_button


def show(scenario: Scenario, market: Outlook) -> None:
    on_market, algorithm = sharing_of(scenario) == "market", scenario.allocation.algorithm
    try:
        keys: Outlook | None = results.evaluation(scenario, algorithm)
    except InputError:
        keys = None
    if present := market if on_market else keys:
        headline.in_words(present)
    with st.container(horizontal=True, vertical_alignment="center", key="optional-alternative"):
        if not on_market:
            amount = answer.money(market.gain_eur)
            st.markdown(
                md("This page shows the distance market, where they would save **{amount}** in all.", amount=amount)
            )
            adopt_button("market", t("Use the distance market"), "adopt-market")
        elif keys:
            amount = answer.money(keys.gain_eur)
            st.markdown(md("By the grid operator's keys, they would save **{amount}** in all.", amount=amount))
            adopt_button(algorithm, t("Share by keys"), "adopt-keys")
    columns = st.columns(4, gap="xsmall")
    with columns[0]:
        headline.money(market, "consumers_saving_eur")
    with columns[1]:
        headline.money(market, "producers_gain_eur")
    with columns[2]:
        headline.coverage(market)
    with columns[3]:
        headline.export(market)
