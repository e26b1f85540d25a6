"""Communities, their keys, and how overlapping ones are settled."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from engine.messages import InputError
from engine.scenario.base import Id, Number, Part

if TYPE_CHECKING:
    from engine.scenario.members import Member

CommunityType = Literal["GEA", "EEG-local", "EEG-regional", "BEG"]
Algorithm = Literal["order", "priority", "hierarchy", "split"]


class Membership(Part):
    """One member's terms in one community."""

    static_percent: Annotated[Number, Field(ge=0)] | None = None
    participation_percent: Annotated[int, Field(ge=0, le=100)] | None = None
    priority: Annotated[int, Field(ge=1)] | None = None


class Community(Part):
    """Members whose energy the grid operator shares out by a key."""

    id: Id
    type: CommunityType = "EEG-local"
    key: Literal["static", "dynamic"] = "dynamic"
    members: dict[Id, Membership] = Field(default_factory=dict)


class Allocation(Part):
    """The algorithm that settles members of several communities."""

    algorithm: Algorithm = "split"
    order: tuple[Id, ...] | None = None
    seed: Annotated[int, Field(ge=0)] = 0


def check_communities(communities: Sequence[Community], members: Sequence[Member]) -> None:
    """Refuse what no scenario may hold. What only allocation needs is checked when allocating."""
    known = {member.id for member in members}
    for community in communities:
        for member_id in community.members:
            if member_id not in known:
                raise InputError(
                    "Community “{community}” lists “{member}”, who is not a member. "
                    "Add that member, or remove the entry.",
                    community=community.id,
                    member=member_id,
                )
