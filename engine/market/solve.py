"""The market's front door: solve a scenario, or price a solved one anew."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from engine.core.flows import Flows
from engine.core.messages import InputError, Message, listed
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Floats, TimeGrid
from engine.market import fast
from engine.market.assemble import add_time_outside, member_flows, pairs_by_tariff, with_channel
from engine.market.fairness import Equals
from engine.market.milp import Milp
from engine.market.problem import MarketProblem, build_problem
from engine.market.result import MarketResult
from engine.market.rolling import roll
from engine.market.rules import counted_share, needs_planning
from engine.market.settle import Operation, Wish, settle
from engine.market.tariff import build_tariff
from engine.meters import Houses, build_houses
from engine.meters.estimate import estimate
from engine.meters.limits import restore_houses, rows_at_their_limit, with_export_limits, within_limits
from engine.profiles import Profiles
from engine.scenario import Scenario
from engine.scenario.operation import Horizon
from engine.scenario.presence import presence

Solver = Literal["auto", "milp"]

_BOUND_NOISE = 1e-6  # of what all demand costs from the grid; a bound further above the cost is a fault


def trade(
    scenario: Scenario,
    profiles: Profiles,
    *,
    solver: Solver = "auto",
    gap: float = 0.0,
    time_limit_s: float = 600,
    progress: Progress = silent,
) -> MarketResult:
    """Find the trades, battery runs and load times that minimise equation 2, with a proven lower bound.

    `solver="milp"` is the slow reference for short periods; only it uses `gap` (a share) and `time_limit_s`.
    """
    _check_options(solver, gap, time_limit_s)
    if profiles.member_ids != scenario.member_ids:
        raise ValueError("These profiles belong to other members; build them from this scenario.")
    houses = with_export_limits(build_houses(scenario, estimate(scenario, profiles).profiles), scenario)
    if solver == "milp":
        return trade_among(scenario, houses, progress, Milp(gap, time_limit_s))
    return trade_among(scenario, houses, progress)


def trade_among(scenario: Scenario, houses: Houses, progress: Progress, milp: Milp | None = None) -> MarketResult:
    """`trade`, for houses that are built already."""
    started = time.perf_counter()
    tariff = build_tariff(scenario)
    progress(0)

    limited_rows = rows_at_their_limit(houses)
    held = [row for row in limited_rows if row in houses.batteries or any(x.owner == row for x in houses.loads)]
    houses, limited = within_limits(houses)

    # Solve for the time in which each member takes part.
    by_share = not flows_depend_on_prices(scenario)
    present = presence(scenario, houses.grid)
    trading = houses.during(present) if present else houses
    problem = build_problem(scenario, trading, tariff, by_share)
    operation, bound = _operate(problem, scenario.market.horizon, houses.grid, milp, progress)

    # Turn the answer into the members' flows over the whole period.
    flows = member_flows(problem, operation, trading)
    if present:
        bound += add_time_outside(flows, houses, present)
    if limited is not None:
        restore_houses(flows, limited, limited_rows)
    pair_kwh = pairs_by_tariff(problem, operation.pair_kwh, tariff)
    del problem, operation  # frees their memory before the channel takes its own
    flows = with_channel(flows, tariff, pair_kwh)

    # Put the cost and its bound into euros.
    cost_eur = _cost_eur(scenario, flows, tariff.price_ct)
    slack_kwh = None
    if by_share:  # the bound is for a feed-in price of 0; the distance to it scales with the spread
        share_cost = float(flows.grid_import_kwh.sum() + (pair_kwh.sum(axis=0) * tariff.spread_share).sum())
        slack_kwh = max(share_cost - bound, 0.0)
        bound_eur = cost_eur - slack_kwh * scenario.prices.spread_ct / 100
    else:
        bound_eur = bound * scenario.prices.grid_ct / 100
    noise_eur = _BOUND_NOISE * float(flows.demand_kwh.sum()) * scenario.prices.grid_ct / 100
    if bound_eur > cost_eur + noise_eur:
        raise RuntimeError("The market's lower bound lies above its cost.")
    progress(1)
    solver_notes = list(milp.notes) if milp else []
    if held:
        note = Message(
            "To keep to the export limit, the batteries and flexible loads of {members} work for own use, and not "
            "for the market.",
            members=listed((scenario.members[row].label for row in held), 3),
        )
        solver_notes.append(note)
    return MarketResult(
        flows=flows,
        tariff=tariff,
        purchase_cost_eur=cost_eur,
        lower_bound_eur=min(max(bound_eur, 0.0), cost_eur),
        solve_seconds=time.perf_counter() - started,
        solver="milp" if milp else "auto",
        notes=(*houses.notes, *solver_notes, *_notes(scenario)),
        slack_kwh=slack_kwh,
    )


def flows_depend_on_prices(scenario: Scenario) -> bool:
    """False if the same flows are best at any grid and feed-in price, so that `reprice` can replace a solve."""
    return not scenario.market.own_use_first or needs_planning(scenario)


def reprice(result: MarketResult, scenario: Scenario) -> MarketResult:
    """The same flows at the prices of `scenario`, which must differ from the solved one in nothing else."""
    if result.slack_kwh is None or flows_depend_on_prices(scenario):
        raise ValueError("These flows depend on the prices; call trade() again.")
    tariff = build_tariff(scenario)
    cost_eur = _cost_eur(scenario, result.flows, tariff.price_ct)
    bound_eur = max(cost_eur - result.slack_kwh * scenario.prices.spread_ct / 100, 0.0)
    return replace(result, tariff=tariff, purchase_cost_eur=cost_eur, lower_bound_eur=bound_eur)


def _operate(
    problem: MarketProblem, horizon: Horizon | None, grid: TimeGrid, milp: Milp | None, progress: Progress
) -> tuple[Operation, float]:
    """How the period is run, and a bound on the cost with full foresight, in kWh at the grid price."""
    equals = Equals(problem)
    steps_per_day = max(1, round(24 / grid.step_h))

    def settled(wish: Wish | None, progress: Progress) -> Operation:
        return settle(problem, wish, equals, grid.month_starts, progress)

    solve = fast.solve if milp is None else milp.solve
    if horizon is None or not problem.couples_steps:
        return solve(problem, steps_per_day, settled, progress)

    # A rolling horizon proves nothing itself, so its bound comes from a solve with full foresight.
    bound = solve(problem, steps_per_day, settled, part_of(progress, 0, 0.25))[1]
    direct_kwh = fast.direct_supply(problem, False, part_of(progress, 0.25, 0.3))
    sharp_steps = max(1, round(horizon.replan_h / grid.step_h))
    plan_ahead = partial(fast.plan_ahead, steps_per_day, sharp_steps) if milp is None else milp.plan_ahead
    wish = roll(problem, horizon, grid.step_h, direct_kwh, plan_ahead, part_of(progress, 0.3, 0.95))
    return settled(wish, part_of(progress, 0.95, 1)), bound


def _cost_eur(scenario: Scenario, flows: Flows, price_ct: Floats) -> float:
    """Equation 2: Σ trade · the pair's price + Σ import · the grid price."""
    market = flows.channels[0]
    assert market.pair_kwh is not None
    counted = np.array([counted_share(scenario.members[row].battery) for row in market.buyer_rows])
    local_ct = counted @ (market.pair_kwh.sum(axis=0) * price_ct).sum(axis=1)
    return float(local_ct + flows.totals["grid_import_kwh"].sum() * scenario.prices.grid_ct) / 100


def _check_options(solver: str, gap: float, time_limit_s: float) -> None:
    if solver not in ("auto", "milp"):
        raise InputError("There is no solver “{name}”. Choose auto or milp.", name=solver)
    if not 0 <= gap < 1:
        raise InputError("The gap is {gap:g}. Enter a share from 0 to below 1, such as 0.05 for 5 %.", gap=gap)
    if not time_limit_s > 0:
        raise InputError("The time limit is {limit:g} s. Enter a time above 0.", limit=time_limit_s)


def _notes(scenario: Scenario) -> list[Message]:
    notes = []
    if idle := [m.label for m in scenario.members if m.battery and not m.battery.shared and not m.has_demand]:
        notes.append(
            Message(
                "The battery of {members} stays idle: a battery serves only its own house, and there is no demand. "
                "Add a shared battery to store energy for others.",
                members=listed(idle),
            )
        )
    if scenario.members and not any(member.generation for member in scenario.members):
        notes.append(Message("Nobody generates electricity, so nothing is traded. Add a prosumer or a plant."))
    elif scenario.members and not any(member.has_demand for member in scenario.members):
        notes.append(Message("Nobody uses electricity, so everything is exported. Add a consumer."))
    return notes
