"""Rates in words, for the editor, comparisons and reports."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from engine.advice.duties import Applying, duties
from engine.billing.charges import Route, by_tariff, community_route, relief_on
from engine.billing.names import preset_name
from engine.core.messages import mark
from engine.evaluation.pipeline import Evaluation
from engine.rules.countries import Country, Proximity, legal_forms, member_tariffs
from engine.rules.law import Status
from engine.rules.rates import ENERGY_ONLY, Capacity, RatePeriod, Rates, Relief
from engine.rules.windows import EVERY_DAY, TimeWindow, clock_time
from engine.scenario import Scenario
from engine.scenario.billing import SalesVat
from engine.scenario.sharing import country_of, wanted_basis
from nearwatt.text.allocation_terms import COMMUNITY_TYPES, MARKET
from nearwatt.text.i18n import ct, day, eur, month_names, number, t, weekday_names

Row = tuple[str, str, object]  # label, text, and all that the text stands for

NETWORK_RATES = {
    "network_ct": mark("Network price, ct/kWh"),
    "summer_network_ct": mark("Summer midday price, ct/kWh"),
    "loss_ct": mark("Loss charge, ct/kWh"),
    "network_eur_per_year": mark("Network flat fee, € a year"),
    "rebate_eur_per_year": mark("Reduction, € a year"),
    "rebate_kwh": mark("… and the network price of, kWh"),
}
RELIEVED = {
    "network_percent": mark("Network price"),
    "loss_percent": mark("Loss charge"),
    "duty_percent": mark("Electricity duty"),
    "levy_percent": mark("Renewables levy"),
    "levy_loss_percent": mark("Levy on losses"),
    "local_levy_percent": mark("Local levy"),
}
PROXIMITIES: dict[Proximity, str] = {
    "main-line": mark("One building's main line"),
    "site": mark("One site's own lines"),
    "local": mark("Local: one transformer"),
    "regional": mark("Regional: one substation"),
    "far": mark("Farther apart"),
}
SALES_VAT: dict[SalesVat, str] = {
    "none": mark("None (private)"),
    "reverse-charge": mark("Reverse charge (business)"),
    "flat-rate": mark("Flat-rate farmer"),
}


STATUS: dict[Status, str] = {
    "legal-text": mark("Legal text"),
    "official": mark("Official information pages"),
    "secondary": mark("Secondary sources only"),
    "draft": mark("Draft, not yet law"),
    "unconfirmed": mark("Not confirmed"),
}


def how_sure(duty: Applying) -> str:
    return " · ".join(filter(None, (duty.source, t(STATUS[duty.status]))))


def duty_sentences(evaluation: Evaluation) -> list[str]:
    return [f"{t(duty.message)} ({how_sure(duty)})" for duty in duties(evaluation)]


def rate_name(country: Country, field: str, usual: str) -> str:
    """What the country calls a field of the rates or of a relief."""
    return t(country.rate_words[field].text if field in country.rate_words else usual)


def tariff_rates(rates: Rates, name: str) -> Rates:
    """What members on this tariff pay while it holds."""
    during = rates.tariffs[name].during if name in rates.tariffs else ""
    periods = [period for period in rates.periods if during and period.name == during]
    return (rates.on(periods[0].from_day or date.min) if periods else rates).under(name)


def rate_rows(scenario: Scenario) -> Iterator[Row]:
    billing, rates = scenario.billing, scenario.billing.rates
    name = ", ".join(filter(None, (t(preset_name(billing.preset)), billing.area)))
    yield t("Charges"), name, (billing.preset, billing.area, rates.year)
    if billing.preset == ENERGY_ONLY:
        return
    if rates.draft:
        yield t("State of the prices"), t("a draft, not yet law"), True
    usual = list(_rows(scenario, rates))
    yield from usual
    for period in rates.periods:
        during = list(_rows(scenario, rates.on(period.from_day or date.min)))
        changes = [f"{label}: {text}" for label, text, value in during if (label, text, value) not in usual]
        gone = [label for label, _, _ in usual if label not in {row[0] for row in during}]
        changes += [f"{label}: {t('none')}" for label in gone]
        if period.before_day is None or period.before_day > date(rates.year or 1, 1, 1):
            yield period_name(period), "; ".join(changes) or t("no change"), period
    for tariff in filter(None, by_tariff(scenario)):
        rows = _network_rows(tariff_rates(rates, tariff))
        changes = [f"{label}: {text}" for label, text, value in rows if (label, text, value) not in usual]
        yield t(member_tariffs()[tariff].text), "; ".join(changes) or t("no change"), rates.tariffs.get(tariff)
    if billing.feed_in_by_size and rates.feed_in_tiers:
        yield t("Feed-in by size"), feed_in_text(scenario), rates.feed_in_tiers


def feed_in_text(scenario: Scenario) -> str:
    """The tiers, scaled to the scenario's flat price."""
    tiers = sorted(scenario.billing.rates.feed_in_tiers, key=lambda tier: tier.above_kw)
    if not tiers:
        return t("none")
    scale = scenario.prices.feed_in_ct / tiers[0].ct
    larger = (t("{price} above {power:g} kW", price=ct(scale * tier.ct), power=tier.above_kw) for tier in tiers[1:])
    return ", ".join([ct(scenario.prices.feed_in_ct), *larger])


def period_name(period: RatePeriod) -> str:
    if period.from_day and period.before_day:
        return t("From {first} to before {end}", first=period.from_day, end=period.before_day)
    if period.from_day:
        return t("From {first}", first=period.from_day)
    return t("Before {end}", end=period.before_day)


def _rows(scenario: Scenario, rates: Rates) -> Iterator[Row]:
    yield from _network_rows(rates)
    duty_ct = (rates.duty_household_ct, rates.duty_other_ct)
    text = t("{homes} for households, {others} for others", homes=ct(duty_ct[0]), others=ct(duty_ct[1]))
    yield t("Electricity duty"), text, duty_ct
    levies_ct = (rates.levy_ct, rates.levy_loss_ct, rates.local_levy_ct)
    levies_eur = (rates.levy_eur_per_year, rates.levy_flat_eur_per_year)
    text = t("{price} and {flat} a year", price=ct(sum(levies_ct)), flat=eur(sum(levies_eur), 2))
    yield t("Levies"), text, levies_ct + levies_eur
    on_network, on_energy = rates.levy_on_network_percent, rates.levy_on_energy_percent
    if on_network or on_energy:
        text = t(
            "{network:g} % of network charges, {energy:g} % of supplier energy", network=on_network, energy=on_energy
        )
        yield t("Local levy"), text, (on_network, on_energy)
    text = f"{number(rates.vat_percent, 'g')}\u00a0%"
    if scenario.billing.vat_exempt:
        text = t("{rate}, but none on the community's own sales", rate=text)
    yield t("VAT"), text, (rates.vat_percent, rates.farmer_vat_percent, scenario.billing.vat_exempt)
    for route in _routes(scenario):
        name = (COMMUNITY_TYPES | {"market": MARKET})[route.kind].name
        form = legal_forms().get(route.kind)
        if route.proximity != (form.proximity if form else "far"):
            name = f"{name}, {t(PROXIMITIES[route.proximity])}"
        relief = relief_on(rates, route, scenario.billing.grid_levels)
        yield t("Relief: {kind}", kind=name), _relief_text(relief, country_of(scenario)), relief


def _network_rows(rates: Rates) -> Iterator[Row]:
    text = t(
        "{price}, plus {losses} for losses and {flat} a year",
        price=ct(rates.network_ct),
        losses=ct(rates.loss_ct),
        flat=eur(rates.network_eur_per_year, 2),
    )
    unused = (rates.summer, rates.feed_in_charge_above_kw)
    yield t("Network charges"), text, (rates.network_ct, rates.loss_ct, rates.network_eur_per_year, unused)
    if rates.capacity:
        yield t("Capacity price"), _capacity_text(rates.capacity), rates.capacity
    if rates.meter_eur_per_year:
        yield t("Meter fee"), t("{amount} a year", amount=eur(rates.meter_eur_per_year, 2)), rates.meter_eur_per_year
    if rates.meter_tiers:
        fees = (
            t("{price} above {power:g} kW", price=eur(m.eur_per_year, 2), power=m.above_kw) for m in rates.meter_tiers
        )
        yield t("Meter fee with a plant"), ", ".join(fees), rates.meter_tiers
    if rebate_eur := rates.network_eur_per_year - rates.yearly_network_eur:
        yield t("Reduction"), t("{amount} a year", amount=eur(rebate_eur, 2)), rebate_eur
    if rates.summer_network_ct is not None:
        yield t("Summer midday price"), _window_text(rates.all_windows[-1]), rates.all_windows[-1]
    for count, window in enumerate(rates.windows, 1):
        yield t("Time window {name}", name=window.name or count), _window_text(window), window
    if rates.feed_in_charge_ct:
        price = ct(rates.feed_in_charge_ct)
        text = t("{price} for plants above {power:g} kW", price=price, power=rates.feed_in_charge_above_kw)
        yield t("Charge on feed-in"), text, rates.feed_in_charge_ct


def _routes(scenario: Scenario) -> list[Route]:
    if wanted_basis(scenario) == "market":
        return [Route("market", scenario.billing.market_proximity)]
    communities = sorted(scenario.communities, key=lambda community: community.rank)
    return list(dict.fromkeys(map(community_route, communities)))


def _capacity_text(capacity: Capacity) -> str:
    text = t("{price} per kW of each month's peak", price=eur(capacity.eur_per_kw_month, 2))
    if capacity.above_eur_per_kw_month is not None:
        price = eur(capacity.above_eur_per_kw_month, 2)
        text = t("{text}, {price} above {power:g} kW", text=text, price=price, power=capacity.above_kw)
    if capacity.minimum_kw:
        text = t("{text}, for at least {power:g} kW", text=text, power=capacity.minimum_kw)
    return text


def _window_text(window: TimeWindow) -> str:
    months = month_names()
    parts = [ct(window.network_ct), f"{months[window.first_month - 1]}–{months[window.last_month - 1]}"]
    if set(window.weekdays) != set(EVERY_DAY):
        parts.append(" ".join(weekday_names()[weekday - 1] for weekday in window.weekdays))
    parts.append(f"{clock_time(window.from_hour)}–{clock_time(window.to_hour)}")
    if window.first_day:
        parts.append(t("first on {first}", first=day(window.first_day)))
    return ", ".join(parts)


def _relief_text(relief: Relief, country: Country) -> str:
    waived = [
        f"{rate_name(country, name, RELIEVED[name])} {number(percent, 'g')}\u00a0%"
        for name, percent in relief
        if percent
    ]
    return ", ".join(waived) or t("none")
