"""Money: what is on each member's bill, and does more PV or a battery pay?"""

import streamlit as st

from nearwatt.i18n import t
from nearwatt.ui import widgets
from nearwatt.views.money import account, bills, contracts, controls, fairness, invest, rates, recruit, results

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

written = None
with figures, widgets.results_area("money-headline"):
    if controls.clear_the_way(scenario):
        written = results.bills(scenario)
        bills.headline(scenario, written)

_OF_THE_BILLS = {
    "bill": bills.one_bill,
    "savings": bills.savings,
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
        account.show(scenario, written)
    elif written is not None:
        _OF_THE_BILLS[section](scenario, written)
    else:
        st.info(t("There are no bills until the problem above is put right."))
        controls.point_to_cause(scenario)
