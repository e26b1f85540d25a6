"""Compares pricing rules with each other and with the Shapley value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.advice.shapley import shapley_values
from engine.billing.bills import Biller
from engine.billing.charges import Route, kwh_charges, route_of
from engine.billing.contracts import Contracts
from engine.billing.names import RULES
from engine.billing.pricing import pools
from engine.billing.statement import HALF_A_CENT_EUR, BilledFlows, Bills
from engine.core.messages import InputError, Message, listed, mark
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Floats, TimeGrid
from engine.scenario import Scenario
from engine.scenario.billing import Rule

COALITION_VALUE = mark(
    "A group's value is the energy that it could share on its own in each step, from the billed meter values with "
    "batteries as they ran, times the spread plus the relief on charges. Each community counts separately. "
    "The shares are then applied to the members' saving before membership fees."
)
_NOT_FOR_ENERGY = ("membership_fee_eur", "shortfall_eur", "equipment_eur")
_Z_95 = 1.96
_MOST_ORDERS, _FEWEST_ORDERS = 1000, 60
_WORK_LIMIT = 8e8  # orders × members × steps that are drawn unless the caller says otherwise


@dataclass(frozen=True, eq=False)
class FairShares:
    """Each member's Shapley value as a share of the gain. The shares add up to 1, or are 0 if there is no gain."""

    share: Floats  # (members,)
    error: Floats  # half the 95 % interval from sampling; zeros if exact
    exact: bool
    orders: int  # of joining, drawn for each group that is too large to enumerate

    @property
    def method(self) -> Message:
        if self.exact:
            return Message("The Shapley values are exact: every possible group was counted.")
        return Message(
            "The Shapley values are estimated from {orders:,} seeded orders of joining, with a 95 % interval.",
            orders=self.orders,
        )

    def table(self, bills: Bills) -> pd.DataFrame:
        """One row per member id: saving_eur under the bills' rule, fair_eur and its error_eur."""
        fees_eur = np.sum([bills.in_community[line] for line in _NOT_FOR_ENERGY], axis=(0, 2))
        fees_eur -= bills.alone["equipment_eur"].sum(axis=1)
        gain_eur = bills.saving_eur + fees_eur.sum()
        fair_eur = self.share * gain_eur - fees_eur
        return bills.members[["saving_eur"]].assign(fair_eur=fair_eur, error_eur=self.error * abs(gain_eur))

    def gaps_eur(self, bills: Bills) -> Floats:
        """How much more than its Shapley value each member saves."""
        table = self.table(bills)
        return (table["saving_eur"] - table["fair_eur"]).to_numpy()


@dataclass(frozen=True)
class PriceRange:
    """The fixed prices at which nobody is worse off than alone, and the member who sets each end."""

    lowest_ct: float
    highest_ct: float
    lowest_set_by: str | None  # None if that end is open (infinite)
    highest_set_by: str | None
    always_worse_off: tuple[str, ...]  # no price helps these members, as they share no energy

    @property
    def exists(self) -> bool:
        return not self.always_worse_off and self.lowest_ct <= self.highest_ct + 1e-6

    def in_words(self, labels: Mapping[str, str]) -> Message:
        """`labels` gives the name to show for each member id. The ends are rounded inwards."""
        if self.always_worse_off:
            return Message(
                "No fixed price leaves everyone at least as well off as alone: {members} would pay the fee "
                "without sharing any energy.",
                members=listed(labels[name] for name in self.always_worse_off),
            )
        low_ct, high_ct = np.ceil(self.lowest_ct * 100 - 1e-6) / 100, np.floor(self.highest_ct * 100 + 1e-6) / 100
        if self.lowest_set_by is None and self.highest_set_by is None:
            return Message("On balance no member sells to another, so the fixed price makes no difference to them.")
        if self.lowest_set_by is None:
            return Message("At any fixed price up to {high:.2f} ct/kWh, nobody is worse off than alone.", high=high_ct)
        if self.highest_set_by is None:
            return Message("At any fixed price from {low:.2f} ct/kWh, nobody is worse off than alone.", low=low_ct)
        ends = {
            "low": low_ct,
            "high": high_ct,
            "seller": labels[self.lowest_set_by],
            "buyer": labels[self.highest_set_by],
        }
        if self.exists:
            return Message(
                "At any fixed price from {low:.2f} to {high:.2f} ct/kWh, nobody is worse off than alone. "
                "Below that “{seller}” is the first to lose, above it “{buyer}”.",
                **ends,
            )
        return Message(
            "No fixed price suits everyone: “{seller}” needs at least {low:.2f} ct/kWh, but “{buyer}” can pay "
            "{high:.2f} ct/kWh at most. Lower fees or margins would help.",
            **ends,
        )


@dataclass(frozen=True, eq=False)
class RuleComparison:
    """The bills under each pricing rule, on the same flows."""

    bills: Mapping[Rule, Bills]
    fixed_prices: PriceRange
    notes: tuple[Message, ...]  # why a rule is left out
    _at_0_and_100_ct: tuple[Bills, Bills]  # every saving is linear in the fixed price

    def fairest_fixed_ct(self, fair: FairShares) -> float | None:
        """The fixed price nearest to the Shapley values, among those at which nobody is worse off than alone."""
        start_eur, end_eur = (fair.gaps_eur(bills) for bills in self._at_0_and_100_ct)
        slope = (end_eur - start_eur) / 100
        moves = np.abs(slope) > 1e-9
        if not (self.fixed_prices.exists and moves.any()):
            return None
        # A sum of |gap| is least at the weighted median of the prices at which each gap closes.
        closing_ct, weights = -start_eur[moves] / slope[moves], np.abs(slope[moves])
        median_ct = np.quantile(closing_ct, 0.5, weights=weights, method="inverted_cdf")
        return float(np.clip(median_ct, self.fixed_prices.lowest_ct, self.fixed_prices.highest_ct))

    def table(self, fair: FairShares | None = None) -> pd.DataFrame:
        """One row per rule: saving_eur, consumers_saving_eur, producers_gain_eur, worse_off (a count).

        With `fair` also misplaced_eur: how much would have to change hands for everyone to get the Shapley value.
        """
        rows = {}
        for rule, bills in self.bills.items():
            by_role = bills.members.groupby("role")["saving_eur"].sum()
            rows[rule] = {
                "saving_eur": bills.saving_eur,
                "consumers_saving_eur": by_role.get("consumer", 0.0),
                "producers_gain_eur": by_role.get("prosumer", 0.0) + by_role.get("plant", 0.0),
                "worse_off": len(bills.worse_off),
            } | ({} if fair is None else {"misplaced_eur": np.abs(fair.gaps_eur(bills)).sum() / 2})
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("rule")


def compare_rules(scenario: Scenario, billed: BilledFlows, progress: Progress = silent) -> RuleComparison:
    """Bill the same flows under every rule. The distance tariff is left out if a distance is not known."""
    biller, bills, notes = Biller(scenario, billed), {}, []
    for number, rule in enumerate(RULES):
        progress(number / (len(RULES) + 1))
        try:
            bills[rule] = biller.bills(rule).with_shortfall()
        except InputError as error:
            if rule != "distance":
                raise
            notes.append(Message("The distance tariff is left out. {cause}", cause=error.message))
    at_0, at_100 = biller.bills("fixed", 0), biller.bills("fixed", 100)
    ends = at_0.with_shortfall(), at_100.with_shortfall()
    return RuleComparison(bills, _price_range((at_0, at_100)), tuple(notes), ends)


def _price_range(at_0_and_100_ct: tuple[Bills, Bills]) -> PriceRange:
    """Nobody may lose, without a shortfall or with its share of one. Each of the two is linear in the price."""

    def savings_eur(bills: Bills) -> pd.Series:
        own_eur = bills.passed_on().members["saving_eur"]
        shared_eur = own_eur + bills.balance_eur * bills.shortfall_shares().sum(axis=1)
        return pd.concat([own_eur, shared_eur]).drop([bills.member_ids[row] for row in bills.passed_to])

    start_eur, end_eur = map(savings_eur, at_0_and_100_ct)
    slope = (end_eur - start_eur) / 100
    floors_ct, ceilings_ct = (-start_eur[moves] / slope[moves] for moves in (slope > 1e-9, slope < -1e-9))
    return PriceRange(
        lowest_ct=float(floors_ct.max()) if len(floors_ct) else -np.inf,
        highest_ct=float(ceilings_ct.min()) if len(ceilings_ct) else np.inf,
        lowest_set_by=floors_ct.idxmax() if len(floors_ct) else None,
        highest_set_by=ceilings_ct.idxmin() if len(ceilings_ct) else None,
        always_worse_off=tuple(start_eur.index[(slope.abs() <= 1e-9) & (start_eur < -HALF_A_CENT_EUR)].unique()),
    )


def fair_shares(
    scenario: Scenario, billed: BilledFlows, orders: int | None = None, seed: int = 0, progress: Progress = silent
) -> FairShares:
    """The Shapley value of COALITION_VALUE: exact for communities of up to 12 active members, else sampled."""
    flows, rng, exact = billed.flows, np.random.default_rng(seed), True
    if orders is None:
        orders = 2 * int(np.clip(_WORK_LIMIT / max(flows.demand_kwh.size, 1), _FEWEST_ORDERS, _MOST_ORDERS) // 2)
    contracts = Contracts(scenario, flows.grid)
    value, variance = np.zeros((2, len(flows.member_ids)))
    # The Shapley value of a sum of games is the sum of their values.
    for number, pool in enumerate(pools(scenario, flows)):
        channel = pool.channel
        rows = np.union1d(channel.buyer_rows, channel.seller_rows)
        supply_kwh, demand_kwh = np.zeros((2, len(rows), flows.grid.steps))
        supply_kwh[np.searchsorted(rows, channel.seller_rows)] = channel.sold_kwh + pool.export_kwh()
        demand_kwh[np.searchsorted(rows, channel.buyer_rows)] = channel.bought_kwh + pool.import_kwh()
        stage = part_of(progress, number / len(flows.channels), (number + 1) / len(flows.channels))
        worth_ct = _worth_ct(scenario, flows.grid, contracts, route_of(scenario, channel.id, channel.kind))
        estimate = shapley_values(supply_kwh, demand_kwh, worth_ct, orders, rng, stage)
        value[rows] += estimate.value
        variance[rows] += estimate.variance
        exact &= estimate.exact
    scale = 1 / value.sum() if abs(value.sum()) > 1e-9 else 0.0
    return FairShares(value * scale, _Z_95 * np.sqrt(variance) * abs(scale), exact, orders)


def _worth_ct(scenario: Scenario, grid: TimeGrid, contracts: Contracts, route: Route) -> Floats:
    """What a household and its seller gain together on one shared kWh in each step, before VAT."""
    full_ct, reduced_ct = (kwh_charges(scenario.billing, grid, each).total_ct(household=True) for each in (None, route))
    return contracts.common_ct("grid") - contracts.common_ct("feed_in") + full_ct - reduced_ct
