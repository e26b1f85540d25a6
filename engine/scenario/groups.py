"""Survey groups, and how likely their households are to join and invest."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from engine.core.part import Id, Label, Number, Part

Percent = Annotated[Number, Field(ge=0, le=100)]
Origin = Literal["own", "paper", "sample"]


class Group(Part):
    """Households with like attitudes. The three probabilities are assumptions, not measurements."""

    id: Id
    name: Label = ""
    share_percent: Percent = 100.0  # the shares of all groups are scaled to add up to 100
    join_percent: Percent = 100.0
    pv_percent: Percent = 0.0  # of those who join and generate nothing yet
    battery_percent: Percent = 0.0  # of those who join and have no battery yet
    origin: Origin = "own"
    source: Label = ""  # a fingerprint of the cluster, by which the Survey page knows it again

    @property
    def label(self) -> str:
        """What people see: the name, or the id if there is none."""
        return self.name or self.id


class Adoption(Part):
    """What a household buys in a draw, and whether this scenario is itself a draw."""

    pv_kwp: Annotated[Number, Field(gt=0, le=1000)] = 7.0
    battery_kwh: Annotated[Number, Field(gt=0, le=1000)] = 10.0
    battery_kw: Annotated[Number, Field(gt=0, le=1000)] = 4.6
    # In the distance market a battery without PV stores the neighbours' surplus, as in Schindler et al.
    battery_needs_pv: bool = False
    # The name of the scenario that this one was drawn from. While it is set, no further draw adds on top.
    drawn_from: Label | None = None
