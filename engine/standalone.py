"""Each member on its own, with the same equipment: the reference for every saving, and what its meter sees."""

from __future__ import annotations

from engine.flows import Flows
from engine.meters import build_houses, meter_flows, run_for_own_use
from engine.meters.estimate import estimate
from engine.profiles import Profiles
from engine.scenario import Scenario


def standalone(scenario: Scenario, profiles: Profiles) -> Flows:
    """What each meter sees with existing and planned equipment, run for the house's own use."""
    houses = build_houses(scenario, estimate(scenario, profiles).profiles)
    return meter_flows(houses, run_for_own_use(houses))
