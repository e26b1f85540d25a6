"""The map of trades, with the credit for what it draws."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.scenario import Scenario
from nearwatt.charts import ground
from nearwatt.charts.flow_map import flow_map, shows_tiles
from nearwatt.text.terms import member_labels
from nearwatt.ui.member_map import tiles_url


def show(scenario: Scenario, pairs: pd.DataFrame, height: int, key: str | None = None) -> None:
    """The credit is a line of its own, as the map folds its own away in a narrow window."""
    credit = ground.credit(scenario.place)
    if credit == ground.osm_credit() or shows_tiles(scenario, tiles_url()):
        credit = f"[{ground.osm_credit()}]({ground.OSM_COPYRIGHT})"
    with st.container(gap=None):
        st.pydeck_chart(flow_map(scenario, pairs, member_labels(scenario), tiles_url()), height=height, key=key)
        if credit:
            st.caption(credit, text_alignment="right")
