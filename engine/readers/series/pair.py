"""Which of a house's series go into the scenario, and what they come to in a year."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.core.timegrid import Floats
from engine.profiles.seasons import demand_level, pv_level
from engine.readers.model import Series
from engine.readers.series.combine import in_quarter_hours, side_by_side
from engine.readers.series.shapes import agree
from engine.readers.words import Quantity


def _with_energy(all_series: list[Series]) -> list[Series]:
    """Columns of zeros give way to those with energy. A meter that exported nothing keeps its export, though."""
    live = {series.quantity for series in all_series if series.total_kwh} - {"other"}
    if live <= {"import", "export"}:
        live |= {"import", "export"} if live else {series.quantity for series in all_series}
    return [series for series in all_series if series.quantity in live]


def best_pair(all_series: list[Series]) -> list[Series]:
    """Demand and generation say more than import and export, but only count if they give the same meter values."""
    by_quantity: dict[Quantity, Series] = {series.quantity: series for series in reversed(_with_energy(all_series))}
    house = [by_quantity[quantity] for quantity in ("demand", "generation") if quantity in by_quantity]
    meter = [by_quantity[quantity] for quantity in ("import", "export") if quantity in by_quantity]
    if len(meter) == 2:
        return house if len(house) == 2 and _nets_to(house, meter) else meter
    if len(house) == 2:
        return house
    uses = by_quantity.get("demand") or by_quantity.get("import")
    makes = by_quantity.get("export") or by_quantity.get("generation")
    return [series for series in (uses, makes) if series]


def _nets_to(house: list[Series], meter: list[Series]) -> bool:
    """Not with a battery between them, and not in totals, which hide when the house drew and when it fed in."""
    if any(series.edges_utc is not None for series in house):
        return False
    if any(series.edges_utc is not None for series in meter):
        return True
    used, made, bought, sold = np.nan_to_num(side_by_side([in_quarter_hours(series) for series in house + meter]))
    return agree(bought, np.maximum(used - made, 0)) and agree(sold, np.maximum(made - used, 0))


def yearly_kwh(series: Series) -> float:
    """What a series comes to in a year, allowing for the seasons that it leaves out."""
    known = np.isfinite(series.energy_kwh)
    if series.edges_utc is None:
        step_days = series.grid.step_h / 24
        days = series.start_utc.day_of_year + np.flatnonzero(known) * step_days
    else:
        day = np.round(np.asarray((series.edges_utc - series.edges_utc[0]) / pd.Timedelta(days=1))).astype(int)
        first = (series.edges_utc[0] + pd.Timedelta(hours=12)).day_of_year - 1
        step_days, days = 1, first + np.flatnonzero(np.repeat(known, np.diff(day))).astype(float)
    if not len(days) or (known.all() and round(len(days) * step_days) in (365, 366)):
        return series.total_kwh
    return series.total_kwh * 365 / float(_level(series, days).sum() * step_days)


def _level(series: Series, days: Floats) -> Floats:
    if series.direction == "consumption":
        return demand_level(days)
    return pv_level(days) if series.plant in (None, "pv") else np.ones(len(days))
