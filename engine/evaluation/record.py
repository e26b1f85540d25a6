"""The record: the days with meter values, at the terms that were agreed for them. No plan changes it."""

from __future__ import annotations

from datetime import date, timedelta
from typing import Any

import numpy as np

from engine.core.timegrid import Bools, TimeGrid
from engine.evaluation.excerpt import days_of
from engine.profiles.align import choose_grid, resample_kwh
from engine.scenario import Community, Demand, Generation, Member, Scenario
from engine.scenario.edits import remove_members, replace_members
from engine.scenario.model import EarlierTerms, Pricing
from engine.scenario.planned import scenario_today
from engine.scenario.sharing import wanted_basis

_NEARLY_WHOLE = 0.999  # of a step


def is_recorded(member: Member) -> bool:
    return not member.invented and any(source.file for source in sources_today(member))


def recorded(scenario: Scenario) -> Scenario | None:
    """The members with files, as they are today, over the files' own days. None if everyone is simulated."""
    left_out = [member.id for member in scenario.members if not is_recorded(member)]
    if len(left_out) == len(scenario.members):
        return None
    record = scenario_today(remove_members(scenario, left_out))
    # A community that only the plan gives something to share did not exist, and took no part of anyone's energy.
    unfounded = _sharing(scenario) - _sharing(record)
    if founded := [community for community in record.communities if community.id not in unfounded]:
        record = _with_only(record, founded)
    # A meter's values show already what a limit did.
    limited = [member for member in record.members if member.measured and member.export_limit_kw is not None]
    record = replace_members(record, (member.replace(export_limit_kw=None) for member in limited))
    return record.replace(dispatch={}, site=record.site.replace(full_year=False))


def _sharing(scenario: Scenario) -> set[str]:
    """The ids of the communities that have both generation and demand."""
    sellers = {member.id for member in scenario.members if member.generation}
    buyers = {member.id for member in scenario.members if member.has_demand}
    return {c.id for c in scenario.communities if sellers & set(c.members) and buyers & set(c.members)}


def _with_only(scenario: Scenario, communities: list[Community]) -> Scenario:
    ids, order = [community.id for community in communities], scenario.allocation.order
    allocation = scenario.allocation.replace(order=order and [name for name in order if name in ids])
    return scenario.replace(communities=communities, allocation=allocation)


def recorded_days(scenario: Scenario) -> tuple[date, date] | None:
    """The first and the last day with meter values."""
    record = recorded(scenario)
    return None if record is None else days_with_data(record, choose_grid(record))


def keeping_the_record(before: Scenario, after: Scenario) -> Scenario:
    """`after`, with the terms of `before` kept for the days with meter values, where the edit changed any."""
    if after.earlier_terms != before.earlier_terms or _terms(before) == _terms(after):
        return after
    old, new = recorded(before), recorded(after)
    if old is None or new is None:
        return after
    last_day, now = days_with_data(old, choose_grid(old))[1], _terms(new)
    kept = {name: value for name, value in _terms(old).items() if value != now[name]}
    if not set(new.member_ids) - set(old.member_ids):  # the data of one who was deleted are gone
        kept.pop("member_ids", None)
    for terms in before.earlier_terms:
        if terms.last_day == last_day:
            kept |= {name: value for name, value in terms if name in now and value is not None}
    earlier = [terms for terms in before.earlier_terms if terms.last_day != last_day]
    if kept := {name: value for name, value in kept.items() if value != now[name]}:
        earlier.append(EarlierTerms(last_day=last_day, **kept))
    return after.replace(earlier_terms=sorted(earlier, key=lambda terms: terms.last_day))


def without_earlier_terms(scenario: Scenario) -> Scenario:
    """For a correction: today's terms have held all along."""
    return scenario.replace(earlier_terms=())


def by_terms(record: Scenario, first_day: date, last_day: date) -> list[tuple[Scenario, date, date, date | None]]:
    """These days, cut wherever the terms changed: the scenario then, its first and last day, and its terms' first."""
    ends = sorted({terms.last_day for terms in record.earlier_terms})
    parts = []
    for begins, ends_on in zip([None, *(day + timedelta(days=1) for day in ends)], [*ends, date.max], strict=True):
        first, last = max(first_day, begins or first_day), min(last_day, ends_on)
        if first <= last:
            parts.append((_as_agreed(record, last), first, last, begins))
    return parts


def _terms(scenario: Scenario) -> dict[str, Any]:
    """The fields of `EarlierTerms`."""
    terms = {name: getattr(scenario, name) for name in ("prices", "communities", "allocation", "market", "member_ids")}
    return terms | {"pricing": Pricing(**{name: getattr(scenario.billing, name) for name in Pricing.model_fields})}


def _as_agreed(record: Scenario, day: date) -> Scenario:
    """Each part is that of the first terms which end on this day or later, and hold it."""
    then: dict[str, Any] = {}
    for terms in sorted(record.earlier_terms, key=lambda terms: terms.last_day, reverse=True):
        if terms.last_day >= day:
            then |= {name: value for name, value in terms if name != "last_day" and value is not None}
    member_ids, known = then.pop("member_ids", record.member_ids), set(record.member_ids)
    if "pricing" in then:
        then["billing"] = record.billing.replace(**dict(then.pop("pricing")))
    if "communities" in then:
        then["communities"] = [
            community.replace(members={name: terms for name, terms in community.members.items() if name in known})
            for community in then["communities"]
        ]
    agreed = record.replace(**then, earlier_terms=())
    if wanted_basis(agreed) == "market":  # under keys a later member is simply in no community yet
        return remove_members(agreed, known - set(member_ids))
    return agreed


def days_with_data(scenario: Scenario, grid: TimeGrid) -> tuple[date, date]:
    """The first and the last day of the grid on which a member's file has values; without any, the grid's own."""
    read = np.zeros(grid.steps, dtype=bool)
    for source in (source for member in scenario.members for source in sources_today(member) if source.file):
        read |= read_steps(scenario, source, grid)
        if read[0] and read[-1]:
            break
    steps = np.flatnonzero(read)
    return days_of(grid.window(int(steps[0]), int(steps[-1]) + 1) if steps.size else grid)


def sources_today(member: Member) -> list[Demand | Generation]:
    """The series of today. Plants that merely describe what is behind a meter's export are none."""
    plants = [plant for plant in member.plants if not member.plans(plant)]
    exports = [plant for plant in plants if plant.file and member.has_in_meter(plant)]
    return [*([member.demand] if member.demand else []), *(exports or plants)]


def read_steps(scenario: Scenario, source: Demand | Generation, grid: TimeGrid) -> Bools:
    """The steps for all of which the source's file has values, on these very dates."""
    assert source.file and source.column
    table = scenario.table(source.file, source.column)
    read_minutes = np.isfinite(table.columns[source.column]) * float(table.grid.step_minutes)
    return resample_kwh(read_minutes, table.grid, grid) > _NEARLY_WHOLE * grid.step_minutes
