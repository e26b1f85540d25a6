"""VAT on what members buy, and on what they sell."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from engine.billing.periods import rate_calendar
from engine.core.timegrid import Floats, TimeGrid
from engine.scenario import Member, Scenario
from engine.scenario.billing import Billing, SalesVat

_ALWAYS_TAXED = (
    "supplier_energy_eur",
    "network_eur",
    "capacity_eur",
    "meter_fee_eur",
    "feed_in_charge_eur",
    "duty_eur",
    "levies_eur",
)
_COMMUNITYS_SALES = ("community_energy_eur", "membership_fee_eur")


def bears_vat(member: Member, billing: Billing) -> bool:
    """Whether VAT stays with the member. Shared equipment reclaims it if the community charges it."""
    if member.billing is not None and member.billing.reclaims_vat:
        return False
    return billing.vat_exempt or not (member.is_shared_battery or member.is_community_owned)


def sales_vat_of(member: Member) -> SalesVat:
    if member.billing is None or member.is_shared_battery or member.is_community_owned:
        return "none"
    return member.billing.sales_vat


def vat_shares(billing: Billing, grid: TimeGrid) -> Floats:
    """The rate in each month."""
    return np.array([rates.vat_percent / 100 for rates in rate_calendar(billing.rates, grid).months])


def sales_vat_shares(billing: Billing, grid: TimeGrid, kind: SalesVat) -> tuple[Floats, Floats]:
    """In each month, as shares of a sale's net price: what the seller gets on top, and what the community loses.

    A flat-rate farmer keeps the VAT on the credit note (UStG § 22). Under reverse charge the seller gets the net price
    and the community owes the VAT. It deducts either, unless it is exempt.
    """
    vat_share = vat_shares(billing, grid)
    kept_share, due_share = np.zeros((2, len(vat_share)))
    if kind == "flat-rate":
        farmer_percent = np.array([rates.farmer_vat_percent for rates in rate_calendar(billing.rates, grid).months])
        kept_share = due_share = np.where(vat_share > 0, farmer_percent / 100, 0)
    elif kind == "reverse-charge":
        due_share = vat_share
    return kept_share, due_share * billing.vat_exempt


def vat_lines(scenario: Scenario, grid: TimeGrid, lines: Mapping[str, Floats]) -> dict[str, Floats]:
    """The lines `sales_vat_eur` and `vat_eur` for a bill's other lines, each (members, months)."""
    billing = scenario.billing
    taxed = _ALWAYS_TAXED if billing.vat_exempt else _ALWAYS_TAXED + _COMMUNITYS_SALES
    bears = [bears_vat(member, billing) for member in scenario.members]
    kept_share, _ = _members_sales_shares(scenario, grid)
    return {
        "sales_vat_eur": kept_share * (lines["sales_eur"] + lines["feed_in_eur"]) + 0.0,  # never minus zero
        "vat_eur": np.outer(bears, vat_shares(billing, grid)) * sum(lines[name] for name in taxed),
    }


def lost_vat_eur(scenario: Scenario, grid: TimeGrid, sales_eur: Floats) -> Floats:
    """The VAT on members' sales that the community cannot deduct, by month. Below zero, like `sales_eur`."""
    _, lost_share = _members_sales_shares(scenario, grid)
    return (lost_share * sales_eur).sum(axis=0) + 0.0


def _members_sales_shares(scenario: Scenario, grid: TimeGrid) -> tuple[Floats, Floats]:
    kinds = [sales_vat_of(member) for member in scenario.members]
    by_kind = {kind: sales_vat_shares(scenario.billing, grid, kind) for kind in set(kinds)}
    shares = np.array([by_kind[kind] for kind in kinds]).reshape(len(kinds), 2, len(grid.month_starts))
    return shares[:, 0], shares[:, 1]
