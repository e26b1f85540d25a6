"""Payback, net present value and internal rate of return."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.scenario.billing import Costs, Investment
from engine.timegrid import Floats


@dataclass(frozen=True, eq=False)
class Appraisal:
    """One investment. It is paid at the start, and each year's benefit and upkeep fall at that year's end."""

    size: float  # kWp or kWh
    cost_eur: float  # after the subsidy
    benefit_eur: float  # in the first year, before upkeep
    cash_eur: Floats  # the outlay, then each year's benefit less upkeep
    npv_eur: float
    irr: float | None  # a share a year; None if no rate makes the net present value zero
    payback_years: float | None  # not discounted; None if it never pays back within its lifetime


def outlay_eur(size: float, costs: Costs) -> float:
    """What equipment of a size costs after the subsidy. None costs nothing."""
    return (costs.fixed_eur + costs.eur_per_unit * size) * (1 - costs.subsidy_percent / 100) if size > 0 else 0.0


def appraise(size: float, benefit_eur: float, costs: Costs, assumptions: Investment) -> Appraisal:
    """Judge equipment of a size that lowers bills by `benefit_eur` in its first year."""
    price_eur = costs.fixed_eur + costs.eur_per_unit * size
    cost_eur = outlay_eur(size, costs)
    change = (1 - costs.ageing_percent / 100) * (1 + assumptions.price_rise_percent / 100)
    yearly_eur = benefit_eur * change ** np.arange(costs.lifetime_years) - price_eur * costs.upkeep_percent / 100
    cash_eur = np.concatenate([[-cost_eur], yearly_eur])
    npv_eur = float(cash_eur @ (1 + assumptions.discount_percent / 100) ** -np.arange(len(cash_eur), dtype=float))
    return Appraisal(size, cost_eur, benefit_eur, cash_eur, npv_eur, _irr(cash_eur), _payback_years(cash_eur))


def together(parts: Sequence[Appraisal]) -> Appraisal:
    """Investments that start at once, as one. It has the first one's size."""
    cash_eur = np.zeros(max(len(part.cash_eur) for part in parts))
    for part in parts:
        cash_eur[: len(part.cash_eur)] += part.cash_eur
    cost_eur, benefit_eur = sum(part.cost_eur for part in parts), sum(part.benefit_eur for part in parts)
    npv_eur = sum(part.npv_eur for part in parts)
    return Appraisal(parts[0].size, cost_eur, benefit_eur, cash_eur, npv_eur, _irr(cash_eur), _payback_years(cash_eur))


def _irr(cash_eur: Floats) -> float | None:
    """The highest rate at which the net present value is zero. Late losses can add a lower one."""
    roots = np.roots(cash_eur)  # the value at the end of the lifetime is a polynomial in 1 + rate
    growth = roots.real[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)]
    return float(growth.max() - 1) if growth.size else None


def _payback_years(cash_eur: Floats) -> float | None:
    """When the running sum turns positive for good, between the year ends."""
    running_eur = np.cumsum(cash_eur)
    if running_eur[-1] < 0:
        return None
    last = int(np.flatnonzero(running_eur < 0)[-1])
    return last - float(running_eur[last] / cash_eur[last + 1])
