"""From how batteries and flexible loads are run to what each meter sees."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.flows import Flows
from engine.core.memory import sparse_zeros
from engine.core.timegrid import Floats
from engine.meters import battery
from engine.meters.houses import Houses
from engine.scenario import Battery


@dataclass(frozen=True, eq=False)
class Run:
    """How the equipment is run, in kWh per step at the house."""

    load_kwh: Sequence[Floats]  # one for each of `Houses.loads`
    intake_kwh: Mapping[int, Floats]  # by row: charge (+) and discharge (-). A battery that is left out rests.


def run_for_own_use(houses: Houses) -> Run:
    """Own generation covers own demand, then flexible loads, then fills the battery.

    With a flat supplier price that order is optimal, but for rare overlaps of several loads and a battery.
    Flexible loads that find no own generation run as if fixed.
    """
    load_kwh: dict[int, Floats] = {}
    surplus_kwh: dict[int, Floats] = {}  # generation less all demand
    export_kwh: dict[int, Floats] = {}
    for row in {load.owner for load in houses.loads} | set(houses.batteries):
        surplus_kwh[row] = houses.generation_kwh[row] - houses.demand_kwh[row]
        export_kwh[row] = houses.generation_kwh[row] - houses.own_use_kwh(row)
    least_choice_first = sorted(enumerate(houses.loads), key=lambda entry: np.count_nonzero(entry[1].is_open))
    for number, load in least_choice_first:
        load_kwh[number] = load.completed(export_kwh[load.owner])
        export_kwh[load.owner] = np.maximum(export_kwh[load.owner] - load_kwh[number], 0)
        surplus_kwh[load.owner] -= load_kwh[number]
    intake_kwh = {}
    for row in houses.batteries.keys() & set(houses.producer_rows):
        most_kwh = houses.batteries[row].power_kw * houses.grid.step_h
        wish_kwh = np.clip(surplus_kwh[row], -most_kwh, most_kwh)
        intake_kwh[row] = battery.follow(wish_kwh[None], *_sizes(houses.batteries[row]))[0]
    return Run([load_kwh[number] for number in range(len(houses.loads))], intake_kwh)


def meter_flows(houses: Houses, run: Run) -> Flows:
    """What the meters see, without a community.

    Loads and charging take the house's export first, and then import. Discharge covers import first, and then exports.
    What is left above an export limit is curtailed, and so no part of the generation.
    """
    demand_kwh = houses.demand_kwh.copy() if houses.loads else houses.demand_kwh
    own_use, grid_export, charge, discharge, stored, bought, sold = (sparse_zeros(demand_kwh.shape) for _ in range(7))
    grid_import = houses.demand_kwh.copy()
    for row in houses.producer_rows:
        own_use[row] = houses.own_use_kwh(row)
        grid_import[row] -= own_use[row]
        grid_export[row] = houses.generation_kwh[row] - own_use[row]

    def draw(row: int, energy_kwh: Floats) -> None:
        own_kwh = np.minimum(energy_kwh, grid_export[row])
        own_use[row] += own_kwh
        grid_export[row] -= own_kwh
        grid_import[row] += energy_kwh - own_kwh

    for load, load_kwh in zip(houses.loads, run.load_kwh, strict=True):
        demand_kwh[load.owner] += load_kwh
        draw(load.owner, load_kwh)
    for row, intake_kwh in run.intake_kwh.items():
        charge[row], discharge[row] = np.maximum(intake_kwh, 0), np.maximum(-intake_kwh, 0)
        stored[row] = battery.levels_kwh(intake_kwh[None], *_sizes(houses.batteries[row]))[0]
        draw(row, charge[row])
        covered_kwh = np.minimum(discharge[row], grid_import[row])
        grid_import[row] -= covered_kwh
        grid_export[row] += discharge[row] - covered_kwh
    generation_kwh = houses.generation_kwh.copy() if houses.export_limit_kwh else houses.generation_kwh
    for row, limit_kwh in houses.export_limit_kwh.items():
        curtailed_kwh = np.maximum(grid_export[row] - limit_kwh, 0)
        grid_export[row] -= curtailed_kwh
        generation_kwh[row] = np.maximum(generation_kwh[row] - curtailed_kwh, 0)
    return Flows(
        grid=houses.grid,
        member_ids=houses.member_ids,
        demand_kwh=demand_kwh,
        generation_kwh=generation_kwh,
        own_use_kwh=own_use,
        bought_local_kwh=bought,
        sold_local_kwh=sold,
        grid_import_kwh=grid_import,
        grid_export_kwh=grid_export,
        charge_kwh=charge,
        discharge_kwh=discharge,
        stored_kwh=stored,
    )


def _sizes(store: Battery) -> tuple[Floats, Floats, Floats]:
    """The one-way efficiency, the capacity and the empty start, as `battery` takes them."""
    return np.sqrt([store.round_trip_efficiency]), np.array([store.capacity_kwh]), np.zeros(1)
