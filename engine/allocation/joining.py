"""Where newcomers take part, and on which terms."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean, median

from engine.allocation import edits
from engine.allocation.terms import memberships
from engine.core.messages import InputError, listed
from engine.scenario import Community, Member, Membership, Scenario
from engine.scenario.edits import add_members
from engine.scenario.sharing import basis_of

_NEXT_DOOR_M = 100.0


def host_community(scenario: Scenario, community_id: str | None = None) -> Community | None:
    """The community that a newcomer joins: the one named, or else the largest. None in the market."""
    if basis_of(scenario) == "market":
        return None
    if community_id is None:
        return largest_community(scenario)
    for community in scenario.communities:
        if community.id == community_id:
            return community
    ids = listed(community.id for community in scenario.communities)
    raise InputError("There is no community “{id}”. Choose one of: {ids}.", id=community_id, ids=ids)


def joining(scenario: Scenario, member_ids: Sequence[str]) -> Scenario:
    """Let these members join the largest community, if there is one. Under static keys they get a key."""
    if not scenario.communities:
        return scenario
    host = largest_community(scenario)
    scenario = edits.join(scenario, host.id, member_ids)
    return edits.fill_keys(scenario, host.id) if host.key == "static" else scenario


def largest_community(scenario: Scenario) -> Community:
    """A community within one building is the last choice."""
    return max(scenario.communities, key=lambda community: (not community.form.one_building, len(community.members)))


def with_newcomer(scenario: Scenario, member: Member, host: Community | None) -> Scenario:
    """Add a member in the middle of the others. Under static keys a consumer gets the average key."""
    placed = [(other.lat, other.lon) for other in scenario.members if other.lat is not None and other.lon is not None]
    if placed:
        member = member.replace(lat=fmean(lat for lat, _ in placed), lon=fmean(lon for _, lon in placed))
    known_m = [metres for row in scenario.distances_m.values() for metres in row.values()]
    off_the_map = dict.fromkeys((m.id for m in scenario.members if m.lat is None), median(known_m or [_NEXT_DOOR_M]))
    grown = add_members(scenario, [member])
    if off_the_map:
        grown = grown.replace(distances_m=scenario.distances_m | {member.id: off_the_map})
    return grown if host is None else with_average_terms(grown, member, host)


def with_average_terms(scenario: Scenario, member: Member, host: Community) -> Scenario:
    """Let a member of the scenario join, without a change to anyone else's terms."""
    keys = [terms.static_percent for terms in host.members.values() if terms.static_percent]
    needs_key = host.key == "static" and (member.has_demand or member.is_shared_battery)
    terms = Membership(static_percent=fmean(keys or [100]) if needs_key else None)
    joined = host.replace(members=host.members | {member.id: terms})
    return scenario.replace(communities=tuple(joined if c.id == host.id else c for c in scenario.communities))


def with_communities(scenario: Scenario, community_ids: list[str], member_id: str) -> Scenario:
    """Leave and join. Factors stay in step, and a static community gives the member a key."""
    joined = memberships(scenario.communities).get(member_id, {})
    for community_id in joined:
        if community_id not in community_ids:
            scenario = edits.leave(scenario, community_id, [member_id])
    for community_id in community_ids:
        if community_id not in joined:
            scenario = edits.join(scenario, community_id, [member_id])
            if edits.community(scenario, community_id).key == "static":
                scenario = edits.fill_keys(scenario, community_id)
    return scenario
