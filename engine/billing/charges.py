"""Network charges, duty and levies on energy, with the relief that each way of sharing earns."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from engine.billing.periods import rate_calendar
from engine.core.timegrid import Bools, Floats, TimeGrid
from engine.rules.countries import GridLevels, Proximity, legal_forms
from engine.rules.rates import Rates, Relief
from engine.scenario import Generation, Member, Scenario
from engine.scenario.billing import Billing
from engine.scenario.communities import Community


@dataclass(frozen=True)
class Route:
    """The legal form under which energy is shared, and how near each other its members are connected."""

    kind: str  # as in `Channel`
    proximity: Proximity

    @property
    def on_own_lines(self) -> bool:
        """Such energy never passes the public grid, so it is no part of the billed peak (SNE-G-V § 9 (2), (3))."""
        return self.proximity in ("main-line", "site")


def community_route(community: Community) -> Route:
    return Route(community.type, community.proximity or community.form.proximity)


def route_of(scenario: Scenario, channel_id: str, kind: str) -> Route:
    """The route of the distance market, or of the community with this id."""
    if kind == "market":
        return Route(kind, scenario.billing.market_proximity)
    for community in scenario.communities:
        if community.id == channel_id:
            return community_route(community)
    return Route(kind, legal_forms()[kind].proximity)


@dataclass(frozen=True, eq=False)
class KwhCharges:
    """What is due on one kWh in each step, net of VAT."""

    network_ct: Floats  # with the loss charge
    duty_household_ct: Floats
    duty_other_ct: Floats
    levies_ct: Floats  # with the percentage levy on `network_ct`

    def total_ct(self, household: bool) -> Floats:
        duty_ct = self.duty_household_ct if household else self.duty_other_ct
        return self.network_ct + duty_ct + self.levies_ct


def kwh_charges(billing: Billing, grid: TimeGrid, route: Route | None, tariff: str | None = None) -> KwhCharges:
    """The charges on energy that is shared on this route, or with None on energy from the supplier."""
    calendar = rate_calendar(billing.rates, grid, tariff)

    def relief(rates: Rates) -> Relief:
        return relief_on(rates, route, billing.grid_levels)

    def relieved_ct(rates: Rates) -> float:
        # Relief is taken off the normal price and replaces the windows' (SNE-V 2018 § 5 (1b), SNE-G-V § 7 (5)).
        percent = relief(rates).network_percent
        return reduced_ct(rates.network_ct, percent) if percent > 0 else math.nan

    def levies_ct(rates: Rates) -> float:
        waived = relief(rates)
        renewables_ct = _less(rates.levy_ct, waived.levy_percent) + _less(rates.levy_loss_ct, waived.levy_loss_percent)
        return renewables_ct + _less(rates.local_levy_ct, waived.local_levy_percent)

    loss_ct = calendar.per_step(lambda rates: _less(rates.loss_ct, relief(rates).loss_percent))
    network_ct = calendar.network_ct(relieved_ct) + loss_ct
    levy_share = calendar.per_step(lambda rates: rates.levy_on_network_percent / 100)
    return KwhCharges(
        network_ct=network_ct,
        duty_household_ct=calendar.per_step(lambda rates: _less(rates.duty_household_ct, relief(rates).duty_percent)),
        duty_other_ct=calendar.per_step(lambda rates: _less(rates.duty_other_ct, relief(rates).duty_percent)),
        levies_ct=calendar.per_step(levies_ct) + levy_share * network_ct,
    )


def relief_on(rates: Rates, route: Route | None, grid_levels: GridLevels) -> Relief:
    """The relief of the legal form, and on the network's prices that of the proximity if it is larger."""
    if route is None:
        return Relief()
    by_form = rates.relief.of(legal_forms().get(route.kind), grid_levels)
    by_proximity = rates.proximity.of(route.proximity, grid_levels)
    larger = {name: max(percent, getattr(by_form, name)) for name, percent in by_proximity}
    return by_form.model_copy(update=larger)


def reduced_ct(price_ct: float, percent: float) -> float:
    """A reduced network price, rounded half up to 0.01 ct."""
    exact = Decimal(str(price_ct)) * (100 - Decimal(str(percent))) / 100
    return float(exact.quantize(Decimal("0.01"), ROUND_HALF_UP))


def is_household(member: Member) -> bool:
    """Whether the member pays the households' duty."""
    if member.billing is not None and member.billing.household is not None:
        return member.billing.household
    return member.has_demand and (member.demand is None or member.demand.profile.startswith("household"))


def pays_feed_in_charge(scenario: Scenario, member: Member) -> bool:
    """Only plants that can feed in more than a certain power do (ElWG § 75a)."""
    power_kw = plants_kw(scenario, member.plants)
    if member.export_limit_kw is not None:
        power_kw = min(power_kw, member.export_limit_kw)
    return power_kw > scenario.billing.rates.feed_in_charge_above_kw


def tariff_of(member: Member) -> str | None:
    return None if member.billing is None else member.billing.tariff


def by_tariff(scenario: Scenario) -> dict[str | None, Bools]:
    """Which members are on each network tariff that is in use."""
    tariffs = [tariff_of(member) for member in scenario.members]
    return {name: np.array([tariff == name for tariff in tariffs], dtype=bool) for name in dict.fromkeys(tariffs)}


def feed_in_share(scenario: Scenario, member: Member) -> float:
    """The share of the scenario's flat feed-in price that the member's PV gets, for its size."""
    billing = scenario.billing
    if not billing.feed_in_by_size or billing.feed_in_series or not all(plant.may_be_pv for plant in member.plants):
        return 1.0
    return billing.rates.feed_in_share(plants_kw(scenario, member.plants))


def plants_meter_eur_per_year(scenario: Scenario, member: Member) -> float:
    """The least that the meter of a plant of this size costs."""
    tiers = scenario.billing.rates.meter_tiers
    power_kw = plants_kw(scenario, member.plants) if tiers else 0.0
    return max((tier.eur_per_year for tier in tiers if power_kw > tier.above_kw), default=0.0)


def plants_kw(scenario: Scenario, plants: Iterable[Generation]) -> float:
    return sum(plant.scale * _plant_kw(scenario, plant) for plant in plants)


def _plant_kw(scenario: Scenario, plant: Generation) -> float:
    """The rated power, or else the highest that its file shows."""
    if plant.has_size or plant.file is None or plant.column is None:
        return plant.power_kw
    table = scenario.table(plant.file, plant.column)
    return float(np.fmax.reduce(table.columns[plant.column])) / table.grid.step_h


def _less(price_ct: float, percent: float) -> float:
    return price_ct * (1 - percent / 100)
