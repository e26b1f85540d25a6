"""Measures that the user asks for: equipment for a given member, and a newcomer from its meter file."""

from __future__ import annotations

import streamlit as st

from engine.advice.measures import Measure, battery_search, meter_search, pv_search, takes_pv
from engine.advice.measures.measure import Search
from engine.core.messages import InputError
from engine.core.progress import Progress
from engine.readers import Reading, ReadOptions, read_data, unpack
from engine.readers.tables.files import MAX_FILES
from engine.scenario import Scenario
from nearwatt.text.i18n import md, t
from nearwatt.ui import session, widgets
from nearwatt.ui.waiting import compute
from nearwatt.views.next import searching

_ROUND = "next-upload-round"


def ask(scenario: Scenario) -> dict[tuple[str, ...], Measure]:
    """Show the fields, and return the measures by the names of their searches."""
    found = {}
    for searches_of in (_for_a_member, _for_a_newcomer):
        searches = searches_of(scenario)
        with widgets.results_area(f"next{searches_of.__name__}"):
            for search in searches:
                if measure := searching.one(scenario, search):
                    found[search.name] = measure
    return found


def forget_upload() -> None:
    st.session_state[_ROUND] = st.session_state.get(_ROUND, 0) + 1  # only a new key empties the field


def _for_a_member(scenario: Scenario) -> list[Search]:
    labels = widgets.member_labels(scenario)
    member_id = st.selectbox(
        t("Try PV and a battery for"),
        [member.id for member in scenario.members if not member.is_shared_battery],
        index=None,
        format_func=labels.__getitem__,
        placeholder=t("Choose a member"),
        key=f"next-roof-{session.key()}",
    )
    if member_id is None:
        return []
    member = scenario.member(member_id)
    searches = [battery_search(member_id)] if member.has_demand else []
    if takes_pv(member):
        return [pv_search(member_id), *searches]
    st.caption(t("This roof has no room for more PV."))
    return searches


def _for_a_newcomer(scenario: Scenario) -> list[Search]:
    files = st.file_uploader(
        t("Try a newcomer from its meter file"),
        accept_multiple_files=True,
        key=f"next-upload-{st.session_state.get(_ROUND, 0)}",
        help=t("As the grid operator's portal gives it. Nothing changes until you press Apply."),
    )
    if not files:
        return []
    contents, timezone = [(file.getvalue(), file.name) for file in files], scenario.site.timezone
    name = " ".join(file.file_id for file in files)

    def read(progress: Progress) -> list[Reading]:
        entries = [entry for data, file_name in contents for entry in unpack(data, file_name)]
        if len(entries) > MAX_FILES:
            raise InputError("That is more than {limit:,} files. Import them in several goes.", limit=MAX_FILES)
        readings: list[Reading] = []
        for file_name, data in entries:
            progress(len(readings) / len(entries))
            readings.append(read_data(data, file_name, ReadOptions(home_timezone=timezone)))
        return readings

    with widgets.results_area("next-reading"):
        readings = compute(("newcomer's files", name, timezone), read, t("Reading the files …"))
        for doubt in dict.fromkeys(note.message for reading in readings for note in reading.notes if note.doubt):
            st.warning(md("{doubt} The Data page can correct how a file is read.", doubt=doubt))
        return [meter_search(readings, name)]
    return []
