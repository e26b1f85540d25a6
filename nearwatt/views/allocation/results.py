"""The cached doors to allocation."""

from __future__ import annotations

from engine.allocation import AllocationResult, Unsolvable, allocate
from engine.allocation.criteria import OrderRanges, order_ranges
from engine.allocation.edits import change_allocation
from engine.scenario import Scenario
from engine.scenario.communities import Algorithm
from nearwatt.i18n import t
from nearwatt.ui.results import alone, equipment_key
from nearwatt.ui.waiting import compute


def allocation_key(scenario: Scenario) -> str:
    """Covers `allocation`, the chosen algorithm included. Prices and positions play no part in it."""
    parts = {"communities": True, "allocation": True, "members": {"__all__": {"grid_operator"}}}
    return equipment_key(scenario) + scenario.digest(parts)


def allocation(
    scenario: Scenario, algorithm: Algorithm | None = None, *, per_step: bool = True
) -> AllocationResult | Unsolvable:
    """The result of the given or else the chosen algorithm. An incomplete structure raises InputError."""
    meters, chosen = alone(scenario), change_allocation(scenario, algorithm=algorithm or scenario.allocation.algorithm)
    return compute(
        ("allocation", allocation_key(chosen), per_step),
        lambda progress: allocate(chosen, meters, per_step=per_step, progress=progress),
        t("Sharing the energy out …"),
    )


def ranges(scenario: Scenario) -> OrderRanges:
    meters, plain = alone(scenario), change_allocation(scenario, algorithm="order", order=None, seed=0)
    return compute(
        ("allocation-orders", allocation_key(plain), scenario.prices),
        lambda progress: order_ranges(plain, meters, progress),
        t("Trying every order …"),
    )
