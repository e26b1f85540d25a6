"""Turns flows into bills, line by line."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.billing.contracts import Contracts
from engine.billing.names import LINES, fixed_price_ct, money_view
from engine.billing.notes import billing_notes
from engine.billing.outside import outside_lines
from engine.billing.periods import by_month, years_by_month
from engine.billing.pricing import payments_eur
from engine.billing.statement import BilledFlows, Bills, Lines
from engine.billing.vat import lost_vat_eur, vat_lines
from engine.core.flows import Flows
from engine.core.ratio import ratio
from engine.core.timegrid import Floats
from engine.scenario import Scenario
from engine.scenario.billing import Rule
from engine.scenario.parties import passed_on_rows
from engine.scenario.presence import presence
from engine.scenario.sharing import rule_of


def bill(scenario: Scenario, billed: BilledFlows) -> Bills:
    """Each member's bill under `scenario.billing`, alone and in the community."""
    return Biller(scenario, billed).bills(rule_of(scenario, billed.basis))


def lines_on_their_own(scenario: Scenario, flows: Flows) -> Lines:
    """The bills of members that share nothing."""
    return Biller(scenario, BilledFlows(flows, flows)).alone


class Biller:
    """Works out once what no pricing rule changes, so that many rules can be tried on the same flows.

    For a piece of the period, `contracts` are those of that piece and `whole` has the sums of all pieces.
    """

    def __init__(
        self, scenario: Scenario, billed: BilledFlows, contracts: Contracts | None = None, whole: Flows | None = None
    ) -> None:
        if not billed.flows.member_ids == billed.alone.member_ids == scenario.member_ids:
            raise ValueError("The flows belong to other members than the scenario's.")
        self._scenario, self._billed, self._grid, self._whole = scenario, billed, billed.flows.grid, whole
        members, flows = scenario.members, billed.flows
        self._contracts = contracts or Contracts(scenario, self._grid)
        self._years = years_by_month(self._grid)
        self._is_battery = np.array([member.is_shared_battery for member in members], dtype=bool)
        self._bought_kwh = by_month(flows.bought_local_kwh, self._grid)
        self._sold_kwh = by_month(flows.sold_local_kwh, self._grid)

    @cached_property
    def with_no_community(self) -> Lines:
        """What the meters of `alone` would cost, even a shared battery's."""
        return self._with_vat(outside_lines(self._scenario, self._billed.alone, self._contracts))

    @cached_property
    def alone(self) -> Lines:
        """Without a community nobody would keep a shared battery connected, so it has no bill."""
        if not self._is_battery.any():
            return self.with_no_community
        return {name: np.where(self._is_battery[:, None], 0.0, eur) for name, eur in self.with_no_community.items()}

    @cached_property
    def _outside(self) -> dict[str, Floats]:
        return outside_lines(self._scenario, self._billed.flows, self._contracts)

    @cached_property
    def _membership_years(self) -> Floats:
        """(members, months): for how long each belongs to a community or to the market."""
        joined = np.zeros(len(self._is_battery), dtype=bool)
        for channel in self._billed.flows.channels:
            joined[channel.buyer_rows] = joined[channel.seller_rows] = True
        is_community_owned = np.array([member.is_community_owned for member in self._scenario.members], dtype=bool)
        years = np.outer(joined & ~self._is_battery & ~is_community_owned, self._years)
        for row, steps in presence(self._scenario, self._grid).items():
            years[row] *= by_month(steps.astype(float), self._grid) / by_month(np.ones(len(steps)), self._grid)
        return years

    def bills(self, rule: Rule, fixed_ct: float | None = None) -> Bills:
        """The bills under a rule. `fixed_ct` replaces the scenario's price for the rule "fixed"."""
        scenario = self._scenario
        if fixed_ct is not None:
            scenario = scenario.model_copy(update={"billing": scenario.billing.replace(fixed_ct=fixed_ct)})
        fees, flows = scenario.billing.fees, self._billed.flows
        payments = payments_eur(scenario, flows, self._contracts, rule, fixed_price_ct(scenario), self._whole)
        buy_margin_eur = self._bought_kwh * fees.buy_margin_ct / 100
        sell_margin_eur = self._sold_kwh * fees.sell_margin_ct / 100
        inside = {
            "community_energy_eur": payments.paid_eur + buy_margin_eur + payments.agreed_paid_eur,
            "sales_eur": sell_margin_eur - payments.earned_eur - payments.agreed_earned_eur,
            "membership_fee_eur": self._membership_years * fees.membership_eur_per_year,
        }
        running_eur = fees.running_eur_per_year * self._years
        running_eur += fees.running_eur_per_member_year * self._membership_years.sum(axis=0)
        account_eur = {
            "buy_margin_eur": buy_margin_eur.sum(axis=0),
            "sell_margin_eur": sell_margin_eur.sum(axis=0),
            "membership_fees_eur": inside["membership_fee_eur"].sum(axis=0),
            "running_costs_eur": 0.0 - running_eur,
            "lost_vat_eur": lost_vat_eur(scenario, self._grid, inside["sales_eur"]),
            "agreed_prices_eur": (payments.agreed_paid_eur - payments.agreed_earned_eur).sum(axis=0),
        }
        bills = Bills(
            view=money_view(scenario, self._billed.basis, rule),
            basis=self._billed.basis,
            rule=rule,
            grid=self._grid,
            member_ids=scenario.member_ids,
            labels=tuple(member.label for member in scenario.members),
            roles=tuple(member.role for member in scenario.members),
            alone=self.alone,
            in_community=self._with_vat(self._outside | inside),
            account_eur={},
            shared_kwh=float(self._bought_kwh[~self._is_battery].sum()),
            co2_avoided_kg=co2_avoided_kg(scenario, self._billed.alone.totals, flows.totals),
            membership_years=self._membership_years,
            passed_to=passed_on_rows(scenario),
        ).with_account(account_eur)
        return replace(bills, notes=(*self._billed.notes, *self._contracts.notes, *billing_notes(scenario, bills)))

    def _with_vat(self, lines: dict[str, Floats]) -> dict[str, Floats]:
        """All lines in the order of a bill, with 0 for those that are not given."""
        lines = {name: lines.get(name, np.zeros(self._bought_kwh.shape)) for name in LINES}
        return lines | vat_lines(self._scenario, self._grid, lines)


def co2_avoided_kg(scenario: Scenario, before: pd.DataFrame, after: pd.DataFrame) -> float:
    """By how much less comes from suppliers, without the share that fossil plants provide. Takes `Flows.totals`.

    New demand, such as a heat pump's, would have come from suppliers too.
    """
    more = (after - before).sum()
    less_kwh = more["demand_kwh"] - more["grid_import_kwh"]
    sold_kwh = after["sold_local_kwh"].to_numpy() * [not member.is_shared_battery for member in scenario.members]
    fossil = [any(plant.fossil for plant in member.plants) for member in scenario.members]
    renewable_share = 1 - ratio(sold_kwh @ fossil, sold_kwh.sum())
    return float(less_kwh * renewable_share) * scenario.billing.co2_g_per_kwh / 1000
