"""What the law asks of this very plan, or leaves in doubt. The duties are each country's data."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from engine.billing.charges import community_route, is_household, plants_kw, relief_on
from engine.billing.periods import years_by_month
from engine.core.messages import Message, listed
from engine.evaluation.pipeline import Evaluation
from engine.rules.law import Condition, Duty, Status
from engine.scenario import Member
from engine.scenario.members import MUNICIPAL_PROFILES
from engine.scenario.sharing import country_of

_OFFERED_SHARE = 0.1  # of a municipality's energy
_Values = dict[str, Any] | None  # for a duty's text; None if it does not apply


@dataclass(frozen=True)
class Applying:
    when: Condition
    message: Message
    source: str
    status: Status


def duties(evaluation: Evaluation) -> list[Applying]:
    found = []
    for duty in country_of(evaluation.scenario).duties:
        plan, year = _Plan(evaluation, duty), evaluation.scenario.billing.rates.year
        if not plan.members or (year is not None and year < duty.from_year):
            continue
        if (values := _TESTS[duty.when](plan)) is not None:
            found.append(Applying(duty.when, Message(duty.text, **values), duty.source, duty.status))
    return found


class _Plan:
    """The part of a plan that one duty looks at. Each test gives the values for its text."""

    def __init__(self, evaluation: Evaluation, duty: Duty) -> None:
        self._evaluation, self._scenario, self._duty = evaluation, evaluation.scenario, duty
        self._on_market = evaluation.bills.basis == "market"
        communities = () if self._on_market else self._scenario.communities
        self._communities = [each for each in communities if each.type in (duty.forms or [each.type])]
        self._years = float(years_by_month(evaluation.grid).sum())

    @cached_property
    def members(self) -> list[Member]:
        if self._on_market:  # it runs over the public grid, like the usual form
            usual = country_of(self._scenario).usual_form
            return list(self._scenario.members) if usual in (self._duty.forms or [usual]) else []
        joined = {name for community in self._communities for name in community.members}
        return [member for member in self._scenario.members if member.id in joined]

    def sharing(self) -> _Values:
        return {} if len(self.members) > 1 else None

    def large_seller(self) -> _Values:
        """The community's own plants count together."""
        own = [member for member in self.members if member.is_community_owned]
        own_kw = sum(plants_kw(self._scenario, member.plants) for member in own)
        large = []
        for member in self.members:
            limit_kw = self._duty.above_kw
            if self._is_private(member) and self._duty.household_above_kw is not None:
                limit_kw = self._duty.household_above_kw
            power_kw = own_kw if member.is_community_owned else plants_kw(self._scenario, member.plants)
            if member.plants and power_kw > limit_kw:
                large.append(member)
        return _named(large) if self.sharing() is not None else None

    def seller(self) -> _Values:
        sellers = [
            member for member in self.members if self._table.at[member.id, "sold_local_kwh"] > 0 and member.plants
        ]
        feed_in_eur = self._evaluation.bills.member_lines("in_community")["feed_in_eur"]
        return _named(sellers, amount=-sum(feed_in_eur[member.id] for member in sellers))

    def municipal_plant(self) -> _Values:
        """A municipality is known by its buildings, and owns what has the same owner as they."""
        buildings = [m for m in self._scenario.members if m.demand and m.demand.profile in MUNICIPAL_PROFILES]
        owners = {name.casefold() for m in buildings for name in (m.owner, m.id, m.name) if name}
        plants = [m for m in self.members if m.plants and (m.owner or m.id).casefold() in owners]
        fed_in_kwh = self._table.loc[[m.id for m in plants], ["sold_local_kwh", "grid_export_kwh"]].sum().sum()
        return _named(plants, amount=_OFFERED_SHARE * fed_in_kwh) if self.sharing() is not None else None

    def business(self) -> _Values:
        firms = (m for m in self.members if m.demand and m.demand.profile not in MUNICIPAL_PROFILES)
        return _named(member for member in firms if not is_household(member))

    def turnover_within(self) -> _Values:
        values = self._turnover()
        return values if values and values["amount"] <= values["limit"] else None

    def turnover_beyond(self) -> _Values:
        values = self._turnover()
        return values if values and values["amount"] > values["limit"] else None

    def new_pv(self) -> _Values:
        builders = (m for m in self.members if any(plant.pv_kwp and m.plans(plant) for plant in m.plants))
        return _named(member for member in builders if plants_kw(self._scenario, member.plants) > self._duty.above_kw)

    def battery(self) -> _Values:
        return _named(member for member in self.members if member.battery)

    def grid_charging(self) -> _Values:
        """On the market, a house's battery charges from its neighbours."""
        dispatch = self._scenario.dispatch
        return self.battery() if self._on_market or (dispatch.grid_charging and dispatch.sees_prices) else None

    def shared_battery(self) -> _Values:
        return _named(member for member in self.members if member.is_shared_battery)

    def static_key(self) -> _Values:
        static = [community.id for community in self._communities if community.key == "static"]
        return {"members": listed(static, 3)} if static else None

    def relief_in_window(self) -> _Values:
        billing = self._scenario.billing
        reliefs = (relief_on(billing.rates, community_route(each), billing.grid_levels) for each in self._communities)
        return {} if billing.rates.all_windows and any(0 < r.network_percent < 100 for r in reliefs) else None

    @property
    def _table(self) -> Any:
        return self._evaluation.members

    def _is_private(self, member: Member) -> bool:
        """One household, which a block of flats is not."""
        return is_household(member) and not (member.demand and member.demand.profile == "household-flats")

    def _turnover(self) -> _Values:
        """All of the scenario's communities count as one."""
        limit_eur, lines = self._scenario.billing.rates.vat_exempt_below_eur, self._evaluation.bills.in_community
        turnover_eur = float(lines["community_energy_eur"].sum() + lines["membership_fee_eur"].sum()) / self._years
        return {"amount": turnover_eur, "limit": limit_eur} if limit_eur is not None and turnover_eur > 0 else None


def _named(members: Iterable[Member], **values: float) -> _Values:
    labels = [member.label for member in members]
    return {"members": listed(labels, 3), **values} if labels else None


_TESTS: dict[Condition, Callable[[_Plan], _Values]] = {
    "sharing": _Plan.sharing,
    "large-seller": _Plan.large_seller,
    "seller": _Plan.seller,
    "municipal-plant": _Plan.municipal_plant,
    "business": _Plan.business,
    "turnover-within": _Plan.turnover_within,
    "turnover-beyond": _Plan.turnover_beyond,
    "new-pv": _Plan.new_pv,
    "battery": _Plan.battery,
    "grid-charging": _Plan.grid_charging,
    "shared-battery": _Plan.shared_battery,
    "static-key": _Plan.static_key,
    "relief-in-window": _Plan.relief_in_window,
}
