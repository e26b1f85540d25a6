"""Which scenarios are compared."""

from __future__ import annotations

import streamlit as st

from engine.scenario import Scenario
from nearwatt.compare.suggestions import ready_variants
from nearwatt.text.i18n import md, t
from nearwatt.ui import session

MOST = 4
_CHOSEN = "compare-chosen"


def choose_scenarios() -> list[Scenario]:
    """Two to four. With fewer, variants are offered and the list is empty."""
    scenarios = {key: found for key, found in session.workspace().scenarios().items() if found.members}
    if len(scenarios) < 2:
        st.markdown(
            md("“{name}” is your only scenario. Choose a variant to compare it with:", name=session.scenario().name)
        )
        _variants()
        st.caption(t("The variant is saved as a scenario of its own. “Manage scenarios” in the sidebar makes more."))
        return []
    chosen = [key for key in st.session_state.get(_CHOSEN, ()) if key in scenarios]
    if len(chosen) < 2 and chosen != st.session_state.get(_CHOSEN):
        chosen = sorted(scenarios, key=lambda key: key != session.key())[:2]
    names = {key: found.name for key, found in scenarios.items()}
    # Keyed by its content, as the box would otherwise go on showing a scenario's old name.
    key = f"compare-choice-{hash(tuple(names.items()))}"
    st.session_state[key] = st.session_state[_CHOSEN] = chosen
    st.multiselect(
        t("Scenarios to compare; the others are set against the first"),
        list(names),
        format_func=names.__getitem__,
        key=key,
        max_selections=MOST,
        placeholder=t("Choose two to four"),
        wrap=True,
        on_change=lambda: st.session_state.update({_CHOSEN: st.session_state[key]}),
    )
    with st.popover(t("Add a variant"), icon=":material/add:", key=f"compare-add-{len(scenarios)}"):
        _variants()
    if len(chosen) < 2:
        st.info(t("Choose at least two scenarios."))
        return []
    return [scenarios[key] for key in chosen]


def _variants() -> None:
    with st.container(horizontal=True):
        for number, (label, variant) in enumerate(ready_variants(session.scenario()).items()):
            st.button(label, key=f"compare-variant-{number}", on_click=_add, args=(variant,))


def _add(variant: Scenario) -> None:
    with session.reporting():
        space, variant = session.workspace(), session.descendant(variant)
        known = (key for key, found in space.scenarios().items() if found == variant)
        added = next(known, None) or space.add(variant)
        session.switch_to(session.key())  # a reload still opens the original
        chosen = [key for key in st.session_state.get(_CHOSEN, ()) if key in space.entries and key != added]
        st.session_state[_CHOSEN] = [*(chosen or [session.key()])[: MOST - 1], added]
