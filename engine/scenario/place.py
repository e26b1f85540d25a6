"""The ground that members stand on: streets, buildings and roofs."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from engine.core.messages import InputError, listed
from engine.core.part import Id, Label, Latitude, Longitude, Number, Part

# A small town. Beyond this, maps and the power flow are no longer quick.
MAX_BUILDINGS = 3_000
MAX_STREETS = 3_000
MAX_POINTS = 100_000

Position = tuple[Latitude, Longitude]
# "unused" is whatever draws no electricity to speak of: sheds, garages, chapels.
BuildingKind = Literal["house", "flats", "business", "school", "farm", "unused"]
PublicUse = Literal["town-hall", "fire-station"]  # each is the name of a demand profile
StreetKind = Literal["road", "path"]
Guess = Literal["demand", "roof"]


class Roof(Part):
    """How much PV a roof can take, and how it would lie."""

    max_kwp: Annotated[Number, Field(ge=0, le=1e6)]
    tilt_deg: Annotated[Number, Field(ge=0, le=90)] = 30.0
    azimuth_deg: Annotated[Number, Field(ge=0, le=360)] = 180.0  # 90 east, 180 south


class Street(Part):
    name: Label = ""
    kind: StreetKind = "road"
    points: Annotated[tuple[Position, ...], Field(min_length=2)]


class Building(Part):
    """A footprint, with what it is taken to use while no member stands on it."""

    id: Id
    name: Label = ""  # its own name, or its address
    street: Label = ""
    kind: BuildingKind = "house"
    public_use: PublicUse | None = None  # its demand then follows this profile, not that of its kind
    annual_kwh: Annotated[Number, Field(ge=0, le=1e9)] = 0.0
    roof: Roof | None = None
    outline: Annotated[tuple[Position, ...], Field(min_length=3)]


class Place(Part):
    """`source` decides the credit that maps show."""

    source: Literal["openstreetmap", "synthetic", "other"] = "other"
    streets: Annotated[tuple[Street, ...], Field(max_length=MAX_STREETS)] = ()
    buildings: Annotated[tuple[Building, ...], Field(max_length=MAX_BUILDINGS)] = ()

    @model_validator(mode="after")
    def _ids_and_size(self) -> Self:
        repeated = [name for name, count in Counter(building.id for building in self.buildings).items() if count > 1]
        if repeated:
            raise InputError("Duplicate id: {ids}. Give each its own id.", ids=listed(repeated))
        points = sum(len(street.points) for street in self.streets)
        points += sum(len(building.outline) for building in self.buildings)
        if points > MAX_POINTS:
            raise InputError(
                "The streets and buildings have more than {limit:,} corners. Choose a smaller area.", limit=MAX_POINTS
            )
        return self

    @cached_property
    def digest(self) -> str:
        """A hash of the content."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()

    def __hash__(self) -> int:
        return hash(self.digest)

    def series_used(self) -> Iterator[tuple[str, str | None]]:
        """None, and thousands of buildings need not be asked."""
        return iter(())
