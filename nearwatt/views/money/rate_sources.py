"""How well each of a preset's rates is confirmed."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.messages import mark
from engine.scenario.rates import Preset
from nearwatt.i18n import md, t
from nearwatt.ui import widgets

_ITEMS = {
    "eeg_network": mark("An EEG's relief on the network price"),
    "no_stacking": mark("No summer midday price on EEG energy"),
    "gea": mark("No network charges, duty or levies within a GEA"),
    "eeg_duty": mark("No duty or renewables levy within an EEG"),
    "beg": mark("No relief within a BEG"),
    "vat": mark("The rate of VAT"),
    "areas": mark("Network prices and loss charges of the grid areas"),
    "summer": mark("Size and hours of the summer midday price"),
    "market": mark("No relief for contracts between members"),
    "eeg_loss": mark("No relief on the loss charge within an EEG"),
    "vat_limit": mark("The turnover limit of the VAT exemption"),
    "duty": mark("The rates of electricity duty"),
    "levy": mark("The renewables levy and flat fee"),
    "network_flat": mark("The network flat fee"),
    "eeg_levy_loss": mark("No levy on losses within an EEG"),
    "meter_fee": mark("The meter fee, which is €2.10 to €2.40 a month by area"),
    "local_levies": mark("Local levies in Vienna (the city only), Salzburg and Klagenfurt"),
    "sales_vat": mark("VAT on members' sales"),
    "german_taxes": mark("German duty and VAT in Kleinwalsertal"),
    "capacity_rule": mark("A capacity price on each month's peak, with two tiers and a minimum"),
    "switch": mark("Burgenland switches in January, the others by default in December"),
    "low_windows": mark("Low prices on summer middays and winter nights"),
    "proximity": mark("Relief by proximity, whatever the legal form"),
    "peak_relief": mark("Only sharing on own lines lowers the billed peak"),
    "area_prices": mark("Capacity and network prices of the grid areas"),
    "own_lines": mark("The relief within a building or site"),
    "transition_relief": mark("The same relief before the switch"),
    "loss_carried": mark("The loss charges of 2026 carry on"),
    "levy_suspended": mark("The renewables levy and flat fee are suspended"),
    "feed_in_charge": mark("The charge on feed-in, taken at its legal limit"),
}
_STATUS = {
    "legal-text": mark("Legal text"),
    "official": mark("Official information pages"),
    "secondary": mark("Secondary sources only"),
    "draft": mark("Draft, not yet law"),
    "unconfirmed": mark("Not confirmed"),
}


def show(preset: Preset) -> None:
    rows = [(t(_ITEMS.get(name, name)), t(_STATUS[e.status]), e.source) for name, e in preset.evidence.items()]
    widgets.table(pd.DataFrame(rows, columns=[t("Rate or rule"), t("Confirmed by"), t("Source")]), {}, height="content")
    points = [
        md("These are the rates of {year} for households and small businesses, at grid level 7.", year=preset.year),
        t("Local or regional follows from the transformer. Ask the grid operator; the map cannot decide it."),
        t(
            "The grid operator allocates by keys. The distance market models prices agreed among members, "
            "which the ElWG allows from 1 October 2026."
        ),
        t("One unconfirmed source says that new contracts can no longer choose static keys. Ask the grid operator."),
    ]
    st.markdown("\n".join(f"- {point}" for point in points))
