"""Which members of several scenarios are the same people. An id alone says nothing: every new scenario has a P1."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

from engine.scenario import Member, Scenario
from engine.scenario.edits import free_id
from nearwatt.text.i18n import t
from nearwatt.text.terms import member_labels


def pair_members(scenarios: Sequence[Scenario]) -> list[dict[str, str]]:
    """For each scenario, its members' ids to keys that are equal only for the same member.

    A key is the id that the member has where it first appears, unless a stranger has that id already.
    """
    keys: list[dict[str, str]] = []
    for place, scenario in enumerate(scenarios):
        own: dict[str, str] = {}
        for earlier, known in zip(scenarios[:place], keys, strict=True):
            for member_id, partner in _partners(scenario, earlier).items():
                if member_id not in own and known[partner] not in own.values():
                    own[member_id] = known[partner]
        taken = {key for known in keys for key in known.values()}
        for member_id in scenario.member_ids:
            if member_id not in own:
                own[member_id] = free_id(taken, f"{member_id}~") if member_id in taken else member_id
                taken.add(own[member_id])
        keys.append({member_id: own[member_id] for member_id in scenario.member_ids})
    return keys


def paired_labels(scenarios: Sequence[Scenario]) -> dict[str, str]:
    """A label for each key of `pair_members`. A stranger who would read like another is told apart by its scenario."""
    labels: dict[str, str] = {}
    for place, (scenario, keys) in enumerate(zip(scenarios, pair_members(scenarios), strict=True)):
        taken = set(labels.values())
        for member_id, label in member_labels(scenario).items():
            if label in taken:
                label = t("{member} in {scenario}", member=label, scenario=chr(ord("A") + place))
            labels.setdefault(keys[member_id], label)
    return labels


def _partners(scenario: Scenario, other: Scenario) -> dict[str, str]:
    """Ids in `scenario` to ids in `other`, by the surest sign first. Different metering points overrule all others."""
    are_related = bool(scenario.lineage) and scenario.lineage == other.lineage
    signs = (_points, _id) if are_related else (_points, _home_and_id, _home)
    partners: dict[str, str] = {}
    for sign in signs:
        taken = set(partners.values())
        ours = _bearers((member for member in scenario.members if member.id not in partners), sign)
        theirs = _bearers((member for member in other.members if member.id not in taken), sign)
        for mark, member in ours.items():
            partner = theirs.get(mark)
            if partner is None or member.id in partners or partner.id in taken:
                continue
            if sign is _points or not (member.metering_points and partner.metering_points):
                partners[member.id] = partner.id
                taken.add(partner.id)
    return partners


def _bearers(members: Iterable[Member], sign: Callable[[Member], list[Hashable]]) -> dict[Hashable, Member]:
    """The marks that exactly one member bears."""
    found = defaultdict(list)
    for member in members:
        for mark in dict.fromkeys(sign(member)):
            found[mark].append(member)
    return {mark: bearers[0] for mark, bearers in found.items() if len(bearers) == 1}


def _points(member: Member) -> list[Hashable]:
    return ["".join(filter(str.isalnum, point.id)).upper() for point in member.metering_points]


def _id(member: Member) -> list[Hashable]:
    return [member.id]


def _home(member: Member) -> list[Hashable]:
    return [] if member.lat is None else [(member.lat, member.lon, member.label)]


def _home_and_id(member: Member) -> list[Hashable]:
    """For flats of one house that share a name."""
    return [(home, member.id) for home in _home(member)]
