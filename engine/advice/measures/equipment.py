"""PV and batteries as measures: each comes on top of what there is, at the size that leaves the most."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from engine.advice.measures.bench import Bench, Search, standing_of
from engine.advice.measures.measure import Measure
from engine.advice.projects import Equipment, Project, Trial
from engine.core.messages import InputError, Message
from engine.core.progress import Progress
from engine.evaluation.finance import Appraisal, appraise, yearly_value_eur
from engine.evaluation.goals import with_goal, without_foresight
from engine.place.roofs import LEAST_KWP, on_roof
from engine.scenario import Battery, Generation, Member, Scenario
from engine.scenario.edits import replace_members
from engine.scenario.planned import planned_kwh, planned_kwp, with_planned_kwh, with_plants
from engine.scenario.sharing import wanted_basis

# Sizes as installers offer them, in kWp or kWh.
_SIZES = (3, 5, 8, 12, 20, 30, 50, 80, 120, 200, 300, 500, 800, 1200, 2000, 3000, 5000)
_KWH_PER_KWP = 1000.0  # a year, in central Europe
_HOUSE_ROOF_KWP = 12.0  # about 60 m² of modules, which most houses take
_MOST_PLANTS = 9  # `generation` and eight of `more_generation`
# Of a day's demand. A house stores its evening; a community's members even out much among themselves.
_OWN_BATTERY_SHARE, _SHARED_BATTERY_SHARE = 0.4, 0.1


@dataclass(frozen=True)
class _Range:
    """Equipment in one place, at any size."""

    equipment: Equipment
    title: Callable[[float], Message]
    edit: Callable[[float, Scenario], Scenario]
    first_size: float
    most_size: float
    is_begun: bool = False  # some is planned there already, which bears the base cost
    notes: tuple[Message, ...] = ()


def takes_pv(member: Member) -> bool:
    return not member.is_shared_battery and len(member.plants) < _MOST_PLANTS and _room_kwp(member) >= LEAST_KWP


def pv_search(member_id: str | None) -> Search:
    """PV on a member's roof, or with None a new shared plant."""
    return Search(("pv", member_id or ""), lambda bench, progress: _best(bench, _pv(bench, member_id), progress))


def battery_search(member_id: str | None, for_the_bill: bool = False) -> Search:
    """A member's battery, or with None a shared one. `for_the_bill` also sets the goal that sees prices and peaks."""

    def run(bench: Bench, progress: Progress) -> Measure:
        sizes = _battery(bench, member_id)
        return _best(bench, _run_for_the_bill(sizes) if for_the_bill else sizes, progress)

    return Search(("battery", member_id or "", "for the bill" if for_the_bill else ""), run)


def _room_kwp(member: Member) -> float:
    if member.roof is None:
        return math.inf
    return member.roof.max_kwp - sum((plant.pv_kwp or 0.0) * plant.scale for plant in member.plants)


def _pv(bench: Bench, member_id: str | None) -> _Range:
    if member_id is None:
        wanted_kwp = bench.yearly_kwh["import_kwh"].sum() / _KWH_PER_KWP
        return _Range(
            "pv",
            lambda size: Message("A shared PV plant of {size:,.4g} kWp", size=size),
            lambda size, scenario: Trial(scenario, Project("pv")).scenario(size),
            first_size=wanted_kwp / 2,
            most_size=max(wanted_kwp, _SIZES[0]),
            notes=(Message("It needs a site that faces south."),),
        )
    member = bench.scenario.member(member_id)
    if not takes_pv(member):
        raise InputError(
            "The roof of “{member}” has no room for PV. Correct its size on the Place page.", member=member.label
        )
    wanted_kwp, most_kwp = bench.yearly_kwh.at[member_id, "demand_kwh"] / _KWH_PER_KWP, _room_kwp(member)
    notes: tuple[Message, ...] = ()
    if member.roof is None:
        most_kwp = max(_HOUSE_ROOF_KWP, round(wanted_kwp))
        notes = (Message("The roof is not known: up to {size:,.4g} kWp facing south are assumed.", size=most_kwp),)
    elif any(plant.pv_kwp is None for plant in member.plants):
        notes = (Message("The size of the present plant is not known, so check that the roof has room."),)

    def title(size: float) -> Message:
        if member.plants:
            return Message("{size:,.4g} kWp more PV for {member}", size=size, member=member.label)
        return Message("{size:,.4g} kWp of PV for {member}", size=size, member=member.label)

    def edit(size: float, scenario: Scenario) -> Scenario:
        owner = scenario.member(member_id)
        added = on_roof(owner, Generation(pv_kwp=size, planned=True))
        return replace_members(scenario, [with_plants(owner, [*owner.plants, added])])

    return _Range("pv", title, edit, wanted_kwp, math.floor(most_kwp * 10) / 10, planned_kwp(member) > 0, notes)


def _battery(bench: Bench, member_id: str | None) -> _Range:
    daily_kwh = bench.yearly_kwh["demand_kwh"] / 365
    notes = []
    if wanted_basis(bench.scenario) == "market" and len(daily_kwh) > 1:
        notes.append(Message("The distance market plans ahead better than a real battery can, which flatters it."))
    if member_id is None:
        return _Range(
            "battery",
            lambda size: Message("A shared battery of {size:,.4g} kWh", size=size),
            lambda size, scenario: Trial(scenario, Project("battery")).scenario(size),
            first_size=daily_kwh.sum() * _SHARED_BATTERY_SHARE,
            most_size=max(round(daily_kwh.sum()), _SIZES[0]),
            notes=(*notes,),
        )
    member = bench.scenario.member(member_id)
    if member.generation is None and not bench.scenario.dispatch.sees_prices:
        notes.append(Message("Without PV there is no surplus to store."))
    like = Battery(capacity_kwh=1, power_kw=bench.assumptions.battery_kw_per_kwh)

    def title(size: float) -> Message:
        if member.battery:
            return Message("{size:,.4g} kWh more battery for {member}", size=size, member=member.label)
        return Message("A battery of {size:,.4g} kWh for {member}", size=size, member=member.label)

    def edit(size: float, scenario: Scenario) -> Scenario:
        owner = scenario.member(member_id)
        return replace_members(scenario, [with_planned_kwh(owner, planned_kwh(owner) + size, like)])

    first_kwh, most_kwh = daily_kwh[member_id] * _OWN_BATTERY_SHARE, max(round(2 * daily_kwh[member_id]), _SIZES[1])
    return _Range("battery", title, edit, first_kwh, most_kwh, planned_kwh(member) > 0, (*notes,))


def _run_for_the_bill(sizes: _Range) -> _Range:
    def edit(size: float, scenario: Scenario) -> Scenario:
        grown = with_goal(sizes.edit(size, scenario), "community" if len(scenario.members) > 1 else "own-bill")
        return without_foresight(grown.replace(dispatch=grown.dispatch.replace(grid_charging=True)))

    def title(size: float) -> Message:
        return Message("{battery}, run for the lowest bill", battery=sizes.title(size))

    note = Message("It may charge from the grid, and follows prices and peaks.")
    return replace(sizes, title=title, edit=edit, notes=(note,))


def _best(bench: Bench, sizes: _Range, progress: Progress) -> Measure:
    """Each further kWp or kWh brings less than the last, so climbing finds the best of the sizes."""
    costs = getattr(bench.assumptions, sizes.equipment)
    costs = costs.replace(fixed_eur=0) if sizes.is_begun else costs
    tried: dict[float, Appraisal] = {}

    def value_eur(size: float) -> float:
        if size not in tried:
            gain_eur = bench.effect(partial(sizes.edit, size), progress).gain_eur
            tried[size] = appraise(size, gain_eur, costs, bench.assumptions)
        return tried[size].npv_eur

    ladder = [*(float(size) for size in _SIZES if size < sizes.most_size), float(sizes.most_size)]
    size = _climb(ladder, sizes.first_size, value_eur)
    best, edit = tried[size], partial(sizes.edit, size)
    range_eur = bench.gain_range_eur(edit, progress)
    cases = [best.pays, *(appraise(size, eur, costs, bench.assumptions).pays for eur in range_eur or ())]
    if range_eur and not any(cases):  # a "no" must hold for the other sizes too
        for other in tried:
            _, most_eur = bench.gain_range_eur(partial(sizes.edit, other), progress) or range_eur
            cases.append(appraise(other, most_eur, costs, bench.assumptions).pays)
    return Measure(
        kind=sizes.equipment,
        title=sizes.title(size),
        apply=edit,
        gain_eur=best.benefit_eur,
        net_eur=yearly_value_eur(best, bench.assumptions),
        standing=standing_of(cases),
        appraisal=best,
        gain_range_eur=range_eur,
        losses_eur=bench.losses_eur(bench.effect(edit, progress)),
        notes=sizes.notes,
    )


def _climb(ladder: Sequence[float], first_size: float, value: Callable[[float], float]) -> float:
    start = min(range(len(ladder)), key=lambda place: abs(ladder[place] - first_size))
    for step in (-1, 1):
        place = start
        while 0 <= place + step < len(ladder) and value(ladder[place + step]) > value(ladder[place]):
            place += step
        if place != start:
            break
    value(ladder[place])
    return ladder[place]
