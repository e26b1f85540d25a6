"""What an EDA report shows without saying it: participation factors, static keys, and who came or left."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.core.timegrid import Floats, Ints, TimeGrid
from engine.readers.kinds.eda import ROUNDING_KWH
from engine.readers.model import MeteringPoint
from engine.readers.series.combine import common_grid, on_grid

_MISFIT = 0.005  # of the energy: what rounding and a few corrected values may leave unexplained
_REPORT_ZONE = "Europe/Vienna"


class StaticKeys(NamedTuple):
    percents: dict[str, float]  # by consumer's metering point
    changing: list[str]  # whose key changes within the report; its mean is given


def participation(point: MeteringPoint) -> tuple[int, bool]:
    """The participation factor in whole percent, and whether it changes within the period."""
    if point.counted is None:
        return 100, False
    grid = common_grid([point.series, point.counted])
    measured, counted = on_grid(point.series, grid), on_grid(point.counted, grid)
    both = (measured > 0) & np.isfinite(counted)
    if not both.any():
        return 100, False
    percent = int(np.clip(round(100 * counted[both].sum() / measured[both].sum()), 0, 100))
    return percent, bool(np.abs(counted - measured * percent / 100)[both].sum() > _MISFIT * measured[both].sum())


def static_keys(points: Sequence[MeteringPoint]) -> StaticKeys | None:
    """The keys, if each consumer is offered a fixed part of the generation and the dynamic rule does not explain it."""
    consumers = [point for point in points if point.series.quantity == "import"]
    makers = [point for point in points if point.series.quantity == "export"]
    if not consumers or not makers or not all(point.share or point.self_coverage for point in consumers):
        return None
    grid = common_grid([point.series for point in points])
    made_kwh = np.nansum([_counted(point, grid) for point in makers], axis=0)
    wanted_kwh = np.nansum([_counted(point, grid) for point in consumers], axis=0)
    day = grid.utc.tz_convert(_REPORT_ZONE).normalize().factorize()[0]
    keys = StaticKeys({}, [])
    given_kwh = static_misfit_kwh = dynamic_misfit_kwh = 0.0
    for point in consumers:
        demand_kwh = _counted(point, grid)
        offered_kwh = on_grid(point.share or point.self_coverage or point.series, grid)
        # Without the column of shares, the offer shows only while it is less than the demand.
        most_kwh = np.full(grid.steps, np.inf) if point.share else demand_kwh
        known = np.isfinite(offered_kwh) & np.isfinite(demand_kwh) & (made_kwh > 0)
        daily = _daily_keys(offered_kwh, made_kwh * known, day, point.share is not None)
        dynamic_kwh = demand_kwh * made_kwh / np.maximum(wanted_kwh, ROUNDING_KWH)
        given_kwh += offered_kwh[known].sum()
        static_misfit_kwh += np.abs(np.minimum(daily[day] * made_kwh, most_kwh) - offered_kwh)[known].sum()
        dynamic_misfit_kwh += np.abs(np.minimum(dynamic_kwh, most_kwh) - offered_kwh)[known].sum()
        key = float(np.average(daily[day][known], weights=made_kwh[known])) if known.any() else 0.0
        keys.percents[point.series.meter] = round(100 * key, 2 if abs(100 * key - round(100 * key, 2)) < 1e-4 else 6)
        if (np.abs(daily[day] - key) * made_kwh)[known].sum() > _MISFIT * offered_kwh[known].sum():
            keys.changing.append(point.series.meter)
    return keys if given_kwh and static_misfit_kwh <= _MISFIT * given_kwh < dynamic_misfit_kwh else None


def _counted(point: MeteringPoint, grid: TimeGrid) -> Floats:
    return on_grid(point.counted or point.series, grid)


def _daily_keys(offered_kwh: Floats, made_kwh: Floats, day: Ints, is_share: bool) -> Floats:
    """The part of each day's generation that a consumer was offered. A key changes at midnight, if at all."""
    counts = made_kwh > 0
    if is_share:
        return np.bincount(day, np.where(counts, offered_kwh, 0)) / np.maximum(np.bincount(day, made_kwh), ROUNDING_KWH)
    counts &= made_kwh > 0.01 * made_kwh.max()  # in smaller values, rounding hides the key
    return np.full(day[-1] + 1, (offered_kwh[counts] / made_kwh[counts]).max(initial=0))


def days_present(points: Sequence[MeteringPoint], report: TimeGrid) -> tuple[dt.date, dt.date]:
    """The first and last day on which any of one member's points takes part, within the report's period."""
    firsts, lasts = [], []
    for point in points:
        energy_kwh = on_grid(point.series, report)
        known = np.flatnonzero(np.isfinite(energy_kwh))
        first, last = day_of(report, known[0]), day_of(report, known[-1])
        # Some reports write 0 outside the stated period. A day on which energy was shared always counts.
        shared = np.flatnonzero(on_grid(point.self_coverage, report) > 0) if point.self_coverage else known[:0]
        if point.active_from and first < point.active_from <= last:
            first = min([point.active_from, *(day_of(report, step) for step in shared[:1])])
        if point.active_until and first <= point.active_until < last:
            last = max([point.active_until, *(day_of(report, step) for step in shared[-1:])])
        firsts.append(first)
        lasts.append(last)
    return min(firsts), max(lasts)


def day_of(grid: TimeGrid, step: int | np.intp) -> dt.date:
    return (grid.start_utc + int(step) * grid.step).tz_convert(_REPORT_ZONE).date()
