"""The grid's results, through the app's cache."""

from __future__ import annotations

from functools import partial

from engine.evaluation.grid_cases import GridCase, check_both
from engine.evaluation.stages import Stages
from engine.grid.check import GridCheck
from engine.scenario import Scenario
from nearwatt.text.i18n import t
from nearwatt.ui import results
from nearwatt.ui.waiting import compute

Checks = dict[GridCase, GridCheck]


def of(scenario: Scenario) -> Checks:
    work = partial(check_both, Stages(scenario, results.memo()))
    return compute(results.key(scenario, "grid-checks"), work, t("Calculating the power flow …"))
