"""What is drawn from the grid at each connection."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from engine.core.timegrid import Floats, Ints, TimeGrid
from engine.grid.feeders import Feeders
from engine.place.buildings import demand_of
from engine.profiles.demand import DemandModel
from engine.scenario.place import Building

Singles = NDArray[np.float32]  # seven digits are plenty for a load, and halve the memory


@dataclass(frozen=True, eq=False)
class Loads:
    """Mean power per connection and step, below zero where it is fed in.

    The connected members come first, in the order of `Feeders.member_nodes`. Other buildings follow, summed by node.
    """

    grid: TimeGrid
    nodes: Ints
    members_kw: Singles  # (members, steps)
    others_kw: Singles  # (nodes with other buildings, steps)

    def at(self, steps: Ints | slice) -> Floats:
        """As (steps, connections)."""
        return np.concatenate([self.members_kw[:, steps], self.others_kw[:, steps]]).T.astype(float, order="C")


def loads_of(feeders: Feeders, grid: TimeGrid, member_ids: Sequence[str], net_import_kwh: Floats) -> Loads:
    """`net_import_kwh` is each meter's import less its export, as (members, steps)."""
    row_of = {member_id: row for row, member_id in enumerate(member_ids)}
    members_kw = np.empty((len(feeders.member_nodes), grid.steps), np.float32)
    for connection, member_id in enumerate(feeders.member_nodes):
        members_kw[connection] = net_import_kwh[row_of[member_id]] / grid.step_h

    by_node: dict[int, list[Building]] = {}
    for building, node in feeders.other_buildings:
        by_node.setdefault(node, []).append(building)
    others_kw = _others_kw(tuple(tuple(buildings) for buildings in by_node.values()), grid)
    return Loads(grid, np.array([*feeders.member_nodes.values(), *by_node]), members_kw, others_kw)


@lru_cache(maxsize=2)
def _others_kw(groups: tuple[tuple[Building, ...], ...], grid: TimeGrid) -> Singles:
    """Kept, as today, the plan and every alternative share them."""
    model = DemandModel(grid)
    others_kw = np.zeros((len(groups), grid.steps), np.float32)
    for row, buildings in enumerate(groups):
        for building in buildings:
            others_kw[row] += model.demand_kwh(demand_of(building), building.id) / grid.step_h
    others_kw.flags.writeable = False
    return others_kw
