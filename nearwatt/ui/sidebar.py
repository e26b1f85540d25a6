"""The sidebar: which scenario, undo, files, language and type size."""

from __future__ import annotations

import re
from typing import Any

import streamlit as st

from engine.messages import Message
from engine.scenario import Scenario, scenario_from_bytes, scenario_to_zip
from engine.scenario.limits import MAX_FILE_BYTES
from nearwatt.i18n import LANGUAGES, md, t
from nearwatt.jobs import JOBS
from nearwatt.paths import data_folder
from nearwatt.samples import load_sample
from nearwatt.starting import empty_scenario
from nearwatt.store.offers import OFFERS
from nearwatt.ui import room, session, visitor
from nearwatt.ui.widgets import bound

WIDTH_PX = 264  # just enough for the longest German title


def show() -> None:
    with st.sidebar:
        _chooser()
        with st.container(horizontal=True, gap="xsmall"):
            entry = session.tab().entry
            st.button(
                t("Undo"), key="undo", width="stretch",
                disabled=not entry.past, on_click=session.tab().step, args=(True,),
            )  # fmt: skip
            st.button(
                t("Redo"), key="redo", width="stretch",
                disabled=not entry.undone, on_click=session.tab().step, args=(False,),
            )  # fmt: skip
        # A new key closes the popover, which would hide the scenario that it has just opened.
        key = f"manage-{st.session_state.get('opened', 0)}"
        with st.popover(t("Manage scenarios"), icon=":material/folder_open:", width="stretch", key=key):
            this, another = st.columns(2, gap="medium")
            with this:
                _this_scenario()
            with another:
                _another_scenario()
        room.offer_button()
        with st.popover(t("Display and privacy"), icon=":material/settings:", width="stretch"):
            st.toggle(t("Large type for a projector"), **_preference(visitor.LARGE_TYPE))
            _privacy()
        st.segmented_control(
            "Language / Sprache", list(LANGUAGES), format_func=LANGUAGES.__getitem__,
            required=True, label_visibility="collapsed", width="stretch", **_preference(visitor.LANGUAGE),
        )  # fmt: skip


def file_name(scenario: Scenario, suffix: str) -> str:
    return (re.sub(r"[^\w]+", "-", scenario.name).strip("-")[:60] or "scenario") + suffix


def _preference(name: str) -> dict[str, Any]:
    """Streamlit drops a widget's state when the page changes, so the choice is kept under a key of its own."""
    key = f"{name}-choice"
    st.session_state[key] = st.session_state[name]
    return {"key": key, "on_change": lambda: st.session_state.update({name: st.session_state[key]})}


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
    bound(st.text_input, t("Name"), "scenario-name", scenario.name, _renamed, in_popover=True, max_chars=100)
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
        label = md("Restore “{name}”", name=space.last_deleted[1].scenario.name)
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
    key = f"scenario-upload-{st.session_state.get('uploads', 0)}"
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
    return scenario.replace(name=session.workspace().free_name(name)) if name not in ("", scenario.name) else scenario


def _delete() -> None:
    with session.reporting():
        session.workspace().delete(session.key())


def _restore() -> None:
    with session.reporting():
        if key := session.workspace().restore():
            session.switch_to(key)


def _open(scenario: Scenario) -> None:
    session.open_new(scenario)
    st.session_state["opened"] = st.session_state.get("opened", 0) + 1


def _upload(key: str) -> None:
    if upload := st.session_state.get(key):
        st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
        with session.reporting():
            _open(scenario_from_bytes(upload.getvalue(), upload.name))


def _erase() -> None:
    with session.reporting():
        session.workspace().erase()
        OFFERS.withdraw(visitor.identify())
        JOBS.forget(visitor.identify())
        visitor.forget_page_state()
        session.notify(Message("Your data is deleted."))
