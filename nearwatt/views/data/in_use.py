"""The series from files that the scenario uses, and what is filled in."""

from __future__ import annotations

import streamlit as st

from engine.core.messages import Plural
from engine.readers.into_scenario.in_use import series_in_use
from engine.scenario import Scenario
from nearwatt.text.i18n import md, t
from nearwatt.ui import results, widgets
from nearwatt.views.data import names, preview


def show(scenario: Scenario) -> None:
    all_series, site = list(series_in_use(scenario)), scenario.site
    labels = widgets.member_labels(scenario)
    with_files = {series.meter: labels[series.meter] for series in all_series}
    if not all_series:
        st.info(t("No member uses a file yet: all demand and generation is simulated. Add files under “Import files”."))
        return
    summary = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.bound(
            st.toggle,
            t("Simulate a whole year"),
            "data-full-year",
            site.full_year,
            lambda s, on: s.replace(site=s.site.replace(full_year=on)),
            help=t(names.WHOLE_YEAR_HELP),
        )
        if site.full_year:
            widgets.bound(
                st.number_input,
                t("Year"),
                "data-year",
                site.year,
                lambda s, year: s.replace(site=s.site.replace(year=year)),
                min_value=1990,
                max_value=2100,
                width=160,
            )
    with widgets.results_area("data-in-use"):
        profiles = results.profiles(scenario)
        summary.markdown(
            md(
                Plural(
                    "**{count:,} of {all:,}** members has series from files. The period from **{first}** to "
                    "**{last}** is simulated, in steps of {step} minutes.",
                    "**{count:,} of {all:,}** members have series from files. The period from **{first}** to "
                    "**{last}** is simulated, in steps of {step} minutes.",
                ),
                count=len(with_files),
                all=len(labels),
                first=profiles.grid.local[0].date(),
                last=profiles.grid.local[-1].date(),
                step=profiles.grid.step_minutes,
            )
        )
        if not profiles.notes:
            st.success(t("The files cover the whole period, so nothing is filled in."), icon=":material/check_circle:")
        else:
            with st.container(height=200 if len(profiles.notes) > 4 else "content", border=False):
                lines = [f"- {md(note)}" for note in profiles.notes[:500]]
                st.info("\n".join([t("Filled in:"), *lines]), icon=":material/auto_fix_high:")
    preview.series_table(all_series, site.timezone, as_read=False)
    member_id = widgets.choose_member(t("Member"), with_files, "data-member")
    preview.plots([series for series in all_series if series.meter == member_id], site.timezone, "used")
