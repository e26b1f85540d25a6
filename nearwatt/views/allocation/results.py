"""The cached doors to allocation."""

from __future__ import annotations

from engine.allocation import AllocationResult, Unsolvable, allocate
from engine.scenario import Scenario
from engine.scenario.communities import Algorithm
from nearwatt.i18n import t
from nearwatt.ui.results import alone, equipment_key
from nearwatt.ui.waiting import compute


def allocation_key(scenario: Scenario) -> str:
    """Covers `allocation`, the chosen algorithm included. Prices and positions play no part in it."""
    parts = {"communities": True, "allocation": True, "members": {"__all__": {"grid_operator"}}}
    return equipment_key(scenario) + scenario.digest(parts)


def allocation(scenario: Scenario, algorithm: Algorithm | None = None) -> AllocationResult | Unsolvable:
    """Every step under the given or else the chosen algorithm. An incomplete structure raises InputError."""
    meters, chosen = alone(scenario), _choosing(scenario, algorithm or scenario.allocation.algorithm)
    return compute(
        ("allocation", allocation_key(chosen)),
        lambda progress: allocate(chosen, meters, progress=progress),
        t("Sharing the energy out …"),
    )


def _choosing(scenario: Scenario, algorithm: Algorithm) -> Scenario:
    return scenario.replace(allocation=scenario.allocation.replace(algorithm=algorithm))
