"""Members of no community, to whom allocation gives nothing, and the offer to let them join."""

from __future__ import annotations

import streamlit as st

from engine.allocation.joining import host_community, joining
from engine.allocation.terms import memberships
from engine.core.messages import listed
from engine.scenario import Scenario
from nearwatt.text.i18n import md
from nearwatt.ui import widgets


def offer(scenario: Scenario) -> None:
    """Name everyone who is left out although the scenario has communities."""
    joined = memberships(scenario.communities)
    outside = [member.id for member in scenario.members if member.id not in joined and not member.is_shared_battery]
    host = host_community(scenario) if scenario.communities else None
    if not outside or host is None:
        return
    labels = widgets.member_labels(scenario)
    names = listed((labels[member_id] for member_id in outside), 3)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.warning(md("In no community, so allocation by keys brings no saving: {members}.", members=names))
        widgets.edit_button(
            md("Add to “{community}”", community=host.id), lambda s: joining(s, outside), key="join-outsiders"
        )
