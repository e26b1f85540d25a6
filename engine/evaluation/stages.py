"""The stages from a scenario to its flows: profiles, houses, meters, sharing.

A stage is given the scenario without the parts that it does not depend on, and is remembered under that scenario's
hash. So a field that is added later is part of every key until someone leaves it out here.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, Protocol, TypeVar

import pandas as pd

from engine.allocation import AllocationResult, Unsolvable
from engine.allocation.plan import Plan, make_plan
from engine.allocation.run import allocate_by
from engine.billing.lawful import rule_notes
from engine.billing.statement import BilledFlows
from engine.core.flows import Flows
from engine.core.messages import Caution, InputError, Message, listed
from engine.core.progress import Progress, part_of, silent
from engine.evaluation.battery_use import battery_notes, battery_table
from engine.evaluation.curtailing import curtailed_alone, curtailed_under_keys
from engine.evaluation.dispatching import (
    MOST_CELLS_AT_ONCE,
    Dispatched,
    allocated_pieces,
    dispatch_alone,
    dispatch_for_own_use,
    dispatch_together,
)
from engine.evaluation.unheeded import unheeded_notes
from engine.market import MarketResult, build_tariff, flows_depend_on_prices, reprice
from engine.market.solve import trade_among
from engine.meters import Houses, build_houses, meter_flows, run_for_own_use
from engine.meters.estimate import Estimated, Lean, estimate
from engine.meters.houses import under_keys
from engine.meters.limits import limit_notes, with_export_limits
from engine.place.elsewhere import elsewhere_notes, guess_notes, invention_notes
from engine.place.placement import centre
from engine.profiles import Profiles, build_profiles
from engine.profiles.align import choose_grid
from engine.scenario import Member, Scenario
from engine.scenario.billing import Billing
from engine.scenario.edits import change_members
from engine.scenario.planned import is_steerable, scenario_today
from engine.scenario.sharing import basis_of, rule_of, wanted_basis

T = TypeVar("T")
P = TypeVar("P", Scenario, Member, Billing)

# Fields that a stage can do without.
_NO_EFFECT = (
    "figures_corrected",
    "figures_from",
    "name",
    "description",
    "town",
    "lineage",
    "groups",
    "adoption",
    "dispatch",
    "billing",
    "earlier_terms",
)
_SHARING = ("communities", "allocation", "market", "distances_m", "prices")
_NOT_IN_THE_HOUSE = (
    "lat",
    "lon",
    "grid_operator",
    "transformer_id",
    "substation_id",
    "billing",
    "group",
    "roof",
    "guessed",
)
_GROUND = ("place", "network")  # only a tariff by cable length depends on them
_NOT_IN_A_BILL = ("investment", "co2_g_per_kwh")


class UnsolvableError(InputError):
    """The scenario's allocation algorithm cannot settle its communities, so there is nothing to bill."""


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
        self.scenario = scenario
        self.memo = memo or LastResults()
        self._lean = lean
        self._given = profiles
        self.grid = profiles.grid if profiles else choose_grid(scenario)
        self.is_large = len(scenario.members) * self.grid.steps > MOST_CELLS_AT_ONCE

    @cached_property
    def scenario_today(self) -> Scenario:
        """Without the plan. A goal other than own use is part of the plan, and so is curtailing."""
        today = scenario_today(self.scenario)
        if self._sees_prices or self.scenario.dispatch.curtail:
            return today.replace(dispatch=today.dispatch.for_own_use())
        return today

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
            houses = with_export_limits(houses, self.scenario_today)
            return meter_flows(houses, run_for_own_use(houses))

        if self.is_large:  # too big to keep
            return work()
        return self._remember("today", scenario, work, self.grid, self._limits)

    def equipped(self, progress: Progress = silent) -> Houses:
        """The houses, with their export limits, and the batteries that run under the scenario's way of sharing."""
        houses = with_export_limits(self.houses(progress), self.scenario)
        if self._by_keys:
            return under_keys(houses, self.scenario)
        return houses

    def dispatched_alone(self, progress: Progress = silent) -> Dispatched:
        """How equipment runs with no community: for its owner's bill, unless the goal is own use."""
        if not self._sees_prices:
            return Dispatched(run_for_own_use(self.equipped(progress)))
        scenario = self._for_owners
        return self._remember("owners", scenario, lambda: dispatch_alone(scenario, self.equipped(), progress))

    def dispatched(self, progress: Progress = silent) -> Dispatched:
        """How equipment runs under keys."""
        if (scenario := self._for_community) is None:
            return self.dispatched_alone(progress)

        def work() -> Dispatched:
            if not self._sees_prices:
                return dispatch_for_own_use(scenario, self.equipped(progress), self._plan)
            plan, alone = self._plan, self.dispatched_alone(part_of(progress, 0, 0.3))
            return dispatch_together(scenario, self.equipped(), plan, alone, part_of(progress, 0.3, 1))

        return self._remember("dispatch", scenario, work)

    def alone(self, progress: Progress = silent) -> Flows:
        """The meters with existing and planned equipment, and no community."""
        return self._remember(
            "alone",
            self._for_owners if self._sees_prices else self._of_houses,
            lambda: curtailed_alone(
                self.scenario, meter_flows(self.equipped(progress), self.dispatched_alone(progress).run)
            ),
            self._limits,
            self._curtailing,
        )

    def meters(self, progress: Progress = silent) -> Flows:
        """The meters whose values the keys share out."""
        if self._by_keys and self.scenario.dispatch.curtail:

            def work() -> Flows:
                meters = meter_flows(self.equipped(), self.dispatched(progress).run)
                return curtailed_under_keys(self.scenario, self._plan, meters)

            return self._remember("meters", self._for_allocation, work, *self._of_meters)
        if (scenario := self._for_community) is None:
            return self.alone(progress)
        return self._remember("meters", scenario, lambda: meter_flows(self.equipped(), self.dispatched(progress).run))

    def batteries(self) -> pd.DataFrame:
        """What each battery does under keys: see `battery_table`."""
        return self._remember(
            "batteries",
            self._for_allocation,
            lambda: battery_table(self.scenario, self.equipped(), self.meters(), self.pieces()),
            self.scenario.dispatch,
            *self._of_meters,
        )

    def market(self, progress: Progress = silent) -> MarketResult:
        """The distance market, whether or not the scenario shares that way."""
        same_at_any_price = not flows_depend_on_prices(self.scenario)
        left_out: tuple[str, ...] = (*_NO_EFFECT, "allocation")
        if same_at_any_price:  # then one solve serves all prices
            left_out += ("prices",)
        scenario = _without(self.placed, left_out, _not_billed)

        def work() -> MarketResult:
            houses = with_export_limits(self.houses(part_of(progress, 0, 0.1)), self.scenario)
            return trade_among(scenario, houses, progress)

        result = self._remember("market", scenario, work, self._limits)
        if same_at_any_price:
            return reprice(result, self.placed)
        return result

    def allocation(self, progress: Progress = silent) -> AllocationResult:
        """The allocation by keys. That of a large scenario holds only sums. Raises UnsolvableError."""
        scenario = self._for_allocation

        def work() -> AllocationResult:
            plan, meters = self._plan, self.meters(part_of(progress, 0, 0.9))
            return allocate_by(plan, scenario, meters, not self.is_large, part_of(progress, 0.9, 1))

        return self._remember("allocation", scenario, work, *self._of_meters)

    def pieces(self, progress: Progress = silent) -> Iterator[tuple[slice, Flows]]:
        """The flows in the community, in stretches of whole months that are small enough to hold."""
        if not self.is_large or basis_of(self.scenario) == "market":
            yield slice(0, self.grid.steps), self.together(progress)
            return
        for month, flows in allocated_pieces(self.scenario, self._plan, self.meters()):
            progress(month.start / self.grid.steps)
            yield month, flows

    def together(self, progress: Progress = silent) -> Flows:
        """The flows in the community, step by step over the whole period."""
        if basis_of(self.scenario) == "market":
            return curtailed_alone(self.scenario, self.market(progress).flows)
        if self.is_large:
            return allocate_by(self._plan, self.scenario, self.meters(), True, progress).flows
        return self.allocation(progress).flows

    def notes(self) -> tuple[Message, ...]:
        """On the series, and on the sharing."""
        shared = self.market() if basis_of(self.scenario) == "market" else self.allocation()
        notes = [
            *self.estimated().profiles.notes,
            *self.houses().notes,
            *shared.notes,
            *limit_notes(self.scenario),
            *self._on_the_goal(),
        ]
        if self._by_keys and any(member.battery for member in self.scenario.members):
            notes += battery_notes(self.scenario, self.batteries())
        return (
            *rule_notes(self.scenario),
            *self._on_places(),
            *elsewhere_notes(self.scenario),
            *guess_notes(self.scenario),
            *invention_notes(self.scenario),
            *unheeded_notes(self.scenario),
            *notes,
        )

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
        basis = basis_of(self.scenario)
        if basis == "market" or rule_of(self.scenario, basis) == "distance":
            return self.placed
        return self.scenario

    def _on_the_goal(self) -> list[Message]:
        if self._by_keys or not self.scenario.dispatch.sees_prices or not any(map(is_steerable, self.scenario.members)):
            return []
        return [Message("The distance market runs batteries and loads for its own objective, not for the chosen goal.")]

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
    def _by_keys(self) -> bool:
        return wanted_basis(self.scenario) == "allocation"

    @cached_property
    def _sees_prices(self) -> bool:
        return self._by_keys and self.scenario.dispatch.sees_prices and any(map(is_steerable, self.scenario.members))

    @cached_property
    def _limits(self) -> tuple[Hashable, ...]:
        """What `equipped` adds to the houses for own use."""
        percent = self.scenario.dispatch.export_limit_percent
        has_limits = percent is not None or any(m.export_limit_kw is not None for m in self.scenario.members)
        return (percent,) if has_limits else ()

    @cached_property
    def _curtailing(self) -> str | None:
        """The prices that decide when plants are curtailed."""
        return self._for_owners.digest() if self.scenario.dispatch.curtail else None

    @cached_property
    def _for_allocation(self) -> Scenario:
        return _without(self.scenario, (*_NO_EFFECT, "market", "distances_m", "prices"), _not_placed)

    @cached_property
    def _for_owners(self) -> Scenario:
        """All that a member's bill alone depends on."""
        scenario = self.scenario
        billing = _reset(scenario.billing, (*_NOT_IN_A_BILL, "basis", "rule", "fixed_ct", "fees", "agreed_prices"))
        kept = {"billing": billing, "prices": scenario.prices, "dispatch": scenario.dispatch.replace(goal="own-bill")}
        bare = _without(scenario, (*_NO_EFFECT, *_SHARING), _not_placed_but_billed)
        return bare.model_copy(update=kept)

    @cached_property
    def _for_community(self) -> Scenario | None:
        """All that the run under keys depends on; None if it is the run alone."""
        scenario = self.scenario
        shares_a_battery = self._by_keys and any(member.is_shared_battery for member in scenario.members)
        runs_for_all = self._sees_prices and scenario.dispatch.goal == "community"
        if not shares_a_battery and not runs_for_all:
            return None
        if not self._sees_prices:
            return self._for_allocation.model_copy(update={"dispatch": scenario.dispatch.for_own_use()})
        kept = {"billing": _reset(scenario.billing, _NOT_IN_A_BILL), "dispatch": scenario.dispatch}
        if rule_of(scenario, "allocation") == "distance":
            return _reset(self.placed, _NO_EFFECT).model_copy(update=kept)
        bare = _without(scenario, (*_NO_EFFECT, "market", "distances_m"), _not_placed_but_billed)
        return bare.model_copy(update=kept)

    @cached_property
    def _of_meters(self) -> tuple[Hashable, ...]:
        """What the meters depend on besides the houses and the keys."""
        if not self._sees_prices:
            is_shared = self._for_community is not None
            return self._limits, is_shared, self.scenario.dispatch.sees_prices, self._curtailing
        return ((self._for_community or self._for_owners).digest(),)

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


def _without(scenario: Scenario, parts: tuple[str, ...], reduced: Callable[[Member], Member]) -> Scenario:
    """With these parts at their defaults, and each member reduced likewise."""
    if "market" in parts or scenario.market.distance != "cables":
        parts = (*parts, *_GROUND)
    members = []
    for member in map(reduced, scenario.members):
        if member.owner and not (member.shared or member.is_shared_battery):  # else it decides on VAT and fees
            member = _reset(member, ("owner",))
        members.append(member)
    return _reset(scenario, parts).model_copy(update={"members": tuple(members)})


def _reset(part: P, names: tuple[str, ...]) -> P:
    fields = type(part).model_fields
    return part.model_copy(update={name: fields[name].get_default(call_default_factory=True) for name in names})


def _without_running_equipment(member: Member) -> Member:
    """Batteries and loads are in the profiles only where they help to estimate a meter."""
    if member.measured:
        return member
    return _reset(member, ("battery", "flexible_loads"))


def _not_placed_but_billed(member: Member) -> Member:
    return _reset(member, ("lat", "lon", "group"))


def _not_billed(member: Member) -> Member:
    return _reset(member, ("billing", "group"))


def _not_placed(member: Member) -> Member:
    return _reset(member, ("lat", "lon", "billing", "group"))
