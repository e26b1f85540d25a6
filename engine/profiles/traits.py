"""How one household differs from the average of its kind. docs/profiles.md sets the spreads beside measured ones."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from engine.core.timegrid import Floats, TimeGrid

# Standard deviations of logarithms, in the order of the fields of `Traits`.
_SPREADS = (0.28, 0.36, 0.17, 0.45, 0.3)
_MIDDLES = np.array([0.01, -0.01, 0, -0.05, 0])  # they keep the means of the average household
_MOST_DEVIATIONS = 2.0
_STRIDES = np.array([(5**0.5 - 1) / 2, 3**0.5 - 1, (13**0.5 - 3) / 2, 2**0.5 - 1, 10**0.5 - 3])  # far from any fraction


@dataclass(frozen=True)
class Traits:
    """Factors, all 1 for the average household."""

    by_day: float = 1.0  # on demand from 9 to 16: at home, or at work
    by_night: float = 1.0  # from 22 to 6: freezers and stand-by
    in_winter: float = 1.0  # in mid-January, and its inverse in mid-July
    appliances: float = 1.0  # stronger ones run less often
    unrest: float = 1.0  # on how much one day differs from the next

    @classmethod
    def drawn(cls, seed: str, variety: float) -> Traits:
        """`variety` is 1 for a single home, less for several behind one meter, and 0 for the average.

        Seeds that differ only in a closing number, such as C1 to C12, spread evenly over each trait. So a village's
        figures do not hang on the luck of its draw, and yet no member's traits depend on another member.
        """
        stem = seed.rstrip("0123456789")
        number = int(seed[len(stem) :][-9:] or 0)
        start = np.frombuffer(hashlib.sha256(stem.encode()).digest(), dtype="<u4")[: len(_SPREADS)] / 2**32
        deviations = np.clip(ndtri((start + number * _STRIDES) % 1), -_MOST_DEVIATIONS, _MOST_DEVIATIONS)
        return cls(*np.exp(variety * (_MIDDLES + deviations * _SPREADS)).tolist())

    def tilt(self, year: TimeGrid) -> Floats:
        """The factor on the average curve in each quarter hour."""
        day, night, winter = np.log([self.by_day, self.by_night, self.in_winter])
        is_day, is_night, coldness = _times(year)
        return np.exp(day * is_day + night * is_night + winter * coldness)


@lru_cache(maxsize=4)
def _times(year: TimeGrid) -> tuple[Floats, Floats, Floats]:
    clock = year.local
    hour = (clock.hour + clock.minute / 60).to_numpy()
    is_day = np.interp(hour, (7.5, 9.5, 15.5, 17.5), (0, 1, 1, 0))
    is_night = np.interp(hour, (5, 7, 21, 23), (1, 0, 0, 1))
    return is_day, is_night, np.cos(2 * np.pi * (clock.day_of_year.to_numpy() - 15) / 365)
