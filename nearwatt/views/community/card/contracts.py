"""The member's tariff, and the communities that it takes part in."""

from __future__ import annotations

from functools import partial

import streamlit as st

from engine.allocation import edits
from engine.allocation.joining import with_communities
from engine.allocation.terms import factors_percent, memberships
from engine.billing.charges import feed_in_share
from engine.billing.contracts import SIDES, Side, own_price, with_contracts
from engine.editing.spot import has_spot_tariff
from engine.scenario import Community, Member, Scenario
from nearwatt.text.i18n import escape_markdown, md, t
from nearwatt.ui import widgets
from nearwatt.views.community.card import inputs
from nearwatt.views.money import spot


def show(scenario: Scenario, member: Member) -> None:
    labels = {"grid": t("Supplier, ct/kWh"), "feed_in": t("Feed-in, ct/kWh")}
    for column, side in zip(st.columns(2, gap="xsmall"), SIDES, strict=True):
        own = own_price(member.billing, side)
        with column:
            inputs.of_scenario(
                st.number_input,
                labels[side],
                member,
                f"{side}_ct",
                float(own if isinstance(own, float | int) else _common_ct(scenario, member, side)),
                partial(_with_price, member_id=member.id, side=side),
                step=0.5,
                disabled=has_spot_tariff(scenario, member.id, side),
                help=t("The member's own price, without VAT. Unless you change it, it follows the scenario's."),
            )
    spot.switch(scenario, member.id, "grid", "card")
    if member.generation or member.battery:
        spot.switch(scenario, member.id, "feed_in", "card")
    if member.generation:
        inputs.of_member(
            st.checkbox,
            t("Shares its surplus with the others"),
            member,
            "shares_surplus",
            member.shares_surplus,
            lambda newest, shares: newest.replace(shares_surplus=shares),
            help=t("Otherwise its plant takes no part: it covers the house, and the rest goes to the supplier."),
        )
    _communities(scenario, member)


def _common_ct(scenario: Scenario, member: Member, side: Side) -> float:
    if side == "grid":
        return scenario.prices.grid_ct
    return round(scenario.prices.feed_in_ct * feed_in_share(scenario, member), 4)


def _with_price(scenario: Scenario, price_ct: float, member_id: str, side: Side) -> Scenario:
    common_ct = _common_ct(scenario, scenario.member(member_id), side)
    is_common = price_ct == common_ct and not getattr(scenario.billing, f"{side}_series")
    return with_contracts(scenario, {member_id: {f"{side}_ct": None if is_common else price_ct}})


def _communities(scenario: Scenario, member: Member) -> None:
    joined = memberships(scenario.communities).get(member.id, {})
    if scenario.communities:
        inputs.of_scenario(
            st.multiselect,
            t("Takes part in"),
            member,
            "communities",
            list(joined),
            partial(with_communities, member_id=member.id),
            placeholder=t("No community"),
            options=[community.id for community in scenario.communities],
        )
    factors = factors_percent(joined)
    for community in scenario.communities:
        if community.id in joined:
            _terms(member, community, factors[community.id], named=len(joined) > 1)
    widgets.link("allocation", t("Edit communities"))


def _terms(member: Member, community: Community, factor_percent: int, named: bool) -> None:
    def with_term(scenario: Scenario, value: float, name: str) -> Scenario:
        return edits.change_terms(scenario, {(community.id, member.id): {name: value}})

    prefix = f"{escape_markdown(community.id)}: " if named else ""
    left, right = st.columns(2, gap="xsmall", vertical_alignment="bottom")
    with left:
        inputs.of_scenario(
            st.number_input,
            prefix + md("Share, %"),
            member,
            f"factor-{community.id}",
            factor_percent,
            partial(with_term, name="participation_percent"),
            step=5,
            help=t("The participation factor: how much of the member's demand and generation takes part here."),
        )
    if community.key == "static" and (member.has_demand or member.is_shared_battery):
        with right:
            inputs.of_scenario(
                st.number_input,
                t("Static key, %"),
                member,
                f"key-{community.id}",
                float(community.members[member.id].static_percent or 0),
                partial(with_term, name="static_percent"),
                step=1.0,
            )
