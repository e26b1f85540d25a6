"""An import that takes the readers' suggestions as they are: for the ways in, and for one member's card."""

from __future__ import annotations

from dataclasses import dataclass, replace

import streamlit as st

from engine.core.messages import Caution, InputError, Message, Plural, listed
from engine.editing.starting import over_a_year
from engine.place.settle import member_positions
from engine.place.towns import Town
from engine.readers import Assignment, Imported, Reading, check_import, import_readings, suggest_assignments
from engine.readers.into_scenario.appending import can_append, has_other_days
from engine.readers.into_scenario.in_use import filling_notes
from engine.readers.into_scenario.sense import CheckResult
from engine.scenario import Scenario
from nearwatt.text.i18n import md, t
from nearwatt.ui import results, widgets
from nearwatt.ui.waiting import compute
from nearwatt.views.data import findings, names, preview, uploads

_MOST_NOTES = 200


@dataclass(frozen=True)
class CheckedImport:
    scenario: Scenario
    verdict: CheckResult
    notes: tuple[Message, ...]
    append: bool | None = None


def show(files: list[uploads.Upload], into: Scenario | None, member_id: str | None = None) -> CheckedImport | None:
    """Say what the files hold and what is doubtful. With `member_id`, they are all that member's."""
    if not files:
        return None
    checked, readings = None, readings_of(files)
    for upload in files:
        if upload.error:
            st.error(md(upload.error), icon=":material/error:")
    if len(readings) == len(files):
        with widgets.results_area("quick-import"):
            append = None
            if into and member_id:
                append = ask_append(into, readings, _all_to(member_id, readings, into))
            # The result holds readings, so it is kept only as long as these very readings are.
            key = (
                "quick-import",
                uploads.key_of(files),
                tuple(map(id, readings)),
                into and results.exact_key(into),
                member_id,
                append,
            )
            checked = compute(key, lambda _: _checked(readings, into, member_id, append), t("Checking the import …"))
            findings.show(checked.verdict.findings, files)
            st.markdown("  \n".join(md(line) for line in _contents(readings, checked.scenario, member_id)))
            _notes(checked.notes)
    st.button(
        t("Discard the files"), on_click=uploads.clear, key="data-discard", type="tertiary", icon=":material/close:"
    )
    return checked


def readings_of(files: list[uploads.Upload]) -> list[Reading]:
    return [upload.reading for upload in files if upload.reading]


def ask_append(into: Scenario, readings: list[Reading], assignments: list[Assignment]) -> bool | None:
    """None if the files cover all days of the data that they replace, so that there is nothing to ask."""
    if not (has_other_days(into, readings) or can_append(into, assignments)):
        return None
    ways = {True: t("Keep it, and append the new days"), False: t("Replace it")}
    return st.radio(
        t("The earlier data"),
        list(ways),
        format_func=ways.__getitem__,
        key="data-append",
        horizontal=True,
        help=t("Where both have values, the new file counts. So a corrected file replaces only its own days."),
    )


def _all_to(member_id: str, readings: list[Reading], into: Scenario | None) -> list[Assignment]:
    suggested = suggest_assignments(readings, into)
    for reading in readings:
        own = [entry.series for entry in suggested if entry.file == reading.file and entry.member_id]
        several = len({series.meter for series in own}) > len({series.direction for series in own})
        if reading.kind in ("eda", "members", "distances") or (several and not reading.questions):
            raise InputError(
                "“{file}” is about several members. Import it on the Data page, or discard it.", file=reading.file
            )
    return [replace(entry, member_id=entry.member_id and member_id) for entry in suggested]


def imported(
    readings: list[Reading], into: Scenario | None, member_id: str | None, append: bool | None = None
) -> Imported:
    if member_id is None:
        return import_readings(readings, into, append=append)
    result = import_readings(readings, into, _all_to(member_id, readings, into), append)
    is_alone = len(result.scenario.members) == 1  # then the question is what pays in a year
    return replace(result, scenario=over_a_year(result.scenario)) if is_alone else result


def go_button(
    label: str, verdict: CheckResult | None, key: str, icon: str = ":material/arrow_forward:", disabled: bool = False
) -> bool:
    """After a failed check it does not invite a click."""
    if verdict and verdict.findings:
        return st.button(t("Import anyway"), key=key, icon=":material/warning:", disabled=disabled)
    return st.button(label, type="primary", key=key, icon=icon, disabled=disabled)


def details(files: list[uploads.Upload], timezone: str) -> None:
    """The Data page's preview and corrections, drawn only when opened."""
    if files:
        area = st.expander(t("Check or correct what was understood"), key="quick-details", on_change="rerun")
        if area.open:
            with area:
                preview.show(files, timezone)


def name_of(files: list[uploads.Upload]) -> str:
    return readings_of(files)[0].file.rsplit(".", 1)[0][:60] or "Import"


def place_in(scenario: Scenario) -> Town | None:
    """Where a newly imported scenario lies, if its files say so."""
    if not member_positions(scenario) and scenario.site.weather is None:
        return None
    site = scenario.site
    return Town(f"{site.lat}, {site.lon}", site.lat, site.lon)


def _checked(
    readings: list[Reading], into: Scenario | None, member_id: str | None, append: bool | None
) -> CheckedImport:
    result = imported(readings, into, member_id, append)
    verdict = check_import(readings, result, into)
    read = [note.message for reading in readings for note in reading.notes if not note.doubt]
    return CheckedImport(
        result.scenario, verdict, (*verdict.notes, *read, *result.notes, *filling_notes(result.scenario)), append
    )


def _notes(notes: tuple[Message, ...]) -> None:
    """Only cautions stand in the open, so that the button to go on stays in sight."""
    widgets.notes(note for note in notes if isinstance(note, Caution))
    if others := [f"- {md(note)}" for note in notes if not isinstance(note, Caution)]:
        with st.expander(
            t(Plural("{count:,} note on the import", "{count:,} notes on the import"), count=len(others)),
            type="compact",
        ):
            st.markdown("\n".join(others[:_MOST_NOTES]))


def _contents(readings: list[Reading], scenario: Scenario, member_id: str | None) -> list[Message]:
    lines = [Message("Read: {files}.", files=listed((reading.file for reading in readings), 3))]
    all_series = [series for reading in readings for series in reading.series if series.direction != "other"]
    if member_id is None:
        members = scenario.members
        generating = sum(member.generation is not None for member in members)
        lines.append(
            Message(
                Plural(
                    "**{count:,}** member, {with_pv:,} with generation.",
                    "**{count:,}** members, {with_pv:,} with generation.",
                ),
                count=len(members),
                with_pv=generating,
            )
        )
    else:
        for quantity in dict.fromkeys(series.quantity for series in all_series):
            energy_kwh = sum(series.total_kwh for series in all_series if series.quantity == quantity)
            what = Message(names.QUANTITIES[quantity])
            lines.append(Message("{what}: **{energy:,.0f} kWh**", what=what, energy=energy_kwh))
    if all_series:
        first = min(series.start_of(0) for series in all_series).tz_convert(scenario.site.timezone)
        last = max(series.start_of(len(series.energy_kwh) - 1) for series in all_series).tz_convert(first.tz)
        lines.append(Message("{first} to {last}.", first=first.date(), last=last.date()))
    return lines
