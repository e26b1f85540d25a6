"""How well each of a preset's rates is confirmed."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.core.messages import mark
from engine.rules.countries import countries
from engine.rules.presets import Preset
from nearwatt.text.i18n import md, t
from nearwatt.ui import widgets

_STATUS = {
    "legal-text": mark("Legal text"),
    "official": mark("Official information pages"),
    "secondary": mark("Secondary sources only"),
    "draft": mark("Draft, not yet law"),
    "unconfirmed": mark("Not confirmed"),
}


def show(preset: Preset) -> None:
    rows = [(t(e.text), t(_STATUS[e.status]), e.source) for e in preset.evidence.values()]
    widgets.table(pd.DataFrame(rows, columns=[t("Rate or rule"), t("Confirmed by"), t("Source")]), {}, height="content")
    points = [
        md("These are the rates of {year} for households and small businesses, at grid level 7.", year=preset.year),
        *map(t, countries()[preset.country].remarks),
    ]
    st.markdown("\n".join(f"- {point}" for point in points))
