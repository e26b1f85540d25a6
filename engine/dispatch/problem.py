"""What is to be decided, as plain arrays. Series are (steps,), in kWh per step or in ct/kWh with VAT."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.core.tiers import tiered_cost
from engine.core.timegrid import Floats, TimeGrid
from engine.meters.loads import Load


def dot(kwh: Floats, price_ct: Floats) -> float:
    """Σ kWh · price. Unlike `@`, it wakes none of the BLAS threads, which would spin on the cores that we need."""
    return float(np.einsum("i,i", kwh.ravel(), price_ct.ravel()))


@dataclass(frozen=True)
class Store:
    """A battery. It starts empty, and never charges and discharges in one step."""

    capacity_kwh: float
    step_kwh: float  # the power limit, at the house
    one_way: float  # the square root of the round trip
    wear_ct: float = 0.0  # per kWh discharged
    shared: bool = False

    @property
    def size_kwh(self) -> float:
        """How much it can move in one step."""
        return min(self.step_kwh, self.capacity_kwh)


@dataclass(frozen=True, eq=False)
class PeakPrice:
    """What a month's highest import costs. Arrays are (months,), and a peak is counted in kWh per step."""

    ct_per_kwh: Floats
    above_kwh: Floats
    above_ct_per_kwh: Floats
    minimum_kwh: Floats

    def cost_ct(self, peak_kwh: Floats) -> Floats:
        return tiered_cost(
            peak_kwh,
            minimum=self.minimum_kwh,
            price=self.ct_per_kwh,
            threshold=self.above_kwh,
            price_above=self.above_ct_per_kwh,
        )


@dataclass(frozen=True, eq=False)
class Stake:
    """A house's part in a circle, from step `first` up to `stop`."""

    circle: int
    import_share: float  # how much of its import the circle may cover
    export_share: float  # how much of its export the circle may take
    charges_ct: Floats  # what remains to pay on a shared kWh; the internal price itself cancels
    sale_ct: Floats  # what is lost on a kWh sold, such as VAT that nobody reclaims
    first: int
    stop: int

    @property
    def span(self) -> slice:
        return slice(self.first, self.stop)


@dataclass(frozen=True, eq=False)
class House:
    """One member's connection. Import and export are what its meter sees before its battery and loads run.

    A measured house may have both in one step. They are never netted against each other.
    """

    import_kwh: Floats
    export_kwh: Floats
    buy_ct: Floats  # from the supplier, with all charges
    sell_ct: Floats
    store: Store | None = None
    loads: tuple[Load, ...] = ()
    stakes: tuple[Stake, ...] = ()
    peak: PeakPrice | None = None
    # The most by which the import that counts for the peak may lie below the meter's. Only the bound looks at it.
    peak_relief_kwh: Floats | float = 0.0
    export_limit_kwh: float = math.inf  # generation beyond it is curtailed
    # True if what one of its communities leaves passes to the next. Its stakes' shares are then only estimates.
    passes_on: bool = False

    @property
    def is_flexible(self) -> bool:
        return self.store is not None or bool(self.loads)

    @property
    def size_kwh(self) -> float:
        """How much its equipment can move in one step."""
        loads_kwh = sum(min(load.step_kwh, float(load.need_kwh.max())) for load in self.loads)
        return loads_kwh + (self.store.size_kwh if self.store else 0.0)

    @property
    def has_shared_store(self) -> bool:
        return self.store is not None and self.store.shared

    def meter_kwh(self, use_kwh: Floats | float) -> tuple[Floats, Floats]:
        """Import and export when the equipment takes (+) or gives (-) this much."""
        if isinstance(use_kwh, float) and use_kwh == 0:
            return self.import_kwh, np.minimum(self.export_kwh, self.export_limit_kwh)
        taken_kwh, given_kwh = np.maximum(use_kwh, 0), np.maximum(-use_kwh, 0)
        import_kwh = np.maximum(self.import_kwh - given_kwh, 0) + np.maximum(taken_kwh - self.export_kwh, 0)
        export_kwh = np.maximum(self.export_kwh - taken_kwh, 0) + np.maximum(given_kwh - self.import_kwh, 0)
        return import_kwh, np.minimum(export_kwh, self.export_limit_kwh)

    def cost_ct(self, run: Schedule, grid: TimeGrid) -> float:
        """Its energy at its supplier's prices, its peaks and its battery's wear."""
        import_kwh, export_kwh = self.meter_kwh(run.use_kwh)
        cost_ct = dot(import_kwh, self.buy_ct) - dot(export_kwh, self.sell_ct)
        if self.peak:
            cost_ct += self.peak.cost_ct(np.maximum.reduceat(import_kwh, grid.month_starts)).sum()
        if self.store and run.intake_kwh is not None:
            cost_ct -= self.store.wear_ct * np.minimum(run.intake_kwh, 0).sum()
        return float(cost_ct)


@dataclass(frozen=True, eq=False)
class Schedule:
    """How one house's equipment runs."""

    intake_kwh: Floats | None = None  # what the battery takes (+) or gives (-), at the house
    load_kwh: tuple[Floats, ...] = ()

    @property
    def use_kwh(self) -> Floats | float:
        return sum(self.load_kwh, 0.0 if self.intake_kwh is None else self.intake_kwh)


@dataclass(frozen=True, eq=False)
class Task:
    """Houses, and the circles in which they share.

    In each step a circle shares the smaller of its demand and its supply. A dynamic community is one circle.
    A static one is a circle per consumer, which holds that consumer's key of every generator.
    """

    grid: TimeGrid
    houses: tuple[House, ...]
    circles: int = 0
    grid_charging: bool = False
    # (2, circles, steps): what estimated shares miss of the true demand and supply, while no equipment runs.
    missed_kwh: Floats | None = None

    def alone(self) -> Task:
        """Every house for itself. A shared battery then has nobody to serve."""
        houses = []
        for house in self.houses:
            store = None if house.has_shared_store else house.store
            houses.append(replace(house, stakes=(), store=store))
        return replace(self, houses=tuple(houses), circles=0, missed_kwh=None)

    def circle_kwh(self, runs: tuple[Schedule, ...] | None = None) -> tuple[Floats, Floats]:
        """Each circle's demand and supply, (circles, steps). Without `runs`, before any equipment runs."""
        shape = (2, self.circles, self.grid.steps)
        demand_kwh, supply_kwh = np.zeros(shape) if self.missed_kwh is None else self.missed_kwh.copy()
        for row, house in enumerate(self.houses):
            if not house.stakes:
                continue
            import_kwh, export_kwh = house.meter_kwh(runs[row].use_kwh if runs else 0.0)
            for stake in house.stakes:
                span = stake.span
                if stake.import_share > 0:
                    demand_kwh[stake.circle, span] += stake.import_share * import_kwh[span]
                if stake.export_share > 0:
                    supply_kwh[stake.circle, span] += stake.export_share * export_kwh[span]
        return demand_kwh, supply_kwh

    @cached_property
    def idle_surplus_kwh(self) -> Floats:
        """Each circle's supply less its demand before any equipment runs, (circles, steps)."""
        demand_kwh, supply_kwh = self.circle_kwh()
        return supply_kwh - demand_kwh
