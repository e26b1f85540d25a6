"""Changes to a scenario's members that keep its other parts in step. Each returns a new scenario."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from engine.scenario.members import Member
from engine.scenario.model import Scenario


def free_id(taken: Collection[str], prefix: str) -> str:
    """The first of prefix1, prefix2, … that is not taken."""
    return next(name for number in itertools.count(1) if (name := f"{prefix}{number}") not in taken)


def add_members(scenario: Scenario, members: Iterable[Member]) -> Scenario:
    return scenario.replace(members=(*scenario.members, *members))


def replace_members(scenario: Scenario, members: Iterable[Member]) -> Scenario:
    """Put these members in the place of those with the same ids."""
    new = {member.id: member for member in members}
    return scenario.replace(members=tuple(new.get(member.id, member) for member in scenario.members))


def change_members(scenario: Scenario, changes: Mapping[str, Mapping[str, Any]]) -> Scenario:
    """Change fields of members, by id. A member that moves is priced by the map from then on."""
    before = {member.id: member for member in scenario.members}
    after = {name: scenario.member(name).replace(**fields) for name, fields in changes.items()}
    moved = {
        name
        for name, member in after.items()
        if before[name].lat is not None and (member.lat, member.lon) != (before[name].lat, before[name].lon)
    }
    return scenario.replace(members=tuple((before | after).values()), distances_m=_distances_without(scenario, moved))


def change_member(scenario: Scenario, member_id: str, **fields: Any) -> Scenario:
    return change_members(scenario, {member_id: fields})


def remove_members(scenario: Scenario, member_ids: Collection[str]) -> Scenario:
    """Remove members with their distances, memberships and own prices."""
    gone = set(member_ids)
    agreed = tuple(price for price in scenario.billing.agreed_prices if price.member not in gone)
    communities = tuple(
        community.replace(members={k: terms for k, terms in community.members.items() if k not in gone})
        for community in scenario.communities
    )
    return scenario.replace(
        members=tuple(member for member in scenario.members if member.id not in gone),
        distances_m=_distances_without(scenario, gone),
        communities=communities,
        billing=scenario.billing.model_copy(update={"agreed_prices": agreed}),
    )


def without_batteries(scenario: Scenario) -> Scenario:
    shared = [member.id for member in scenario.members if member.is_shared_battery]
    scenario = remove_members(scenario, shared)
    return change_members(scenario, {m.id: {"battery": None} for m in scenario.members if m.battery})


def without_unused_series(scenario: Scenario) -> Scenario:
    """Drop files and columns that nothing names, so that a removed member's meter data is not passed on."""
    used: dict[str, set[str]] = {}
    for file, column in scenario.series_used():
        table = scenario.table(file, column)
        used.setdefault(file, set()).update(table.columns if column is None else [column])
    tables = {
        file: table if len(used[file]) == len(table.columns) else table.select(sorted(used[file]))
        for file, table in scenario.tables.items()
        if file in used
    }
    return scenario.replace(tables=tables)


def _distances_without(scenario: Scenario, member_ids: set[str]) -> dict[str, dict[str, float]]:
    rows = {
        buyer: {seller: metres for seller, metres in row.items() if seller not in member_ids}
        for buyer, row in scenario.distances_m.items()
        if buyer not in member_ids
    }
    return {buyer: row for buyer, row in rows.items() if row}
