"""What goes on a bill besides the energy prices."""

from __future__ import annotations

from engine.scenario.base import Number, Part


class MemberBilling(Part):
    """One member's own contract, where it differs from the scenario's."""

    grid_ct: Number | None = None
    feed_in_ct: Number | None = None


class Billing(Part):
    """The charges and the internal pricing rule."""

    preset: str = "energy-only"
