"""Whether a community's members are connected as near each other as its relief demands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.billing.charges import community_route
from engine.core.geo import distance_m
from engine.core.messages import Message, Objection, listed
from engine.grid.connections import Point, grouped, substations_of, transformers_of
from engine.rules.countries import Proximity
from engine.rules.rates import ENERGY_ONLY
from engine.scenario import Community, Scenario
from engine.scenario.sharing import wanted_basis

_LARGEST_BUILDING_M = 150.0  # from its middle, outbuildings included


@dataclass(frozen=True)
class Overreach:
    """Members who are billed as nearer to each other than they are."""

    community: Community | None  # None for the distance market
    level: Literal["building", "transformer", "substation"]  # what they would have to share, and do not
    points: tuple[Point, ...] = ()

    @property
    def is_estimated(self) -> bool:
        """Whether only the estimated grid speaks against it."""
        return self.level != "building" and sum(not point.is_estimated for point in self.points) < 2

    @property
    def message(self) -> Objection:
        """The finding, and where to put it right."""
        remedy = Message("The page “How should we share?” offers structures that are allowed.")
        if self.community is None:
            remedy = Message("Choose a wider proximity among the rates.")
        return Objection("{answer} {more}", answer=self.finding, more=remedy)

    @property
    def finding(self) -> Message:
        names = listed((point.name for point in self.points if not point.is_estimated), 4)
        if self.level == "building":
            cause = Message("they lie too far apart for one building")
        elif self.level == "substation":
            cause = Message("they are behind {count} substations ({names})", count=len(self.points), names=names)
        elif self.is_estimated:
            cause = Message("the estimated grid puts them behind {count} transformers", count=len(self.points))
        else:
            cause = Message("they are behind different transformers ({names})", names=names)
        if self.community is None:
            return Message(
                "The saving looks too high: the market's members are billed as near, but {cause}.", cause=cause
            )
        return Message(
            "The saving looks too high: the members of “{community}” ({form}) are billed as near, but {cause}.",
            community=self.community.id,
            form=Message(self.community.form.text),
            cause=cause,
        )


def reach_notes(scenario: Scenario) -> list[Message]:
    return [found.message for found in overreaches(scenario)]


def overreaches(scenario: Scenario) -> Iterator[Overreach]:
    if scenario.billing.preset == ENERGY_ONLY:  # there is no relief to claim
        return
    if wanted_basis(scenario) == "market":
        yield from _overreach(scenario, None, scenario.billing.market_proximity, scenario.member_ids)
        return
    for community in scenario.communities:
        members = [name for name, terms in community.members.items() if terms.participation_percent != 0]
        yield from _overreach(scenario, community, claimed_proximity(community), tuple(members))


def claimed_proximity(community: Community) -> Proximity:
    """The nearer of its form's and its own, since either earns a relief."""
    nearest_first: tuple[Proximity, ...] = ("main-line", "site", "local", "regional", "far")
    own = community_route(community).proximity
    if community.form.one_building and own == "site":
        return own
    return min(own, community.form.proximity, key=nearest_first.index)


def _overreach(
    scenario: Scenario, community: Community | None, proximity: Proximity, member_ids: tuple[str, ...]
) -> Iterator[Overreach]:
    if proximity == "far" or len(member_ids) < 2:
        return
    substations = grouped(substations_of(scenario), member_ids)
    if len(substations) > 1:
        yield Overreach(community, "substation", tuple(substations))
    elif proximity == "main-line" and _radius_m(scenario, member_ids) > _LARGEST_BUILDING_M:
        yield Overreach(community, "building")
    elif proximity != "regional":
        transformers = grouped(transformers_of(scenario), member_ids)
        found = Overreach(community, "transformer", tuple(transformers))
        # The estimate may draw its border right through a building or a site.
        if len(transformers) > 1 and (proximity == "local" or not found.is_estimated):
            yield found


def _radius_m(scenario: Scenario, member_ids: tuple[str, ...]) -> float:
    inside = set(member_ids)
    places = np.array([(m.lat, m.lon) for m in scenario.members if m.id in inside and m.lat is not None], dtype=float)
    if not len(places):
        return 0.0
    return float(np.max(distance_m(places[:, 0], places[:, 1], *places.mean(axis=0))))
