"""The one cached door to the engine. Each key is a hash of just the parts that the result depends on."""

from __future__ import annotations

from typing import Any

from engine import market
from engine.flows import Flows
from engine.market import MarketResult
from engine.messages import InputError, Message, listed
from engine.outcome import Outcome, compare_with_alone
from engine.profiles import Profiles, build_profiles
from engine.scenario import Scenario
from engine.standalone import standalone
from nearwatt.i18n import t
from nearwatt.ui.waiting import compute

_SERIES = {"id", "name", "demand", "generation", "more_generation", "measured"}
_EQUIPMENT = _SERIES | {"battery", "flexible_loads", "measured"}


class UnplacedError(InputError):
    """The market lacks distances, which places on the map would give."""


def _digest(scenario: Scenario, member_fields: set[str], *parts: str) -> str:
    include: dict[str, Any] = dict.fromkeys(("site", *parts), True)
    return scenario.digest(include | {"members": {"__all__": member_fields}})


def equipment_key(scenario: Scenario) -> str:
    """Covers `profiles` and `alone`."""
    return _digest(scenario, _EQUIPMENT)


def trading_key(scenario: Scenario, with_prices: bool = True) -> str:
    parts = ("market", "distances_m", "prices") if with_prices else ("market", "distances_m")
    return _digest(scenario, _EQUIPMENT | {"lat", "lon"}, *parts)


def profiles(scenario: Scenario) -> Profiles:
    key = ("profiles", _digest(scenario, _SERIES))
    return compute(key, lambda progress: build_profiles(scenario, progress), t("Preparing demand and generation …"))


def alone(scenario: Scenario) -> Flows:
    series = profiles(scenario)
    key = ("alone", equipment_key(scenario))
    return compute(key, lambda _: standalone(scenario, series), t("Working out each member alone …"))


def trading(scenario: Scenario) -> MarketResult:
    series = profiles(scenario)
    solve_anew = market.flows_depend_on_prices(scenario)
    try:
        result = compute(
            ("trading", trading_key(scenario, with_prices=solve_anew), solve_anew),
            lambda progress: market.trade(scenario, series, progress=progress),
            t("Finding the best trades …"),
        )
    except InputError:
        unplaced = [m.label for m in scenario.members if m.lat is None and m.id not in scenario.distances_m]
        if not unplaced:
            raise
        cause = Message(
            "Trading is priced by distance, but not everyone has a place on the map: {members}. "
            "Allocation by keys needs no places.",
            members=listed(unplaced, 2),
        )
        raise UnplacedError(cause) from None
    return result if solve_anew else market.reprice(result, scenario)


def trading_outcome(scenario: Scenario) -> tuple[MarketResult, Outcome]:
    result = trading(scenario)
    return result, compare_with_alone(scenario, result.flows, alone(scenario), result.tariff.price_ct)
