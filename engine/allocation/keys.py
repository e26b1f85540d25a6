"""How one community shares out its generation. Arrays are (members, steps), in kWh.

Equation numbers are those of Gruber, Klatzer and Wogrin (2023).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.core.timegrid import Floats, Ints


def share_of(part: Floats, whole: Floats) -> Floats:
    """part / whole, at most 1, and 0 where the whole is 0."""
    return np.minimum(part, whole) / np.where(whole > 0, whole, 1.0)


def static_coverage(demand_kwh: Floats, generation_kwh: Floats, key_share: Floats) -> Floats:
    """Each consumer covers its key's share of the generation, up to its demand (equations 2, 3 and 6)."""
    allotted_kwh = np.multiply.outer(key_share, generation_kwh)
    return np.minimum(demand_kwh, allotted_kwh, out=allotted_kwh)


def dynamic_coverage(demand_kwh: Floats, generation_kwh: Floats) -> Floats:
    """Each consumer covers the same share of its demand (equations 9 to 15)."""
    return demand_kwh * share_of(generation_kwh, demand_kwh.sum(axis=0))


def coverage(demand_kwh: Floats, generation_kwh: Floats, key_share: Floats | None) -> Floats:
    """Self-coverage by static keys, or dynamically if there are none. `generation_kwh` is the total per step."""
    if key_share is None:
        return dynamic_coverage(demand_kwh, generation_kwh)
    return static_coverage(demand_kwh, generation_kwh, key_share)


@dataclass(frozen=True, eq=False)
class KeyArea:
    """One grid operator's part of a BEG, as places among the community's consumers and generators."""

    operator: str  # empty for members who name none
    buyers: Ints
    sellers: Ints


def two_stage_coverage(
    demand_kwh: Floats, generation_kwh: Floats, key_share: Floats | None, areas: tuple[KeyArea, ...], capped: bool
) -> tuple[Floats, Floats]:
    """A BEG: first to the grid operators, then to their consumers (equations 19 to 46).

    Returns each consumer's self-coverage, and what each operator was allotted.
    """
    area_demand_kwh = np.array([demand_kwh[area.buyers].sum(axis=0) for area in areas])
    if key_share is None:
        allotted_kwh = dynamic_coverage(area_demand_kwh, generation_kwh)
    else:
        area_share = np.array([key_share[area.buyers].sum() for area in areas])
        allotted_kwh = np.multiply.outer(area_share, generation_kwh)
        if capped:  # equations 25 and 38
            allotted_kwh = np.minimum(allotted_kwh, area_demand_kwh)
    covered_kwh = np.empty(demand_kwh.shape)
    for area, area_kwh in zip(areas, allotted_kwh, strict=True):
        # Equation 39 only works with keys that are rescaled to the operator's area.
        keys = None if key_share is None else share_of(key_share[area.buyers], key_share[area.buyers].sum())
        covered_kwh[area.buyers] = coverage(demand_kwh[area.buyers], area_kwh, keys)
    return covered_kwh, allotted_kwh
