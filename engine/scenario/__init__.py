"""The validated, immutable scenario and its file format."""

from engine.scenario.communities import Community, Membership
from engine.scenario.files import load_scenario, save_scenario, scenario_from_bytes, scenario_to_zip
from engine.scenario.members import Battery, Demand, Generation, Member
from engine.scenario.model import Prices, Scenario, Site
from engine.scenario.series import SeriesTable

__all__ = [
    "Battery",
    "Community",
    "Demand",
    "Generation",
    "Member",
    "Membership",
    "Prices",
    "Scenario",
    "SeriesTable",
    "Site",
    "load_scenario",
    "save_scenario",
    "scenario_from_bytes",
    "scenario_to_zip",
]
