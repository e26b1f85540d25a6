"""What was understood of each file, before anything is applied."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from engine.readers import Reading, Series, compare_with_operator
from engine.readers.kinds.eda_terms import participation
from engine.readers.model import PRICE_COLUMN, FilePrices, ListedMember, MeteringPoint
from nearwatt.charts import data as charts
from nearwatt.text.i18n import day, md, t
from nearwatt.text.terms import DEMAND_PROFILES, PLANT_KINDS
from nearwatt.ui import widgets
from nearwatt.ui.waiting import compute
from nearwatt.views.data import corrections, names
from nearwatt.views.data.uploads import Upload, key_of, remove

_MOST_PLOTTED = 6
_MOST_NOTES = 8


def show(uploads: list[Upload], timezone: str) -> None:
    upload = uploads[0] if len(uploads) == 1 else _choose(uploads, timezone)
    with st.container(border=True):
        reading = upload.reading
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(md("**{kind}**: {file}", kind=_kind(upload), file=upload.name))
            st.button(
                t("Remove this file"), on_click=remove, args=(upload.id,), type="tertiary", icon=":material/close:"
            )
        if upload.error:
            st.error(md(upload.error), icon=":material/error:")
        if reading:
            _content(reading, timezone)
            if notes := [f"- {md(note.message)}" for note in reading.notes if not note.doubt]:
                with st.container(height=220 if len(notes) > _MOST_NOTES else "content", border=False):
                    st.info("\n".join([t("Please check:"), *notes[:200]]), icon=":material/fact_check:")
        if reading is None or reading.kind not in ("weather", "prices"):
            corrections.show(upload, uploads)
    _beside_operator(uploads)


def _kind(upload: Upload) -> str:
    return t(names.KINDS[upload.reading.kind]) if upload.reading else t("⚠ Cannot be read")


def _choose(uploads: list[Upload], timezone: str) -> Upload:
    rows = [
        {
            t("File"): upload.name,
            t("Content"): _kind(upload),
            t("Period"): names.period(reading.series[0], timezone) if reading and reading.series else "",
            t("Points to check"): len(reading.notes) if reading else None,
        }
        for upload in uploads
        for reading in [upload.reading]
    ]
    widgets.table(pd.DataFrame(rows), {t("Points to check"): ",.0f"})
    by_id = {upload.id: upload for upload in uploads}
    if st.session_state.get("data-shown") not in by_id:
        st.session_state["data-shown"] = next((upload for upload in uploads if upload.error), uploads[0]).id
    return by_id[
        st.selectbox(t("File to check"), list(by_id), format_func=lambda key: by_id[key].name, key="data-shown")
    ]


def _labelled(point: MeteringPoint) -> Series:
    percent, _ = participation(point)
    name = f"{point.name} {point.series.name}".strip()
    return replace(point.series, name=name if percent == 100 else f"{name} ({percent} %)")


def _content(reading: Reading, timezone: str) -> None:
    if all_series := [_labelled(point) for point in reading.points] or reading.series:
        series_table(all_series, timezone, as_read=True)
        plots([series for series in all_series if series.quantity != "other"] or all_series, timezone, "new")
    if reading.members:
        _members(reading)
    if reading.distances_m:
        matrix = pd.DataFrame.from_dict(dict(list(reading.distances_m.items())[:50]), orient="index").iloc[:, :50]
        st.caption(t("In metres, from buyers (rows) to sellers (columns). At most 50 of each are shown."))
        widgets.table(matrix.reset_index(names=" "), dict.fromkeys(matrix.columns, ",.1f"))
    if reading.prices:
        _prices(reading.prices, timezone)
    if weather := reading.weather:
        st.markdown(
            md(
                "{source}: {sun:,.0f} kWh of sunshine per m² and year, and {temperature:.1f} °C on average.",
                source=weather.source,
                sun=weather.ghi_kwh_per_m2,
                temperature=weather.mean_temp_c,
            )
        )
        widgets.chart(charts.by_month(weather.monthly_kwh_per_m2, t("Sunshine (kWh/m²)")), "data-new-weather")


def _prices(prices: FilePrices, timezone: str) -> None:
    values_ct, times = prices.table.columns[PRICE_COLUMN], prices.table.grid.utc.tz_convert(timezone)
    st.markdown(
        md(
            "Prices from {first} to {last}, {mean:.2f} ct/kWh on average. They are not imported here: add the file "
            "where you say whose prices they are.",
            first=times[0].date(),
            last=times[-1].date(),
            mean=np.nanmean(values_ct),
        )
    )
    widgets.link("money", t("Add spot prices"))


def series_table(all_series: Sequence[Series], timezone: str, as_read: bool) -> None:
    def how(series: Series) -> dict[str, str]:
        stamps = t("reading") if series.counter else t("start") if series.stamps == "start" else t("end")
        return {t("Read as"): f"{series.unit} · {stamps} · {series.timezone}"} if as_read else {}

    total, gaps = t("Total (kWh)"), t("Gaps")
    rows = [
        {
            t("Series") if as_read else t("Member"): names.short(series.name),
            t("What is measured"): t(names.QUANTITIES[series.quantity]),
            t("Period"): names.period(series, timezone),
            t("Interval"): names.interval(series),
            total: series.total_kwh,
            gaps: series.gaps,
        }
        | how(series)
        for series in all_series
    ]
    tooltips = {
        t("What is measured"): t(names.QUANTITY_HELP),
        gaps: t("Intervals without a value. They are not part of the total."),
        t("Read as"): t("The unit in the file, what a time stamp marks, and the time zone."),
    }
    widgets.table(pd.DataFrame(rows), {total: ",.1f", gaps: ",.0f"}, tooltips)


def plots(all_series: Sequence[Series], timezone: str, key: str) -> None:
    if len(all_series) > _MOST_PLOTTED:
        labels = [names.short(series.name) for series in all_series]
        all_series = [all_series[st.selectbox(t("Series"), range(len(labels)), format_func=labels.__getitem__)]]
    fine = [series for series in all_series if series.edges_utc is None]
    labels = [names.short(series.name) for series in fine or all_series]
    if len(set(labels)) < len(labels):
        labels = [t(names.QUANTITIES[series.quantity]) for series in fine or all_series]
    if not fine:
        widgets.chart(charts.totals(all_series, labels, timezone), f"data-{key}-totals")
        return
    left, right = st.columns([5, 2])
    with left:
        widgets.chart(charts.power_over_time(fine, labels, timezone), f"data-{key}-power")
    with right:
        widgets.chart(charts.average_day(fine, labels, timezone), f"data-{key}-day")


def _members(reading: Reading) -> None:
    formats = {t("Demand (kWh a year)"): ",.0f", "PV (kWp)": ",.1f", t("Battery (kWh)"): ",.1f"}
    formats |= {t("Other plants (kW)"): ",.1f", t("Latitude"): ".5f", t("Longitude"): ".5f"}
    rows = [
        [
            m.id,
            m.name,
            t(DEMAND_PROFILES[m.demand.profile]) if m.demand else "",
            m.demand and m.demand.annual_kwh,
            sum(plant.pv_kwp or 0 for plant in m.plants) or None,
            m.battery and m.battery.capacity_kwh,
            sum(plant.power_kw for plant in m.plants if not plant.may_be_pv) or None,
            m.lat,
            m.lon,
        ]
        for m, _ in reading.members
    ]
    frame = pd.DataFrame(rows, columns=["ID", t("Name"), t("Profile"), *formats])
    frame = frame.astype(dict.fromkeys(formats, float))
    frame = pd.concat([frame, pd.DataFrame(map(_terms, reading.members))], axis=1)
    # A community's own list has dates and metering points, a planner's has sizes and positions.
    frame = frame.loc[:, (frame.notna() & frame.ne("")).any()]
    widgets.table(frame, {name: spec for name, spec in formats.items() if name in frame})


def _terms(entry: ListedMember) -> dict[str, str]:
    def each(field: str, spell: Callable[[Any], str]) -> str:
        values = (getattr(terms, field) for terms in entry.memberships.values())
        return ", ".join(spell(value) for value in values if value is not None)

    sides = {"consumption": t("import"), "generation": t("export")}
    points = [
        names.short(point.id) + (f" ({sides[point.direction]})" if point.direction else "")
        for point in entry.member.metering_points
    ]
    return {
        t("Kind of plant"): ", ".join(t(PLANT_KINDS[plant.kind]) for plant in entry.member.plants if plant.kind),
        t("Metering points"): ", ".join(points),
        t("First day"): each("first_day", day),
        t("Last day"): each("last_day", day),
        t("Participation factor"): each("participation_percent", "{} %".format),
    }


def _beside_operator(uploads: list[Upload]) -> None:
    reports = [upload for upload in uploads if upload.reading and upload.reading.points]
    if not reports:
        return
    readings = [upload.reading for upload in reports if upload.reading]
    with widgets.results_area("data-operator"):
        comparison = compute(
            ("data-operator", key_of(reports)),
            lambda _: compare_with_operator(readings),
            t("Comparing the allocations …"),
        )
        if comparison is None:
            st.caption(t("The report has no generation or no self-coverage, so there is no allocation to compare."))
            return
        facts = {"ours": comparison.nearwatt_kwh, "theirs": comparison.operator_kwh, "all": comparison.intervals}
        if comparison.differing_intervals:
            st.warning(
                md(
                    "The grid operator allocated {theirs:,.3f} kWh, Nearwatt {ours:,.3f} kWh. They differ "
                    "in {count:,} of {all:,} quarter hours. Usual causes are members of several "
                    "communities, a changed key or participation factor, or values that were corrected later.",
                    count=comparison.differing_intervals,
                    **facts,
                ),
                icon=":material/difference:",
            )
        else:
            st.success(
                md(
                    "Nearwatt's allocation equals the grid operator's for every member in all {all:,} quarter hours: "
                    "{ours:,.3f} kWh against {theirs:,.3f} kWh.",
                    **facts,
                ),
                icon=":material/check_circle:",
            )
        with st.expander(t("Both allocations, member by member"), expanded=bool(comparison.differing_intervals)):
            widgets.chart(charts.beside_operator(comparison), "data-operator-chart")
            formats = {t("Demand (kWh)"): ",.3f", t("Grid operator (kWh)"): ",.3f", "Nearwatt (kWh)": ",.3f"}
            formats[t("Largest difference in a quarter hour (kWh)")] = ".6f"
            widgets.table(comparison.members.set_axis([t("Member"), *formats], axis=1), formats)
