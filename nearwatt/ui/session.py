"""The scenario that this tab shows, and the only ways to change it. All are safe inside callbacks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from engine.core.messages import InputError, Message
from engine.scenario import Scenario
from nearwatt.store.tab import NoticeKind, Tab
from nearwatt.store.workspace import Workspace, open_workspace
from nearwatt.text.i18n import language, md, set_language
from nearwatt.ui import visitor

# Keys in Streamlit's session state.
_TAB = "tab"
_SHOWN = "shown"  # the scenario of the latest run, which the pages' tests read
_VIEW = "view"  # the language and the scenario's key in the latest run
_NUMBER = "widget-number"


def tab() -> Tab:
    """Streamlit may abort a run at any use of its state, so all that must change together is in this object."""
    if _TAB not in st.session_state:
        st.session_state[_TAB] = Tab(open_workspace(visitor.identify()))
    return st.session_state[_TAB]


def speak() -> None:
    """Take up the visitor's language. Callbacks and fragments run in threads that do not know it yet."""
    set_language(st.session_state.get(visitor.LANGUAGE, "en"))


def begin() -> None:
    """Fix the scenario for this run of the page."""
    tab().update()
    speak()
    st.session_state[_SHOWN] = scenario()
    st.session_state[_NUMBER] = 0
    view = language(), key()
    if st.session_state.get(_VIEW, view) != view:
        _resend_choices()
    st.session_state[_VIEW] = view


def _resend_choices() -> None:
    """The browser knows a choice by its label. When labels change, it would show the old one and then lose it."""
    for name, value in st.session_state.to_dict().items():
        if _could_be_a_choice(value):
            st.session_state[name] = value  # setting it has Streamlit send it


def _could_be_a_choice(value: object) -> bool:
    """One option or several. `type` leaves out the bool of a button, whose state must not be set."""
    options = value if isinstance(value, list) else [value]
    return bool(options) and all(type(option) in (str, int) for option in options)


def next_number() -> int:
    """Counts up through a run of the page, for the keys of widgets that would otherwise be alike."""
    st.session_state[_NUMBER] = st.session_state.get(_NUMBER, 0) + 1
    return st.session_state[_NUMBER]


def workspace() -> Workspace:
    return tab().workspace


def key() -> str:
    return tab().key


def scenario() -> Scenario:
    return tab().scenario


def revision() -> str:
    """Changes with every edit. Put it in the key of a widget that must start afresh then."""
    return f"{key()}-{tab().revision}"


def edit(change: Callable[[Scenario], Scenario]) -> bool:
    """Change the scenario, as one step of undo. On bad input it is kept, the cause is shown, and False returned."""
    speak()
    return tab().edit(change)


def open_new(new: Scenario) -> None:
    """Add a scenario beside the others and show it."""
    with reporting():
        tab().switch_to(workspace().add(new))
        notify(Message("Opened “{name}”. Your other scenarios are in the sidebar.", name=scenario().name))


def open_variant(variant: Scenario) -> None:
    """`open_new` for a copy or variant of the present scenario, so that a comparison pairs their members."""
    open_new(descendant(variant))


def descendant(variant: Scenario, parent_key: str | None = None) -> Scenario:
    """The variant, marked as descending from another scenario: by default the present one."""
    marked = workspace().descendant(parent_key or key(), variant)
    switch_to(key())
    return marked


def switch_to(scenario_key: str) -> None:
    tab().switch_to(scenario_key)


def notify(message: Message, kind: NoticeKind = "info") -> None:
    """Show a message in the next run of the page: an error at the top, anything else as a toast."""
    tab().notices.append((kind, message))


@contextmanager
def reporting() -> Iterator[None]:
    """Turn bad input inside a callback into a message."""
    speak()
    try:
        yield
    except InputError as error:
        notify(error.message, "error")


def show_notices() -> None:
    """What `notify` has collected, once; and for as long as it lasts, what could not be read or saved."""
    space, notices = workspace(), tab().notices
    while notices:
        kind, message = notices.pop(0)
        if kind == "error":
            st.error(md(message), icon=":material/error:")
        else:
            st.toast(md(message), duration="long")
    for message in list(space.unreadable.values()):
        st.warning(md(message))
    if causes := list(space.unsaved.values()):
        cause = causes[0]  # a full disk is the same cause for every scenario
        st.warning(md("Your work is not saved, but stays while this page is open. Download it. {cause}", cause=cause))
