"""Bills: what does each member pay, and who owes the community what?"""

import streamlit as st

from nearwatt.text.i18n import t
from nearwatt.ui import results, widgets
from nearwatt.views import headline
from nearwatt.views.allocation.controls import point_to_cause
from nearwatt.views.money import bills, contracts, controls, dues, newer_rates, rates

widgets.heading(t("Bills"), t("What does each member pay? Who owes the community what?"))
scenario = widgets.scenario_with_members()

figures = st.container()
with st.expander(t("Charges, grid area and the members' price"), icon=":material/tune:", key="money-settings"):
    controls.money_view(scenario)
section, area = widgets.sections(
    {
        "bill": t("One bill"),
        "savings": t("Everyone's bills"),
        "due": t("Amounts due"),
        "contracts": t("Supplier prices"),
        "rates": t("Rates and sources"),
    },
    "money-section",
)

evaluation = None
with figures, widgets.results_area("money-headline"):
    if controls.clear_the_way(scenario):
        evaluation = results.evaluation(scenario)
        if section != "due":  # figures for all the data would be mistaken for the period's
            headline.in_words(evaluation)
            headline.figures(evaluation)
            headline.remarks(evaluation)
            newer_rates.offer(evaluation)

with area:
    # Settings stay in reach when there are no bills, as the cause may lie in them.
    if section == "rates":
        rates.show(scenario)
    elif section == "contracts":
        contracts.show(scenario)
    elif evaluation is None:
        st.info(t("There are no bills until the problem above is put right."))
        point_to_cause(scenario)
    elif section == "bill":
        bills.one_bill(evaluation)
    elif section == "savings":
        bills.savings(evaluation)
    else:
        dues.show(evaluation)

with st.container(horizontal=True):
    widgets.link("price", t("Set the price, fees and running costs"))
    widgets.link("next", t("See whether PV, a battery or a newcomer pays"))
