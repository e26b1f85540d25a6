"""Fields whose answers are kept until a scenario is made of them, whichever way in is open."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from nearwatt.ui import widgets


def given() -> dict[str, Any]:
    return st.session_state.setdefault("start-answers", {})


def ask(widget: Callable[..., Any], label: str, name: str, default: Any, **options: Any) -> Any:
    """`default` is shown, and may change, until the planner answers."""
    value = given().get(name, default)
    widgets.mirror(widget, label, f"start-{name}", value, partial(given().__setitem__, name), **options)
    return value


def amount(label: str, name: str, default: float, step: float, most: float, **options: Any) -> float:
    return ask(
        st.number_input,
        label,
        name,
        float(default),
        min_value=0.0,
        max_value=float(most),
        step=step,
        format="%g",
        **options,
    )
