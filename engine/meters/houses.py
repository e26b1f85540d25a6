"""Every member in one form, whatever its series are: what is fixed, and what can still be steered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.core.messages import Caution, Message, listed
from engine.core.timegrid import Bools, Floats, TimeGrid
from engine.meters.loads import Load, LoadCalendar
from engine.profiles import Profiles
from engine.scenario import Battery, Member, Scenario
from engine.scenario.planned import battery_to_run, loads_to_run

# A load that lacks less of its energy than this only meets the edge of its window.
_NOTICEABLE_SHORTAGE = 0.005


@dataclass(frozen=True, eq=False)
class Houses:
    """The members before their batteries and flexible loads are run. Arrays are (members, steps), in kWh.

    In each step generation covers the house's own demand, but for `passing_kwh`. Rows follow the scenario's members.
    """

    grid: TimeGrid
    member_ids: tuple[str, ...]
    demand_kwh: Floats  # with the loads that cannot move
    generation_kwh: Floats
    producer_rows: tuple[int, ...]
    batteries: Mapping[int, Battery]  # by row: those that have to be run, shared ones included
    loads: tuple[Load, ...]  # those that can move; `Load.owner` is a row
    # By row: what a meter counted in both directions within one step. It is never netted.
    passing_kwh: Mapping[int, Floats] = field(default_factory=dict)
    # By row: the steps in which a member is there at all. The others always are.
    present: Mapping[int, Bools] = field(default_factory=dict)
    # By row: the most that may be exported in a step. `with_export_limits` sets it.
    export_limit_kwh: Mapping[int, float] = field(default_factory=dict)
    notes: tuple[Message, ...] = ()

    def own_use_kwh(self, row: int) -> Floats:
        """The generation that covers the house's fixed demand at once."""
        own_kwh = np.minimum(self.demand_kwh[row], self.generation_kwh[row])
        return np.maximum(own_kwh - self.passing_kwh[row], 0) if row in self.passing_kwh else own_kwh

    def meter_kwh(self, row: int) -> tuple[Floats, Floats]:
        """Import and export before batteries and flexible loads, and before any limit."""
        if row not in self.producer_rows:
            return self.demand_kwh[row], self.generation_kwh[row]
        own_kwh = self.own_use_kwh(row)
        return self.demand_kwh[row] - own_kwh, self.generation_kwh[row] - own_kwh

    def during(self, present: Mapping[int, Bools]) -> Houses:
        """With these rows' houses switched off outside the given steps."""
        demand_kwh, generation_kwh = self.demand_kwh.copy(), self.generation_kwh.copy()
        for row, steps in present.items():
            demand_kwh[row] *= steps
            generation_kwh[row] *= steps
        loads = tuple(load.during(present[load.owner]) if load.owner in present else load for load in self.loads)
        passing_kwh = {row: kwh * present.get(row, True) for row, kwh in self.passing_kwh.items()}
        return replace(
            self,
            demand_kwh=demand_kwh,
            generation_kwh=generation_kwh,
            loads=loads,
            passing_kwh=passing_kwh,
            present=present,
        )


def build_houses(scenario: Scenario, profiles: Profiles) -> Houses:
    """Add the equipment that the series do not show yet. `engine.meters.estimate` completes the profiles first."""
    return houses_of(scenario.members, profiles, LoadCalendar(scenario, profiles.grid))


def under_keys(houses: Houses, scenario: Scenario) -> Houses:
    """With what only allocation by keys knows: batteries that export for a plant."""
    found = (battery_to_run(member, may_export=scenario.dispatch.sees_prices) for member in scenario.members)
    return replace(houses, batteries={row: battery for row, battery in enumerate(found) if battery})


def houses_of(members: Sequence[Member], profiles: Profiles, calendar: LoadCalendar) -> Houses:
    """`build_houses` for some members, whose rows `profiles` holds."""
    has_fixed_loads = any(not load.flexible for member in members for load in loads_to_run(member))
    demand_kwh = profiles.demand_kwh.copy() if has_fixed_loads else profiles.demand_kwh
    loads, passing_kwh = [], {}
    shortages: dict[str, float] = {}
    for row, member in enumerate(members):
        for settings in loads_to_run(member):
            load, missing_share = calendar.load(settings)
            if settings.flexible:
                loads.append(replace(load, owner=row))
            else:
                demand_kwh[row] += load.habit_kwh
            if missing_share > _NOTICEABLE_SHORTAGE:
                shortages[member.label] = max(missing_share, shortages.get(member.label, 0))
        if member.measured and member.generation:
            both_ways_kwh = _passing_kwh(profiles, row, demand_kwh[row] - profiles.demand_kwh[row])
            if both_ways_kwh.any():
                passing_kwh[row] = both_ways_kwh
    return Houses(
        grid=profiles.grid,
        member_ids=profiles.member_ids,
        demand_kwh=demand_kwh,
        generation_kwh=profiles.generation_kwh,
        producer_rows=tuple(row for row, member in enumerate(members) if member.generation),
        batteries={row: battery for row, member in enumerate(members) if (battery := battery_to_run(member))},
        loads=tuple(loads),
        passing_kwh=passing_kwh,
        notes=_on_shortages(shortages),
    )


def _passing_kwh(profiles: Profiles, row: int, new_load_kwh: Floats) -> Floats:
    """What still flows both ways, once new PV has lowered the meter's import and new loads its export."""
    import_kwh, generation_kwh = profiles.demand_kwh[row], profiles.generation_kwh[row]
    export_kwh = profiles.existing_generation_kwh.get(profiles.member_ids[row], generation_kwh)
    new_surplus_kwh = generation_kwh - export_kwh - new_load_kwh
    import_left_kwh = import_kwh - np.maximum(new_surplus_kwh, 0)
    export_left_kwh = export_kwh - np.maximum(-new_surplus_kwh, 0)
    return np.maximum(np.minimum(import_left_kwh, export_left_kwh), 0)


def _on_shortages(missing_shares: Mapping[str, float]) -> tuple[Message, ...]:
    if not missing_shares:
        return ()
    note = Caution(
        "A load of {members} gets up to {share:.0%} less energy than it needs, because its power is too little for "
        "its window. Raise its power or widen the window.",
        members=listed(missing_shares, 3),
        share=max(missing_shares.values()),
    )
    return (note,)
