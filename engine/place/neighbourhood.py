"""Invents members: one typical member, or a neighbourhood of houses along streets."""

from __future__ import annotations

import math

import numpy as np

from engine.core import geo
from engine.core.messages import InputError
from engine.profiles.demand import HABITS
from engine.scenario import Battery, Demand, Generation, Member, Scenario
from engine.scenario.edits import add_members, free_id
from engine.scenario.limits import MAX_MEMBERS
from engine.scenario.members import DemandProfile, Role

ID_PREFIXES: dict[Role, str] = {"consumer": "C", "prosumer": "P", "plant": "G", "storage": "B"}
PROSUMER_KWH = 4500  # houses with PV tend to be the larger ones
_HOUSEHOLDS: tuple[DemandProfile, ...] = ("household-single", "household-couple", "household-family")
_PLOT_M, _STREET_GAP_M, _SETBACK_M = 32.0, 85.0, 18.0


def typical_member(scenario: Scenario, role: Role, lat: float | None, lon: float | None) -> Member:
    """A member with everyday sizes and an id that is free in the scenario."""
    equipment: dict[Role, dict[str, object]] = {
        "consumer": {"demand": Demand(annual_kwh=3500)},
        "prosumer": {"demand": Demand(annual_kwh=PROSUMER_KWH), "generation": Generation(pv_kwp=8)},
        "plant": {"generation": Generation(pv_kwp=30)},
        "storage": {"battery": Battery(capacity_kwh=60, power_kw=20, shared=True, planned=True)},
    }
    member_id = free_id(scenario.member_ids, ID_PREFIXES[role])
    return Member.parse({"id": member_id, "lat": lat, "lon": lon} | equipment[role])


def add_neighbourhood(
    scenario: Scenario, houses: int, lat: float, lon: float, pv_share: float = 0.25, seed: int = 0
) -> Scenario:
    """Add houses on both sides of parallel streets around a point; `pv_share` of them have PV."""
    room = MAX_MEMBERS - len(scenario.members)
    if not 1 <= houses <= room:
        raise InputError("There is room for 1 to {room:,} more houses. Enter such a number.", room=room)
    rng = np.random.default_rng(seed)
    with_pv = set(rng.permutation(houses)[: math.ceil(pv_share * houses - 1e-9)].tolist())
    taken, members = set(scenario.member_ids), []
    for number, (east_m, north_m) in enumerate(_plots(houses, rng)):
        profile = _HOUSEHOLDS[rng.choice(3, p=[0.25, 0.35, 0.4])]
        demand = Demand(annual_kwh=round(HABITS[profile].typical_kwh * rng.uniform(0.75, 1.3), -1), profile=profile)
        roof = Generation(
            pv_kwp=int(rng.integers(5, 13)),
            tilt_deg=int(rng.choice([20, 30, 40])),
            azimuth_deg=int(rng.choice([120, 150, 180, 180, 210, 240])),
        )
        member_id = free_id(taken, ID_PREFIXES["prosumer" if number in with_pv else "consumer"])
        taken.add(member_id)
        house_lat, house_lon = geo.offset(lat, lon, east_m, north_m)
        generation = roof if number in with_pv else None
        members.append(Member(id=member_id, lat=house_lat, lon=house_lon, demand=demand, generation=generation))
    return add_members(scenario, members)


def _plots(houses: int, rng: np.random.Generator) -> list[tuple[float, float]]:
    """Metres east and north of the centre, on a roughly square block turned by a random angle."""
    per_side = math.ceil(math.sqrt(houses * _STREET_GAP_M / (2 * _PLOT_M)))
    street, place = np.divmod(np.arange(houses), 2 * per_side)
    across_m = street * _STREET_GAP_M + np.where(place % 2, _SETBACK_M, -_SETBACK_M)
    points = place // 2 * _PLOT_M + 1j * across_m + rng.uniform(-5, 5, houses) + 1j * rng.uniform(-4, 4, houses)
    points = (points - points.mean()) * np.exp(1j * rng.uniform(-0.6, 0.6))
    return [(point.real, point.imag) for point in points]
