"""When members take part, by the dates of their memberships."""

from __future__ import annotations

from datetime import date, timedelta

import numpy as np

from engine.core.timegrid import Bools, TimeGrid
from engine.scenario.communities import Membership
from engine.scenario.model import Scenario


def is_dated(terms: Membership) -> bool:
    return terms.first_day is not None or terms.last_day is not None


def runs_on(terms: Membership, day: date) -> bool:
    return (terms.first_day or day) <= day <= (terms.last_day or day)


def membership_steps(terms: Membership, grid: TimeGrid) -> slice:
    """The steps that begin on a day of the membership."""
    first = 0 if terms.first_day is None else grid.first_step_of(terms.first_day)
    stop = grid.steps if terms.last_day is None else grid.first_step_of(terms.last_day + timedelta(days=1))
    return slice(first, stop)


def presence(scenario: Scenario, grid: TimeGrid, community_id: str | None = None) -> dict[int, Bools]:
    """By row, the steps in which a member is in this community, or in any. Those who always are do not appear."""
    communities = [community for community in scenario.communities if community_id in (None, community.id)]
    dated = {name for c in communities for name, terms in c.members.items() if is_dated(terms)}
    found = {}
    for row, member_id in enumerate(scenario.member_ids):
        if member_id in dated:
            steps = np.zeros(grid.steps, dtype=bool)
            for community in communities:
                if member_id in community.members:
                    steps[membership_steps(community.members[member_id], grid)] = True
            if not steps.all():
                found[row] = steps
    return found
