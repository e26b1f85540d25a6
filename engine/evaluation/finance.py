"""Payback, net present value, internal rate of return, and the cash flow with a loan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.core.timegrid import Floats
from engine.scenario.billing import Costs, Investment


@dataclass(frozen=True, eq=False)
class Appraisal:
    """One investment. It is paid at the start, and each year's benefit and upkeep fall at that year's end."""

    size: float  # kWp or kWh
    cost_eur: float  # after the subsidy
    benefit_eur: float  # in a settled year, before upkeep and ageing
    cash_eur: Floats  # the outlay, then each year's benefit less upkeep; without the loan
    npv_eur: float  # with the loan
    irr: float | None  # of `cash_eur`, a share a year; None if no rate makes the net present value zero
    payback_years: float | None  # with the loan's interest, not discounted; None if not within the lifetime
    # Like `cash_eur`: the sum borrowed and then the instalments, and the interest within those. None without a loan.
    loan_eur: Floats | None = None
    interest_eur: Floats | None = None
    left_eur: float = 0.0  # the net present value as equal yearly amounts, which makes unequal lifetimes comparable
    # What `cash_eur` is made of: purchases_eur, grants_eur, upkeep_eur, replacement_eur and equipment_eur (the gain).
    items_eur: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def pays(self) -> bool:
        return self.npv_eur > 0 and self.payback_years is not None

    @property
    def running_eur(self) -> float:
        """Upkeep and fuel in the first year."""
        return 0.0 - float(self.items_eur["upkeep_eur"][1])

    def cash_flow(self) -> pd.DataFrame:
        """By year, from 0 for the start: project_eur (`cash_eur`), loan_eur, their sum net_eur, and running_eur.

        less_debt_eur is the running sum less what is still owed. It turns positive at the payback.
        """
        table = pd.DataFrame({"project_eur": self.cash_eur, "loan_eur": padded_sum([self.loan_eur], self.cash_eur)})
        table["net_eur"] = table["project_eur"] + table["loan_eur"]
        table["running_eur"] = table["net_eur"].cumsum()
        table["less_debt_eur"] = padded_sum([self.cash_eur, self.interest_eur], self.cash_eur).cumsum()
        return table.rename_axis("year")


def outlay_eur(size: float, costs: Costs) -> float:
    """What equipment of a size costs after the subsidy. None costs nothing."""
    return (costs.fixed_eur + costs.eur_per_unit * size) * (1 - costs.subsidy_percent / 100) if size > 0 else 0.0


def appraise(
    size: float,
    benefit_eur: float,
    costs: Costs,
    assumptions: Investment,
    first_year_eur: float | None = None,
    fuel_eur: float = 0.0,
) -> Appraisal:
    """Judge equipment of a size that lowers bills by `benefit_eur` in a settled year. The first year counts once."""
    lifetime, cost_eur = costs.lifetime_years, outlay_eur(size, costs)
    price_eur = costs.fixed_eur + costs.eur_per_unit * size if size > 0 else 0.0
    change = (1 - costs.ageing_percent / 100) * (1 + assumptions.price_rise_percent / 100)
    purchases_eur, grants_eur, upkeep_eur, replacement_eur, gains_eur = np.zeros((5, lifetime + 1))
    purchases_eur[0], grants_eur[0] = -price_eur, price_eur - cost_eur
    upkeep_eur[1:] = -price_eur * costs.upkeep_percent / 100 - fuel_eur
    if costs.replacement_year < lifetime:
        replacement_eur[costs.replacement_year] = -price_eur * costs.replacement_percent / 100
    gains_eur[1:] = benefit_eur * change ** np.arange(lifetime)
    gains_eur[1] = benefit_eur if first_year_eur is None else first_year_eur
    items_eur = {
        "purchases_eur": purchases_eur,
        "grants_eur": grants_eur,
        "upkeep_eur": upkeep_eur,
        "replacement_eur": replacement_eur,
        "equipment_eur": gains_eur,
    }

    cash_eur, worth = np.sum(list(items_eur.values()), axis=0), worth_today(lifetime, assumptions)
    loan_eur, interest_eur = _loan_eur(cost_eur, lifetime, assumptions)
    npv_eur = float(padded_sum([cash_eur, loan_eur], cash_eur) @ worth)
    return Appraisal(
        size=size,
        cost_eur=cost_eur,
        benefit_eur=benefit_eur,
        cash_eur=cash_eur,
        npv_eur=npv_eur,
        irr=_irr(cash_eur),
        payback_years=payback_years_of(padded_sum([cash_eur, interest_eur], cash_eur)),
        loan_eur=loan_eur,
        interest_eur=interest_eur,
        left_eur=npv_eur / float(worth[1:].sum()),
        items_eur=items_eur,
    )


def together(parts: Sequence[Appraisal]) -> Appraisal:
    """Investments that start at once, as one. It has the first one's size."""
    if len(parts) == 1:
        return parts[0]
    longest = max((part.cash_eur for part in parts), key=len)
    cash_eur = padded_sum([part.cash_eur for part in parts], longest)
    loan_eur = padded_sum([part.loan_eur for part in parts], longest)
    interest_eur = padded_sum([part.interest_eur for part in parts], longest)
    return Appraisal(
        size=parts[0].size,
        cost_eur=sum(part.cost_eur for part in parts),
        benefit_eur=sum(part.benefit_eur for part in parts),
        cash_eur=cash_eur,
        npv_eur=sum(part.npv_eur for part in parts),
        irr=_irr(cash_eur),
        payback_years=payback_years_of(cash_eur + interest_eur),
        loan_eur=loan_eur if loan_eur.any() else None,
        interest_eur=interest_eur if loan_eur.any() else None,
        left_eur=sum(part.left_eur for part in parts),
        items_eur={name: padded_sum([part.items_eur[name] for part in parts], longest) for name in parts[0].items_eur},
    )


def worth_today(years: int, assumptions: Investment) -> Floats:
    """Of one euro at the start, and at each year's end."""
    return (1 + assumptions.discount_percent / 100) ** -np.arange(years + 1, dtype=float)


def _loan_eur(cost_eur: float, lifetime_years: int, assumptions: Investment) -> tuple[Floats | None, Floats | None]:
    """A loan in equal yearly instalments, and the interest within them. Payments are below zero."""
    debt_eur = cost_eur * assumptions.loan_percent / 100
    if not debt_eur:
        return None, None
    years, rate = min(assumptions.loan_years, lifetime_years), assumptions.loan_interest_percent / 100
    instalment_eur = debt_eur / ((1 + rate) ** -np.arange(1.0, years + 1)).sum()
    loan_eur, interest_eur = np.zeros((2, lifetime_years + 1))
    loan_eur[0] = debt_eur
    for year in range(1, years + 1):
        loan_eur[year], interest_eur[year] = -instalment_eur, -debt_eur * rate
        debt_eur += debt_eur * rate - instalment_eur
    return loan_eur, interest_eur


def padded_sum(flows_eur: Sequence[Floats | None], like: Floats) -> Floats:
    total_eur = np.zeros(len(like))
    for flow_eur in flows_eur:
        if flow_eur is not None:
            total_eur[: len(flow_eur)] += flow_eur[: len(like)]
    return total_eur


def _irr(cash_eur: Floats) -> float | None:
    """The highest rate at which the net present value is zero. Late losses can add a lower one."""
    roots = np.roots(cash_eur)  # the value at the end of the lifetime is a polynomial in 1 + rate
    growth = roots.real[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)]
    return float(growth.max() - 1) if growth.size else None


def payback_years_of(cash_eur: Floats) -> float | None:
    """When the running sum turns positive for good, between the year ends."""
    running_eur = np.cumsum(cash_eur)
    if running_eur[-1] < 0:
        return None
    if running_eur.min() >= 0:
        return 0.0
    last = int(np.flatnonzero(running_eur < 0)[-1])
    return last - float(running_eur[last] / cash_eur[last + 1])
