"""The statistics of Schindler et al.'s tables 2 and 3, and their figure 2."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.market.result import MarketResult
from engine.market.tariff import Tariff

# Less than this over the whole period is rounding, not a trading relationship.
_TRADE_KWH = 0.001


def distance_table(tariff: Tariff, member_ids: tuple[str, ...]) -> pd.DataFrame:
    """Table 2, one row per seller. As in the paper, a prosumer's own distance and price count as 0."""
    distances, prices = pd.DataFrame(tariff.distance_m), pd.DataFrame(tariff.price_ct)
    table = pd.DataFrame(
        {
            "distance_mean_m": distances.mean(),
            "distance_sd_m": distances.std(),
            "price_mean_ct": prices.mean(),
            "price_sd_ct": prices.std(),
        }
    )
    return table.set_axis([member_ids[row] for row in tariff.seller_rows])


def pair_table(result: MarketResult, with_own_use: bool = False) -> pd.DataFrame:
    """kWh over the period, buyers in rows and sellers in columns. Shared batteries appear on both sides."""
    tariff, ids = result.tariff, np.array(result.flows.member_ids, dtype=object)
    pair_kwh = result.pair_kwh
    if with_own_use:
        own_use_kwh = result.flows.totals["own_use_kwh"].to_numpy()[tariff.seller_rows]
        pair_kwh = pair_kwh + (tariff.buyer_rows[:, None] == tariff.seller_rows) * own_use_kwh
    return pd.DataFrame(pair_kwh, index=ids[tariff.buyer_rows], columns=ids[tariff.seller_rows])


def trade_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """Table 3 for one case: per seller, and in a last row for all, the pairs that trade and the kWh per buyer."""
    groups = [pairs[seller] for seller in pairs] + [pd.Series(pairs.to_numpy().ravel())]
    return pd.DataFrame(
        [(int((kwh > _TRADE_KWH).sum()), kwh.mean(), kwh.std()) for kwh in groups],
        columns=["trades", "mean_kwh", "sd_kwh"],
    )


@dataclass(frozen=True)
class CountTest:
    """A Poisson model of the number of trading pairs: with batteries over without, with its 95 % interval."""

    ratio: float
    low: float
    high: float
    p_value: float


@dataclass(frozen=True)
class RankTest:
    """Wilcoxon's signed-rank test on each pair's energy. `w` sums the ranks of the pairs that fell."""

    w: float
    p_value: float
    effect_r: float  # |z| over the root of the number of pairs that changed
    changed_pairs: int


def poisson_test(without: int, with_batteries: int) -> CountTest | None:
    """The Wald test of a Poisson regression on one indicator. None if a case has no trade."""
    from scipy import stats

    if not without or not with_batteries:
        return None
    log_ratio, error = np.log(with_batteries / without), np.sqrt(1 / without + 1 / with_batteries)
    ratio, low, high = np.exp(log_ratio + stats.norm.ppf([0.5, 0.025, 0.975]) * error)
    return CountTest(float(ratio), float(low), float(high), float(2 * stats.norm.sf(abs(log_ratio) / error)))


def wilcoxon_test(without: pd.DataFrame, with_batteries: pd.DataFrame) -> RankTest | None:
    """Two-sided, by the normal approximation, leaving out unchanged pairs. None if none changed."""
    from scipy import stats

    fall_kwh = without.sub(with_batteries, fill_value=0).to_numpy().ravel()
    fall_kwh = fall_kwh[np.abs(fall_kwh) > _TRADE_KWH]
    if not fall_kwh.size:
        return None
    test = stats.wilcoxon(fall_kwh, method="asymptotic", alternative="greater")
    z = abs(float(test.zstatistic))
    return RankTest(float(test.statistic), float(2 * stats.norm.sf(z)), z / fall_kwh.size**0.5, fall_kwh.size)
