"""The weather behind simulated PV, and fetching it for the map's place."""

from __future__ import annotations

import streamlit as st

from engine.core.geo import distance_m
from engine.place.placement import centre
from engine.place.plane import SAME_PLACE_M
from engine.place.settle import site_at
from engine.profiles.weather import describe_weather
from engine.readers.into_scenario.in_use import monthly_kwh_per_kwp
from engine.readers.into_scenario.merge import with_weather
from engine.scenario import Scenario
from engine.scenario.edits import without_unused_series
from nearwatt.charts import data as charts
from nearwatt.services.pvgis import fetch_weather
from nearwatt.text.i18n import md, t
from nearwatt.ui import results, session, widgets
from nearwatt.ui.waiting import compute, on_request


def show(scenario: Scenario) -> None:
    left, right = st.columns([3, 2], gap="large")
    with right, st.container(border=True), widgets.results_area("data-fetch"):
        _fetch(scenario)
    with right:
        _known_yield(scenario)
    with left, widgets.results_area("data-weather"):
        st.markdown(md(describe_weather(scenario)))
        key = results.key(scenario.replace(members=(), communities=(), distances_m={}), "data-yield")
        monthly = compute(key, lambda _: monthly_kwh_per_kwp(scenario), t("Working out the PV yield …"))
        st.metric(
            t("PV yield"),
            t("{energy:,.0f} kWh per kWp and year", energy=monthly.sum()),
            help=t("For a roof that faces the midday sun at 30°. kWp is the modules' rated power."),
        )
        widgets.chart(charts.by_month(monthly, t("PV yield (kWh/kWp)")), "data-yield")
        if scenario.site.weather:
            st.button(t("Go back to the stand-in weather"), on_click=_go_back)
        if distance_m(scenario.site.lat, scenario.site.lon, *centre(scenario)) > SAME_PLACE_M:
            widgets.edit_button(t("Move the site to the members"), _with_site_at_members)


def _with_site_at_members(scenario: Scenario) -> Scenario:
    lat, lon = centre(scenario)
    return scenario.replace(site=site_at(scenario.site, round(lat, 4), round(lon, 4)))


def _known_yield(scenario: Scenario) -> None:
    widgets.bound(
        st.number_input,
        t("Known yield, kWh per kWp and year"),
        "known-yield",
        scenario.site.yield_kwh_per_kwp,
        lambda newest, value: newest.replace(site=newest.site.replace(yield_kwh_per_kwp=value)),
        step=10.0,
        format="%g",
        placeholder=t("not known"),
        help=t("From a plant nearby that faces the midday sun, or from an installer. All simulated PV follows it."),
    )
    winter_loss(scenario)


def winter_loss(scenario: Scenario) -> None:
    widgets.bound(
        st.number_input,
        t("Snow and shade in winter, % on all roofs"),
        "winter-loss",
        float(scenario.site.winter_loss_percent),
        lambda newest, value: newest.replace(site=newest.site.replace(winter_loss_percent=value)),
        step=10.0,
        format="%g",
        help=t(
            "What simulated PV loses from November to February. PVGIS knows no snow: one measured roof in an "
            "alpine valley made half of its figure in those months."
        ),
    )


def _go_back() -> None:
    session.edit(lambda scenario: without_unused_series(scenario.replace(site=scenario.site.replace(weather=None))))


def _fetch(scenario: Scenario) -> None:
    lat, lon = (round(degrees, 2) for degrees in centre(scenario))
    st.markdown(
        md(
            "**Weather for this place**\n\nPVGIS, a free service of the European Commission, has a typical year for "
            "{lat:.2f}° N, {lon:.2f}° E. Only this position is sent.",
            lat=lat,
            lon=lon,
        )
    )
    st.caption(t("Without internet, upload a PVGIS typical year (TMY) or an EPW file under Data, “Import files”."))
    reading = on_request(
        ("data-pvgis", lat, lon), lambda _: fetch_weather(lat, lon), t("Fetch from PVGIS"), t("Asking PVGIS …")
    )
    if reading is None or (weather := reading.weather) is None:
        return
    st.markdown(
        md(
            "{source}: {sun:,.0f} kWh of sunshine per m² and year, and {temperature:.1f} °C on average.",
            source=weather.source,
            sun=weather.ghi_kwh_per_m2,
            temperature=weather.mean_temp_c,
        )
    )

    def change(newest: Scenario) -> Scenario:
        moved = newest.replace(site=site_at(newest.site, lat, lon))
        return without_unused_series(with_weather(moved, weather, []))

    def use() -> None:
        session.edit(change)

    in_use = weather.table in scenario.tables.values()
    st.button(t("Use this weather"), type="primary", on_click=use, disabled=in_use)
