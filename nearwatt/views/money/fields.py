"""Widgets that edit one field of `scenario.billing`, named by a dotted path such as "fees.buy_margin_ct"."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import streamlit as st

from engine.core.messages import InputError
from engine.scenario import Scenario
from engine.scenario.billing import Billing
from nearwatt.ui.widgets import bound


def with_billing(scenario: Scenario, values: Mapping[str, Any], label: str = "") -> Scenario:
    """Set fields by path. An error names the widget's label, not the field."""
    fields = scenario.billing.model_dump()
    for path, value in values.items():
        *parents, name = path.split(".")
        reduce(dict.__getitem__, parents, fields)[name] = value
    try:
        return scenario.replace(billing=Billing.parse(fields))
    except InputError as error:
        if label and "problem" in error.message.values:
            raise InputError("{place}: {problem}", place=label, problem=error.message.values["problem"]) from None
        raise


def setting(widget: Callable[..., Any], label: str, scenario: Scenario, path: str, **options: Any) -> None:
    """`shown` stands in for a field that is None."""
    value, shown = reduce(getattr, path.split("."), scenario.billing), options.pop("shown", None)
    value = shown if value is None else value
    bound(widget, label, f"money-{path}", value, lambda s, new: with_billing(s, {path: new}, label), **options)


def amount(label: str, scenario: Scenario, path: str, step: float = 1.0, **options: Any) -> None:
    """A number field. A whole-number `step` is for whole-number fields. With a `placeholder` it may be emptied."""
    widget = partial(st.number_input, value=None) if "placeholder" in options else st.number_input
    setting(widget, label, scenario, path, step=step, format="%d" if isinstance(step, int) else "%g", **options)
