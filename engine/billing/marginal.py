"""What one more kWh or kW does to a member's bill, with all charges and VAT: the prices that dispatch plans with."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.billing.charges import (
    KwhCharges,
    Route,
    by_tariff,
    community_route,
    feed_in_share,
    is_household,
    kwh_charges,
    pays_feed_in_charge,
    tariff_of,
)
from engine.billing.contracts import SIDES, Contracts, own_price
from engine.billing.peaks import PeakPrices, pays_minimum, peak_prices
from engine.billing.periods import rate_calendar
from engine.billing.vat import bears_vat, sales_vat_of, sales_vat_shares, vat_shares
from engine.core.timegrid import Floats, TimeGrid
from engine.scenario import Member, Scenario


@dataclass(frozen=True, eq=False)
class MemberPrices:
    """Arrays are (steps,), and the mappings go by community id. With p the internal price and the community's margins:

    bill = import × buy_ct − export × sell_ct + peak.cost_eur(billed peak) + fees that no flow changes
         + bought × (shared_ct + (p + buy margin) × (1 + bought_vat_share))
         − sold × ((p − sell margin) × (1 + sold_vat_share) − sold_charge_ct)

    The community's account gains both margins, and loses sold × (p − sell margin) × lost_vat_share.
    """

    buy_ct: Floats
    sell_ct: Floats
    shared_ct: Mapping[str, Floats]
    sold_charge_ct: Mapping[str, Floats]
    bought_vat_share: Floats
    sold_vat_share: Floats
    lost_vat_share: Floats
    peak: PeakPrices


def member_prices(scenario: Scenario, grid: TimeGrid) -> list[MemberPrices]:
    """One for each member. Members on equal terms share one object, so never write to its arrays."""
    contracts = Contracts(scenario, grid)
    routes = {community.id: community_route(community) for community in scenario.communities}
    charges = {
        tariff: {route: kwh_charges(scenario.billing, grid, route, tariff) for route in {None, *routes.values()}}
        for tariff in by_tariff(scenario)
    }
    by_terms: dict[tuple[object, ...], MemberPrices] = {}
    found = []
    for member in scenario.members:
        terms = (
            *(own_price(member.billing, side) for side in SIDES),
            is_household(member),
            bears_vat(member, scenario.billing),
            sales_vat_of(member),
            pays_feed_in_charge(scenario, member),
            pays_minimum(member),
            tariff_of(member),
            feed_in_share(scenario, member),
        )
        if terms not in by_terms:
            by_terms[terms] = _prices_of(member, scenario, grid, contracts, routes, charges[tariff_of(member)])
        found.append(by_terms[terms])
    return found


def _prices_of(
    member: Member,
    scenario: Scenario,
    grid: TimeGrid,
    contracts: Contracts,
    routes: Mapping[str, Route],
    charges: Mapping[Route | None, KwhCharges],
) -> MemberPrices:
    billing, household = scenario.billing, is_household(member)
    calendar = rate_calendar(billing.rates, grid)
    steps_in_month = np.diff(grid.month_starts, append=grid.steps)
    monthly_vat_share = vat_shares(billing, grid) * bears_vat(member, billing)
    vat_share = np.repeat(monthly_vat_share, steps_in_month)
    kept_share, lost_share = np.repeat(sales_vat_shares(billing, grid, sales_vat_of(member)), steps_in_month, axis=1)
    on_network = np.array([rates.levy_on_network_percent / 100 for rates in calendar.months])
    on_energy = np.repeat([rates.levy_on_energy_percent / 100 for rates in calendar.months], steps_in_month)

    supplier_ct = contracts.member_ct(member, "grid") * (1 + on_energy)
    feed_in_charge_ct = calendar.per_step(lambda rates: rates.feed_in_charge_ct) * (1 + vat_share)
    feed_in_charge_ct *= pays_feed_in_charge(scenario, member)
    shared_ct = {route: charges[route].total_ct(household) * (1 + vat_share) for route in set(routes.values())}
    peak = peak_prices(billing.rates, grid, pays_minimum(member), tariff_of(member))
    nothing = np.zeros(grid.steps)
    return MemberPrices(
        buy_ct=(supplier_ct + charges[None].total_ct(household)) * (1 + vat_share),
        sell_ct=contracts.member_ct(member, "feed_in") * (1 + kept_share) - feed_in_charge_ct,
        shared_ct={name: shared_ct[route] for name, route in routes.items()},
        sold_charge_ct={name: nothing if route.on_own_lines else feed_in_charge_ct for name, route in routes.items()},
        bought_vat_share=nothing if billing.vat_exempt else vat_share,
        sold_vat_share=kept_share,
        lost_vat_share=lost_share,
        peak=peak.times((1 + on_network) * (1 + monthly_vat_share)),
    )
