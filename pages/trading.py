"""Distance market: what if neighbours trade, and the nearer pay less?"""

import streamlit as st

from nearwatt.text.i18n import t
from nearwatt.ui import results, widgets
from nearwatt.views.trading import alternative, controls, day, expert, prices, storage, trades

widgets.heading(t("Distance market"), t("What if neighbours trade, and the nearer pay less?"))
scenario = widgets.scenario_with_members()

left, right = st.columns(2, border=True)
with left:
    controls.prices(scenario)
with right:
    controls.batteries(scenario)

figures = st.container()
section, area = widgets.sections(
    {
        "savings": t("Who saves"),
        "map": t("Who supplies whom"),
        "distance": t("Distance"),
        "spread": t("Spread"),
        "day": t("One day"),
        "storage": t("Batteries"),
        "operation": t("Realistic operation"),
        "concentration": t("Roofs or one site"),
        "expert": t("Expert"),
    },
    "trading-section",
)

solved = None
with figures, widgets.results_area("headline"):
    market = results.evaluation(scenario, "market")
    solved = results.trading(scenario), market
    alternative.show(scenario, market)
    widgets.money_caption(market.scenario)
    widgets.notes(market.notes)

_OF_THE_RESULT = {
    "savings": trades.savings,
    "map": trades.supply_map,
    "distance": prices.by_distance,
    "spread": prices.by_spread,
    "day": day.show,
    "storage": storage.show,
}
with area:
    if section == "expert":
        expert.show(scenario)
    elif not solved and section != "operation":  # the cause may lie in that tab's settings
        st.caption(t("Results appear once the above is put right."))
    elif section == "operation":
        from nearwatt.views import operation

        operation.show(scenario)
    elif section == "concentration":
        from nearwatt.views import studies

        studies.show_concentration(scenario)
    elif solved and (solved[0].pair_kwh.size or section in ("savings", "day")):
        with widgets.results_area(section):
            _OF_THE_RESULT[section](solved[1].scenario, *solved)
    else:
        widgets.stop_and_point(
            t("Trading needs a member with demand and one with generation."),
            "community",
            t("Add members on the map"),
        )
