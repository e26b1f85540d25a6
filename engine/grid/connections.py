"""Behind which transformer and substation each member hangs: as the operator says, or else as the map suggests."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from engine.scenario import Member, Scenario
from engine.scenario.network import Network
from engine.scenario.place import Place, Position


@dataclass(frozen=True)
class Point:
    """A transformer or a substation."""

    name: str
    is_estimated: bool = False


def transformers_of(scenario: Scenario) -> dict[str, Point]:
    """By member id, for those of whom anything is known.

    One without an id is behind the transformer that most of its neighbours on the estimated grid name.
    """
    given = _given(scenario.members, "transformer_id")
    if len(given) == len(scenario.members):
        return given
    stations = _station_numbers(scenario)
    votes: dict[int, Counter[Point]] = defaultdict(Counter)
    for member_id in sorted(given.keys() & stations.keys()):
        votes[stations[member_id]][given[member_id]] += 1
    usual = {number: named.most_common(1)[0][0] for number, named in votes.items()}
    guessed = {name: usual.get(number, Point(str(number + 1), True)) for name, number in stations.items()}
    return guessed | given


def substations_of(scenario: Scenario) -> dict[str, Point]:
    """By member id. No map tells them, but members who name the same transformer share one."""
    given, transformers = _given(scenario.members, "substation_id"), _given(scenario.members, "transformer_id")
    above = {transformer: given[name] for name, transformer in transformers.items() if name in given}
    return {name: above[transformer] for name, transformer in transformers.items() if transformer in above} | given


def grouped(points: dict[str, Point], member_ids: Iterable[str]) -> dict[Point, list[str]]:
    """Those of the members whose point is known, the largest group first."""
    groups: dict[Point, list[str]] = defaultdict(list)
    for member_id in member_ids:
        if member_id in points:
            groups[points[member_id]].append(member_id)
    return dict(sorted(groups.items(), key=lambda group: -len(group[1])))


def _given(members: Iterable[Member], field: str) -> dict[str, Point]:
    """Ids that differ only in case or blanks are one, spelled as the first."""
    spelled: dict[str, Point] = {}
    found = {}
    for member in members:
        if name := getattr(member, field):
            found[member.id] = spelled.setdefault("".join(name.casefold().split()), Point(name))
    return found


def _station_numbers(scenario: Scenario) -> dict[str, int]:
    network = scenario.network or Network()
    if network.cables:  # they have one transformer
        ends = {end for cable in network.cables for end in (cable.start, cable.end)}
        return {member_id: 0 for member_id in scenario.member_ids if member_id in ends}
    placed = {m.id: (m.lat, m.lon) for m in scenario.members if m.lat is not None and m.lon is not None}
    if not placed:
        return {}
    return dict(zip(placed, _estimated(tuple(placed.values()), scenario.place, network.stations), strict=True))


@lru_cache(maxsize=16)  # every evaluation asks, and few edits move a member
def _estimated(houses: tuple[Position, ...], place: Place | None, stations: tuple[Position, ...]) -> list[int]:
    from engine.grid.estimate import station_numbers  # slow to import

    members = tuple(Member(id=str(number), lat=lat, lon=lon) for number, (lat, lon) in enumerate(houses))
    return station_numbers(Scenario(members=members, place=place), Network(stations=stations))
