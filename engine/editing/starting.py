"""New scenarios. However one begins, it is a community on the full bill, under the rules of its place."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.allocation.edits import change_community
from engine.allocation.joining import joining
from engine.allocation.terms import memberships
from engine.core.geo import distance_m, offset
from engine.core.messages import InputError
from engine.place.grid_areas import Territory, billing_at, in_town, inhabitants_at, territory_at
from engine.place.neighbourhood import ID_PREFIXES, add_neighbourhood
from engine.place.placement import centre, free_spots, relocate
from engine.place.plane import SAME_PLACE_M
from engine.place.settle import member_positions, site_at, with_place
from engine.place.towns import Town
from engine.profiles.align import choose_grid
from engine.profiles.demand import HABITS
from engine.rules.countries import HOME, Country, countries, legal_forms
from engine.rules.presets import dated_presets
from engine.rules.rates import ENERGY_ONLY
from engine.scenario import Demand, Generation, Member, Scenario
from engine.scenario.billing import Billing, Fees
from engine.scenario.edits import add_members, change_members, free_id
from engine.scenario.members import MUNICIPAL_PROFILES, DemandProfile
from engine.scenario.model import SITE_YEARS, Prices
from engine.scenario.place import Place, Roof
from engine.scenario.sharing import country_of, with_sharing

HOUSEHOLD_ID = "H1"
_BUILDING_M = 30.0
_LOCAL_BILLING = ("preset", "area", "rates", "feed_in_by_size")
_INVERTER_PERCENT = 10.0  # of a PV plant's price; a round planning figure


@dataclass(frozen=True)
class Basics:
    """What no file tells, and Nearwatt cannot guess."""

    town: Town | None = None
    territory: Territory | None = field(default_factory=Territory)  # None: bills hold the energy prices only
    prices: Prices | None = None  # None: the usual ones there
    running_eur_per_year: float = 0.0
    community_ct: float | None = None  # the price that a running community has agreed on
    vat_exempt: bool = False
    form: str | None = None  # the new community's legal form; None: the usual one there
    rates: Mapping[str, float] = field(default_factory=dict)  # those that the planner read off a bill


def usual_prices(territory: Territory | None) -> Prices:
    country = countries()[territory.country if territory else HOME]
    return Prices(grid_ct=country.supplier_ct, feed_in_ct=country.feed_in_ct)


def with_basics(scenario: Scenario, basics: Basics) -> Scenario:
    """For a scenario that is just being made. Its members' positions and communities stay as their files gave them."""
    billing = Billing()
    if basics.territory is not None:
        billing = basics.territory.billing(inhabitants_at(basics.town.lat, basics.town.lon) if basics.town else 0)
        billing = billing.replace(rates=billing.rates.replace(**basics.rates))
    fees = Fees.parse({"running_eur_per_year": basics.running_eur_per_year})
    billing = billing.replace(fees=fees, vat_exempt=basics.vat_exempt)
    billing = billing.replace(investment={"pv": {"replacement_percent": _INVERTER_PERCENT}})
    if billing.rates.year and not scenario.tables:  # files bring their own year
        scenario = scenario.replace(site=scenario.site.replace(year=billing.rates.year))
    if basics.community_ct is not None:
        billing = billing.replace(rule="fixed", fixed_ct=basics.community_ct)
    scenario = with_local_forms(
        scenario.replace(prices=basics.prices or usual_prices(basics.territory), billing=billing)
    )
    if town := basics.town:
        scenario = scenario.replace(town=town.proper_name)
        if not member_positions(scenario):
            site = scenario.site
            site = site.moved_to(town.lat, town.lon) if town.timezone else site_at(site, town.lat, town.lon)
            scenario = scenario.replace(site=site.replace(timezone=town.timezone or site.timezone))
    elif not member_positions(scenario) and (timezones := country_of(scenario).timezones):
        scenario = scenario.replace(site=scenario.site.replace(timezone=timezones[0]))  # and so its holidays
    sharing = with_sharing(scenario, scenario.allocation.algorithm)
    if basics.form and not scenario.communities:
        form_id = legal_forms()[basics.form].short
        sharing = change_community(sharing, sharing.communities[0].id, id=form_id, type=basics.form)
    if scenario.town and not scenario.communities:
        return change_community(sharing, sharing.communities[0].id, id=scenario.town[:80])
    return sharing


def empty_scenario(name: str, basics: Basics | None = None) -> Scenario:
    """Its community waits for the first house."""
    return with_basics(Scenario(name=name, members=()), basics or Basics())


def with_founders(
    scenario: Scenario, houses: int, with_pv: int, buildings: Mapping[DemandProfile, str], municipality: str
) -> Scenario:
    """Synthetic members around the site, to be corrected later. `buildings` gives each kind's name."""
    if with_pv > houses:
        raise InputError(
            "{with_pv:,} houses with PV are more than the {houses:,} houses. Enter fewer.",
            with_pv=with_pv,
            houses=houses,
        )
    known = set(scenario.member_ids)
    if houses:
        scenario = add_neighbourhood(scenario, houses, scenario.site.lat, scenario.site.lon, with_pv / houses)
    for (kind, name), (lat, lon) in zip(buildings.items(), free_spots(scenario, len(buildings)), strict=True):
        member = Member(
            id=free_id(scenario.member_ids, ID_PREFIXES["consumer"]),
            name=name,
            owner=municipality if kind in MUNICIPAL_PROFILES else "",
            lat=lat,
            lon=lon,
            demand=Demand(annual_kwh=HABITS[kind].typical_kwh, profile=kind),
        )
        scenario = add_members(scenario, [member])
    new = [member_id for member_id in scenario.member_ids if member_id not in known]
    if scenario.communities and all(community.form.one_building for community in scenario.communities):
        scenario = _under_one_roof(scenario, new)
    return joining(change_members(scenario, {member_id: {"guessed": ("demand",)} for member_id in new}), new)


def _under_one_roof(scenario: Scenario, member_ids: list[str]) -> Scenario:
    """In a square around the site, just far enough apart to be told apart on the map."""
    side = max(math.ceil(math.sqrt(len(member_ids))), 1)
    places = {}
    for number, member_id in enumerate(member_ids):
        east_m, north_m = ((at / side - 0.5) * _BUILDING_M for at in divmod(number, side))
        lat, lon = offset(scenario.site.lat, scenario.site.lon, east_m, north_m)
        places[member_id] = {"lat": lat, "lon": lon}
    return change_members(scenario, places)


def lone_household(name: str, basics: Basics, annual_kwh: float | None, pv_kwp: float, roof: Roof) -> Scenario:
    """One house with its own roof. Without `annual_kwh`, a meter file must bring the demand."""
    lie = {"tilt_deg": roof.tilt_deg, "azimuth_deg": roof.azimuth_deg}
    member = Member(
        id=HOUSEHOLD_ID,
        name=name,
        demand=Demand.parse({"annual_kwh": annual_kwh, "average": True}) if annual_kwh else None,
        generation=Generation.parse({"pv_kwp": pv_kwp, "planned": False} | lie) if pv_kwp else None,
        roof=roof.replace(max_kwp=max(roof.max_kwp, pv_kwp)),
    )
    return with_basics(Scenario(name=name, members=(member,)), basics)


def over_a_year(scenario: Scenario) -> Scenario:
    """Files of exactly a year keep their own dates. Any others fill the calendar year of their middle."""
    grid = choose_grid(scenario.replace(site=scenario.site.replace(full_year=False)))
    year = int(np.clip(grid.local[grid.steps // 2].year, *SITE_YEARS))
    return scenario.replace(site=scenario.site.replace(full_year=not grid.is_full_year, year=year))


def moved_to(scenario: Scenario, town: Town) -> Scenario:
    """The whole scenario at another place, with that place's grid area."""
    if _is_near(scenario, town.lat, town.lon) and not town.proper_name:
        return relocate(scenario, town.lat, town.lon)
    timezone = town.timezone or site_at(scenario.site, town.lat, town.lon).timezone
    return with_local_rates(relocate(scenario, town.lat, town.lon, timezone).replace(town=town.proper_name))


def settled_at(scenario: Scenario, lat: float, lon: float) -> Scenario:
    """An empty scenario goes to where its first house is put."""
    if scenario.members or _is_near(scenario, lat, lon):
        return scenario
    return moved_to(scenario, Town("", lat, lon))


def with_first_members(empty: Scenario, filled: Scenario) -> Scenario:
    """After an import into an empty scenario: everyone is in a community, and the site is where the members are."""
    communities = [community for community in filled.communities if community.members] or filled.communities
    filled = filled.replace(communities=communities)
    joined = memberships(communities)
    filled = joining(filled, [member_id for member_id in filled.member_ids if member_id not in joined])
    lat, lon = centre(filled)
    if _is_near(empty, lat, lon):
        return filled
    return with_local_rates(filled.replace(site=site_at(filled.site, lat, lon), town=""))


def with_map(scenario: Scenario, place: Place) -> Scenario:
    """Put streets and buildings under a scenario. If the site follows them elsewhere, so does the grid area."""
    mapped = with_place(scenario, place)
    return mapped if _is_near(scenario, mapped.site.lat, mapped.site.lon) else with_local_rates(mapped.replace(town=""))


def with_local_rates(scenario: Scenario) -> Scenario:
    """The country and grid area of the site. Rates of the planner's own stay, and so does a view of energy only.

    Prices that are only a country's defaults become the new one's.
    """
    billing, place = scenario.billing, (scenario.site.lat, scenario.site.lon)
    territory = territory_at(*place)
    dated = dated_presets().get(billing.preset)
    is_shipped = dated is not None and billing.rates == billing.shipped_rates
    is_undecided = billing.preset == ENERGY_ONLY and not scenario.members
    if dated and territory and territory.country == dated.country:
        if territory.area in dated.areas:
            billing = billing.replace(area=territory.area)
        if dated.towns_above:
            billing = in_town(billing, inhabitants_at(*place))
    elif is_shipped or is_undecided:
        local = billing_at(*place)
        if dated and territory and scenario.prices == usual_prices(Territory(dated.country)):
            scenario = scenario.replace(prices=usual_prices(territory))
        billing = billing.replace(**{name: getattr(local, name) for name in _LOCAL_BILLING})
    return with_local_forms(scenario.replace(billing=billing))


def under_rules_of(sample: Scenario, other: Scenario) -> Scenario:
    """A sample with the other's rates and legal forms, and the prices that are usual there."""
    country = country_of(other)
    billing = sample.billing.replace(**{name: getattr(other.billing, name) for name in _LOCAL_BILLING})
    prices = Prices(grid_ct=country.supplier_ct, feed_in_ct=country.feed_in_ct)
    return with_local_forms(sample.replace(billing=billing, prices=prices), country)


def with_local_forms(scenario: Scenario, country: Country | None = None) -> Scenario:
    """A community in another country's legal form takes the nearest one of the scenario's."""
    country = country or country_of(scenario)
    for community in scenario.communities:
        if community.type not in country.legal_forms:
            scenario = change_community(scenario, community.id, type=country.form_like(community.form), proximity=None)
    return scenario


def _is_near(scenario: Scenario, lat: float, lon: float) -> bool:
    return bool(distance_m(scenario.site.lat, scenario.site.lon, lat, lon) <= SAME_PLACE_M)
