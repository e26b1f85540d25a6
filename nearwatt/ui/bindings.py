"""Widgets that show a value of the scenario, and edit it.

Streamlit's widgets keep a value of their own, in the browser. Here the scenario is the only truth: it also changes
by undo, by the map and in other tabs. So each run hands the widget its value. Where the browser would not take it, the
widget gets a new key, which replaces it with a fresh one.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.scenario import Scenario
from nearwatt.text.i18n import language
from nearwatt.ui import session


def bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    change: Callable[[Scenario, Any], Scenario],
    **options: Any,
) -> Any:
    """A widget that shows `value` from the scenario and edits it by `change(scenario, new_value)`.

    It follows undo and scenario switches, and springs back if the change is refused. Inside a popover it needs
    `in_popover=True`.
    """

    def store(entered: Any) -> None:
        session.edit(lambda scenario: change(scenario, entered))

    return mirror(widget, label, key, value, store, **options)


def mirror(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    store: Callable[[Any], object],
    in_popover: bool = False,
    contested: bool = False,
    **options: Any,
) -> Any:
    """A widget that shows a `value` kept elsewhere, and calls `store` with what the user enters.

    In a closed popover the browser misses values that are set, and sends its own back as if they were edits.
    A widget `in_popover` therefore gets its value on every run, and is replaced when the browser's is outdated.
    A `contested` one, whose value another widget on the page changes too, is replaced then for the same reason:
    during quick edits the browser sends its old value before the new one has arrived.
    """
    state = st.session_state
    if in_popover:
        key = _key_in_popover(key, value)
    elif contested:
        key = _contested_key(key, value)
    if in_popover or key not in state or state[key] != value:
        state[key] = value
    return widget(label, key=key, on_change=lambda: store(state[key]), **options)


def _key_in_popover(key: str, value: Any) -> str:
    """A new key replaces the widget: when the browser holds another value, or labels in another language."""
    state = st.session_state
    replacements, last_language = state.get(f"{key}-fresh", (0, language()))
    in_browser = state.get(f"{key}-{replacements}", value)
    if in_browser != value or last_language != language():
        replacements += 1
    state[f"{key}-fresh"] = replacements, language()
    return f"{key}-{replacements}"


def _contested_key(key: str, value: Any) -> str:
    """A new key replaces the widget: when the value has changed, and not through this widget."""

    def numbered(replacements: int) -> str:
        return f"{key}-{replacements}" if replacements else key

    state = st.session_state
    replacements, last_value = state.get(f"{key}-fresh", (0, value))
    in_browser = state.get(numbered(replacements), value)
    if value not in (last_value, in_browser):
        replacements += 1
    state[f"{key}-fresh"] = replacements, value
    return numbered(replacements)


def edit_button(label: str, change: Callable[[Scenario], Scenario], **options: Any) -> None:
    """A button that changes the scenario, as one step of undo."""

    def apply() -> None:
        session.edit(change)

    st.button(label, on_click=apply, **options)
