"""How the market is run, and the loads that it may move in time."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from engine.core.part import Number, Part

LoadKind = Literal["hot-water", "heat-pump", "car", "night-boiler", "storage-heating"]
Forecast = Literal["perfect", "naive"]


class FlexibleLoad(Part):
    """Use on top of a member's demand that may run at any time within a daily window of local time.

    The window may span midnight. Equal hours mean the whole day, counted from that hour.
    """

    kind: LoadKind
    annual_kwh: Annotated[Number, Field(ge=0, le=1e8)]
    power_kw: Annotated[Number, Field(gt=0, le=1e5)]
    from_hour: Annotated[int, Field(ge=0, le=23)] = 0
    to_hour: Annotated[int, Field(ge=0, le=24)] = 24
    flexible: bool = True
    planned: bool | None = None  # see `Member.plans`

    @property
    def window_h(self) -> int:
        return (self.to_hour - self.from_hour) % 24 or 24


class Horizon(Part):
    """Plan only so far ahead, on the true future or on a repeat of the last 24 hours ("naive")."""

    look_ahead_h: Annotated[int, Field(ge=2, le=336)] = 48
    forecast: Forecast = "perfect"

    @property
    def replan_h(self) -> int:
        """How much of each plan is carried out before the next is made."""
        return min(24, self.look_ahead_h // 2)


class Market(Part):
    """The rules of the distance market. Without a horizon, the whole period is known in advance."""

    own_use_first: bool = True
    curve: Literal["per-seller", "pooled"] = "per-seller"
    horizon: Horizon | None = None
    distance: Literal["straight", "cables"] = "straight"  # for pairs that `distances_m` leaves out
