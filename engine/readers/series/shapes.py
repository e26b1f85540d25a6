"""What the numbers alone say of a series, or of one beside another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from engine.core.timegrid import Floats
from engine.profiles.seasons import night_share
from engine.readers.model import Series
from engine.readers.series.combine import side_by_side
from engine.readers.series.darkness import is_sunny

_SAME_ENERGY = 0.02  # interval by interval, allowing for rounding
_NEXT_TO_NOTHING = 0.05  # of the mean consumption: what a meter still imports while the roof exports
_LEAST_AT_NIGHT = 0.1  # of noon's energy; even a shop keeps more running, but a battery's export does not
_LEAST_VARIATION = 0.1  # of the mean; a steadier series may be a biogas plant's
_LEAST_RUNNING = 0.25  # of the time; even with PV and a battery a house draws more often
_MOST_DRIFT = 0.7  # correlation from hour to hour, above which a series moves with weather or water


def is_comparable(parts: Sequence[Series]) -> bool:
    return len({part.edges_utc is None for part in parts}) == 1


def same_energy(a: Series, b: Series) -> bool:
    """True if both give the same energy wherever both give any value."""
    if not is_comparable([a, b]):
        return False
    values = side_by_side([a, b])
    return agree(*values[:, np.isfinite(values).all(axis=0)])


def agree(first_kwh: Floats, second_kwh: Floats) -> bool:
    return bool(first_kwh.sum() > 0 and np.abs(first_kwh - second_kwh).sum() <= _SAME_ENERGY * first_kwh.sum())


def contains(whole: Series, parts: Sequence[Series]) -> bool:
    """True if the parts together never exceed the whole, and have no energy where it has no value."""
    if not is_comparable([whole, *parts]):
        return False
    total, *each = np.nan_to_num(side_by_side([whole, *parts]))
    return bool(np.maximum(np.sum(each, axis=0) - total, 0).sum() <= _SAME_ENERGY * np.sum(each))


def take_turns(uses: Series, makes: Series) -> bool:
    """Like a meter's import and export: the first all but stops while the second is high."""
    if uses.edges_utc is not None or makes.edges_utc is not None or not makes.total_kwh:
        return False
    used, made = np.nan_to_num(side_by_side([uses, makes]))
    return made.any() and bool(np.median(used[made >= np.median(made[made > 0])]) < _NEXT_TO_NOTHING * used.mean())


def looks_like_a_house(series: Series) -> bool:
    """People keep a daily rhythm and jump about. Wind and water drift, and an engine runs evenly."""
    if series.edges_utc is not None or not series.total_kwh or is_sunny(series):
        return False
    values = series.energy_kwh
    if night_share(values, series.grid) < _LEAST_AT_NIGHT or np.nanstd(values) < _LEAST_VARIATION * np.nanmean(values):
        return False
    if np.mean(values > 0) < _LEAST_RUNNING * np.mean(np.isfinite(values)):
        return False
    hour, some_hours, day = (_likeness(values, max(60 * hours // series.step_minutes, 1)) for hours in (1, 6, 24))
    return hour < _MOST_DRIFT or day > some_hours + 0.1


def _likeness(values: Floats, lag: int) -> float:
    """How like itself a series is so many steps later: 1 if the same, and 0 if unrelated or too short to tell."""
    changes = values[lag:] - values[:-lag]
    if not np.isfinite(changes).any():
        return 0.0
    return float(1 - np.nanmean(changes**2) / (2 * np.nanvar(values)))
