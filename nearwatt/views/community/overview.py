"""What stands in the card's place while no member is chosen: the ways in beside a sample, or else the ways on."""

from __future__ import annotations

import streamlit as st

from engine.profiles.weather import describe_weather
from engine.rules.presets import dated_presets
from engine.scenario import Scenario
from nearwatt.store.samples import description, is_sample
from nearwatt.text.i18n import md, t
from nearwatt.ui import widgets
from nearwatt.views.money.fields import amount, setting
from nearwatt.views.start import ways


def show(scenario: Scenario) -> None:
    if is_sample(scenario):
        st.caption(md(description(scenario)))
        st.markdown(t("**Start with your own**"))
        ways.offer()
    else:
        if scenario.description:
            st.markdown(md(description(scenario)))
        _basics(scenario)
        if scenario.members:
            _ways_on(scenario)
        else:
            widgets.link("place", t("Pick real buildings from a map instead"))
    if any(plant.pv_kwp for member in scenario.members for plant in member.plants):
        st.caption(md(describe_weather(scenario)))


def offer_on_a_phone(scenario: Scenario) -> None:
    """There the ways in lie below the map, so a link leads to them from the top."""
    with st.container(key="optional-phone-start"):
        if is_sample(scenario):
            widgets.link("start", t("This is a sample. Start your own"))


def _basics(scenario: Scenario) -> None:
    """The answers that the scenario began with, to confirm or to correct."""
    prices, billing = scenario.prices, scenario.billing
    area = md("Grid area **{area}**.", area=billing.area) if billing.area else ""
    money = md(
        "The supplier takes **{grid:g} ct/kWh**, and feed-in earns **{feed_in:g} ct/kWh**.",
        grid=prices.grid_ct,
        feed_in=prices.feed_in_ct,
    )
    st.markdown(f"{area} {money}")
    fields = st.expander(t("Change these"), key="overview-basics", type="compact", on_change="rerun")
    if not fields.open:
        return
    with fields:
        if (dated := dated_presets().get(billing.preset)) and dated.areas:
            setting(st.selectbox, t("Grid area"), scenario, "area", options=list(dated.areas))
        for name, label in (("grid_ct", t("Supplier price, ct/kWh")), ("feed_in_ct", t("Feed-in price, ct/kWh"))):
            widgets.bound(
                st.number_input,
                label,
                f"overview-{name}",
                float(getattr(prices, name)),
                lambda s, new, name=name: s.replace(prices=s.prices.replace(**{name: new})),  # type: ignore[misc]
                step=0.5,
                format="%g",
                contested=True,
            )
        amount(t("Running costs, € a year"), scenario, "fees.running_eur_per_year", 50.0)


def _ways_on(scenario: Scenario) -> None:
    steps = {"next": (t("See what would pay"), "lightbulb")}
    if len(scenario.members) > 1:
        st.markdown(t("**From here to a decision**"))
        steps = {"price": (t("Set the price"), "sell")} | steps
        steps["compare"] = t("Get the paper for the council"), "description"
    for page, (label, icon) in steps.items():
        if st.button(label, icon=f":material/{icon}:", key=f"way-on-{page}", width="stretch"):
            if page == "compare":
                widgets.open_section("compare-section", "reports")
            st.switch_page(widgets.page_path(page))
