"""What the Data page shows while no file is waiting: what can be brought, and where to go after an import."""

from __future__ import annotations

import io

import streamlit as st

from engine.scenario import Scenario
from engine.scenario.sharing import country_of
from nearwatt.text.i18n import md, t
from nearwatt.text.terms import DEMAND_PROFILES
from nearwatt.ui import session, widgets
from nearwatt.views.data import uploads
from nearwatt.views.data.apply import DONE


def next_steps(scenario: Scenario) -> None:
    if st.session_state.get(DONE) != session.revision():
        return
    st.success(md("Imported into “{name}”.", name=scenario.name), icon=":material/check_circle:")
    with st.container(horizontal=True):
        if scenario.communities:
            widgets.link("allocation", t("See the allocation"))
        unplaced = any(member.lat is None for member in scenario.members)
        label = t("Place the new members on the map") if unplaced else t("See the members on the map")
        widgets.link("community", label)


def what_to_bring() -> None:
    portal = country_of(session.scenario()).data_portal
    meters, *middle, lists = st.columns(3 if portal else 2, border=True)
    meters.markdown(
        t(
            "**Meter and inverter files**\n\nDownload quarter-hour values from the grid operator's portal, and upload "
            "them as they are. Files from inverters, LoadProfileGenerator, PVGIS and Renewables.ninja work too. "
            "So do MSCONS messages, and daily or monthly totals."
        )
    )
    for reports in middle:
        reports.markdown(
            t(
                "**{portal} energy reports**\n\nThe report that a running community gets from the {portal} portal. It "
                "gives all members with their series, and lets you check the grid operator's allocation.",
                portal=portal,
            )
        )
        reports.button(t("Try a synthetic report"), on_click=uploads.use_example, key="data-try")
    lists.markdown(
        t(
            "**Member lists, distances, weather**\n\nA table or GeoJSON file with a row for each member. With their "
            "metering points in it, meter files find their members by themselves."
        )
    )
    lists.download_button(
        t("Template for a member list"),
        member_template(),
        t("members.xlsx"),
        on_click="ignore",
        icon=":material/download:",
    )


def member_template() -> bytes:
    """A workbook with example rows, in the visitor's language."""
    import xlsxwriter

    profiles = {profile: t(name) for profile, name in DEMAND_PROFILES.items()}
    rows = [
        [
            "ID",
            t("Name"),
            t("Latitude"),
            t("Longitude"),
            t("Demand (kWh a year)"),
            t("Profile"),
            "PV (kWp)",
            t("Tilt (°)"),
            t("Orientation (180 = south)"),
            t("Battery (kWh)"),
            t("Battery power (kW)"),
            t("Metering point, import"),
            t("Metering point, export"),
        ],
        ["M1", t("Example house"), 47.8457, 16.5233, 4500, profiles["household-family"], 8, 30, 180, 10, 5],
        ["M2", t("Example shop"), 47.8461, 16.5240, 15000, profiles["business"]],
        ["M3", t("Example plant"), 47.8449, 16.5251, None, None, 30, 15, 200],
    ]
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row, None if number else bold)
        sheet.data_validation(1, 5, 2000, 5, {"validate": "list", "source": list(profiles.values())})
        sheet.freeze_panes(1, 1)
        sheet.autofit()
    return buffer.getvalue()
