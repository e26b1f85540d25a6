"""A block of flats: from one meter to a meter for each flat, the roof plant, and the building's own community."""

from __future__ import annotations

from engine.allocation import edits
from engine.core.messages import InputError
from engine.place.roofs import on_roof
from engine.profiles.demand import HABITS
from engine.scenario import Community, Demand, Generation, Member, Scenario
from engine.scenario.edits import change_members, free_id
from engine.scenario.limits import MAX_MEMBERS
from engine.scenario.place import Roof
from engine.scenario.planned import with_plants
from engine.scenario.sharing import country_of, wanted_basis, with_sharing

FLAT_KWH = 2500.0  # a typical block's demand is that of eight
KWP_PER_FLAT = 2.0
MOST_FLATS = 200
_LONGEST_STEM = 70  # of an id or a name that gets a number


def usual_flats(block: Member) -> int:
    """As many as the block's demand suggests."""
    annual_kwh = (block.demand.annual_kwh or 0) if block.demand else 0
    return min(max(round(annual_kwh / FLAT_KWH), 2), MOST_FLATS)


def with_flats(scenario: Scenario, member_id: str, flats: int, new_kwp: float = 0.0) -> Scenario:
    """The member keeps its id and its equipment, gets `new_kwp` of planned PV, and gives its demand to the flats.

    All of them form a community for one building, and stay in the communities that the block was in.
    """
    block = scenario.member(member_id)
    most = min(MOST_FLATS, MAX_MEMBERS - len(scenario.members))
    if not 2 <= flats <= most:
        raise InputError("There is room for 2 to {most:,} flats. Enter such a number.", most=most)
    homes = _flats_of(block, flats, set(scenario.member_ids))
    plant = _roof_plant(block, new_kwp)
    home_ids = [home.id for home in homes]
    position = scenario.member_ids.index(member_id)
    split = scenario.replace(
        members=(*scenario.members[:position], plant, *homes, *scenario.members[position + 1 :]),
        communities=[_with_flats_in(community, member_id, home_ids) for community in scenario.communities],
        distances_m=_distances_with(scenario, member_id, home_ids),
    )
    building = _building_community(scenario, block).replace(members={name: {} for name in (member_id, *home_ids)})
    split = _served_first(edits.add_community(split, building), building)
    return with_sharing(split, "market") if wanted_basis(scenario) == "market" else split


def moved_with_building(scenario: Scenario, member_id: str, lat: float, lon: float) -> Scenario:
    """Move a member, and with it those of its building's community who have the very same place."""
    member = scenario.member(member_id)
    buildings = [c for c in scenario.communities if c.form.one_building and member_id in c.members]
    inside = {member_id, *(name for community in buildings for name in community.members)}
    moving = [m.id for m in scenario.members if m.id in inside and (m.lat, m.lon) == (member.lat, member.lon)]
    return change_members(scenario, {name: {"lat": lat, "lon": lon} for name in moving})


def _flats_of(block: Member, flats: int, taken: set[str]) -> list[Member]:
    demand = block.demand
    if demand is None or demand.file is not None or block.measured:
        raise InputError(
            "Only simulated demand can be divided among flats, and “{member}” has none. Enter its yearly kWh, "
            "or import each flat's own file.",
            member=block.label,
        )
    is_entered = demand.annual_kwh != HABITS[demand.profile].typical_kwh
    flat_kwh = (demand.annual_kwh or 0) / flats if is_entered else FLAT_KWH
    same = ("lat", "lon", "grid_operator", "transformer_id", "substation_id", "billing")
    shared = {name: getattr(block, name) for name in same} | {"roof": Roof(max_kwp=0)}
    homes = []
    for number in range(1, flats + 1):
        home_id = free_id(taken, f"{block.id[:_LONGEST_STEM]}-")
        taken.add(home_id)
        own = {"id": home_id, "name": f"{block.label[:_LONGEST_STEM]}/{number}"}
        homes.append(Member.parse(shared | own | {"demand": Demand(annual_kwh=flat_kwh, scale=demand.scale)}))
    return homes


def _roof_plant(block: Member, new_kwp: float) -> Member:
    new_pv = [on_roof(block, Generation.parse({"pv_kwp": new_kwp, "planned": True}))] if new_kwp else []
    if not (block.plants or any(plant.pv_kwp for plant in new_pv)):
        raise InputError("The flats need a plant to share. Enter its kWp, and see that the roof has room for it.")
    plant = with_plants(block, [*block.plants, *new_pv])
    return plant.replace(demand=None, shares_surplus=True, shared=not block.plants, group=None)


def _with_flats_in(community: Community, block_id: str, home_ids: list[str]) -> Community:
    """On the block's terms. Its static key goes to the flats in equal parts."""
    terms = community.members.get(block_id)
    if terms is None:
        return community
    flat_terms = terms
    if terms.static_percent is not None:
        flat_terms = terms.replace(static_percent=terms.static_percent / len(home_ids))
        terms = terms.replace(static_percent=0)
    return community.replace(members=community.members | {block_id: terms} | dict.fromkeys(home_ids, flat_terms))


def _distances_with(scenario: Scenario, block_id: str, home_ids: list[str]) -> dict[str, dict[str, float]]:
    """Where a table has the block's distances, the flats get the same."""
    table = scenario.distances_m
    back = {buyer: row[block_id] for buyer, row in table.items() if block_id in row}
    known = back | table.get(block_id, {})
    if not known:
        return table
    return table | {name: known | {block_id: 0.0} for name in home_ids}


def _building_community(scenario: Scenario, block: Member) -> Community:
    forms = [name for name, form in country_of(scenario).legal_forms.items() if form.one_building]
    if not forms:
        raise InputError("These rules know no community for one building. Choose other rates first.")
    name, taken = block.label[:_LONGEST_STEM], {community.id for community in scenario.communities}
    return Community(id=free_id(taken, f"{name} ") if name in taken else name, type=forms[0])


def _served_first(scenario: Scenario, building: Community) -> Scenario:
    """For the algorithms that go by priority or by a given order: the building comes before all others."""
    changes: edits.TermChanges = {}
    for community in scenario.communities:
        for name in building.members.keys() & community.members.keys():
            rank = 0 if community.id == building.id else community.members[name].priority or 1
            changes[community.id, name] = {"priority": rank + 1}
    order = scenario.allocation.order
    return edits.change_allocation(edits.change_terms(scenario, changes), order=order and (building.id, *order))
