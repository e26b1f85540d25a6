"""Totals of days or months for a member. They scale its profiles, unless the meter's amounts would be netted again."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine.core.messages import Caution, InputError, Message
from engine.core.ratio import ratio
from engine.core.timegrid import Floats, Ints, TimeGrid
from engine.profiles.build import SeriesMaker
from engine.profiles.pv import PvModel
from engine.readers.model import Series
from engine.readers.series.combine import side_by_side
from engine.readers.series.pair import yearly_kwh
from engine.scenario import Demand, Generation, Member, Scenario
from engine.scenario.limits import MAX_DAYS
from engine.scenario.plants import MONTH_HOURS, check_energy

_QUARTER = pd.Timedelta(minutes=15)
_FITTING_ROUNDS = 24
_LARGEST_FACTOR = 100.0  # between an interval's export and the most generation that is tried for it


def as_meter_series(
    scenario: Scenario, member: Member, own: dict[str, Series], notes: list[Message]
) -> dict[str, Series]:
    """By side. A meter's totals become quarter hours if the house has another side that they could be set off against.

    The quarter hours are those of a simulated house whose meter shows the same totals.
    """
    totals = {
        side: one for side, one in own.items() if one.edges_utc is not None and one.quantity in ("import", "export")
    }
    existing = [plant for plant in member.plants if not member.plans(plant)]
    if not totals or not (("demand" in own or member.demand) and ("generation" in own or existing)):
        return own
    if "generation" in own and own["generation"].quantity == "generation":
        return own  # the checks say that this nets the import
    edges = _edges(list(totals.values()))
    grid = TimeGrid(edges[0], 15, (edges[-1] - edges[0]) // _QUARTER, scenario.site.timezone)
    interval = edges.searchsorted(grid.utc, side="right") - 1
    amounts = dict(zip(totals, side_by_side(list(totals.values()))[:, -(len(edges) - 1) :], strict=True))
    used_kwh, made_kwh = _house_kwh(scenario, member, own, grid)
    if len(amounts) == 2:
        used_kwh, made_kwh = _fitted(
            used_kwh, made_kwh, interval, *np.nan_to_num([amounts["demand"], amounts["generation"]])
        )
    shapes = {
        "demand": _first_with_room([used_kwh - made_kwh, used_kwh], interval),
        "generation": _first_with_room([made_kwh - used_kwh, made_kwh], interval),
    }
    message = Caution(
        "{member}: the meter's totals are kept as they are. Their course within the day is simulated, so what "
        "sharing brings is an estimate.",
        member=member.label,
    )
    notes.append(message)
    return own | {
        side: replace(
            one,
            start_utc=grid.start_utc,
            step_minutes=15,
            edges_utc=None,
            energy_kwh=_scaled_to(shapes[side], interval, amounts[side]),
        )
        for side, one in totals.items()
    }


def _edges(totals: list[Series]) -> pd.DatetimeIndex:
    """Only the last years of a long record, of which `with_series` keeps less still, and says so."""
    all_edges = [one.edges_utc for one in totals if one.edges_utc is not None]
    edges = all_edges[0].append(all_edges[1:]).unique().sort_values()
    if edges[-1] - edges[-2] > pd.Timedelta(days=MAX_DAYS):
        raise InputError("One total covers more than {limit} days. Give one for each year.", limit=MAX_DAYS)
    return edges[edges >= edges[-1] - pd.Timedelta(days=2 * MAX_DAYS)]


def _house_kwh(scenario: Scenario, member: Member, own: dict[str, Series], grid: TimeGrid) -> tuple[Floats, Floats]:
    """The member as it is described, or else as large as its series suggest."""
    maker = SeriesMaker(scenario, grid)
    demand = member.demand or Demand(annual_kwh=0)
    annual_kwh = demand.annual_kwh or (yearly_kwh(own["demand"]) if "demand" in own else 0)
    used_kwh = maker.simulated_kwh(member, Demand(annual_kwh=min(max(annual_kwh, 1), 1e9), profile=demand.profile))
    existing = [plant for plant in member.plants if not member.plans(plant)]
    if sized := [plant for plant in existing if plant.has_size]:
        return used_kwh, np.sum([maker.simulated_kwh(member, plant) for plant in sized], axis=0)
    kind = next((plant.kind for plant in existing), None) or (own["generation"].plant if "generation" in own else None)
    made_kwh = maker.simulated_kwh(
        member, Generation(pv_kwp=1) if kind in (None, "pv") else Generation(kind=kind, rated_kw=1)
    )
    return used_kwh, made_kwh * ratio(used_kwh.sum(), made_kwh.sum())


def _first_with_room(shapes: list[Floats], interval: Ints) -> Floats:
    """In each interval the first shape that is ever above 0 there: a simulated day may be darker than the real one."""
    chosen = np.ones(len(interval))
    for shape in reversed(np.maximum(shapes, 0)):
        chosen = np.where(np.bincount(interval, shape)[interval] > 0, shape, chosen)
    return chosen


def _scaled_to(shape: Floats, interval: Ints, amounts_kwh: Floats) -> Floats:
    sums: Floats = np.bincount(interval, shape, len(amounts_kwh)).astype(float)
    return shape * ratio(amounts_kwh, sums)[interval]


def _fitted(
    used_kwh: Floats, made_kwh: Floats, interval: Ints, bought_kwh: Floats, sold_kwh: Floats
) -> tuple[Floats, Floats]:
    """Import less export is demand less generation. That leaves one unknown for each total, found by halving."""
    low_kwh, high_kwh = sold_kwh, sold_kwh + _LARGEST_FACTOR * (sold_kwh > 0) * bought_kwh
    for _ in range(_FITTING_ROUNDS):
        generation_kwh = (low_kwh + high_kwh) / 2
        used = _scaled_to(used_kwh, interval, generation_kwh + bought_kwh - sold_kwh)
        made = _scaled_to(made_kwh, interval, generation_kwh)
        too_small = np.bincount(interval, np.maximum(made - used, 0), len(sold_kwh)) < sold_kwh
        low_kwh, high_kwh = np.where(too_small, generation_kwh, low_kwh), np.where(too_small, high_kwh, generation_kwh)
    return used, made


def scaled_demand(member: Member, totals: Series, notes: list[Message]) -> dict[str, Any]:
    """The totals hold the existing loads too, which are simulated on top of the standard profile."""
    energy_kwh = yearly_kwh(totals)
    facts = {"member": member.label, "energy": energy_kwh}
    notes.append(Message("{member}: the totals scale a standard profile to {energy:,.0f} kWh a year.", **facts))
    loads_kwh = sum(load.annual_kwh for load in member.flexible_loads if not member.plans(load))
    return {"annual_kwh": round(max(energy_kwh - loads_kwh, 0), 3), "peak_kw": None}


def scaled_plant(
    scenario: Scenario, member: Member, plant: dict[str, Any], totals: Series, notes: list[Message]
) -> dict[str, Any]:
    """`plant` are the fields that describe it so far. It keeps its kind."""
    is_pv = plant.get("kind") in (None, "pv") and "steady_kw" not in plant and not plant.get("fossil")
    energy_kwh = yearly_kwh(replace(totals, plant="pv" if is_pv else plant.get("kind") or "biogas"))
    facts = {"member": member.label, "energy": energy_kwh}
    if is_pv:
        roof = plant | {"pv_kwp": 1}
        kwh_per_kwp = PvModel(scenario, TimeGrid.year(2025)).kwh_per_kwp(Generation.parse(roof)).sum()
        notes.append(Message("{member}: the totals scale simulated PV to {energy:,.0f} kWh a year.", **facts))
        return roof | {"pv_kwp": round(energy_kwh / max(kwh_per_kwp, 1), 4)}
    notes.append(Message("{member}: the totals scale its simulated plant to {energy:,.0f} kWh a year.", **facts))
    if "kind" not in plant:
        return plant | {"steady_kw": energy_kwh / 8760}
    monthly_kwh = by_month_kwh(totals)
    energy: dict[str, Any] = {"annual_kwh": None if monthly_kwh else round(energy_kwh, 3), "monthly_kwh": monthly_kwh}
    try:
        check_energy(plant.get("rated_kw", np.inf), **energy)
    except InputError:
        notes.append(
            Caution("{member}: the totals are more than its rated power can make, so that is raised.", **facts)
        )
        energy["rated_kw"] = None
    return plant | energy | {"steady_kw": None}


def by_month_kwh(totals: Series) -> list[float] | None:
    """From January, as the mean of the years that the totals cover. None unless they show every month by itself."""
    assert totals.edges_utc is not None
    days = np.round(np.asarray(np.diff(totals.edges_utc) / pd.Timedelta(days=1), dtype=float))
    known = np.isfinite(totals.energy_kwh)
    month = np.asarray((totals.edges_utc[:-1] + pd.to_timedelta(days / 2, "D")).month)[known] - 1
    days_read = np.bincount(month, days[known], 12)
    if days[known].max(initial=0) > 35 or days_read.min() < 14:
        return None
    month_days = np.array(MONTH_HOURS) / 24
    years = days_read / month_days
    years = np.where(np.abs(years - np.round(years)) < 0.04, np.round(years), years)  # a leap day is no part of a year
    return np.round(np.bincount(month, totals.energy_kwh[known], 12) / years, 3).tolist()
