"""Widgets that edit the usual rates, or those of one period."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from engine.rules.rates import Rates
from engine.scenario import Scenario
from nearwatt.ui.widgets import bound
from nearwatt.views.money.fields import with_billing


@dataclass(frozen=True)
class RateForm:
    """`period` is an index into `rates.periods`, or None for the rates that hold outside all periods."""

    scenario: Scenario
    period: int | None

    @property
    def rates(self) -> Rates:
        rates = self.scenario.billing.rates
        if self.period is None:
            return rates
        return rates.on(rates.periods[self.period].from_day or date.min)

    def key(self, name: str) -> str:
        return f"money-rates.{name}" if self.period is None else f"money-rates.{self.period}.{name}"

    def fields(self, name: str) -> Any:
        """A copy of one of the rates as plain data, to change and give to `edited`."""
        return self.rates.model_dump(mode="json")[name]

    def edited(self, scenario: Scenario, values: Mapping[str, Any], label: str = "") -> Scenario:
        if self.period is None:
            return with_billing(scenario, {f"rates.{name}": value for name, value in values.items()}, label)
        periods = [period.model_dump() for period in scenario.billing.rates.periods]
        periods[self.period]["rates"] |= values
        return with_billing(scenario, {"rates.periods": periods}, label)

    def amount(self, label: str, name: str, step: float, **options: Any) -> None:
        value = getattr(self.rates, name)
        self.number(label, name, value, lambda new: {name: new}, step, **options)

    def number(
        self, label: str, key: str, value: Any, values: Callable[[Any], dict[str, Any]], step: float, **options: Any
    ) -> None:
        """`values` turns the entry into the rates to set. With a `placeholder` the field may be emptied."""
        widget = partial(st.number_input, value=None) if "placeholder" in options else st.number_input
        number_format = "%d" if isinstance(step, int) else "%g"

        def change(scenario: Scenario, new: Any) -> Scenario:
            return self.edited(scenario, values(new), label)

        bound(widget, label, self.key(key), value, change, step=step, format=number_format, **options)
