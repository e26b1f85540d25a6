"""Ways of operating the distance market, side by side."""

from collections.abc import Mapping

from engine.evaluation.pipeline import Evaluation
from engine.scenario import Scenario
from nearwatt.charts import operation as charts
from nearwatt.text.i18n import kwh, t
from nearwatt.ui import results, widgets


def on_market(scenario: Scenario) -> Evaluation:
    return results.evaluation(scenario, "market")


def show(cases: Mapping[str, Scenario], current: str) -> None:
    """`current` names the case that is set."""
    solved = {name: on_market(case) for name, case in cases.items()}
    bars = {
        name: t("{name}<br>{energy} from the grid", name=name, energy=kwh(found.members["grid_import_kwh"].sum()))
        for name, found in solved.items()
    }
    paid_eur = {bars[name]: found.paid_eur for name, found in solved.items()}
    widgets.chart(charts.costs(paid_eur, bars.get(current, "")), "operation-costs")
    widgets.money_caption(next(iter(solved.values())).scenario)
