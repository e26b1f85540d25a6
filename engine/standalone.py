"""A released name: each member on its own, which is the reference for every saving."""

from __future__ import annotations

from functools import partial

from engine.allocation.run import AloneFlows
from engine.core.flows import Flows
from engine.evaluation.stages import Stages
from engine.profiles import Profiles
from engine.scenario import Scenario
from engine.scenario.sharing import with_sharing


def standalone(scenario: Scenario, profiles: Profiles) -> Flows:
    """What each meter sees with existing and planned equipment: `evaluate(scenario).flows("alone")`."""
    alone = Stages(scenario, profiles=profiles).alone()
    return AloneFlows.of(alone, partial(_meters, scenario, profiles))


def _meters(scenario: Scenario, profiles: Profiles, keyed: Scenario) -> Flows:
    scenario = scenario.replace(communities=keyed.communities, allocation=keyed.allocation)
    return Stages(with_sharing(scenario, keyed.allocation.algorithm), profiles=profiles).meters()
