"""The low-voltage grid: its cables if they are known, or else the sizes with which it is estimated."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from engine.core.messages import InputError
from engine.core.part import Id, Number, Part
from engine.scenario.place import Position

TRANSFORMER = "transformer"  # as the end of a cable
MAX_CABLES = 6_000
MAX_STATIONS = 200


class Transformer(Part):
    """What is left out is typical: the size for the buildings that it feeds, the copper loss for that size."""

    kva: Annotated[Number, Field(ge=1, le=1e5)] | None = None
    uk_percent: Annotated[Number, Field(ge=0.01, le=25)] = 4.0
    copper_loss_w: Annotated[Number, Field(ge=0, le=1e7)] | None = None  # at rated power
    iron_loss_w: Annotated[Number, Field(ge=0, le=1e6)] = 0.0
    tap_percent: Annotated[Number, Field(ge=-10, le=10)] = 0.0  # raises the lower side's voltage

    @model_validator(mode="after")
    def _losses_fit_the_size(self) -> Self:
        if self.kva is None:
            if self.copper_loss_w is not None:
                raise InputError("A copper loss belongs to one size of transformer. Add “kva”.")
            return self
        # The windings' resistance is part of the impedance that uk measures.
        most_w = self.uk_percent / 100 * self.kva * 1000
        if max(self.copper_loss_w or 0.0, self.iron_loss_w) > most_w:
            raise InputError(
                "A transformer of {kva:g} kVA and {uk:g} % cannot lose more than {limit:,.0f} W. Enter a lower loss.",
                kva=self.kva,
                uk=self.uk_percent,
                limit=most_w,
            )
        return self


class Conductor(Part):
    """A type of cable, per phase. The defaults are those of NAYY 4×150, the usual cable under a street."""

    r_ohm_per_km: Annotated[Number, Field(ge=0, le=100)] = 0.208
    x_ohm_per_km: Annotated[Number, Field(ge=0, le=100)] = 0.08
    max_a: Annotated[Number, Field(gt=0, le=1e6)] = 270.0


NAYY_50 = Conductor(r_ohm_per_km=0.642, x_ohm_per_km=0.083, max_a=142)


class Cable(Conductor):
    """An end is a member's id, a building's id, `transformer`, or any other name, which is a junction."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    start: Annotated[Id, Field(alias="from")]
    end: Annotated[Id, Field(alias="to")]
    length_m: Annotated[Number, Field(ge=0, le=1e5)]

    @model_validator(mode="after")
    def _has_two_ends(self) -> Self:
        if self.start == self.end:
            raise InputError("The cable from “{name}” ends where it starts. Correct one end.", name=self.start)
        return self


class Network(Part):
    """A balanced 400 V grid. Without `cables`, it is estimated."""

    transformer: Transformer = Transformer()
    source_pu: Annotated[Number, Field(ge=0.8, le=1.2)] = 1.0  # held on the transformer's upper side
    power_factor: Annotated[Number, Field(ge=0.5, le=1)] = 1.0  # of what is drawn; what is fed in has 1
    cables: Annotated[tuple[Cable, ...], Field(max_length=MAX_CABLES)] = ()
    # Where the transformers stand. Given cables have one; an estimate places as many as it needs if this is empty.
    stations: Annotated[tuple[Position, ...], Field(max_length=MAX_STATIONS)] = ()
    street_cable: Conductor = Conductor()
    house_cable: Conductor = NAYY_50
    # Supply voltage must stay within 10 % of 400 V. Most of the upper margin belongs to the medium-voltage grid,
    # so operators commonly let generation raise the voltage in the low-voltage grid by only 3 %.
    min_voltage_pu: Annotated[Number, Field(ge=0.5, lt=1)] = 0.9
    max_voltage_pu: Annotated[Number, Field(gt=1, le=1.5)] = 1.1
    max_rise_percent: Annotated[Number, Field(gt=0, le=50)] = 3.0

    @property
    def idle_pu(self) -> float:
        """The voltage everywhere while nothing flows."""
        return self.source_pu * (1 + self.transformer.tap_percent / 100)

    @property
    def upper_limit_pu(self) -> float:
        return min(self.max_voltage_pu, self.idle_pu + self.max_rise_percent / 100)
