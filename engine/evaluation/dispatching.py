"""Runs batteries and flexible loads for the scenario's goal, and lets the real keys and bills judge the result.

The search plans on a simplified model. So every answer is settled like any other, and where a simpler goal's run
turns out cheaper, that run is kept. The compiled kernel is imported only here, and only when a goal needs it.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from engine.allocation.plan import Plan
from engine.allocation.run import allocate_by
from engine.billing.bills import Biller
from engine.billing.contracts import Contracts
from engine.billing.periods import month_slices
from engine.billing.statement import BilledFlows
from engine.core.flows import Flows
from engine.core.messages import InputError
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Floats
from engine.dispatch.problem import Task
from engine.dispatch.rules import with_shared_stores
from engine.evaluation.curtailing import curtailed_alone, curtailed_under_keys
from engine.evaluation.dispatch_task import TaskMaker, run_of, schedules_of
from engine.meters import Houses, Run, meter_flows, run_for_own_use
from engine.scenario import Scenario
from engine.scenario.limits import MAX_DEVICE_STEPS
from engine.scenario.sharing import rule_of

# Above this many members times steps, allocation is billed month by month and its steps are not kept.
MOST_CELLS_AT_ONCE = 8_000_000


@dataclass(frozen=True, eq=False)
class Dispatched:
    """A run, with what it costs by its goal: the bills, less the community's balance, plus wear."""

    run: Run
    cost_eur: float | None = None  # None for own use, which looks at no bill
    lower_bound_eur: float | None = None  # no run costs less; None without foresight
    seconds: float = 0.0  # without compiling, and without the run alone that a run together starts from

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better run could at most save."""
        if self.cost_eur is None or self.lower_bound_eur is None:
            return None
        return (self.cost_eur - self.lower_bound_eur) / max(abs(self.cost_eur), abs(self.lower_bound_eur), 1e-9)


def dispatch_alone(scenario: Scenario, houses: Houses, progress: Progress = silent) -> Dispatched:
    """Each member's equipment works for that member's own bill, with no community."""
    devices, most = len(houses.batteries) + len(houses.loads), MAX_DEVICE_STEPS // houses.grid.steps
    if devices > most:
        raise InputError(
            "Over this period a goal can run at most {most:,} batteries and flexible loads, but there are {count:,}. "
            "Shorten the period, fix some loads, or choose the goal “Own use”.",
            most=most,
            count=devices,
        )
    from engine.dispatch import controller, search
    from engine.dispatch.warm_up import warm_up

    warm_up()
    started = time.perf_counter()
    task, own_use = TaskMaker(scenario, houses, None).priced()[0], schedules_of(houses, run_for_own_use(houses))
    bound_eur = None
    if scenario.dispatch.foresight:
        found = search.for_owners(task, own_use, scenario.dispatch.most_sweeps, part_of(progress, 0, 0.9))
        fees_eur = _alone_eur(scenario, _empty(houses), Run((), {})).sum() - _minimum_peaks_eur(task)
        runs, bound_eur = found.runs, found.bound_ct / 100 + float(fees_eur)
    else:
        runs = controller.for_owners(task.alone(), part_of(progress, 0, 0.9))
    own_use_eur, new_eur = (_alone_eur(scenario, houses, run_of(houses, each)) for each in (own_use, runs))
    better = tuple(
        new if is_better else old for old, new, is_better in zip(own_use, runs, new_eur < own_use_eur, strict=True)
    )
    cost_eur = float(np.minimum(own_use_eur, new_eur).sum())
    return Dispatched(run_of(houses, better), cost_eur, _at_most(bound_eur, cost_eur), time.perf_counter() - started)


def dispatch_for_own_use(scenario: Scenario, houses: Houses, plan: Plan) -> Dispatched:
    """Houses serve themselves, and shared batteries store what their communities would export."""
    own_use = schedules_of(houses, run_for_own_use(houses))
    return Dispatched(run_of(houses, with_shared_stores(TaskMaker(scenario, houses, plan).unpriced, own_use)))


def dispatch_together(
    scenario: Scenario, houses: Houses, plan: Plan, alone: Dispatched, progress: Progress = silent
) -> Dispatched:
    """The goals own-bill and community, given `dispatch_alone`. Shared batteries work for the community in both."""
    from engine.dispatch import controller, search
    from engine.dispatch.warm_up import warm_up

    warm_up()
    started, settings = time.perf_counter(), scenario.dispatch
    task, at_best = TaskMaker(scenario, houses, plan).priced()
    candidates = [with_shared_stores(task, schedules_of(houses, alone.run))]
    if any(battery.shared for battery in houses.batteries.values()):
        stage = part_of(progress, 0, 0.1)
        if settings.foresight:
            candidates.append(search.shared_stores_for_community(task, candidates[0], settings.most_sweeps, stage))
        else:
            candidates.append(controller.shared_stores_for_community(task, candidates[0], stage))
    bound_ct = None
    if settings.goal == "community":
        candidates.insert(0, with_shared_stores(task, schedules_of(houses, run_for_own_use(houses))))
        stage = part_of(progress, 0.1, 0.9)
        if settings.foresight:
            found = search.for_community(task, candidates[0], at_best, settings.most_sweeps, stage)
            candidates.append(found.runs)
            bound_ct = found.bound_ct
        else:
            candidates.append(controller.for_community(task, stage))

    runs = [run_of(houses, candidate) for candidate in candidates]
    cases = [(_empty(houses), Run((), {})), *((houses, run) for run in runs)]
    with search.threads() as each:
        # Small cases go side by side. A large one has no memory to spare for another, so its months do.
        each_case, each_piece = (map, each) if houses.demand_kwh.size > MOST_CELLS_AT_ONCE / 2 else (each, map)
        empty_eur, *costs_eur = each_case(lambda case: _paid_eur(scenario, case[0], plan, case[1], each_piece), cases)
    best = int(np.argmin(costs_eur))  # of equals, the simplest
    bound_eur = None if bound_ct is None else bound_ct / 100 + empty_eur - _minimum_peaks_eur(task)
    return Dispatched(runs[best], costs_eur[best], _at_most(bound_eur, costs_eur[best]), time.perf_counter() - started)


def allocated_pieces(scenario: Scenario, plan: Plan, meters: Flows) -> Iterator[tuple[slice, Flows]]:
    """The allocation, in stretches of whole months that are small enough to hold."""
    for steps in _pieces(meters):
        yield steps, _allocated(scenario, plan, meters, steps)


def wear_eur(scenario: Scenario, run: Run) -> Floats:
    """For each member."""
    discharged_kwh = np.zeros(len(scenario.members))
    for row, intake_kwh in run.intake_kwh.items():
        discharged_kwh[row] = -np.minimum(intake_kwh, 0).sum()
    return discharged_kwh * scenario.dispatch.wear_ct / 100


def _pieces(meters: Flows) -> list[slice]:
    return month_slices(meters.grid) if meters.demand_kwh.size > MOST_CELLS_AT_ONCE else [slice(0, meters.grid.steps)]


def _allocated(scenario: Scenario, plan: Plan, meters: Flows, steps: slice) -> Flows:
    return allocate_by(plan, scenario, meters.window(steps.start, steps.stop), True, silent).flows


def _paid_eur(scenario: Scenario, houses: Houses, plan: Plan, run: Run, each: Callable = map) -> float:
    """All bills, less the community's balance, plus wear. `each` is the `map` for the period's pieces."""
    meters, contracts = curtailed_under_keys(scenario, plan, meter_flows(houses, run)), Contracts(scenario, houses.grid)
    rule, pieces, whole = rule_of(scenario, "allocation"), _pieces(meters), None
    if rule in ("supply-demand", "bill-sharing") and len(pieces) > 1:
        whole = allocate_by(plan, scenario, meters, False, silent).flows

    def in_piece_eur(steps: slice) -> float:
        flows = _allocated(scenario, plan, meters, steps)
        biller = Biller(scenario, BilledFlows(flows, flows), contracts.window(steps.start, steps.stop), whole)
        return biller.bills(rule).paid_eur

    return sum(each(in_piece_eur, pieces)) + float(wear_eur(scenario, run).sum())


def _alone_eur(scenario: Scenario, houses: Houses, run: Run) -> Floats:
    meters = curtailed_alone(scenario, meter_flows(houses, run))
    lines = Biller(scenario, BilledFlows(meters, meters)).with_no_community
    return np.sum(list(lines.values()), axis=(0, 2)) + wear_eur(scenario, run)


def _empty(houses: Houses) -> Houses:
    """Houses that use and make nothing. They still pay every fee that no run can change."""
    nothing = np.zeros(houses.demand_kwh.shape)
    return Houses(houses.grid, houses.member_ids, nothing, nothing, (), {}, ())


def _minimum_peaks_eur(task: Task) -> float:
    """Empty houses pay this too, but the search's bound counts it already."""
    no_peak_kwh = np.zeros(len(task.grid.month_starts))
    return sum(float(house.peak.cost_ct(no_peak_kwh).sum()) for house in task.houses if house.peak) / 100


def _at_most(bound_eur: float | None, cost_eur: float) -> float | None:
    """An exact bound may pass the cost by rounding. More than that would be a fault, and is not hidden."""
    if bound_eur is not None and cost_eur < bound_eur < cost_eur + 1e-6 * (1 + abs(cost_eur)):
        return cost_eur
    return bound_eur
