"""At what price? One recommendation, who gains and loses, and the community's balance."""

import streamlit as st

from nearwatt.text.i18n import t
from nearwatt.ui import widgets
from nearwatt.views.money.controls import evaluation_or_remedy
from nearwatt.views.price import account, fairness, screen

widgets.heading(t("At what price?"), t("What should buyers pay, and sellers get?"))
scenario = widgets.scenario_with_members()

evaluation = evaluation_or_remedy(scenario)
section, area = widgets.sections(
    {"price": t("The price"), "rules": t("Other ways to price"), "account": t("Fees and CO₂")}, "price-section"
)
with area:
    # The fees stay in reach when there are no bills, as the cause may lie in them.
    if section == "account":
        account.show(scenario, evaluation.bills if evaluation else None)
    elif evaluation is None:
        st.info(t("There are no bills until the problem above is put right."))
    elif section == "rules":
        fairness.show(scenario, evaluation.bills)
    else:
        screen.show(evaluation)
