"""The kinds of plant, and how a plant's power and energy must fit together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from engine.core.messages import InputError

PlantKind = Literal["pv", "hydro", "wind", "biogas", "chp"]
River = Literal["alpine", "lowland"]

# A year's kWh per rated kW, for a plant of which only one of the two is known. Assumptions.
FULL_LOAD_HOURS: dict[PlantKind, float] = {"hydro": 4500, "wind": 2400, "biogas": 7500, "chp": 4500}
MONTH_HOURS = tuple(24 * days for days in (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31))


def check_energy(rated_kw: float, annual_kwh: float | None, monthly_kwh: Sequence[float] | None) -> None:
    """No plant makes more than it would at full power all the time."""
    if annual_kwh is not None and annual_kwh > rated_kw * sum(MONTH_HOURS):
        raise InputError(
            "A plant of {power:,.5g} kW makes at most {most:,.0f} kWh a year, not {energy:,.0f}. "
            "Raise the power or lower the kWh.",
            power=rated_kw,
            most=rated_kw * sum(MONTH_HOURS),
            energy=annual_kwh,
        )
    for month, (energy_kwh, hours) in enumerate(zip(monthly_kwh or (), MONTH_HOURS, strict=False), start=1):
        if energy_kwh > rated_kw * hours:
            raise InputError(
                "A plant of {power:,.5g} kW makes at most {most:,.0f} kWh in month {month}, not {energy:,.0f}. "
                "Raise the power or lower the kWh.",
                power=rated_kw,
                most=rated_kw * hours,
                month=month,
                energy=energy_kwh,
            )


def usual_rated_kw(kind: PlantKind, annual_kwh: float, monthly_kwh: Sequence[float] | None) -> float:
    """The power of a usual plant with this energy, and at least that of its best month."""
    best_kw = max((kwh / hours for kwh, hours in zip(monthly_kwh or (), MONTH_HOURS, strict=False)), default=0.0)
    return max(annual_kwh / FULL_LOAD_HOURS[kind], 1.05 * best_kw)
