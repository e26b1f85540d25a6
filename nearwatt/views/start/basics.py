"""The few questions that every new scenario needs answered: place, grid area, prices and running costs."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from engine.messages import InputError
from engine.scenario.model import Prices
from engine.scenario.rates import AUSTRIA_2027, dated_presets
from engine.towns import Town, find_towns
from nearwatt.grid_areas import guess_grid_area
from nearwatt.i18n import md, t
from nearwatt.starting import DEFAULT_AREA, USUAL_PRICES, Basics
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
        town, guess = _choose(query, found) if found else (None, DEFAULT_AREA)
        if problem:
            st.error(problem, icon=":material/error:")
        elif town is None:
            st.caption(t("Without a place, the sunshine is that of Burgenland. Check the grid area."))
        elif guess is None:
            st.caption(t("Outside Austria, bills hold the energy prices only, until you enter your own rates."))
        else:
            st.caption(
                md(
                    "**{place}** seems to lie in the grid area **{area}**. Your network bill tells for sure.",
                    place=town.name,
                    area=guess,
                )
            )
    with area_column:
        names = {name: name for name in dated_presets()[AUSTRIA_2027].areas} | {_ABROAD: t("Outside Austria")}
        area = ask(
            st.selectbox,
            t("Grid area"),
            f"area-{guess}",
            guess or _ABROAD,
            options=list(names),
            format_func=names.__getitem__,
            help=t("Network charges differ from area to area. The grid operator's bill names yours."),
        )
    basics = _ask_money(running_costs, community_price)
    if problem or basics is None:
        return None
    return replace(basics, town=town, area=None if area == _ABROAD else area)


def _found(query: str, known: Town | None) -> list[tuple[Town, str | None]]:
    """The matching towns, each with its grid area."""
    if not query and known is None:
        return []

    def search(_: object) -> list[tuple[Town, str | None]]:
        towns = [known] if known and not query else find_towns(query)
        return [(town, guess_grid_area(town.lat, town.lon)) for town in towns]

    found = compute(("towns", query, known), search, t("Searching …"))
    if not found:
        raise InputError("No such town. Try a larger one nearby, or enter coordinates.")
    return found


def _choose(query: str, found: list[tuple[Town, str | None]]) -> tuple[Town, str | None]:
    if len(found) == 1:
        return found[0]
    labels = [
        t("{town} ({region}, {count:,} people)", town=town.name, region=area or town.country, count=town.population)
        for town, area in found
    ]
    numbers = range(len(found))
    return found[
        ask(st.selectbox, t("Which one?"), f"town-{query}", 0, options=numbers, format_func=labels.__getitem__)
    ]


def _ask_money(running_costs: bool, community_price: bool) -> Basics | None:
    left, right = st.columns(2, gap="xsmall", vertical_alignment="bottom")
    with left:
        grid_ct = amount(
            t("Supplier price, ct/kWh"),
            "grid_ct",
            USUAL_PRICES.grid_ct,
            0.5,
            _MOST_CT,
            help=t("The energy price on the electricity bill, without network charges, levies and VAT."),
        )
    with right:
        feed_in_ct = amount(
            t("Feed-in price, ct/kWh"),
            "feed_in_ct",
            USUAL_PRICES.feed_in_ct,
            0.5,
            _MOST_CT,
            help=t("What is paid for electricity that goes into the grid."),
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
                help=t("What members pay each other, without VAT. An EDA report does not name it."),
            )
        vat_exempt = ask(st.checkbox, t("The community charges no VAT (small business)"), "vat_exempt", False)
    if feed_in_ct > grid_ct:
        st.error(
            t("The feed-in price is above the supplier's, so sharing could not pay. Check both."),
            icon=":material/error:",
        )
        return None
    prices = Prices(grid_ct=grid_ct, feed_in_ct=feed_in_ct)
    return Basics(prices=prices, running_eur_per_year=running_eur, community_ct=community_ct, vat_exempt=vat_exempt)


def timezone_of(basics: Basics | None, otherwise: str = "Europe/Vienna") -> str:
    """The clock of files that name none."""
    return (basics and basics.town and basics.town.timezone) or otherwise
