"""The scenario that this tab shows, and the only ways to change it. All are safe inside callbacks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

import streamlit as st

from engine.messages import InputError, Message
from engine.scenario import Scenario
from nearwatt.i18n import md, set_language
from nearwatt.samples import load_sample
from nearwatt.store.workspace import Entry, Workspace, open_workspace
from nearwatt.ui import visitor

_WORKSPACE, _KEY, _SHOWN, _REVISION, _NOTICES = "workspace", "scenario_key", "shown", "revision", "notices"
SELECTED = "selected_member"


def workspace() -> Workspace:
    if _WORKSPACE not in st.session_state:
        st.session_state[_WORKSPACE] = open_workspace(visitor.identify())
    return st.session_state[_WORKSPACE]


def speak() -> None:
    """Take up the visitor's language. Callbacks and fragments run in threads that do not know it yet."""
    set_language(st.session_state.get(visitor.LANGUAGE, "en"))


def begin() -> None:
    """Fix the scenario for this run of the page."""
    space = workspace()
    speak()
    with space.lock:
        space.refresh()
        if space.unsaved:
            space.save_all()
        if key() not in space.entries:
            if key() is not None and space.last_deleted and space.last_deleted[0] == key():
                notify(Message("“{name}” was deleted.", name=space.last_deleted[1].scenario.name))
            fallback = space.last_used if space.last_used in space.entries else next(iter(space.entries), None)
            # Nothing is stored for someone who only looks.
            switch_to(fallback or space.add(load_sample("village"), save=False))
        _catch_up()


def key() -> str:
    return st.session_state.get(_KEY)  # type: ignore[return-value]


def scenario() -> Scenario:
    return st.session_state[_SHOWN]


def revision() -> str:
    """Changes with every edit. Put it in the key of a table editor, so that it starts afresh."""
    return f"{key()}-{st.session_state[_REVISION]}"


def entry() -> Entry:
    return workspace().entries.get(key()) or Entry(scenario())


def edit(change: Callable[[Scenario], Scenario]) -> bool:
    """Change the scenario, as one step of undo. On bad input it is kept, the cause is shown, and False returned.

    `change` gets the newest state, so edits from two tabs add up.
    """
    space = workspace()
    with reporting(), space.lock:
        space.refresh()
        if key() not in space.entries:  # deleted in another tab: the edit brings it back
            switch_to(space.add(scenario(), save=False))
        _catch_up()
        space.change(key(), change)
        switch_to(key())
        return True
    return False


def open_new(new: Scenario) -> None:
    """Add a scenario beside the others and show it."""
    with reporting():
        switch_to(workspace().add(new))
        notify(Message("Opened “{name}”. Your other scenarios are in the sidebar.", name=scenario().name))


def switch_to(scenario_key: str) -> None:
    space = workspace()
    with space.lock:
        if found := space.entries.get(scenario_key):
            space.last_used = scenario_key
            st.session_state.update({_KEY: scenario_key, _SHOWN: found.scenario, _REVISION: found.revision})


def step(back: bool) -> None:
    """Undo or redo."""
    space = workspace()
    with space.lock:
        # A tab that is behind only catches up: it must not undo what it has never shown.
        if key() in space.entries and not _catch_up():
            space.step(key(), back)
            switch_to(key())


def notify(message: Message, kind: Literal["error", "info"] = "info") -> None:
    """Show a message in the next run of the page: an error at the top, anything else as a toast."""
    st.session_state.setdefault(_NOTICES, []).append((kind, message))


@contextmanager
def reporting() -> Iterator[None]:
    """Turn bad input inside a callback into a message."""
    speak()
    try:
        yield
    except InputError as error:
        notify(error.message, "error")


def show_notices() -> None:
    space = workspace()
    for kind, message in st.session_state.pop(_NOTICES, []):
        if kind == "error":
            st.error(md(message), icon=":material/error:")
            # The top of the page may be scrolled out of sight.
            st.toast(md("That did not work, and nothing was changed. The top of the page says why."))
        else:
            st.toast(md(message), duration="long")
    for message in list(space.unreadable.values()):
        st.warning(md(message))
    for cause in list(space.unsaved.values())[:1]:
        st.warning(md("Your work is not saved, but stays while this page is open. Download it. {cause}", cause=cause))


def _catch_up() -> bool:
    behind = entry().revision != st.session_state[_REVISION]
    if behind:
        notify(Message("This scenario was changed in another tab. Those changes are now shown here too."))
        switch_to(key())
    return behind
