"""The shared battery."""

from __future__ import annotations

import numpy as np

from engine.allocation.joining import largest_community, with_average_terms
from engine.place.neighbourhood import typical_member
from engine.scenario import Member, Scenario
from engine.scenario.edits import add_members, remove_members, replace_members
from engine.scenario.planned import existing_kwh, with_planned_kwh


def with_shared_battery(scenario: Scenario, present: bool) -> Scenario:
    """Add a typical shared battery in the middle of the members, or remove all shared batteries."""
    if not present:
        return remove_members(scenario, [m.id for m in scenario.members if m.is_shared_battery])
    places = [(m.lat, m.lon) for m in scenario.members if m.lat is not None]
    lat, lon = np.median(np.array(places, dtype=float), axis=0).tolist() if places else (None, None)
    return add_members(scenario, [typical_member(scenario, "storage", lat, lon)])


def switch_shared_battery(scenario: Scenario, present: bool) -> Scenario:
    """A new one joins the largest community, since keys reach only members."""
    changed = with_shared_battery(scenario, present)
    return with_shared_equipment(scenario, changed.members[-1]) if present else changed


def with_shared_equipment(scenario: Scenario, member: Member) -> Scenario:
    """It gets the average static key, and the others keep theirs: without it, they share as they did."""
    grown = add_members(scenario, [member])
    if not scenario.communities:
        return grown
    return with_average_terms(grown, member, largest_community(scenario))


def with_shared_storage(scenario: Scenario, size_kwh: float) -> Scenario:
    """Plan this much in each shared battery. There is one for as long as it has a size."""
    if not any(member.is_shared_battery for member in scenario.members):
        scenario = switch_shared_battery(scenario, True)
    shared = [member for member in scenario.members if member.is_shared_battery]
    scenario = replace_members(scenario, (with_planned_kwh(member, size_kwh) for member in shared))
    return remove_members(scenario, [member.id for member in shared if not size_kwh and not existing_kwh(member)])
