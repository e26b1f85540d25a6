"""Settings that the bills leave out, or that act in a way which one would not expect."""

from __future__ import annotations

from collections.abc import Iterator

from engine.allocation.terms import memberships
from engine.core.messages import Caution, Message, listed
from engine.scenario import Scenario
from engine.scenario.parties import parties_of
from engine.scenario.sharing import wanted_basis

_MOST_NAMES = 3


def unheeded_notes(scenario: Scenario) -> Iterator[Message]:
    billing, members = scenario.billing, scenario.members
    if billing.fixed_ct is not None and billing.rule is None:
        yield Caution("The fixed price between members is not used. Choose the pricing rule “fixed” for it.")
    if houses := [member.label for member in members if member.shared and member.has_demand]:
        yield Message(
            "Only a plant without demand can be the community's, so these pay their own bills: {members}.",
            members=listed(houses, _MOST_NAMES),
        )
    if wanted_basis(scenario) == "market":
        yield from _on_the_market(scenario)
    elif (
        len({party for m, party in zip(members, parties_of(scenario).values(), strict=True) if m.is_shared_battery}) > 1
    ):
        yield Message("The shared batteries take turns in the order of the member list, which decides who earns what.")


def _on_the_market(scenario: Scenario) -> Iterator[Message]:
    inside = memberships(scenario.communities)
    if inside and (outside := [member.label for member in scenario.members if member.id not in inside]):
        yield Caution(
            "The distance market takes everyone, also those who are in no community: {members}.",
            members=listed(outside, _MOST_NAMES),
        )
    terms = [each for community in scenario.communities for each in community.members.values()]
    if any(each.static_percent is not None or each.participation_percent is not None for each in terms):
        yield Message("Static keys and participation factors play no role on the distance market.")
