"""Members who come and go, by whichever door: the map, an import, a page or a command."""

from __future__ import annotations

from engine.allocation.joining import joining
from engine.allocation.terms import memberships
from engine.core.messages import Message, Plural, listed
from engine.editing.starting import moved_to, settled_at, with_first_members
from engine.editing.storage import with_shared_equipment
from engine.place.buildings import fitted_to_building
from engine.place.neighbourhood import add_neighbourhood, typical_member
from engine.place.placement import place_missing
from engine.place.towns import Town
from engine.scenario import Scenario
from engine.scenario.edits import add_members, remove_members, without_unused_series
from engine.scenario.members import Role
from engine.scenario.planned import with_plants
from engine.scenario.sharing import wanted_basis, with_sharing


def add_typical(scenario: Scenario, role: Role, lat: float, lon: float) -> Scenario:
    """A typical member, who joins the community. On a free building, it is that building's.

    Its PV is planned, and a plant on its own is the community's.
    """
    scenario = settled_at(scenario, lat, lon)
    member = fitted_to_building(scenario, typical_member(scenario, role, lat, lon))
    member = with_plants(member, (plant.replace(planned=True) for plant in member.plants))
    if role == "storage":
        return with_shared_equipment(scenario, member)
    return joining(add_members(scenario, [member.replace(shared=role == "plant")]), [member.id])


def delete_members(scenario: Scenario, member_ids: list[str]) -> Scenario:
    return without_unused_series(remove_members(scenario, member_ids))


def with_neighbourhood(
    scenario: Scenario, houses: int, pv_share: float, replace: bool, lat: float, lon: float
) -> Scenario:
    """Synthetic houses that join the community. With `replace`, the scenario starts afresh at that place."""
    if replace or not scenario.members:
        emptied = delete_members(scenario, list(scenario.member_ids)).replace(
            communities=(), allocation={}, description=""
        )
        if wanted_basis(scenario) == "allocation":
            emptied = with_sharing(emptied, "split")
        scenario = moved_to(emptied, Town("", lat, lon))
    grown = add_neighbourhood(scenario, houses, lat, lon, pv_share, seed=len(scenario.members))
    return joining(grown, grown.member_ids[-houses:])


def settled_in(before: Scenario, after: Scenario, notes: list[Message], needs_spots: bool) -> Scenario:
    """Newcomers whom their files put into no community join the largest. On request they get a spot on the map."""
    known = set(before.member_ids)
    new = [member for member in after.members if member.id not in known]
    if not new:
        return after
    if not before.members:
        return with_first_members(before, after)
    if needs_spots and all(member.lat is not None for member in before.members):
        after = place_missing(after)
        labels = listed(member.label for member in new)
        notes.append(Message("Placed on a free spot of the map, to be dragged home: {names}.", names=labels))
    inside = memberships(after.communities)
    outside = [member for member in new if member.id not in inside]
    if not (outside and after.communities):
        return after
    after = joining(after, [member.id for member in outside])
    (community_id,) = memberships(after.communities)[outside[0].id]
    note = Message(
        Plural("{names} joins “{community}”.", "{names} join “{community}”."),
        names=listed(member.label for member in outside),
        count=len(outside),
        community=community_id,
    )
    notes.append(note)
    return after
