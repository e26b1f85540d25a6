"""How the market is run, and the loads that it may move in time."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from engine.scenario.base import Number, Part


class FlexibleLoad(Part):
    """Use on top of a member's demand that may run at any time within a daily window."""

    kind: Literal["hot-water", "heat-pump", "car"]
    annual_kwh: Annotated[Number, Field(ge=0, le=1e8)]
    power_kw: Annotated[Number, Field(gt=0, le=1e5)]
    from_hour: Annotated[int, Field(ge=0, le=23)] = 0
    to_hour: Annotated[int, Field(ge=0, le=24)] = 24
    flexible: bool = True


class Market(Part):
    """The rules of the distance market."""

    own_use_first: bool = True
    curve: Literal["per-seller", "pooled"] = "per-seller"
