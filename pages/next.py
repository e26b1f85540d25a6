"""What next? One ranked list of what to build, whom to ask and what to change."""

import streamlit as st

from nearwatt.text.i18n import t
from nearwatt.ui import widgets
from nearwatt.views.money.controls import evaluation_or_remedy
from nearwatt.views.next import accounts, assumptions, invest, ranking

widgets.heading(t("What next?"), t("What should we build, and whom should we ask?"))
scenario = widgets.scenario_with_members()

evaluation = evaluation_or_remedy(scenario)
section, area = widgets.sections(
    {
        "list": t("The measures"),
        "accounts": t("Who pays"),
        "costs": t("Costs and loan"),
        "invest": t("Is it worth it?"),
    },
    "next-section",
)
with area:
    if section == "costs":
        assumptions.show(scenario)
    elif evaluation is None:
        st.info(t("There are no bills until the problem above is put right."))
    elif section == "invest":
        invest.show(scenario, evaluation.bills)
    elif section == "accounts":
        accounts.show(evaluation)
    else:
        ranking.show(evaluation)
