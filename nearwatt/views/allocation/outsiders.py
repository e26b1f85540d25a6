"""Members of no community, to whom allocation gives nothing, and the offer to let them join."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from engine.allocation import edits
from engine.allocation.terms import memberships
from engine.messages import listed
from engine.scenario import Scenario
from nearwatt.i18n import md
from nearwatt.ui import widgets


def offer(scenario: Scenario) -> None:
    """Name everyone who is left out although the scenario has communities."""
    joined = memberships(scenario.communities)
    outside = [member.id for member in scenario.members if member.id not in joined and not member.is_shared_battery]
    if not outside or not scenario.communities:
        return
    labels = widgets.member_labels(scenario)
    # A GEA is one building, so it is the last choice.
    host = max(scenario.communities, key=lambda community: (community.type != "GEA", len(community.members)))
    names = listed((labels[member_id] for member_id in outside), 3)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.warning(md("In no community, so allocation by keys brings no saving: {members}.", members=names))
        widgets.edit_button(
            md("Add to “{community}”", community=host.id), lambda s: _joined(s, host.id, outside), key="join-outsiders"
        )


def _joined(scenario: Scenario, community_id: str, member_ids: Sequence[str]) -> Scenario:
    scenario = edits.join(scenario, community_id, member_ids)
    is_static = edits.community(scenario, community_id).key == "static"
    return edits.fill_keys(scenario, community_id) if is_static else scenario
