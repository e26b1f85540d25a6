"""Export at a price below zero: what it costs, and holding it back where the planner allows that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from engine.allocation.plan import Plan
from engine.allocation.run import allocate_by
from engine.billing.contracts import Contracts, has_other_prices
from engine.billing.marginal import member_prices
from engine.billing.periods import month_slices
from engine.core.flows import Flows
from engine.core.messages import Caution, Message
from engine.core.progress import silent
from engine.core.timegrid import Bools, Floats
from engine.scenario import Scenario

_NOTICEABLE_LOSS_EUR = 1.0
_ROUNDING_KWH = 1e-9


def curtailed_alone(scenario: Scenario, flows: Flows) -> Flows:
    """Without the export that costs money. The market's trades are by pair, so this serves for its flows too."""
    losing = _losing_steps(scenario, flows)
    return _less(flows, {row: _spare_kwh(flows, row) * steps for row, steps in losing.items()})


def curtailed_under_keys(scenario: Scenario, plan: Plan, meters: Flows) -> Flows:
    """The meters without what no member buys in those steps. Where a static key would then give less, all stays."""
    losing = _losing_steps(scenario, meters)
    if not losing:
        return meters
    cut_kwh = {row: np.zeros(meters.grid.steps) for row in losing}
    for month in month_slices(meters.grid):
        own = meters.window(month.start, month.stop)
        before = allocate_by(plan, scenario, own, True, silent).flows
        unsold_kwh = {row: _spare_kwh(before, row) * steps[month] for row, steps in losing.items()}
        after = allocate_by(plan, scenario, _less(own, unsold_kwh), True, silent).flows
        is_harmless = (after.bought_local_kwh >= before.bought_local_kwh - _ROUNDING_KWH).all(axis=0)
        for row, kwh in unsold_kwh.items():
            cut_kwh[row][month] = kwh * is_harmless
    return _less(meters, cut_kwh)


def export_at_a_loss(scenario: Scenario, flows: Flows, contracts: Contracts) -> Floats:
    """The kWh that are fed in at a price below zero, and the euros that they cost."""
    found = np.zeros(2)
    for row, member in enumerate(scenario.members if has_other_prices(scenario) else ()):
        if member.generation:
            cost_ct = np.maximum(-contracts.member_ct(member, "feed_in"), 0)
            found += flows.grid_export_kwh[row] @ (cost_ct > 0), flows.grid_export_kwh[row] @ cost_ct / 100
    return found


def loss_notes(scenario: Scenario, energy_kwh: float, loss_eur: float) -> list[Message]:
    if loss_eur < _NOTICEABLE_LOSS_EUR:
        return []
    if scenario.dispatch.curtail:
        note = Message(
            "{energy:,.0f} kWh are still fed in at prices below zero, at a loss of EUR {loss:,.0f}. They come from "
            "batteries, or the keys would give members less without them.",
            energy=energy_kwh,
            loss=loss_eur,
        )
        return [note]
    caution = Caution(
        "{energy:,.0f} kWh are fed in at prices below zero, at a loss of EUR {loss:,.0f}. Allowing plants to be "
        "curtailed then would avoid it.",
        energy=energy_kwh,
        loss=loss_eur,
    )
    return [caution]


def _losing_steps(scenario: Scenario, flows: Flows) -> dict[int, Bools]:
    if not scenario.dispatch.curtail:
        return {}
    prices = member_prices(scenario, flows.grid)
    steps = {row: prices[row].sell_ct < 0 for row, member in enumerate(scenario.members) if member.generation}
    return {row: is_losing for row, is_losing in steps.items() if is_losing.any()}


def _spare_kwh(flows: Flows, row: int) -> Floats:
    """The export that comes from a plant, and not from a battery."""
    return np.clip(flows.generation_kwh[row] - flows.own_use_kwh[row], 0, flows.grid_export_kwh[row])


def _less(flows: Flows, cut_kwh: Mapping[int, Floats]) -> Flows:
    if not cut_kwh:
        return flows
    generation_kwh, export_kwh = flows.generation_kwh.copy(), flows.grid_export_kwh.copy()
    for row, kwh in cut_kwh.items():
        generation_kwh[row] -= kwh
        export_kwh[row] -= kwh
    return replace(flows, generation_kwh=generation_kwh, grid_export_kwh=export_kwh)
