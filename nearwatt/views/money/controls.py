"""The choice of the money view."""

from __future__ import annotations

import streamlit as st

from engine.allocation.joining import host_community
from engine.billing.names import BASES, RULES, fixed_price_ct, preset_name
from engine.core.messages import InputError
from engine.evaluation.outlook import Outlook
from engine.rules.presets import dated_presets, preset_ids
from engine.scenario import Scenario
from engine.scenario.sharing import rule_of, wanted_basis
from nearwatt.text.i18n import md, t
from nearwatt.ui import results
from nearwatt.views.allocation import outsiders
from nearwatt.views.allocation.controls import in_the_way, obstacles
from nearwatt.views.money.fields import amount, setting


def money_view(scenario: Scenario) -> None:
    dated, basis = dated_presets().get(scenario.billing.preset), wanted_basis(scenario)
    rule = rule_of(scenario, basis)
    columns = st.columns([4, 4, 4, 4, 3] if rule == "fixed" else 4, gap="xsmall", vertical_alignment="bottom")
    with columns[0]:
        setting(
            st.selectbox,
            t("Charges"),
            scenario,
            "preset",
            options=preset_ids(),
            format_func={name: t(preset_name(name)) for name in preset_ids()}.get,
            help=t("What comes on top of the energy price. “Your own rates” is for other countries."),
        )
    with columns[1]:
        setting(
            st.selectbox,
            t("Grid area"),
            scenario,
            "area",
            options=list(dated.areas) if dated else [],
            disabled=not (dated and dated.areas),
            placeholder=t("Not needed"),
            help=t("Network charges differ from area to area. The grid operator's bill names yours."),
        )
    with columns[2]:
        setting(
            st.selectbox,
            t("Sharing"),
            scenario,
            "basis",
            shown=basis,
            options=list(BASES),
            format_func={name: t(text) for name, text in BASES.items()}.get,
            help=t(
                "Which energy is billed. The grid operator allocates by keys, and relief on charges follows the "
                "type of community. The distance market models prices agreed among members."
            ),
        )
    with columns[3]:
        setting(
            st.selectbox,
            t("Internal price"),
            scenario,
            "rule",
            shown=rule,
            options=list(RULES),
            format_func={name: t(text) for name, text in RULES.items()}.get,
            help=t("What members pay each other. It moves money, not energy. “At what price?” recommends one."),
        )
    if rule == "fixed":
        with columns[4]:
            amount(t("Fixed price, ct/kWh"), scenario, "fixed_ct", 0.5, shown=fixed_price_ct(scenario))


def clear_the_way(scenario: Scenario) -> bool:
    """Under allocation, show what stops bills or leaves members out, with remedies. Returns whether to bill."""
    with st.container(key="optional-obstacles"):
        if wanted_basis(scenario) != "allocation":
            return True
        if in_the_way(scenario):
            obstacles(scenario)
            return False
        outsiders.offer(scenario)
        return True


def evaluation_or_remedy(scenario: Scenario) -> Outlook | None:
    """The evaluation, or else None and what stops it."""
    try:
        return results.evaluation(scenario) if clear_the_way(scenario) else None
    except InputError as error:
        st.error(md(error.message), icon=":material/error:")
        return None


def choose_community(scenario: Scenario, key: str, default: str | None = None) -> str | None:
    """Where a newcomer or shared equipment takes part, if there is a choice."""
    host, ids = host_community(scenario, default), [community.id for community in scenario.communities]
    if host is None or len(ids) == 1:
        return None
    return st.selectbox(t("Takes part in"), ids, index=ids.index(host.id), key=key, persist_state="session")
