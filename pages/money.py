"""Money: what is on each member's bill, and does more PV or a battery pay?"""

import streamlit as st

from nearwatt.i18n import t
from nearwatt.ui import results, widgets
from nearwatt.views import headline
from nearwatt.views.allocation.controls import point_to_cause
from nearwatt.views.money import account, bills, contracts, controls, fairness, invest, newer_rates, rates, recruit

widgets.heading(t("Money"), t("What is on each member's bill? Does more PV or a battery pay?"))
scenario = widgets.scenario_with_members()

controls.money_view(scenario)
figures = st.container()
section, area = widgets.sections(
    {
        "bill": t("The bill"),
        "savings": t("Who saves"),
        "fairness": t("Fair prices"),
        "invest": t("Is it worth it?"),
        "recruit": t("Whom to recruit"),
        "account": t("Fees and CO₂"),
        "contracts": t("Supplier prices"),
        "rates": t("Rates and sources"),
    },
    "money-section",
)

evaluation = None
with figures, widgets.results_area("money-headline"):
    if controls.clear_the_way(scenario):
        evaluation = results.evaluation(scenario)
        headline.in_words(evaluation)
        headline.figures(evaluation)
        headline.remarks(evaluation)
        newer_rates.offer(evaluation)

_OF_THE_BILLS = {
    "fairness": fairness.show,
    "invest": invest.show,
    "recruit": recruit.show,
}
with area:
    # Settings stay in reach when there are no bills, as the cause may lie in them.
    if section == "rates":
        rates.show(scenario)
    elif section == "contracts":
        contracts.show(scenario)
    elif section == "account":
        account.show(scenario, evaluation.bills if evaluation else None)
    elif evaluation is None:
        st.info(t("There are no bills until the problem above is put right."))
        point_to_cause(scenario)
    elif section == "bill":
        bills.one_bill(evaluation)
    elif section == "savings":
        bills.savings(evaluation)
    else:
        _OF_THE_BILLS[section](scenario, evaluation.bills)
