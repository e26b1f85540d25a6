"""The grid of a scenario today and with its plan, on the meters that the bills are made from."""

from __future__ import annotations

import hashlib
from typing import Literal

import numpy as np

from engine.core.flows import Flows
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Floats
from engine.evaluation.stages import Stages
from engine.grid.check import GridCheck, check_loads
from engine.grid.layout import feeders_of
from engine.grid.loads import loads_of
from engine.grid.screening import highest_strain
from engine.profiles.align import over_period_of
from engine.scenario import Scenario
from engine.scenario.edits import remove_members
from engine.scenario.sharing import wanted_basis

GridCase = Literal["today", "plan"]

# What the feeders depend on, besides the series that size them.
_LAYOUT = {"place": True, "network": True, "members": {"__all__": {"id", "lat", "lon", "demand"}}}
_GROUP = 150  # members
_SAME_KW = 1e-4  # trading leaves rounding errors in a meter's sum


def net_import_kwh(flows: Flows) -> Floats:
    """What passes each meter, whoever it is billed to."""
    net_kwh = flows.grid_import_kwh - flows.grid_export_kwh
    net_kwh += flows.bought_local_kwh
    net_kwh -= flows.sold_local_kwh
    return net_kwh


def can_be_steered(scenario: Scenario) -> bool:
    """Whether anything could make the meters depend on the community."""
    return any(m.battery is not None or any(load.flexible for load in m.flexible_loads) for m in scenario.members)


def meters_kwh(stages: Stages, case: GridCase, progress: Progress = silent) -> Floats:
    if stages.is_large and (case == "today" or not can_be_steered(stages.scenario)):
        return _in_groups_kwh(stages, case, progress)
    return _all_at_once_kwh(stages, case, progress)


def _in_groups_kwh(stages: Stages, case: GridCase, progress: Progress) -> Floats:
    """Meters that do not depend on one another. The flows of all would take ten times the memory of their sum."""
    scenario, ids = stages.scenario, stages.scenario.member_ids
    net_kwh = np.empty((len(ids), stages.grid.steps))
    for first in range(0, len(ids), _GROUP):
        progress(first / len(ids))
        group = over_period_of(scenario, remove_members(scenario, {*ids[:first], *ids[first + _GROUP :]}))
        net_kwh[first : first + _GROUP] = _all_at_once_kwh(Stages(group), case)
    return net_kwh


def _all_at_once_kwh(stages: Stages, case: GridCase, progress: Progress = silent) -> Floats:
    if case == "today":
        return net_import_kwh(stages.today(progress))
    if wanted_basis(stages.scenario) == "market" and (
        can_be_steered(stages.scenario) or stages.scenario.dispatch.curtail
    ):
        return net_import_kwh(stages.together(progress))  # the market runs the equipment itself
    return net_import_kwh(stages.meters(progress))


def check_grid(stages: Stages, case: GridCase = "plan", progress: Progress = silent) -> GridCheck:
    """A check is remembered under its loads. So an edit that moves no meter costs no power flow, and where the plan
    moves none, both cases are the same object.
    """
    scenario, feeders = stages.scenario, feeders_of(stages.scenario)
    loads = loads_of(feeders, stages.grid, scenario.member_ids, meters_kwh(stages, case, part_of(progress, 0, 0.3)))
    digest = hashlib.sha256(scenario.digest(_LAYOUT).encode())
    for member_kw in loads.members_kw:
        digest.update(np.rint(member_kw / _SAME_KW).astype(np.int64).data)
    key = ("grid", digest.hexdigest(), stages.grid)
    return stages.memo(key, lambda: check_loads(feeders, loads, part_of(progress, 0.3, 1)))


def check_both(stages: Stages, progress: Progress = silent) -> dict[GridCase, GridCheck]:
    return {
        "today": check_grid(stages, "today", part_of(progress, 0, 0.5)),
        "plan": check_grid(stages, "plan", part_of(progress, 0.5, 1)),
    }


def strain_of_draw(base: Stages, drawn: Stages | None) -> float:
    """`highest_strain` in a survey draw. Those who do not join stay on the grid as they are today."""
    scenario, feeders = base.scenario, feeders_of(base.scenario)
    net_kwh = meters_kwh(base, "today")
    if drawn is not None:
        row_of = {member_id: row for row, member_id in enumerate(scenario.member_ids)}
        net_kwh[[row_of[member_id] for member_id in drawn.scenario.member_ids]] = meters_kwh(drawn, "plan")
    return highest_strain(feeders, loads_of(feeders, base.grid, scenario.member_ids, net_kwh))
