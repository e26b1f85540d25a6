"""What equipment costs, how long it lasts, and how it is paid for."""

from __future__ import annotations

import streamlit as st

from engine.advice.projects import UNITS
from engine.evaluation.finance import Appraisal
from engine.evaluation.purchases import purchases
from engine.scenario import Scenario
from nearwatt.charts.decisions import cash_flow_bars
from nearwatt.text.i18n import eur, t
from nearwatt.text.terms import PLANT_KINDS
from nearwatt.ui import widgets
from nearwatt.views.money.fields import amount


def show(scenario: Scenario) -> None:
    st.caption(t("The defaults are round planning figures. Enter an offer, with any VAT that stays with the buyer."))
    *columns, last = st.columns(3, gap="medium")
    for column, equipment, name in zip(columns, UNITS, (t("PV"), t("Battery")), strict=True):
        with column:
            st.markdown(f"**{name}**")
            price_fields(scenario, equipment)
            life_fields(scenario, equipment)
    with last:
        st.markdown(t("**Loan and interest**"))
        loan_fields(scenario)
        rate_fields(scenario)
    planned = {each.kind for each in purchases(scenario)}
    if kinds := [kind for kind in PLANT_KINDS if kind in planned and kind not in UNITS]:
        for column, kind in zip(st.columns(max(len(kinds), 3), gap="medium"), kinds, strict=False):
            with column:
                st.markdown(f"**{t(PLANT_KINDS[kind])}**")
                price_fields(scenario, kind)
                life_fields(scenario, kind)


def price_fields(scenario: Scenario, equipment: str) -> None:
    left, right = st.columns(2, gap="xsmall", vertical_alignment="bottom")
    with left:
        about = t("What any size costs, such as fitting.")
        amount(t("Base cost, €"), scenario, f"investment.{equipment}.fixed_eur", 100.0, help=about)
    with right:
        unit = next((unit for name, unit in UNITS.items() if name == equipment), "kW")
        amount(t("Plus € per {unit}", unit=unit), scenario, f"investment.{equipment}.eur_per_unit", 50.0)
    if equipment in ("biogas", "chp"):
        about = t("For each kWh of electricity, less what the heat is worth.")
        amount(t("Fuel, ct/kWh"), scenario, f"investment.{equipment}.fuel_ct", 1.0, help=about)


def life_fields(scenario: Scenario, equipment: str) -> None:
    costs = f"investment.{equipment}"
    amount(t("Subsidy, % of the cost"), scenario, f"{costs}.subsidy_percent", 5.0)
    amount(t("Lifetime, years"), scenario, f"{costs}.lifetime_years", 1)
    amount(t("Upkeep, % of the cost a year"), scenario, f"{costs}.upkeep_percent", 0.5)
    about = t("The benefit shrinks by this much each year.")
    amount(t("Ageing, % a year"), scenario, f"{costs}.ageing_percent", 0.5, help=about)
    left, right = st.columns(2, gap="xsmall", vertical_alignment="bottom")
    with left:
        about = t("Spent once more, such as for a new inverter.")
        amount(t("Replacement, % of the cost"), scenario, f"{costs}.replacement_percent", 5.0, help=about)
    with right:
        amount(t("In year"), scenario, f"{costs}.replacement_year", 1)
    if equipment == "battery":
        amount(t("Power of a new battery, kW per kWh"), scenario, "investment.battery_kw_per_kwh", 0.1)


def rate_fields(scenario: Scenario) -> None:
    about = t("The interest that your own money would earn elsewhere.")
    amount(t("Discount rate, %"), scenario, "investment.discount_percent", 0.5, help=about)
    amount(t("Rise of electricity prices, % a year"), scenario, "investment.price_rise_percent", 0.5)


def loan_fields(scenario: Scenario) -> None:
    amount(t("Paid by a loan, % of the cost"), scenario, "investment.loan_percent", 10.0)
    if scenario.billing.investment.loan_percent:
        left, right = st.columns(2, gap="xsmall", vertical_alignment="bottom")
        with left:
            amount(t("Loan interest, %"), scenario, "investment.loan_interest_percent", 0.5)
        with right:
            amount(t("Years to repay"), scenario, "investment.loan_years", 1)


def cash_flow(appraisal: Appraisal, key: str) -> None:
    """The chart, and with a loan what it means for the first year."""
    table = appraisal.cash_flow()
    widgets.chart(cash_flow_bars(table), key)
    if appraisal.loan_eur is not None:
        own, instalment = eur(-table.at[0, "net_eur"]), eur(-table.at[1, "loan_eur"])
        st.caption(
            t(
                "Own money: {own}. The loan costs {instalment} a year. The first year then ends with {left}.",
                own=own,
                instalment=instalment,
                left=eur(table.at[1, "net_eur"]),
            )
        )


def cash_flow_table(appraisal: Appraisal) -> None:
    titles = {
        "project_eur": t("Purchase, then gain less upkeep, €"),
        "loan_eur": t("Loan, €"),
        "net_eur": t("In that year, €"),
        "running_eur": t("Added up, €"),
    }
    table = appraisal.cash_flow()[list(titles)].rename(columns=titles)
    widgets.table(table.reset_index(names=t("Year")), dict.fromkeys(table, "+,.0f"))
