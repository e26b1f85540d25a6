"""The sidebar: which scenario, undo, files, language and type size."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

import streamlit as st

from engine.core.messages import Message
from engine.editing.starting import empty_scenario
from engine.scenario import Scenario, scenario_from_bytes, scenario_to_zip
from engine.scenario.limits import MAX_FILE_BYTES
from nearwatt.server.jobs import JOBS
from nearwatt.store.offers import OFFERS
from nearwatt.store.paths import data_folder
from nearwatt.store.samples import load_sample
from nearwatt.text.catalogues import LANGUAGES
from nearwatt.text.i18n import md, t
from nearwatt.ui import room, session, visitor
from nearwatt.ui.widgets import bound

WIDTH_PX = 264  # just enough for the longest German title
_LONGEST_FILE_NAME = 60  # Windows allows 260 characters for the whole path
_LONGEST_NAME = 100
# These count up in the session's state. They are part of a widget's key, so that each use replaces the widget.
_OPENED = "opened"  # closes the popover, which would hide the scenario that it has just opened
_UPLOADED = "uploads"  # empties the field for the next file


def show() -> None:
    with st.sidebar:
        _chooser()
        _undo_and_redo()
        _manager()
        room.offer_button()
        with st.popover(t("Display and privacy"), icon=":material/settings:", width="stretch"):
            st.toggle(t("Large type for a projector"), **_preference(visitor.LARGE_TYPE))
            _privacy()
        st.segmented_control(
            "Language / Sprache",
            list(LANGUAGES),
            format_func=LANGUAGES.__getitem__,
            required=True,
            label_visibility="collapsed",
            width="stretch",
            **_preference(visitor.LANGUAGE),
        )


def file_name(scenario: Scenario, suffix: str) -> str:
    """The scenario's name, with nothing in it that a file system could refuse."""
    stem = re.sub(r"[^\w]+", "-", scenario.name).strip("-")[:_LONGEST_FILE_NAME]
    return (stem or "scenario") + suffix


def _undo_and_redo() -> None:
    tab = session.tab()
    undo, redo = partial(tab.step, back=True), partial(tab.step, back=False)
    with st.container(horizontal=True, gap="xsmall"):
        st.button(t("Undo"), key="undo", width="stretch", disabled=not tab.entry.past, on_click=undo)
        st.button(t("Redo"), key="redo", width="stretch", disabled=not tab.entry.undone, on_click=redo)


def _manager() -> None:
    key = f"manage-{st.session_state.get(_OPENED, 0)}"
    with st.popover(t("Manage scenarios"), icon=":material/folder_open:", width="stretch", key=key):
        this, another = st.columns(2, gap="medium")
        with this:
            _this_scenario()
        with another:
            _another_scenario()


def _preference(name: str) -> dict[str, Any]:
    """A widget's options. Streamlit drops its state when the page changes, so the choice is kept under `name`."""
    key = f"{name}-choice"
    st.session_state[key] = st.session_state[name]

    def keep() -> None:
        st.session_state[name] = st.session_state[key]

    return {"key": key, "on_change": keep}


def _chooser() -> None:
    names = {key: scenario.name for key, scenario in session.workspace().scenarios().items()}
    # Keyed by its content, as a select box would otherwise go on showing a scenario's old name.
    key = f"chooser-{hash((session.key(), *names.items()))}"
    st.session_state[key] = session.key()
    st.selectbox(
        t("Scenario"),
        list(names),
        format_func=names.__getitem__,
        key=key,
        help=t("Every change is saved at once."),
        on_change=lambda: session.switch_to(st.session_state[key]),
    )


def _this_scenario() -> None:
    scenario, space = session.scenario(), session.workspace()
    st.markdown(t("**This scenario**"))
    bound(st.text_input, t("Name"), "scenario-name", scenario.name, _renamed, in_popover=True, max_chars=_LONGEST_NAME)
    st.button(
        t("Duplicate"),
        icon=":material/content_copy:",
        width="stretch",
        on_click=session.open_variant,
        args=(scenario,),
    )
    st.download_button(
        t("Download as one file"),
        lambda: scenario_to_zip(scenario),
        file_name(scenario, ".zip"),
        "application/zip",
        icon=":material/download:",
        width="stretch",
        on_click="ignore",
    )
    st.button(t("Delete"), icon=":material/delete:", width="stretch", key="delete-scenario", on_click=_delete)
    if space.last_deleted:
        _, deleted = space.last_deleted
        label = md("Restore “{name}”", name=deleted.scenario.name)
        st.button(label, icon=":material/restore_from_trash:", width="stretch", key="restore", on_click=_restore)


def _another_scenario() -> None:
    st.markdown(t("**Open another**"))
    starts = {
        t("Sample village"): load_sample("village"),
        t("The paper's community"): load_sample("paper"),
        t("Empty map"): empty_scenario(t("New community")),
    }
    for label, start in starts.items():
        st.button(label, width="stretch", on_click=_open, args=(start,))
    key = f"scenario-upload-{st.session_state.get(_UPLOADED, 0)}"
    st.file_uploader(
        t("Upload a scenario"),
        ["zip", "json"],
        key=key,
        on_change=_upload,
        args=(key,),
        max_upload_size=MAX_FILE_BYTES // 10**6,
    )


def _privacy() -> None:
    if visitor.is_shared_server():
        st.caption(t("Your scenarios and meter data are stored on the host's computer. Only this browser opens them."))
    else:
        st.caption(md("Your scenarios and meter data stay on this computer, in {folder}.", folder=str(data_folder())))
    sure = st.checkbox(t("I want to delete all my scenarios for good"), key="sure")
    st.button(t("Delete my data"), icon=":material/delete_forever:", disabled=not sure, on_click=_erase)


def _renamed(scenario: Scenario, name: str) -> Scenario:
    name = name.strip()
    if name in ("", scenario.name):
        return scenario
    return scenario.replace(name=session.workspace().free_name(name))


def _delete() -> None:
    with session.reporting():
        session.workspace().delete(session.key())


def _restore() -> None:
    with session.reporting():
        if key := session.workspace().restore():
            session.switch_to(key)


def _open(scenario: Scenario) -> None:
    session.open_new(scenario)
    _count_up(_OPENED)


def _upload(key: str) -> None:
    if upload := st.session_state.get(key):
        _count_up(_UPLOADED)
        with session.reporting():
            _open(scenario_from_bytes(upload.getvalue(), upload.name))


def _count_up(counter: str) -> None:
    st.session_state[counter] = st.session_state.get(counter, 0) + 1


def _erase() -> None:
    with session.reporting():
        session.workspace().erase()
        OFFERS.withdraw(visitor.identify())
        JOBS.forget(visitor.identify())
        visitor.forget_page_state()
        st.session_state["sure"] = False  # the browser would go on showing the tick
        session.notify(Message("Your data is deleted."))
