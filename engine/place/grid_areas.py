"""Guesses whose rules hold at a place. Only the grid operator's bill can confirm it."""

from __future__ import annotations

import math
from typing import NamedTuple

from engine.core.geo import distance_m
from engine.place.towns import nearest_town, towns_around
from engine.rules.countries import HOME, countries
from engine.rules.presets import dated_presets, latest_preset
from engine.scenario.billing import Billing

_PEOPLE_PER_KM2 = 5000  # denser than most cities, so that a town next door keeps its own size
_LARGEST_CITY_DEGREES = 0.3


class Territory(NamedTuple):
    """A country, and one of its grid areas. None is its first area, or the whole of a country that has none."""

    country: str = HOME
    area: str | None = None

    def billing(self, inhabitants: int = 0) -> Billing:
        """At the latest rates, in a town of this size."""
        billing = Billing(preset=latest_preset(self.country), area=self.area)
        return in_town(billing.replace(feed_in_by_size=bool(billing.rates.feed_in_tiers)), inhabitants)


def in_town(billing: Billing, inhabitants: int) -> Billing:
    """With the rates that follow a town's size."""
    preset = dated_presets().get(billing.preset)
    if preset is None or not preset.towns_above:
        return billing
    return billing.replace(rates=billing.rates.replace(**preset.rates_in_town(inhabitants)))


def inhabitants_at(lat: float, lon: float) -> int:
    """Of the largest town that reaches this far, since a city's quarters are listed as towns too."""
    nearest = nearest_town(lat, lon)
    if nearest is None:
        return 0
    reaching = [
        town.population
        for town in towns_around(lat, lon, _LARGEST_CITY_DEGREES)
        if town.country == nearest.country
        and math.pi * (distance_m(lat, lon, town.lat, town.lon) / 1000) ** 2 * _PEOPLE_PER_KM2 <= town.population
    ]
    return max([nearest.population, *reaching])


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
    return Billing() if territory is None else territory.billing(inhabitants_at(lat, lon))
