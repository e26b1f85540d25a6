"""The settled year: the same series, after all have joined or left, and the rates and prices have switched."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import lru_cache

from engine.core.messages import Caution, Message, Plural, listed
from engine.rules.rates import Rates
from engine.scenario.billing import Billing
from engine.scenario.communities import Community, Membership
from engine.scenario.model import Scenario
from engine.scenario.sharing import wanted_basis

_LONG_AGO, _FAR_AHEAD = date(1900, 1, 1), date(2201, 1, 1)  # the edges of all dates in a scenario
_MOST_NAMES = 3
_TWO_YEARS_DAYS = 731


def settled(scenario: Scenario, first_day: date) -> Scenario:
    """The very same object if nothing changes after `first_day`, on which the simulated period begins."""
    changes: dict[str, object] = {}
    if any(_changes_after(terms.first_day, terms.last_day, first_day) for terms in _all_terms(scenario)):
        changes["communities"] = _settled_communities(scenario)
    if (billing := _settled_billing(scenario.billing, first_day)) is not scenario.billing:
        changes["billing"] = billing
    return scenario.replace(**changes) if changes else scenario


def date_notes(scenario: Scenario, first_day: date) -> Iterator[Message]:
    """Who joins or leaves after `first_day`, and which agreed prices begin or end."""
    joining: dict[date, list[str]] = defaultdict(list)
    leaving: dict[date, list[str]] = defaultdict(list)
    labels = {member.id: member.label for member in scenario.members}
    staying = _staying(scenario)
    for community in scenario.communities:
        for member_id, terms in community.members.items():
            if terms.first_day and terms.first_day > first_day:
                joining[terms.first_day].append(labels[member_id])
            if terms.last_day and terms.last_day >= first_day and member_id not in staying:
                leaving[terms.last_day].append(labels[member_id])
    if joining:
        template = Plural(
            "{members} joins on {days}. The first year counts that date, and the settled year all of the year.",
            "{members} join on {days}. The first year counts those dates, and the settled year all of the year.",
        )
        yield _on_days(template, joining)
    if leaving:
        template = Plural(
            "{members} leaves after {days}, and so takes no part in the settled year.",
            "{members} leave after {days}, and so take no part in the settled year.",
        )
        yield _on_days(template, leaving)
    prices = scenario.billing.agreed_prices
    if ends := [price.last_day for price in prices if price.last_day and price.last_day >= first_day]:
        template = Plural(
            "An agreed price ends on {day}, so the settled year is without it.",
            "{count:,} agreed prices end by {day}, so the settled year is without them.",
        )
        yield Message(template, count=len(ends), day=max(ends))
    latest = max([*joining, *leaving, *ends, *(price.first_day or first_day for price in prices)], default=first_day)
    if (latest - first_day).days > _TWO_YEARS_DAYS:
        yield Caution(
            "“A year”, and every year but the first, is counted as if {day} had passed. To see the years before, "
            "take such late dates out.",
            day=latest,
        )


def _on_days(template: Plural, names_by_day: dict[date, list[str]]) -> Message:
    names = dict.fromkeys(name for day in sorted(names_by_day) for name in names_by_day[day])
    first, last = min(names_by_day), max(names_by_day)
    days = first if first == last else Message("days from {first} to {last}", first=first, last=last)
    return Message(template, count=len(names), members=listed(names, _MOST_NAMES), days=days)


def _all_terms(scenario: Scenario) -> Iterator[Membership]:
    return (terms for community in scenario.communities for terms in community.members.values())


def _staying(scenario: Scenario) -> set[str]:
    return {name for c in scenario.communities for name, terms in c.members.items() if terms.last_day is None}


def _changes_after(begins: date | None, ends: date | None, day: date) -> bool:
    return (begins is not None and begins > day) or (ends is not None and ends >= day)


def _settled_communities(scenario: Scenario) -> list[Community]:
    """The market takes everyone without a membership, so there one who has left keeps an ended one."""
    staying = _staying(scenario)
    on_market, communities = wanted_basis(scenario) == "market", []
    for community in scenario.communities:
        members = {}
        for member_id, terms in community.members.items():
            if terms.last_day is None:
                members[member_id] = terms.replace(first_day=None) if terms.first_day else terms
            elif on_market and member_id not in staying:
                members[member_id] = terms.replace(first_day=None, last_day=_LONG_AGO)
        communities.append(community.replace(members=members))
    return communities


def _settled_billing(billing: Billing, first_day: date) -> Billing:
    changes: dict[str, object] = {}
    if any(_changes_after(price.first_day, price.last_day, first_day) for price in billing.agreed_prices):
        lasting = [price for price in billing.agreed_prices if price.last_day is None]
        lasting.sort(key=lambda price: price.first_day or date.min)  # the later still goes first
        changes["agreed_prices"] = tuple(price.replace(first_day=None) for price in lasting)
    if (rates := settled_rates(billing.rates)) != billing.rates:
        changes["rates"] = rates
    return billing.model_copy(update=changes) if changes else billing


@lru_cache(maxsize=32)
def settled_rates(rates: Rates) -> Rates:
    """Those that hold once every period has begun or ended."""
    lasting = rates.on(_FAR_AHEAD)
    return lasting.replace(windows=[window.replace(first_day=None) for window in lasting.windows])
