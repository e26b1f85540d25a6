"""How far real habits may take a result from the one that simulated demand gives.

A member's yearly kWh are known, but not when it draws them. Moving demand in time changes the shared energy most where
about half of it is covered, and only in months with surplus left to take:

    at stake = bought × (1 − bought / drawn) × √(the share of the surplus that is exported)

Each member's habits move that by a share of their own, which evens out in a large community, and all members' by a
common share, which does not. The shares come from benchmarks/backtests.py. Only monthly sums are used, so this takes
no time.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core.messages import Message
from engine.core.ratio import ratio
from engine.core.timegrid import Floats
from engine.evaluation.finance import Appraisal, worth_today
from engine.profiles.demand import HABITS
from engine.scenario import Member, Scenario
from engine.scenario.billing import Investment

# Shares of what is at stake. Real communities shared less than simulated ones more often than more.
_OWN_HOUSEHOLD, _OWN_OTHER, _OWN_LAMPS = 0.8, 1.0, 0.2
_COMMON_LESS, _COMMON_MORE = 0.42, 0.22
# A home with several times its kind's demand probably heats with power, and so more at night.
_HEATED_TIMES, _HEATED_LESS = (1.5, 3.0), 0.25
_ALWAYS = 0.05  # of all that simulated members share: one year's weather and kWh are not the next one's
_ONE_HOUSE = 0.25  # of what a simulated house uses of its own plant: twice the spread among measured ones
_MOST_NAMED = 3
_WORTH_NAMING = 0.2  # of the most doubtful member's doubt


@dataclass(frozen=True)
class Doubt:
    """Factors on a saving or a gain, between which the real one is expected."""

    low: float = 1.0
    high: float = 1.0
    telling: tuple[str, ...] = ()  # the few members whose meter files would narrow it most

    def __bool__(self) -> bool:
        return self.low < self.high

    def around(self, saving_eur: float, fixed_eur: float) -> tuple[float, float]:
        """The range of a saving from which `fixed_eur` were taken, which hang on nobody's habits."""
        low_eur, high_eur = sorted((saving_eur + fixed_eur) * factor - fixed_eur for factor in (self.low, self.high))
        return min(low_eur, saving_eur), max(high_eur, saving_eur)

    @classmethod
    def widest(cls, doubts: Iterable[Doubt]) -> Doubt:
        return max(doubts, key=lambda doubt: doubt.high - doubt.low, default=cls())

    def on_verdict(self, appraisal: Appraisal, assumptions: Investment) -> Message | None:
        """Words for a verdict that a gain at one end of the range would reverse."""
        gains_eur = appraisal.items_eur["equipment_eur"]
        worth_eur = float(gains_eur @ worth_today(len(gains_eur) - 1, assumptions))
        ends_eur = [appraisal.npv_eur + (factor - 1) * worth_eur for factor in (self.low, self.high)]
        if not min(ends_eur) <= 0 < max(ends_eur):
            return None
        return Message("It is close: demand is simulated, and real habits could reverse this. Meter files would tell.")


@dataclass(frozen=True)
class Exposure:
    """The few sums of an evaluation that tell how much of a gain hangs on simulated habits."""

    habits: Doubt = Doubt()
    shared_kwh: float = 0.0
    simulated_own_kwh: float = 0.0
    own_kwh: float = 0.0
    feed_in_eur: float = 0.0  # what all generation would earn if it were exported

    @classmethod
    def of(cls, scenario: Scenario, totals: pd.DataFrame, habits: Doubt) -> Exposure:
        own_kwh, is_simulated = totals["own_use_kwh"], [has_simulated_demand(member) for member in scenario.members]
        feed_in_eur = totals["generation_kwh"].sum() * scenario.prices.feed_in_ct / 100
        return cls(habits, totals["sold_local_kwh"].sum(), own_kwh[is_simulated].sum(), own_kwh.sum(), feed_in_eur)

    def doubt_of_gain(self, before: Exposure, gain_eur: float) -> Doubt:
        """New generation earns its feed-in price for sure. The rest comes from more own use, and more sharing."""
        shared_kwh, own_kwh = abs(self.shared_kwh - before.shared_kwh), abs(self.own_kwh - before.own_kwh)
        house_kwh = _ONE_HOUSE * min(abs(self.simulated_own_kwh - before.simulated_own_kwh), own_kwh)
        unsure = float(np.clip(1 - ratio(self.feed_in_eur - before.feed_in_eur, gain_eur), 0, 1))
        per_kwh = ratio(unsure, shared_kwh + own_kwh)
        less_kwh = house_kwh + (1 - self.habits.low) * shared_kwh
        more_kwh = house_kwh + (self.habits.high - 1) * shared_kwh
        return Doubt(1 - per_kwh * less_kwh, 1 + per_kwh * more_kwh)


def has_simulated_demand(member: Member) -> bool:
    return member.demand is not None and member.demand.file is None and bool(member.demand.annual_kwh)


def habits_doubt(scenario: Scenario, kwh: Mapping[str, Floats]) -> Doubt:
    """`kwh` has the community's flows by member and month."""
    members = scenario.members
    is_simulated = np.array([has_simulated_demand(member) for member in members], dtype=bool)
    shared_kwh = float(kwh["sold_local_kwh"].sum())
    if not (is_simulated.any() and shared_kwh > 0):
        return Doubt()
    stakes = is_simulated * _at_stake_kwh(kwh) / shared_kwh
    own = stakes * np.array([_own_share(member) for member in members])
    heated = stakes * np.array([_HEATED_LESS * _chance_of_heating(member) for member in members])
    traded = is_simulated * np.maximum(kwh["bought_local_kwh"], kwh["sold_local_kwh"]).sum(axis=1) / shared_kwh
    always = _ALWAYS * min(traded.sum(), 1)
    less = np.linalg.norm([*own, always, _COMMON_LESS * stakes.sum() + heated.sum()])
    more = np.linalg.norm([*own, always, _COMMON_MORE * stakes.sum()])

    weights = pd.Series(own + heated + _COMMON_LESS * stakes + _ALWAYS * traded, index=scenario.member_ids)
    telling = weights[weights > _WORTH_NAMING * weights.max()].nlargest(_MOST_NAMED)
    return Doubt(float(np.exp(-less)), float(np.exp(more)), tuple(telling.index))


def _at_stake_kwh(kwh: Mapping[str, Floats]) -> Floats:
    """By member. What a house with a plant uses itself, it cannot sell; that counts where buyers are left wanting."""
    bought_kwh, import_kwh, own_kwh = kwh["bought_local_kwh"], kwh["grid_import_kwh"], kwh["own_use_kwh"]
    sold_kwh, export_kwh = kwh["sold_local_kwh"], kwh["grid_export_kwh"]
    exported = ratio(export_kwh.sum(axis=0), (sold_kwh + export_kwh).sum(axis=0))
    buying_kwh = bought_kwh * ratio(import_kwh, bought_kwh + import_kwh) * np.sqrt(exported)
    selling_kwh = own_kwh * (1 - ratio(own_kwh, kwh["demand_kwh"]).clip(max=1)) * ratio(sold_kwh, sold_kwh + export_kwh)
    return (buying_kwh + selling_kwh).sum(axis=1)


def _own_share(member: Member) -> float:
    profile = member.demand.profile if member.demand else ""
    if profile == "street-lighting":
        return _OWN_LAMPS
    return _OWN_HOUSEHOLD if profile.startswith("household") else _OWN_OTHER


def _chance_of_heating(member: Member) -> float:
    demand = member.demand
    if demand is None or not demand.profile.startswith("household") or demand.profile == "household-flats":
        return 0.0
    times = demand.scale * (demand.annual_kwh or 0) / HABITS[demand.profile].typical_kwh
    return float(np.interp(times, _HEATED_TIMES, (0, 1)))
