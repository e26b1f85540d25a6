"""Why a scenario that another release saved gives other figures now."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import date

from engine.core.messages import Message
from engine.core.release import VERSION
from engine.rules.countries import public_holidays
from engine.scenario.model import FIRST_RELEASE, SECOND_RELEASE, Scenario
from engine.scenario.planned import without_plan
from engine.scenario.settled import settled
from engine.scenario.sharing import wanted_basis


def release_notice(scenario: Scenario) -> list[Message]:
    """An opening sentence and the reasons that concern this scenario. Empty if there is nothing to say."""
    if not scenario.figures_corrected:
        return []
    release = scenario.figures_from or FIRST_RELEASE
    if is_newer(release):
        notice = Message(
            "Nearwatt {theirs} saved this scenario, and this is the older {ours}. Its figures may differ here. "
            "Update Nearwatt to get the same.",
            theirs=release,
            ours=VERSION,
        )
        return [notice]
    reasons: list[Message] = []
    for last_without, corrections in _CORRECTIONS.items():
        if _order(release) <= _order(last_without):
            reasons += corrections(scenario)
    if not reasons:
        return []
    opening = Message("An earlier Nearwatt saved this scenario. Nothing in it is lost, but its figures are corrected:")
    return [opening, *reasons]


def without_notice(scenario: Scenario) -> Scenario:
    return scenario.replace(figures_corrected=False, figures_from="")


def is_newer(release: object) -> bool:
    """False for anything that is no release's number."""
    try:
        return _order(str(release)) > _order(VERSION)
    except ValueError:
        return False


def _order(release: str) -> tuple[int, ...]:
    return tuple(int(part) for part in release[:20].split("."))


def _since_the_first(scenario: Scenario) -> Iterator[Message]:
    members = scenario.members
    if any(member.demand and member.demand.file is None for member in members):
        yield Message("Simulated demand had peaks that were too high. They now match measured households.")
    if scenario.site.weather is None and any(plant.pv_kwp for member in members for plant in member.plants):
        yield Message("PV had the same sunshine everywhere. It now has that of the scenario's place.")
    if scenario.tables:
        yield Message(
            "Dates that a file lacks are estimated better, and an hourly file no longer coarsens other members."
        )
    if scenario.communities:
        yield Message("Every page now shows the full bills. Some used to show energy only, or the distance market.")
    if scenario.communities and any(member.is_shared_battery for member in members):
        yield Message("A shared battery now works under keys too.")
    if scenario.billing.fees.running_eur_per_year or scenario.billing.fees.running_eur_per_member_year:
        yield Message("Running costs that fees do not cover now count against the saving.")


def _since_the_second(scenario: Scenario) -> Iterator[Message]:
    members = scenario.members
    if scenario.site.weather is None and any(plant.pv_kwp for member in members for plant in member.plants):
        yield Message("Simulated PV was too weak in Central Europe, above all in winter. It now matches PVGIS.")
    demands = [member.demand for member in members if member.demand and member.demand.annual_kwh]
    if any(demand.profile.startswith("household") for demand in demands):
        yield Message("Simulated households were too much alike. They now differ as measured ones do.")
    is_simulated = any(member.demand and member.demand.file is None for member in scenario.members)
    if is_simulated and public_holidays(2026, scenario.site.timezone) != public_holidays(2026):
        yield Message("Simulated demand now keeps the public holidays of the scenario's own country.")
    if settled(scenario, date.min) is not scenario:
        yield Message("“A year” is now the settled one: after all have joined or left, and the rates have switched.")
    if without_plan(scenario) is not scenario:
        yield Message("What sharing saves is now counted with today's equipment, and new equipment as a second step.")
    if any(member.is_shared_battery for member in members):
        yield Message(
            "Nobody paid a shared battery's bill. It now goes through the community's account, or its owner's."
        )
    has_limit = scenario.dispatch.export_limit_percent is not None or any(
        m.export_limit_kw is not None for m in members
    )
    if has_limit and wanted_basis(scenario) == "market":
        yield Message("Export limits now hold on the distance market too.")
    if scenario.tables and len(members) > 1:
        yield Message("Amounts due for days with meter values now leave out whatever is simulated or planned.")


# By the last release that lacked them.
_CORRECTIONS: dict[str, Callable[[Scenario], Iterator[Message]]] = {
    FIRST_RELEASE: _since_the_first,
    SECOND_RELEASE: _since_the_second,
}
