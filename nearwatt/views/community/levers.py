"""The two sliders beside the map: the price spread, and planned storage."""

from __future__ import annotations

import math
from collections import Counter

import streamlit as st

from engine.editing.storage import with_shared_storage
from engine.scenario import Member, Scenario
from engine.scenario.planned import planned_kwh, with_home_storage
from engine.studies import with_spread
from nearwatt.text.i18n import t
from nearwatt.ui.widgets import bound

_LARGEST_HOME_KWH, _LARGEST_SHARED_KWH = 20, 200


def spread(scenario: Scenario) -> None:
    prices = scenario.prices
    bound(
        st.slider,
        t("Spread, ct/kWh (moves the feed-in price)"),
        "spread",
        round(float(prices.spread_ct), 4),
        _with_spread,
        min_value=min(math.floor(prices.spread_ct * 10) / 10, 0.0),
        max_value=max(math.ceil(prices.grid_ct * 10 - 1e-9) / 10, 0.1),
        step=0.1,
        format="%.1f",
        contested=True,
        help=t("The supplier's price minus the feed-in price. Sharing divides it between buyer and seller."),
    )


def storage(scenario: Scenario) -> None:
    """For every house with PV; where there is none, one shared battery."""
    if owners := _with_own_generation(scenario):
        label, largest_kwh, change = t("New battery per house with PV, kWh"), _LARGEST_HOME_KWH, with_home_storage
    else:
        owners = [member for member in scenario.members if member.is_shared_battery]
        label, largest_kwh, change = t("New shared battery, kWh"), _LARGEST_SHARED_KWH, with_shared_storage
    sizes_kwh = Counter(round(planned_kwh(member)) for member in owners)
    usual_kwh = max(sizes_kwh, key=sizes_kwh.__getitem__, default=0)
    bound(
        st.slider,
        label,
        "storage",
        usual_kwh,
        change,
        min_value=0,
        max_value=max(largest_kwh, usual_kwh),
        disabled=not scenario.members,
        contested=True,
        help=t("It is planned, and comes on top of the batteries that exist today."),
    )


def _with_spread(scenario: Scenario, spread_ct: float) -> Scenario:
    if spread_ct < 0:  # the slider reaches there only if feed-in pays more already
        return scenario.replace(
            prices=scenario.prices.replace(feed_in_ct=round(scenario.prices.grid_ct - spread_ct, 9))
        )
    # The slider's end is rounded up to a whole step, so it may lie above the supplier price.
    return with_spread(scenario, min(spread_ct, scenario.prices.grid_ct))


def _with_own_generation(scenario: Scenario) -> list[Member]:
    return [member for member in scenario.members if member.role == "prosumer"]
