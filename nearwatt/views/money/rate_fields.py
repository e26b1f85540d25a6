"""Widgets that edit the usual rates, or those of one period."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from engine.rules.presets import dated_presets, rates_in_use
from engine.rules.rates import TARIFF_RATES, Rates
from engine.scenario import Scenario
from nearwatt.text.rates import tariff_rates
from nearwatt.ui.widgets import bound
from nearwatt.views.money.fields import with_billing


@dataclass(frozen=True)
class RateForm:
    """`period` is an index into `rates.periods`, or None for the rates that hold outside all periods.

    With a `tariff`, the form edits what the members on that tariff pay.
    """

    scenario: Scenario
    period: int | None
    tariff: str | None = None

    @property
    def rates(self) -> Rates:
        rates = self.scenario.billing.rates
        if self.tariff is not None:
            return tariff_rates(rates, self.tariff)
        if self.period is None:
            return rates
        return rates.on(rates.periods[self.period].from_day or date.min)

    def key(self, name: str) -> str:
        part = self.tariff or self.period
        return f"money-rates.{name}" if part is None else f"money-rates.{part}.{name}"

    def has_use(self, name: str) -> bool:
        """Whether a rate belongs on the form: the country has it, or the planner has set it."""
        if self.tariff is not None and name not in TARIFF_RATES:
            return False
        dated = dated_presets().get(self.scenario.billing.preset)
        is_set = getattr(self.rates, name) not in (0, Rates.model_fields[name].default)
        return dated is None or is_set or name in rates_in_use(dated.country)

    def fields(self, name: str) -> Any:
        """A copy of one of the rates as plain data, to change and give to `edited`."""
        return self.rates.model_dump(mode="json")[name]

    def edited(self, scenario: Scenario, values: Mapping[str, Any], label: str = "") -> Scenario:
        if self.tariff is not None:
            tariffs = scenario.billing.rates.model_dump()["tariffs"]
            tariffs.setdefault(self.tariff, {"rates": {}})["rates"] |= values
            return with_billing(scenario, {"rates.tariffs": tariffs}, label)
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
