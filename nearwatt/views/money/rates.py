"""The rates of the money view, to read and to edit, with how well each is confirmed."""

from __future__ import annotations

from typing import Any

import pandas as pd
import streamlit as st

from engine.messages import mark
from engine.scenario import Scenario
from engine.scenario.rates import CUSTOM, ENERGY_ONLY, Preset, dated_presets
from nearwatt.i18n import md, t
from nearwatt.ui import widgets
from nearwatt.views.money.fields import amount, setting, with_billing

_RATES = {
    "network_ct": mark("Network price, ct/kWh"),
    "summer_network_ct": mark("Summer midday price, ct/kWh"),
    "loss_ct": mark("Loss charge, ct/kWh"),
    "network_eur_per_year": mark("Network flat fee, € a year"),
    "duty_household_ct": mark("Duty for households, ct/kWh"),
    "duty_other_ct": mark("Duty for others, ct/kWh"),
    "local_levy_ct": mark("Local levy, ct/kWh"),
    "vat_percent": mark("VAT, %"),
    "levy_ct": mark("Renewables levy, ct/kWh"),
    "levy_loss_ct": mark("Levy on losses, ct/kWh"),
    "levy_eur_per_year": mark("Renewables levy, € a year"),
    "levy_flat_eur_per_year": mark("Renewables flat fee, € a year"),
}
_HELP = {
    "summer_network_ct": mark("Replaces the network price on summer middays (SNAP), but never on top of relief."),
    "local_levy_ct": mark("Some cities add a levy of their own. Your bill shows it."),
    "network_eur_per_year": mark("Add your meter fee here. Yearly fees are the same alone and in the community."),
}
_WINDOW = {
    "first_month": mark("First month"),
    "last_month": mark("Last month"),
    "from_hour": mark("From hour"),
    "to_hour": mark("To hour"),
}
_SHARING = {
    "gea": mark("GEA (one building)"),
    "eeg_local": mark("Local EEG"),
    "eeg_regional": mark("Regional EEG, grid levels 6/7"),
    "eeg_regional_4_5": mark("Regional EEG, grid levels 4/5"),
    "beg": mark("BEG (citizens' community)"),
    "market": mark("Distance market"),
}
_RELIEVED = {
    "network_percent": mark("Network price"),
    "loss_percent": mark("Loss charge"),
    "duty_percent": mark("Electricity duty"),
    "levy_percent": mark("Renewables levy"),
    "levy_loss_percent": mark("Levy on losses"),
    "local_levy_percent": mark("Local levy"),
}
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
}
_STATUS = {
    "legal-text": mark("Legal text"),
    "official": mark("Official information pages"),
    "secondary": mark("Secondary sources only"),
    "unconfirmed": mark("Not confirmed"),
}


def show(scenario: Scenario) -> None:
    billing = scenario.billing
    if billing.preset == ENERGY_ONLY:
        st.info(t("“Energy only” has no charges. Choose other charges above, or enter your own."))
        widgets.edit_button(t("Enter your own rates"), lambda s: with_billing(s, {"preset": CUSTOM}))
        return
    st.markdown(t("All rates are net of VAT. They are saved with the scenario, so an update never changes its bills."))
    _rates(scenario)
    st.subheader(t("Relief on shared energy, %"), anchor=False)
    _relief(scenario)
    with st.expander(t("Summer midday window and grid level")):
        for column, (name, label) in zip(st.columns(4), _WINDOW.items(), strict=True):
            with column:
                amount(t(label), scenario, f"rates.summer.{name}", 1)
        setting(
            st.radio, t("Grid levels of a regional EEG's members"), scenario, "grid_levels", options=["6/7", "4/5"],
            horizontal=True,
            help=t("Households are at level 7. For levels 4 and 5, also enter their network price above."),
        )  # fmt: skip
    if dated := dated_presets().get(billing.preset):
        widgets.edit_button(
            t("Restore the shipped rates"), lambda s: with_billing(s, {"rates": {}}),
            disabled=billing.rates == billing.shipped_rates, icon=":material/restart_alt:",
        )  # fmt: skip
        _sources(dated)


def _rates(scenario: Scenario) -> None:
    names = list(_RATES)
    for first in range(0, len(names), 4):
        for column, name in zip(st.columns(4, vertical_alignment="bottom"), names[first:], strict=False):
            empty = {"placeholder": t("No such price")} if name == "summer_network_ct" else {}
            with column:
                tooltip = t(_HELP[name]) if name in _HELP else None
                step = 0.1 if name.endswith("_ct") else 1.0
                amount(t(_RATES[name]), scenario, f"rates.{name}", step, help=tooltip, **empty)


def _relief(scenario: Scenario) -> None:
    def change(scenario: Scenario, edits: dict[str, dict[str, Any]]) -> Scenario:
        cells = {f"rates.relief.{row}.{name}": value or 0 for row in edits for name, value in edits[row].items()}
        return with_billing(scenario, cells, t("Relief on shared energy, %"))

    table = pd.DataFrame(scenario.billing.rates.relief.model_dump()).T.loc[list(_SHARING)]
    table.insert(0, "kind", [t(label) for label in _SHARING.values()])
    columns = {name: st.column_config.NumberColumn(t(label), format="localized") for name, label in _RELIEVED.items()}
    columns["kind"] = st.column_config.TextColumn(t("Energy from"), disabled=True)
    widgets.editable_table(table, "money-relief", list(_SHARING), change, columns)


def _sources(preset: Preset) -> None:
    st.subheader(t("How well the shipped rates are confirmed"), anchor=False)
    rows = [(t(_ITEMS.get(name, name)), t(_STATUS[e.status]), e.source) for name, e in preset.evidence.items()]
    widgets.table(pd.DataFrame(rows, columns=[t("Rate or rule"), t("Confirmed by"), t("Source")]), {}, height="content")
    points = [
        md("These are the rates of {year} at grid level 7, without power metering. Austria's system changes on "
           "1 January 2027, and the new rates are not included.", year=preset.year),
        t("Local or regional follows from the transformer. Ask the grid operator; the map cannot decide it."),
        t("The grid operator allocates by keys. The distance market models prices agreed among members, "
          "which the ElWG allows from 1 October 2026."),
        t("One unconfirmed source says that new contracts can no longer choose static keys. Ask the grid operator."),
    ]  # fmt: skip
    st.markdown("\n".join(f"- {point}" for point in points))
