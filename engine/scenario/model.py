"""The scenario: everything that a result depends on."""

from __future__ import annotations

import difflib
import hashlib
import json
import zoneinfo
from collections import Counter
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AwareDatetime, Field, InstanceOf, field_validator, model_validator

from engine.core.geo import distance_m
from engine.core.messages import InputError, listed
from engine.core.part import Day, Id, Label, Latitude, Longitude, Number, Part
from engine.core.release import VERSION
from engine.rules.countries import countries
from engine.rules.presets import dated_presets
from engine.scenario.billing import Basis, Billing, Fees, Rule, SignedCents
from engine.scenario.communities import Allocation, Community, check_communities
from engine.scenario.dispatch import Dispatch
from engine.scenario.groups import Adoption, Group
from engine.scenario.limits import MAX_COMMUNITIES, MAX_DAYS, MAX_MEMBERS
from engine.scenario.members import Member
from engine.scenario.network import Network
from engine.scenario.operation import Market
from engine.scenario.place import Place
from engine.scenario.series import SeriesTable

FORMAT_VERSION = 1
SITE_YEARS = (1990, 2100)  # the first and the last that can be simulated
SAME_WEATHER_M = 100_000.0  # within this, weather or a known yield counts as a place's own


Release = Annotated[str, Field(pattern=r"^\d{1,4}\.\d{1,4}\.\d{1,4}$")]
# Two releases did not name themselves in their files. Both called themselves 1.0.0.
FIRST_RELEASE, SECOND_RELEASE = "1.0.0", "1.0.1"


class Prices(Part):
    """The flat energy prices, in ct/kWh. Only the distance market needs feed-in to be the lower."""

    grid_ct: Annotated[Number, Field(ge=0, le=1000)] = 10.3
    feed_in_ct: Annotated[Number, Field(ge=0, le=1000)] = 4.0

    @property
    def spread_ct(self) -> float:
        return self.grid_ct - self.feed_in_ct


class WeatherFile(Part):
    """A year of weather, in a file with the columns of `engine.profiles.weather.COLUMNS`."""

    file: Label
    lat: Latitude
    lon: Longitude
    source: Label = ""


class Period(Part):
    """Equal intervals from a given instant."""

    start: Annotated[AwareDatetime, Field(ge=datetime(1900, 1, 1, tzinfo=UTC), le=datetime(2200, 1, 1, tzinfo=UTC))]
    step_minutes: Annotated[int, Field(ge=1, le=MAX_DAYS * 1440)]
    steps: Annotated[int, Field(ge=1, le=200_000)]

    @model_validator(mode="after")
    def _not_too_long(self) -> Self:
        if self.steps * self.step_minutes > (MAX_DAYS + 1) * 1440:
            raise InputError("At most {limit} days can be simulated. Enter fewer steps.", limit=MAX_DAYS)
        return self


class Site(Part):
    """Where and when the sun shines. It is set apart from the members, so moving one changes no series."""

    lat: Latitude = 47.85
    lon: Longitude = 16.52
    timezone: str = "Europe/Vienna"
    # The calendar year that is simulated if no member uses a file, or if `full_year` is set.
    year: Annotated[int, Field(ge=SITE_YEARS[0], le=SITE_YEARS[1])] = 2026
    full_year: bool = False
    period: Period | None = None  # simulated in place of what the files cover; `full_year` goes first
    weather: WeatherFile | None = None
    # What a roof that faces the equator at 30° is known to yield here. All simulated PV is scaled to agree.
    yield_kwh_per_kwp: Annotated[Number, Field(ge=300, le=2500)] | None = None
    # What snow and shade take of all simulated PV from November to February. It fades in autumn and spring.
    winter_loss_percent: Annotated[Number, Field(ge=0, le=100)] = 0.0

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError("“{name}” is no time zone. Use a name such as Europe/Vienna.", name=name) from None
        return name

    def moved_to(self, lat: float, lon: float) -> Self:
        """A known yield stays behind if the new place is far away."""
        if distance_m(self.lat, self.lon, lat, lon) > SAME_WEATHER_M:
            return self.replace(lat=lat, lon=lon, yield_kwh_per_kwp=None)
        return self.replace(lat=lat, lon=lon)


class Pricing(Part):
    """The fields of `Billing` that say what members pay each other and the community."""

    basis: Basis | None = None
    rule: Rule | None = None
    fixed_ct: SignedCents | None = None
    fees: Fees = Fees()


class EarlierTerms(Part):
    """What held up to a day with meter values, where the plan has changed it since. Only amounts due use it."""

    last_day: Day
    prices: Prices | None = None
    pricing: Pricing | None = None
    communities: Annotated[tuple[Community, ...], Field(max_length=MAX_COMMUNITIES)] | None = None
    allocation: Allocation | None = None
    market: Market | None = None
    member_ids: Annotated[tuple[Id, ...], Field(max_length=MAX_MEMBERS)] | None = None


class Scenario(Part):
    """An immutable plan. Change it with `replace`, or with the functions in `engine.scenario.edits`."""

    format_version: Literal[1] = 1
    name: Label = "Scenario"
    description: Annotated[str, Field(max_length=2000)] = ""
    town: Label = ""  # the place's name in reports
    prices: Prices = Prices()
    market: Market = Market()
    site: Site = Site()
    members: Annotated[tuple[Member, ...], Field(max_length=MAX_MEMBERS)]
    distances_m: dict[Id, dict[Id, Annotated[Number, Field(ge=0, le=2.1e7)]]] = Field(default_factory=dict)
    communities: Annotated[tuple[Community, ...], Field(max_length=MAX_COMMUNITIES)] = ()
    allocation: Allocation = Allocation()
    dispatch: Dispatch = Dispatch()
    billing: Billing = Billing()
    earlier_terms: Annotated[tuple[EarlierTerms, ...], Field(max_length=MAX_DAYS + 1)] = ()
    groups: Annotated[tuple[Group, ...], Field(max_length=20)] = ()
    adoption: Adoption = Adoption()
    place: Place | None = None
    network: Network | None = None
    # Set while the planner has not read why the figures differ from those of the release that saved it.
    figures_corrected: bool = False
    figures_from: Release | Literal[""] = ""  # that release
    # Equal in scenarios that descend from one another, so that an id means the same member in all. "" is unknown.
    lineage: Label = ""
    # The content of the files that the other fields name, by file name. Not part of the JSON.
    tables: dict[str, InstanceOf[SeriesTable]] = Field(default_factory=dict, exclude=True, repr=False)

    @model_validator(mode="before")
    @classmethod
    def _notice_another_release(cls, data: Any) -> Any:
        """A file's `release` says who wrote it. It is no field, as saving writes it anew."""
        if not isinstance(data, dict):
            return data
        fields = {name: value for name, value in data.items() if name != "release"}
        release = data.get("release") or _unnamed_release(data)
        if release in (None, VERSION) or data.get("figures_from"):
            return fields
        return fields | {"figures_corrected": True, "figures_from": release}

    @model_validator(mode="before")
    @classmethod
    def _with_its_countrys_defaults(cls, data: Any) -> Any:
        """A file that names a country's rates has its time zone and usual legal form, unless it names others."""
        if not (isinstance(data, dict) and isinstance(data.get("billing"), dict)):
            return data
        preset = dated_presets().get(str(data["billing"].get("preset")))
        if preset is None:
            return data
        country, site, communities = countries()[preset.country], data.get("site", {}), data.get("communities")
        if isinstance(site, dict) and country.timezones:
            data = data | {"site": {"timezone": country.timezones[0]} | site}
        if isinstance(communities, list):
            usual = {"type": country.usual_form}
            data = data | {"communities": [usual | each if isinstance(each, dict) else each for each in communities]}
        return data

    @model_validator(mode="after")
    def _ids_and_references(self) -> Self:
        for items in (self.members, self.communities):
            repeated = [name for name, count in Counter(item.id for item in items).items() if count > 1]
            if repeated:
                raise InputError("Duplicate id: {ids}. Give each its own id.", ids=listed(repeated))
        named = set(self.distances_m).union(*self.distances_m.values())
        if unknown := named - set(self.member_ids):
            raise InputError(
                "distances_m names {ids}, but no member has that id. Correct the id or remove the entry.",
                ids=listed(sorted(unknown)),
            )
        check_communities(self.communities, self.member_ids)
        return self

    @property
    def member_ids(self) -> tuple[str, ...]:
        return tuple(member.id for member in self.members)

    def member(self, member_id: str) -> Member:
        for member in self.members:
            if member.id == member_id:
                return member
        raise InputError("There is no member “{id}”. Choose another.", id=member_id)

    def table(self, file: str, column: str | None = None) -> SeriesTable:
        """The content of a file that the scenario names, checked to hold `column`."""
        if file not in self.tables:
            raise InputError("The file “{file}” is missing. Add it, or remove what refers to it.", file=file)
        table = self.tables[file]
        if column is not None and column not in table.columns:
            raise InputError(
                "“{file}” has no column “{column}”. Did you mean “{nearest}”?",
                file=file,
                column=column,
                nearest=difflib.get_close_matches(column, list(table.columns), n=1, cutoff=0)[0],
            )
        return table

    def digest(self, include: Any = None, exclude: Any = None) -> str:
        """A hash of the series and of the chosen fields (pydantic's `include` and `exclude`)."""
        fields = self.model_dump_json(include=include, exclude=exclude)
        tables = json.dumps({file: table.digest for file, table in self.tables.items()}, sort_keys=True)
        return hashlib.sha256((fields + tables).encode()).hexdigest()


def _unnamed_release(data: dict[str, Any]) -> str | None:
    """Those two wrote all their defaults out, which nobody does by hand."""
    if "figures_from" in data or not {"description", "allocation", "groups", "adoption"} <= data.keys():
        return None
    if data.get("figures_corrected", True):  # the second marked the first's files until their notice was read
        return FIRST_RELEASE
    return SECOND_RELEASE
