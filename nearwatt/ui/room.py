"""The host offers the present scenario by a link or a QR code, and each visitor who follows it gets a copy."""

from __future__ import annotations

from urllib.parse import urlsplit

import streamlit as st

from engine.core.messages import Message, Plural
from engine.scenario import Member, Scenario
from engine.scenario.edits import without_unused_series
from nearwatt.server.addresses import LOOPBACK, network_addresses
from nearwatt.store.offers import OFFERS
from nearwatt.text.i18n import md, t
from nearwatt.ui import session, visitor

_PARAMETER = "offer"
_CODE_WIDTH_PX = 300  # with its link, it still fits a projector of 768 lines
_PX_PER_SQUARE = 10  # sharp at that width


def receive() -> None:
    """Open the scenario that the page's address offers. Following the link again opens the same copy."""
    token = st.query_params.get(_PARAMETER)
    if token is None:
        return
    del st.query_params[_PARAMETER]
    offered = OFFERS.find(token)
    if offered is None:
        session.notify(Message("This link is no longer valid. Ask the host for a new one."), "error")
        return
    with session.reporting():
        session.switch_to(_key_of_copy(offered))
        session.notify(
            Message("This is your own copy of “{name}”. The others do not see your changes.", name=offered.name)
        )


def _key_of_copy(offered: Scenario) -> str:
    """The visitor's unchanged copy, or else a new one."""
    space = session.workspace()
    for key, own in space.scenarios().items():
        if own.replace(name=offered.name) == offered:
            return key
    return space.add(offered)


def offer_button() -> None:
    if st.button(t("Offer it to the room"), icon=":material/qr_code_2:", width="stretch", key="offer-open"):
        st.dialog(t("Offer this scenario to the room"), width="medium")(_offer)()


def _offer() -> None:
    session.speak()
    host, scenario = visitor.identify(), session.scenario()
    if not visitor.is_shared_server():
        st.info(t("Only this computer can reach Nearwatt now. To let the room in, start it like this:"))
        st.code("python3 run.py --host 0.0.0.0", language=None)
        return
    offer = OFFERS.of(host)
    is_current = offer is not None and offer.scenario.digest() == without_unused_series(scenario).digest()
    if not is_current:
        st.warning(md(_what_it_reveals(scenario)), icon=":material/visibility:")
        label = t("Offer it") if offer is None else t("Offer this one instead, under the same link")
        st.button(label, type="primary", key="offer-make", on_click=OFFERS.make, args=(host, scenario))
    if offer is not None:
        _link(offer.token, offer.scenario.name)
        st.button(t("Withdraw the offer"), key="offer-withdraw", on_click=OFFERS.withdraw, args=(host,))
        st.caption(t("Copies that visitors already have stay with them. Stopping Nearwatt withdraws the offer too."))


def _what_it_reveals(scenario: Scenario) -> Message:
    with_files = sum(map(_has_a_file, scenario.members))
    words = Message(
        Plural(
            "Everyone who has the link gets a copy of “{name}”, with the name, place, consumption, "
            "contract and bill of its member, and can download it.",
            "Everyone who has the link gets a copy of “{name}”, with the names, places, consumption, "
            "contracts and bills of all {count:,} members, and can download it.",
        ),
        name=scenario.name,
        count=len(scenario.members),
    )
    if not with_files:
        return words
    more = Message(
        Plural(
            "It holds the meter data of {count:,} member, which shows when someone is at home. Ask first.",
            "It holds the meter data of {count:,} members, which shows when they are at home. Ask them first.",
        ),
        count=with_files,
    )
    return Message("{answer} {more}", answer=words, more=more)


def _has_a_file(member: Member) -> bool:
    return any(source and source.file for source in (member.demand, *member.plants))


def _link(token: str, name: str) -> None:
    import segno

    address = f"{_address_for_the_room()}/?{_PARAMETER}={token}"
    st.markdown(md("Scan this, or open the link, for your own copy of **{name}**.", name=name))
    st.image(segno.make(address).png_data_uri(scale=_PX_PER_SQUARE), width=_CODE_WIDTH_PX)
    st.code(address, language=None)


def _address_for_the_room() -> str:
    """The address in this browser, unless that works only on the host's own computer."""
    seen = urlsplit(st.context.url or "")
    listens_everywhere = st.get_option("server.address") in ("0.0.0.0", "::")
    if seen.hostname in LOOPBACK and listens_everywhere and (addresses := network_addresses()):
        return f"{seen.scheme}://{addresses[0]}:{seen.port}"
    return f"{seen.scheme}://{seen.netloc}"
