"""How batteries and flexible loads are run where energy is allocated by keys."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from engine.core.part import Number, Part

Goal = Literal["own-use", "own-bill", "community"]
MOST_SWEEPS = 32  # by then the search cuts so finely that more gain next to nothing


class Dispatch(Part):
    """The distance market has an objective of its own. It heeds only the export limit and `curtail`."""

    goal: Goal = "own-use"
    grid_charging: bool = False  # whether a battery may charge more than its house's or its community's surplus
    # True gives the optimum for a period that is known in advance; False what a controller gets from past days.
    foresight: bool = True
    most_sweeps: Annotated[int, Field(ge=1, le=MOST_SWEEPS)] = MOST_SWEEPS  # fewer are quicker, with a wider gap
    wear_ct: Annotated[Number, Field(ge=0, le=1000)] = 0.0  # per kWh discharged
    # Of its PV's kWp, for every member who has no `export_limit_kw`. Generation beyond it is curtailed.
    export_limit_percent: Annotated[Number, Field(ge=0, le=100)] | None = None
    curtail: bool = False  # whether plants hold back what nobody buys while feeding it in would cost money

    @property
    def sees_prices(self) -> bool:
        return self.goal != "own-use"

    def for_own_use(self) -> Dispatch:
        """Only what matters to own use."""
        return Dispatch(export_limit_percent=self.export_limit_percent)
