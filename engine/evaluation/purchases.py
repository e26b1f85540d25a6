"""What a scenario plans to buy, and what that costs."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

import pandas as pd

from engine.evaluation.finance import outlay_eur
from engine.scenario import Generation, Member, Scenario
from engine.scenario.billing import Costs, Investment
from engine.scenario.edits import remove_members, replace_members
from engine.scenario.planned import is_only_planned, planned_kwh, planned_kwp, with_planned_kwh, with_plants
from engine.scenario.plants import FULL_LOAD_HOURS, PlantKind


@dataclass(frozen=True)
class PurchaseKind:
    planned_size: Callable[[Member], float]  # in the unit that its `Costs` are for
    without: Callable[[Member], Member]
    planned_output_kwh: Callable[[Member], float] = lambda _: 0.0  # a year, where fuel may be needed for it


def _without_pv(member: Member) -> Member:
    return with_plants(member, (plant for plant in member.plants if not (plant.pv_kwp and member.plans(plant))))


def _plants_of(kind: PlantKind) -> PurchaseKind:
    def planned(member: Member) -> list[Generation]:
        return [plant for plant in member.plants if plant.kind == kind and member.plans(plant)]

    return PurchaseKind(
        lambda member: sum(plant.scale * plant.power_kw for plant in planned(member)),
        lambda member: with_plants(member, (plant for plant in member.plants if plant not in planned(member))),
        lambda member: sum(plant.scale * plant.energy_kwh for plant in planned(member)),
    )


# By the name of its costs in `Investment`. Each kind is credited with what it adds to those before it.
# A heat pump or a car is not here, as nobody buys one for its electricity bill.
KINDS: dict[str, PurchaseKind] = {
    "pv": PurchaseKind(planned_kwp, _without_pv),
    **{str(kind): _plants_of(kind) for kind in FULL_LOAD_HOURS},
    "battery": PurchaseKind(planned_kwh, lambda member: with_planned_kwh(member, 0)),
}


@dataclass(frozen=True)
class Purchase:
    kind: str
    member_id: str
    size: float
    is_begun: bool = False  # it adds to what is planned there already, which bears the base cost
    output_kwh: float = 0.0  # a year

    def fuel_eur(self, assumptions: Investment) -> float:
        """A year's."""
        return self.output_kwh * self.costs(assumptions).fuel_ct / 100

    def costs(self, assumptions: Investment) -> Costs:
        costs: Costs = getattr(assumptions, self.kind)
        return costs.model_copy(update={"fixed_eur": 0.0}) if self.is_begun else costs

    def cost_eur(self, assumptions: Investment) -> float:
        """After the subsidy."""
        return outlay_eur(self.size, self.costs(assumptions))


def purchases(scenario: Scenario, beyond: Scenario | None = None) -> list[Purchase]:
    """All that is planned, or what of it the scenario `beyond` does not plan yet."""
    before = {member.id: member for member in beyond.members} if beyond else {}
    found = []
    for member in scenario.members:
        for name, kind in KINDS.items():
            begun = kind.planned_size(before[member.id]) if member.id in before else 0.0
            if (size := round(kind.planned_size(member) - begun, 9)) > 0:
                output_kwh = kind.planned_output_kwh(member) * size / (size + begun)
                found.append(Purchase(name, member.id, size, begun > 0, output_kwh))
    return found


def without_purchases(
    scenario: Scenario, kinds: Collection[str] = tuple(KINDS), member_ids: Collection[str] | None = None
) -> Scenario:
    """Everyone's, or these members'. Planned loads and tariffs stay. A member that is only a purchase goes."""
    changed, gone = [], []
    for member in scenario.members:
        bare = member
        for name in kinds if member_ids is None or member.id in member_ids else ():
            if KINDS[name].planned_size(bare):
                bare = KINDS[name].without(bare)
        if bare is member:
            continue
        changed.append(bare)
        if is_only_planned(member) and not (bare.plants or bare.flexible_loads or planned_kwh(bare)):
            gone.append(member.id)
    if not changed:
        return scenario
    return remove_members(replace_members(scenario, changed), gone)


def plan_table(scenario: Scenario) -> pd.DataFrame:
    """By member id: the planned pv_kwp, battery_kwh and load_kwh (a year), and cost_eur after subsidies."""
    costs_eur, rows = dict.fromkeys(scenario.member_ids, 0.0), []
    for purchase in purchases(scenario):
        costs_eur[purchase.member_id] += purchase.cost_eur(scenario.billing.investment)
    for member in scenario.members:
        load_kwh = sum(load.annual_kwh for load in member.flexible_loads if member.plans(load))
        rows.append((planned_kwp(member), planned_kwh(member), load_kwh, costs_eur[member.id]))
    columns = ["pv_kwp", "battery_kwh", "load_kwh", "cost_eur"]
    return pd.DataFrame(rows, index=pd.Index(scenario.member_ids, name="member"), columns=columns, dtype=float)
