"""A member and its equipment."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from engine.core.messages import InputError
from engine.core.part import Id, Label, Latitude, Longitude, Number, Part
from engine.core.ratio import ratio
from engine.scenario.billing import USUAL_KW_PER_KWH, MemberBilling
from engine.scenario.operation import FlexibleLoad
from engine.scenario.place import Guess, Roof
from engine.scenario.plants import FULL_LOAD_HOURS, MONTH_HOURS, PlantKind, River, check_energy, usual_rated_kw
from engine.scenario.points import PointNumber, Stretch

DemandProfile = Literal[
    "household",
    "household-single",
    "household-couple",
    "household-family",
    "household-flats",
    "business",
    "school",
    "town-hall",
    "fire-station",
    "farm",
    "dairy-farm",
    "kindergarten",
    "street-lighting",
    "sewage-plant",
    "water-pump",
    "public-charger",
]
MUNICIPAL_PROFILES: tuple[DemandProfile, ...] = (
    *("town-hall", "school", "fire-station", "kindergarten"),
    *("street-lighting", "sewage-plant", "water-pump"),
)
Role = Literal["consumer", "prosumer", "plant", "storage"]
MAX_PLANTS = 9  # of one member
# A year's energy over its peak: a flat load has all 8,760 hours, a holiday home with an instant water heater about 50.
_HOURS_AT_PEAK = (8760, 50)
_LAMP_HOURS_AT_PEAK = (4100, 2100)  # never dimmed, and off in the middle of the night
_Energy = Annotated[Number, Field(ge=0, le=1e10)]


class Source(Part):
    """A series that either comes from a column of a profile file or is simulated."""

    file: Label | None = None
    column: Label | None = None
    scale: Annotated[Number, Field(ge=0, le=1e6)] = 1.0
    # When the file's values have the quality L3: estimates that the grid operator will replace, and nobody may bill.
    unreliable: tuple[Stretch, ...] | None = None

    @model_validator(mode="after")
    def _file_goes_with_column(self) -> Self:
        if (self.file is None) != (self.column is None):
            raise InputError("A series from a file needs both “file” and “column”. Add the missing one.")
        return self


class Demand(Source):
    """Electricity use, from a file or simulated from a yearly amount. With both, the amount fills in for the file."""

    annual_kwh: Annotated[Number, Field(ge=0, le=1e9)] | None = None
    profile: DemandProfile = "household"
    # Peaks are drawn from this text, or else from the member's id.
    seed: Id | None = None
    average: bool = False  # a household with the average habits of its kind, and none drawn for it
    # The highest quarter hour of an average month, if known. It shapes simulated demand; a file has its own peaks.
    peak_kw: Annotated[Number, Field(gt=0, le=1e6)] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is None and self.annual_kwh is None:
            raise InputError("Give either “annual_kwh”, or “file” and “column”.")
        return self

    @model_validator(mode="after")
    def _peak_fits_the_energy(self) -> Self:
        if self.peak_kw is None or not self.annual_kwh:
            return self
        hours_at_peak = _LAMP_HOURS_AT_PEAK if self.profile == "street-lighting" else _HOURS_AT_PEAK
        lowest_kw, highest_kw = (self.annual_kwh / hours for hours in hours_at_peak)
        if not lowest_kw <= self.peak_kw <= highest_kw:
            raise InputError(
                "A monthly peak of {peak:g} kW does not fit {energy:,.0f} kWh a year. Enter {low:,.2f} to "
                "{high:,.1f} kW, or leave the peak empty.",
                peak=self.peak_kw,
                energy=self.annual_kwh,
                low=lowest_kw,
                high=highest_kw,
            )
        return self


class Generation(Source):
    """Electricity made: from a file, by simulated PV, by another kind of plant, or at a steady power.

    A size beside a file describes the plant, and fills in for the file.
    """

    kind: PlantKind | None = None  # see `known_kind`
    pv_kwp: Annotated[Number, Field(ge=0, le=1e6)] | None = None
    tilt_deg: Annotated[Number, Field(ge=0, le=90)] = 30.0
    azimuth_deg: Annotated[Number, Field(ge=0, le=360)] = 180.0  # 90 east, 180 south
    losses_percent: Annotated[Number, Field(ge=0, le=100)] = 8.0  # wiring, dirt, mismatch; not the inverter
    # Of a plant other than PV. Where only its power or only its energy is given, the other is the usual one.
    rated_kw: Annotated[Number, Field(ge=0, le=1e6)] | None = None
    annual_kwh: _Energy | None = None
    monthly_kwh: tuple[_Energy, ...] | None = None  # from January
    river: River | None = None  # of a hydro plant; alpine if left out
    steady_kw: Annotated[Number, Field(ge=0, le=1e6)] | None = None
    fossil: bool = False
    planned: bool | None = None  # see `Member.plans`

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.is_rated and self.kind not in FULL_LOAD_HOURS:
            raise InputError(
                "“rated_kw”, “annual_kwh” and “monthly_kwh” need a “kind”: hydro, wind, biogas or chp. "
                "For PV, give “pv_kwp”."
            )
        if self.pv_kwp is not None and self.kind not in (None, "pv"):
            raise InputError("Only PV has “pv_kwp”. Give this plant's power as “rated_kw”.")
        if self.steady_kw is not None and self.kind == "pv":
            raise InputError("PV has no steady power. Give its size as “pv_kwp”.")
        sizes = sum((self.pv_kwp is not None, self.steady_kw is not None, self.is_rated))
        if sizes > 1 or not (sizes or self.file):
            raise InputError("Give exactly one of “pv_kwp”, “rated_kw”, “steady_kw”, or “file” and “column”.")
        if self.river is not None and self.kind != "hydro":
            raise InputError("Only a plant of the “kind” hydro has a “river”. Set the kind, or leave the river out.")
        return self

    @model_validator(mode="after")
    def _energy_fits(self) -> Self:
        if self.monthly_kwh is not None and (len(self.monthly_kwh) != 12 or self.annual_kwh is not None):
            raise InputError("Give either “annual_kwh”, or twelve “monthly_kwh” from January to December.")
        if self.rated_kw is not None:
            check_energy(self.rated_kw, self.annual_kwh, self.monthly_kwh)
        return self

    @property
    def known_kind(self) -> PlantKind | None:
        """None for a steady plant or a file that does not say what it is."""
        return "pv" if self.pv_kwp is not None else self.kind

    @property
    def may_be_pv(self) -> bool:
        """It is PV, or a file of which nothing says otherwise."""
        if self.known_kind is not None:
            return self.known_kind == "pv"
        return self.steady_kw is None and not self.fossil

    @property
    def is_rated(self) -> bool:
        """Whether it is hydro, wind, biogas or CHP of a given power or energy."""
        return (self.rated_kw, self.annual_kwh, self.monthly_kwh) != (None, None, None)

    @property
    def has_size(self) -> bool:
        return self.pv_kwp is not None or self.steady_kw is not None or self.is_rated

    @property
    def power_kw(self) -> float:
        """The rating of any kind, before `scale`. 0 if the plant has no size."""
        if self.kind and self.is_rated and self.rated_kw is None:
            return usual_rated_kw(self.kind, self.energy_kwh, self.monthly_kwh)
        return self.pv_kwp or self.steady_kw or self.rated_kw or 0.0

    @property
    def energy_kwh(self) -> float:
        """What the plant makes in a year, before `scale`. 0 for PV, and without a size."""
        if self.steady_kw is not None:
            return self.steady_kw * sum(MONTH_HOURS)
        if self.monthly_kwh is not None:
            return sum(self.monthly_kwh)
        if self.annual_kwh is not None:
            return self.annual_kwh
        return self.rated_kw * FULL_LOAD_HOURS[self.kind] if self.kind and self.rated_kw else 0.0


class Battery(Part):
    """Starts empty. Power is measured at the house, capacity as stored energy."""

    capacity_kwh: Annotated[Number, Field(ge=0, le=1e6)]
    power_kw: Annotated[Number, Field(ge=0, le=1e6)]
    round_trip_efficiency: Annotated[Number, Field(ge=0.1, le=1)] = 0.9
    # A shared battery is a member of its own and serves everyone; any other serves its own house.
    shared: bool = False
    planned: bool | None = None  # see `Member.plans`
    existing_kwh: Annotated[Number, Field(ge=0, le=1e6)] = 0.0  # of a planned battery: what is there today

    def resized(self, capacity_kwh: float) -> Self:
        """With the same losses, and the same power per kWh."""
        kw_per_kwh = ratio(self.power_kw, self.capacity_kwh, otherwise=USUAL_KW_PER_KWH)
        return self.replace(capacity_kwh=capacity_kwh, power_kw=min(capacity_kwh * kw_per_kwh, 1e6))


class Member(Part):
    """A consumer, a prosumer, a plant or a shared battery."""

    id: Id
    name: Label = ""
    owner: Label = ""  # members with the same owner are summed up together; each keeps its own meter and bill
    shared: bool = False  # a plant that the community itself runs and pays for, unless it has an owner
    invented: bool = False  # an example of a newcomer, who stands for nobody in particular
    lat: Latitude | None = None
    lon: Longitude | None = None
    demand: Demand | None = None
    generation: Generation | None = None
    more_generation: Annotated[tuple[Generation, ...], Field(max_length=MAX_PLANTS - 1)] = ()  # further roof faces
    battery: Battery | None = None
    flexible_loads: Annotated[tuple[FlexibleLoad, ...], Field(max_length=6)] = ()
    # True if demand and generation are a meter's import and export, which are never netted again.
    # Existing equipment is inside them, and planned equipment comes on top: see `engine.meters`.
    measured: bool = False
    shares_surplus: bool = True  # False: it may buy from the others, but all that it feeds in goes to its supplier
    export_limit_kw: Annotated[Number, Field(ge=0, le=1e6)] | None = None  # under keys, the rest is curtailed
    grid_operator: Id | None = None
    # Where the grid operator says that the meter hangs. A legal form may ask its members to share one.
    transformer_id: Id | None = None
    substation_id: Id | None = None
    metering_points: Annotated[tuple[PointNumber, ...], Field(max_length=500)] = ()
    billing: MemberBilling | None = None
    group: Id | None = None  # the survey group
    roof: Roof | None = None  # None: not known, so nothing limits PV
    guessed: tuple[Guess, ...] = ()  # the fields that were guessed from a building, until they are changed

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise InputError("A position needs both “lat” and “lon”. Add the missing one.")
        if self.more_generation and self.generation is None:
            raise InputError("“more_generation” needs a first plant in “generation”. Move one there.")
        if self.is_shared_battery and (self.demand or self.generation or self.flexible_loads):
            raise InputError(
                "A shared battery is a member of its own. Move the demand and generation to another member."
            )
        if self.is_shared_battery and not self.shares_surplus:
            raise InputError("A shared battery always serves the others. Leave “shares_surplus” out.")
        return self

    def replace(self, **changes: Any) -> Self:
        """A guess that is changed is no guess any more."""
        changed = super().replace(**changes)
        if not self.guessed or "guessed" in changes:
            return changed
        return changed.replace(guessed=[name for name in self.guessed if getattr(changed, name) == getattr(self, name)])

    @property
    def label(self) -> str:
        """What people see: the name, or the id if there is none."""
        return self.name or self.id

    @property
    def is_shared_battery(self) -> bool:
        return self.battery is not None and self.battery.shared

    @property
    def is_community_owned(self) -> bool:
        """Its bill and its purchase go through the community's account. A plant that gets a demand is a member."""
        return (self.is_shared_battery or (self.shared and not self.has_demand)) and not self.owner

    @property
    def has_demand(self) -> bool:
        return self.demand is not None or bool(self.flexible_loads)

    @property
    def plants(self) -> tuple[Generation, ...]:
        return (self.generation, *self.more_generation) if self.generation else ()

    @property
    def may_have_pv(self) -> bool:
        return any(plant.may_be_pv for plant in self.plants)

    @property
    def is_fossil(self) -> bool:
        """Whether any of what its meter feeds in is."""
        return any(plant.fossil for plant in self.plants)

    def plans(self, equipment: Generation | Battery | FlexibleLoad) -> bool:
        """Whether the equipment is planned. Unless it says so, it exists; but on a measured member it is planned."""
        if equipment.planned is not None:
            return equipment.planned
        return self.measured and getattr(equipment, "file", None) is None

    def has_in_meter(self, equipment: Generation | Battery | FlexibleLoad) -> bool:
        """Whether the member's series already show what the equipment does."""
        return self.measured and not self.plans(equipment)

    @property
    def role(self) -> Role:
        if self.is_shared_battery:
            return "storage"
        if self.generation is None:
            return "consumer"
        return "prosumer" if self.has_demand else "plant"
