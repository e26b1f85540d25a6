"""What daylight says of a file's clock. The sun knows no summer time."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.core.messages import Message
from engine.core.timegrid import Floats
from engine.readers.model import Note
from engine.readers.times.clock import Guess, to_utc, usual_step_s, winter_offset_h, winter_time, zone_named
from engine.sheets.stamps import DAY_S, Stamps

_LIGHT = 0.005  # of the peak
_LEAST_DAYS = 5  # with light, in winter time and in summer time each
_LEAST_SHIFT_H = 0.5  # summer time moves noon by an hour, and the seasons move it by a third of one at most
_EARLIEST_NOON_H = 11.3  # by any European winter clock; an earlier one is written in UTC
_MOST_COLUMNS = 8
_EVIDENCE = 5  # more than a hole at a clock change, less than a lost value


def zone_by_the_sun(stamps: Stamps, columns: list[Floats], usual_zone: str) -> Guess | None:
    """A zone without summer time, if PV's noon stays where it is when the clocks change."""
    if np.isfinite(stamps.offset_s).any() or np.ptp(stamps.day_s) < 2 * _LEAST_DAYS * DAY_S:
        return None
    hour = stamps.time_s / 3600
    values = next((own for own in map(np.nan_to_num, columns[:_MOST_COLUMNS]) if _is_daylight(own, hour)), None)
    if values is None:
        return None
    lit = values > _LIGHT * np.quantile(values[values > 0], 0.98)
    light = pd.Series(hour[lit]).groupby(stamps.day_s[lit]).agg(["min", "max"])
    noons = pd.to_datetime(light.index + DAY_S / 2, unit="s", utc=True).tz_convert(zone_named(usual_zone))
    in_summer = np.array([noon.utcoffset().total_seconds() / 3600 > winter_offset_h(usual_zone) for noon in noons])
    if min(in_summer.sum(), (~in_summer).sum()) < _LEAST_DAYS:
        return None
    summer_h, winter_h = (float(light.mean(axis=1)[days].median()) for days in (in_summer, ~in_summer))
    if abs(summer_h - winter_h) > _LEAST_SHIFT_H or _shows_a_change(stamps.wall_s, usual_zone):
        return None
    is_early = (summer_h + winter_h + usual_step_s(stamps.wall_s) / 3600) / 2 < _EARLIEST_NOON_H
    zone = "UTC" if is_early else winter_time(usual_zone)
    message = Message("Noon does not move when the clocks change, so the file is read as {zone} all year.", zone=zone)
    return Guess(zone, _EVIDENCE, (Note(message, "timezone"),))


def _is_daylight(values: Floats, hour: Floats) -> bool:
    at_night = np.abs(values[(hour < 2.5) | (hour >= 22.5)]).sum()
    return at_night < 0.001 * values.sum() and len(np.unique(hour[values > 0])) > 4


def _shows_a_change(wall_s: Floats, zone: str) -> bool:
    """True if local time mends a hole or a repeat. A day register is dark at night too, and goes by the clock."""
    step_s, utc_s = usual_step_s(wall_s), to_utc(wall_s, zone)
    as_written, as_local = (np.count_nonzero(np.diff(np.sort(times)) != step_s) for times in (wall_s, utc_s))
    return bool(as_local < as_written)
