"""The grid's results, through the app's cache."""

from __future__ import annotations

from engine.economics.stages import Stages
from engine.grid.cases import GridCase, check_both
from engine.grid.check import GridCheck
from engine.scenario import Scenario
from nearwatt.i18n import t
from nearwatt.ui.waiting import compute

Checks = dict[GridCase, GridCheck]


def of(scenario: Scenario) -> Checks:
    key = ("grid-checks", scenario.digest())
    return compute(key, lambda progress: check_both(Stages(scenario), progress), t("Calculating the power flow …"))
