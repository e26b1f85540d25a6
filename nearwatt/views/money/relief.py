"""Relief on shared energy: how near each community's members are, and what is waived by proximity and legal form."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from engine.allocation.edits import with_proximity
from engine.billing.charges import community_route
from engine.core.messages import mark
from engine.rules.countries import Proximity
from engine.scenario import Scenario
from engine.scenario.sharing import country_of, wanted_basis
from nearwatt.text.i18n import md, t
from nearwatt.text.rates import PROXIMITIES, RELIEVED, rate_name
from nearwatt.ui import widgets
from nearwatt.views.money.fields import setting
from nearwatt.views.money.rate_fields import RateForm

_NEARNESS = {
    "main_line": PROXIMITIES["main-line"],
    "site": PROXIMITIES["site"],
    "local": PROXIMITIES["local"],
    "regional": PROXIMITIES["regional"],
    "regional_4_5": mark("Regional, grid levels 4/5"),
}
_CHARGES = {name: name.replace("percent", "ct") for name in RELIEVED} | {"duty_percent": "duty_other_ct"}
_COLUMNS = 3


def show(form: RateForm) -> None:
    if form.has_use("proximity"):
        st.markdown(t("From 2027, relief on network charges follows proximity. The grid operator names a community's."))
        _proximities(form.scenario)
        st.markdown(t("**Waived by proximity, %**"))
        _table(form, "proximity", {name: t(text) for name, text in _NEARNESS.items()})
        st.markdown(t("**Waived by legal form, %.** Where both waive a charge, the larger share counts."))
    _table(form, "relief", _forms(form.scenario))
    if not any(each.relief_at_levels_4_5 for each in country_of(form.scenario).legal_forms.values()):
        return
    setting(
        st.radio,
        t("Grid levels of a regional EEG's members"),
        form.scenario,
        "grid_levels",
        options=["6/7", "4/5"],
        horizontal=True,
        help=t("Households are at level 7. For levels 4 and 5, also enter their network price above."),
    )


def _proximities(scenario: Scenario) -> None:
    choices = {"options": list(PROXIMITIES), "format_func": {name: t(text) for name, text in PROXIMITIES.items()}.get}
    columns = st.columns(_COLUMNS)
    if wanted_basis(scenario) == "market":
        with columns[0]:
            setting(st.selectbox, t("Distance market"), scenario, "market_proximity", **choices)
        return
    for number, community in enumerate(scenario.communities):
        with columns[number % _COLUMNS]:
            widgets.bound(
                st.selectbox,
                md("Proximity of “{name}”", name=community.id),
                f"money-proximity-{number}",
                community_route(community).proximity,
                partial(_with_proximity, community_id=community.id),
                **choices,
            )


def _with_proximity(scenario: Scenario, proximity: Proximity, community_id: str) -> Scenario:
    return with_proximity(scenario, community_id, proximity)


def _forms(scenario: Scenario) -> dict[str, str]:
    """The names of the rows of `Rates.relief` that the scenario's country has."""
    names = {}
    for form in country_of(scenario).legal_forms.values():
        names[form.relief] = t(form.text)
        if form.relief_at_levels_4_5:
            names[form.relief_at_levels_4_5] = t("{form}, grid levels 4/5", form=t(form.text))
    return names | {"market": t("Distance market")}


def _table(form: RateForm, field: str, labels: dict[str, str]) -> None:
    rows = {name: relief.model_dump() for name, relief in getattr(form.rates, field) if name in labels}

    def change(scenario: Scenario, edits: dict[str, dict[str, Any]]) -> Scenario:
        percents = form.fields(field) | rows
        for row, cells in edits.items():
            percents[row] = percents[row] | {name: value or 0 for name, value in cells.items()}
        return form.edited(scenario, {field: percents}, t("Relief on shared energy"))

    table = pd.DataFrame(rows).T.loc[list(labels)]
    table = table[[name for name in table if table[name].any() or form.has_use(_CHARGES[name])]]
    titles = {name: rate_name(country_of(form.scenario), name, RELIEVED[name]) for name in table}
    columns = {name: st.column_config.NumberColumn(title, format="localized") for name, title in titles.items()}
    table.insert(0, "kind", list(labels.values()))
    columns["kind"] = st.column_config.TextColumn(t("Energy from"), disabled=True)
    widgets.editable_table(table, form.key(field), list(labels), change, columns)
