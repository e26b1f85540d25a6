"""Whose euro it is: a member's, that of the owner of several members, or the community's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from engine.core.messages import Message
from engine.scenario.model import Scenario


@dataclass(frozen=True)
class Party:
    kind: Literal["member", "owner", "community"]
    id: str  # a member's id, or an owner's name
    label: Message | str

    @property
    def key(self) -> str:
        """Tells it from every other party, also in an edited scenario."""
        return f"{self.kind}:{self.id.casefold() if self.kind == 'owner' else self.id}"


COMMUNITY = Party("community", "community", Message("The community"))


def members_by_owner(scenario: Scenario) -> dict[str, list[str]]:
    """Owner → member ids. Spellings that differ only in case are one owner, named by the first.

    An owner who has the id or the name of a member without an owner is that member.
    """
    spelled: dict[str, str] = {}
    for member in scenario.members:
        if member.owner:
            spelled.setdefault(member.owner.casefold(), member.owner)
    owned: dict[str, list[str]] = {owner: [] for owner in spelled.values()}
    for member in scenario.members:
        names = [member.owner] if member.owner else [member.id, member.name]
        owner = next((spelled[name.casefold()] for name in names if name.casefold() in spelled), None)
        if owner is not None and not member.is_community_owned:
            owned[owner].append(member.id)
    return owned


def parties_of(scenario: Scenario) -> dict[str, Party]:
    """By member id, in the members' order."""
    parties = {member.id: Party("member", member.id, member.label) for member in scenario.members}
    for owner, member_ids in members_by_owner(scenario).items():
        parties |= dict.fromkeys(member_ids, Party("owner", owner, owner))
    return parties | {member.id: COMMUNITY for member in scenario.members if member.is_community_owned}


def passed_on_rows(scenario: Scenario) -> dict[int, tuple[int, ...]]:
    """By the row of shared equipment: the rows of its owner's other members, or none if it is the community's.

    A shared battery whose owner has no other member is not here: its row is that owner's.
    """
    members = scenario.members
    passed: dict[int, tuple[int, ...]] = {row: () for row, member in enumerate(members) if member.is_community_owned}
    if not any(member.is_shared_battery and member.owner for member in members):
        return passed
    row_of = {member.id: row for row, member in enumerate(members)}
    for member_ids in members_by_owner(scenario).values():
        rows = [row_of[member_id] for member_id in member_ids]
        if payers := tuple(row for row in rows if not members[row].is_shared_battery):
            passed |= {row: payers for row in rows if members[row].is_shared_battery}
    return passed
