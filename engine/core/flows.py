"""The one kind of result in which market, allocation and "no community" all end."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from engine.core.timegrid import Floats, Ints, TimeGrid

QUANTITIES = (
    "demand_kwh",
    "generation_kwh",
    "own_use_kwh",
    "bought_local_kwh",
    "sold_local_kwh",
    "grid_import_kwh",
    "grid_export_kwh",
)
BATTERY_QUANTITIES = ("charge_kwh", "discharge_kwh", "stored_kwh")


@dataclass(frozen=True, eq=False)
class Channel:
    """One way in which members share energy: the distance market, or one community.

    Rows index `Flows.member_ids`. In every step a channel's purchases equal its sales.
    """

    id: str
    kind: str  # "market", or the community's legal form
    buyer_rows: Ints
    seller_rows: Ints
    bought_kwh: Floats  # (buyers, steps)
    sold_kwh: Floats  # (sellers, steps)
    # (months, buyers, sellers). None where energy is pooled and everyone gets the same mix.
    pair_kwh: Floats | None = None


@dataclass(frozen=True, eq=False)
class Flows:
    """Energy per member and step; every array is (members, steps), in kWh per interval.

    generation = own use + sold locally + export
    demand + charge = own use + bought locally + import + discharge

    Own use includes what charges the member's own battery. A battery that discharges past its house's demand,
    as a shared one always does, adds that much to the right of the first line and to the left of the second.
    Arrays may be shared with other results, so never write to them.
    """

    grid: TimeGrid
    member_ids: tuple[str, ...]
    demand_kwh: Floats  # with flexible loads, as they were run
    generation_kwh: Floats
    own_use_kwh: Floats
    bought_local_kwh: Floats
    sold_local_kwh: Floats
    grid_import_kwh: Floats
    grid_export_kwh: Floats
    charge_kwh: Floats  # measured at the house, like discharge
    discharge_kwh: Floats
    stored_kwh: Floats  # at the end of the step
    channels: tuple[Channel, ...] = ()

    def window(self, first: int, stop: int) -> Flows:
        """The steps from `first` up to, but without, `stop`, of flows that are not shared yet."""
        if (first, stop) == (0, self.grid.steps):
            return self
        arrays = {name: getattr(self, name)[:, first:stop] for name in (*QUANTITIES, *BATTERY_QUANTITIES)}
        return replace(self, grid=self.grid.window(first, stop), **arrays)

    @cached_property
    def totals(self) -> pd.DataFrame:
        """Sums over the period: one row per member id, one column per name in QUANTITIES."""
        sums = {name: getattr(self, name).sum(axis=1) for name in QUANTITIES}
        return pd.DataFrame(sums, index=pd.Index(self.member_ids, name="member"))
