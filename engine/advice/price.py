"""“At what price?”: one buying and one selling price to recommend, with the reason.

The two lie either side of the middle between what the shared energy would cost from suppliers and earn as feed-in.
They are just so far apart that the community covers its costs, those of its own equipment too. They leave the middle
only to spare a member a loss.
Prices are ct/kWh without VAT and network charges.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.billing.contracts import Contracts, has_other_prices
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import InputError, Message, joined, listed
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Floats
from engine.evaluation.finance import appraise, worth_today
from engine.evaluation.pipeline import Evaluation
from engine.evaluation.purchases import purchases
from engine.scenario import Scenario

MOST_CT = 1000.0  # as for every price in a scenario
_LEAST_SHARED_KWH = 1e-6
_DECIMALS = (1, 2)  # tenths of a cent are easier to agree on; hundredths are for a tight fit


@dataclass(frozen=True, eq=False)
class PriceAdvice:
    buy_ct: float
    sell_ct: float
    reason: Message
    scenario: Scenario  # with these prices


def with_prices(scenario: Scenario, buy_ct: float, sell_ct: float) -> Scenario:
    """One fixed price for buyers and one for sellers. The community keeps the difference."""
    if not -MOST_CT <= sell_ct <= buy_ct <= MOST_CT:
        raise InputError(
            "The buying price must be at least the selling price, and both within {limit:,.0f} ct/kWh. "
            "Enter such prices.",
            limit=MOST_CT,
        )
    margin_ct = round((buy_ct - sell_ct) / 2, 6)
    fees = scenario.billing.fees.replace(buy_margin_ct=margin_ct, sell_margin_ct=margin_ct)
    fixed_ct = round(sell_ct + margin_ct, 6)
    return scenario.replace(billing=scenario.billing.replace(rule="fixed", fixed_ct=fixed_ct, fees=fees))


def shares_energy(evaluation: Evaluation) -> bool:
    return evaluation.invoiced.shared_kwh > _LEAST_SHARED_KWH


def average_prices_ct(evaluation: Evaluation) -> tuple[float, float]:
    """What buyers pay and sellers get for a shared kWh under any rule. Some energy must be shared."""
    lines, totals = evaluation.invoiced.in_community, evaluation.totals()
    buy_ct = 100 * lines["community_energy_eur"].sum() / totals["bought_local_kwh"].sum()
    sell_ct = -100 * lines["sales_eur"].sum() / totals["sold_local_kwh"].sum()
    return float(buy_ct), float(sell_ct)


def outside_prices_ct(evaluation: Evaluation) -> tuple[float, float]:
    """What a shared kWh would cost from its buyer's supplier, and earn as its seller's feed-in, on average."""
    scenario = evaluation.scenario
    if not has_other_prices(scenario):
        return scenario.prices.grid_ct, scenario.prices.feed_in_ct
    contracts, supplier_eur, feed_in_eur = Contracts(scenario, evaluation.grid), 0.0, 0.0
    for steps, flows in evaluation.stages.pieces():
        piece = contracts.window(steps.start, steps.stop)
        supplier_eur += piece.value_eur(flows.bought_local_kwh, "grid").sum()
        feed_in_eur += piece.value_eur(flows.sold_local_kwh, "feed_in").sum()
    shared_kwh = evaluation.totals()["bought_local_kwh"].sum()
    return float(100 * supplier_eur / shared_kwh), float(100 * feed_in_eur / shared_kwh)


def to_recover_eur(evaluation: Evaluation) -> float:
    """What the account must keep in the period, to pay for the founding and for the community's own purchases.

    That is their cost, upkeep, fuel and interest, as equal yearly amounts over their lives.
    """
    scenario, assumptions = evaluation.scenario, evaluation.scenario.billing.investment
    own = [each for each in purchases(scenario) if scenario.member(each.member_id).is_community_owned]
    yearly_eur = 0.0
    for each in own:
        fuel_eur = each.fuel_eur(assumptions)
        yearly_eur -= appraise(each.size, 0.0, each.costs(assumptions), assumptions, fuel_eur=fuel_eur).left_eur
    yearly_eur += assumptions.founding_eur / float(worth_today(assumptions.account_years, assumptions)[1:].sum())
    return yearly_eur * evaluation.grid.years


def recommend_price(evaluation: Evaluation, progress: Progress = silent) -> PriceAdvice | None:
    """None where no energy is shared. The membership fee stays as it is."""
    if not shares_energy(evaluation):
        return None
    supplier_ct, feed_in_ct = outside_prices_ct(evaluation)
    effects = _Effects(evaluation, progress)
    choices = [effects.best_pair(supplier_ct, feed_in_ct, decimals) for decimals in _DECIMALS]
    choice = min(choices, key=lambda pair: len(pair.losers))
    ends = {"supplier": supplier_ct, "feed_in": feed_in_ct}
    if choice.is_beyond_means:
        buy_ct, sell_ct = round(max(ends.values()), 2), round(min(ends.values()), 2)
        reason = Message(
            "No price covers the community's costs: they are higher than all that sharing brings. These prices are the "
            "same as outside the community, and leave it the difference. Lower the costs, or find more members."
        )
    else:
        buy_ct, sell_ct = choice.buy_ct, choice.sell_ct
        reason = joined(
            _on_level(choice, ends, evaluation), _on_gap(choice, evaluation), _on_losers(choice, evaluation)
        )
    return PriceAdvice(buy_ct, sell_ct, reason, with_prices(evaluation.scenario, buy_ct, sell_ct))


@dataclass(frozen=True)
class _Choice:
    buy_ct: float
    sell_ct: float
    losers: tuple[str, ...]
    spared: tuple[str, ...]  # they would lose in the middle
    is_central: bool
    is_beyond_means: bool  # the community costs more than it brings


class _Effects:
    """Each member's saving and the community's balance are linear in both prices, so three bills give them all."""

    def __init__(self, evaluation: Evaluation, progress: Progress) -> None:
        rows = []
        for number, (buy_ct, sell_ct) in enumerate([(0, 0), (1, 0), (1, 1)]):
            priced = with_prices(evaluation.scenario, buy_ct, sell_ct)
            bills = evaluation.rebilled(priced, part_of(progress, number / 3, (number + 1) / 3)).invoiced.passed_on()
            rows.append([*bills.members["saving_eur"], bills.balance_eur - to_recover_eur(evaluation)])
        # Each has the members first, and the account last.
        self._at_zero_eur = np.array(rows[0])
        self._per_buy_ct, self._per_sell_ct = np.diff(rows, axis=0)
        self._ids = np.array(evaluation.scenario.member_ids, dtype=object)
        self._is_person = np.array([row not in bills.passed_to for row in range(len(self._ids))])

    def best_pair(self, supplier_ct: float, feed_in_ct: float, decimals: int) -> _Choice:
        """Of the pairs that cover the costs: the one with the fewest losers, and then the nearest to the middle."""
        per_ct = 10**decimals
        low_ct, high_ct = sorted((feed_in_ct, supplier_ct))
        first = int(_rounded_up(low_ct * per_ct))
        sell_ct = np.arange(first, max(first, int(np.floor(high_ct * per_ct))) + 1) / per_ct
        # Where agreed prices hold for all energy, no price moves the account.
        even_ct = -(self._at_zero_eur[-1] + self._per_sell_ct[-1] * sell_ct) / max(self._per_buy_ct[-1], 1e-9)
        buy_ct = np.maximum(_rounded_up(even_ct * per_ct) / per_ct, sell_ct)
        gains_eur = self._at_zero_eur + np.outer(buy_ct, self._per_buy_ct) + np.outer(sell_ct, self._per_sell_ct)
        loses = (gains_eur[:, :-1] < -HALF_A_CENT_EUR) & self._is_person
        off_middle_ct = np.abs(buy_ct + sell_ct - low_ct - high_ct).round(6) / 2
        middle, best = off_middle_ct.argmin(), np.lexsort((off_middle_ct, loses.sum(axis=1)))[0]
        return _Choice(
            buy_ct=float(buy_ct[best]),
            sell_ct=float(sell_ct[best]),
            losers=tuple(self._ids[loses[best]]),
            spared=tuple(self._ids[loses[middle] & ~loses[best]]),
            is_central=bool(off_middle_ct[best] <= 1 / per_ct),
            is_beyond_means=bool(
                (even_ct[best] > sell_ct[best] and gains_eur[best].sum() < 0) or buy_ct[best] > MOST_CT
            ),
        )


def _rounded_up(value: Floats | float) -> Floats:
    return np.ceil(np.round(value, 6))  # rounding first keeps 110.00000001 at 110


def _on_level(choice: _Choice, ends: dict[str, float], evaluation: Evaluation) -> Message:
    if choice.spared:
        return Message(
            "That is as near to the middle between the supplier's {supplier:.1f} ct and the feed-in price of "
            "{feed_in:.1f} ct as it can be without a loss for {members}.",
            members=_names(choice.spared, evaluation),
            **ends,
        )
    if choice.is_central:
        return Message(
            "That meets in the middle between the supplier's {supplier:.1f} ct and the feed-in price of "
            "{feed_in:.1f} ct, so buyers and sellers share the difference evenly.",
            **ends,
        )
    return Message(
        "Sellers get no less than the feed-in price of {feed_in:.1f} ct. Buyers pay more than the supplier's "
        "{supplier:.1f} ct, but save on charges.",
        **ends,
    )


def _on_gap(choice: _Choice, evaluation: Evaluation) -> Message:
    gap_ct = round(choice.buy_ct - choice.sell_ct, 6)
    if yearly_eur := to_recover_eur(evaluation) / evaluation.grid.years:
        return Message(
            "The community keeps {gap:g} ct of each kWh. With its other income, that covers its costs and the "
            "EUR {amount:,.0f} a year that its founding and purchases need.",
            gap=gap_ct,
            amount=yearly_eur,
        )
    if gap_ct:
        return Message("The community keeps {gap:g} ct of each kWh, which covers its costs.", gap=gap_ct)
    if evaluation.invoiced.account_eur["running_costs_eur"]:
        return Message("Its other income covers the running costs, so the community keeps nothing per kWh.")
    return Message("No running costs are entered, so the community keeps nothing.")


def _on_losers(choice: _Choice, evaluation: Evaluation) -> Message:
    if not choice.losers:
        return Message("Nobody pays more than alone.")
    members = _names(choice.losers, evaluation)
    if evaluation.scenario.billing.fees.membership_eur_per_year:
        return Message("Worse off than alone even so: {members}. A lower membership fee would help.", members=members)
    return Message("Worse off than alone even so: {members}. No such pair of prices suits everyone.", members=members)


def _names(member_ids: tuple[str, ...], evaluation: Evaluation) -> Message | str:
    return listed(evaluation.members.loc[list(member_ids), "label"], 3)
