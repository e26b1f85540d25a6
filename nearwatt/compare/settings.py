"""A scenario's inputs in words: the assumptions of a report, and the rows that a comparison checks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from engine.billing.names import BASES, RULES, fixed_price_ct
from engine.core.messages import Plural, mark
from engine.evaluation.goals import GOALS
from engine.evaluation.purchases import purchases
from engine.profiles.align import choose_grid
from engine.profiles.weather import describe_weather
from engine.scenario import Community, Scenario
from engine.scenario.billing import AgreedPrice, Fees, PriceSeries
from engine.scenario.dispatch import Dispatch
from engine.scenario.planned import is_steerable
from engine.scenario.sharing import rule_of, wanted_basis
from nearwatt.text.allocation_terms import ALGORITHMS, COMMUNITY_TYPES, KEYS
from nearwatt.text.i18n import ct, day, eur, number, t
from nearwatt.text.rates import rate_rows
from nearwatt.text.terms import PLANT_KINDS


@dataclass(frozen=True)
class Setting:
    """`value` holds all that the text stands for, so that a difference too fine for the text is still found."""

    label: str
    text: str
    value: object


def settings(scenario: Scenario, market: bool = True) -> list[Setting]:
    """Everything but the single members, in the current language. `market` includes the market's rules."""
    parts = (_site(scenario), _money(scenario), _charges(scenario), _communities(scenario), _dispatch(scenario))
    return [setting for part in (*parts, _market(scenario) if market else ()) for setting in part]


def purchase_settings(scenario: Scenario) -> Iterator[Setting]:
    """The costs of the kinds of equipment that the plan buys."""
    assumptions = scenario.billing.investment
    kinds = dict.fromkeys(each.kind for each in purchases(scenario))
    for kind in kinds:
        costs = getattr(assumptions, kind)
        text = t(
            "{fixed} plus {each} per {unit}, less {subsidy:g} % subsidy; {years} years of life; upkeep {upkeep:g} % "
            "and ageing {ageing:g} % a year",
            fixed=eur(costs.fixed_eur),
            each=eur(costs.eur_per_unit),
            unit={"pv": "kWp", "battery": "kWh"}.get(kind, "kW"),
            subsidy=costs.subsidy_percent,
            years=costs.lifetime_years,
            upkeep=costs.upkeep_percent,
            ageing=costs.ageing_percent,
        )
        yield Setting(t("Cost: {equipment}", equipment=t(PLANT_KINDS.get(kind, mark("Battery")))), text, costs)
    if kinds:
        yield Setting(t("Discount rate, %"), number(assumptions.discount_percent, "g"), assumptions.discount_percent)


def kind_of(community: Community) -> str:
    return f"{COMMUNITY_TYPES[community.type].name}, {KEYS[community.key].name}"


def price_series(scenario: Scenario, series: PriceSeries) -> tuple[str, object]:
    """Its text and its value."""
    text = t(
        "{factor:g} × “{column}” {markup:+g} ct/kWh",
        factor=series.factor,
        column=series.column or t("synthetic prices"),
        markup=series.markup_ct,
    )
    return text, (series, series.file and scenario.table(series.file).digest)


def _site(scenario: Scenario) -> Iterator[Setting]:
    grid, site = choose_grid(scenario), scenario.site
    first, last = day(grid.local[0]), day(grid.local[-1])
    text = t("{first} to {last}, in steps of {minutes} minutes", first=first, last=last, minutes=grid.step_minutes)
    yield Setting(t("Period"), text, grid)
    if any(
        (m.generation and m.generation.pv_kwp is not None) or any(load.kind == "heat-pump" for load in m.flexible_loads)
        for m in scenario.members
    ):
        weather = site.weather and (site.weather, scenario.table(site.weather.file).digest)
        yield Setting(
            t("Weather"), t(describe_weather(scenario)), (weather, site.yield_kwh_per_kwp, site.winter_loss_percent)
        )
        yield Setting(
            t("Site"), t("latitude {lat:.2f}, longitude {lon:.2f}", lat=site.lat, lon=site.lon), (site.lat, site.lon)
        )
    if scenario.place is not None:
        yield Setting(
            t("Map"),
            t(Plural("{count:,} building", "{count:,} buildings"), count=len(scenario.place.buildings)),
            scenario.place.digest,
        )
    if scenario.network is not None:
        cables = len(scenario.network.cables)
        text = (
            t(Plural("{count:,} given cable", "{count:,} given cables"), count=cables)
            if cables
            else t("estimated, with the planner's own settings")
        )
        yield Setting(t("Low-voltage grid"), text, scenario.network)


def _money(scenario: Scenario) -> Iterator[Setting]:
    prices, billing, basis = scenario.prices, scenario.billing, wanted_basis(scenario)
    yield Setting(t("Supplier price"), ct(prices.grid_ct), prices.grid_ct)
    yield Setting(t("Feed-in price"), ct(prices.feed_in_ct), prices.feed_in_ct)
    if billing.grid_series:
        yield Setting(t("Supplier price on bills"), *price_series(scenario, billing.grid_series))
    if billing.feed_in_series:
        yield Setting(t("Feed-in price on bills"), *price_series(scenario, billing.feed_in_series))
    yield Setting(t("Basis"), t(BASES[basis]), basis)
    rule = rule_of(scenario, basis)
    fixed_ct = fixed_price_ct(scenario) if rule == "fixed" else None
    yield Setting(
        t("Internal price"), t(RULES[rule]) + ("" if fixed_ct is None else f", {ct(fixed_ct)}"), (rule, fixed_ct)
    )
    if billing.agreed_prices:
        yield Setting(t("Agreed prices"), "; ".join(map(_agreed_price, billing.agreed_prices)), billing.agreed_prices)
    if founding_eur := billing.investment.founding_eur:
        yield Setting(t("Founding costs"), eur(founding_eur), founding_eur)
    if (fees := billing.fees) != Fees():
        text = t(
            "{fee} a year per member; buyers pay {buy} on top, sellers get {sell} less",
            fee=eur(fees.membership_eur_per_year, 2), buy=ct(fees.buy_margin_ct), sell=ct(fees.sell_margin_ct),
        )  # fmt: skip
        yield Setting(
            t("The community's fees"), text, fees.replace(running_eur_per_year=0, running_eur_per_member_year=0)
        )
        running_eur = (fees.running_eur_per_year, fees.running_eur_per_member_year)
        text = t("{fixed} a year, plus {each} per member", fixed=eur(running_eur[0], 2), each=eur(running_eur[1], 2))
        yield Setting(t("Running costs"), text, running_eur)
    text = t("{grams:g} g per kWh from the grid", grams=billing.co2_g_per_kwh)
    yield Setting(t("CO₂ factor"), text, billing.co2_g_per_kwh)


def _agreed_price(price: AgreedPrice) -> str:
    """Reports go to the council, so a member with a social tariff is not named."""
    parts = [price.name, price.community, t("one member") if price.member else None]
    if price.buy_ct is not None:
        parts.append(t("buying at {price}", price=ct(price.buy_ct)))
    if price.sell_ct is not None:
        parts.append(t("selling at {price}", price=ct(price.sell_ct)))
    if (price.from_hour, price.to_hour) != (0, 24):
        parts.append(t("{start:g} to {end:g} h", start=price.from_hour, end=price.to_hour))
    if price.first_day:
        parts.append(t("from {day}", day=price.first_day))
    if price.last_day:
        parts.append(t("until {day}", day=price.last_day))
    return ", ".join(filter(None, parts))


def _charges(scenario: Scenario) -> Iterator[Setting]:
    return (Setting(*row) for row in rate_rows(scenario))


def _communities(scenario: Scenario) -> Iterator[Setting]:
    if wanted_basis(scenario) != "allocation":
        return
    for community in scenario.communities:
        text = t(
            Plural("{kind}, {count:,} member", "{kind}, {count:,} members"),
            kind=kind_of(community),
            count=len(community.members),
        )
        yield Setting(t("Community “{name}”", name=community.id), text, text)
    chosen = scenario.allocation
    text = ALGORITHMS[chosen.algorithm].name
    if chosen.algorithm == "order":
        text += ": " + (", ".join(chosen.order) if chosen.order else t("drawn by lot, seed {seed}", seed=chosen.seed))
    # Where priorities tie, the order of the list decides.
    listed_as = [community.id for community in scenario.communities] if chosen.algorithm == "priority" else None
    yield Setting(t("Algorithm"), text, (text, listed_as))
    if chosen.operator_cap:
        yield Setting(t("Cap per grid operator"), t("yes"), True)


def _dispatch(scenario: Scenario) -> Iterator[Setting]:
    dispatch = scenario.dispatch
    if dispatch != Dispatch() or (wanted_basis(scenario) == "allocation" and any(map(is_steerable, scenario.members))):
        parts = [t(GOALS[dispatch.goal])]
        if dispatch.sees_prices:
            parts.append(t("with perfect foresight") if dispatch.foresight else t("by a real controller"))
        if dispatch.sees_prices and dispatch.grid_charging:
            parts.append(t("may charge from the grid"))
        if dispatch.curtail:
            parts.append(t("plants are curtailed at prices below zero"))
        if dispatch.wear_ct:
            parts.append(t("wear {price}", price=ct(dispatch.wear_ct)))
        yield Setting(t("Goal of batteries"), ", ".join(parts), dispatch.replace(export_limit_percent=None))
    if (limit_percent := dispatch.export_limit_percent) is not None:
        yield Setting(t("Export limit for all PV, % of kWp"), f"{limit_percent:.0f}", limit_percent)


def _market(scenario: Scenario) -> Iterator[Setting]:
    market, horizon = scenario.market, scenario.market.horizon
    curve = t("One per seller") if market.curve == "per-seller" else t("One for all sellers")
    yield Setting(t("Price curve"), curve, market.curve)
    yield Setting(t("Own use comes first"), t("yes") if market.own_use_first else t("no"), market.own_use_first)
    if horizon is None:
        text = t("the whole period is known in advance")
    elif horizon.forecast == "perfect":
        text = t("{hours} hours ahead, on a perfect forecast", hours=horizon.look_ahead_h)
    else:
        text = t("{hours} hours ahead, expecting a day like yesterday", hours=horizon.look_ahead_h)
    yield Setting(t("Market planning"), text, horizon)
    pairs = sum(map(len, scenario.distances_m.values()))
    text = (
        t(Plural("from a table, for {count:,} pair", "from a table, for {count:,} pairs"), count=pairs)
        if pairs
        else t("straight lines on the map")
    )
    if market.distance == "cables" and not pairs:
        text = t("along the cables")
    yield Setting(t("Distances"), text, (scenario.distances_m, market.distance))
