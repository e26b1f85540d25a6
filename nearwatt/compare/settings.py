"""A scenario's inputs in words: the assumptions of a report, and the rows that a comparison checks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from engine.economics import BASES, RULES
from engine.economics.basis import rule_of, wanted_basis
from engine.economics.names import fixed_price_ct, preset_name
from engine.profiles.align import choose_grid
from engine.profiles.weather import describe_weather
from engine.scenario import Community, Scenario
from engine.scenario.billing import Fees, PriceSeries
from engine.scenario.rates import ENERGY_ONLY, Relief
from nearwatt.charts.allocation_terms import ALGORITHMS, COMMUNITY_TYPES, KEYS, REFERENCES
from nearwatt.i18n import day, eur, number, t


@dataclass(frozen=True)
class Setting:
    """`value` holds all that the text stands for, so that a difference too fine for the text is still found."""

    label: str
    text: str
    value: object


def settings(scenario: Scenario, market: bool = True) -> list[Setting]:
    """Everything but the single members, in the current language. `market` includes the market's rules."""
    parts = (_site(scenario), _money(scenario), _charges(scenario), _communities(scenario))
    return [setting for part in (*parts, _market(scenario) if market else ()) for setting in part]


def ct(price_ct: float) -> str:
    return f"{number(price_ct, '.5g')}\u00a0ct/kWh"


def kind_of(community: Community) -> str:
    return f"{COMMUNITY_TYPES[community.type].name}, {KEYS[community.key].name}"


def price_series(scenario: Scenario, series: PriceSeries) -> tuple[str, object]:
    """Its text and its value."""
    text = t(
        "{factor:g} × “{column}” {markup:+g} ct/kWh",
        factor=series.factor,
        column=series.column,
        markup=series.markup_ct,
    )
    return text, (series, scenario.table(series.file).digest)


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
        yield Setting(t("Weather"), t(describe_weather(scenario)), weather)
        yield Setting(
            t("Site"), t("latitude {lat:.2f}, longitude {lon:.2f}", lat=site.lat, lon=site.lon), (site.lat, site.lon)
        )


def _money(scenario: Scenario) -> Iterator[Setting]:
    prices, billing, basis = scenario.prices, scenario.billing, wanted_basis(scenario)
    yield Setting(t("Grid price"), ct(prices.grid_ct), prices.grid_ct)
    yield Setting(t("Feed-in price"), ct(prices.feed_in_ct), prices.feed_in_ct)
    if billing.grid_series:
        yield Setting(t("Grid price on bills"), *price_series(scenario, billing.grid_series))
    if billing.feed_in_series:
        yield Setting(t("Feed-in price on bills"), *price_series(scenario, billing.feed_in_series))
    yield Setting(t("Basis"), t(BASES[basis]), basis)
    rule = rule_of(scenario, basis)
    fixed_ct = fixed_price_ct(scenario) if rule == "fixed" else None
    yield Setting(
        t("Internal price"), t(RULES[rule]) + ("" if fixed_ct is None else f", {ct(fixed_ct)}"), (rule, fixed_ct)
    )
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


def _charges(scenario: Scenario) -> Iterator[Setting]:
    billing, rates = scenario.billing, scenario.billing.rates
    name = ", ".join(filter(None, (t(preset_name(billing.preset)), billing.area)))
    yield Setting(t("Charges"), name, (billing.preset, billing.area))
    if billing.preset == ENERGY_ONLY:
        return
    amounts = (rates.network_ct, rates.loss_ct, rates.network_eur_per_year)
    text = t(
        "{price}, plus {losses} for losses and {flat} a year",
        price=ct(amounts[0]),
        losses=ct(amounts[1]),
        flat=eur(amounts[2], 2),
    )
    yield Setting(t("Network charges"), text, amounts)
    if rates.summer_network_ct is not None:
        text = t(
            "{price} in months {first_month} to {last_month}, from {from_hour}:00 to {to_hour}:00",
            price=ct(rates.summer_network_ct), **rates.summer.model_dump(),
        )  # fmt: skip
        yield Setting(t("Summer midday price"), text, (rates.summer_network_ct, rates.summer))
    duties = (rates.duty_household_ct, rates.duty_other_ct)
    text = t("{homes} for households, {others} for others", homes=ct(duties[0]), others=ct(duties[1]))
    yield Setting(t("Electricity duty"), text, duties)
    levies_ct = (rates.levy_ct, rates.levy_loss_ct, rates.local_levy_ct)
    levies_eur = (rates.levy_eur_per_year, rates.levy_flat_eur_per_year)
    text = t("{price} and {flat} a year", price=ct(sum(levies_ct)), flat=eur(sum(levies_eur), 2))
    yield Setting(t("Levies"), text, levies_ct + levies_eur)
    text = f"{number(rates.vat_percent, 'g')}\u00a0%"
    text = t("{rate}, but none on the community's own sales", rate=text) if billing.vat_exempt else text
    yield Setting(t("VAT"), text, (rates.vat_percent, billing.vat_exempt))
    regional = rates.relief.eeg_regional if billing.grid_levels == "6/7" else rates.relief.eeg_regional_4_5
    used = (
        {community.type for community in scenario.communities} if wanted_basis(scenario) == "allocation" else {"market"}
    )
    for kind, term in (COMMUNITY_TYPES | REFERENCES).items():
        if kind in used:
            relief = regional if kind == "EEG-regional" else getattr(rates.relief, kind.lower().replace("-", "_"))
            yield Setting(t("Relief: {kind}", kind=term.name), _relief(relief), relief)


def _relief(relief: Relief) -> str:
    waived = {
        t("Network price"): relief.network_percent,
        t("Loss charge"): relief.loss_percent,
        t("Electricity duty"): relief.duty_percent,
        t("Renewables levy"): relief.levy_percent,
        t("Levy on losses"): relief.levy_loss_percent,
        t("Local levy"): relief.local_levy_percent,
    }
    return ", ".join(f"{name} {number(cut, 'g')}\u00a0%" for name, cut in waived.items() if cut) or t("none")


def _communities(scenario: Scenario) -> Iterator[Setting]:
    if wanted_basis(scenario) != "allocation":
        return
    for community in scenario.communities:
        text = t("{kind}, members: {count:,}", kind=kind_of(community), count=len(community.members))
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
    text = t("from a table, for {count:,} pairs", count=pairs) if pairs else t("straight lines on the map")
    yield Setting(t("Distances"), text, scenario.distances_m)
