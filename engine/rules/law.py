"""What a country's law says beyond its rates, in the form of its `country.json`."""

from __future__ import annotations

from datetime import date, timedelta
from typing import Any, Literal

from dateutil.easter import easter

from engine.core.part import Id, Label, Number, Part

Status = Literal["legal-text", "official", "secondary", "draft", "unconfirmed"]
# What a plan must have for a duty to concern it. `engine.advice.duties` tests each.
Condition = Literal[
    "sharing",
    "large-seller",
    "seller",
    "municipal-plant",
    "business",
    "turnover-within",
    "turnover-beyond",
    "new-pv",
    "battery",
    "grid-charging",
    "shared-battery",
    "static-key",
    "relief-in-window",
]


class Wording(Part):
    text: Label
    help: str = ""


class Duty(Part):
    """One thing that the law asks of a plan, or leaves in doubt. Its text may name {members}, {amount} and {limit}."""

    when: Condition
    text: str
    source: Label
    status: Status
    forms: tuple[Id, ...] = ()  # the legal forms that it concerns; none means all
    above_kw: Number = 0.0  # of a member's plants
    household_above_kw: Number | None = None  # if a household has another limit
    from_year: int = 0  # of the rates


class MemberTariff(Wording):
    """A network tariff that some connections have. Its rates stand under "tariffs" in a year's file."""

    from_bill: Id | None = None  # a rate of it that only the planner can know
    remarks: str = ""  # said for as long as that rate is not entered


class Switch(Wording):
    """A point on which the law is unsettled, so that the planner chooses. Treat its dicts as read-only."""

    on: dict[str, Any]  # the rates that it sets
    off: dict[str, Any]
    forms: tuple[Id, ...]  # whose members are held to the two limits
    within_m: Number  # between a plant and those whom it supplies
    most_kw: Number  # of a plant


class PricesSeen(Part):
    """Where a default price comes from, and between which prices it has really lain."""

    text: str
    low_ct: Number | None = None
    high_ct: Number | None = None


class Holidays(Part):
    fixed: tuple[tuple[int, int], ...] = ()  # month and day
    after_easter: tuple[int, ...] = ()  # days after Easter Sunday

    def of(self, year: int) -> list[date]:
        moving = [easter(year) + timedelta(days) for days in self.after_easter]
        return [date(year, month, day) for month, day in self.fixed] + moving
