"""Which measures are tried for a scenario, and in which order."""

from __future__ import annotations

from collections.abc import Iterator

from engine.advice.appraisal import Bench
from engine.advice.lack import needs_buyers
from engine.advice.measures import settings
from engine.advice.measures.equipment import battery_search, pv_search, pv_with_battery_search, takes_pv
from engine.advice.measures.measure import Search
from engine.advice.measures.newcomers import fitting_searches, outsiders_search
from engine.allocation.terms import memberships
from engine.evaluation.goals import GOALS
from engine.scenario import Scenario
from engine.scenario.planned import is_steerable
from engine.scenario.sharing import wanted_basis

ROOFS_TRIED = 3


def searches(bench: Bench) -> list[Search]:
    """The quick ones first. Those that need the battery solver come last."""
    found = _for_a_household(bench) if len(bench.scenario.members) == 1 else _for_a_community(bench)
    return [search for search in found if search]


def _for_a_household(bench: Bench) -> Iterator[Search | None]:
    scenario = bench.scenario
    (member,) = scenario.members
    yield settings.spot_search(scenario)
    yield settings.curtailing_search(scenario)
    if member.has_demand:
        yield battery_search(member.id)
    if takes_pv(member):
        yield pv_search(member.id)
    if takes_pv(member) and member.has_demand:
        yield pv_with_battery_search(member.id)
    yield from _with_a_goal(scenario, member.id if member.has_demand else None)


def _for_a_community(bench: Bench) -> Iterator[Search | None]:
    scenario, yearly_kwh = bench.scenario, bench.yearly_kwh
    by_keys, needs_plants = wanted_basis(scenario) == "allocation", not needs_buyers(bench.present)
    yield settings.spot_search(scenario)
    yield settings.curtailing_search(scenario)
    if by_keys:
        yield outsiders_search(scenario)
        yield settings.dynamic_keys_search(scenario)
    yield from fitting_searches(bench)

    bare = [member.id for member in scenario.members if member.generation is None and takes_pv(member)]
    yield from map(pv_search, yearly_kwh.loc[bare, "drawn_kwh"].nlargest(ROOFS_TRIED).index)
    if needs_plants:
        yield pv_search(None)

    # A battery can move no more than its house has to spare, and no more than the house draws at other times.
    houses = [member.id for member in scenario.members if member.has_demand and not member.battery]
    movable_kwh = yearly_kwh.loc[houses, ["drawn_kwh", "surplus_kwh"]].min(axis=1)
    owner = movable_kwh.idxmax() if movable_kwh.any() else None
    if owner is not None:
        yield battery_search(owner)
    if yearly_kwh["export_kwh"].any():
        yield battery_search(None)

    has_keys = any(community.key == "static" for community in scenario.communities)
    if by_keys and (has_keys or any(len(own) > 1 for own in memberships(scenario.communities).values())):
        yield settings.tuned_keys_search()
    yield from _with_a_goal(scenario, owner)


def _with_a_goal(scenario: Scenario, owner: str | None) -> Iterator[Search]:
    """Other goals for the equipment that there is, or else a first battery that comes with its goal."""
    if wanted_basis(scenario) != "allocation":
        return
    if any(map(is_steerable, scenario.members)):
        goals = [goal for goal in GOALS if goal != "community" or len(scenario.members) > 1]
        yield from (settings.goal_search(goal) for goal in goals if goal != scenario.dispatch.goal)
    elif owner is not None and not scenario.dispatch.sees_prices:
        yield battery_search(owner, for_the_bill=True)
