"""The few questions that every new scenario needs answered: place, grid area, prices and running costs."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from engine.core.messages import InputError
from engine.editing.starting import Basics, usual_prices
from engine.place.grid_areas import Territory, territories, territory_at
from engine.place.towns import Town, find_towns
from engine.rules.countries import HOME, countries
from engine.rules.presets import dated_presets, latest_preset
from engine.scenario.model import Prices
from nearwatt.text.i18n import md, t
from nearwatt.text.rates import NETWORK_RATES, rate_name
from nearwatt.ui import session
from nearwatt.ui.waiting import compute
from nearwatt.views.start.answers import amount, ask

_ABROAD = "abroad"
_MOST_CT, _MOST_EUR = 1000, 1e7


def ask_basics(
    *, running_costs: bool = True, community_price: bool = False, known: Town | None = None
) -> Basics | None:
    """None while an answer cannot be used; the cause is shown. `known` is the place that the files give."""
    place_column, area_column = st.columns(2, gap="xsmall")
    with place_column:
        query = ask(
            st.text_input,
            t("Place"),
            "place",
            "",
            placeholder=t("Pinkafeld, or 47.37, 16.12"),
            max_chars=100,
            help=t("It sets the sunshine and the grid area. Works offline. Place names: GeoNames, CC BY 4.0."),
        ).strip()
    found, problem = [], None
    with st.container(key="optional-start-place"):
        try:
            found = _found(query, known)
        except InputError as error:
            problem = md(error.message)
        town, guess = _choose(query, found) if found else (None, territories(_present_country())[0])
        if problem:
            st.error(problem, icon=":material/error:")
        elif town is None:
            st.caption(
                md(
                    "Without a place, the sunshine is that of {area}. Check the grid area.",
                    area=_name(territories(HOME)[0]),
                )
            )
        elif guess is None:
            st.caption(
                t("There are no rates for this country. Bills hold only energy prices, until you enter your own.")
            )
        elif guess.area is None:
            st.caption(md("**{place}** starts on the rules of **{country}**.", place=town.name, country=_name(guess)))
        else:
            st.caption(
                md(
                    "**{place}** seems to lie in the grid area **{area}**. Your network bill tells for sure.",
                    place=town.name,
                    area=_name(guess),
                )
            )
    with area_column:
        offered = {_key(each): each for each in (*territories(guess.country if guess else _present_country()), None)}
        area = ask(
            st.selectbox,
            t("Grid area"),
            f"area-{_key(guess)}",
            _key(guess),
            options=list(offered),
            format_func={key: _name(each) for key, each in offered.items()}.__getitem__,
            help=t("Network charges differ from area to area. The grid operator's bill names yours."),
        )
    basics = _ask_money(guess, running_costs, community_price)
    with st.container(key="optional-start-rates"):
        rates = _ask_rates(offered[area])
    if problem:
        return None
    return replace(basics, town=town, territory=offered[area], rates=rates)


def _present_country() -> str:
    preset = dated_presets().get(session.scenario().billing.preset)
    return preset.country if preset else HOME


def _key(territory: Territory | None) -> str:
    if territory is None:
        return _ABROAD
    return territory.area or territory.country


def _name(territory: Territory | None) -> str:
    if territory is None:
        return t("Elsewhere")
    return territory.area or t(countries()[territory.country].text)


def _found(query: str, known: Town | None) -> list[tuple[Town, Territory | None]]:
    """The matching towns, each with its grid area."""
    if not query and known is None:
        return []

    def search(_: object) -> list[tuple[Town, Territory | None]]:
        towns = [known] if known and not query else find_towns(query)
        return [(town, territory_at(town.lat, town.lon)) for town in towns]

    found = compute(("towns", query, known), search, t("Searching …"))
    if not found:
        raise InputError("No such town. Try a larger one nearby, or enter coordinates.")
    return found


def _choose(query: str, found: list[tuple[Town, Territory | None]]) -> tuple[Town, Territory | None]:
    if len(found) == 1:
        return found[0]
    labels = []
    for town, territory in found:
        region = _name(territory) if territory else town.country
        labels.append(t("{town} ({region}, {count:,} people)", town=town.name, region=region, count=town.population))
    numbers = range(len(found))
    return found[
        ask(st.selectbox, t("Which one?"), f"town-{query}", 0, options=numbers, format_func=labels.__getitem__)
    ]


def _ask_rates(territory: Territory | None) -> dict[str, float]:
    """Those that differ by grid operator, where no table has them."""
    preset = dated_presets().get(latest_preset(territory.country)) if territory else None
    if preset is None or not preset.from_bill:
        return {}
    rates = {}
    for name, column in zip(preset.from_bill, st.columns(len(preset.from_bill), gap="xsmall"), strict=True):
        with column:
            label = rate_name(countries()[preset.country], name, NETWORK_RATES[name])
            step, most = (0.1, _MOST_CT) if name.endswith("_ct") else (1.0, _MOST_EUR)
            about = t("From an electricity bill, without VAT. The figure shown at first only stands in.")
            rates[name] = amount(label, name, preset.rates[name], step, most, help=about)
    return rates


def _ask_money(territory: Territory | None, running_costs: bool, community_price: bool) -> Basics:
    usual, seen = usual_prices(territory), countries()[territory.country].prices_seen if territory else {}
    sources = {side: f" {t(found.text)}" for side, found in seen.items()}
    left, right = st.columns(2, gap="xsmall", vertical_alignment="bottom")
    with left:
        grid_ct = amount(
            t("Supplier price, ct/kWh"),
            "grid_ct",
            usual.grid_ct,
            0.5,
            _MOST_CT,
            help=t("The energy price on the electricity bill, without network charges, levies and VAT.")
            + sources.get("grid", ""),
        )
    with right:
        feed_in_ct = amount(
            t("Feed-in price, ct/kWh"),
            "feed_in_ct",
            usual.feed_in_ct,
            0.5,
            _MOST_CT,
            help=t("What is paid for electricity that goes into the grid.") + sources.get("feed_in", ""),
        )
    running_eur, community_ct, vat_exempt = 0.0, None, False
    if running_costs:
        left, right = st.columns(2, gap="xsmall", vertical_alignment="bottom")
        with left:
            running_eur = amount(
                t("Running costs, € a year"),
                "running_eur",
                0,
                50.0,
                _MOST_EUR,
                help=t("What the community itself spends: bank account, billing, insurance. The members share it."),
            )
    if community_price:
        with right:
            community_ct = amount(
                t("Community's price, ct/kWh"),
                "community_ct",
                round((grid_ct + feed_in_ct) / 2, 4),
                0.5,
                _MOST_CT,
                help=t("What members pay each other, without VAT. The operator's report does not name it."),
            )
        vat_exempt = ask(st.checkbox, t("The community charges no VAT (small business)"), "vat_exempt", False)
    if feed_in_ct > grid_ct:
        st.warning(
            t("The feed-in price is above the supplier's. Sharing then pays only through the relief on charges."),
            icon=":material/warning:",
        )
    prices = Prices(grid_ct=grid_ct, feed_in_ct=feed_in_ct)
    return Basics(prices=prices, running_eur_per_year=running_eur, community_ct=community_ct, vat_exempt=vat_exempt)


def timezone_of(basics: Basics | None, otherwise: str = "Europe/Vienna") -> str:
    """The clock of files that name none."""
    return (basics and basics.town and basics.town.timezone) or otherwise
