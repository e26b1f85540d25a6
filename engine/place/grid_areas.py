"""Guesses whose rules hold at a place. Only the grid operator's bill can confirm it."""

from __future__ import annotations

from typing import NamedTuple

from engine.core.geo import distance_m
from engine.place.towns import nearest_town
from engine.rules.countries import HOME, countries
from engine.rules.presets import dated_presets, latest_preset
from engine.scenario.billing import Billing


class Territory(NamedTuple):
    """A country, and one of its grid areas. None is its first area, or the whole of a country that has none."""

    country: str = HOME
    area: str | None = None

    def billing(self) -> Billing:
        """At the latest rates."""
        return Billing(preset=latest_preset(self.country), area=self.area)


def territories(country: str) -> list[Territory]:
    """Those that a planner can choose from."""
    preset = dated_presets().get(latest_preset(country))
    if preset is None or not preset.areas:
        return [Territory(country)]
    return [Territory(country, area) for area in preset.areas]


def territory_at(lat: float, lon: float) -> Territory | None:
    """That of the nearest town, or None if Nearwatt has no rules for its country."""
    for name, country in countries().items():
        for area, where in country.areas.items():
            if where.circle and distance_m(lat, lon, *where.circle[:2]) <= where.circle[2]:
                return Territory(name, area)
    town = nearest_town(lat, lon)
    for name, country in countries().items():
        if town is not None and town.country == country.code:
            whole_states = {where.region: area for area, where in country.areas.items() if not where.circle}
            found, known = Territory(name, whole_states.get(town.region)), territories(name)
            return found if found in known else known[0]
    return None


def billing_at(lat: float, lon: float) -> Billing:
    """What a new scenario at this place starts with. Without rules, that is the energy prices only."""
    territory = territory_at(lat, lon)
    return Billing() if territory is None else territory.billing()
