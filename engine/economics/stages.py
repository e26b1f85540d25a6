"""The stages from a scenario to its flows: profiles, houses, meters, sharing.

A stage is given the scenario without the parts that it does not depend on, and is remembered under that scenario's
hash. So a field that is added later is part of every key until someone leaves it out here.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, Protocol, TypeVar

from engine.allocation import AllocationResult, Unsolvable
from engine.allocation.plan import Plan, make_plan
from engine.allocation.run import allocate_by
from engine.economics.basis import BilledFlows, UnsolvableError, basis_of, rule_of
from engine.economics.periods import month_slices
from engine.economics.shared_battery import with_shared_batteries
from engine.flows import Flows
from engine.market import MarketResult, build_tariff, flows_depend_on_prices, reprice
from engine.market.solve import trade_among
from engine.messages import Caution, InputError, Message, listed
from engine.meters import Houses, build_houses, meter_flows, run_for_own_use
from engine.meters.estimate import Estimated, Lean, estimate
from engine.meters.plan import scenario_today
from engine.place.elsewhere import elsewhere_notes
from engine.placement import centre
from engine.profiles import Profiles, build_profiles
from engine.profiles.align import choose_grid
from engine.progress import Progress, part_of, silent
from engine.scenario import Member, Scenario
from engine.scenario.edits import change_members

T = TypeVar("T")
P = TypeVar("P", Scenario, Member)

# Above this many members times steps, allocation is billed month by month and its steps are not kept.
MOST_CELLS_AT_ONCE = 8_000_000
_NO_EFFECT = ("name", "description", "groups", "adoption", "billing")
_SHARING = ("communities", "allocation", "market", "distances_m", "prices")
_NOT_IN_THE_HOUSE = ("lat", "lon", "grid_operator", "billing", "group", "roof", "guessed")
_GROUND = ("place", "network")  # only a tariff by cable length depends on them


class Memo(Protocol):
    """Returns the result that is kept for `key`, or else that of `work`. The key's first item names the stage."""

    def __call__(self, key: tuple[Hashable, ...], work: Callable[[], T], /) -> T: ...


class LastResults:
    """A Memo that keeps each stage's latest result."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[Hashable, Any]] = {}

    def __call__(self, key: tuple[Hashable, ...], work: Callable[[], T], /) -> T:
        if key[0] not in self._kept or self._kept[key[0]][0] != key:
            self._kept.pop(key[0], None)  # frees its memory first
            self._kept[key[0]] = key, work()
        return self._kept[key[0]][1]


class Stages:
    """One scenario's flows, each worked out when first asked for."""

    def __init__(
        self, scenario: Scenario, memo: Memo | None = None, lean: Lean | None = None, profiles: Profiles | None = None
    ) -> None:
        self.scenario, self.memo, self._lean, self._given = scenario, memo or LastResults(), lean, profiles
        self.grid = profiles.grid if profiles else choose_grid(scenario)
        self.is_large = len(scenario.members) * self.grid.steps > MOST_CELLS_AT_ONCE

    @cached_property
    def scenario_today(self) -> Scenario:
        return scenario_today(self.scenario)

    def estimated(self, progress: Progress = silent) -> Estimated:
        """Every member's series, with what its files leave out estimated."""
        scenario = _without(self._of_houses, (), _without_running_equipment)
        return self._remember(
            "profiles",
            scenario,
            lambda: estimate(scenario, self._given or build_profiles(scenario, progress), self._lean),
        )

    def houses(self, progress: Progress = silent) -> Houses:
        scenario = self._of_houses
        return self._remember("houses", scenario, lambda: build_houses(scenario, self.estimated(progress).profiles))

    def today(self, progress: Progress = silent) -> Flows:
        """The meters with existing equipment only."""
        if self.scenario_today is self.scenario:
            return self.alone(progress)
        scenario = _houses_only(self.scenario_today)

        def work() -> Flows:
            houses = build_houses(scenario, self.estimated(progress).profiles.without_planned())
            return meter_flows(houses, run_for_own_use(houses))

        return work() if self.is_large else self._remember("today", scenario, work, self.grid)

    def alone(self, progress: Progress = silent) -> Flows:
        """The meters with existing and planned equipment, and no community."""

        def work() -> Flows:
            houses = self.houses(progress)
            return meter_flows(houses, run_for_own_use(houses))

        return self._remember("alone", self._of_houses, work)

    def meters(self, progress: Progress = silent) -> Flows:
        """The meters whose values the keys share out."""
        return self.alone(progress)

    def market(self, progress: Progress = silent) -> MarketResult:
        """The distance market, whether or not the scenario shares that way."""
        placed, solve_anew = self.placed, flows_depend_on_prices(self.scenario)
        scenario = _without(placed, (*_NO_EFFECT, "allocation", *(() if solve_anew else ("prices",))), _not_billed)
        result = self._remember(
            "market", scenario, lambda: trade_among(scenario, self.houses(part_of(progress, 0, 0.1)), progress)
        )
        return result if solve_anew else reprice(result, placed)

    def allocation(self, progress: Progress = silent) -> AllocationResult:
        """The allocation by keys. That of a large scenario holds only sums. Raises UnsolvableError."""
        scenario = _without(self.scenario, (*_NO_EFFECT, "market", "distances_m", "prices"), _not_placed)
        return self._remember(
            "allocation",
            scenario,
            lambda: allocate_by(self._plan, scenario, self.meters(progress), not self.is_large, progress),
        )

    def pieces(self, progress: Progress = silent) -> Iterator[tuple[slice, Flows]]:
        """The flows in the community, in stretches of whole months that are small enough to hold."""
        if not self.is_large or basis_of(self.scenario) == "market":
            yield slice(0, self.grid.steps), self.together(progress)
            return
        for month in month_slices(self.grid):
            progress(month.start / self.grid.steps)
            meters = self.meters().window(month.start, month.stop)
            flows = allocate_by(self._plan, self.scenario, meters, True, silent).flows
            yield month, with_shared_batteries(self.scenario, flows)

    def together(self, progress: Progress = silent) -> Flows:
        """The flows in the community, step by step over the whole period."""
        if basis_of(self.scenario) == "market":
            return self.market(progress).flows
        if self.is_large:
            flows = allocate_by(self._plan, self.scenario, self.meters(), True, progress).flows
        else:
            flows = self.allocation(progress).flows
        return with_shared_batteries(self.scenario, flows)

    def notes(self) -> tuple[Message, ...]:
        """On the series, and on the sharing."""
        shared = self.market() if basis_of(self.scenario) == "market" else self.allocation()
        notes = [*self.estimated().profiles.notes, *self.houses().notes, *shared.notes]
        return (*self._on_places(), *elsewhere_notes(self.scenario), *notes)

    @cached_property
    def placed(self) -> Scenario:
        """The scenario, with members whose distances are not known in the middle of the others."""
        try:
            if any(member.lat is None for member in self.scenario.members):
                build_tariff(self.scenario)
        except InputError:
            lat, lon = centre(self.scenario)
            unplaced = [member.id for member in self.scenario.members if member.lat is None]
            return change_members(self.scenario, {name: {"lat": lat, "lon": lon} for name in unplaced})
        return self.scenario

    @cached_property
    def priced(self) -> Scenario:
        """The scenario that is billed: where the price depends on distance, everyone needs a place."""
        by_distance = rule_of(self.scenario, basis_of(self.scenario)) == "distance"
        return self.placed if by_distance or basis_of(self.scenario) == "market" else self.scenario

    def _on_places(self) -> list[Message]:
        if self.priced is self.scenario:
            return []
        note = Caution(
            "Prices depend on distance, but some members have no place on the map: {members}. They count as "
            "living in the middle.",
            members=listed((member.label for member in self.scenario.members if member.lat is None), 2),
        )
        return [note]

    @cached_property
    def _of_houses(self) -> Scenario:
        return _houses_only(self.scenario)

    @cached_property
    def _plan(self) -> Plan:
        plan = make_plan(self.scenario, needs_generation=False)
        if isinstance(plan, Unsolvable):
            raise UnsolvableError(plan.message)
        return plan

    def _remember(self, stage: str, scenario: Scenario, work: Callable[[], T], *more: Hashable) -> T:
        return self.memo((stage, scenario.digest(), self._lean, *more), work)


def billed_flows(scenario: Scenario, profiles: Profiles | None = None, progress: Progress = silent) -> BilledFlows:
    """Solve the market or allocate by keys, whichever the scenario's basis is."""
    stages = Stages(scenario, profiles=profiles)
    alone = stages.alone(part_of(progress, 0, 0.2))
    return BilledFlows(stages.together(part_of(progress, 0.2, 1)), alone, stages.notes())


def _houses_only(scenario: Scenario) -> Scenario:
    return _without(scenario, (*_NO_EFFECT, *_SHARING), lambda member: _reset(member, _NOT_IN_THE_HOUSE))


def _without(scenario: Scenario, parts: tuple[str, ...], member: Callable[[Member], Member]) -> Scenario:
    """With these parts at their defaults, and each member reduced likewise."""
    if "market" in parts or scenario.market.distance != "cables":
        parts = (*parts, *_GROUND)
    return _reset(scenario, parts).model_copy(update={"members": tuple(map(member, scenario.members))})


def _reset(part: P, names: tuple[str, ...]) -> P:
    fields = type(part).model_fields
    return part.model_copy(update={name: fields[name].get_default(call_default_factory=True) for name in names})


def _without_running_equipment(member: Member) -> Member:
    """Batteries and loads are in the profiles only where they help to estimate a meter."""
    return member if member.measured else _reset(member, ("battery", "flexible_loads"))


def _not_billed(member: Member) -> Member:
    return _reset(member, ("billing", "group"))


def _not_placed(member: Member) -> Member:
    return _reset(member, ("lat", "lon", "billing", "group"))
