"""Who pays for the plan, and what each party has of it over the years."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.advice.accounts import PlanGains
from engine.evaluation.outlook import Outlook
from engine.scenario.billing import Investment
from engine.scenario.parties import Party
from nearwatt.charts.decisions import cash_flow_bars
from nearwatt.text import answer
from nearwatt.text.accounts import ACCOUNT_METHOD, account_table, on_account
from nearwatt.text.i18n import md, t
from nearwatt.ui import results, widgets
from nearwatt.views import headline
from nearwatt.views.money.fields import amount
from nearwatt.views.next import assumptions
from nearwatt.views.next.invest import offer_a_year

_EVERYONE = ""


def show(evaluation: Outlook) -> None:
    scenario = evaluation.scenario
    with widgets.results_area("next-accounts"):
        gains = results.gains(scenario)
        if gains is None:
            offer_a_year(evaluation.grid)
            return
        headline.in_words(evaluation)
        left, right = st.columns([4, 9], gap="medium")
        with left:
            party = _choose(gains)
            amount(t("Years to look ahead"), scenario, "investment.account_years", 1)
            amount(t("Founding costs, €"), scenario, "investment.founding_eur", 100.0)
            assumptions.loan_fields(scenario)
        account = gains.account(scenario.billing.investment, party)
        with right:
            if party and account.purchase:
                st.markdown(md(answer.on_payer(party, account.purchase)))
            st.markdown(md(on_account(account)))
            widgets.chart(cash_flow_bars(account.years), "next-account")
        with st.expander(t("Year by year")):
            table = account_table(account)
            widgets.table(table.reset_index(names=t("Year")), dict.fromkeys(table, "+,.0f"), file_name="account.csv")
        st.caption(t(ACCOUNT_METHOD))
        _all_parties(evaluation, gains, scenario.billing.investment)


def _choose(gains: PlanGains) -> Party | None:
    """Those who pay come first, then owners and the community."""
    others = sorted(gains.parties.values(), key=lambda party: ("owner", "community", "member").index(party.kind))
    leading = [*gains.payers, *(party for party in others if party.kind == "owner")]
    labels = {party.key: t("{text}", text=party.label) for party in leading} | {_EVERYONE: t("Everyone together")}
    labels |= {party.key: t("{text}", text=party.label) for party in others}
    return gains.parties.get(widgets.choose_member(t("Whose account"), labels, "next-party"))


def _all_parties(evaluation: Outlook, gains: PlanGains, investment: Investment) -> None:
    titles, names = answer.money_titles(), ["sharing_saving_eur"]
    if evaluation.has_second_step:
        names += ["equipment_gain_eur", "plan_cost_eur"]
    table = evaluation.steps[names].rename(columns=titles)
    formats = dict.fromkeys(table, ",.2f")
    if gains.payers:
        bought = {party.key: gains.account(investment, party).purchase for party in gains.payers}
        table[t("Payback, years")] = pd.Series(
            {key: own and own.payback_years for key, own in bought.items()}, dtype=float
        )
        formats[t("Payback, years")] = ".1f"
    table.insert(0, t("Whose account"), [t("{text}", text=gains.parties[key].label) for key in table.index])
    widgets.table(table, formats, file_name="parties.csv")
