"""The axes of a grid: spread, battery size and PV share."""

from __future__ import annotations

import hashlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from engine.core.messages import InputError
from engine.place.roofs import on_roof
from engine.profiles.align import choose_grid
from engine.scenario import Generation, Member, Scenario
from engine.scenario.edits import change_members, replace_members
from engine.scenario.planned import existing_kwh, hides_own_use, with_capacity_kwh

BatteryOwners = Literal["prosumers", "everyone"]

MAX_RUNS = 2_000
MAX_SIZE = 100_000  # kWh of a battery, or kWp of a roof
NEW_ROOF_KWP = 6.0


@dataclass(frozen=True)
class GridPoint:
    """One run of a grid. None leaves that part of the scenario as it is."""

    spread_ct: float | None = None
    battery_kwh: float | None = None
    pv_share: float | None = None
    battery_owners: BatteryOwners = "prosumers"
    new_roof_kwp: float = NEW_ROOF_KWP

    def apply(self, scenario: Scenario) -> Scenario:
        """PV comes first, so that new prosumers get a battery too."""
        if self.pv_share is not None:
            scenario = with_pv_share(scenario, self.pv_share, self.new_roof_kwp)
        if self.battery_kwh is not None:
            scenario = with_batteries(scenario, self.battery_kwh, self.battery_owners)
        if self.spread_ct is not None:
            scenario = with_spread(scenario, self.spread_ct)
        return scenario


def grid_points(
    scenario: Scenario,
    spread_ct: Sequence[float] = (),
    battery_kwh: Sequence[float] = (),
    pv_share: Sequence[float] = (),
    battery_owners: BatteryOwners = "prosumers",
    new_roof_kwp: float = NEW_ROOF_KWP,
) -> list[GridPoint]:
    """Every combination of the values, in rising order. An axis without values stays as in the scenario."""
    for value in spread_ct:
        _check_spread(scenario, value)
    for value in pv_share:
        _check_share(value)
    for value in (*battery_kwh, new_roof_kwp):
        _check_size(value)
    axes: list[Sequence[float | None]] = [
        sorted(set(map(float, axis))) if len(axis) else [None] for axis in (spread_ct, battery_kwh, pv_share)
    ]
    check_run_count(math.prod(map(len, axes)))
    return [
        GridPoint(spread, battery, share, battery_owners, float(new_roof_kwp))
        for spread, battery, share in itertools.product(*axes)
    ]


def usual_axes(scenario: Scenario) -> tuple[list[float], list[float], list[float]]:
    """Spreads, battery sizes and PV shares for a first look. Without a map, no new roof could be priced."""
    prices = scenario.prices
    spreads_ct = {round(abs(prices.spread_ct) * factor, 6) for factor in (0.5, 1, 1.5)}
    mapped = all(member.lat is not None for member in scenario.members)
    return sorted({min(ct, prices.grid_ct) for ct in spreads_ct}), [0.0, 10.0], [0.25, 0.5, 0.75] if mapped else []


def check_run_count(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(
            "That makes {runs:,} runs, but a study can have {limit:,} at most. Ask for fewer.",
            runs=runs,
            limit=MAX_RUNS,
        )


def with_spread(scenario: Scenario, spread_ct: float) -> Scenario:
    """Move the feed-in price and keep the supplier price."""
    _check_spread(scenario, spread_ct)
    prices = scenario.prices
    return scenario.replace(prices=prices.replace(feed_in_ct=min(round(prices.grid_ct - spread_ct, 9), prices.grid_ct)))


def with_batteries(scenario: Scenario, capacity_kwh: float, owners: BatteryOwners = "prosumers") -> Scenario:
    """Replace all home batteries by one of this size per owner. A shared battery stays as it is.

    An owner's present battery passes on its losses and its ratio of power to capacity. What is added is planned.
    """
    _check_size(capacity_kwh)

    def equipped(member: Member) -> Member:
        is_owner = member.has_demand and (owners == "everyone" or member.generation is not None)
        wanted_kwh = capacity_kwh if is_owner else 0.0
        if member.measured:  # what a meter shows cannot be taken away
            wanted_kwh = max(wanted_kwh, existing_kwh(member))
        return with_capacity_kwh(member, wanted_kwh)

    return replace_members(scenario, (equipped(member) for member in scenario.members if not member.is_shared_battery))


def with_pv_share(scenario: Scenario, share: float, new_roof_kwp: float = NEW_ROOF_KWP) -> Scenario:
    """Give this share of the members with demand PV, rounded to whole members. Plants stay as they are.

    Present roofs are the first to count, and a larger share keeps every roof of a smaller one. A measured
    prosumer keeps its PV, as its meter does not show what it would use without.
    """
    _check_share(share)
    homes = [member for member in scenario.members if member.has_demand]
    fixed = sum(member.generation is not None and not has_movable_pv(member) for member in homes)
    free = [member for member in homes if member.generation is None or has_movable_pv(member)]
    # The hash shuffles the ids in a way that no row order and no library version changes.
    free.sort(key=lambda member: (member.generation is None, hashlib.sha256(member.id.encode()).digest()))
    wanted = max(0, math.floor(share * len(homes) + 0.5 + 1e-9) - fixed)
    new_pv = Generation(pv_kwp=new_roof_kwp, planned=True)
    new_roofs = {m.id: {"generation": on_roof(m, new_pv)} for m in free[:wanted] if m.generation is None}
    scenario = change_members(scenario, new_roofs)
    dropped = {m.id: m.generation for m in free[wanted:] if m.generation is not None}
    without = change_members(scenario, {name: {"generation": None, "more_generation": ()} for name in dropped})
    if not dropped or choose_grid(without) == choose_grid(scenario):
        return without
    # These roofs' files set the period, which all runs must share.
    return change_members(
        scenario, {name: {"generation": pv.replace(scale=0), "more_generation": ()} for name, pv in dropped.items()}
    )


def has_movable_pv(member: Member) -> bool:
    """Generation from a file counts as PV, unless it is another kind, fossil, or a prosumer's metered export."""
    if not member.plants or any(plant.fossil or not plant.may_be_pv for plant in member.plants):
        return False
    return not hides_own_use(member)


def pv_share_of(scenario: Scenario) -> float:
    """The share of the members with demand that also generate."""
    homes = [member for member in scenario.members if member.has_demand]
    return sum(m.generation is not None and m.generation.scale > 0 for m in homes) / max(len(homes), 1)


def _check_spread(scenario: Scenario, spread_ct: float) -> None:
    if not 0 <= spread_ct <= scenario.prices.grid_ct:
        raise InputError(
            "A spread of {spread:g} ct is not possible. Use values from 0 to the supplier price, {grid:g} ct.",
            spread=spread_ct,
            grid=scenario.prices.grid_ct,
        )


def _check_share(share: float) -> None:
    if not 0 <= share <= 1:
        raise InputError("A PV share of {percent:g} % is not possible. Use values from 0 to 100.", percent=100 * share)


def _check_size(size: float) -> None:
    if not 0 <= size <= MAX_SIZE:
        raise InputError(
            "A battery or roof of size {size:g} is not possible. Use values from 0 to {limit:,}.",
            size=size,
            limit=MAX_SIZE,
        )
