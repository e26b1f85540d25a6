"""How members share: on the distance market, or by keys."""

from __future__ import annotations

from typing import Literal

from engine.core.messages import InputError
from engine.rules.countries import HOME, Country, countries, country_of_form
from engine.rules.presets import dated_presets
from engine.scenario.billing import Basis, Rule
from engine.scenario.communities import Algorithm, Community
from engine.scenario.model import Scenario

Way = Algorithm | Literal["market"]  # how members share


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


def country_of(scenario: Scenario) -> Country:
    """Whose rules hold: that of its rates, or else of its first community, or else the home country."""
    if preset := dated_presets().get(scenario.billing.preset):
        return countries()[preset.country]
    if scenario.communities:
        return countries()[country_of_form(scenario.communities[0].type)]
    return countries()[HOME]


def new_community(scenario: Scenario, fossil: bool = False) -> Community:
    """Without members, in the form that is usual in the scenario's country."""
    country = country_of(scenario)
    form = country.form_for(fossil)
    return Community(id=country.legal_forms[form].short, type=form)


def with_sharing(scenario: Scenario, way: Way) -> Scenario:
    """The scenario on the distance market, or by keys. Without communities, everyone then joins a new one."""
    if way == "market":
        if wanted_basis(scenario) == "market":
            return scenario
        return scenario.replace(billing=scenario.billing.replace(basis="market"))
    if not scenario.communities:
        fossil = any(plant.fossil for member in scenario.members for plant in member.plants)
        everyone = new_community(scenario, fossil).replace(members={name: {} for name in scenario.member_ids})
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
