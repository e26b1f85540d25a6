"""Each country's legal forms, grid areas and defaults, from the `country.json` in its folder.

Whatever stands under "text", "help" or "remarks" is English that people see, and is translated like any other.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from engine.core.messages import InputError
from engine.core.part import Id, Label, Latitude, Longitude, Number, Part
from engine.rules.law import Duty, Holidays, MemberTariff, PricesSeen, Switch, Wording

P = TypeVar("P", bound=Part)
Proximity = Literal["main-line", "site", "local", "regional", "far"]
GridLevels = Literal["6/7", "4/5"]

FOLDER = Path(__file__).parent
HOME = "austria"  # its rules are meant wherever a scenario names no others


class LegalForm(Part):
    """One way in which the law lets people share."""

    text: Label
    help: str
    short: Id  # begins the name of a new community
    proximity: Proximity  # unless a community states its own
    relief: Id  # its row under "relief" in the rates
    relief_at_levels_4_5: Id | None = None  # another row, for members who are connected there
    one_building: bool = False
    renewable_only: bool = False
    several_operators: bool = False

    def relief_at(self, grid_levels: GridLevels) -> str:
        if grid_levels == "4/5" and self.relief_at_levels_4_5:
            return self.relief_at_levels_4_5
        return self.relief


class GridArea(Part):
    """Where a grid area lies, roughly. Only the grid operator's bill can confirm a guess from it."""

    region: Id  # GeoNames' code for the state
    circle: tuple[Latitude, Longitude, Number] | None = None  # for a town or valley in it; the radius is in metres
    reach_m: Number = 15_000.0  # past the state's outline, which is rough, and which areas do not follow exactly


class Country(Part):
    """Treat its dicts as read-only."""

    text: Label
    help: str = ""  # for the tour: what shared energy saves here, besides the gap between the two outside prices
    code: Id  # as in ISO 3166
    timezones: tuple[Label, ...] = ()  # a site in one of them keeps the country's holidays
    holidays: Holidays = Holidays()
    data_portal: Label = ""  # where running communities get their energy reports, if Nearwatt reads those
    algorithms: tuple[Id, ...] = ()  # those that the grid operators are known to apply
    supplier_ct: Number  # the prices that a new scenario starts with, net of VAT
    feed_in_ct: Number
    prices_seen: dict[Literal["grid", "feed_in"], PricesSeen] = Field(default_factory=dict)
    usual_form: Id
    legal_forms: dict[Id, LegalForm]  # the most local first, as the algorithm "hierarchy" settles them
    areas: dict[Label, GridArea] = Field(default_factory=dict)
    rate_words: dict[Id, Wording] = Field(default_factory=dict)  # its own names for fields of rates and reliefs
    tariffs: dict[Id, MemberTariff] = Field(default_factory=dict)
    switches: tuple[Switch, ...] = ()
    duties: tuple[Duty, ...] = ()  # the weightiest first
    remarks: tuple[str, ...] = ()  # shown beside the sources of its rates

    @model_validator(mode="after")
    def _has_its_usual_form(self) -> Self:
        if self.usual_form not in self.legal_forms:
            choices = ", ".join(self.legal_forms)
            raise InputError(
                "“{value}” is not known. Choose one of: {choices}.", value=self.usual_form, choices=choices
            )
        return self

    def form_for(self, fossil: bool) -> str:
        """The form of a new community: the usual one, or else the widest that takes fossil plants."""
        if not fossil or not self.legal_forms[self.usual_form].renewable_only:
            return self.usual_form
        allowed = [name for name, form in self.legal_forms.items() if not form.renewable_only]
        return allowed[-1] if allowed else self.usual_form

    def form_like(self, foreign: LegalForm) -> str:
        """What another country's form becomes here: one for a building stays one, and any other is the usual."""
        alike = (name for name, form in self.legal_forms.items() if form.one_building and foreign.one_building)
        return next(alike, self.usual_form)

    def form_at(self, proximity: Proximity) -> str | None:
        return next((name for name, form in self.legal_forms.items() if form.proximity == proximity), None)


@cache
def countries() -> Mapping[str, Country]:
    """By the folder's name, home first."""
    paths = sorted(FOLDER.glob("*/country.json"), key=lambda path: (path.parent.name != HOME, path))
    return {path.parent.name: read_rules(Country, path) for path in paths}


@cache
def legal_forms() -> Mapping[str, LegalForm]:
    """Those of all countries, by the name that a community's `type` holds."""
    return {name: form for country in countries().values() for name, form in country.legal_forms.items()}


@cache
def member_tariffs() -> Mapping[str, MemberTariff]:
    """Those of all countries, by the name that a member's `billing.tariff` holds."""
    return {name: tariff for country in countries().values() for name, tariff in country.tariffs.items()}


def public_holidays(year: int, timezone: str = "") -> list[date]:
    """Those of the country in this time zone, or else of the home country."""
    local = (country for country in countries().values() if timezone in country.timezones)
    return next(local, countries()[HOME]).holidays.of(year)


def country_of_form(form: str) -> str:
    return next(name for name, country in countries().items() if form in country.legal_forms)


@cache
def outlines(country: str) -> Mapping[str, list[list[float]]]:
    """By region, its corners as (lat, lon). A country need not have any."""
    path = FOLDER / country / "outlines.json"
    if not path.is_file():
        return {}
    return json.loads(path.read_text(encoding="utf-8"))


def read_rules(kind: type[P], path: Path, **more: Any) -> P:
    """An error names the file, for whoever is adding a country."""
    try:
        return kind.parse(json.loads(path.read_text(encoding="utf-8")) | more)
    except ValueError as error:
        problem = error.message if isinstance(error, InputError) else str(error)
        raise InputError("{place}: {problem}", place=f"{path.parent.name}/{path.name}", problem=problem) from None
