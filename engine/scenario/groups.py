"""Survey groups, and how likely their households are to join and invest."""

from __future__ import annotations

from engine.scenario.base import Id, Part


class Group(Part):
    """Households with like attitudes."""

    id: Id
