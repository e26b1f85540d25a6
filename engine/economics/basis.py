"""How members share: on the distance market, or by keys."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from engine.flows import Flows
from engine.messages import InputError, Message
from engine.scenario import Scenario
from engine.scenario.billing import Basis, Rule
from engine.scenario.communities import Algorithm

Way = Algorithm | Literal["market"]  # how members share


class UnsolvableError(InputError):
    """The scenario's allocation algorithm cannot settle its communities, so there is nothing to bill."""


@dataclass(frozen=True, eq=False)
class BilledFlows:
    """The energy in the community, and with every member on its own. Rows follow the scenario's members."""

    flows: Flows
    alone: Flows
    notes: tuple[Message, ...] = ()

    @property
    def basis(self) -> Basis:
        return "market" if any(channel.kind == "market" for channel in self.flows.channels) else "allocation"


def wanted_basis(scenario: Scenario) -> Basis:
    if scenario.billing.basis:
        return scenario.billing.basis
    return "allocation" if scenario.communities else "market"


def basis_of(scenario: Scenario) -> Basis:
    """The chosen basis, checked; by default allocation if the scenario has communities, else the market."""
    basis = wanted_basis(scenario)
    if basis == "allocation" and not scenario.communities:
        raise InputError(
            "Bills are set to follow the allocation by keys, but the scenario has no community. "
            "Add one, or choose the market as the basis."
        )
    return basis


def rule_of(scenario: Scenario, basis: Basis) -> Rule:
    """The chosen pricing rule; by default the distance tariff for the market, mid-market for allocation."""
    return scenario.billing.rule or ("distance" if basis == "market" else "mid-market")


def with_sharing(scenario: Scenario, way: Way) -> Scenario:
    """The scenario on the distance market, or by keys. Without communities, everyone then joins a new one."""
    if way == "market":
        if wanted_basis(scenario) == "market":
            return scenario
        return scenario.replace(billing=scenario.billing.replace(basis="market"))
    if not scenario.communities:
        fossil = any(plant.fossil for member in scenario.members for plant in member.plants)
        name, kind = ("BEG", "BEG") if fossil else ("EEG", "EEG-local")
        everyone = {"id": name, "type": kind, "members": {member_id: {} for member_id in scenario.member_ids}}
        scenario = scenario.replace(communities=[everyone])
    billing = scenario.billing
    if wanted_basis(scenario) == "market":
        billing = billing.replace(basis=None)  # with communities, the default is by keys
    return scenario.replace(billing=billing, allocation=scenario.allocation.replace(algorithm=way))


def sharing_of(scenario: Scenario) -> Way:
    return "market" if wanted_basis(scenario) == "market" else scenario.allocation.algorithm


def without_sharing(scenario: Scenario) -> Scenario:
    """Nobody in any community, and so no fees or running costs."""
    billing = scenario.billing.replace(basis="allocation", fees={}, rule=None)
    return scenario.replace(communities=[{"id": "none"}], allocation={}, billing=billing)
