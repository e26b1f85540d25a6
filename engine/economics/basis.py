"""From a scenario to the energy that is billed: the market's trades or the allocation by keys."""

from __future__ import annotations

from dataclasses import dataclass

from engine import allocation, market
from engine.flows import Flows
from engine.messages import InputError, Message
from engine.profiles import Profiles, build_profiles
from engine.progress import Progress, part_of, silent
from engine.scenario import Scenario
from engine.scenario.billing import Basis, Rule
from engine.standalone import standalone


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
    return scenario.billing.basis or ("allocation" if scenario.communities else "market")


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


def billed_flows(scenario: Scenario, profiles: Profiles | None = None, progress: Progress = silent) -> BilledFlows:
    """Solve the market or allocate by keys, whichever the scenario's basis is."""
    basis = basis_of(scenario)
    if profiles is None:
        profiles, progress = build_profiles(scenario, part_of(progress, 0, 0.2)), part_of(progress, 0.2, 1)
    alone = standalone(scenario, profiles)
    if basis == "market":
        traded = market.trade(scenario, profiles, progress=progress)
        return BilledFlows(traded.flows, alone, profiles.notes + traded.notes)
    allocated = solved(allocation.allocate(scenario, alone, progress=progress))
    return BilledFlows(allocated.flows, alone, profiles.notes + allocated.notes)


def solved(result: allocation.AllocationResult | allocation.Unsolvable) -> allocation.AllocationResult:
    if isinstance(result, allocation.Unsolvable):
        raise UnsolvableError(result.message)
    return result
