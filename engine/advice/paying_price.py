"""The price between members at which a purchase just pays for its payer."""

from __future__ import annotations

import math
from dataclasses import replace

from engine.advice.appraisal import Bench, Venture
from engine.advice.price import average_prices_ct, outside_prices_ct, shares_energy, with_prices
from engine.core.progress import Progress
from engine.scenario import Scenario
from engine.scenario.parties import COMMUNITY, Party

_LEAST_SLOPE_EUR = 1e-6  # a year, for each ct/kWh
_MOST_TIMES_SUPPLIER = 2.0  # charges are waived on shared energy, so it may cost more than the supplier's


def paying_price_ct(bench: Bench, venture: Venture, after: Scenario, progress: Progress) -> float | None:
    """To a tenth of a cent: what sellers get, or for the community what buyers pay. None if no price would do."""
    payer = venture.payers[venture.bought[0].member_id]
    found = bench.remember("gain by price", lambda: _gain_by_price(bench, after, payer, progress), after)
    if found is None:
        return None
    price_ct, gain_eur, slope_eur, most_ct = found
    if abs(slope_eur) < _LEAST_SLOPE_EUR or (slope_eur < 0 and venture.appraisal(bench.assumptions, payer).pays):
        return None
    wanted_ct = price_ct + (_needed_gain_eur(bench, venture, payer) - gain_eur) / slope_eur
    rounded_ct = (math.ceil if slope_eur > 0 else math.floor)(wanted_ct * 10) / 10
    return rounded_ct if 0 <= rounded_ct <= most_ct else None


def _needed_gain_eur(bench: Bench, venture: Venture, payer: Party) -> float:
    """The gain of a settled year at which the net present value is zero. The first year keeps its part of it."""
    kind, effect = list(venture.effects.items())[-1]
    first_share = effect.first_gain_eur() / effect.gain_eur() if effect.gain_eur() > 0 else 1.0
    first_eur, settled_eur = effect.first_gains_eur.copy(), effect.gains_eur.copy()
    first_eur[payer.key] += min(max(first_share, 0.0), 1.0)
    settled_eur[payer.key] += 1
    richer = replace(
        venture, effects={**venture.effects, kind: replace(effect, gains_eur=settled_eur, first_gains_eur=first_eur)}
    )
    now_eur, with_one_more_eur = (each.appraisal(bench.assumptions, payer).npv_eur for each in (venture, richer))
    return venture.gain_eur(payer) - now_eur / (with_one_more_eur - now_eur)


def _gain_by_price(
    bench: Bench, after: Scenario, payer: Party, progress: Progress
) -> tuple[float, float, float, float] | None:
    """A price, the payer's yearly gain at it, what each further ct/kWh adds, and the highest price that makes sense.

    A member's gain is against the same price without the purchase. The community raises the buyers' price.
    """
    new = bench.evaluated(after, progress)
    if not shares_energy(new):
        return None
    (buy_ct, sell_ct), years = average_prices_ct(new), new.grid.years
    most_ct = _MOST_TIMES_SUPPLIER * outside_prices_ct(new)[0]
    gap_ct = max(round(buy_ct - sell_ct, 6), 0.0)
    old = bench.evaluated(bench.scenario, progress)
    if payer == COMMUNITY:
        kept_eur = max(old.bills.balance_eur, 0.0)
        first, second = (
            new.rebilled(with_prices(after, sell_ct + gap_ct + more_ct, sell_ct)).bills.balance_eur
            for more_ct in (0, 1)
        )
        return sell_ct + gap_ct, (first - kept_eur) / years, (second - first) / years, most_ct

    def gain_eur(price_ct: float) -> float:
        paid = (each.rebilled(with_prices(each.scenario, price_ct + gap_ct, price_ct)) for each in (old, new))
        before_eur, after_eur = (each.paid_by_party["together_eur"].get(payer.key, 0.0) for each in paid)
        return float(before_eur - after_eur) / years

    first = gain_eur(sell_ct)
    return sell_ct, first, gain_eur(sell_ct + 1) - first, most_ct
