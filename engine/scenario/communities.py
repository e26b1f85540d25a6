"""Communities, their keys, and how overlapping ones are settled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from engine.core.messages import InputError, listed
from engine.core.part import Day, Id, Number, Part
from engine.rules.countries import HOME, LegalForm, Proximity, countries, legal_forms

Algorithm = Literal["order", "priority", "hierarchy", "split"]
Key = Literal["static", "dynamic"]

MAX_MEMBERSHIPS = 5


class Membership(Part):
    """One member's terms in one community."""

    # The member's share of a static community's generation.
    static_percent: Annotated[Number, Field(ge=0, le=1e6)] | None = None
    # The share of the member's own demand and generation that takes part here.
    participation_percent: Annotated[int, Field(ge=0, le=100)] | None = None
    # This community's place in the member's own ranking; 1 is served first.
    priority: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    # Local dates, and both days count. Left out, the membership has no start or no end.
    first_day: Day | None = None
    last_day: Day | None = None

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise InputError("The membership ends before it starts. Enter a later last day, or an earlier first day.")
        return self


class Community(Part):
    """Members whose energy the grid operator shares out by a key."""

    id: Id
    type: str = countries()[HOME].usual_form  # its legal form
    key: Key = "dynamic"
    proximity: Proximity | None = None  # as the grid operator names it; None follows the type
    members: dict[Id, Membership] = Field(default_factory=dict)

    @field_validator("type")
    @classmethod
    def _known_form(cls, name: str) -> str:
        if name not in legal_forms():
            choices = ", ".join(legal_forms())
            raise InputError("“{value}” is not known. Choose one of: {choices}.", value=name[:60], choices=choices)
        return name

    @property
    def form(self) -> LegalForm:
        return legal_forms()[self.type]

    @property
    def rank(self) -> int:
        """The more local, the lower."""
        return list(legal_forms()).index(self.type)


class Allocation(Part):
    """The algorithm that settles members of several communities."""

    algorithm: Algorithm = "split"
    # For the algorithm "order": the communities' ids, or else a random order drawn from the seed.
    order: tuple[Id, ...] | None = None
    seed: Annotated[int, Field(ge=0, le=10**15)] = 0
    # In a static BEG, cap each grid operator at its members' demand before their keys apply.
    operator_cap: bool = False


def check_communities(communities: Sequence[Community], member_ids: Sequence[str]) -> None:
    """Refuse what no scenario may hold. What only allocation needs is checked when allocating."""
    known = set(member_ids)
    for community in communities:
        for member_id in community.members:
            if member_id not in known:
                raise InputError(
                    "Community “{community}” lists “{member}”, who is not a member. "
                    "Add that member, or remove the entry.",
                    community=community.id,
                    member=member_id,
                )
    for member_id, count in Counter(name for community in communities for name in community.members).items():
        if count > MAX_MEMBERSHIPS:
            raise InputError(
                "“{member}” would be in {count} communities ({communities}), but at most five are allowed. "
                "Take the member out of one.",
                member=member_id,
                count=count,
                communities=listed(community.id for community in communities if member_id in community.members),
            )
