"""Changes to what kind of plant a member has, and new members of a chosen kind."""

from __future__ import annotations

from typing import Any, cast, get_args

import numpy as np

from engine.allocation.joining import joining
from engine.core.timegrid import TimeGrid
from engine.editing.equipment import with_kind
from engine.editing.starting import settled_at
from engine.place.buildings import fitted_to_building
from engine.place.neighbourhood import typical_member
from engine.place.roofs import on_roof
from engine.profiles.plants import PlantModel
from engine.scenario import Generation, Member, Scenario
from engine.scenario.edits import add_members
from engine.scenario.members import DemandProfile
from engine.scenario.place import Roof
from engine.scenario.planned import with_plants
from engine.scenario.plants import MONTH_HOURS, PlantKind

# What a village might have, in kWp or kW.
_TYPICAL_KW: dict[PlantKind, float] = {"pv": 30, "hydro": 30, "wind": 50, "biogas": 75, "chp": 20}
_WITHOUT_A_BUILDING = ("street-lighting", "water-pump", "public-charger")


def typical_plant(kind: PlantKind) -> Generation:
    """Planned. Its kWh follow its power until they are entered."""
    size = "pv_kwp" if kind == "pv" else "rated_kw"
    return Generation.parse({"kind": kind, size: _TYPICAL_KW[kind], "planned": True})


def add_of_kind(scenario: Scenario, kind: PlantKind | DemandProfile, name: str, lat: float, lon: float) -> Scenario:
    """Like `add_typical`, for one kind of plant or consumer. A plant is planned, and the community's."""
    scenario = settled_at(scenario, lat, lon)
    if kind in get_args(PlantKind):
        plant = typical_plant(cast("PlantKind", kind))
        member = typical_member(scenario, "plant", lat, lon).replace(generation=plant, shared=True)
    else:
        member = typical_member(scenario, "consumer", lat, lon)
        if kind in _WITHOUT_A_BUILDING:
            member = member.replace(roof=Roof(max_kwp=0))
        else:
            member = fitted_to_building(scenario, member)
        member = with_kind(member, cast("DemandProfile", kind))
    return joining(add_members(scenario, [member.replace(name=member.name or name)]), [member.id])


def with_plant_added(member: Member, kind: PlantKind) -> Member:
    return with_plants(member, [*member.plants, on_roof(member, typical_plant(kind))])


def as_kind(plant: Generation, kind: PlantKind) -> Generation:
    """It keeps its power, its file and its status. Its kWh stay, unless it becomes PV."""
    fields: dict[str, Any] = {"kind": kind, "river": plant.river if kind == "hydro" else None, "steady_kw": None}
    fields["fossil"] = plant.fossil and kind == "chp"
    power_kw = plant.power_kw if plant.has_size else None
    if kind == "pv":
        return plant.replace(**fields, pv_kwp=power_kw, rated_kw=None, annual_kwh=None, monthly_kwh=None)
    if plant.steady_kw is not None:
        fields["annual_kwh"] = plant.energy_kwh
    return plant.replace(**fields, pv_kwp=None, rated_kw=plant.rated_kw if plant.is_rated else power_kw)


def by_month(scenario: Scenario, plant: Generation) -> Generation:
    """With twelve monthly kWh to correct: those of its simulated year."""
    year = TimeGrid.year(2025, scenario.site.timezone)  # any year without a leap day
    monthly_kwh = np.add.reduceat(PlantModel(scenario, year).output_kwh(plant), year.month_starts)
    possible_kwh = np.minimum(monthly_kwh.round(), np.floor(plant.power_kw * np.array(MONTH_HOURS)))
    return plant.replace(annual_kwh=None, monthly_kwh=possible_kwh.tolist())


def by_year(plant: Generation) -> Generation:
    return plant.replace(annual_kwh=plant.energy_kwh, monthly_kwh=None)
