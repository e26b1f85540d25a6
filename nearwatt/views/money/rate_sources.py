"""How well each of a preset's rates is confirmed."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.rules.countries import countries
from engine.rules.presets import Preset
from nearwatt.text.i18n import md, t
from nearwatt.text.rates import STATUS
from nearwatt.ui import widgets


def show(preset: Preset) -> None:
    rows = [(t(e.text), t(STATUS[e.status]), e.source) for e in preset.evidence.values()]
    widgets.table(pd.DataFrame(rows, columns=[t("Rate or rule"), t("Confirmed by"), t("Source")]), {}, height="content")
    country = countries()[preset.country]
    prices = {"grid": t("Supplier price"), "feed_in": t("Feed-in price")}
    points = [
        md("These are the rates of {year} for households and small businesses, at grid level 7.", year=preset.year),
        *(f"{prices[side]}: {t(seen.text)}" for side, seen in country.prices_seen.items()),
        *map(t, country.remarks),
    ]
    st.markdown("\n".join(f"- {point}" for point in points))
