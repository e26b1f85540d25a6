"""Month by month, where the members' electricity comes from."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.evaluation.pipeline import Evaluation
from engine.evaluation.sources import GRID, sources_by_month
from nearwatt.charts.members import source_bars
from nearwatt.text.i18n import md, month_names, t
from nearwatt.ui import widgets

_LEAST_MONTHS = 3  # fewer show no seasons


def show(evaluation: Evaluation) -> None:
    table = sources_by_month(evaluation)
    table = table[table.sum(axis=1) > 0]
    if len(table) < _LEAST_MONTHS or len(table.columns) == 1:
        return
    local_share = 1 - table[GRID] / table.sum(axis=1)
    names, months = month_names("wide"), pd.DatetimeIndex(table.index).month
    st.subheader(t("Where the electricity comes from"), anchor=False)
    st.markdown(
        md(
            "The members' plants cover **{most:.0%}** of the demand in {best}, and **{least:.0%}** in {worst}.",
            most=local_share.max(),
            best=names[months[local_share.argmax()] - 1],
            least=local_share.min(),
            worst=names[months[local_share.argmin()] - 1],
        )
    )
    widgets.chart(source_bars(table, local_share), "community-sources")
