"""PV and batteries as measures: each comes on top of what there is, at the size that leaves the most."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from engine.advice.appraisal import Bench
from engine.advice.measures.measure import Edit, Kind, Measure, Search, others_eur, standing_of
from engine.advice.paying_price import paying_price_ct
from engine.advice.projects import UNITS, Equipment, Project, Trial
from engine.core.messages import InputError, Message, joined
from engine.core.progress import Progress
from engine.evaluation.goals import with_goal, without_foresight
from engine.evaluation.pipeline import LEANS
from engine.place.roofs import LEAST_KWP, has_room_for_pv, on_roof
from engine.scenario import Battery, Generation, Member, Scenario
from engine.scenario.edits import replace_members
from engine.scenario.parties import COMMUNITY, Party
from engine.scenario.planned import planned_kwh, with_planned_kwh, with_plants
from engine.scenario.sharing import wanted_basis

# Sizes as installers offer them, in kWp or kWh.
_SIZES = (3, 5, 8, 12, 20, 30, 50, 80, 120, 200, 300, 500, 800, 1200, 2000, 3000, 5000)
_KWH_PER_KWP = 1000.0  # a year, in central Europe
_HOUSE_ROOF_KWP = 12.0  # about 60 m² of modules, which most houses take
_NARROW_SHARE = 0.25  # of the cost; with a smaller net present value, the payer should know the price that it needs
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
    notes: tuple[Message, ...] = ()


def takes_pv(member: Member) -> bool:
    has_room = has_room_for_pv(member) and _room_kwp(member) >= LEAST_KWP
    return has_room and not member.is_shared_battery and len(member.plants) < _MOST_PLANTS


def pv_search(member_id: str | None) -> Search:
    """PV on a member's roof, or with None a new shared plant."""
    return Search(("pv", member_id or ""), lambda bench, progress: _best(bench, _pv(bench, member_id), progress))


def battery_search(member_id: str | None, for_the_bill: bool = False) -> Search:
    """A member's battery, or with None a shared one. `for_the_bill` also sets the goal that sees prices and peaks."""

    def run(bench: Bench, progress: Progress) -> Measure:
        sizes = _battery(bench, member_id)
        if for_the_bill:
            sizes = _run_for_the_bill(sizes, is_lone=len(bench.scenario.members) == 1)
        return _best(bench, sizes, progress)

    return Search(("battery", member_id or "", "for the bill" if for_the_bill else ""), run)


def pv_with_battery_search(member_id: str) -> Search:
    """The best PV, and then the best battery for it."""

    def run(bench: Bench, progress: Progress) -> Measure:
        roof, store = _pv(bench, member_id), _battery(bench, member_id)
        size_kwp = _best_size(bench, roof, bench.scenario, progress)[0]
        with_pv = roof.edit(size_kwp, bench.scenario)
        size_kwh = _best_size(bench, store, with_pv, progress)[0]

        def edit(scenario: Scenario) -> Scenario:
            return store.edit(size_kwh, roof.edit(size_kwp, scenario))

        title = Message("{pv}, with a battery of {size:,.4g} kWh", pv=roof.title(size_kwp), size=size_kwh)
        measure = _judged(bench, "pv-battery", title, edit, {"pv": with_pv, "battery": edit(bench.scenario)}, progress)
        battery = bench.venture({"battery": edit(bench.scenario)}, progress, with_pv).appraisal(bench.assumptions)
        if battery.pays:
            proviso = Message("The battery itself pays, and leaves EUR {amount:,.0f} a year.", amount=battery.left_eur)
        else:
            proviso = Message("PV alone would leave EUR {amount:,.0f} more a year.", amount=-battery.left_eur)
        return replace(measure, notes=roof.notes, proviso=joined(proviso, *filter(None, [measure.proviso])))

    return Search(("pv-battery", member_id), run)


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
    elif any(plant.pv_kwp is None and plant.may_be_pv for plant in member.plants):
        notes = (Message("The size of the present plant is not known, so check that the roof has room."),)

    def title(size: float) -> Message:
        if member.may_have_pv:
            return Message("{size:,.4g} kWp more PV for {member}", size=size, member=member.label)
        return Message("{size:,.4g} kWp of PV for {member}", size=size, member=member.label)

    def edit(size: float, scenario: Scenario) -> Scenario:
        owner = scenario.member(member_id)
        added = on_roof(owner, Generation(pv_kwp=size, planned=True))
        return replace_members(scenario, [with_plants(owner, [*owner.plants, added])])

    return _Range("pv", title, edit, wanted_kwp, math.floor(most_kwp * 10) / 10, notes)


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
    return _Range("battery", title, edit, first_kwh, most_kwh, (*notes,))


def _run_for_the_bill(sizes: _Range, is_lone: bool) -> _Range:
    def edit(size: float, scenario: Scenario) -> Scenario:
        grown = with_goal(sizes.edit(size, scenario), "own-bill" if is_lone else "community")
        # Whether energy from the grid may be shared is in doubt, so only a lone household is advised to charge it.
        from_grid = grown.dispatch.grid_charging or is_lone
        return without_foresight(grown.replace(dispatch=grown.dispatch.replace(grid_charging=from_grid)))

    def title(size: float) -> Message:
        return Message("{battery}, run for the lowest bill", battery=sizes.title(size))

    note = Message("It follows prices and peaks.")
    if is_lone:
        note = Message("It may charge from the grid, and follows prices and peaks.")
    return replace(sizes, title=title, edit=edit, notes=(note,))


def _best(bench: Bench, sizes: _Range, progress: Progress) -> Measure:
    """The size is the best for everyone together. Where that does not pay for its payer, a note names one that does."""
    size, tried = _best_size(bench, sizes, bench.scenario, progress)
    edit = partial(sizes.edit, size)
    measure = _judged(
        bench, sizes.equipment, sizes.title(size), edit, {sizes.equipment: edit(bench.scenario)}, progress
    )
    notes = list(sizes.notes)

    def at(other: float) -> dict[str, Scenario]:
        return {sizes.equipment: sizes.edit(other, bench.scenario)}

    if measure.standing == "does not pay" and measure.gain_range_eur:  # a "no" must hold for the other sizes too
        ventures = (
            bench.venture(at(other), progress, lean=lean, both_years=False) for other in tried for lean in LEANS
        )
        if any(venture.appraisal(bench.assumptions, measure.payer).pays for venture in ventures):
            measure = replace(measure, standing="open")
    if measure.standing == "pays others" and measure.payer != COMMUNITY:
        smaller = _best_size(bench, sizes, bench.scenario, progress, measure.payer)[0]
        own = bench.venture(at(smaller), progress).appraisal(bench.assumptions, measure.payer)
        if own.pays:
            note = Message(
                "At today's price, {size:,.4g} {unit} would pay for it, in {years:.1f} years.",
                size=smaller,
                unit=UNITS[sizes.equipment],
                years=own.payback_years,
            )
            notes.insert(0, note)
    return replace(measure, notes=tuple(notes))


def _best_size(
    bench: Bench, sizes: _Range, before: Scenario, progress: Progress, party: Party | None = None
) -> tuple[float, list[float]]:
    """And those that were tried. Each further kWp or kWh brings less than the last, so climbing finds it."""
    tried: dict[float, float] = {}

    def value_eur(size: float) -> float:
        if size not in tried:
            venture = bench.venture({sizes.equipment: sizes.edit(size, before)}, progress, before, both_years=False)
            tried[size] = venture.appraisal(bench.assumptions, party).npv_eur
        return tried[size]

    ladder = [*(float(size) for size in _SIZES if size < sizes.most_size), float(sizes.most_size)]
    return _climb(ladder, sizes.first_size, value_eur), list(tried)


def _judged(
    bench: Bench, kind: Kind, title: Message, edit: Edit, steps: Mapping[str, Scenario], progress: Progress
) -> Measure:
    """For purchases in one place."""
    venture, assumptions = bench.venture(steps, progress), bench.assumptions
    first = venture.bought[0]
    payer, effects = venture.payers[first.member_id], list(venture.effects.values())
    leaning = [bench.venture(steps, progress, lean=lean, both_years=False) for lean in bench.leans(effects[-1])]
    own, overall = venture.appraisal(assumptions, payer), venture.appraisal(assumptions)
    standing = standing_of([own.pays, *(case.appraisal(assumptions, payer).pays for case in leaning)])
    price_ct = None
    if standing == "does not pay" and overall.pays:
        standing, price_ct = "pays others", paying_price_ct(bench, venture, edit(bench.scenario), progress)
    elif standing == "pays" and own.npv_eur < _NARROW_SHARE * own.cost_eur and payer != COMMUNITY:
        price_ct = paying_price_ct(bench, venture, edit(bench.scenario), progress)
    gains_eur = [case.gain_eur(payer) for case in (venture, *leaning)]
    return Measure(
        kind=kind,
        title=title,
        edit=edit,
        standing=standing,
        gain_eur=overall.benefit_eur,
        net_eur=overall.left_eur,
        others_eur=others_eur(effects, payer),
        payer=payer,
        appraisal=own,
        member_id=first.member_id,
        size=first.size,
        paying_price_ct=price_ct,
        gain_range_eur=(min(gains_eur), max(gains_eur)) if leaning else None,
        proviso=None if standing == "open" else venture.habits.on_verdict(own, assumptions),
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
