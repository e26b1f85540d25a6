"""What must be put right before any algorithm can run. A scenario may hold all of it while it is being edited."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from engine.allocation.terms import consumers, generators, given_percent, keys_percent, memberships, most_at_once
from engine.core.messages import Message, listed
from engine.scenario import Community, Scenario

ProblemKind = Literal["factors_above_100", "missing_key", "no_generation", "fossil_in_eeg"]


@dataclass(frozen=True)
class Problem:
    """Something incomplete or not allowed, with the members and the community that it concerns."""

    kind: ProblemKind
    message: Message
    member_ids: tuple[str, ...] = ()
    community_id: str = ""

    @property
    def stops_bills(self) -> bool:
        """A community without generation shares nothing, which can be billed."""
        return self.kind != "no_generation"


def find_problems(scenario: Scenario) -> list[Problem]:
    """Everything that stops allocation. `allocate` raises the first as an InputError."""
    found = [problem for c in scenario.communities if c.members for problem in _in_community(scenario, c)]
    joined = memberships(scenario.communities)
    if over := tuple(name for name in joined if given_percent(joined[name]) > 100):
        message = Message(
            "Participation factors may total 100 % at most, but those of {members} are higher. Lower them.",
            members=listed(f"{name} ({given_percent(joined[name])} %)" for name in over),
        )
        found.append(Problem("factors_above_100", message, over))
    return found


def _in_community(scenario: Scenario, community: Community) -> Iterator[Problem]:
    supplying = set(generators(scenario, community))
    if not supplying and len(scenario.members) > 1:  # a household on its own has a community only to be billed by keys
        message = Message(
            "Community “{community}” has no generation, so it has nothing to share. "
            "Add a member with generation, or remove the community.",
            community=community.id,
        )
        yield Problem("no_generation", message, community_id=community.id)
    fossil = tuple(member.id for member in scenario.members if member.id in supplying and member.is_fossil)
    if fossil and community.form.renewable_only:
        message = Message(
            "Community “{community}” ({form}) takes renewable generation only, but that of {members} is fossil. "
            "Take them out, or choose another legal form.",
            form=Message(community.form.text),
            community=community.id,
            members=listed(fossil),
        )
        yield Problem("fossil_in_eeg", message, fossil, community.id)
    keyed = (m.id for m in scenario.members if m.has_demand and m.id in community.members)  # a battery may have none
    keyless = tuple(name for name in keyed if community.members[name].static_percent is None)
    if keyless and community.key == "static":
        message = Message(
            "Community “{community}” uses static keys, but the key (static_percent) of {members} is missing. "
            "Enter one, 0 for no share, or make the community dynamic.",
            community=community.id,
            members=listed(keyless),
        )
        yield Problem("missing_key", message, keyless, community.id)


def structure_notes(scenario: Scenario) -> Iterator[Message]:
    """What does not stop allocation, but would surprise."""
    if not scenario.communities:
        yield Message("The scenario has no communities, so nothing is shared.")
    for community in scenario.communities:
        if not consumers(scenario, community):
            yield Message("Community “{community}” has no consumers yet, so it shares nothing.", community=community.id)
        keys = keys_percent(scenario, community)
        total_percent = most_at_once([(community.members[name], key) for name, key in keys.items()])
        if community.key == "static" and total_percent > 100 + 1e-6:
            yield Message(
                "The static keys of “{community}” total {total:.6g} %. They were scaled down pro rata to 100 %.",
                community=community.id,
                total=total_percent,
            )
        members = [member for member in scenario.members if member.id in community.members]
        operators = sorted({member.grid_operator for member in members if member.grid_operator})
        if not community.form.several_operators and len(operators) > 1:
            yield Message(
                "“{community}” has members of several grid operators ({operators}), which its legal form rules out.",
                community=community.id,
                operators=listed(operators),
            )
