"""The lines of a bill that go to or come from the supplier, the grid operator and the state."""

from __future__ import annotations

from itertools import product

import numpy as np

from engine.billing.charges import (
    by_tariff,
    is_household,
    kwh_charges,
    pays_feed_in_charge,
    plants_meter_eur_per_year,
    route_of,
)
from engine.billing.contracts import Contracts
from engine.billing.peaks import capacity_eur
from engine.billing.periods import by_month, rate_calendar, years_by_month
from engine.core.flows import Flows
from engine.core.timegrid import Floats, TimeGrid
from engine.scenario import Scenario


def outside_lines(scenario: Scenario, flows: Flows, contracts: Contracts) -> dict[str, Floats]:
    """Each line is (members, months), before VAT. No month depends on another."""
    lines = _on_energy(scenario, flows)
    lines["supplier_energy_eur"] = contracts.value_eur(flows.grid_import_kwh, "grid")
    lines["feed_in_eur"] = 0.0 - contracts.value_eur(flows.grid_export_kwh, "feed_in")
    lines["capacity_eur"] = capacity_eur(scenario, flows)
    lines["feed_in_charge_eur"] = _feed_in_charge_eur(scenario, flows)

    grid = flows.grid
    calendar = rate_calendar(scenario.billing.rates, grid)
    flat_eur, lines["meter_fee_eur"], yearly_levies_eur = _yearly_fees_eur(scenario, grid)
    lines["network_eur"] += flat_eur
    lines["levies_eur"] += yearly_levies_eur

    on_network = np.array([rates.levy_on_network_percent for rates in calendar.months]) / 100
    on_energy = np.array([rates.levy_on_energy_percent for rates in calendar.months]) / 100
    lines["levies_eur"] += on_network * (flat_eur + lines["meter_fee_eur"] + lines["capacity_eur"])
    lines["levies_eur"] += on_energy * lines["supplier_energy_eur"]
    return lines


def _yearly_fees_eur(scenario: Scenario, grid: TimeGrid) -> tuple[Floats, Floats, Floats]:
    """The network's flat fee, the meter fee and the yearly levies, each (members, months)."""
    members = scenario.members
    # Each step's share of its year, for those who pay yearly fees.
    steps_in_month = np.diff(grid.month_starts, append=grid.steps)
    step_years = np.outer([member.has_demand for member in members], years_by_month(grid) / steps_in_month)
    flat_eur, meter_eur, levies_eur = np.zeros((3, *step_years.shape))
    for tariff, rows in by_tariff(scenario).items():
        per_step = rate_calendar(scenario.billing.rates, grid, tariff).per_step
        flat_eur[rows] = by_month(per_step(lambda rates: rates.yearly_network_eur), grid)
        meter_eur[rows] = by_month(per_step(lambda rates: rates.meter_eur_per_year), grid)
        levies_eur[rows] = by_month(
            per_step(lambda rates: rates.levy_eur_per_year + rates.levy_flat_eur_per_year), grid
        )
    plants_meter_eur = np.outer([plants_meter_eur_per_year(scenario, m) for m in members], years_by_month(grid))
    return step_years * flat_eur + 0.0, np.maximum(step_years * meter_eur, plants_meter_eur), step_years * levies_eur


def _on_energy(scenario: Scenario, flows: Flows) -> dict[str, Floats]:
    """The charges on each kWh that is drawn, from the supplier and through each channel."""
    grid, count = flows.grid, len(scenario.members)
    network_ct, duty_ct, levies_ct = np.zeros((3, count, len(grid.month_starts)))
    household = np.array([is_household(member) for member in scenario.members], dtype=bool)
    shared = [(c.buyer_rows, c.bought_kwh, route_of(scenario, c.id, c.kind)) for c in flows.channels]
    sources = [(np.arange(count), flows.grid_import_kwh, None), *shared]
    for (tariff, is_on_it), (all_rows, energy_kwh, route) in product(by_tariff(scenario).items(), sources):
        charges = kwh_charges(scenario.billing, grid, route, tariff)
        prices_ct = [charges.network_ct, charges.duty_household_ct, charges.duty_other_ct, charges.levies_ct]
        due_ct = by_month(energy_kwh, grid, np.stack(prices_ct, 1))  # picking the rows first would copy all steps
        network, duty_household, duty_other, levies = due_ct[is_on_it[all_rows]].swapaxes(0, 1)
        rows = all_rows[is_on_it[all_rows]]
        network_ct[rows] += network
        duty_ct[rows] += np.where(household[rows, None], duty_household, duty_other)
        levies_ct[rows] += levies
    return {"network_eur": network_ct / 100, "duty_eur": duty_ct / 100, "levies_eur": levies_ct / 100}


def _feed_in_charge_eur(scenario: Scenario, flows: Flows) -> Floats:
    """On all that enters the public grid, whoever buys it."""
    grid = flows.grid
    charge_ct = rate_calendar(scenario.billing.rates, grid).per_step(lambda rates: rates.feed_in_charge_ct)
    if not charge_ct.any():
        return np.zeros((len(scenario.members), len(grid.month_starts)))
    due_ct = by_month(flows.grid_export_kwh, grid, charge_ct)
    for channel in flows.channels:
        if not route_of(scenario, channel.id, channel.kind).on_own_lines:
            due_ct[channel.seller_rows] += by_month(channel.sold_kwh, grid, charge_ct)
    pays = np.array([pays_feed_in_charge(scenario, member) for member in scenario.members], dtype=bool)
    return pays[:, None] * due_ct / 100
