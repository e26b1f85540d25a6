"""The community's fees and its own account, and the CO2 factor."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.billing.names import ACCOUNT_LINES
from engine.billing.statement import HALF_A_CENT_EUR, Bills
from engine.scenario import Scenario
from nearwatt.text.i18n import eur, md, number, t
from nearwatt.ui import widgets
from nearwatt.views.money.fields import amount, setting


def show(scenario: Scenario, bills: Bills | None) -> None:
    income, spending, result = st.columns([3, 3, 4], gap="medium")
    with income:
        amount(t("Membership fee, € a year"), scenario, "fees.membership_eur_per_year")
        amount(
            t("Margin on purchases, ct/kWh"),
            scenario,
            "fees.buy_margin_ct",
            0.1,
            help=t("Buyers pay this to the community on top of the internal price."),
        )
        amount(
            t("Margin on sales, ct/kWh"),
            scenario,
            "fees.sell_margin_ct",
            0.1,
            help=t("The community keeps this much of what sellers would get."),
        )
        setting(
            st.checkbox,
            t("The community is exempt from VAT"),
            scenario,
            "vat_exempt",
            help=t("A small community may be exempt on its own sales and fees. Network charges still carry VAT."),
        )
    with spending:
        amount(
            t("Running costs, € a year"),
            scenario,
            "fees.running_eur_per_year",
            50.0,
            help=t("Such as bank account, insurance and bookkeeping."),
        )
        amount(t("Plus € per member and year"), scenario, "fees.running_eur_per_member_year")
        amount(t("Founding costs, €"), scenario, "investment.founding_eur", 100.0)
        amount(
            t("CO₂ of supplier energy, g/kWh"),
            scenario,
            "co2_g_per_kwh",
            10.0,
            help=t(
                "The default is a round assumption; your supplier's bill states its own figure. Sharing changes who "
                "is credited with renewable energy. Only new plants add any."
            ),
        )
    if bills is not None:
        with result, widgets.results_area("money-account"):
            _account(bills)


def balance_in_words(bills: Bills) -> None:
    values = {"amount": eur(abs(bills.balance_eur), 2), "period": widgets.period(bills.grid)}
    if not any(bills.account_eur.values()):
        st.info(t("The community has no fees and no costs yet. Enter them here to see its own account."))
    elif bills.balance_eur > -HALF_A_CENT_EUR:
        st.success(md("The community covers its costs and keeps {amount} {period}.", **values))
    else:
        st.warning(
            md(
                "The community is short of {amount} {period}, which the members make good in equal parts. "
                "Raise the fee or a margin to share it otherwise.",
                **values,
            )
        )


def _account(bills: Bills) -> None:
    balance_in_words(bills)
    rows = [(t(ACCOUNT_LINES[name]), value_eur) for name, value_eur in bills.account_eur.items() if value_eur]
    table = pd.DataFrame([*rows, (t("Balance"), bills.balance_eur)], columns=[t("The community's account"), "€"])
    widgets.table(table, {"€": ",.2f"})
    st.caption(t("Net of VAT. A surplus stays with the community."))
    st.metric(
        t("CO₂ avoided"),
        f"{number(bills.co2_avoided_kg)}\u00a0kg",
        help=t("Supplier energy that renewable energy replaces, against today, times the factor on the left."),
    )
